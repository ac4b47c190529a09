/* Walks under a mixture of horizons. A walk that outlasts its own horizon is dropped, and the
 * weights allow for that. */
#include "sim/single/mixture.h"

#include <string.h>

typedef struct {
    const lbi_mixture *mixture;
    const lbi_component *component;
    uint32_t *first, *counts, *scratch;
    double *terms;
    int64_t slots, until_poll;
} walker;

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    const lbi_mixture *m = plan;
    walker *w;
    LBI_ALLOC(arena, w, 1);
    LBI_ALLOC(arena, w->first, 3 * m->phases);
    LBI_ALLOC(arena, w->terms, m->count);
    w->mixture = m;
    w->counts = w->first + m->phases;
    w->scratch = w->counts + m->phases;
    *out = w;
    return LB_OK;
}

static void begin_walk(walker *w, lbi_rng *rng) {
    const lbi_mixture *m = w->mixture;
    const lbi_component *c = m->components + lbi_mixture_draw(m, rng);
    for (size_t g = 0, phase = 0; g < m->passage->group_count; phase += c->chains[g++].phases)
        lbi_counts_start(c->start + phase, c->chains[g].phases, m->passage->groups[g].count, rng,
                         w->counts + phase);
    memcpy(w->first, w->counts, m->phases * sizeof *w->counts);
    lbi_rng_wind_clock(rng);
    w->component = c;
    w->slots = 0;
}

static int64_t step(walker *w, lbi_rng *rng) {
    const lbi_passage *p = w->mixture->passage;
    const lbi_component *c = w->component;
    const double *backward = lbi_backward(w->mixture, c, c->horizon.slots - ++w->slots);
    int64_t cells = 0;
    for (size_t g = 0, phase = 0; g < p->group_count; phase += c->chains[g++].phases)
        cells +=
            lbi_counts_step(&c->chains[g], backward + phase, rng, w->counts + phase, w->scratch);
    return cells * p->increment - p->drain;
}

static bool is_moving(const walker *w, int64_t height) {
    const lbi_passage *p = w->mixture->passage;
    return height > p->floor && height < p->barriers[0] && w->slots < w->component->horizon.slots;
}

static int64_t hold(walker *w, int64_t height, lbi_rng *rng) {
    const lbi_passage *p = w->mixture->passage;
    int64_t cells, left = w->component->horizon.slots - w->slots;
    int64_t slots = lbi_counts_hold(w->component->chains, p->group_count, w->counts, rng, &cells);
    int64_t drift = cells * p->increment - p->drain;
    slots = lbi_slots_within(height, drift, p->floor, p->barriers[0], slots < left ? slots : left);
    w->slots += slots;
    return height + slots * drift;
}

/* The logarithm of the path's probability under the mixture over its plain probability. */
static double log_density(walker *w, int64_t sum) {
    const lbi_mixture *m = w->mixture;
    double cells = ((double)sum + (double)m->passage->drain * (double)w->slots) /
                   (double)m->passage->increment;
    size_t count = 0;
    for (const lbi_component *c = m->components; c < m->components + m->count; c++) {
        if (c->horizon.slots < w->slots)
            continue;
        const double *backward = lbi_backward(m, c, c->horizon.slots - w->slots);
        double term = c->log_factor + c->horizon.tilt * cells + backward[m->phases];
        for (size_t phase = 0; phase < m->phases; phase++)
            if (w->counts[phase])
                term += w->counts[phase] * lbi_log(backward[phase]);
        w->terms[count++] = term;
    }
    return lbi_log_sum(w->terms, count);
}

static void run_walks(void *context, lbi_block *block, lbi_hit_sink sink) {
    walker *w = context;
    const lbi_mixture *m = w->mixture;
    const lbi_passage *p = m->passage;
    lbi_rng *rng = &block->rng;
    for (size_t walk = 0; walk < m->walks; walk++) {
        begin_walk(w, rng);
        int64_t rise = step(w, rng);
        int64_t lowering = lbi_draw_lowering(m->least_decay, lbi_lowerings(p, rise), rng);
        int64_t height = rise - lowering;
        for (;; height += step(w, rng)) {
            if (lbi_should_stop(&w->until_poll, m->phases, block))
                return;
            if (m->holds && is_moving(w, height))
                height = hold(w, height, rng);
            if (!is_moving(w, height))
                break;
        }
        block->slots += (double)w->slots;
        if (height < p->barriers[0])
            continue;
        lbi_hit hit = {height,
                       m->least_decay * (double)lowering - log_density(w, height + lowering),
                       lbi_log_lowerings(m->least_decay, lbi_lowerings(p, rise)),
                       lowering,
                       w->first,
                       w->counts};
        if (!sink.take(sink.context, block, &hit))
            return;
    }
}

lbi_walker lbi_walker_of_mixture(const lbi_mixture *mixture) {
    return (lbi_walker){mixture, mixture->walks, worker_new, run_walks};
}
