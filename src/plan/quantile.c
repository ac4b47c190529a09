/* A quantile: from the exact law where there is one, else by sizing the level. */
#include "plan/answer.h"
#include "plan/sizing.h"
#include "queue/link.h"

static lb_status from_law(lbi_inquiry *inquiry, const lb_model *model, double tail,
                          const lbi_appraisal *appraisal, lb_result **out) {
    lb_distribution *law;
    double level = 0;
    LBI_TRY(lbi_inquiry_step(inquiry, 0, 1));
    LBI_TRY(lbi_exact_distribution(inquiry, model, &law));
    lb_status status = lb_distribution_tail_quantile(law, tail, &level);
    lb_distribution_free(law);
    LBI_TRY(status);
    lb_result draft;
    lbi_exact_draft(&draft, inquiry->solver, model, appraisal,
                    "The level was read from the whole law of the content.");
    lbi_result_set_value(&draft, level);
    return lb_result_new_copy(out, &draft);
}

static lb_status by_sizing(lbi_inquiry *inquiry, const lb_model *model, lbi_measure measure,
                           double tail, lb_result **out) {
    lb_sizing *sizing;
    LBI_TRY(
        lbi_size(inquiry, &(lbi_family){model, {measure, 0}, LB_FIELD_LEVEL, 0}, tail, &sizing));
    lb_result *level = *out = sizing->result;
    const lb_result *next = sizing->neighbour_result;
    lbi_result_set_value(level, sizing->value);
    if (!lbi_is_simulated(level) && next && lbi_is_simulated(next)) {
        level->method = next->method;
        level->details[LB_DETAIL_CONFIDENCE] = next->details[LB_DETAIL_CONFIDENCE];
        level->kind = LB_KIND_ESTIMATE;
    }
    if (lbi_is_simulated(level)) {
        level->log_low = lbi_log(sizing->boldest);
        level->log_high = level->log_value;
        level->rel_error = sizing->value > 0 ? (1 - sizing->boldest / sizing->value) / 2 : 0;
        lbi_result_explain(level, "The level is the upper end of its interval.");
    }
    sizing->result = NULL;
    lb_sizing_free(sizing);
    return LB_OK;
}

static lb_status find_level(const lb_solver *solver, const lb_model *model, double tail,
                            lb_result **out) {
    lbi_question whole_law = {LBI_MEAN, 0};
    lbi_inquiry inquiry;
    lbi_appraisal appraisal;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, model, whole_law));
    LBI_TRY(lbi_appraise(&inquiry, model, whole_law, &appraisal));
    lb_status status = LB_OK;
    if (appraisal.chosen)
        status = from_law(&inquiry, model, tail, &appraisal, out);
    if (!*out && !lbi_is_fatal(status))
        status = by_sizing(&inquiry, model, LBI_TAIL, tail, out);
    if (status == LB_OK)
        lbi_link_content(*out, model, (*out)->value);
    return status;
}

static lb_status check_share(const char *name, double value) {
    if (value > 0 && value < 1)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give a number above 0 and below 1", name, value);
}

lb_status lb_solver_quantile(const lb_solver *solver, const lb_model *model, double probability,
                             lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(check_share("probability", probability));
    return find_level(solver, model, lbi_min(1 - probability, 1 - 0x1p-53), out);
}

lb_status lb_solver_tail_quantile(const lb_solver *solver, const lb_model *model, double tail,
                                  lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(check_share("tail", tail));
    return find_level(solver, model, tail, out);
}

lb_status lb_solver_delay_quantile(const lb_solver *solver, const lb_model *model, double tail,
                                   lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(check_share("tail", tail));
    lbi_inquiry inquiry;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, model, (lbi_question){LBI_DELAY_TAIL, 0}));
    return by_sizing(&inquiry, model, LBI_DELAY_TAIL, tail, out);
}
