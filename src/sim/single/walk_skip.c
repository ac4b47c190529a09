#include "sim/single/walk_skip.h"

#include "sim/single/skip.h"

#include <string.h>

typedef struct {
    const lbi_passage *passage;
    const lbi_mixture *mixture;
    const lbi_kernels *kernels;
    lbi_skip_law *laws; /* One for each component. */
    size_t law_count, loops, walks;
    double decay; /* By which lowerings are drawn. */
    /* Each worker is a copy of the plan with its own: */
    lbi_skipper skipper;
    lbi_skip_state *state;
    uint32_t *last;
    double *terms;
} walker;

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    walker *w;
    LBI_ALLOC(arena, w, 1);
    *w = *(const walker *)plan;
    *out = w;
    LBI_TRY(lbi_skipper_init(&w->skipper, w->laws, w->loops, w->kernels, arena));
    LBI_ALLOC(arena, w->last, w->laws->phase_count);
    LBI_ALLOC(arena, w->terms, w->law_count);
    w->state = lbi_arena_alloc(arena, w->skipper.words, sizeof(uint64_t));
    return w->state ? LB_OK : LBI_NO_MEMORY();
}

/* Returns the count of lowerings. */
static int64_t begin(walker *w, lbi_block *block, lbi_skip_state *s, int64_t *lowering) {
    size_t component = w->mixture ? lbi_mixture_draw(w->mixture, &block->rng) : 0;
    lbi_skip_begin(&w->skipper, &w->laws[component], block, s);
    int64_t lowerings = lbi_lowerings(w->passage, s->height);
    *lowering = lbi_draw_lowering(w->decay, lowerings, &block->rng);
    lbi_skip_lower(s, *lowering);
    w->skipper.abandoned |= lbi_should_stop(&w->skipper.until_poll, 0, block);
    return lowerings;
}

static double log_perron(const lbi_skip_law *law, const lbi_skip_state *s) {
    double sum = 0;
    for (size_t at = 0; at < law->phase_count; at++)
        sum += s->copies[at] ? (double)s->copies[at] * law->log_perron[at] : 0;
    return sum;
}

/* The logarithm of E[e^(tilt cells up to the horizon) | the walk so far], less its own cells. */
static double log_future(const walker *w, const lbi_skip_law *law) {
    const lbi_skip_state *s = w->state;
    const lbi_schedule *schedule = &w->skipper.schedule;
    double h[LBI_SKIP_PHASES];
    double sum = law->horizon.tilt * (double)(lbi_schedule_cells(schedule, law->horizon.slots) -
                                              lbi_schedule_cells(schedule, s->slots));
    for (const lbi_skip_group *g = law->groups; g < law->groups + law->group_count; g++) {
        sum += (double)g->group->count * lbi_skip_backward(g, law->horizon.slots - s->slots, h);
        for (size_t i = 0; i < g->group->source->phases; i++)
            sum += s->copies[g->first + i] ? (double)s->copies[g->first + i] * lbi_log(h[i]) : 0;
    }
    return sum;
}

/* The logarithm of the path's probability as drawn over its plain probability. */
static double log_density(walker *w, int64_t sum) {
    const lbi_passage *p = w->passage;
    if (!w->mixture)
        return p->decay * (double)sum + log_perron(w->laws, w->state);
    double cells =
        ((double)sum + (double)p->drain * (double)w->state->slots) / (double)p->increment;
    size_t count = 0;
    for (size_t k = 0; k < w->law_count; k++) {
        const lbi_skip_law *law = &w->laws[k];
        if (law->horizon.slots >= w->state->slots)
            w->terms[count++] = w->mixture->components[k].log_factor - law->log_mgf +
                                law->horizon.tilt * cells + log_future(w, law);
    }
    return lbi_log_sum(w->terms, count);
}

static void run_walks(void *context, lbi_block *block, lbi_hit_sink sink) {
    walker *w = context;
    lbi_skip_state *s = w->state;
    lbi_skipper_seed(&w->skipper, &block->rng);
    for (size_t walk = 0; walk < w->walks && !w->skipper.abandoned; walk++) {
        int64_t lowering, lowerings = begin(w, block, s, &lowering);
        if (!lbi_skip_to(&w->skipper, w->passage->floor, w->passage->barriers[0], INFINITY, block,
                         s))
            continue;
        for (size_t at = 0; at < w->laws->phase_count; at++)
            w->last[at] = (uint32_t)s->copies[at];
        lbi_hit hit = {s->height,
                       w->decay * (double)lowering - log_density(w, s->height + lowering),
                       lbi_log_lowerings(w->decay, lowerings),
                       lowering,
                       w->skipper.counts,
                       w->last};
        if (!sink.take(sink.context, block, &hit))
            return;
    }
}

static lb_status climber_new(const void *plan, size_t walks, lbi_arena *arena, void **out) {
    (void)walks;
    return worker_new(plan, arena, out);
}

static lbi_skip_state *state_of(const walker *w, const lbi_population *walks, size_t i) {
    return (lbi_skip_state *)(walks->states + i * w->skipper.words);
}

/* Takes the walk in the first free place to the goal, and keeps it if it gets there. */
static bool try_goal(walker *w, lbi_block *block, lbi_stage_goal goal, uint64_t tag,
                     lbi_population *to) {
    lbi_skip_state *s = state_of(w, to, to->count);
    if (!lbi_skip_to(&w->skipper, w->passage->floor, goal.barrier,
                     goal.level < goal.barrier ? (double)goal.level : INFINITY, block, s))
        return false;
    to->heights[to->count] = s->height;
    to->tags[to->count++] = tag;
    return true;
}

static bool start(void *context, lbi_block *block, size_t walks, lbi_stage_goal goal,
                  double *weights, lbi_population *to) {
    walker *w = context;
    lbi_skipper_seed(&w->skipper, &block->rng);
    to->count = 0;
    for (size_t walk = 0; walk < walks && !w->skipper.abandoned; walk++) {
        int64_t lowering, lowerings = begin(w, block, state_of(w, to, to->count), &lowering);
        if (try_goal(w, block, goal, walk, to))
            weights[walk] = lbi_lowerings_factor(w->decay, lowerings);
    }
    return !w->skipper.abandoned;
}

static bool climb(void *context, lbi_block *block, lbi_population *from, lbi_stage_goal goal,
                  lbi_population *to) {
    walker *w = context;
    to->count = 0;
    for (size_t i = 0; i < from->count && !w->skipper.abandoned; i++) {
        memcpy(state_of(w, to, to->count), state_of(w, from, i),
               w->skipper.words * sizeof *to->states);
        try_goal(w, block, goal, from->tags[i], to);
    }
    return !w->skipper.abandoned;
}

static void weigh(const void *context, const lbi_population *walks, double *inverses) {
    const walker *w = context;
    for (size_t i = 0; i < walks->count; i++)
        inverses[i] = lbi_exp(-log_perron(w->laws, state_of(w, walks, i)));
}

lb_status lbi_walker_skipping(const lbi_job *job, const lbi_passage *passage,
                              const lbi_mixture *mixture, bool sparse, double nanoseconds,
                              lbi_walker *out, lbi_climber *climber) {
    walker *w;
    LBI_ALLOC(job->arena, w, 1);
    *w = (walker){passage,
                  mixture,
                  lbi_kernels_for(job->sim->isa),
                  .law_count = mixture ? mixture->count : 1,
                  .walks = lbi_walks_per_block(nanoseconds / 25, 25, 8),
                  .decay = mixture ? mixture->least_decay : passage->decay};
    LBI_ALLOC(job->arena, w->laws, w->law_count);
    for (size_t k = 0; k < w->law_count; k++) {
        lbi_horizon endless = {INT64_MAX, passage->decay * (double)passage->increment, 0};
        LBI_TRY(lbi_skip_law_init(&w->laws[k], job, passage,
                                  mixture ? mixture->components[k].horizon : endless, sparse,
                                  w->law_count));
        w->loops = w->laws[k].loop_count > w->loops ? w->laws[k].loop_count : w->loops;
    }
    *out = (lbi_walker){w, w->walks, worker_new, run_walks};
    if (!mixture)
        *climber = (lbi_climber){
            w, lbi_skip_words(w->laws, w->loops), nanoseconds, climber_new, start, climb, weigh};
    return LB_OK;
}
