/* What auto and sizing do when a method is slow, fails or cannot be trusted. */
#include "exact/answer.h"
#include "planning.h"
#include "sim/answer.h"

static struct {
    double exact_seconds;
    lb_status exact_status, twisted_status;
    lb_warning warning;
    bool bound, flat;
    int64_t blocks_given;
    int runs;
} cue;

lb_status __real_lbi_chain_cost(const lb_model *, lbi_question, lbi_cost *);
lb_status __real_lbi_chain_answer(const lb_model *, lbi_question, lbi_limits, lb_result **);
lb_status __real_lbi_sim_answer(const lb_sim *, const lb_model *, lbi_question, lb_result **);
lb_status __real_lbi_sim_curve(const lb_sim *, const lb_model *, lbi_measure, const int64_t *,
                               size_t, lb_result **);
__typeof__(lbi_chain_cost) __wrap_lbi_chain_cost;
__typeof__(lbi_chain_answer) __wrap_lbi_chain_answer;
__typeof__(lbi_sim_answer) __wrap_lbi_sim_answer;
__typeof__(lbi_sim_curve) __wrap_lbi_sim_curve;

lb_status __wrap_lbi_chain_cost(const lb_model *model, lbi_question question, lbi_cost *cost) {
    lb_status status = __real_lbi_chain_cost(model, question, cost);
    cost->seconds = cue.exact_seconds;
    return status;
}

lb_status __wrap_lbi_chain_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                                  lb_result **out) {
    if (cue.exact_status != LB_OK)
        return LBI_FAIL(cue.exact_status, "the solver failed");
    return __real_lbi_chain_answer(model, question, limits, out);
}

static void spoil(lb_result *result) {
    if (cue.warning != LB_WARN_NONE)
        lbi_result_warn(result, cue.warning, "it is doubtful, or use the exact method");
    result->kind = cue.bound ? LB_KIND_BOUND : result->kind;
}

/* The answer is a hair from 1e-6 everywhere, and one precise run is lucky. */
static lb_status flat_estimate(lb_result **out) {
    LBI_TRY(lbi_result_new(out, LB_KIND_ESTIMATE, LB_METHOD_TWIST));
    lbi_result_set_value(*out, cue.runs == 4 ? 0.97e-6 : cue.runs ? 1.001e-6 : 0.999e-6);
    (*out)->rel_error = 0.01;
    (*out)->log_low = (*out)->log_value - 0.02;
    (*out)->log_high = (*out)->log_value + 0.02;
    return LB_OK;
}

lb_status __wrap_lbi_sim_answer(const lb_sim *sim, const lb_model *model, lbi_question question,
                                lb_result **out) {
    cue.blocks_given = sim->max_blocks;
    cue.runs += sim->rel_error < 0.05;
    if (cue.twisted_status != LB_OK && sim->method != LB_METHOD_CRUDE)
        return LBI_FAIL(cue.twisted_status, "the twist failed");
    if (cue.flat)
        return flat_estimate(out);
    LBI_TRY(__real_lbi_sim_answer(sim, model, question, out));
    if ((*out)->kind != LB_KIND_EXACT)
        spoil(*out);
    return LB_OK;
}

lb_status __wrap_lbi_sim_curve(const lb_sim *sim, const lb_model *model, lbi_measure measure,
                               const int64_t *sizes, size_t count, lb_result **results) {
    LBI_TRY(__real_lbi_sim_curve(sim, model, measure, sizes, count, results));
    for (size_t k = 0; k < count; k++)
        spoil(results[k]);
    return LB_OK;
}

static lb_solver *solver;
static lb_model *model;
static lb_result *result;

static void set_up(void) {
    memset(&cue, 0, sizeof cue);
    solver = simulating(LB_METHOD_AUTO, 0.03, 1, 0);
    model = birth_death(4);
    result = NULL;
}

static void clean_up(void) {
    lb_solver_free(solver);
    lb_model_free(model);
    lb_result_free(result);
}

static void expect(lb_method method, const char *words) {
    OK(lb_solver_loss(solver, model, &result));
    ck_assert_int_eq(lb_result_method(result), method);
    SAYS(lb_result_explanation(result), words);
    if (method == LB_METHOD_EXACT)
        CLOSE(lb_result_value(result), birth_death_loss(4), 1e-9);
    else if (cue.warning)
        CLOSE(lb_result_value(result), birth_death_loss(4), 4.5 * lb_result_rel_error(result));
    else
        AGREES(result, birth_death_loss(4));
}

START_TEST(a_slow_solution_gives_way_to_a_quick_trial) {
    cue.exact_seconds = 5;
    expect(LB_METHOD_TWIST, "would take about 5 s");
    ck_assert_int_eq(cue.blocks_given, 625);
}
END_TEST

START_TEST(a_weak_simulation_gives_way_to_a_slow_solution) {
    const lb_warning warnings[] = {LB_WARN_NONE, LB_WARN_WEIGHTS, LB_WARN_TILT, LB_WARN_WARM_UP};
    cue.exact_seconds = 5;
    cue.warning = warnings[_i];
    cue.bound = _i == 0;
    expect(LB_METHOD_EXACT, cue.bound ? "only a bound" : "could not support its interval");
}
END_TEST

START_TEST(but_not_past_the_limits) {
    cue.exact_seconds = 61;
    cue.warning = LB_WARN_WEIGHTS;
    expect(LB_METHOD_TWIST, "past its limits");
    ck_assert_int_eq(lb_result_warning_code(result, 0), LB_WARN_WEIGHTS);
    ck_assert_str_eq(lb_result_warning_text(result, 0), "it is doubtful");
}
END_TEST

START_TEST(a_numerical_failure_leads_to_simulation) {
    cue.exact_status = LB_ERR_NUMERIC;
    cue.twisted_status = _i ? LB_ERR_NUMERIC : LB_OK;
    expect(_i ? LB_METHOD_CRUDE : LB_METHOD_TWIST, "could not keep its accuracy");
}
END_TEST

START_TEST(when_all_fail_the_error_says_so) {
    cue.exact_seconds = 5;
    cue.exact_status = LB_ERR_NUMERIC;
    cue.twisted_status = LB_ERR_NO_ANSWER;
    FAILS(lb_solver_loss(solver, model, &result), LB_ERR_NO_ANSWER,
          "the twist failed (auto simulated, as the exact solver could not");
    cue.exact_seconds = 0;
    cue.exact_status = LB_ERR_NO_MEMORY;
    FAILS(lb_solver_loss(solver, model, &result), LB_ERR_NO_MEMORY, "the solver failed");
}
END_TEST

START_TEST(a_weak_curve_is_solved_after_all) {
    lb_curve *curve;
    cue.exact_seconds = 5;
    cue.warning = LB_WARN_WEIGHTS;
    OK(lb_solver_curve_loss(solver, model, LB_FIELD_CAPACITY, 0, (double[]){3, 9}, 2, &curve));
    CLOSE(lb_result_value(lb_curve_result(curve, 1)), birth_death_loss(9), 1e-9);
    SAYS(lb_result_explanation(lb_curve_result(curve, 1)), "could not support every point");
    lb_curve_free(curve);
}
END_TEST

START_TEST(a_doubtful_estimate_never_meets_a_target) {
    lb_sizing *sizing;
    cue.exact_seconds = 5;
    cue.warning = LB_WARN_WEIGHTS;
    OK(lb_solver_size_loss(solver, model, LB_FIELD_CAPACITY, 0, 2 * birth_death_loss(9), &sizing));
    ck_assert_double_eq(lb_sizing_value(sizing), 9);
    ck_assert_int_eq(lb_result_kind(lb_sizing_result(sizing)), LB_KIND_EXACT);
    lb_sizing_free(sizing);
    OK(lb_solver_set_method(solver, LB_METHOD_TWIST));
    lb_model_free(model);
    model = model_of(buffer(4, 1), poisson(0.1), 1);
    FAILS(lb_solver_size_loss(solver, model, LB_FIELD_SERVICE, 0, 1e-3, &sizing), LB_ERR_NO_ANSWER,
          "it is doubtful");
}
END_TEST

/* Only at a service of 8, which nothing can exceed, is there a sound answer. */
START_TEST(a_bracket_that_stays_wide_says_so) {
    lb_sizing *sizing;
    cue.warning = LB_WARN_WEIGHTS;
    OK(lb_solver_set_method(solver, LB_METHOD_TWIST));
    lb_model_free(model);
    model = model_of(buffer(12, 1), bernoulli(0.1), 8);
    OK(lb_solver_size_loss(solver, model, LB_FIELD_SERVICE, 0, 1e-6, &sizing));
    ck_assert_double_eq(lb_sizing_value(sizing), 8);
    ck_assert(lb_sizing_is_wide(sizing) && lb_sizing_boldest(sizing) <= 2);
    SAYS(lb_sizing_explanation(sizing), "lies between");
    lb_sizing_free(sizing);
}
END_TEST

START_TEST(a_trial_that_foretells_a_long_run_ends_the_race) {
    cue.exact_seconds = 0.4;
    lb_solver_free(solver);
    solver = simulating(LB_METHOD_AUTO, 1e-6, 1, 0);
    expect(LB_METHOD_EXACT, "proved slower");
    ck_assert(cue.runs == 1 && cue.blocks_given == 50);
}
END_TEST

START_TEST(a_solution_that_would_outlast_the_time_limit_is_not_started) {
    cue.exact_seconds = 50;
    cue.warning = LB_WARN_WEIGHTS;
    OK(lb_solver_set_time_limit(solver, 40));
    expect(LB_METHOD_TWIST, "past its limits");
}
END_TEST

START_TEST(options_and_names_read_back) {
    void *user;
    OK(lb_solver_set_time_limit(solver, 7));
    OK(lb_solver_set_max_seconds(solver, 8));
    OK(lb_solver_set_max_bytes(solver, 9));
    OK(lb_solver_set_progress(solver, watch, &cue));
    ck_assert(lb_solver_time_limit(solver) == 7 && lb_solver_max_seconds(solver) == 8);
    ck_assert(lb_solver_max_bytes(solver) == 9 && lb_solver_sim(solver)->rel_error == 0.03);
    ck_assert(lb_solver_progress(solver, &user) == watch && user == &cue);
    FAILS(lb_solver_set_time_limit(solver, NAN), LB_ERR_INVALID, "time_limit");
    for (lb_method method = 0, parsed; lb_method_name(method); method++) {
        OK(lb_method_parse(lb_method_name(method), &parsed));
        OK(lb_solver_set_method(solver, parsed));
        ck_assert_int_eq(lb_solver_method(solver), method);
    }
    lb_field field;
    lb_detail detail;
    OK(lb_field_parse("cir", &field));
    OK(lb_detail_parse("mean_wait", &detail));
    ck_assert(field == LB_FIELD_CIR && detail == LB_DETAIL_MEAN_WAIT);
    FAILS(lb_field_parse("size", &field), LB_ERR_INVALID, "use one of capacity");
}
END_TEST

START_TEST(one_lucky_run_among_near_misses_is_not_believed) {
    lb_sizing *sizing;
    cue.flat = true;
    OK(lb_solver_set_method(solver, LB_METHOD_CRUDE));
    FAILS(lb_solver_size_loss(solver, model, LB_FIELD_CAPACITY, 0, 1e-6, &sizing), LB_ERR_NO_ANSWER,
          "shown to meet");
    ck_assert_int_gt(cue.runs, 4);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, clean_up);
    tcase_add_test(tests, a_slow_solution_gives_way_to_a_quick_trial);
    tcase_add_loop_test(tests, a_weak_simulation_gives_way_to_a_slow_solution, 0, 4);
    tcase_add_test(tests, but_not_past_the_limits);
    tcase_add_loop_test(tests, a_numerical_failure_leads_to_simulation, 0, 2);
    tcase_add_test(tests, when_all_fail_the_error_says_so);
    tcase_add_test(tests, a_weak_curve_is_solved_after_all);
    tcase_add_test(tests, a_doubtful_estimate_never_meets_a_target);
    tcase_add_test(tests, a_bracket_that_stays_wide_says_so);
    tcase_add_test(tests, a_trial_that_foretells_a_long_run_ends_the_race);
    tcase_add_test(tests, a_solution_that_would_outlast_the_time_limit_is_not_started);
    tcase_add_test(tests, options_and_names_read_back);
    tcase_add_test(tests, one_lucky_run_among_near_misses_is_not_believed);
}
