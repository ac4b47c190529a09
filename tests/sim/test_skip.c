/* Walks that skip from one change of phase to the next, against the exact solver. */
#include "exact/answer.h"
#include "numeric/iid_sum.h"
#include "sim/answer.h"
#include "sim/simulating.h"

#include "source/cyclic.h"
#include "source/window.h"

#include <leakybucket/periodic.h>

static lb_source *periodic(int64_t period, int64_t on, int64_t cells) {
    lb_source *source;
    OK(lb_source_new_periodic(&source, period, on, cells));
    return source;
}

/* Three phases in a ring, so that time reversed is another source. */
static lb_source *slow_ring(void) {
    const double rates[] = {0.05, 0.3, 0.9};
    const double transition[] = {0.99995, 0.00005, 0, 0, 0.9999, 0.0001, 0.0004, 0, 0.9996};
    lb_source *source;
    OK(lb_source_new_mmpp(&source, rates, transition, 3));
    return source;
}

static lb_queue *slow_port(int64_t capacity) {
    lb_queue *queue;
    OK(lb_queue_new_buffer_ratio(&queue, capacity, 2, 3));
    return queue;
}

static void check_skipping(lb_model *model, lbi_question question, double want, double rel_error,
                           const char *how) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, rel_error);
    lb_result *result;
    if (isnan(want)) {
        OK(lbi_chain_answer(model, question, (lbi_limits){INFINITY, INFINITY, NULL}, &result));
        want = lb_result_value(result);
        lb_result_free(result);
    }
    OK(lbi_sim_answer(sim, model, question, &result));
    ck_assert_msg(strstr(result->explanation, "skips") && strstr(result->explanation, how), "%s",
                  result->explanation);
    AGREES(result, want);
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
    lb_result_free(result);
    lb_sim_free(sim);
    lb_model_free(model);
}

START_TEST(the_twist_skips) {
    lbi_question loss = {LBI_LOSS, 0};
    lb_source *source = _i == 1   ? slow_ring()
                        : _i == 3 ? onoff(2e-6, 1e-5, 0.45)
                        : _i == 5 ? onoff(2e-4, 1e-3, 0.4)
                                  : onoff(2e-4, 1e-3, _i == 2 ? 0.3 : 0.45);
    if (_i == 0)
        check_skipping(model_of(buffer(3000, 1), source, 5), loss, NAN, 0.01, "reversed");
    else if (_i == 1)
        check_skipping(model_of(buffer(LB_UNBOUNDED, 1), source, 2),
                       (lbi_question){LBI_TAIL, 20000}, NAN, 0.02, "reversed");
    else if (_i == 2)
        check_skipping(model_of(slow_port(2000), source, 5), loss, NAN, 0.015, "reversed");
    else if (_i == 3)
        check_skipping(model_of(buffer(600000, 1), source, 8), (lbi_question){LBI_MEAN, 0}, NAN,
                       0.01, "reversed");
    else if (_i == 4)
        check_skipping(model_of(buffer(9000, 1), source, 5), (lbi_question){LBI_EPISODES, 0}, NAN,
                       0.02, "cycles");
    else
        check_skipping(model_of(bucket(12000, 2, 2), source, 5), loss, NAN, 0.02, "cycles");
}
END_TEST

/* Solved on the counts of active sources that matter. */
START_TEST(a_thousand_subscribers) {
    double p_off = 0.0025 * 1500 / 1e6;
    check_skipping(model_of(buffer(1000, 1), onoff(p_off * 0.32 / 0.68, p_off, 0.0025), 1000),
                   (lbi_question){LBI_LOSS, 0}, 2.52408e-11, 0.05, "mixture");
}
END_TEST

/* The closed form of N*D/D/1 (Roberts and Virtamo, 1991). */
START_TEST(a_thousand_constant_streams) {
    check_skipping(model_of(buffer(LB_UNBOUNDED, 1), periodic(1100, 1, 1), 1000),
                   (lbi_question){LBI_TAIL, 50}, 4.715157366476425e-07, 0.03, "mixture");
}
END_TEST

/* P(Q > x) of N*D/D/1, at the end of a slot: the sum over s of the chance that the last s slots,
 * and no more, brought x + 1 + s cells. */
static double streams_tail(int streams, int period, int level) {
    double tail = 0;
    for (int cells = level + 2; cells <= streams; cells++) {
        double share = (double)(cells - level - 1) / period;
        tail += exp(lgamma(streams + 1) - lgamma(cells + 1) - lgamma(streams - cells + 1) +
                    cells * log(share) + (streams - cells) * log1p(-share)) *
                (period - streams + level + 1) / (period - cells + level + 1);
    }
    return tail;
}

START_TEST(streams_of_a_long_period) {
    CLOSE(streams_tail(1000, 1100, 50), 4.715157366476425e-07, 1e-9);
    check_skipping(model_of(buffer(LB_UNBOUNDED, 1), periodic(5000, 1, 1), 4000),
                   (lbi_question){LBI_TAIL, 50}, streams_tail(4000, 5000, 50), 0.06, "mixture");
}
END_TEST

START_TEST(a_periodic_window_has_a_closed_form) {
    lbi_arena arena = {0};
    lbi_window window;
    lb_source *source = periodic(7, _i, 3);
    OK(lbi_window_init(&window, source, &arena));
    for (int64_t slots = 1; slots < 16; slots++) {
        double mean = 0, summed;
        for (int64_t offset = 0; offset < 7; offset++) {
            double cells = 0;
            for (int64_t slot = offset; slot < offset + slots; slot++)
                cells += slot % 7 < _i ? 3 : 0;
            mean += exp(0.2 * cells) / 7;
        }
        OK(lbi_window_log_mgf(&window, 0.2, slots, NULL, NULL, &summed));
        CLOSE(exp(summed), mean, 1e-13);
        CLOSE(exp(lbi_periodic_log_mgf(lbi_cycle_of(source), 0.2, slots)), mean, 1e-13);
    }
    lbi_arena_free(&arena);
    lb_source_free(source);
}
END_TEST

START_TEST(periodic_bursts_beside_slow_sources) {
    lb_model *model =
        with(model_of(buffer(36, 3), periodic(90, 7, 2), 12), onoff(1e-3, 4e-3, 0.1), 6);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.03), *plain = simulator(LB_METHOD_CRUDE, 0.06);
    lb_result *twisted = loss_of(sim, model), *crude = loss_of(plain, model);
    ck_assert_ptr_nonnull(strstr(twisted->explanation, "skips"));
    CLOSE(lb_result_value(twisted), lb_result_value(crude), 0.25);
    lb_result_free(twisted);
    lb_result_free(crude);
    lb_sim_free(sim);
    lb_sim_free(plain);
    lb_model_free(model);
}
END_TEST

/* Streams that take half the slots are a port of half the rate, but for a jitter that adds a few
 * cells to a climb. The tail falls by e in 215. */
START_TEST(constant_streams_beside_bursts) {
    lbi_question tail = {LBI_TAIL, 2000};
    lb_queue *halved;
    lb_result *smooth, *jittery;
    OK(lb_queue_new_buffer_ratio(&halved, LB_UNBOUNDED, 1, 2));
    lb_model *model = model_of(halved, onoff(1e-4, 1e-3, 0.2), 10);
    OK(lbi_chain_answer(model, tail, (lbi_limits){INFINITY, INFINITY, NULL}, &smooth));
    lb_model_free(model);
    model = with(model_of(buffer(LB_UNBOUNDED, 1), onoff(1e-4, 1e-3, 0.2), 10),
                 periodic(1000, 1, 1), 500);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.03);
    OK(lbi_sim_answer(sim, model, tail, &jittery));
    ck_assert_ptr_nonnull(strstr(jittery->explanation, "skips"));
    AGREES(jittery, lb_result_value(smooth));
    lb_result_free(smooth);
    lb_result_free(jittery);
    lb_sim_free(sim);
    lb_model_free(model);
}
END_TEST

START_TEST(one_pass_serves_a_curve) {
    const int64_t sizes[] = {2000, 2000, 2001, 3000, 4500};
    lb_model *model = model_of(buffer(1, 1), onoff(2e-4, 1e-3, 0.45), 5);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.02);
    lb_result *results[LENGTH(sizes)];
    double logs[LENGTH(sizes)];
    OK(lbi_chain_loss_curve(model, sizes, LENGTH(sizes), (lbi_limits){INFINITY, INFINITY, NULL},
                            logs));
    OK(lbi_sim_curve(sim, model, LBI_LOSS, sizes, LENGTH(sizes), results));
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        ck_assert_ptr_nonnull(strstr(results[k]->explanation, "skips"));
        AGREES(results[k], exp(logs[k]));
        lb_result_free(results[k]);
    }
    lb_sim_free(sim);
    lb_model_free(model);
}
END_TEST

START_TEST(threads_and_instruction_sets_change_no_bit) {
    lb_model *model =
        model_of(buffer(_i ? 100 : 3000, 1),
                 _i ? onoff(1e-5, 3e-5, 0.025) : onoff(2e-4, 1e-3, 0.45), _i ? 100 : 5);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0);
    OK(lb_sim_set_max_blocks(sim, 12));
    lb_result *first = loss_of(sim, model);
    ck_assert_ptr_nonnull(strstr(first->explanation, "skips"));
    OK(lb_sim_set_threads(sim, 3));
    for (int isa = LB_ISA_BASELINE; isa <= LB_ISA_AVX512; isa++)
        if (lb_sim_set_isa(sim, (lb_isa)isa) == LB_OK)
            check_same_bits(loss_of(sim, model), first);
    lb_result_free(first);
    lb_sim_free(sim);
    lb_model_free(model);
}
END_TEST

/* The mean, variance and skew of a sum are n times those of one term. */
START_TEST(sums_have_the_right_moments) {
    enum { DRAWS = 100000 };
    const double p[] = {0.6, 0.3, 0, 0.1}, mean = 2.6, variance = 0.84, skew = 1.272;
    const int64_t n = (const int64_t[]){1, 17, 255, 100000}[_i];
    lbi_arena arena = {0};
    lbi_iid_sum sum;
    lbi_rng rng;
    lbi_rng_seed(&rng, 1, 0);
    lbi_iid_sum_init(&sum, p, 2, LENGTH(p));
    OK(lbi_iid_sum_tabulate(&sum, 1e9, 512, &arena));
    ck_assert_int_eq(sum.tabulated, 256);
    double moments[3] = {0}, deviation = sqrt((double)n * variance);
    for (int draw = 0; draw < DRAWS; draw++) {
        double z = ((double)lbi_iid_sum_draw(&sum, n, &rng) - (double)n * mean) / deviation;
        moments[0] += z / DRAWS;
        moments[1] += z * z / DRAWS;
        moments[2] += z * z * z / DRAWS;
    }
    ck_assert_double_eq_tol(moments[0], 0, 0.013);
    ck_assert_double_eq_tol(moments[1], 1, 0.025);
    ck_assert_double_eq_tol(moments[2], (double)n * skew / pow(deviation, 3), 0.07);
    lbi_arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_twist_skips, 0, 6);
    tcase_add_test(tests, a_thousand_subscribers);
    tcase_add_test(tests, a_thousand_constant_streams);
    tcase_add_test(tests, streams_of_a_long_period);
    tcase_add_loop_test(tests, a_periodic_window_has_a_closed_form, 0, 8);
    tcase_add_test(tests, periodic_bursts_beside_slow_sources);
    tcase_add_test(tests, constant_streams_beside_bursts);
    tcase_add_test(tests, one_pass_serves_a_curve);
    tcase_add_loop_test(tests, threads_and_instruction_sets_change_no_bit, 0, 2);
    tcase_add_loop_test(tests, sums_have_the_right_moments, 0, 4);
}
