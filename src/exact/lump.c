/* Identical sources as counts per phase.
 *
 * A state is ranked by how many sources are in phase 1 or later, in phase 2 or later, and so on.
 * Phase 0 does not enter, so the states of n sources are the first of the states of n + 1. */
#include "exact/traffic.h"

#include <string.h>

typedef struct {
    const lbi_sparse_dbmap *one;
    size_t count, width;
    size_t *ways;   /* ways[q x (count + 1) + t] = C(t + q, q) */
    size_t *states; /* Of 0 to `count` sources. */
    uint32_t *next; /* next[state x phases + phase]: the state with one more source. */
} ranking;

/* The outcomes of a slot for the first few sources of a state. */
typedef struct {
    size_t phase; /* Of the last of them. */
    size_t state, width;
    lbi_xreal *table;
} prefix;

static lb_status rank(lbi_work *work, ranking *r) {
    size_t k = r->one->phases, span = r->count + 1, *later;
    LBI_ALLOC(&work->arena, r->ways, k * span);
    for (size_t q = 0; q < k; q++)
        for (size_t t = 0; t < span; t++)
            r->ways[q * span + t] =
                q && t ? r->ways[(q - 1) * span + t] + r->ways[q * span + t - 1] : 1;
    r->states = r->ways + (k - 1) * span;
    LBI_ALLOC(&work->arena, r->next, r->states[r->count - 1] * k);
    LBI_ALLOC(&work->arena, later, k);
    for (size_t state = 0; state < r->states[r->count - 1]; state++) {
        size_t target = state, last = k - 1;
        for (size_t phase = 0; phase < k; phase++) {
            target += phase ? r->ways[(k - 1 - phase) * span + later[phase]] : 0;
            r->next[state * k + phase] = (uint32_t)target;
        }
        while (last > 1 && later[last] == later[last - 1])
            last--;
        later[last]++;
        memset(later + last + 1, 0, (k - 1 - last) * sizeof *later);
    }
    return LB_OK;
}

static lb_status multinomial(lbi_work *work, const ranking *r, lbi_xreal *law) {
    size_t k = r->one->phases;
    law[0] = LBI_XONE;
    for (size_t sources = 0; sources < r->count; sources++) {
        for (size_t state = r->states[sources]; state-- > 0;) {
            lbi_xreal p = law[state];
            law[state] = LBI_XZERO;
            for (size_t phase = 0; phase < k; phase++)
                lbi_xaccumulate(&law[r->next[state * k + phase]], p, r->one->law[phase]);
        }
        LBI_TRY(lbi_work_spend(work, (double)(r->states[sources] * k) * LBI_XREAL_SECONDS));
    }
    return LB_OK;
}

/* Fills the prefix after `before`, which has `sources` sources. */
static lb_status extend(lbi_work *work, const ranking *r, size_t sources, prefix *before) {
    prefix *after = before + 1;
    size_t k = r->one->phases, most = 0;
    const lbi_step *first = r->one->steps + r->one->rows[after->phase].first;
    const lbi_step *end = r->one->steps + r->one->rows[after->phase].end;
    for (const lbi_step *step = first; step < end; step++)
        most = (size_t)step->cells > most ? (size_t)step->cells : most;
    after->state = r->next[before->state * k + after->phase];
    after->width = before->width + most < r->width ? before->width + most : r->width;
    memset(after->table, 0, r->states[sources + 1] * after->width * sizeof *after->table);
    for (size_t state = 0; state < r->states[sources]; state++)
        for (size_t cells = 0; cells < before->width; cells++) {
            lbi_xreal p = before->table[state * before->width + cells];
            if (p.digits == 0)
                continue;
            for (const lbi_step *step = first; step < end; step++) {
                size_t to = r->next[state * k + step->to], total = cells + (size_t)step->cells;
                if (total < after->width)
                    lbi_xaccumulate(&after->table[to * after->width + total], p, step->p);
            }
            LBI_TRY(lbi_work_spend(work, (double)(end - first) * LBI_XREAL_SECONDS));
        }
    return LB_OK;
}

lb_status lbi_dbmap_lump(lbi_work *work, const lbi_sparse_dbmap *one, size_t count, size_t most,
                         lbi_sparse_dbmap *out) {
    size_t cells = count * one->most_cells;
    ranking r = {.one = one, .count = count, .width = (cells < most ? cells : most) + 1};
    LBI_TRY(rank(work, &r));
    size_t phases = r.states[count];
    LBI_TRY(lbi_dbmap_new(work, phases, (double)phases * (double)(phases * r.width), out));
    LBI_TRY(multinomial(work, &r, out->law));
    prefix *stack;
    LBI_ALLOC(&work->arena, stack, count + 1);
    for (size_t sources = 0; sources <= count; sources++)
        LBI_ALLOC(&work->arena, stack[sources].table, r.states[sources] * r.width);
    stack[0].width = 1;
    stack[0].table[0] = LBI_XONE;
    /* Each state is a rising list of phases, and shares its start with the list before it. */
    for (size_t changed = 1; changed > 0;) {
        for (size_t sources = changed; sources <= count; sources++) {
            stack[sources].phase = stack[changed].phase;
            LBI_TRY(extend(work, &r, sources - 1, &stack[sources - 1]));
        }
        const prefix *all = &stack[count];
        LBI_TRY(lbi_dbmap_append_row(work, out, all->state, all->table, all->width));
        for (changed = count; changed > 0 && stack[changed].phase + 1 == one->phases;)
            changed--;
        stack[changed].phase++;
    }
    return LB_OK;
}
