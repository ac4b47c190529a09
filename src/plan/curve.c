/* A curve: as many points as can be from one pass, and the rest one by one. */
#include "plan/pass.h"

#include <leakybucket/curve.h>
#include <stdlib.h>
#include <string.h>

#define PASS_SHARE 0.8 /* Of the time, as points may be left over. */

/* One for each different value. */
typedef struct {
    lb_result *result;
    lb_status status;
    char *reason;
} outcome;

struct lb_curve {
    lbi_arena arena;
    size_t count, distinct;
    double *given, *rising;
    outcome *outcomes;
};

typedef struct {
    lbi_inquiry inquiry;
    lbi_family family;
    lb_curve *curve;
    size_t first, end; /* The values that a pass can take. */
    lb_result **scratch;
} tracing;

static int by_value(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static lb_status lay_out(lb_curve *curve, const double *values, size_t count) {
    LBI_ALLOC(&curve->arena, curve->given, count);
    LBI_ALLOC(&curve->arena, curve->rising, count);
    LBI_ALLOC(&curve->arena, curve->outcomes, count);
    memcpy(curve->given, values, count * sizeof *values);
    memcpy(curve->rising, values, count * sizeof *values);
    qsort(curve->rising, count, sizeof *values, by_value);
    curve->count = count;
    for (size_t k = 0; k < count; k++)
        if (!k || curve->rising[k] != curve->rising[curve->distinct - 1])
            curve->rising[curve->distinct++] = curve->rising[k];
    return LB_OK;
}

/* Finds the first unbroken stretch of valid values. */
static lb_status find_stretch(tracing *t) {
    for (size_t k = 0; k < t->curve->distinct && t->curve->rising[k] <= LB_MAX_CAPACITY; k++) {
        lb_model *model;
        lbi_question question;
        lb_status status = lbi_family_member(&t->family, t->curve->rising[k], &model, &question);
        lb_model_free(model);
        if (lbi_is_fatal(status))
            return status;
        if (status != LB_OK && t->end > t->first)
            break;
        t->first = status == LB_OK ? t->first : k + 1;
        t->end = k + 1;
    }
    return LB_OK;
}

static lbi_pass pass_over(tracing *t, size_t first, size_t end) {
    return (lbi_pass){&t->inquiry, &t->family, t->curve->rising + first, end - first,
                      t->scratch + first};
}

/* A pass that fails leaves its points to be tried alone. */
static lb_status collect(tracing *t, size_t first, size_t end, lb_status status) {
    for (size_t k = first; k < end; k++) {
        lb_result **kept = &t->curve->outcomes[k].result;
        lb_result_free(status == LB_OK ? *kept : t->scratch[k]);
        *kept = status == LB_OK ? t->scratch[k] : *kept;
        t->scratch[k] = NULL;
    }
    return lbi_is_fatal(status) ? status : LB_OK;
}

/* The smallest queues often overflow in a way of their own, so a pass that no twist suits is tried
 * again without ever more of them. */
static lb_status simulate_pass(tracing *t, size_t first, size_t end, const lbi_appraisal *appraisal,
                               lbi_effort effort) {
    for (size_t skipped = 0;; skipped += 1 + skipped / 2) {
        lbi_pass pass = pass_over(t, first + skipped, end);
        lb_status status = lbi_pass_simulate(&pass, appraisal, effort);
        LBI_TRY(collect(t, first + skipped, end, status));
        if (status != LB_ERR_UNSUPPORTED || 3 * (skipped + 1) > end - first)
            return LB_OK;
    }
}

static lb_status simulate_passes(tracing *t, const lbi_appraisal *appraisal) {
    size_t first = t->first;
    while (first < t->end && t->curve->rising[first] < lbi_pass_least_value(&t->family))
        first++;
    for (size_t left = (t->end - first + LBI_MAX_OUTPUTS - 1) / LBI_MAX_OUTPUTS; left; left--) {
        size_t end = first + (t->end - first) / left;
        lbi_effort effort = lbi_inquiry_effort(&t->inquiry, PASS_SHARE / (double)left);
        double from = t->inquiry.shown;
        LBI_TRY(lbi_inquiry_step(&t->inquiry, from, from + (PASS_SHARE - from) / (double)left));
        LBI_TRY(simulate_pass(t, first, end, appraisal, effort));
        first = end;
    }
    return LB_OK;
}

static bool is_weak(const lb_result *result) {
    return result && (result->kind == LB_KIND_BOUND || !lbi_is_sound(result));
}

/* Solves up to the highest point that needs it and that the method would solve alone. */
static lb_status solve_pass(tracing *t) {
    const outcome *outcomes = t->curve->outcomes;
    size_t end = t->end;
    lbi_appraisal a = {0};
    for (; end > t->first + 1; end--) {
        const lb_result *known = outcomes[end - 1].result;
        if (known && !is_weak(known))
            continue;
        LBI_TRY(lbi_inquiry_step(&t->inquiry, t->inquiry.shown, 1));
        LBI_TRY(lbi_family_appraise(&t->inquiry, &t->family, t->curve->rising[end - 1], &a));
        if (known && a.fits)
            snprintf(a.reason, sizeof a.reason, "simulation could not support every point");
        if (a.chosen || (known && a.fits)) {
            lbi_pass pass = pass_over(t, t->first, end);
            return collect(t, t->first, end, lbi_pass_solve(&pass, &a));
        }
    }
    return LB_OK;
}

static lb_status run_passes(tracing *t) {
    const lb_solver *solver = t->inquiry.solver;
    if (!lbi_pass_may_solve(&t->family))
        return LB_OK;
    LBI_TRY(find_stretch(t));
    if (t->end < t->first + 2)
        return LB_OK;
    LBI_ALLOC(&t->curve->arena, t->scratch, t->curve->distinct);
    if (lbi_pass_may_simulate(solver, &t->family)) {
        lbi_appraisal last;
        LBI_TRY(lbi_family_appraise(&t->inquiry, &t->family, t->curve->rising[t->end - 1], &last));
        if (!last.chosen)
            LBI_TRY(simulate_passes(t, &last));
    }
    bool may_solve = solver->method == LB_METHOD_AUTO || solver->method == LB_METHOD_EXACT;
    return may_solve ? solve_pass(t) : LB_OK;
}

static lb_status answer_alone(tracing *t, size_t k, double share) {
    outcome *o = &t->curve->outcomes[k];
    lb_model *model;
    lbi_question question;
    o->status = lbi_family_member(&t->family, t->curve->rising[k], &model, &question);
    if (o->status == LB_OK)
        o->status = lbi_answer(&t->inquiry, model, question, lbi_inquiry_effort(&t->inquiry, share),
                               &o->result);
    lb_model_free(model);
    if (o->status == LB_OK || lbi_is_fatal(o->status))
        return o->status;
    size_t size = strlen(lb_last_error()) + 1;
    LBI_ALLOC(&t->curve->arena, o->reason, size);
    memcpy(o->reason, lb_last_error(), size);
    return LB_OK;
}

static lb_status answer_the_rest(tracing *t) {
    const lb_curve *curve = t->curve;
    size_t left = 0;
    for (size_t k = 0; k < curve->distinct; k++)
        left += !curve->outcomes[k].result;
    double from = t->inquiry.shown, step = (1 - from) / lbi_max((double)left, 1);
    for (size_t k = 0; left; k++) {
        if (curve->outcomes[k].result)
            continue;
        LBI_TRY(lbi_inquiry_step(&t->inquiry, from, from + step));
        LBI_TRY(answer_alone(t, k, 1 / (double)left--));
        from += step;
    }
    return LB_OK;
}

/* A value out of range says least about why the others failed. */
static lb_status require_an_answer(const tracing *t) {
    const lb_curve *curve = t->curve;
    size_t telling = 0;
    for (size_t k = curve->distinct; k--;) {
        if (curve->outcomes[k].result)
            return LB_OK;
        telling = curve->outcomes[k].status == LB_ERR_INVALID ? telling : k;
    }
    return LBI_FAIL(curve->outcomes[telling].status, "no point has an answer; at %s %.15g: %s",
                    lb_field_name(t->family.field), curve->rising[telling],
                    curve->outcomes[telling].reason);
}

static lb_status trace(tracing *t, const double *values, size_t count) {
    LBI_TRY(lay_out(t->curve, values, count));
    LBI_TRY(run_passes(t));
    LBI_TRY(answer_the_rest(t));
    return require_an_answer(t);
}

static lb_status new_curve(const lb_solver *solver, lbi_family family, const double *values,
                           size_t count, lb_curve **out) {
    LBI_CLEAR(out);
    tracing t = {.family = family};
    LBI_TRY(lbi_inquiry_begin(&t.inquiry, solver, family.model, family.question));
    LBI_TRY(lbi_family_check(&family));
    LBI_REQUIRE(values);
    LBI_TRY(lbi_check_size("the number of points", count, 1, LB_MAX_CURVE_POINTS));
    for (size_t k = 0; k < count; k++)
        if (isnan(values[k]))
            return LBI_FAIL(LB_ERR_INVALID, "values[%zu] is NaN; give a number", k);
    t.curve = calloc(1, sizeof *t.curve);
    if (!t.curve)
        return LBI_NO_MEMORY();
    lb_status status = trace(&t, values, count);
    if (status == LB_OK)
        *out = t.curve;
    else
        lb_curve_free(t.curve);
    return status;
}

lb_status lb_solver_curve_loss(const lb_solver *solver, const lb_model *model, lb_field field,
                               size_t source, const double *values, size_t count, lb_curve **out) {
    LBI_HOLD_FENV();
    return new_curve(solver, (lbi_family){model, {LBI_LOSS, 0}, field, source}, values, count, out);
}

lb_status lb_solver_curve_tail(const lb_solver *solver, const lb_model *model, lb_field field,
                               size_t source, double level, const double *values, size_t count,
                               lb_curve **out) {
    LBI_HOLD_FENV();
    lbi_question question = {LBI_TAIL, field == LB_FIELD_LEVEL ? 0 : level};
    return new_curve(solver, (lbi_family){model, question, field, source}, values, count, out);
}

lb_status lb_solver_curve_delay(const lb_solver *solver, const lb_model *model, lb_field field,
                                size_t source, double seconds, const double *values, size_t count,
                                lb_curve **out) {
    LBI_HOLD_FENV();
    lbi_question question = {LBI_DELAY_TAIL, field == LB_FIELD_LEVEL ? 0 : seconds};
    return new_curve(solver, (lbi_family){model, question, field, source}, values, count, out);
}

void lb_curve_free(lb_curve *curve) {
    if (!curve)
        return;
    for (size_t k = 0; k < curve->distinct; k++)
        lb_result_free(curve->outcomes[k].result);
    lbi_arena_free(&curve->arena);
    free(curve);
}

size_t lb_curve_count(const lb_curve *curve) {
    return curve ? curve->count : 0;
}

double lb_curve_value(const lb_curve *curve, size_t point) {
    return point < lb_curve_count(curve) ? curve->given[point] : NAN;
}

static outcome outcome_at(const lb_curve *curve, size_t point) {
    const double *found = NULL;
    if (point < lb_curve_count(curve))
        found =
            bsearch(&curve->given[point], curve->rising, curve->distinct, sizeof *found, by_value);
    return found ? curve->outcomes[found - curve->rising] : (outcome){.status = LB_ERR_INVALID};
}

const lb_result *lb_curve_result(const lb_curve *curve, size_t point) {
    LBI_HOLD_FENV();
    return outcome_at(curve, point).result;
}

lb_status lb_curve_status(const lb_curve *curve, size_t point) {
    LBI_HOLD_FENV();
    return outcome_at(curve, point).status;
}

const char *lb_curve_reason(const lb_curve *curve, size_t point) {
    LBI_HOLD_FENV();
    const char *reason = outcome_at(curve, point).reason;
    return reason ? reason : "";
}
