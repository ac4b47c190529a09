/* The law of a queue's content.
 *
 * That of an unbounded queue is tabulated until the levels' probabilities repeat but for a factor.
 * They then do so for ever (Collatz, 1942). If they are slow to, a level beyond the table is solved
 * for when it is asked. */
#include "exact/cost.h"
#include "exact/distribution.h"
#include "exact/problem.h"
#include "exact/substitution.h"

#define FIRST_PERIOD 60    /* In factors; it has many divisors, as the walk may be periodic. */
#define TABLE_SECONDS 0.05 /* The least that a table may take to find its period. */
#define DRIFT 1e-14        /* How far the repetition may be off, for each factor of e. */

typedef struct {
    double *log_probability, *log_tail;
    int64_t count, unit;
    int64_t period; /* Beyond the table, so many levels bring the factor; 0 if not known. */
    double log_factor;
    lb_model *model; /* Only without a period. */
    lbi_limits limits;
} table;

static lb_status solve_for(const table *t, lbi_content_range asked, double *out) {
    lbi_work work = {.limits = t->limits};
    lbi_shape *lanes;
    LBI_ALLOC(&work.arena, lanes, 1);
    lbi_xreal averages[LBI_REWARDS];
    double states;
    lb_status status = lbi_shape_of(t->model, false, &work.arena, lanes);
    if (status == LB_OK)
        status = lbi_solve(&work, lanes, 0, asked, averages, &states);
    if (status == LB_OK)
        *out = lbi_xlog(averages[LBI_ASKED]);
    lbi_work_free(&work);
    return status;
}

static lb_status look_up(const table *t, const double *column, int64_t content,
                         lbi_content_range asked, double *out) {
    int64_t level = content / t->unit;
    if (level >= t->count && !t->period)
        return solve_for(t, asked, out);
    int64_t periods = level < t->count ? 0 : (level - t->count) / t->period + 1;
    *out = column[level - periods * t->period] + (double)periods * t->log_factor;
    return LB_OK;
}

static lb_status log_probability(const void *data, double level, double *out) {
    const table *t = data;
    int64_t content = (int64_t)level;
    *out = -INFINITY;
    return content % t->unit ? LB_OK
                             : look_up(t, t->log_probability, content,
                                       (lbi_content_range){content, content}, out);
}

static lb_status log_tail(const void *data, double level, double *out) {
    const table *t = data;
    int64_t content = (int64_t)level;
    return look_up(t, t->log_tail, content, (lbi_content_range){content + 1, LBI_ENDLESS}, out);
}

typedef struct {
    const lbi_lattice *walk;
    lbi_xreal tolerance;
    lbi_substitution substitution;
    lbi_xreal *masses, beyond;
    table found;
} tabulation;

static lb_status tabulate_finite(lbi_work *work, void *context) {
    tabulation *t = context;
    const lbi_shape *shape = t->walk->shape;
    lbi_substitution *c = &t->substitution;
    t->found.count =
        lbi_level_is_hot(shape) ? shape->top + 1 : lbi_lane_contents(shape, shape->lane_count - 1);
    LBI_TRY(lbi_substitution_new(work, t->walk, false, t->tolerance, c));
    LBI_ALLOC(&work->arena, t->masses, (size_t)t->found.count);
    for (size_t k = 0, levels; k < c->factor_count; k++) {
        LBI_TRY(lbi_substitute(c, &c->factors[k], &levels));
        for (size_t d = 0, state = 0; d < levels; d++)
            for (size_t i = 0; i < c->sweep.phases; i++, state++) {
                lbi_xreal *mass =
                    &t->masses[lbi_lattice_content(t->walk, c->level - 1 - (int64_t)d, i)];
                *mass = lbi_xadd(*mass, lbi_get(c->below, state, LBI_STEADY));
            }
    }
    return LB_OK;
}

/* Whether the states that decide all higher levels are those of `before`, times one factor. */
static bool repeats(const lbi_substitution *c, lbi_dense before, double *log_factor) {
    double low = INFINITY, high = -INFINITY;
    for (size_t row = 0; row < c->sweep.rows; row++) {
        lbi_xreal now = lbi_get(c->below, c->sweep.state_of[row], LBI_STEADY);
        lbi_xreal then = lbi_get(before, c->sweep.state_of[row], LBI_STEADY);
        if (now.digits == 0 && then.digits == 0)
            continue;
        if (now.digits == 0 || then.digits == 0)
            return false;
        low = lbi_min(low, lbi_xlog(lbi_xdiv(now, then)));
        high = lbi_max(high, lbi_xlog(lbi_xdiv(now, then)));
    }
    *log_factor = low <= high ? (low + high) / 2 : 0;
    return high - low <= -DRIFT * *log_factor;
}

static lb_status substitute_steps(lbi_work *work, tabulation *t, size_t factors) {
    lbi_substitution *c = &t->substitution;
    lbi_xreal *old = t->masses;
    LBI_ALLOC(&work->arena, t->masses, (size_t)c->level + factors * c->sweep.together);
    for (int64_t level = 0; level < c->level; level++)
        t->masses[level] = old[level];
    for (size_t k = 0, levels; k < factors; k++) {
        LBI_TRY(lbi_substitute(c, &c->factors[c->level > 0], &levels));
        for (size_t d = 0; d < levels; d++)
            t->masses[c->level - 1 - (int64_t)d] = lbi_substitution_mass(c, d);
    }
    return LB_OK;
}

static lb_status tabulate_endless(lbi_work *work, void *context) {
    tabulation *t = context;
    lbi_substitution *c = &t->substitution;
    double start = work->spent;
    LBI_TRY(lbi_substitution_new(work, t->walk, true, t->tolerance, c));
    double end = work->spent + lbi_max(TABLE_SECONDS, 4 * (work->spent - start));
    lbi_dense before;
    LBI_TRY(lbi_dense_new_extended(work, c->below.rows, 2, &before));
    LBI_TRY(substitute_steps(work, t, FIRST_PERIOD));
    t->found.period = 0;
    for (size_t factors = FIRST_PERIOD; !t->found.period && work->spent < end; factors *= 2) {
        LBI_TRY(lbi_dense_copy(work, before, c->below));
        LBI_TRY(substitute_steps(work, t, factors));
        if (repeats(c, before, &t->found.log_factor))
            t->found.period = (int64_t)(factors * c->sweep.together);
    }
    t->found.count = c->level;
    t->beyond = lbi_substitution_tail(c);
    return LB_OK;
}

static lb_status tabulate(lbi_work *work, tabulation *t) {
    const lbi_shape *shape = t->walk->shape;
    if (shape->top == LBI_ENDLESS && lbi_level_is_hot(shape))
        return lbi_work_run(work, tabulate_endless, t);
    lbi_arena mark = work->arena;
    LBI_TRY(lbi_work_run(work, tabulate_finite, t));
    if (shape->top != LBI_ENDLESS)
        return LB_OK;
    /* A rare content of a lower class may come from a rare height of the level. */
    lbi_xreal rarest = LBI_XONE;
    for (int64_t k = 0; k < t->found.count; k++)
        if (t->masses[k].digits > 0 && lbi_xless(t->masses[k], rarest))
            rarest = t->masses[k];
    t->tolerance = lbi_xmul(rarest, LBI_NEGLIGIBLE);
    lbi_arena_rewind(&work->arena, mark);
    return lbi_work_run(work, tabulate_finite, t);
}

static lb_status fill(lbi_work *work, const lb_model *model, const tabulation *from,
                      lb_distribution *d) {
    table *t;
    LBI_ALLOC(&d->arena, t, 1);
    *t = from->found;
    LBI_ALLOC(&d->arena, t->log_probability, (size_t)t->count);
    LBI_ALLOC(&d->arena, t->log_tail, (size_t)t->count);
    lbi_xreal tail = from->beyond;
    for (int64_t level = t->count; level-- > 0;) {
        if (tail.digits == 0)
            d->max_level = (double)(level * t->unit);
        t->log_probability[level] = lbi_xlog(from->masses[level]);
        t->log_tail[level] = lbi_xlog(tail);
        tail = lbi_xadd(tail, from->masses[level]);
        LBI_TRY(lbi_work_spend(work, 10 * LBI_XREAL_SECONDS));
    }
    const lbi_xreal *averages = from->substitution.averages;
    d->log_mean = lbi_xlog(averages[LBI_CONTENT]) + log((double)t->unit);
    d->admitted_rate = exp(lbi_xlog(averages[LBI_ADMITTED])) * (double)model->queue->increment;
    d->log_probability = log_probability;
    d->log_tail = log_tail;
    d->data = t;
    if (isfinite(d->max_level) || t->period)
        return LB_OK;
    t->limits = (lbi_limits){work->limits.max_seconds, work->limits.max_bytes, NULL};
    LBI_TRY(lb_model_new_copy(&d->model, model));
    t->model = d->model;
    return LB_OK;
}

static lb_status find_law(lbi_work *work, const lb_model *model, lb_distribution **out) {
    lbi_shape *shape;
    LBI_ALLOC(&work->arena, shape, 1);
    LBI_TRY(lbi_shape_of(model, false, &work->arena, shape));
    if (shape->lane_count == 1)
        LBI_TRY(lbi_check_stable(model));
    LBI_TRY(lbi_check_lanes(work, shape));
    if (lbi_shape_endless_lanes(shape) > 1)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the law of class %zu depends on more than one unbounded content; ask for "
                        "its mean or a tail, or give the higher classes finite capacities",
                        model->hot_class);
    LBI_TRY(lbi_shape_settle(shape, 0));
    lbi_cost cost = shape->top == LBI_ENDLESS
                        ? lbi_averages_cost(shape, -1, work->limits.max_bytes)
                        : lbi_substitution_cost(shape, (double)shape->top + 1);
    LBI_TRY(lbi_cost_check(cost, work->limits));
    work->expected += cost.seconds;
    lbi_lattice walk;
    LBI_TRY(lbi_lattice_new(work, shape, &walk));
    tabulation t = {.walk = &walk, .tolerance = LBI_NEGLIGIBLE, .found.unit = shape->unit};
    LBI_TRY(tabulate(work, &t));
    LBI_TRY(lbi_distribution_new(out));
    return fill(work, model, &t, *out);
}

lb_status lbi_chain_distribution(const lb_model *model, lbi_limits limits, lb_distribution **out) {
    lbi_work work = {.limits = limits};
    *out = NULL;
    lb_status status = find_law(&work, model, out);
    if (status != LB_OK) {
        lb_distribution_free(*out);
        *out = NULL;
    }
    lbi_work_free(&work);
    return status;
}
