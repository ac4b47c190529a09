/* Sends each model and question to its solver. */
#include "exact/continuous/answer.h"

#include "exact/continuous/batches.h"
#include "exact/continuous/methods.h"
#include "exact/continuous/port.h"
#include "queue/shaper.h"

#include <leakybucket/switch.h>

static const lbi_continuous_method *method_for(const lb_model *model) {
    if (lbi_queue_traffic(model->queue) == LBI_FLUID)
        return &lbi_fluid_method;
    return lbi_first_modulated(model) == model->group_count ? &lbi_poisson_shaper_method
                                                            : &lbi_modulated_shaper_method;
}

static bool has_packets(const lb_model *model) {
    return lbi_queue_traffic(model->queue) == LBI_PACKETS;
}

static bool is_about_loss(lbi_question question) {
    return question.measure == LBI_LOSS || question.measure == LBI_EPISODES;
}

static lb_status distribution_cost(const lb_model *model, lbi_cost *cost) {
    if (has_packets(model))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "no method gives the whole distribution of a %s; ask for its %s",
                        lbi_queue_name(model->queue),
                        lb_queue_policer(model->queue) ? "loss" : "tail, mean or quantile");
    LBI_TRY(lbi_check_stable(model));
    lbi_arena arena = {0};
    lb_status status = method_for(model)->cost(model, &arena, cost);
    lbi_arena_free(&arena);
    return status;
}

lb_status lbi_continuous_cost(const lb_model *model, lbi_question question, lbi_cost *cost) {
    if (has_packets(model))
        return lbi_port_cost(model, question, cost);
    if (!is_about_loss(question))
        return distribution_cost(model, cost);
    *cost = (lbi_cost){0, 0, 0};
    if (lbi_hot_capacity(model) == LB_UNBOUNDED)
        return lbi_check_stable(model);
    lb_model *buffer;
    LBI_TRY(lbi_shaper_as_buffer(model, &buffer));
    lb_status status = lbi_chain_cost(buffer, question, cost);
    lb_model_free(buffer);
    return status;
}

lb_status lbi_continuous_distribution(const lb_model *model, lbi_limits limits,
                                      lb_distribution **out) {
    LBI_CLEAR(out);
    lbi_cost cost;
    LBI_TRY(distribution_cost(model, &cost));
    LBI_TRY(lbi_check_continuous_cost(cost, limits));
    lbi_arena arena = {0};
    lb_status status = method_for(model)->solve(model, limits, &arena, out);
    lbi_arena_free(&arena);
    if (status != LB_OK) {
        lb_distribution_free(*out);
        *out = NULL;
    }
    return status;
}

static lb_status answer_loss(const lb_model *model, lbi_question question, lbi_limits limits,
                             lb_result **out) {
    if (lbi_hot_capacity(model) == LB_UNBOUNDED) {
        LBI_TRY(lbi_check_stable(model));
        LBI_TRY(lbi_result_new(out, LB_KIND_EXACT, LB_METHOD_EXACT));
        lbi_result_explain(*out, "The buffer is unbounded, so it loses nothing.");
        if (question.measure == LBI_EPISODES)
            lbi_result_invert(*out);
        return LB_OK;
    }
    lb_model *buffer;
    LBI_TRY(lbi_shaper_as_buffer(model, &buffer));
    lb_status status = lbi_chain_answer(buffer, question, limits, out);
    lb_model_free(buffer);
    LBI_TRY(status);
    lbi_result_explain(*out, "Seen just after each token, the shaper is that buffer.");
    (*out)->details[LB_DETAIL_MEAN_WAIT] = NAN;
    if (question.measure == LBI_EPISODES)
        lbi_result_set_log(*out, (*out)->log_value - lbi_log(lbi_hot_node(model)->rate));
    return LB_OK;
}

static lb_status read_distribution(const lb_model *model, const lb_distribution *distribution,
                                   lbi_question question, lb_result **out) {
    double log_value = distribution->log_mean;
    if (question.measure == LBI_TAIL)
        LBI_TRY(lbi_distribution_log_tail(distribution, question.level, &log_value));
    LBI_TRY(lbi_result_new(out, LB_KIND_EXACT, LB_METHOD_EXACT));
    lbi_result_set_log(*out, log_value);
    lbi_result_explain(*out, "%s", method_for(model)->explanation);
    if (question.measure == LBI_MEAN)
        (*out)->details[LB_DETAIL_MEAN_WAIT] = lb_distribution_mean_wait(distribution);
    return LB_OK;
}

static lb_status answer_content(const lb_model *model, lbi_question question, lbi_limits limits,
                                lb_result **out) {
    lb_distribution *distribution;
    LBI_TRY(lbi_continuous_distribution(model, limits, &distribution));
    lb_status status = read_distribution(model, distribution, question, out);
    lb_distribution_free(distribution);
    return status;
}

lb_status lbi_continuous_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                                lb_result **out) {
    LBI_CLEAR(out);
    LBI_TRY((has_packets(model)        ? lbi_port_answer
             : is_about_loss(question) ? answer_loss
                                       : answer_content)(model, question, limits, out));
    (*out)->details[LB_DETAIL_LOAD] = lb_model_load(model);
    (*out)->details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(model);
    return LB_OK;
}
