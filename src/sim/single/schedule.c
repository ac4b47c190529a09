#include "sim/single/schedule.h"

#include "source/counts.h"
#include "source/cyclic.h"

#include <string.h>

#define BINOMIAL_COST 20 /* In alias draws. */

lb_status lbi_schedule_init(lbi_schedule *s, const lbi_skip_law *law, lbi_arena *arena) {
    size_t slots = 0;
    for (size_t g = 0; g < law->periodic_count; g++)
        slots += law->periodic[g].group->source->phases + 1;
    *s = (lbi_schedule){.law = law};
    LBI_ALLOC(arena, s->sums, slots);
    LBI_ALLOC(arena, s->copies, slots);
    return LB_OK;
}

static void draw_offsets(const lbi_skip_group *g, size_t late, int64_t count, lbi_rng *rng,
                         uint32_t *copies) {
    unsigned bits = lbi_alias_bits(g->group->source->phases);
    while (count-- > 0)
        copies[lbi_alias_draw(g->offsets[late], bits, lbi_rng_bits(rng))]++;
}

static void draw_early(const lbi_skip_group *g, lbi_rng *rng, uint32_t *copies) {
    size_t period = g->group->source->phases;
    int64_t count = g->group->count;
    memset(copies, 0, (period + 1) * sizeof *copies);
    if (count > BINOMIAL_COST * (int64_t)period) {
        lbi_counts_start(g->start, period, count, rng, copies);
        return;
    }
    int64_t early = lbi_rng_binomial(rng, count, g->early);
    draw_offsets(g, 0, early, rng, copies);
    copies[period] = (uint32_t)(count - early);
}

/* A copy at offset o is on in slot t if (o + t) mod period is below `on`. */
static void add_up(lbi_schedule *s, const lbi_group *group, const uint32_t *copies, int64_t *sums) {
    lbi_cycle cycle = *lbi_cycle_of(group->source);
    double mean = (double)group->count * group->source->mean, low = 0, high = 0;
    int64_t on = 0, most = 0,
            last = s->is_complete || cycle.period < LBI_OPENING_SLOTS ? cycle.period
                                                                      : LBI_OPENING_SLOTS;
    for (int64_t offset = 0; offset < cycle.on; offset++)
        on += copies[offset];
    for (int64_t slot = 1; slot <= last; slot++) {
        sums[slot] = sums[slot - 1] + on * cycle.most;
        most = on > most ? on : most;
        low = lbi_min(low, (double)sums[slot] - mean * (double)slot);
        high = lbi_max(high, (double)sums[slot] - mean * (double)slot);
        on += copies[cycle.period - slot];
        on -= copies[cycle.on - slot + (slot > cycle.on ? cycle.period : 0)];
    }
    s->mean += mean;
    s->most += (double)most * (double)cycle.most;
    s->range += high - low;
}

static void draw(lbi_schedule *s, lbi_rng *rng) {
    const lbi_skip_law *law = s->law;
    size_t at = 0;
    s->mean = s->most = s->range = 0;
    for (const lbi_skip_group *g = law->periodic; g < law->periodic + law->periodic_count; g++) {
        size_t period = g->group->source->phases;
        if (s->is_complete)
            draw_offsets(g, 1, s->copies[at + period], rng, s->copies + at);
        else
            draw_early(g, rng, s->copies + at);
        add_up(s, g->group, s->copies + at, s->sums + at);
        at += period + 1;
    }
}

void lbi_schedule_begin(lbi_schedule *s, const lbi_skip_law *law, lbi_rng *rng) {
    s->law = law;
    s->is_complete = !law->periodic_count;
    draw(s, rng);
}

void lbi_schedule_complete(lbi_schedule *s, lbi_rng *rng) {
    s->is_complete = true;
    draw(s, rng);
}

int64_t lbi_schedule_cells(const lbi_schedule *s, int64_t slots) {
    const int64_t *sums = s->sums;
    int64_t cells = 0;
    for (size_t g = 0; g < s->law->periodic_count; g++) {
        int64_t period = (int64_t)s->law->periodic[g].group->source->phases;
        cells += slots / period * sums[period] + sums[slots % period];
        sums += period + 1;
    }
    return cells;
}
