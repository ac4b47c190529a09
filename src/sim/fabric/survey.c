/* A plain run that finds what the buffers shed, and which are overloaded. */
#include "sim/engine/pilot.h"
#include "sim/fabric/system.h"

#include <string.h>

#define BATCHES 16
#define STRETCH_WORK 8000
#define SIGNIFICANT 4.0 /* Standard errors. */
#define LONGEST_BACKLOG 4096

typedef struct {
    double offered, lost, load, load_squared;
} sums;

typedef struct {
    lbi_network *net;
    lbi_path *path;
    sums *buffers;
    double own_cells;
    int64_t batch; /* Slots. */
    int batches;
} survey;

static void add_batch(survey *s, const lbi_cells *cells) {
    const lbi_network *net = s->net;
    double above = 0;
    for (uint32_t b = 0; b < net->buffer_count; b++) {
        const lbi_buffer *buffer = &net->buffers[b];
        double offered = cells->offered[b], lost = cells->lost[b];
        if (b + 1 == net->buffer_count) {
            offered = s->path->reading.bases[1];
            lost = 0;
        }
        above = b == net->stations[buffer->station].first ? 0 : above;
        double load = (above + offered) / (lbi_clock_of(net, buffer)->rate * (double)s->batch);
        above += offered - lost;
        sums *own = &s->buffers[b];
        *own = (sums){own->offered + offered, own->lost + lost, own->load + load,
                      own->load_squared + load * load};
    }
    for (size_t f = 0; f < net->flow_count; f++)
        if (net->flows[f].role == LBI_OWN)
            s->own_cells += s->path->statistics[s->path->plan->system->traffic->flows[f].load];
    s->batches++;
}

/* Each batch starts afresh, so that a slow source cannot mislead them all. */
static void run_batches(survey *s) {
    lbi_cells *cells = s->path->instance;
    const lbi_mixed_law *plain = s->path->plan->laws;
    size_t buffers = s->net->buffer_count;
    memset(s->buffers, 0, buffers * sizeof *s->buffers);
    s->own_cells = s->batches = 0;
    while (s->batches < BATCHES) {
        lbi_path_start(s->path);
        lbi_path_run(s->path, plain, s->batch / 2);
        memset(cells->offered, 0, buffers * sizeof *cells->offered);
        memset(cells->lost, 0, buffers * sizeof *cells->lost);
        lbi_path_stride(s->path, plain, s->batch);
        add_batch(s, cells);
    }
}

/* Above 0 if the buffer is overloaded, below if it is not, and 0 if that is too close to tell. */
static int verdict(const survey *s, size_t b) {
    const lbi_buffer *buffer = &s->net->buffers[b];
    if (!lbi_saturates(buffer->load) || isfinite(buffer->most_held))
        return -1;
    if (buffer->load_is_exact)
        return 1;
    if (!s->batches)
        return 0;
    double mean = s->buffers[b].load / BATCHES;
    double variance = lbi_max(0, s->buffers[b].load_squared / BATCHES - mean * mean);
    double margin = SIGNIFICANT * sqrt(variance / (BATCHES - 1)) + 2 / (double)s->batch;
    return (mean > 1 + margin) - (mean < 1 - margin);
}

/* Returns whether every buffer whose state matters has been settled. */
static bool judge(const survey *s) {
    const lbi_network *net = s->net;
    bool settled = true;
    for (size_t b = 0; b < net->buffer_count; b++) {
        lbi_buffer *buffer = &net->buffers[b];
        bool overloaded = verdict(s, b) > 0;
        settled &= overloaded == buffer->overloaded &&
                   (verdict(s, b) || buffer->capacity <= LONGEST_BACKLOG);
        buffer->overloaded = overloaded;
    }
    return settled;
}

static lb_status explore(survey *s, const lbi_system *system, const lbi_job *job,
                         lbi_arena *arena) {
    lbi_plan *plan;
    LBI_ALLOC(arena, plan, 1);
    *plan = (lbi_plan){.system = system};
    LBI_TRY(lbi_path_open(plan, job, arena, &s->path));
    judge(s);
    s->batch = lbi_ticks(system, lbi_max(256, STRETCH_WORK / lbi_time_trunk(s->path)));
    for (int round = 0; round < 4 && s->path->status == LB_OK; round++) {
        s->batch *= round ? 3 : 1;
        run_batches(s);
        if (judge(s))
            break;
    }
    lbi_path_close(s->path);
    return s->path->status;
}

/* An overloaded buffer whose cells go different ways would keep them all, and in order. */
static void shorten_backlogs(lbi_network *net, lb_result *draft) {
    bool warned = false;
    for (lbi_buffer *buffer = net->buffers; buffer < lbi_hot_buffer(net); buffer++) {
        if (!buffer->overloaded || !buffer->ring || buffer->capacity <= LONGEST_BACKLOG)
            continue;
        buffer->ring = LONGEST_BACKLOG;
        buffer->capacity = buffer->capacity == LB_UNBOUNDED ? LB_UNBOUNDED : LONGEST_BACKLOG;
        if (!warned)
            lbi_result_warn(draft, LB_WARN_WARM_UP,
                            "node \"%.64s\" is overloaded, and its backlog was cut to %d cells, "
                            "which keeps its rate and mix of traffic but not its delay; lower its "
                            "load or its capacity",
                            lbi_station_name(net, buffer->station), LONGEST_BACKLOG);
        warned = true;
    }
}

/* Returns whether a buffer on the way to the hot node was seen to shed, and sets whether one may
 * shed the hot spot's own cells. */
static bool find_shedding(const survey *s, bool *may_shed) {
    const lbi_network *net = s->net;
    bool seen = false;
    for (const lbi_inflow *flow = net->flows; flow < net->flows + net->flow_count; flow++)
        for (uint32_t leg = flow->leg; leg != LBI_NOWHERE; leg = net->legs[leg].next) {
            lbi_buffer *buffer = &net->buffers[net->legs[leg].buffer];
            const sums *own = &s->buffers[net->legs[leg].buffer];
            if (buffer == lbi_hot_buffer(net) || flow->role == LBI_CROSS)
                continue;
            buffer->passed = own->lost > 0 ? 1 - own->lost / own->offered : 1;
            seen |= own->lost > 0 || buffer->overloaded;
            *may_shed |=
                flow->role == LBI_OWN &&
                (lbi_may_lose(buffer) || (lbi_saturates(buffer->load) && isinf(buffer->most_held)));
        }
    return seen;
}

lb_status lbi_fabric_survey(lbi_fabric_system *fabric, const lbi_job *job, lb_result *draft,
                            bool *unsure) {
    survey s = {.net = &fabric->net};
    size_t hot = s.net->buffer_count - 1;
    bool may_shed = false;
    lbi_arena arena = {0};
    LBI_ALLOC(job->arena, s.buffers, s.net->buffer_count);
    lb_status status = explore(&s, &fabric->system, job, &arena);
    lbi_arena_free(&arena);
    LBI_TRY(status);
    *unsure = verdict(&s, hot) == 0;
    double reached = 1;
    if (find_shedding(&s, &may_shed) && may_shed && s.own_cells > 0) {
        reached = lbi_min(1, s.buffers[hot].offered / s.own_cells);
        draft->details[LB_DETAIL_OFFERED_RATE] = reached * s.net->own_rate;
    }
    if (may_shed && job->question.measure == LBI_LOSS) {
        fabric->reached = reached;
        fabric->system.base_rates[0] *= reached;
    }
    if (lbi_hot_buffer(s.net)->overloaded)
        fabric->system.why_plain = "as the hot spot is overloaded and no twist exists";
    shorten_backlogs(s.net, draft);
    return LB_OK;
}
