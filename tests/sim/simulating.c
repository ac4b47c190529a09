#include "sim/simulating.h"

#include "core/result.h"

lb_sim *simulator(lb_method method, double rel_error) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_method(sim, method));
    OK(lb_sim_set_rel_error(sim, rel_error));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    return sim;
}

lb_result *loss_of(const lb_sim *sim, const lb_model *model) {
    lb_result *result;
    OK(lb_sim_loss(sim, model, &result));
    return result;
}

bool warns(const lb_result *result, lb_warning code) {
    return lbi_result_warns(result, code);
}

void check_same_bits(lb_result *got, const lb_result *want) {
    CLOSE(lb_result_log10(got), lb_result_log10(want), 0);
    CLOSE(lb_result_rel_error(got), lb_result_rel_error(want), 0);
    CLOSE(lb_result_ci_high(got), lb_result_ci_high(want), 0);
    lb_detail spent =
        isnan(lb_result_detail(want, LB_DETAIL_SLOTS)) ? LB_DETAIL_PACKETS : LB_DETAIL_SLOTS;
    CLOSE(lb_result_detail(got, spent), lb_result_detail(want, spent), 0);
    ck_assert_int_eq(lb_result_stop(got), lb_result_stop(want));
    ck_assert_str_eq(lb_result_explanation(got), lb_result_explanation(want));
    ck_assert_uint_eq(lb_result_tilt_count(got), lb_result_tilt_count(want));
    lb_result_free(got);
}
