#include "exact/climb.h"

#include "exact/cost.h"

static lb_status keep_rung(const lbi_sweep *s, lbi_dense room, lbi_climb_step *rung) {
    size_t n = s->visits.rows;
    rung->weights = lbi_part(room, 0, 0, n, n + s->rows);
    LBI_TRY(lbi_dense_transpose(s->work, lbi_columns(rung->weights, 0, n), s->visits));
    LBI_TRY(
        lbi_dense_transpose(s->work, lbi_columns(rung->weights, n, s->entries.rows), s->entries));
    for (size_t i = 0; i < n; i++) {
        if (!s->passage.closes[i])
            continue;
        if (!rung->cycles)
            LBI_ALLOC(&s->work->arena, rung->cycles, n);
        rung->cycles[i] = lbi_get(s->passage.accumulator, i, LBI_SLOTS);
    }
    return LB_OK;
}

static lb_status keep_rungs(lbi_climb *c) {
    lbi_sweep *s = &c->sweep;
    size_t n = s->together * s->phases, levels = (size_t)s->cut - 1;
    c->rung_count = 1 + (levels + s->together - 1) / s->together;
    lbi_dense room;
    LBI_ALLOC(&s->work->arena, c->rungs, c->rung_count);
    LBI_TRY(lbi_dense_new(s->work, c->rung_count * n, n + s->rows, &room));
    for (size_t k = c->rung_count; --k > 0;) {
        LBI_TRY(lbi_sweep_step(s, (size_t)s->cut - 1 - (k - 1) * s->together));
        LBI_TRY(keep_rung(s, lbi_rows(room, k * n, n), &c->rungs[k]));
    }
    c->slots_above = lbi_columns(s->front.accumulator, LBI_SLOTS, 1);
    LBI_TRY(lbi_sweep_close(s, c->averages));
    return keep_rung(s, room, &c->rungs[0]);
}

lb_status lbi_climb_new(lbi_work *work, const lbi_lattice *walk, bool repeats, lbi_xreal tolerance,
                        lbi_climb *c) {
    *c = (lbi_climb){0};
    lbi_sweep *s = &c->sweep;
    lbi_arena mark = work->arena;
    int64_t top, cut = 1 + (int64_t)lbi_levels_per_step(walk->shape->band);
    LBI_TRY(lbi_sweep_begin(work, walk, LBI_NO_RANGE, cut, tolerance, s, &top));
    if (walk->shape->top == LBI_ENDLESS && !repeats) {
        lbi_arena_rewind(&work->arena, mark);
        LBI_TRY(lbi_cost_check(lbi_rungs_cost(walk->shape, (double)top + 1), work->limits));
        LBI_TRY(lbi_sweep_new(work, walk, top, LBI_NO_RANGE, s));
    }
    LBI_TRY(keep_rungs(c));
    size_t n = s->together * s->phases, window = s->up * s->phases;
    LBI_TRY(lbi_dense_new_extended(work, n + window, 2, &c->below));
    LBI_TRY(lbi_dense_new_extended(work, n + window, 2, &c->spare));
    LBI_TRY(lbi_dense_new_extended(work, s->rows, 2, &c->crossing));
    return lbi_dense_new_extended(work, n, 2, &c->inflow);
}

/* A closed class gets the probability of being caught in it. */
static lb_status seed_classes(lbi_climb *c, const lbi_climb_step *rung, lbi_dense inflow,
                              lbi_dense states) {
    for (size_t i = 0; i < inflow.rows; i++)
        if (rung->cycles[i].digits > 0)
            lbi_increase(inflow, i, LBI_STEADY,
                         lbi_xdiv(lbi_get(states, i, LBI_TRANSIENT), rung->cycles[i]));
    return lbi_dense_product(c->sweep.work, states, lbi_columns(rung->weights, 0, inflow.rows),
                             inflow);
}

lb_status lbi_climb_rung(lbi_climb *c, const lbi_climb_step *rung, size_t *levels) {
    const lbi_sweep *s = &c->sweep;
    size_t n = rung->weights.rows, window = s->up * s->phases;
    for (size_t row = 0; row < s->rows; row++)
        for (size_t j = 0; j < 2; j++)
            lbi_set(c->crossing, row, j, lbi_get(c->below, s->state_of[row], j));
    lbi_dense inflow = lbi_rows(c->inflow, 0, n), states = lbi_rows(c->spare, 0, n);
    LBI_TRY(
        lbi_dense_product(s->work, inflow, lbi_columns(rung->weights, n, s->rows), c->crossing));
    for (size_t i = 0; c->level == 0 && i < s->walk->sources; i++)
        lbi_set(inflow, i, LBI_TRANSIENT, s->walk->moves.law[i]);
    LBI_TRY(lbi_dense_product(s->work, states, lbi_columns(rung->weights, 0, n), inflow));
    if (rung->cycles)
        LBI_TRY(seed_classes(c, rung, inflow, states));
    LBI_TRY(lbi_dense_copy(s->work, lbi_rows(c->spare, n, window), lbi_rows(c->below, 0, window)));
    lbi_dense old = c->below;
    c->below = c->spare;
    c->spare = old;
    *levels = n / s->phases;
    c->level += (int64_t)*levels;
    return LB_OK;
}

lbi_xreal lbi_climb_tail(const lbi_climb *c) {
    lbi_xreal tail = LBI_XZERO;
    for (size_t row = 0; row < c->sweep.rows; row++)
        lbi_xaccumulate(&tail, lbi_get(c->below, c->sweep.state_of[row], LBI_STEADY),
                        lbi_get(c->slots_above, row, 0));
    return tail;
}

lbi_xreal lbi_climb_mass(const lbi_climb *c, size_t distance) {
    lbi_xreal mass = LBI_XZERO;
    for (size_t i = 0; i < c->sweep.phases; i++)
        mass = lbi_xadd(mass, lbi_get(c->below, distance * c->sweep.phases + i, LBI_STEADY));
    return mass;
}
