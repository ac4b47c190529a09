/* Eliminating a long run of like levels by logarithmic reduction (Latouche and Ramaswami, 1993).
 *
 * Levels are grouped into tiers so wide that a slot moves at most one tier. A link joins two tiers
 * and stands for all between them. Two links become one when their common tier is eliminated. */
#include "exact/cost.h"
#include "exact/sweep.h"

/* The rows and columns of the lower tier come first. It lies at the reduction's lower end. */
typedef struct {
    lbi_sheet sheet;
    int64_t span;
} link;

typedef struct lbi_reduction {
    size_t width, states; /* Of a tier. */
    link unit, whole, spare;
    lbi_dense same, within, exits, accumulator;
    lbi_censoring censoring;
} reduction;

static lb_status new_link(lbi_work *work, size_t states, link *out) {
    LBI_TRY(lbi_dense_new(work, 2 * states, 2 * states, &out->sheet.moves));
    return lbi_dense_new(work, 2 * states, LBI_ACCUMULATOR, &out->sheet.accumulator);
}

static lb_status lay_tier(const lbi_sweep *s, reduction *l) {
    const lbi_sparse_dbmap *moves = &s->walk->moves;
    lbi_bucket bucket = s->walk->shape->bucket;
    int64_t m = (int64_t)s->phases, n = (int64_t)l->states;
    for (const lbi_step *step = moves->steps; step < moves->steps + moves->count; step++) {
        int64_t rise = step->cells * bucket.increment + step->taken - bucket.drain;
        for (int64_t first = 0; first < n; first += m) {
            int64_t from = first + step->from, to = first - rise * m + step->to;
            if (to < 0)
                lbi_increase(l->unit.sheet.moves, (size_t)from, (size_t)(to + 2 * n), step->p);
            else if (to >= n)
                lbi_increase(l->unit.sheet.moves, (size_t)(from + n), (size_t)(to - n), step->p);
            else
                lbi_increase(l->same, (size_t)from, (size_t)to, step->p);
        }
        LBI_TRY(lbi_work_spend(s->work, (double)l->width * LBI_XREAL_SECONDS));
    }
    return LB_OK;
}

static lb_status new_reduction(lbi_sweep *s) {
    lbi_work *work = s->work;
    LBI_ALLOC(&work->arena, s->reduction, 1);
    reduction *l = s->reduction;
    l->width = s->up > s->down ? s->up : s->down;
    size_t n = l->states = l->width * s->phases;
    LBI_TRY(new_link(work, n, &l->unit));
    LBI_TRY(new_link(work, n, &l->whole));
    LBI_TRY(new_link(work, n, &l->spare));
    LBI_TRY(lbi_dense_new(work, n, n, &l->same));
    LBI_TRY(lbi_dense_new(work, n, n, &l->within));
    LBI_TRY(lbi_dense_new(work, n, 2 * n, &l->exits));
    LBI_TRY(lbi_dense_new(work, n, LBI_ACCUMULATOR, &l->accumulator));
    LBI_TRY(lbi_censoring_new(work, n, 2 * n, &l->censoring));
    l->unit.span = (int64_t)l->width;
    return lay_tier(s, l);
}

/* Adds an accumulator as it would be `rise` levels higher. */
static lb_status add_raised(const lbi_sweep *s, lbi_dense to, lbi_dense from, int64_t rise) {
    lbi_xreal more = lbi_x(lbi_level_is_hot(s->walk->shape) ? (double)rise : 0);
    for (size_t i = 0; i < to.rows; i++) {
        lbi_increase(to, i, LBI_CONTENT, lbi_xmul(more, lbi_get(from, i, LBI_SLOTS)));
        lbi_increase(to, i, LBI_AVERAGES + LBI_CONTENT,
                     lbi_xmul(more, lbi_get(from, i, LBI_CAUGHT)));
    }
    return lbi_dense_add(s->work, to, from);
}

static lbi_dense corner(const reduction *l, const link *k, size_t from, size_t to) {
    return lbi_part(k->sheet.moves, from * l->states, to * l->states, l->states, l->states);
}

static lbi_sheet side(const reduction *l, const link *k, size_t from) {
    return (lbi_sheet){lbi_rows(k->sheet.moves, from * l->states, l->states),
                       lbi_rows(k->sheet.accumulator, from * l->states, l->states)};
}

/* Passes through the tier at the top of `lower`, which ends below `level`.
 * `within`, `accumulator` and the exits upwards already hold what lies above. */
static lb_status pass_tier(lbi_sweep *s, const link *lower, int64_t level, size_t exits) {
    reduction *l = s->reduction;
    LBI_TRY(lbi_dense_add(s->work, l->within, l->same));
    LBI_TRY(lbi_dense_add(s->work, l->within, corner(l, lower, 1, 1)));
    LBI_TRY(lbi_dense_copy(s->work, lbi_columns(l->exits, 0, l->states), corner(l, lower, 1, 0)));
    LBI_TRY(lbi_dense_add(s->work, l->accumulator, side(l, lower, 1).accumulator));
    for (size_t distance = 0; distance < l->width; distance++)
        lbi_lattice_earn(s->walk, s->limit, s->asked, level - 1 - (int64_t)distance,
                         lbi_rows(l->accumulator, distance * s->phases, s->phases));
    return lbi_censoring_solve(s->work, &l->censoring, l->within, lbi_columns(l->exits, 0, exits),
                               l->accumulator);
}

/* Sets one side of the spare link to the same side of `old`, continued through the censoring. */
static lb_status renew_side(lbi_sweep *s, const link *old, size_t from, int64_t rise,
                            size_t exits) {
    reduction *l = s->reduction;
    lbi_sheet out = side(l, &l->spare, from);
    lbi_dense into = corner(l, old, from, 1 - from);
    LBI_TRY(lbi_dense_product(s->work, lbi_columns(out.moves, 0, exits), into,
                              lbi_columns(l->censoring.exits, 0, exits)));
    LBI_TRY(lbi_dense_add(s->work, corner(l, &l->spare, from, from), corner(l, old, from, from)));
    LBI_TRY(lbi_dense_product(s->work, out.accumulator, into, l->censoring.accumulator));
    return add_raised(s, out.accumulator, side(l, old, from).accumulator, rise);
}

/* Puts `upper` on top of `lower`, which starts at `base`, as the new whole link. */
static lb_status join(lbi_sweep *s, const link *lower, const link *upper, int64_t base) {
    reduction *l = s->reduction;
    size_t n = l->states;
    LBI_TRY(lbi_dense_copy(s->work, l->within, corner(l, upper, 0, 0)));
    LBI_TRY(lbi_dense_copy(s->work, lbi_columns(l->exits, n, n), corner(l, upper, 0, 1)));
    LBI_TRY(lbi_dense_clear(s->work, l->accumulator));
    LBI_TRY(add_raised(s, l->accumulator, side(l, upper, 0).accumulator, lower->span));
    LBI_TRY(pass_tier(s, lower, base + lower->span, 2 * n));
    LBI_TRY(renew_side(s, lower, 0, 0, 2 * n));
    LBI_TRY(renew_side(s, upper, 1, lower->span, 2 * n));
    link joined = {l->spare.sheet, lower->span + upper->span};
    l->spare = l->whole;
    l->whole = joined;
    return LB_OK;
}

/* For two tiers or more. */
static lb_status build(lbi_sweep *s, int64_t tiers) {
    reduction *l = s->reduction;
    int64_t base = s->cut - tiers * (int64_t)l->width;
    int bit = 0;
    while (tiers >> (bit + 1))
        bit++;
    for (const link *half = &l->unit; bit-- > 0; half = &l->whole) {
        LBI_TRY(join(s, half, half, base));
        if (tiers >> bit & 1)
            LBI_TRY(join(s, &l->whole, &l->unit, base));
    }
    return LB_OK;
}

/* Hangs the whole link under the front. */
static lb_status carry_front(lbi_sweep *s) {
    reduction *l = s->reduction;
    size_t columns = s->front.moves.columns;
    LBI_TRY(lbi_dense_clear(s->work, l->within));
    LBI_TRY(lbi_dense_clear(s->work, l->accumulator));
    for (size_t row = 0; row < s->rows; row++) {
        LBI_TRY(lbi_dense_copy(s->work, lbi_part(l->within, s->state_of[row], 0, 1, columns),
                               lbi_rows(s->front.moves, row, 1)));
        LBI_TRY(lbi_dense_copy(s->work, lbi_rows(l->accumulator, s->state_of[row], 1),
                               lbi_rows(s->front.accumulator, row, 1)));
    }
    LBI_TRY(pass_tier(s, &l->whole, s->cut, l->states));
    LBI_TRY(renew_side(s, &l->whole, 0, 0, l->states));
    lbi_sheet out = l->spare.sheet;
    for (size_t row = 0; row < s->rows; row++) {
        LBI_TRY(lbi_dense_copy(s->work, lbi_rows(s->front.moves, row, 1),
                               lbi_part(out.moves, s->state_of[row], 0, 1, columns)));
        LBI_TRY(lbi_dense_copy(s->work, lbi_rows(s->front.accumulator, row, 1),
                               lbi_rows(out.accumulator, s->state_of[row], 1)));
    }
    s->cut -= l->whole.span;
    return LB_OK;
}

static lb_status reduce_towards(lbi_sweep *s, int64_t cut) {
    lbi_band band = s->walk->shape->band;
    while (s->uses > 1 && s->reduction && s->reduction->whole.span <= s->cut - cut &&
           s->cut - cut < 4 * s->reduction->whole.span)
        LBI_TRY(carry_front(s));
    if (!lbi_reduction_pays(band, (double)(s->cut - cut), s->uses, s->work->limits.max_bytes))
        return LB_OK;
    if (!s->reduction)
        LBI_TRY(new_reduction(s));
    LBI_TRY(build(s, (s->cut - cut) / (int64_t)s->reduction->width));
    return carry_front(s);
}

/* The chance of crossing a long link soon leaves the range of a double. */
lb_status lbi_sweep_reduce(lbi_sweep *s, int64_t cut) {
    bool plain = s->work->plain;
    s->work->plain = false;
    lb_status status = reduce_towards(s, cut);
    s->work->plain = plain;
    return status;
}
