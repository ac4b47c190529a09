/* Draws slotted traffic. Copies of a source are counts per phase. A flow whose copies all make
 * their likeliest move costs one subtraction a slot, and slots in which every flow does are one
 * row. */
#include "sim/engine/slotted_law.h"

#include <string.h>

/* Up to this, lbi_counts_step() spends the same clock; it draws binomials for far more. */
#define MOST_HAZARD 4.0
#define BATCH_NUMBERS 2048 /* Small enough for the first-level cache. */

typedef struct {
    uint32_t *counts;
    /* It repeats these cells until it has spent the generator's clock, at this much a slot. */
    double hazard; /* Infinite if it must be stepped in every slot. */
    int64_t cells;
    int64_t since; /* The slot from which its statistics have yet to be noted. */
    double *statistics;
} flow_state;

typedef struct {
    const lbi_slotted *slotted;
    const lbi_slotted_law *law; /* The one that the hazards are for; NULL if none. */
    flow_state *flows;
    uint32_t *counts, *scratch;
    int64_t *rows;
    size_t most_rows;
} generator;

lb_status lbi_slotted_open(const lbi_traffic *traffic, lbi_arena *arena, void **out) {
    const lbi_slotted *s = (const lbi_slotted *)traffic;
    generator *g;
    LBI_ALLOC(arena, g, 1);
    *g = (generator){.slotted = s, .most_rows = 2 + BATCH_NUMBERS / (1 + traffic->flow_count)};
    LBI_ALLOC(arena, g->flows, traffic->flow_count);
    LBI_ALLOC(arena, g->counts, s->phases);
    LBI_ALLOC(arena, g->scratch, s->most_phases);
    LBI_ALLOC(arena, g->rows, g->most_rows * (1 + traffic->flow_count));
    for (size_t f = 0, at = 0; f < traffic->flow_count; at += traffic->flows[f++].source->phases)
        g->flows[f].counts = g->counts + at;
    *out = g;
    return LB_OK;
}

lb_status lbi_slotted_start(void *state, int64_t now, lbi_rng *rng) {
    (void)now;
    generator *g = state;
    const lbi_traffic *traffic = &g->slotted->traffic;
    for (size_t f = 0; f < traffic->flow_count; f++) {
        const lb_source *source = traffic->flows[f].source;
        lbi_counts_start(source->stationary, source->phases, g->slotted->copies[f], rng,
                         g->flows[f].counts);
    }
    g->law = NULL;
    lbi_rng_wind_clock(rng);
    return LB_OK;
}

size_t lbi_slotted_saved_bytes(const void *state) {
    const generator *g = state;
    return g->slotted->phases * sizeof *g->counts;
}

void lbi_slotted_save(const void *state, void *to) {
    memcpy(to, ((const generator *)state)->counts, lbi_slotted_saved_bytes(state));
}

lb_status lbi_slotted_restore(void *state, const void *from) {
    generator *g = state;
    memcpy(g->counts, from, lbi_slotted_saved_bytes(state));
    g->law = NULL;
    return LB_OK;
}

static inline void note_likeliest(flow_state *flow, const lbi_chain *chain) {
    double hazard = 0;
    flow->cells = 0;
    for (size_t phase = 0; phase < chain->phases && hazard <= MOST_HAZARD; phase++) {
        const lbi_row *row = &chain->rows[phase];
        uint32_t copies = flow->counts[phase];
        if (!copies)
            continue;
        hazard += row->moves->to == phase ? copies * row->hazard : INFINITY;
        flow->cells += copies * row->moves->cells;
    }
    flow->hazard = hazard <= MOST_HAZARD ? hazard : INFINITY;
}

/* Notes the slots before `slot`, which all began with the present counts. */
static inline void note_dwelling(flow_state *flow, size_t phases, int64_t slot) {
    double *dwelt = flow->statistics + 1 + phases, slots = (double)(slot - flow->since);
    for (size_t phase = 0; phase < phases; phase++)
        dwelt[phase] += flow->counts[phase] * slots;
    flow->since = slot;
}

static void note_counts(flow_state *flow, size_t phases, double sign) {
    for (size_t phase = 0; phases > 1 && phase < phases; phase++)
        flow->statistics[1 + phase] += sign * flow->counts[phase];
}

/* Writes a row of up to `most` slots that leave every flow as it is; returns how many. */
static inline int64_t hold(generator *g, size_t flows, int64_t most, lbi_rng *rng, int64_t *row) {
    double hazard = 0;
    for (size_t f = 0; f < flows; f++) {
        hazard += g->flows[f].hazard;
        row[1 + f] = g->flows[f].cells;
    }
    if (hazard > rng->clock)
        return 0;
    row[0] = (double)most * hazard <= rng->clock ? most : (int64_t)(rng->clock / hazard);
    rng->clock = lbi_max(0, rng->clock - (double)row[0] * hazard);
    return row[0];
}

/* Writes the row of one slot; returns the work. */
static inline int64_t step(generator *g, size_t flows, int64_t slot, lbi_rng *rng, int64_t *row) {
    int64_t work = 0;
    row[0] = 1;
    for (size_t f = 0; f < flows; f++) {
        flow_state *flow = &g->flows[f];
        const lbi_chain *chain = &g->law->chains[f];
        row[1 + f] = flow->cells;
        if (flow->hazard <= rng->clock) {
            rng->clock -= flow->hazard;
            continue;
        }
        if (flow->statistics && chain->phases > 1)
            note_dwelling(flow, chain->phases, slot + 1);
        row[1 + f] = lbi_counts_step(chain, NULL, rng, flow->counts, g->scratch);
        if (chain->phases > 1)
            note_likeliest(flow, chain);
        work += (int64_t)(2 + chain->phases / 8);
    }
    return work;
}

static void begin_batch(generator *g, const lbi_slotted_law *law, double *statistics,
                        int64_t from) {
    const lbi_traffic *traffic = &g->slotted->traffic;
    for (size_t f = 0; f < traffic->flow_count; f++) {
        flow_state *flow = &g->flows[f];
        if (g->law != law)
            note_likeliest(flow, &law->chains[f]);
        flow->since = from;
        flow->statistics = statistics ? statistics + traffic->flows[f].first : NULL;
        if (statistics)
            note_counts(flow, law->chains[f].phases, -1);
    }
    g->law = law;
}

static void end_batch(generator *g, const lbi_batch *batch) {
    size_t flows = g->slotted->traffic.flow_count;
    for (size_t f = 0; f < flows; f++) {
        flow_state *flow = &g->flows[f];
        double cells = 0;
        for (const int64_t *row = g->rows, *end = row + batch->count * (1 + flows); row < end;
             row += 1 + flows)
            cells += (double)row[0] * (double)row[1 + f];
        flow->statistics[0] += cells;
        note_dwelling(flow, g->law->chains[f].phases, batch->until);
        note_counts(flow, g->law->chains[f].phases, 1);
    }
}

lb_status lbi_slotted_draw(void *state, const void *law, lbi_rng *rng, double *statistics,
                           lbi_batch *batch) {
    generator *g = state;
    size_t flows = g->slotted->traffic.flow_count, count = 0;
    int64_t slot = batch->from, until = batch->until, work = 0;
    begin_batch(g, law, statistics, slot);
    while (slot < until && count + 2 <= g->most_rows) {
        if (g->law->is_quiet && until - slot > 2) {
            int64_t held = hold(g, flows, until - slot, rng, g->rows + count * (1 + flows));
            count += held > 0;
            slot += held;
        }
        if (slot < until)
            work += step(g, flows, slot++, rng, g->rows + count++ * (1 + flows));
    }
    *batch = (lbi_batch){g->rows, count, batch->from, slot,
                         .work = 1 + work + (int64_t)(count * flows / 4)};
    if (statistics)
        end_batch(g, batch);
    return LB_OK;
}
