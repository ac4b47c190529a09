#include "exact/substitution.h"

#include "exact/cost.h"

static lb_status keep_factor(const lbi_sweep *s, lbi_dense room, lbi_factor *factor) {
    size_t n = s->visits.rows;
    factor->weights = lbi_part(room, 0, 0, n, n + s->rows);
    LBI_TRY(lbi_dense_transpose(s->work, lbi_columns(factor->weights, 0, n), s->visits));
    LBI_TRY(
        lbi_dense_transpose(s->work, lbi_columns(factor->weights, n, s->entries.rows), s->entries));
    for (size_t i = 0; i < n; i++) {
        if (!s->censoring.closes[i])
            continue;
        if (!factor->cycles)
            LBI_ALLOC(&s->work->arena, factor->cycles, n);
        factor->cycles[i] = lbi_get(s->censoring.accumulator, i, LBI_SLOTS);
    }
    return LB_OK;
}

static lb_status keep_factors(lbi_substitution *c) {
    lbi_sweep *s = &c->sweep;
    size_t n = s->together * s->phases, levels = (size_t)s->cut - 1;
    c->factor_count = 1 + (levels + s->together - 1) / s->together;
    lbi_dense room;
    LBI_ALLOC(&s->work->arena, c->factors, c->factor_count);
    LBI_TRY(lbi_dense_new(s->work, c->factor_count * n, n + s->rows, &room));
    for (size_t k = c->factor_count; --k > 0;) {
        LBI_TRY(lbi_sweep_step(s, (size_t)s->cut - 1 - (k - 1) * s->together));
        LBI_TRY(keep_factor(s, lbi_rows(room, k * n, n), &c->factors[k]));
    }
    c->slots_above = lbi_columns(s->front.accumulator, LBI_SLOTS, 1);
    LBI_TRY(lbi_sweep_close(s, c->averages));
    return keep_factor(s, room, &c->factors[0]);
}

lb_status lbi_substitution_new(lbi_work *work, const lbi_lattice *walk, bool repeats,
                               lbi_xreal tolerance, lbi_substitution *c) {
    *c = (lbi_substitution){0};
    lbi_sweep *s = &c->sweep;
    lbi_arena mark = work->arena;
    int64_t top, cut = 1 + (int64_t)lbi_levels_per_step(walk->shape->band);
    LBI_TRY(lbi_sweep_begin(work, walk, LBI_NO_RANGE, cut, tolerance, s, &top));
    if (walk->shape->top == LBI_ENDLESS && !repeats) {
        lbi_arena_rewind(&work->arena, mark);
        LBI_TRY(lbi_cost_check(lbi_substitution_cost(walk->shape, (double)top + 1), work->limits));
        LBI_TRY(lbi_sweep_new(work, walk, top, LBI_NO_RANGE, s));
    }
    LBI_TRY(keep_factors(c));
    size_t n = s->together * s->phases, window = s->up * s->phases;
    LBI_TRY(lbi_dense_new_extended(work, n + window, 2, &c->below));
    LBI_TRY(lbi_dense_new_extended(work, n + window, 2, &c->spare));
    LBI_TRY(lbi_dense_new_extended(work, s->rows, 2, &c->crossing));
    return lbi_dense_new_extended(work, n, 2, &c->inflow);
}

/* A closed class gets the probability of being caught in it. */
static lb_status seed_classes(lbi_substitution *c, const lbi_factor *factor, lbi_dense inflow,
                              lbi_dense states) {
    for (size_t i = 0; i < inflow.rows; i++)
        if (factor->cycles[i].digits > 0)
            lbi_increase(inflow, i, LBI_STEADY,
                         lbi_xdiv(lbi_get(states, i, LBI_TRANSIENT), factor->cycles[i]));
    return lbi_dense_product(c->sweep.work, states, lbi_columns(factor->weights, 0, inflow.rows),
                             inflow);
}

lb_status lbi_substitute(lbi_substitution *c, const lbi_factor *factor, size_t *levels) {
    const lbi_sweep *s = &c->sweep;
    size_t n = factor->weights.rows, window = s->up * s->phases;
    for (size_t row = 0; row < s->rows; row++)
        for (size_t j = 0; j < 2; j++)
            lbi_set(c->crossing, row, j, lbi_get(c->below, s->state_of[row], j));
    lbi_dense inflow = lbi_rows(c->inflow, 0, n), states = lbi_rows(c->spare, 0, n);
    LBI_TRY(
        lbi_dense_product(s->work, inflow, lbi_columns(factor->weights, n, s->rows), c->crossing));
    for (size_t i = 0; c->level == 0 && i < s->walk->sources; i++)
        lbi_set(inflow, i, LBI_TRANSIENT, s->walk->moves.law[i]);
    LBI_TRY(lbi_dense_product(s->work, states, lbi_columns(factor->weights, 0, n), inflow));
    if (factor->cycles)
        LBI_TRY(seed_classes(c, factor, inflow, states));
    LBI_TRY(lbi_dense_copy(s->work, lbi_rows(c->spare, n, window), lbi_rows(c->below, 0, window)));
    lbi_dense old = c->below;
    c->below = c->spare;
    c->spare = old;
    *levels = n / s->phases;
    c->level += (int64_t)*levels;
    return LB_OK;
}

lbi_xreal lbi_substitution_tail(const lbi_substitution *c) {
    lbi_xreal tail = LBI_XZERO;
    for (size_t row = 0; row < c->sweep.rows; row++)
        lbi_xaccumulate(&tail, lbi_get(c->below, c->sweep.state_of[row], LBI_STEADY),
                        lbi_get(c->slots_above, row, 0));
    return tail;
}

lbi_xreal lbi_substitution_mass(const lbi_substitution *c, size_t distance) {
    lbi_xreal mass = LBI_XZERO;
    for (size_t i = 0; i < c->sweep.phases; i++)
        mass = lbi_xadd(mass, lbi_get(c->below, distance * c->sweep.phases + i, LBI_STEADY));
    return mass;
}
