/* Each formula against published values and closed forms, and the cases that need none. */
#include "approx/gaussian.h"
#include "asking.h"
#include "exact/answer.h"

#include <gsl/gsl_sf_erf.h>
#include <leakybucket/fluid.h>

#define FIRST LB_METHOD_EFFECTIVE_BANDWIDTH
#define END (LB_METHOD_CLUMPING + 1)

START_TEST(periodic_sources_give_the_reference_values) {
    static const lb_method methods[] = {LB_METHOD_CHERNOFF, LB_METHOD_BAHADUR_RAO,
                                        LB_METHOD_CENTRAL_LIMIT, LB_METHOD_MODERATE};
    static const double values[2][4] = {
        {0.07349741662426335, 0.012832310978684541, 0.009964744903183591, 0.06660137204748237},
        {0.0014379880172931865, 0.00015856661513718803, 6.992943316810613e-05,
         0.0007087393177826069}};
    lb_model *model = lauwens_periodic(buffer(LB_UNBOUNDED, _i ? 1120 : 960));
    for (size_t k = 0; k < 4; k++) {
        const lb_result *result = tail(model, _i ? 160 : 400, methods[k]);
        CLOSE(result->value, values[_i][k], 1e-9);
        ck_assert_uint_eq(result->warning_count, 0);
    }
    lb_model_free(model);
}
END_TEST

static lb_model *regulated(double peak, double rate, double pool, double service) {
    lb_source *source;
    lb_queue *queue;
    OK(lb_source_new_fluid_regulated(&source, 0.5384615384615384, 1, peak, rate, pool));
    OK(lb_queue_new_fluid(&queue, service));
    return model_of(queue, source, 10);
}

START_TEST(regulated_fluid_gives_the_reference_values) {
    static const double cases[][6] = {
        {1.3714285714285714, 0.8, 1, 5, 0.0008572416832350404, 0.0008521622851585558},
        {1.302857142857143, 0.76, 0, 5, 4.748497697977334e-08, 4.422365756409912e-08},
        {1.3714285714285714, 0.8, 1, 7, 2.827216104544302e-37, 1.4184664585380196e-37}};
    const double *c = cases[_i];
    lb_model *model = regulated(c[0], c[1], c[2], c[3]);
    CLOSE(tail(model, 100, LB_METHOD_EFFECTIVE_BANDWIDTH)->value, c[4], 1e-9);
    CLOSE(tail(model, 100, LB_METHOD_CDE)->value, c[5], 1e-9);
    CLOSE(tail(model, 100, LB_METHOD_BUFFERLESS)->value, c[5] / c[4], 1e-9);
    CLOSE(loss(model, LB_METHOD_CDE)->value, 0, 0);
    FAILS(try_tail(model, 1, LB_METHOD_CHERNOFF), LB_ERR_UNSUPPORTED, "cde");
    lb_model_free(model);
}
END_TEST

START_TEST(regulators_can_bound_the_queue) {
    lb_model *model = regulated(1.3, 0.8, 1, 9), *idle = regulated(1.3, 0.8, 0, 9);
    CLOSE(tail(model, 10, LB_METHOD_CDE)->value, 0, 0);
    CLOSE(tail(idle, 0, LB_METHOD_BUFFERLESS)->value, 0, 0);
    FAILS(try_tail(model, 1, LB_METHOD_CDE), LB_ERR_NO_ANSWER, "stays below 10");
    lb_model_free(model);
    lb_model_free(idle);
}
END_TEST

static double normal_tail(double w) {
    return erfc(w / sqrt(2)) / 2;
}

START_TEST(poisson_cells_give_the_closed_forms) {
    const double mean = 80, service = 100, level = 75, pi = acos(-1);
    double exponent = INFINITY, gaussian = INFINITY, slots = 0, tilt = 0, gaussian_tilt = 0;
    for (int t = 1; t < 50; t++) {
        double target = level + service * t, excess = target - mean * t;
        double i = target * log(target / (mean * t)) - excess, j = excess * excess / (2 * mean * t);
        if (i < exponent)
            exponent = i, slots = t, tilt = log(target / (mean * t));
        if (j < gaussian)
            gaussian = j, gaussian_tilt = excess / (mean * t);
    }
    double w = (service - mean) / sqrt(mean), j0 = w * w / 2, at_zero = 2 * normal_tail(w);
    double loss_at_zero = (exp(-j0) / sqrt(2 * pi) - w * normal_tail(w)) / sqrt(mean);
    double chernoff = exp(-exponent), rao = chernoff / sqrt(4 * pi * exponent);
    double full = chernoff / (tilt * sqrt(2 * pi * (level + service * slots)));
    double central = normal_tail(sqrt(2 * gaussian)), fall = exp(j0 - gaussian);
    double refined = exp(-gaussian) / sqrt(4 * pi * gaussian),
           refined_fall = fall * sqrt(j0 / gaussian);
    double bufferless = exp(service - mean - service * log(service / mean));
    const double expected[][2] = {{chernoff, chernoff / (tilt * mean)},
                                  {rao, rao / (tilt * mean)},
                                  {full, full / (tilt * mean)},
                                  {central, loss_at_zero * central / normal_tail(w)},
                                  {2 * central, loss_at_zero * central / normal_tail(w)},
                                  {exp(-gaussian), loss_at_zero * fall},
                                  {at_zero * fall, loss_at_zero * fall},
                                  {refined, refined / (gaussian_tilt * mean)},
                                  {at_zero * refined_fall, loss_at_zero * refined_fall},
                                  {bufferless, bufferless / (log(service / mean) * mean)}};
    lb_model *open = model_of(buffer(LB_UNBOUNDED, 100), poisson(8), 10);
    lb_model *finite = model_of(buffer(175, 100), poisson(8), 10);
    for (size_t k = 0; k < LENGTH(expected); k++) {
        CLOSE(tail(open, level, (lb_method)(LB_METHOD_CHERNOFF + k))->value, expected[k][0], 2e-6);
        CLOSE(loss(finite, (lb_method)(LB_METHOD_CHERNOFF + k))->value, expected[k][1], 2e-6);
    }
    CLOSE(time_scale(tail(open, level, LB_METHOD_CHERNOFF)), slots, 0);
    CLOSE(space_scale(tail(open, level, LB_METHOD_CHERNOFF)), tilt, 1e-6);
    double decay = space_scale(loss(finite, LB_METHOD_CDE));
    CLOSE(mean * expm1(decay), service * decay, 1e-12);
    CLOSE(loss(finite, LB_METHOD_CDE)->value, bufferless * exp(-decay * level), 1e-9);
    CLOSE(tail(open, 0, LB_METHOD_CHERNOFF)->value, bufferless, 1e-9);
    lb_model_free(open);
    lb_model_free(finite);
}
END_TEST

START_TEST(the_normal_law_keeps_its_digits) {
    for (int k = 0; k < 60; k++) {
        double w = 0.001 * k * k * k, hazard = gsl_sf_hazard(w);
        double log_tail = gsl_sf_log_erfc(w / sqrt(2)) - log(2);
        CLOSE(lbi_normal_log_tail(w), log_tail, 1e-12);
        CLOSE(lbi_normal_log_excess(w), log_tail + log(hazard - w), 1e-9);
        CLOSE(exp(lbi_normal_log_excess(-w)), exp(lbi_normal_log_excess(w)) + w, 1e-12);
    }
}
END_TEST

START_TEST(a_bucket_is_a_buffer_in_another_unit) {
    lb_model *cells = model_of(buffer(40, 2), onoff(0.1, 0.3, 1), 5);
    lb_model *tokens = model_of(bucket(117, 3, 6), onoff(0.1, 0.3, 1), 5);
    lb_result plain = *loss(cells, (lb_method)_i);
    const lb_result *scaled = loss(tokens, (lb_method)_i);
    CLOSE(scaled->value, plain.value, 1e-9);
    CLOSE(3 * space_scale(scaled), space_scale(&plain), 1e-9);
    ck_assert(plain.value > 0 && time_scale(&plain) >= 1);
    CLOSE(tail(tokens, 114, (lb_method)_i)->value, 0, 0);
    lb_model_free(cells);
    lb_model_free(tokens);
}
END_TEST

START_TEST(edge_cases_get_ordinary_answers) {
    lb_method method = (lb_method)_i;
    lb_model *over = model_of(buffer(5000, 100), poisson(200), 1);
    lb_model *unstable = model_of(buffer(LB_UNBOUNDED, 1), bernoulli(0.5), 2);
    lb_model *silent = model_of(buffer(5, 1), bernoulli(0), 2);
    lb_model *steady = model_of(buffer(50, 7), periodic_source(4, 4, 3), 2);
    lb_model *heavy = model_of(buffer(LB_UNBOUNDED, 1), onoff(0.01, 0.03, 0.9999), 4);
    CLOSE(loss(over, method)->value, 0.5, 1e-9);
    ck_assert(lbi_result_warns(tail(over, 10, method), LB_WARN_OUT_OF_RANGE));
    FAILS(try_tail(unstable, 1, method), LB_ERR_UNSTABLE, "load is 1");
    CLOSE(loss(silent, method)->value, 0, 0);
    CLOSE(tail(steady, 0, method)->value, 0, 0);
    OK(lb_model_set_count(steady, 0, 4));
    CLOSE(loss(steady, method)->value, 5.0 / 12, 1e-12);
    ck_assert_double_gt(tail(heavy, 0, method)->value, 0.49);
    lb_model *models[] = {over, unstable, silent, steady, heavy};
    for (size_t i = 0; i < LENGTH(models); i++)
        lb_model_free(models[i]);
}
END_TEST

START_TEST(a_level_out_of_reach_gives_zero) {
    lb_model *spaced = model_of(buffer(LB_UNBOUNDED, 1), bidit(0.1, 0.1, 1, 2), 2);
    CLOSE(tail(spaced, 1, LB_METHOD_CHERNOFF)->value, 0, 0);
    ck_assert_double_gt(tail(spaced, 0, LB_METHOD_CHERNOFF)->value, 0.01);
    /* Bursts of 1000 cells, never two in a row. */
    static double matrices[1001 * 4] = {0.9, 0.1, [1000 * 4 + 2] = 1};
    lb_source *source;
    OK(lb_source_new_dbmap(&source, matrices, 1001, 2));
    lb_model *batches = model_of(buffer(LB_UNBOUNDED, 501), source, 1);
    CLOSE(tail(batches, 499, LB_METHOD_BAHADUR_RAO)->value, 0, 0);
    CLOSE(tail(batches, 499, LB_METHOD_CDE)->value, 0, 0);
    ck_assert_double_gt(tail(batches, 498, LB_METHOD_CHERNOFF)->value, 1.0 / 11);
    lb_model_free(spaced);
    lb_model_free(batches);
}
END_TEST

START_TEST(weak_traces_draw_warnings) {
    static int64_t amounts[20000];
    bursty_amounts(amounts, LENGTH(amounts), 1000, 10, 3);
    lb_model *many = model_of(buffer(LB_UNBOUNDED, 20000), trace_source(amounts, 20000), 100);
    lb_model *brief = model_of(buffer(LB_UNBOUNDED, 300), trace_source(amounts, 200), 1);
    ck_assert_uint_eq(tail(many, 10000, LB_METHOD_BAHADUR_RAO)->warning_count, 0);
    ck_assert(lbi_result_warns(tail(many, 10, LB_METHOD_BAHADUR_RAO), LB_WARN_SMOOTH_TRACE));
    ck_assert(lbi_result_warns(tail(brief, 500, LB_METHOD_CHERNOFF), LB_WARN_SHORT_TRACE));
    ck_assert(lbi_result_warns(tail(brief, 500, LB_METHOD_MODERATE), LB_WARN_SHORT_TRACE));
    ck_assert(lbi_result_warns(tail(brief, 1e5, LB_METHOD_CHERNOFF), LB_WARN_SMOOTH_TRACE));
    ck_assert(lbi_result_warns(tail(brief, 1e5, LB_METHOD_MODERATE), LB_WARN_OUT_OF_RANGE));
    ck_assert(lbi_result_warns(tail(with(many, poisson(1), 1), 1e4, FIRST), LB_WARN_OUT_OF_RANGE));
    lb_model_free(many);
    lb_model_free(brief);
}
END_TEST

START_TEST(a_cycle_decays_over_its_worst_time_scale) {
    lb_model *model = model_of(buffer(LB_UNBOUNDED, 30), periodic_source(1000, 1, 200), 100);
    const lb_result *result = tail(model, 900, LB_METHOD_EFFECTIVE_BANDWIDTH);
    double s = space_scale(result), t = time_scale(result);
    CLOSE(100 * log1p(t / 1000 * expm1(200 * s)), 30 * s * t, 1e-10);
    CLOSE(result->log_value, -900 * s, 1e-12);
    ck_assert(lbi_result_warns(tail(model, 900, LB_METHOD_BAHADUR_RAO), LB_WARN_OUT_OF_RANGE));
    lb_model_free(model);
}
END_TEST

START_TEST(other_questions_name_a_remedy) {
    lb_queue *queue;
    lb_result *result;
    OK(lb_queue_new_priority(&queue, (int64_t[]){5, 5}, 2, 1));
    lb_model *model = model_of(queue, bernoulli(0.5), 1);
    FAILS(try_tail(model, 1, LB_METHOD_CDE), LB_ERR_UNSUPPORTED, "priority queue; use auto");
    FAILS(try_tail(model, 1, LB_METHOD_TWIST), LB_ERR_INVALID, "method is 2");
    FAILS(lbi_approx_answer(model, (lbi_question){LBI_MEAN, 0}, FIRST, NULL, &result),
          LB_ERR_UNSUPPORTED, "use exact");
    lb_model_free(model);
}
END_TEST

static double solved(const lb_model *model, lbi_question question) {
    lb_result *result;
    OK(lbi_chain_answer(model, question, (lbi_limits){60, 1e9, NULL}, &result));
    double value = result->value;
    lb_result_free(result);
    return value;
}

/* 48 senders of 10 Gbit/s in bursts of 1 MB, at a port of 100 Gbit/s with 1000 cells of 1500 B. */
START_TEST(the_published_step_to_a_loss_warns_where_clumping_holds) {
    lb_model *model = model_of(buffer(1000, 1), onoff(1.5e-4 / 9, 1.5e-4, 0.1), 48);
    double truth = solved(model, (lbi_question){LBI_LOSS, 0});
    for (lb_method method = LB_METHOD_CHERNOFF; method < LB_METHOD_BUFFERLESS; method++) {
        const lb_result *result = loss(model, method);
        ck_assert(result->value < 3 * truth || lbi_result_warns(result, LB_WARN_OUT_OF_RANGE));
    }
    ck_assert_double_gt(loss(model, LB_METHOD_BAHADUR_RAO)->value, 1000 * truth);
    ck_assert_double_eq_tol(log(loss(model, LB_METHOD_CLUMPING)->value), log(truth), log(3));
    lb_model_free(model);
}
END_TEST

START_TEST(clumping_sums_the_time_scales_of_traffic_without_memory) {
    lb_model *open = model_of(buffer(LB_UNBOUNDED, 1), poisson(0.9), 1);
    lb_model *finite = model_of(buffer(81, 1), poisson(0.9), 1);
    CLOSE(tail(open, 80, LB_METHOD_CLUMPING)->value, solved(open, (lbi_question){LBI_TAIL, 80}),
          0.5);
    CLOSE(loss(finite, LB_METHOD_CLUMPING)->value, solved(finite, (lbi_question){LBI_LOSS, 0}),
          0.5);
    lb_model_free(open);
    lb_model_free(finite);
}
END_TEST

/* The decay rate d of Poisson cells solves rate (e^d - 1) = service d. */
START_TEST(a_service_may_be_a_ratio) {
    lb_queue *queue;
    OK(lb_queue_new_buffer_ratio(&queue, 50, 3, 2));
    lb_model *model = model_of(queue, poisson(1.5 * 0.25 / expm1(0.25)), 1);
    CLOSE(loss(model, LB_METHOD_EFFECTIVE_BANDWIDTH)->value, exp(-0.25 * 48.5), 1e-9);
    ck_assert_double_gt(tail(model, 48.9, LB_METHOD_CHERNOFF)->value, 0);
    ck_assert_double_eq(tail(model, 49, LB_METHOD_CHERNOFF)->value, 0);
    lb_model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_published_step_to_a_loss_warns_where_clumping_holds);
    tcase_add_test(tests, clumping_sums_the_time_scales_of_traffic_without_memory);
    tcase_add_test(tests, a_service_may_be_a_ratio);
    tcase_add_loop_test(tests, periodic_sources_give_the_reference_values, 0, 2);
    tcase_add_loop_test(tests, regulated_fluid_gives_the_reference_values, 0, 3);
    tcase_add_test(tests, regulators_can_bound_the_queue);
    tcase_add_test(tests, poisson_cells_give_the_closed_forms);
    tcase_add_test(tests, the_normal_law_keeps_its_digits);
    tcase_add_loop_test(tests, a_bucket_is_a_buffer_in_another_unit, FIRST, END);
    tcase_add_loop_test(tests, edge_cases_get_ordinary_answers, FIRST, END);
    tcase_add_test(tests, a_level_out_of_reach_gives_zero);
    tcase_add_test(tests, weak_traces_draw_warnings);
    tcase_add_test(tests, a_cycle_decays_over_its_worst_time_scale);
    tcase_add_test(tests, other_questions_name_a_remedy);
}
