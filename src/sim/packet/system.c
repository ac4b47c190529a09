#include "sim/packet/system.h"

#include "sim/packet/propose.h"

#define SETTLING 80 /* Times the ticks to send a full queue: a load within 1 / 80 of 1. */
#define PACKETS_IF_UNBOUNDED 1000.0 /* Stands in for the top of a mean, which needs none. */

typedef struct {
    const lbi_packet_system *owner;
    lbi_packet_rule *rule;
    lbi_gauge gauge;
    double ticks, work;
} instance;

static lb_status open_instance(const lbi_system *system, const lbi_poller *poller, lbi_arena *arena,
                               void **out) {
    (void)poller;
    const lbi_packet_system *owner = (const lbi_packet_system *)system;
    instance *in;
    LBI_ALLOC(arena, in, 1);
    in->owner = owner;
    *out = in;
    return lbi_packet_rule_new(owner->model, owner->layout, owner->question, &in->rule);
}

static void close_instance(void *state) {
    lbi_packet_rule_free(((instance *)state)->rule);
}

static lb_status reset(void *state, int64_t now, lbi_rng *rng) {
    (void)rng;
    instance *in = state;
    in->rule->ops->reset(in->rule, now);
    return LB_OK;
}

static lb_status take(void *state, const lbi_batch *batch, bool is_final, lbi_rng *rng) {
    (void)is_final;
    instance *in = state;
    in->rule->late_sizes = batch->late_sizes;
    in->ticks += (double)(batch->until - batch->from);
    in->work += (double)(1 + batch->count) + (double)in->owner->layout->port_count / 2;
    return in->rule->ops->take(in->rule, batch->items, batch->count, batch->until, rng, &in->gauge);
}

static void read_instance(void *state, lbi_reading *reading) {
    instance *in = state;
    const lbi_gauge *g = &in->gauge;
    double seconds = in->ticks / LBI_PS_PER_SECOND;
    bool is_policer = !in->owner->layout->holds_packets;
    if (in->rule->ops->foresee)
        in->rule->ops->foresee(in->rule, &in->gauge);
    switch (in->owner->question.measure) {
    case LBI_LOSS:
        *reading = (lbi_reading){
            .sums = {g->lost, g->lost_bytes, is_policer ? g->yellow : g->episodes},
            .bases = {g->offered, g->offered_bytes, is_policer ? g->offered : seconds}};
        break;
    case LBI_EPISODES:
        *reading = (lbi_reading){.sums = {g->episodes, g->lost}, .bases = {seconds}};
        break;
    case LBI_TAIL: *reading = (lbi_reading){.sums = {g->seconds_above}, .bases = {seconds}}; break;
    case LBI_MEAN: *reading = (lbi_reading){.sums = {g->cell_seconds}, .bases = {seconds}}; break;
    case LBI_DELAY_TAIL: *reading = (lbi_reading){.sums = {g->late}, .bases = {g->admitted}}; break;
    case LBI_WAIT:
        *reading = (lbi_reading){.sums = {g->waited_seconds}, .bases = {g->admitted}};
        break;
    }
    reading->height = in->rule->ops->margin(in->rule);
    reading->work = in->work;
    in->gauge = (lbi_gauge){0};
    in->ticks = in->work = 0;
}

static double backlog(const void *state) {
    const instance *in = state;
    return (double)in->rule->ops->held(in->rule, NULL);
}

static void contents(const void *state, int64_t *cells) {
    const instance *in = state;
    in->rule->ops->held(in->rule, cells);
}

static size_t saved_bytes(const void *state) {
    const instance *in = state;
    return in->rule->ops->size(in->rule);
}

static lb_status save(void *state, void *to) {
    const instance *in = state;
    in->rule->ops->save(in->rule, to);
    return LB_OK;
}

static lb_status restore(void *state, const void *from, lbi_rng *rng) {
    (void)rng;
    const instance *in = state;
    return in->rule->ops->restore(in->rule, from);
}

static lb_status propose(const lbi_system *system, lbi_ways *ways) {
    return lbi_packet_propose(((const lbi_packet_system *)system)->layout, ways);
}

static const lbi_system_ops operations = {.open = open_instance,
                                          .close = close_instance,
                                          .reset = reset,
                                          .take = take,
                                          .read = read_instance,
                                          .backlog = backlog,
                                          .saved_bytes = saved_bytes,
                                          .save = save,
                                          .restore = restore,
                                          .propose = propose,
                                          .contents = contents};

/* The cells at which a queue first loses, if it is the only one that holds any. */
static double cells_alone(const lbi_packet_layout *layout, size_t index) {
    const lbi_queue_facts *queue = &layout->queues[index];
    double cells = lbi_min((double)queue->limit, (double)queue->wred_min + 1);
    double share = isinf(queue->alpha) ? 1 : queue->alpha / (1 + queue->alpha);
    if (layout->pool != LB_UNBOUNDED)
        cells = lbi_min(cells, (double)queue->reserved + share * (double)layout->pool);
    return cells < (double)LB_UNBOUNDED / 2 ? cells : INFINITY;
}

static void set_bases(lbi_packet_system *s, const double *rates) {
    double *bases = s->system.base_rates, seconds = 1 / LBI_PS_PER_SECOND;
    lbi_measure measure = s->question.measure;
    s->system.outputs = measure == LBI_LOSS ? 3 : measure == LBI_EPISODES ? 2 : 1;
    if (measure == LBI_LOSS) {
        bases[0] = rates[LBI_STAT_PACKETS] * seconds;
        bases[1] = rates[LBI_STAT_BYTES] * seconds - (double)s->layout->framing.overhead * bases[0];
        bases[2] = s->layout->holds_packets ? seconds : bases[0];
    } else if (measure != LBI_DELAY_TAIL && measure != LBI_WAIT) {
        bases[0] = seconds;
    }
}

lb_status lbi_packet_system_init(lbi_packet_system *s, const lbi_job *job,
                                 const lbi_packet_layout *layout, lbi_traffic *traffic) {
    double rates[LBI_COMMON_STATS] = {1e-300, 1e-300, 1e-300};
    size_t hot_port = layout->queues[layout->hot].port;
    for (lbi_traffic_flow *flow = traffic->flows; flow < traffic->flows + traffic->flow_count;
         flow++) {
        size_t queue = layout->queue_of[flow->group];
        flow->role = layout->queues[queue].port == hot_port ? 1 + queue : 0;
        for (size_t k = 0; queue == layout->hot && k < LBI_COMMON_STATS; k++)
            rates[k] += layout->flows[flow->group].nominal->rates[k];
    }
    double size = rates[LBI_STAT_BYTES] / rates[LBI_STAT_PACKETS];
    double cell = rates[LBI_STAT_BYTES] / rates[LBI_STAT_CELLS];
    double service =
        layout->ports[hot_port].drain * (layout->drains_packets ? size : 1) / LBI_PS_PER_SECOND;
    double cells = cells_alone(layout, layout->hot), level = job->question.level;
    lbi_measure measure = job->question.measure;
    double top = measure == LBI_TAIL         ? (floor(level) + 1) * cell
                 : measure == LBI_DELAY_TAIL ? level * LBI_PS_PER_SECOND * service
                 : isinf(cells)              ? PACKETS_IF_UNBOUNDED * size
                                             : cells * cell;
    top = lbi_max(top, size);
    *s = (lbi_packet_system){.model = job->model, .layout = layout, .question = job->question};
    s->system =
        (lbi_system){.ops = &operations,
                     .traffic = traffic,
                     .queue_count = layout->queue_count,
                     .top = top,
                     .service = lbi_max(service, 1e-30),
                     .most = measure == LBI_MEAN || measure == LBI_WAIT ? lbi_min(cells, 1e15) : 1,
                     .levels = (size_t)lbi_min(ceil(top / size), 1e6)};
    for (size_t queue = 0; queue < layout->queue_count; queue++)
        s->system.settling = lbi_max(s->system.settling, SETTLING * cells_alone(layout, queue) *
                                                             cell / s->system.service);
    set_bases(s, rates);
    return LB_OK;
}

lb_status lbi_packet_system_new(const lbi_job *job, bool shows_sizes, lbi_packet_system **out) {
    const lbi_packet_layout *layout;
    lbi_traffic *traffic;
    LBI_ALLOC(job->arena, *out, 1);
    LBI_TRY(lbi_packet_layout_new(job->model, job->arena, &layout));
    LBI_TRY(lbi_packet_traffic_new(job, layout, false, &traffic));
    if (!shows_sizes)
        LBI_TRY(lbi_packet_traffic_defer_sizes(job, traffic));
    return lbi_packet_system_init(*out, job, layout, traffic);
}
