/* Walks with the vector kernels. A block's walks start together; between rounds of the kernel,
 * those that have stopped are sifted out. */
#include "sim/single/walk_lanes.h"

#include "sim/kernels/walk.h"
#include "sim/single/crossings.h"
#include "sim/single/stride.h"
#include "source/sampler_parts.h"

enum { FEW_LOWERINGS = 16 };
#define STEP_NANOSECONDS 1.2 /* For each table. */
#define JUMP_NANOSECONDS 5.0

typedef struct {
    const lbi_passage *passage;
    const lbi_sampler *sampler;
    lbi_kernel_fn step, advance, stride;
    int64_t margin; /* Of a stride, below the barrier. */
    lbi_walk start, walk;
    size_t walks;
    double moves_per_height;
    bool sweeps;
    double lowerings[FEW_LOWERINGS];                   /* lbi_lowerings_factor() */
    double inverses[LBI_WALK_PARTS][LBI_TABLE_STATES]; /* Of the Perron vector. */
} plan;

typedef struct {
    const plan *plan;
    lbi_lanes lanes;
    /* Unless it climbs, a tag is the first state of a cycle, or else the count of lowerings. */
    lbi_population moving, arrived;
    lbi_crossings *crossings; /* With several barriers. */
    int64_t until_poll;
} worker;

bool lbi_fits_lanes(const lbi_sampler *sampler) {
    return sampler->table_count == sampler->part_count && sampler->part_count <= LBI_WALK_PARTS;
}

double lbi_lanes_nanoseconds(const lbi_sampler *sampler) {
    return sampler->holds ? JUMP_NANOSECONDS * sampler->activity
                          : STEP_NANOSECONDS * (double)sampler->part_count;
}

static lb_status climber_new(const void *shared, size_t walks, lbi_arena *arena, void **out) {
    worker *w;
    LBI_ALLOC(arena, w, 1);
    w->plan = shared;
    *out = w;
    return lbi_population_init(&w->moving, walks, 1, arena);
}

static lb_status worker_new(const void *shared, lbi_arena *arena, void **out) {
    const plan *p = shared;
    LBI_TRY(climber_new(p, p->walks, arena, out));
    worker *w = *out;
    if (p->passage->barrier_count > 1)
        LBI_TRY(lbi_crossings_new(p->passage, p->sampler, p->sweeps ? p->walk.hold_drift : NULL,
                                  p->walks, arena, &w->crossings));
    return lbi_population_init(&w->arrived, p->walks, 1, arena);
}

static double run(worker *w, lbi_population *c, lbi_kernel_fn kernel, const lbi_walk *walk,
                  size_t steps) {
    for (size_t i = c->count; i % LBI_LANES; i++)
        c->heights[i] = walk->floor;
    w->lanes.heights = c->heights;
    w->lanes.states = c->states;
    w->lanes.count = c->count;
    return kernel(walk, &w->lanes, steps);
}

/* Drops the walks at or below the floor, without a branch. */
static void drop_fallen(lbi_population *c, int64_t floor) {
    size_t kept = 0;
    for (size_t i = 0, count = c->count; i < count; i++) {
        int64_t height = c->heights[i];
        c->heights[kept] = height;
        c->states[kept] = c->states[i];
        c->tags[kept] = c->tags[i];
        kept += height > floor;
    }
    c->count = kept;
}

/* Most first slots rise by little, and a table then spares the logarithms. Returns the factor. */
static inline double lower(const plan *p, int64_t lowerings, lbi_rng *rng, int64_t *height) {
    if (lowerings >= FEW_LOWERINGS) {
        *height -= lbi_draw_lowering(p->passage->decay, lowerings, rng);
        return lbi_lowerings_factor(p->passage->decay, lowerings);
    }
    double u = lbi_rng_uniform(rng) * p->lowerings[lowerings];
    int64_t lowering = (u > p->lowerings[1]) + (u > p->lowerings[2]) + (u > p->lowerings[3]);
    for (int64_t k = 4; k < lowerings; k++)
        lowering += u > p->lowerings[k];
    *height -= lowering;
    return p->lowerings[lowerings];
}

/* With `weights`, it tags the walks for a climb. */
static void begin_walks(worker *w, size_t walks, lbi_block *block, double *weights) {
    const plan *p = w->plan;
    lbi_population *c = &w->moving;
    lbi_lanes_seed(&w->lanes, &block->rng);
    c->count = walks;
    for (size_t i = 0; i < walks; i++)
        c->states[i] = c->heights[i] = 0;
    run(w, c, p->step, &p->start, 1);
    for (size_t i = 0; i < walks; i++)
        c->tags[i] = weights ? i : c->states[i];
    lbi_walk first_slot = p->walk;
    first_slot.floor = -LBI_FAR;
    first_slot.barrier = LBI_FAR;
    first_slot.longest_jump = 1;
    block->slots += run(w, c, p->advance, &first_slot, 1);
    if (p->passage->direction == LBI_FORWARD)
        return;
    drop_fallen(c, p->passage->floor);
    for (size_t i = 0; i < c->count; i++) {
        int64_t lowerings = lbi_lowerings(p->passage, c->heights[i]);
        double factor = lower(p, lowerings, &block->rng, c->heights + i);
        if (weights)
            weights[c->tags[i]] = factor;
        else
            c->tags[i] = (uint64_t)lowerings;
    }
}

static bool report(const worker *w, size_t i, lbi_block *block, lbi_hit_sink sink) {
    const plan *p = w->plan;
    uint32_t first[LBI_WALK_PARTS], last[LBI_WALK_PARTS];
    lbi_hit hit = {w->arrived.heights[i], 0, 0, 0, first, last};
    hit.log_weight = -p->passage->decay * (double)hit.height;
    for (size_t part = 0; part < p->walk.parts; part++) {
        first[part] = w->arrived.tags[i] >> 8 * part & 255;
        last[part] = w->arrived.states[i] >> 8 * part & 255;
        hit.log_weight -= p->sampler->parts[part].tables->log_perron[last[part]];
    }
    if (p->passage->direction == LBI_REVERSED)
        hit.log_lowerings = lbi_log_lowerings(p->passage->decay, (int64_t)w->arrived.tags[i]);
    return sink.take(sink.context, block, &hit);
}

/* Keeps the walks that still move, and sets aside those at the barrier, without a branch. */
static void sift(lbi_population *moving, lbi_population *arrived, int64_t floor, int64_t barrier) {
    lbi_population from = *moving, to = *arrived;
    size_t kept = 0;
    for (size_t i = 0; i < from.count; i++) {
        int64_t height = from.heights[i];
        from.heights[kept] = to.heights[to.count] = height;
        uint64_t state = from.states[i], origin = from.tags[i];
        from.states[kept] = to.states[to.count] = state;
        from.tags[kept] = to.tags[to.count] = origin;
        kept += (uint64_t)(height - floor - 1) < (uint64_t)(barrier - floor - 1);
        to.count += height >= barrier;
    }
    moving->count = kept;
    arrived->count = to.count;
}

/* Takes walks to a height about `rise` above them. */
static bool move_to(worker *w, lbi_population *moving, lbi_stage_goal goal, int64_t rise,
                    lbi_block *block, lbi_population *arrived) {
    const plan *p = w->plan;
    lbi_walk walk = p->walk;
    walk.barrier = goal.level;
    walk.stride_floor = walk.floor + (walk.stride - 1) * walk.drain;
    walk.stride_top = goal.barrier - p->margin;
    bool strides = walk.stride && goal.level - rise / 2 < walk.stride_top;
    double moves = p->moves_per_height * (double)rise / (double)(strides ? walk.stride : 1);
    size_t longest = (size_t)lbi_min(2 + sqrt(moves), 128);
    arrived->count = 0;
    /* Young walks fall often and old ones seldom, so rounds grow with age. */
    for (size_t age = 0;;) {
        sift(moving, arrived, walk.floor, goal.level);
        if (!moving->count)
            return true;
        size_t steps = 2 + age / 2 < longest ? 2 + age / 2 : longest;
        block->slots += run(w, moving, strides ? p->stride : p->advance, &walk, steps);
        age += steps;
        if (lbi_should_stop(&w->until_poll, steps * (moving->count + LBI_LANES), block))
            return false;
    }
}

static bool walk_to(worker *w, size_t k, lbi_block *block) {
    const int64_t *barriers = w->plan->passage->barriers;
    return move_to(w, &w->moving, (lbi_stage_goal){barriers[k], barriers[k]},
                   barriers[k] - (k ? barriers[k - 1] : 0), block, &w->arrived);
}

static bool climb(void *context, lbi_block *block, lbi_population *from, lbi_stage_goal goal,
                  lbi_population *to) {
    int64_t rise = from->count && from->heights[0] < goal.level ? goal.level - from->heights[0] : 1;
    return move_to(context, from, goal, rise, block, to);
}

static bool start(void *context, lbi_block *block, size_t walks, lbi_stage_goal goal,
                  double *weights, lbi_population *to) {
    worker *w = context;
    begin_walks(w, walks, block, weights);
    return move_to(w, &w->moving, goal, goal.level, block, to);
}

static void weigh(const void *context, const lbi_population *walks, double *inverses) {
    const plan *p = ((const worker *)context)->plan;
    for (size_t i = 0; i < walks->count; i++) {
        inverses[i] = 1;
        for (size_t part = 0; part < p->walk.parts; part++)
            inverses[i] *= p->inverses[part][walks->states[i] >> 8 * part & 255];
    }
}

/* The walks have reached the first barrier. */
static void walk_the_rest(worker *w, lbi_block *block) {
    const plan *p = w->plan;
    if (p->sweeps || !p->sampler->holds) {
        w->lanes.heights = w->arrived.heights;
        w->lanes.states = w->arrived.states;
        w->lanes.count = w->arrived.count;
        (p->sweeps ? lbi_crossings_sweep : lbi_crossings_stride)(w->crossings, p->advance, &p->walk,
                                                                 &w->lanes, w->arrived.tags, block);
        return;
    }
    for (size_t k = 0;;) {
        lbi_population there = w->arrived;
        lbi_crossings_count(w->crossings, k, there.heights, there.states, there.tags, there.count);
        w->arrived = w->moving;
        w->moving = there;
        if (++k == p->passage->barrier_count || !walk_to(w, k, block))
            return;
    }
}

static void run_walks(void *context, lbi_block *block, lbi_hit_sink sink) {
    worker *w = context;
    begin_walks(w, w->plan->walks, block, NULL);
    if (!walk_to(w, 0, block))
        return;
    if (w->crossings) {
        lbi_crossings_begin(w->crossings, sink.log_unit, block->tallies);
        walk_the_rest(w, block);
        return;
    }
    for (size_t i = 0; i < w->arrived.count; i++)
        if (!report(w, i, block, sink))
            return;
}

static lb_status use_jumps(plan *p, const lbi_table *table, lbi_arena *arena) {
    double *drifts;
    LBI_ALLOC(arena, drifts, table->states);
    for (size_t state = 0; state < table->states; state++)
        drifts[state] =
            table->hold_cells[state] * (double)p->walk.increment - (double)p->walk.drain;
    p->walk.hold_drift = drifts;
    p->walk.hold_scale = table->hold_scale;
    p->walk.longest_jump = (double)LBI_FAR;
    return LB_OK;
}

lb_status lbi_walker_in_lanes(const lbi_job *job, const lbi_passage *passage,
                              const lbi_sampler *sampler, double slots, lbi_walker *walker,
                              lbi_climber *climber) {
    const lbi_kernels *kernels = lbi_kernels_for(job->sim->isa);
    double moves = slots * sampler->activity;
    plan *p;
    LBI_ALLOC(job->arena, p, 1);
    *p = (plan){.passage = passage,
                .sampler = sampler,
                .step = kernels->step,
                .stride = kernels->stride,
                .advance = sampler->holds ? kernels->jump : kernels->step,
                .start = {.parts = sampler->part_count, .increment = 1, .floor = -1, .barrier = 1},
                .walk = {.parts = sampler->part_count,
                         .increment = passage->increment,
                         .drain = passage->drain,
                         .floor = passage->floor},
                .walks = lbi_walks_per_block(moves, 0.5, 256),
                .moves_per_height = moves / (double)passage->barriers[passage->barrier_count - 1]};
    for (size_t part = 0; part < sampler->part_count; part++) {
        const lbi_table *table = sampler->parts[part].tables;
        p->start.columns[part] = table->start;
        p->start.bits[part] = table->start_bits;
        p->walk.columns[part] = table->columns;
        p->walk.bits[part] = table->bits;
        for (size_t state = 0; state < table->states; state++)
            p->inverses[part][state] = lbi_exp(-table->log_perron[state]);
    }
    for (int64_t k = 1; k < FEW_LOWERINGS; k++)
        p->lowerings[k] = lbi_lowerings_factor(passage->decay, k);
    *walker = (lbi_walker){p, p->walks, worker_new, run_walks};
    *climber = (lbi_climber){
        p, 1, slots * lbi_lanes_nanoseconds(sampler), climber_new, start, climb, weigh};
    if (sampler->holds)
        LBI_TRY(use_jumps(p, sampler->parts->tables, job->arena));
    else
        LBI_TRY(lbi_stride_init(passage, sampler, job->arena, &p->walk, &p->margin));
    p->sweeps = lbi_crossings_suits_sweep(passage, sampler, p->walk.hold_drift, moves);
    return LB_OK;
}
