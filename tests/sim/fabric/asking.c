#include "sim/fabric/asking.h"

#include "sim/answer.h"
#include "sim/fabric/system.h"

lb_sim *sim_of(lb_method method, double rel_error) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_method(sim, method));
    OK(lb_sim_set_rel_error(sim, rel_error));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    OK(lb_sim_set_max_blocks(sim, 2000));
    return sim;
}

lb_result *ask(const lb_model *model, lbi_question question, lb_method method, double rel_error) {
    lb_sim *sim = sim_of(method, rel_error);
    lb_result *result;
    OK(lbi_sim_answer(sim, model, question, &result));
    lb_sim_free(sim);
    return result;
}

lb_result *ask_whole(const lb_model *model, lbi_question question, lb_method method,
                     double rel_error) {
    lb_sim *sim = sim_of(method, rel_error);
    lb_result *result;
    OK(lbi_simulate(sim, model, question, lbi_prepare_whole_fabric, NULL, &result, 1));
    lb_sim_free(sim);
    return result;
}

void expect_value(lb_result *estimate, double want) {
    ck_assert_str_eq(lb_result_warning_text(estimate, 0), "");
    AGREES(estimate, want);
    lb_result_free(estimate);
}

void expect_alike(lb_result *one, lb_result *other) {
    ck_assert_str_eq(lb_result_warning_text(one, 0), "");
    ck_assert_str_eq(lb_result_warning_text(other, 0), "");
    double error = hypot(one->rel_error, other->rel_error);
    ck_assert_msg(fabs(one->log_value - other->log_value) < 4.5 * error,
                  "10^%g and 10^%g differ, to a relative error of %g", lb_result_log10(one),
                  lb_result_log10(other), error);
    lb_result_free(one);
    lb_result_free(other);
}
