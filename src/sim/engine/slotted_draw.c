/* Draws slotted traffic. Copies of a source are counts per phase. Under a quiet law, slots in which
 * every copy makes its likeliest move are one row. Under any other, each slot is a row, and the
 * flows are filled in one after another. */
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
    size_t place;  /* In a row. */
    double *statistics;
} flow_state;

typedef struct {
    const lbi_slotted *slotted;
    const lbi_slotted_law *law; /* The one that the hazards are for; NULL if none. */
    flow_state *flows;
    uint32_t *counts, *scratch, *leavers;
    int64_t *rows, *blank_rows, *totals; /* The last is one row. */
    double *unwanted;                    /* Takes one flow's statistics, if nobody else does. */
    size_t pitch, most_rows;
} generator;

lb_status lbi_slotted_open(const lbi_traffic *traffic, lbi_arena *arena, void **out) {
    const lbi_slotted *s = (const lbi_slotted *)traffic;
    generator *g;
    LBI_ALLOC(arena, g, 1);
    size_t pitch = 1 + s->layout.column_count;
    *g = (generator){.slotted = s, .pitch = pitch, .most_rows = 2 + BATCH_NUMBERS / pitch};
    LBI_ALLOC(arena, g->flows, traffic->flow_count);
    LBI_ALLOC(arena, g->counts, s->phases);
    LBI_ALLOC(arena, g->scratch, s->most_phases);
    LBI_ALLOC(arena, g->leavers, s->most_phases);
    LBI_ALLOC(arena, g->unwanted, lbi_slotted_statistics(s->most_phases));
    LBI_ALLOC(arena, g->rows, g->most_rows * pitch);
    LBI_ALLOC(arena, g->blank_rows, g->most_rows * pitch);
    LBI_ALLOC(arena, g->totals, pitch);
    for (size_t row = 0; row < g->most_rows; row++)
        g->blank_rows[row * pitch] = 1;
    for (size_t f = 0, at = 0; f < traffic->flow_count; at += traffic->flows[f++].source->phases)
        g->flows[f] =
            (flow_state){.counts = g->counts + at, .place = 1 + s->layout.flows[f].column};
    *out = g;
    return LB_OK;
}

lb_status lbi_slotted_start(void *state, int64_t now, lbi_rng *rng) {
    (void)now;
    generator *g = state;
    const lbi_traffic *traffic = &g->slotted->traffic;
    for (size_t f = 0; f < traffic->flow_count; f++) {
        const lb_source *source = traffic->flows[f].source;
        lbi_counts_start(source->stationary, source->phases, g->slotted->layout.flows[f].copies,
                         rng, g->flows[f].counts);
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

/* Notes the slots before `slot`, which all began with the present counts, and had the likeliest
 * cells. */
static inline void note_dwelling(flow_state *flow, size_t phases, int64_t slot) {
    double *dwelt = flow->statistics + 1 + phases, slots = (double)(slot - flow->since);
    flow->statistics[0] += (double)flow->cells * slots;
    for (size_t phase = 0; phase < phases; phase++)
        dwelt[phase] += flow->counts[phase] * slots;
    flow->since = slot;
}

static inline void note_counts(flow_state *flow, size_t phases, double sign) {
    for (size_t phase = 0; phases > 1 && phase < phases; phase++)
        flow->statistics[1 + phase] += sign * flow->counts[phase];
}

/* Writes a row of up to `most` slots that leave every flow as it is; returns how many. */
static inline int64_t hold(generator *g, size_t flows, int64_t most, lbi_rng *rng, int64_t *row) {
    double hazard = 0;
    for (size_t f = 0; f < flows; f++)
        hazard += g->flows[f].hazard;
    if (hazard > rng->clock)
        return 0;
    memset(row, 0, g->pitch * sizeof *row);
    for (size_t f = 0; f < flows; f++)
        row[g->flows[f].place] += g->flows[f].cells;
    row[0] = (double)most * hazard <= rng->clock ? most : (int64_t)(rng->clock / hazard);
    rng->clock = lbi_max(0, rng->clock - (double)row[0] * hazard);
    return row[0];
}

/* Writes the row of one slot; returns the work. */
static inline int64_t step(generator *g, size_t flows, int64_t slot, lbi_rng *rng, int64_t *row) {
    int64_t work = 0;
    memcpy(row, g->blank_rows, g->pitch * sizeof *row);
    for (size_t f = 0; f < flows; f++) {
        flow_state *flow = &g->flows[f];
        const lbi_chain *chain = &g->law->chains[f];
        if (flow->hazard <= rng->clock) {
            rng->clock -= flow->hazard;
            row[flow->place] += flow->cells;
            continue;
        }
        note_dwelling(flow, chain->phases, slot + 1);
        int64_t cells = lbi_counts_step(chain, NULL, rng, flow->counts, g->scratch);
        row[flow->place] += cells;
        flow->statistics[0] += (double)(cells - flow->cells);
        if (chain->phases > 1)
            note_likeliest(flow, chain);
        work += (int64_t)(2 + chain->phases / 8);
    }
    return work;
}

static void draw_quiet(generator *g, const lbi_slotted_law *law, lbi_rng *rng, lbi_batch *batch) {
    size_t flows = g->slotted->traffic.flow_count, count = 0;
    int64_t slot = batch->from, until = batch->until, work = 0;
    for (size_t f = 0; f < flows; f++) {
        if (g->law != law)
            note_likeliest(&g->flows[f], &law->chains[f]);
        g->flows[f].since = slot;
    }
    g->law = law;
    while (slot < until && count + 2 <= g->most_rows) {
        if (until - slot > 2) {
            int64_t held = hold(g, flows, until - slot, rng, g->rows + count * g->pitch);
            count += held > 0;
            slot += held;
        }
        if (slot < until)
            work += step(g, flows, slot++, rng, g->rows + count++ * g->pitch);
    }
    for (size_t f = 0; f < flows; f++)
        note_dwelling(&g->flows[f], law->chains[f].phases, slot);
    *batch = (lbi_batch){g->rows, count, batch->from, slot,
                         .work = 1 + work + (int64_t)(count * flows / 4)};
}

static void draw_busy(generator *g, const lbi_slotted_law *law, lbi_rng *rng, lbi_batch *batch) {
    int64_t slots = batch->until - batch->from;
    slots = slots < (int64_t)g->most_rows ? slots : (int64_t)g->most_rows;
    size_t numbers = (size_t)slots * g->pitch;
    double work = 1 + (double)numbers / 48;
    memcpy(g->rows, g->blank_rows, numbers * sizeof *g->rows);
    memset(g->totals, 0, g->pitch * sizeof *g->totals);
    for (size_t f = 0; f < g->slotted->traffic.flow_count; f++) {
        const flow_state *flow = &g->flows[f];
        lbi_filler filler = {.chain = &law->chains[f],
                             .stays = law->stays[f],
                             .counts = flow->counts,
                             .scratch = g->scratch,
                             .leavers = g->leavers,
                             .column = g->rows + flow->place,
                             .pitch = g->pitch,
                             .dwelt = flow->statistics + 1 + law->chains[f].phases};
        int64_t cells = lbi_fill(&filler, slots, rng, &work);
        flow->statistics[0] += (double)cells;
        g->totals[flow->place] += cells;
    }
    g->law = NULL;
    *batch = (lbi_batch){g->rows,
                         (size_t)slots,
                         batch->from,
                         batch->from + slots,
                         .work = (int64_t)work,
                         .totals = g->totals + 1};
}

lb_status lbi_slotted_draw(void *state, const void *law, lbi_rng *rng, double *statistics,
                           lbi_batch *batch) {
    generator *g = state;
    const lbi_slotted_law *own = law;
    const lbi_traffic *traffic = &g->slotted->traffic;
    for (size_t f = 0; f < traffic->flow_count; f++) {
        g->flows[f].statistics = statistics ? statistics + traffic->flows[f].first : g->unwanted;
        note_counts(&g->flows[f], own->chains[f].phases, -1);
    }
    (own->is_quiet ? draw_quiet : draw_busy)(g, own, rng, batch);
    for (size_t f = 0; f < traffic->flow_count; f++)
        note_counts(&g->flows[f], own->chains[f].phases, 1);
    return LB_OK;
}
