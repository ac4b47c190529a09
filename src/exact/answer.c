/* Questions about buffers, buckets and priority queues. */
#include "exact/cost.h"
#include "exact/problem.h"
#include "exact/truncation.h"
#include "twist/decay.h"

#include <string.h>

#define WORTH_A_BOUND                                                                              \
    0.02              /* Seconds, past which it pays to ask whether the answer is plainly 0.       \
                       */
#define SETTLED 1e-10 /* Two cut-offs agree when their logarithms are this close. */
#define CANCELS 1e-5  /* A difference this small against its terms has lost digits. */

typedef enum { SOLVED, UNBOUNDED, OUT_OF_REACH, DIFFERENCE, CUT_OFF, TRUNCATED } route;

typedef struct {
    const lb_model *model;
    lbi_question question;
    lbi_content_range asked;
    lbi_shape lanes, settled;
    route route;
    lbi_truncation *truncation;
    lbi_cost cost;
    lbi_xreal averages[LBI_REWARDS];
    double share; /* Of a difference, in the larger of its terms. */
} inquiry;

static lb_status is_out_of_reach(const inquiry *q, bool *never) {
    const lbi_shape *s = &q->settled;
    double level =
        q->question.measure == LBI_TAIL ? floor(q->question.level / (double)s->unit) : INFINITY;
    *never = q->question.measure == LBI_TAIL && level >= (double)s->top;
    if (*never || q->question.measure == LBI_MEAN)
        return LB_OK;
    double served = lbi_min(lbi_mean_service(s), (double)s->bucket.drain);
    double room = (double)s->lanes[0].capacity - ceil(served);
    return lbi_never_exceeds(s->lanes[0].groups, s->lanes[0].count, (double)s->increment, served,
                             lbi_min(level, room), never);
}

static lb_status choose_route(lbi_work *work, inquiry *q) {
    size_t count = q->lanes.lane_count;
    bool endless = q->lanes.lanes[count - 1].capacity == LBI_ENDLESS;
    if (endless && (q->question.measure == LBI_LOSS || q->question.measure == LBI_EPISODES)) {
        q->route = UNBOUNDED;
        return LB_OK;
    }
    q->settled = q->lanes;
    size_t unbounded = lbi_shape_endless_lanes(&q->lanes);
    q->route = unbounded > 1 ? CUT_OFF : SOLVED;
    if (unbounded == 2 && endless && q->lanes.lanes[count - 2].capacity == LBI_ENDLESS &&
        q->question.measure == LBI_MEAN) {
        q->route = DIFFERENCE;
        lbi_shape_merge_last(&q->settled);
    }
    LBI_TRY(lbi_shape_settle(&q->settled, LBI_FIRST_DEPTH));
    double level = (double)lbi_levels_of(&q->settled, q->asked).first - 1;
    q->cost = lbi_averages_cost(&q->settled, level, work->limits.max_bytes);
    q->cost.seconds *= q->route == CUT_OFF ? 4 : q->route == DIFFERENCE ? 1.5 : 1;
    bool never = false;
    if (count == 1 && !(q->cost.seconds < WORTH_A_BOUND))
        LBI_TRY(is_out_of_reach(q, &never));
    if (never) {
        q->route = OUT_OF_REACH;
        q->cost = (lbi_cost){0};
    }
    LBI_TRY(lbi_truncation_try(work, &q->lanes, q->question, level, &q->cost, &q->truncation));
    q->route = q->truncation ? TRUNCATED : q->route;
    return LB_OK;
}

static lb_status open_inquiry(lbi_work *work, const lb_model *model, lbi_question question,
                              inquiry **out) {
    LBI_ALLOC(&work->arena, *out, 1);
    inquiry *q = *out;
    q->model = model;
    q->question = question;
    q->asked = question.measure == LBI_TAIL
                   ? (lbi_content_range){(int64_t)question.level + 1, LBI_ENDLESS}
                   : LBI_NO_RANGE;
    LBI_TRY(lbi_shape_of(model, question.measure == LBI_EPISODES, &work->arena, &q->lanes));
    if (q->lanes.lane_count == 1)
        LBI_TRY(lbi_check_stable(model));
    return choose_route(work, q);
}

lb_status lbi_chain_cost(const lb_model *model, lbi_question question, lbi_cost *cost) {
    lbi_work work = {.limits = {INFINITY, INFINITY, NULL}};
    inquiry *q;
    lb_status status = open_inquiry(&work, model, question, &q);
    if (status == LB_OK)
        *cost = q->cost;
    lbi_work_free(&work);
    return status;
}

/* Unbounded classes that follow one another hold together what one class with all their traffic
 * would hold. */
static lb_status solve_by_difference(lbi_work *work, inquiry *q) {
    lbi_xreal upper[LBI_REWARDS];
    q->settled = q->lanes;
    q->settled.lane_count--;
    LBI_TRY(lbi_solve(work, &q->settled, 0, q->asked, upper, &q->cost.states));
    q->settled = q->lanes;
    lbi_shape_merge_last(&q->settled);
    LBI_TRY(lbi_solve(work, &q->settled, 0, q->asked, q->averages, &q->cost.states));
    lbi_xreal *both = &q->averages[LBI_CONTENT];
    double rate = lbi_offered_rate(q->model);
    q->share =
        both->digits > 0 && rate > 0 ? -expm1(lbi_xlog(lbi_xdiv(upper[LBI_CONTENT], *both))) : 1;
    if (q->share < 1e-12)
        return LBI_FAIL(LB_ERR_NUMERIC,
                        "the mean of class %zu is lost in rounding beside that of the classes "
                        "above; give them finite capacities",
                        q->model->hot_class);
    *both = lbi_xmul(*both, lbi_x(rate > 0 ? q->share : 0));
    q->averages[LBI_ADMITTED] = lbi_x(rate);
    return LB_OK;
}

static bool agree(const lbi_xreal *a, const lbi_xreal *b) {
    for (size_t r = 0; r < LBI_SPILLED; r++)
        if ((a[r].digits > 0 || b[r].digits > 0) &&
            !(fabs(lbi_xlog(a[r]) - lbi_xlog(b[r])) < SETTLED))
            return false;
    return true;
}

/* Ends when two cut-offs agree, or one passes the limits. */
static lb_status solve_by_cut_offs(lbi_work *work, inquiry *q) {
    lbi_xreal before[LBI_REWARDS] = {0};
    for (int round = 0;; round++) {
        double depth = LBI_FIRST_DEPTH * pow(1.4, round);
        LBI_TRY(lbi_solve(work, &q->lanes, depth, q->asked, q->averages, &q->cost.states));
        if (agree(before, q->averages))
            return LB_OK;
        memcpy(before, q->averages, sizeof before);
    }
}

static lbi_xreal answer_a_slot(const inquiry *q) {
    lbi_measure measure = q->question.measure;
    return q->averages[measure == LBI_LOSS   ? LBI_LOST
                       : measure == LBI_MEAN ? LBI_CONTENT
                                             : LBI_ASKED];
}

/* Ends when the bands leave out little enough of the answer, or pass the limits. */
static lb_status solve_on_bands(lbi_work *work, inquiry *q) {
    for (lbi_truncation *t = q->truncation;;) {
        LBI_TRY(lbi_solve(work, &t->banded, 0, q->asked, q->averages, &q->cost.states));
        if (lbi_truncation_accepts(t, lbi_xlog(answer_a_slot(q))))
            return LB_OK;
        LBI_TRY(lbi_truncation_build(work, t));
    }
}

static lb_status solve(lbi_work *work, inquiry *q) {
    LBI_TRY(lbi_check_lanes(work, &q->lanes));
    LBI_TRY(lbi_cost_check(q->cost, work->limits));
    switch (q->route) {
    case SOLVED: return lbi_solve(work, &q->lanes, 0, q->asked, q->averages, &q->cost.states);
    case DIFFERENCE: return solve_by_difference(work, q);
    case CUT_OFF: return solve_by_cut_offs(work, q);
    case TRUNCATED: return solve_on_bands(work, q);
    default: return LB_OK;
    }
}

static void explain(const inquiry *q, lb_result *result) {
    if (q->route == UNBOUNDED)
        lbi_result_explain(result, "A stable unbounded queue loses nothing.");
    else if (q->route == OUT_OF_REACH)
        lbi_result_explain(result, "No traffic from these sources can fill the queue so far.");
    else if (q->route == DIFFERENCE)
        lbi_result_explain(result, "Solved the Markov chains with and without this class, and "
                                   "took the difference of their mean contents.");
    else
        lbi_result_explain(result, "Solved the Markov chain of %.15g states without subtraction%s.",
                           q->cost.states,
                           q->route == CUT_OFF
                               ? ", following the unbounded classes until ten digits stood still"
                           : q->settled.top == LBI_ENDLESS
                               ? ", following the unbounded queue until no digit could change"
                               : "");
    if (q->route == TRUNCATED)
        lbi_result_explain(result,
                           "It keeps %.0f counts of active sources; the rest change the value by "
                           "less than %.1g of itself.",
                           q->truncation->phases,
                           exp(log(q->truncation->error) - lbi_xlog(answer_a_slot(q))));
    if (q->route == DIFFERENCE && q->share < CANCELS)
        lbi_result_warn(result, LB_WARN_ACCURACY,
                        "This class holds so little beside those above it that only about %.0f "
                        "digits are right; give those finite capacities for more.",
                        floor(14 + log10(q->share)));
}

static lb_status log_value_of(const inquiry *q, double *log_value) {
    double lost = lbi_xlog(q->averages[LBI_LOST]), asked = lbi_xlog(q->averages[LBI_ASKED]);
    switch (q->question.measure) {
    case LBI_LOSS:
        *log_value = isinf(lost) ? lost : lbi_min(0, lost - log(lbi_offered_rate(q->model)));
        return LB_OK;
    case LBI_TAIL: *log_value = lbi_min(0, asked); return LB_OK;
    case LBI_MEAN: *log_value = lbi_xlog(q->averages[LBI_CONTENT]); return LB_OK;
    default:
        *log_value = -asked;
        if (isfinite(asked) || isinf(lost))
            return LB_OK;
        return LBI_FAIL(LB_ERR_NO_ANSWER, "the queue never empties, so its one loss episode has no "
                                          "end; ask for the loss ratio");
    }
}

static lb_status report(const inquiry *q, lb_result **out) {
    double log_value;
    LBI_TRY(log_value_of(q, &log_value));
    LBI_TRY(lbi_result_new(out, LB_KIND_EXACT, LB_METHOD_EXACT));
    lbi_result_set_log(*out, log_value);
    double *details = (*out)->details;
    const lbi_xreal *averages = q->averages;
    details[LB_DETAIL_LOAD] = lb_model_load(q->model);
    details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(q->model);
    details[LB_DETAIL_STATES] = q->cost.states;
    if (averages[LBI_ADMITTED].digits > 0)
        details[LB_DETAIL_MEAN_WAIT] =
            exp(lbi_xlog(lbi_xdiv(averages[LBI_CONTENT], averages[LBI_ADMITTED]))) /
            (double)q->model->queue->increment;
    if (q->question.measure == LBI_EPISODES && isfinite(log_value))
        details[LB_DETAIL_CELLS_PER_EPISODE] =
            exp(lbi_xlog(lbi_xdiv(averages[LBI_LOST], averages[LBI_ASKED])));
    explain(q, *out);
    return LB_OK;
}

lb_status lbi_chain_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                           lb_result **out) {
    lbi_work work = {.limits = limits};
    inquiry *q;
    *out = NULL;
    lb_status status = open_inquiry(&work, model, question, &q);
    if (status == LB_OK)
        status = solve(&work, q);
    if (status == LB_OK)
        status = report(q, out);
    lbi_work_free(&work);
    return status;
}
