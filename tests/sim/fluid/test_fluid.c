#include "support/models.h"
#include "support/testing.h"

#include <leakybucket/fluid.h>
#include <leakybucket/sim.h>

static lb_queue *drain(double service) {
    lb_queue *queue;
    OK(lb_queue_new_fluid(&queue, service));
    return queue;
}

static lb_source *fluid(double on_rate, double off_rate, double peak) {
    lb_source *source;
    OK(lb_source_new_fluid(&source, on_rate, off_rate, peak));
    return source;
}

/* Kasahara and Hasegawa's source, which loads its regulator to 0.6. */
static lb_source *regulated(double rate, double pool) {
    lb_source *source;
    OK(lb_source_new_fluid_regulated(&source, 0.35 / 0.65, 1, rate * 0.6 / 0.35, rate, pool));
    return source;
}

static lb_sim *simulator(lb_method method, double rel_error) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_method(sim, method));
    OK(lb_sim_set_rel_error(sim, rel_error));
    return sim;
}

static lb_result *tail(const lb_model *model, double level, lb_method method, double rel_error) {
    lb_sim *sim = simulator(method, rel_error);
    lb_result *result;
    OK(lb_sim_tail(sim, model, level, &result));
    lb_sim_free(sim);
    return result;
}

static void check_tail(lb_model *model, double level, lb_method method, double rel_error,
                       double want) {
    lb_result *result = tail(model, level, method, rel_error);
    AGREES(result, want);
    ck_assert_int_eq(lb_result_method(result), method);
    ck_assert_msg(!lb_result_warning_count(result), "%s", lb_result_warning_text(result, 0));
    lb_result_free(result);
    lb_model_free(model);
}

static void check_twisted_against_plain(lb_model *model, double level) {
    lb_result *twisted = tail(model, level, LB_METHOD_TWIST, 0.025);
    lb_result *plain = tail(model, level, LB_METHOD_CRUDE, 0.025);
    ck_assert_double_eq_tol(lb_result_value(twisted), lb_result_value(plain),
                            4 * hypot(lb_result_std_error(twisted), lb_result_std_error(plain)));
    ck_assert_uint_eq(lb_result_warning_count(twisted), 0);
    lb_result_free(twisted);
    lb_result_free(plain);
    lb_model_free(model);
}

/* The expected values without regulators are those of Anick, Mitra and Sondhi's solution. */
START_TEST(the_steady_twist_matches_the_exact_tail) {
    check_tail(model_of(drain(4.5), fluid(0.4, 1, 1), 10), 20, LB_METHOD_TWIST, 0.005,
               7.90222362164332e-10);
    check_tail(model_of(drain(1), fluid(1, 3, 2), 1), 0, LB_METHOD_TWIST, 0.003, 0.5);
}

/* The buffer grows only while all are on, so every path has the same weight. */
START_TEST(a_service_just_below_the_peak) {
    lb_model *model = model_of(drain(16.858284199168128), fluid(0.88749889143970229, 1, 1), 17);
    lb_result *result = tail(model, 0, LB_METHOD_TWIST, 0.05);
    CLOSE(lb_result_value(result), 3.094448759e-6, 1e-8);
    lb_result_free(result);
    lb_model_free(model);
}

START_TEST(many_sources_match_the_exact_tail_at_low_levels) {
    check_tail(model_of(drain(90), fluid(0.4, 1, 1), 200), 0, LB_METHOD_TWIST, 0.03,
               6.03385956572e-7);
    check_tail(model_of(drain(90.5), fluid(0.4, 1, 1), 200), 1, LB_METHOD_TWIST, 0.02,
               4.79914833277e-9);
    check_tail(model_of(drain(19.5), fluid(0.001, 1, 1), 20), 1, LB_METHOD_TWIST, 0.02,
               6.91659411076e-78);
}

START_TEST(plain_simulation_matches_the_exact_tail_and_mean) {
    check_tail(model_of(drain(4.5), fluid(0.4, 1, 1), 10), 1, LB_METHOD_CRUDE, 0.02,
               0.046547230214);
    /* One source has the tail load e^(-2 x). */
    lb_model *model = model_of(drain(1), fluid(1, 3, 2), 1);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.005);
    lb_result *mean;
    OK(lb_sim_mean(sim, model, &mean));
    AGREES(mean, 0.25);
    ck_assert_int_eq(lb_result_method(mean), LB_METHOD_CRUDE);
    lb_result_free(mean);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(regulated_sources_match_the_published_simulation) {
    lb_model *model = model_of(drain(5), regulated(0.8, 1), 10);
    lb_result *result = tail(model, 100, LB_METHOD_TWIST, 0.02);
    CLOSE(lb_result_value(result), 6.085e-4, 0.15);
    CLOSE(lb_result_tilt(result, 0), 0.0706179, 1e-5);
    lb_result_free(result);
    lb_model_free(model);
}

/* With no pool, a regulator and a slower buffer together hold what that buffer would alone. So the
 * buffer's mean is the difference of two closed forms. */
START_TEST(a_regulator_and_its_buffer_share_the_mean_of_one_queue) {
    const double on_rate = 0.35 / 0.65, peak = 0.8 * 0.6 / 0.35, rates[] = {0.6, 0.8};
    double means[2];
    for (size_t i = 0; i < 2; i++)
        means[i] = 0.48 / rates[i] / (1 / (peak - rates[i]) - on_rate / rates[i]);
    lb_model *model = model_of(drain(0.6), regulated(0.8, 0), 1);
    lb_sim *sim = simulator(LB_METHOD_CRUDE, 0.01);
    lb_result *mean;
    OK(lb_sim_mean(sim, model, &mean));
    AGREES(mean, means[0] - means[1]);
    lb_result_free(mean);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(a_pool_that_never_runs_dry_changes_nothing) {
    lb_source *source;
    OK(lb_source_new_fluid_regulated(&source, 0.4, 1, 1, 0.5, 1000));
    check_tail(model_of(drain(4.5), source, 10), 20, LB_METHOD_TWIST, 0.05, 7.90222362164332e-10);
}

START_TEST(twisted_and_plain_runs_agree_on_regulators_and_mixes) {
    check_twisted_against_plain(model_of(drain(5.5), regulated(0.8, 1), 10), 5);
    check_twisted_against_plain(model_of(drain(7), regulated(0.8, 1), 10), 1); /* Second region. */
    check_twisted_against_plain(model_of(drain(7), regulated(0.8, 0), 10), 0);
    check_twisted_against_plain(model_of(drain(2.5), regulated(0.8, 1), 3), 0.5); /* Bounded. */
    lb_model *mix = model_of(drain(8), regulated(0.8, 0.5), 4);
    check_twisted_against_plain(with(with(mix, fluid(0.2, 2, 2), 6), fluid(1, 0, 1), 2), 1);
}

/* Here the peaks last a 500th of a burst, yet they cause nearly all the content. */
START_TEST(the_brief_peaks_of_a_small_pool_are_not_missed) {
    lb_source *source;
    OK(lb_source_new_fluid_regulated(&source, 0.01, 1, 10, 0.2, 0.02));
    check_twisted_against_plain(model_of(drain(5), source, 20), 0.002);
}

START_TEST(a_level_out_of_reach_has_probability_0) {
    lb_model *models[] = {model_of(drain(8.5), regulated(0.8, 1), 10), /* It holds 9.125 at most. */
                          model_of(drain(0.3), fluid(1, 1, 0.1), 3)};
    for (size_t i = 0; i < LENGTH(models); i++) {
        lb_result *result = tail(models[i], i ? 0 : 9.13, LB_METHOD_TWIST, 0.1);
        ck_assert_int_eq(lb_result_kind(result), LB_KIND_EXACT);
        ck_assert(lb_result_value(result) == 0);
        lb_result_free(result);
        lb_model_free(models[i]);
    }
}

static void check_warns_of_tilt(lb_model *model, double level) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    lb_result *result;
    OK(lb_sim_set_max_blocks(sim, 2));
    OK(lb_sim_tail(sim, model, level, &result));
    ck_assert_int_eq(lb_result_warning_code(result, 0), LB_WARN_TILT);
    lb_result_free(result);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(it_warns_where_no_tilt_is_sound) {
    check_warns_of_tilt(model_of(drain(8.5), regulated(0.8, 1), 10), 9.1);
    check_warns_of_tilt(model_of(drain(7), regulated(0.8, 1), 10), 3e4);
}

START_TEST(threads_do_not_change_a_bit) {
    lb_model *model = model_of(drain(7), regulated(0.8, 1), 10);
    lb_result *one = tail(model, 3, LB_METHOD_TWIST, 0.05), *three;
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.05);
    OK(lb_sim_set_threads(sim, 3));
    OK(lb_sim_tail(sim, model, 3, &three));
    ck_assert(lb_result_value(one) == lb_result_value(three));
    lb_result_free(one);
    lb_result_free(three);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(models_past_the_limits_are_refused) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    lb_result *result;
    lb_model *model = model_of(drain(2), fluid(1, 1, 1), 4);
    FAILS(lb_sim_tail(sim, model, 1, &result), LB_ERR_UNSTABLE, "load is 1");
    lb_model_free(model);
    model = model_of(drain(5e5), regulated(0.8, 1), 1000000);
    FAILS(lb_sim_tail(sim, model, 1, &result), LB_ERR_TOO_LARGE, "1000000 regulated");
    OK(lb_sim_loss(sim, model, &result));
    ck_assert(lb_result_value(result) == 0);
    lb_result_free(result);
    lb_model_free(model);
    lb_sim_free(sim);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_steady_twist_matches_the_exact_tail);
    tcase_add_test(tests, a_service_just_below_the_peak);
    tcase_add_test(tests, many_sources_match_the_exact_tail_at_low_levels);
    tcase_add_test(tests, plain_simulation_matches_the_exact_tail_and_mean);
    tcase_add_test(tests, regulated_sources_match_the_published_simulation);
    tcase_add_test(tests, a_regulator_and_its_buffer_share_the_mean_of_one_queue);
    tcase_add_test(tests, a_pool_that_never_runs_dry_changes_nothing);
    tcase_add_test(tests, twisted_and_plain_runs_agree_on_regulators_and_mixes);
    tcase_add_test(tests, the_brief_peaks_of_a_small_pool_are_not_missed);
    tcase_add_test(tests, a_level_out_of_reach_has_probability_0);
    tcase_add_test(tests, it_warns_where_no_tilt_is_sound);
    tcase_add_test(tests, threads_do_not_change_a_bit);
    tcase_add_test(tests, models_past_the_limits_are_refused);
}
