/* Puts a question in cells, settles the cases that need no formula, and picks the formula. */
#include "approx/answer.h"

#include "approx/binning.h"
#include "approx/problem.h"
#include "queue/bucket.h"

static bool uses_decay(lb_method method) {
    return method == LB_METHOD_EFFECTIVE_BANDWIDTH || method == LB_METHOD_CDE;
}

static lb_status check_supported(const lb_model *model, lbi_question question, lb_method method) {
    bool fluid = lbi_queue_traffic(model->queue) == LBI_FLUID;
    if (method < LB_METHOD_EFFECTIVE_BANDWIDTH || method > LB_METHOD_CLUMPING)
        return LBI_FAIL(LB_ERR_INVALID, "method is %d; give an approximation, from %d to %d",
                        (int)method, LB_METHOD_EFFECTIVE_BANDWIDTH, LB_METHOD_CLUMPING);
    const char *name = lb_method_name(method);
    if (question.measure != LBI_LOSS && question.measure != LBI_TAIL)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "method %s gives only a tail or a loss ratio; use exact, or simulate",
                        name);
    if (!lbi_is_bucket(model->queue) && !fluid)
        return LBI_FAIL(LB_ERR_UNSUPPORTED, "method %s does not take a %s queue; use auto", name,
                        lbi_queue_name(model->queue));
    if (fluid && !uses_decay(method) && method != LB_METHOD_BUFFERLESS)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "method %s needs slotted sources; for a fluid queue use "
                        "effective-bandwidth, cde or bufferless",
                        name);
    return lbi_check_stable(model);
}

/* No formula holds, so the value errs on the high side: a buffer can only lower the loss. */
static lb_status answer_overload(const lbi_problem *problem) {
    double load = problem->event.traffic->mean / problem->event.service, log_value = 0;
    if (problem->loss)
        LBI_TRY(lbi_gaussian_bufferless_loss(&problem->event, &log_value));
    lbi_result_set_log(problem->result, log_value);
    lbi_result_explain(problem->result,
                       problem->loss ? "Under overload, this is the Gaussian loss with no buffer."
                                     : "Under overload, the queue is taken to be always full.");
    lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                    "the load is %.6g, so loss is not rare (it is at least %.3g) and the formula "
                    "does not hold; use exact, or simulate",
                    load, lbi_max(1 - 1 / load, 0));
    return LB_OK;
}

static lb_status apply_formula(const lbi_problem *problem) {
    const lbi_traffic *traffic = problem->event.traffic;
    if (traffic && lbi_saturates(traffic->mean / problem->event.service))
        return answer_overload(problem);
    if (uses_decay(problem->method))
        return lbi_approx_by_decay(problem);
    if (problem->method == LB_METHOD_BUFFERLESS)
        return lbi_approx_bufferless(problem);
    if (problem->method == LB_METHOD_CLUMPING)
        return lbi_approx_by_clumping(problem);
    if (problem->method <= LB_METHOD_BAHADUR_RAO_FULL)
        return lbi_approx_by_chernoff(problem);
    return lbi_approx_by_gaussian(problem);
}

static lb_status solve(const lb_model *model, lbi_question question, lbi_watch *watch,
                       lbi_arena *arena, lb_result *result) {
    bool loss = question.measure == LBI_LOSS, fluid = lbi_queue_traffic(model->queue) == LBI_FLUID;
    double increment = (double)model->queue->increment, service = lbi_hot_node(model)->rate;
    double top = INFINITY,
           highest = INFINITY; /* Left waiting by the mean service, and the least. */
    if (!fluid && lbi_hot_capacity(model) != LB_UNBOUNDED) {
        lbi_bucket bucket = lbi_bucket_of(model->queue);
        double full = (double)(bucket.limit + bucket.increment);
        service = lbi_min(service, full);
        top = full - service;
        highest = full - floor(service);
    }
    if (loss ? isinf(top) : question.level >= highest) {
        lbi_result_explain(result, loss ? "An unbounded queue loses nothing."
                                        : "The queue cannot hold more than the level.");
        return LB_OK;
    }
    lbi_traffic traffic;
    if (!fluid)
        LBI_TRY(lbi_traffic_init(&traffic, model->groups, model->group_count, arena, watch));
    lbi_overflow event = {fluid ? NULL : &traffic, (loss ? top : question.level) / increment,
                          service / increment};
    LBI_TRY(apply_formula(&(lbi_problem){model, result->method, loss, increment, event, result}));
    if (isnan(result->log_value))
        return LBI_FAIL(LB_ERR_NUMERIC, "method %s lost its accuracy on this model; use another",
                        lb_method_name(result->method));
    if (result->log_value > 0) {
        lbi_result_set_value(result, 1);
        lbi_result_warn(result, LB_WARN_OUT_OF_RANGE,
                        "the formula gives more than 1, so the value is 1; simulate instead");
    }
    return LB_OK;
}

lb_status lbi_approx_answer(const lb_model *model, lbi_question question, lb_method method,
                            lbi_watch *watch, lb_result **out) {
    LBI_CLEAR(out);
    LBI_TRY(check_supported(model, question, method));
    lb_result result;
    lbi_result_init(&result, LB_KIND_APPROXIMATION, method);
    result.details[LB_DETAIL_LOAD] = lb_model_load(model);
    result.details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(model);
    lbi_arena arena = {0};
    lb_status status = solve(model, question, watch, &arena, &result);
    lbi_arena_free(&arena);
    LBI_TRY(status);
    lbi_warn_of_long_slots(model, question.measure == LBI_TAIL, question.level, &result);
    return lb_result_new_copy(out, &result);
}
