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

static void draw_offsets(const lbi_skip_group *g, lbi_rng *rng, uint32_t *copies) {
    size_t period = g->group->source->phases;
    if (g->group->count > BINOMIAL_COST * (int64_t)period) {
        lbi_counts_start(g->start, period, g->group->count, rng, copies);
        return;
    }
    unsigned bits = lbi_alias_bits(period);
    memset(copies, 0, period * sizeof *copies);
    for (int64_t copy = 0; copy < g->group->count; copy++)
        copies[lbi_alias_draw(g->offsets, bits, lbi_rng_bits(rng))]++;
}

/* A copy at offset o is on in slot t if (o + t) mod period is below `on`. */
static void add_up(lbi_schedule *s, const lbi_group *group, int64_t *sums) {
    lbi_cycle cycle = *lbi_cycle_of(group->source);
    double mean = (double)group->count * group->source->mean, low = 0, high = 0;
    int64_t on = 0, most = 0;
    for (int64_t offset = 0; offset < cycle.on; offset++)
        on += s->copies[offset];
    for (int64_t slot = 1; slot <= cycle.period; slot++) {
        sums[slot] = sums[slot - 1] + on * cycle.most;
        most = on > most ? on : most;
        low = lbi_min(low, (double)sums[slot] - mean * (double)slot);
        high = lbi_max(high, (double)sums[slot] - mean * (double)slot);
        on += s->copies[cycle.period - slot];
        on -= s->copies[cycle.on - slot + (slot > cycle.on ? cycle.period : 0)];
    }
    s->mean += mean;
    s->most += (double)most * (double)cycle.most;
    s->range += high - low;
}

void lbi_schedule_draw(lbi_schedule *s, const lbi_skip_law *law, lbi_rng *rng) {
    int64_t *sums = s->sums;
    s->mean = s->most = s->range = 0;
    for (const lbi_skip_group *g = law->periodic; g < law->periodic + law->periodic_count; g++) {
        draw_offsets(g, rng, s->copies);
        add_up(s, g->group, sums);
        sums += g->group->source->phases + 1;
    }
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
