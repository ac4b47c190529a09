/* Seeded random models against a dense solver, against the simulator, and one route against
 * another. */
#include "exact/brute.h"
#include "exact/solving.h"

#include <leakybucket/sim.h>

#define DIGITS 1e-10
#ifndef MODELS
#define MODELS 300
#endif

static void same(uint64_t seed, const char *what, double got, double want) {
    ck_assert_msg(got == want || fabs(got - want) <= DIGITS * fabs(want),
                  "seed %d: %s is %.15g, not %.15g", (int)seed, what, got, want);
}

static void check_law(uint64_t seed, const lb_model *model, const brute *want) {
    lb_distribution *law = law_of(model);
    double tail = 0, mean = 0, highest = 0;
    for (int level = 15; level >= 0; level--) {
        same(seed, "a probability", probability_at(law, level), want->law[level]);
        same(seed, "a tail of the law", pow(10, log10_tail_at(law, level)), tail);
        if (level == (int)(seed % 4))
            same(seed, "the tail", solved(model, TAIL(level + 0.5)).value, tail);
        highest = tail > 0 ? highest : level;
        mean += tail;
        tail += want->law[level];
    }
    same(seed, "the highest level", lb_distribution_max_level(law), highest);
    same(seed, "the law's mean", lb_distribution_mean(law), mean);
    lb_result result = solved(model, MEAN);
    same(seed, "the mean", result.value, mean);
    if (want->admitted > 0) {
        double wait = mean / want->admitted / (double)model->queue->increment;
        same(seed, "the wait", result.details[LB_DETAIL_MEAN_WAIT], wait);
        same(seed, "the law's wait", lb_distribution_mean_wait(law), wait);
    }
    lb_distribution_free(law);
}

static void check_episodes(uint64_t seed, const lb_model *model, const brute *want) {
    if (want->episodes == 0 && want->lost > 0) {
        lb_result *none;
        FAILS(lbi_chain_answer(model, EPISODES, NO_LIMITS, &none), LB_ERR_NO_ANSWER,
              "never empties");
        return;
    }
    lb_result result = solved(model, EPISODES);
    if (want->episodes == 0) {
        ck_assert(result.value == INFINITY);
        return;
    }
    same(seed, "the time between episodes", result.value, 1 / want->episodes);
    same(seed, "an episode", result.details[LB_DETAIL_CELLS_PER_EPISODE],
         want->lost / want->episodes);
}

START_TEST(agrees_with_a_dense_solver) {
    int checked = 0, lossless = 0;
    for (uint64_t seed = 0; seed < MODELS; seed++) {
        lb_model *model = random_model(seed, 0);
        if (brute_states(model) <= MODELS + 100 && brute_states(model) < 1000) {
            brute want = brute_solve(model);
            same(seed, "the loss", solved(model, LOSS).value * lbi_offered_rate(model), want.lost);
            check_law(seed, model, &want);
            check_episodes(seed, model, &want);
            checked++;
            lossless += want.lost == 0;
        }
        lb_model_free(model);
    }
    ck_assert(checked > MODELS / 2 && lossless > 10 && lossless < checked / 2);
}
END_TEST

static bool is_quick(const lb_model *model, double seconds) {
    lbi_cost cost;
    return lbi_chain_cost(model, MEAN, &cost) == LB_OK && cost.seconds < seconds;
}

static void same_log(uint64_t seed, const char *what, double got, double want) {
    ck_assert_msg(got == want || fabs(got - want) <= DIGITS, "seed %d: log %s is %.15g, not %.15g",
                  (int)seed, what, got, want);
}

/* A single answer reduces runs of levels, and a law steps through them all. */
START_TEST(reductions_agree_with_steps) {
    int checked = 0;
    for (uint64_t seed = 0; seed < MODELS / 3; seed++) {
        lb_model *model = random_model(seed, 900);
        if (is_quick(model, 1e-3)) {
            lb_distribution *law = law_of(model);
            same(seed, "the mean", solved(model, MEAN).value, lb_distribution_mean(law));
            same_log(seed, "tail", solved(model, TAIL(500)).log_value / LBI_LN10,
                     log10_tail_at(law, 500));
            lb_distribution_free(law);
            checked++;
        }
        lb_model_free(model);
    }
    ck_assert_int_gt(checked, MODELS / 12);
}
END_TEST

START_TEST(an_unbounded_queue_is_the_limit_of_finite_ones) {
    int checked = 0;
    for (uint64_t seed = 0; seed < MODELS / 2; seed++) {
        lb_model *endless = random_model(seed, LB_UNBOUNDED), *vast = random_model(seed, 10000000);
        if (lb_model_load(endless) < 0.98 && is_quick(vast, 3e-3)) {
            lb_distribution *law = law_of(endless);
            same(seed, "the mean", solved(endless, MEAN).value, solved(vast, MEAN).value);
            for (int level = 1; level < 2000; level *= 40) {
                double want = solved(vast, TAIL(level)).log_value;
                same_log(seed, "tail", solved(endless, TAIL(level)).log_value, want);
                same_log(seed, "tail of the law", log10_tail_at(law, level), want / LBI_LN10);
            }
            lb_distribution_free(law);
            checked++;
        }
        lb_model_free(endless);
        lb_model_free(vast);
    }
    ck_assert_int_gt(checked, MODELS / 12);
}
END_TEST

START_TEST(a_curve_agrees_with_its_points) {
    static const int64_t sizes[] = {1, 2, 3, 5, 5, 9, 14, 200, 400, 601, 800};
    for (uint64_t seed = 0; seed < MODELS / 6; seed++) {
        lb_model *model = random_model(seed, 800);
        double logs[LENGTH(sizes)];
        if (!is_quick(model, 3e-3)) {
            lb_model_free(model);
            continue;
        }
        lb_status status = lbi_chain_loss_curve(model, sizes, LENGTH(sizes), NO_LIMITS, logs);
        ck_assert_int_eq(status, model->hot_class ? LB_ERR_UNSUPPORTED : LB_OK);
        for (size_t k = 0; status == LB_OK && k < LENGTH(sizes); k++)
            same_log(seed, "loss", logs[k],
                     solved_once(random_model(seed, sizes[k]), LOSS).log_value);
        lb_model_free(model);
    }
}
END_TEST

/* Returns whether the simulator had enough to go on. */
static bool compare(uint64_t seed, const lb_model *model, lb_status status, lb_result *estimate,
                    lbi_question question) {
    ck_assert_msg(status == LB_OK, "seed %d: %s", (int)seed, lb_last_error());
    double want = solved(model, question).value, got = estimate->value;
    bool judged = estimate->kind != LB_KIND_BOUND && !lbi_result_warns(estimate, LB_WARN_WEIGHTS);
    ck_assert_msg(!judged || fabs(got - want) <= 5 * lb_result_std_error(estimate) + 1e-3 * want,
                  "seed %d, measure %d: simulated %.9g +- %.3g, solved %.9g", (int)seed,
                  (int)question.measure, got, lb_result_std_error(estimate), want);
    lb_result_free(estimate);
    return judged;
}

START_TEST(agrees_with_the_simulator) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, 0.02));
    OK(lb_sim_set_max_slots(sim, 100000));
    int judged = 0;
    for (uint64_t seed = 0; seed < MODELS / 5; seed++) {
        lb_model *model = random_model(seed, 0);
        lb_result *estimate;
        OK(lb_sim_set_seed(sim, seed));
        /* Planning a twist takes far longer than these small models do. */
        OK(lb_sim_set_method(sim, seed % 4 || model->hot_class ? LB_METHOD_CRUDE : LB_METHOD_AUTO));
        if (is_quick(model, 0.01)) {
            lb_status status = lb_sim_loss(sim, model, &estimate);
            judged += compare(seed, model, status, estimate, LOSS);
            status = lb_sim_tail(sim, model, 1, &estimate);
            judged += compare(seed, model, status, estimate, TAIL(1));
        }
        lb_model_free(model);
    }
    ck_assert_int_gt(judged, MODELS / 5);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, agrees_with_a_dense_solver);
    tcase_add_test(tests, reductions_agree_with_steps);
    tcase_add_test(tests, an_unbounded_queue_is_the_limit_of_finite_ones);
    tcase_add_test(tests, a_curve_agrees_with_its_points);
    tcase_add_test(tests, agrees_with_the_simulator);
}
