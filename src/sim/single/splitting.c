#include "sim/single/splitting.h"

#include "sim/kernels/walk.h"

#include <string.h>

enum {
    CLIMBS = 16,          /* Of a batch. Thirty batches give an interval, so it is small. */
    STARTS_PER_CLIMB = 3, /* That get under way. */
    ENDINGS = 4,          /* Stages before the barrier, each half as far from it as the last. */
    MOST_BATCHES = 16,    /* In a block: enough to fill the vector lanes. */
    PILOT_WALKS = 256,
    PILOT_ARRIVALS = 48, /* They give the share of the starts that get under way to 15%. */
    MOST_PILOT_WALKS = 1 << 14
};
/* Heights are in units of 1 / decay rate. From ESCAPE, about one walk in e still falls. The phases
 * at the barrier hardly depend on those at MEMORY below it. */
#define ESCAPE 1.0
#define MEMORY 4.0
/* A stage's best size is the root of its variance over its cost. On the benchmarks that is a flat
 * optimum between 1.4 and 2 times the stage before. */
#define GROWTH 1.5
#define WORTH_SPLITTING                                                                            \
    300.0 /* Nanoseconds for a climb. Below it, resampling costs what it saves. */
#define BLOCK_NANOSECONDS 1e6

typedef struct {
    lbi_stage_goal goal;
    size_t output; /* Of a barrier. */
    size_t walks;  /* Of a batch, that leave it; 0 to keep those that came. */
    bool favours;  /* Walks with few sources active, which will weigh more. */
} stage;

typedef struct {
    const lbi_passage *passage;
    lbi_climber climber;
    stage *stages;
    size_t stage_count, starts, batches, room;
    double scale;
    /* Each worker is a copy of the plan with its own: */
    void *own;
    lbi_population moving, arrived;
    double *weights, *next_weights, *inverses, *merits; /* The first two by tag. */
    uint32_t *places, *order, *ends, *picks;
    double overshoots[256];
} splitter;

lb_status lbi_population_init(lbi_population *c, size_t walks, size_t words, lbi_arena *arena) {
    c->heights = lbi_arena_alloc(arena, walks + LBI_LANES, sizeof *c->heights);
    c->tags = lbi_arena_alloc(arena, walks + LBI_LANES, sizeof *c->tags);
    c->states = lbi_arena_alloc(arena, (walks + LBI_LANES) * words, sizeof *c->states);
    return c->heights && c->tags && c->states ? LB_OK : LBI_NO_MEMORY();
}

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    splitter *s;
    LBI_ALLOC(arena, s, 1);
    *s = *(const splitter *)plan;
    *out = s;
    LBI_TRY(lbi_population_init(&s->moving, s->room, s->climber.words, arena));
    LBI_TRY(lbi_population_init(&s->arrived, s->room, s->climber.words, arena));
    LBI_ALLOC(arena, s->weights, 4 * s->room);
    LBI_ALLOC(arena, s->picks, s->room + 2);
    LBI_ALLOC(arena, s->places, 2 * s->room + s->batches + 2);
    s->next_weights = s->weights + s->room;
    s->inverses = s->weights + 2 * s->room;
    s->merits = s->weights + 3 * s->room;
    s->order = s->places + s->room;
    s->ends = s->order + s->room + 1;
    return s->climber.worker_new(s->climber.plan, s->room, arena, &s->own);
}

static double overshoot_factor(splitter *s, int64_t overshoot) {
    bool is_kept = overshoot < (int64_t)(sizeof s->overshoots / sizeof *s->overshoots);
    if (is_kept && s->overshoots[overshoot] > 0)
        return s->overshoots[overshoot];
    double factor = lbi_exp(-s->passage->decay * (double)overshoot);
    return is_kept ? s->overshoots[overshoot] = factor : factor;
}

/* Lists the arrivals of the batch whose tags are from `first` up to `end`. */
static size_t gather(splitter *s, size_t first, size_t end) {
    size_t count = 0;
    for (size_t tag = first; tag < end; tag++) {
        s->order[count] = s->places[tag] - 1;
        count += s->places[tag] > 0;
        s->places[tag] = 0;
    }
    return count;
}

static void score(splitter *s, const stage *at, size_t count, lbi_tally *tally) {
    double sum = 0, mass = 0;
    for (const uint32_t *i = s->order; i < s->order + count; i++) {
        double own = s->weights[s->arrived.tags[*i]];
        double weight = own * s->scale * s->inverses[*i] *
                        overshoot_factor(s, s->arrived.heights[*i] - at->goal.barrier);
        lbi_tally_watch(tally, weight);
        sum += weight;
        mass += own;
    }
    lbi_tally_add(tally, sum, (double)s->starts);
    tally->sums[LBI_RATIOS] += count ? sum / mass * (double)count : 0;
}

static inline void send(splitter *s, size_t from, double weight) {
    size_t to = s->moving.count++, words = s->climber.words;
    s->moving.heights[to] = s->arrived.heights[from];
    s->moving.tags[to] = to;
    s->next_weights[to] = weight;
    if (words == 1)
        s->moving.states[to] = s->arrived.states[from];
    else
        memcpy(s->moving.states + to * words, s->arrived.states + from * words,
               words * sizeof *s->moving.states);
}

/* Systematic resampling (Kitagawa, 1996): evenly spaced points on the cumulative merits.
 * Near the barrier a walk is on the way to forgetting its phases, so it promises the square root of
 * the weight that they would give it there. */
static void resample(splitter *s, const stage *at, size_t count, lbi_rng *rng) {
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        double promise =
            at->favours ? sqrt(lbi_min(lbi_max(s->inverses[s->order[k]], 1e-100), 1e100)) : 1;
        s->inverses[s->order[k]] = 1 / promise;
        s->merits[k] = total += s->weights[s->arrived.tags[s->order[k]]] * promise;
    }
    /* A walk's first point is marked with it, and a pass fills the gaps: no branch on the draws. */
    double spacing = total / (double)at->walks, shift = lbi_rng_uniform(rng), density = 1 / spacing;
    memset(s->picks, 0, (at->walks + 2) * sizeof *s->picks);
    for (uint32_t k = 1; k < count; k++)
        s->picks[(size_t)(int64_t)(s->merits[k - 1] * density + shift)] = k;
    for (size_t walk = 0, k = 0; walk < at->walks; walk++) {
        k = s->picks[walk] > k ? s->picks[walk] : k;
        send(s, s->order[k], spacing * s->inverses[s->order[k]]);
    }
}

static void pass_stage(splitter *s, const stage *at, lbi_block *block) {
    bool scores = at->goal.level == at->goal.barrier,
         is_last = at + 1 == s->stages + s->stage_count;
    if (scores || at->favours)
        s->climber.weigh(s->own, &s->arrived, s->inverses);
    for (size_t i = 0; i < s->arrived.count; i++)
        s->places[s->arrived.tags[i]] = (uint32_t)i + 1;
    s->moving.count = 0;
    for (size_t batch = 0, first = 0; batch < s->batches; batch++) {
        size_t count = gather(s, first, s->ends[batch]);
        first = s->ends[batch];
        if (scores)
            score(s, at, count, &block->tallies[at->output]);
        if (at->walks && count)
            resample(s, at, count, &block->rng);
        for (size_t k = 0; !at->walks && !is_last && k < count; k++)
            send(s, s->order[k], s->weights[s->arrived.tags[s->order[k]]]);
        s->ends[batch] = (uint32_t)s->moving.count;
    }
    double *spent = s->weights;
    s->weights = s->next_weights;
    s->next_weights = spent;
}

static lb_status run_block(void *worker, lbi_block *block) {
    splitter *s = worker;
    for (size_t batch = 0; batch < s->batches; batch++)
        s->ends[batch] = (uint32_t)((batch + 1) * s->starts);
    bool goes_on = s->climber.start(s->own, block, s->batches * s->starts, s->stages->goal,
                                    s->weights, &s->arrived);
    for (const stage *at = s->stages; goes_on;) {
        pass_stage(s, at++, block);
        goes_on = at < s->stages + s->stage_count &&
                  s->climber.climb(s->own, block, &s->moving, at->goal, &s->arrived);
    }
    return LB_OK;
}

/* The share of the walks that reach the first stage; 0 if too few do. */
static lb_status try_starts(const lbi_job *job, const splitter *plan, double *share) {
    splitter pilot = *plan;
    pilot.room = PILOT_WALKS;
    void *worker;
    LBI_TRY(worker_new(&pilot, job->arena, &worker));
    splitter *s = worker;
    lbi_block block = {0};
    lbi_rng_seed(&block.rng, job->sim->seed, LBI_PILOT_STREAM);
    size_t starts = 0, arrivals = 0;
    for (; arrivals < PILOT_ARRIVALS && starts < MOST_PILOT_WALKS; starts += PILOT_WALKS) {
        s->climber.start(s->own, &block, PILOT_WALKS, s->stages->goal, s->weights, &s->arrived);
        arrivals += s->arrived.count;
        LBI_TRY(lbi_job_poll(job));
    }
    *share = arrivals < PILOT_ARRIVALS ? 0 : (double)arrivals / (double)starts;
    return LB_OK;
}

static void add_stage(splitter *s, double level, double walks, bool favours) {
    int64_t below = s->stage_count ? s->stages[s->stage_count - 1].goal.level : 0,
            barrier = s->passage->barriers[0];
    if ((int64_t)level > below && (int64_t)level < barrier)
        s->stages[s->stage_count++] = (stage){{(int64_t)level, barrier}, 0, (size_t)walks, favours};
}

/* Returns the walks of a batch that go for the first barrier. Where there are several, the same
 * walks serve them all. */
static double set_stages(splitter *s) {
    const lbi_passage *p = s->passage;
    double walks = CLIMBS, distance = MEMORY / p->decay;
    add_stage(s, ceil(ESCAPE / p->decay), walks, false);
    for (int k = 0; k < ENDINGS && p->barrier_count == 1; k++) {
        size_t before = s->stage_count;
        add_stage(s, (double)p->barriers[0] - floor(distance), walks * GROWTH, true);
        walks *= s->stage_count > before ? GROWTH : 1;
        distance /= 2;
    }
    for (size_t k = 0; k < p->barrier_count; k++)
        s->stages[s->stage_count++] = (stage){{p->barriers[k], p->barriers[k]}, k, 0, false};
    return walks;
}

lb_status lbi_prepare_splitting(const lbi_job *job, const lbi_passage *p, lbi_climber climber,
                                double log_unit, lbi_estimator *e) {
    if (p->barrier_count == 1 && (p->decay * (double)p->barriers[0] < ESCAPE + MEMORY ||
                                  climber.nanoseconds < WORTH_SPLITTING))
        return LB_OK;
    splitter *s;
    LBI_ALLOC(job->arena, s, 1);
    *s = (splitter){p, climber, .scale = lbi_exp(-p->decay * (double)p->barriers[0] - log_unit)};
    LBI_ALLOC(job->arena, s->stages, p->barrier_count + ENDINGS + 1);
    double endings = set_stages(s), share;
    LBI_TRY(try_starts(job, s, &share));
    if (share == 0)
        return LB_OK;
    /* Where no walk falls, more starts would only draw more phases. */
    s->starts = (size_t)((1 + (STARTS_PER_CLIMB - 1) * (1 - share)) * CLIMBS / share);
    s->batches = (size_t)lbi_max(
        1, lbi_min(MOST_BATCHES, BLOCK_NANOSECONDS / (endings * climber.nanoseconds)));
    s->room = s->batches * (size_t)lbi_max((double)s->starts, endings);
    /* Endings share their climbs, so the bound on unseen weights counts the geometric mean of the
     * two as its draws. */
    e->log_norm += (1 - 1 / e->norm_order) * lbi_log(endings / CLIMBS) / 2;
    e->plan = s;
    e->worker_new = worker_new;
    e->run_block = run_block;
    return LB_OK;
}
