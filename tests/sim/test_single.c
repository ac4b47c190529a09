#include "exact/answer.h"
#include "sim/answer.h"
#include "sim/simulating.h"
#include "sim/single/monitor.h"

#include <leakybucket/solver.h>

static lb_result *solved(const lb_model *model, lbi_question question) {
    lb_result *exact;
    OK(lbi_chain_answer(model, question, (lbi_limits){INFINITY, INFINITY, NULL}, &exact));
    return exact;
}

static lb_queue *ratio_buffer(int64_t capacity, int64_t cells, int64_t slots) {
    lb_queue *queue;
    OK(lb_queue_new_buffer_ratio(&queue, capacity, cells, slots));
    return queue;
}

static lb_model *ratio_model(int index) {
    switch (index) {
    case 0: return model_of(ratio_buffer(9, 1, 4), onoff(0.01, 0.3, 1), 3);
    case 1: return model_of(ratio_buffer(9, 3, 2), onoff(0.05, 0.2, 1), 4);
    case 2: return model_of(ratio_buffer(4, 13, 5), poisson(0.9), 1);
    case 3: return model_of(ratio_buffer(30, 5, 3), onoff(0.004, 0.1, 2.5), 4);
    default: return model_of(ratio_buffer(4, 2, 3), onoff(0.01, 0.1, 0.1), 30);
    }
}

START_TEST(a_service_may_be_a_ratio) {
    lb_model *model = ratio_model(_i);
    double capacity = (double)lb_queue_capacity(lb_model_queue(model), 0, 0);
    double top = capacity - floor(lb_queue_service(lb_model_queue(model), 0));
    const lbi_question questions[] = {
        {LBI_LOSS, 0}, {LBI_TAIL, top - 1}, {LBI_TAIL, 0}, {LBI_EPISODES, 0}, {LBI_MEAN, 0}};
    for (size_t k = 0; k < 2 * LENGTH(questions); k++) {
        lb_sim *sim = simulator(k % 2 ? LB_METHOD_CRUDE : LB_METHOD_TWIST, k % 2 ? 0.04 : 0.01);
        lb_result *exact = solved(model, questions[k / 2]), *estimate;
        OK(lbi_sim_answer(sim, model, questions[k / 2], &estimate));
        AGREES(estimate, lb_result_value(exact));
        lb_result_free(estimate);
        lb_result_free(exact);
        lb_sim_free(sim);
    }
    lb_model_free(model);
}
END_TEST

/* The values come from an independent solution of each chain. */
START_TEST(slow_ports_and_fast_senders) {
    lb_model *models[] = {model_of(ratio_buffer(60, 1, 4), onoff(0.01, 0.3, 1), 3),
                          model_of(ratio_buffer(70, 3, 2), onoff(0.05, 0.2, 1), 4),
                          model_of(buffer(300, 1), onoff(0.25 * 8 / 242, 0.25, 2.5), 4)};
    const double losses[] = {1.5692890266335338e-07, 3.580498958024591e-08, 6.669714440322684e-13};
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.01);
    for (size_t k = 0; k < LENGTH(models); k++) {
        lb_result *exact = solved(models[k], (lbi_question){LBI_LOSS, 0}),
                  *estimate = loss_of(sim, models[k]);
        CLOSE(lb_result_value(exact), losses[k], 1e-9);
        AGREES(estimate, losses[k]);
        lb_result_free(estimate);
        lb_result_free(exact);
        lb_model_free(models[k]);
    }
    lb_sim_free(sim);
}
END_TEST

START_TEST(matches_the_references) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.03);
    lb_result *result;
    OK(simulate_reference(sim, &references[_i], &result));
    AGREES(result, references[_i].value);
    ck_assert_double_le(lb_result_rel_error(result), 0.03);
    ck_assert_uint_eq(lb_result_warning_count(result), 0);
    lb_result_free(result);
    lb_sim_free(sim);
}
END_TEST

/* An off-by-one where a jump meets a barrier is worth 0.5% here. */
START_TEST(jumps_are_right_to_a_tenth_of_a_percent) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.0007);
    lb_result *result;
    OK(simulate_reference(sim, &references[0], &result));
    AGREES(result, references[0].value);
    lb_result_free(result);
    lb_sim_free(sim);
}
END_TEST

static lb_model *common_loss(int index) {
    switch (index) {
    case 0: return three_bursty(bucket(40, 3, 1));
    case 1: return model_one(bucket(1500, 2, 1));
    case 2: return model_of(buffer(6, 1), bidit(1, 0, 1, 20), 17);
    case 3: return model_of(buffer(90, 40), onoff(0.01, 0.09, 1), 300);
    case 4: return model_of(buffer(300, 4), onoff(0.0003, 0.003, 1), 14);
    case 5: return model_of(bucket(40, 2, 1), onoff(0.001, 0.009, 0.025), 130);
    case 6: return model_of(buffer(1300, 1000), poisson(990), 1);
    case 7: return model_of(buffer(4, 6), poisson(1), 1);
    default:
        return with(model_of(buffer(30, 2), irreversible_mmpp(), 3), bidit(0.02, 0.1, 1, 3), 2);
    }
}

START_TEST(twisted_and_plain_runs_agree) {
    lb_model *model = common_loss(_i / 3);
    lbi_question question = {(lbi_measure[]){LBI_LOSS, LBI_TAIL, LBI_EPISODES}[_i % 3],
                             0.8 * (double)lb_queue_capacity(lb_model_queue(model), 0, 0) -
                                 lb_queue_service(lb_model_queue(model), 0)};
    question.level = fmax(question.level, 0);
    lb_result *results[2];
    for (int plain = 0; plain < 2; plain++) {
        lb_sim *sim = simulator(plain ? LB_METHOD_CRUDE : LB_METHOD_TWIST, 0.06);
        OK(lbi_sim_answer(sim, model, question, &results[plain]));
        ck_assert_uint_eq(lb_result_warning_count(results[plain]), 0);
        lb_sim_free(sim);
    }
    ck_assert_double_le(
        fabs(lb_result_value(results[0]) - lb_result_value(results[1])),
        4 * hypot(lb_result_std_error(results[0]), lb_result_std_error(results[1])));
    if (question.measure == LBI_EPISODES)
        CLOSE(lb_result_detail(results[0], LB_DETAIL_CELLS_PER_EPISODE),
              lb_result_detail(results[1], LB_DETAIL_CELLS_PER_EPISODE), 0.3);
    lb_result_free(results[0]);
    lb_result_free(results[1]);
    lb_model_free(model);
}
END_TEST

START_TEST(holding_is_the_same_as_stepping) {
    lbi_rng rng;
    lbi_rng_seed(&rng, 1, 1);
    for (int trial = 0; trial < 3000; trial++) {
        int64_t size = (int64_t)lbi_rng_below(&rng, 30) + trial % 2,
                step = 1 + (int64_t)lbi_rng_below(&rng, 4),
                drain = 1 + (int64_t)lbi_rng_below(&rng, 7);
        lb_queue *queue = trial % 2 ? ratio_buffer(size, drain, step) : bucket(size, step, drain);
        lbi_monitor held = lbi_monitor_of(queue, size, (double)lbi_rng_below(&rng, 30)),
                    stepped = held;
        for (int stretch = 0; stretch < 8; stretch++) {
            int64_t cells = (int64_t)lbi_rng_below(&rng, 4),
                    slots = (int64_t)lbi_rng_below(&rng, 25);
            lbi_monitor_hold(&held, cells, slots);
            while (slots-- > 0)
                lbi_monitor_step(&stepped, cells);
        }
        for (int measure = LBI_LOSS; measure <= LBI_EPISODES; measure++)
            if (lbi_monitor_score(&held, measure) != lbi_monitor_score(&stepped, measure))
                ck_abort_msg("trial %d, measure %d", trial, measure);
        lb_queue_free(queue);
    }
}
END_TEST

START_TEST(the_mean_matches_pollaczek_and_khinchine) {
    lb_sim *sim = simulator(LB_METHOD_AUTO, 0.01);
    lb_model *model = model_of(buffer(LB_UNBOUNDED, 1), poisson(0.8), 1);
    lb_result *mean;
    OK(lb_sim_mean(sim, model, &mean));
    AGREES(mean, 0.8 * 0.8 / (2 * 0.2));
    lb_result_free(mean);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

/* Without the bursts the mean would be 0.225; with them it is above 1. */
START_TEST(a_rare_phase_is_sampled_or_named) {
    lb_sim *sim = simulator(LB_METHOD_CRUDE, _i ? 0.2 : 0.01);
    lb_model *model = with(model_of(buffer(_i ? 2000 : 100000, 1), bernoulli(0.3), 2),
                           _i ? onoff(5e-6, 2e-3, 1) : onoff(1e-10, 1e-5, 1), 1);
    lb_result *mean, *exact = solved(model, (lbi_question){LBI_MEAN, 0});
    OK(lb_sim_set_max_blocks(sim, _i ? 0 : 2));
    OK(lb_sim_mean(sim, model, &mean));
    if (_i)
        AGREES(mean, lb_result_value(exact));
    else
        ck_assert(warns(mean, LB_WARN_RARE_PHASE) &&
                  strstr(lb_result_warning_text(mean, 0), "sources[1]"));
    lb_result_free(mean);
    lb_result_free(exact);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(the_logarithm_holds_below_a_double) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.02);
    lb_model *model = model_of(buffer(2000, 1), poisson(0.5), 1);
    lb_result *loss = loss_of(sim, model);
    ck_assert(lb_result_value(loss) == 0);
    ck_assert_double_eq_tol(lb_result_log10(loss), -1091.5020810289639, 0.03);
    ck_assert_double_gt(lb_result_detail(loss, LB_DETAIL_LOG10_CI_HIGH), lb_result_log10(loss));
    lb_result_free(loss);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

/* The twist all but forbids this burst to end, so the paths where it does are rare and heavy. */
START_TEST(rare_heavy_weights_are_waited_for) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.1);
    lb_model *model = with(model_of(buffer(12, 1), bernoulli(0.3), 2), onoff(1e-3, 0.5, 1), 1);
    int covered = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        OK(lb_sim_set_seed(sim, seed));
        lb_result *loss = loss_of(sim, model);
        covered += lb_result_ci_low(loss) < 3.240012e-7 && 3.240012e-7 < lb_result_ci_high(loss);
        lb_result_free(loss);
    }
    ck_assert_int_ge(covered, 88);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

/* Chernoff's bound is 1e5 times too high here, and a third of the episodes need a burst to end in
 * the very slot of the loss. They come at the rate of bursts of two cells or more. */
START_TEST(a_loose_forecast_does_not_mislead) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.05);
    lb_model *model = model_of(bucket(3, 5, 1), onoff(2e-6, 0.4, 1), 6);
    lb_model *rarer = model_of(bucket(3, 5, 1), onoff(2e-13, 0.4, 1), 6);
    lb_result *episodes;
    OK(lb_sim_episodes(sim, model, &episodes));
    AGREES(episodes, 1 / (6 * 2e-6 * 0.6));
    lb_result_free(episodes);
    OK(lb_sim_set_max_blocks(sim, 30));
    OK(lb_sim_episodes(sim, rarer, &episodes));
    ck_assert(warns(episodes, LB_WARN_WEIGHTS) || warns(episodes, LB_WARN_NO_EVENTS));
    lb_result_free(episodes);
    lb_model_free(model);
    lb_model_free(rarer);
    lb_sim_free(sim);
}
END_TEST

/* Only windows of an odd length can hold the sources' peak. In the second model the likeliest one
 * is shorter than any that a coarse scan meets. */
START_TEST(lengths_between_those_scanned_are_not_missed) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.03);
    lb_model *model = _i ? model_of(bucket(175, 3, 2), bidit(0.00345, 0.137, 0.107, 9), 2)
                         : with(model_of(buffer(46, 1), bidit(0.65, 0.65, 0.175, 7), 1),
                                bidit(1e-6, 0.0366, 0.142, 4), 2);
    lb_result *simulated = loss_of(sim, model), *exact;
    lb_solver *solver;
    OK(lb_solver_new(&solver));
    OK(lb_solver_set_method(solver, LB_METHOD_EXACT));
    OK(lb_solver_loss(solver, model, &exact));
    ck_assert_double_eq_tol(lb_result_log10(simulated), lb_result_log10(exact), 0.05);
    lb_result_free(simulated);
    lb_result_free(exact);
    lb_solver_free(solver);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

/* One slot overflows this buffer, and a fifth of the loss comes with few sources on. The twist by
 * the decay rate seldom draws that, and one run in fifty would stop far too low. */
START_TEST(short_windows_count_as_heavy) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.05);
    lb_model *model = with(model_of(buffer(4, 3), onoff(0.01993717, 0.32689798, 0.51790555), 3),
                           bernoulli(0.04593645), 4);
    for (uint64_t seed = 0; seed < 200; seed++) {
        OK(lb_sim_set_seed(sim, seed));
        lb_result *loss = loss_of(sim, model);
        AGREES(loss, 6.60256e-6);
        lb_result_free(loss);
    }
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(impossible_loss_is_exactly_zero) {
    lb_model *models[] = {
        model_of(buffer(5, 4), onoff(0.1, 0.1, 1), 4), model_of(buffer(4, 1), bidit(1, 0, 1, 4), 4),
        model_of(buffer(LB_UNBOUNDED, 1), poisson(0.9), 1), model_of(buffer(1, 1), poisson(0), 1)};
    lb_sim *sim = simulator(_i % 2 ? LB_METHOD_CRUDE : LB_METHOD_TWIST, 0.01);
    for (size_t i = 0; i < LENGTH(models); i++) {
        lb_result *loss = loss_of(sim, models[i]), *episodes;
        ck_assert(lb_result_kind(loss) == LB_KIND_EXACT && lb_result_log10(loss) == -INFINITY);
        OK(lb_sim_episodes(sim, models[i], &episodes));
        ck_assert(lb_result_value(episodes) == INFINITY);
        lb_result_free(episodes);
        lb_result_free(loss);
        lb_model_free(models[i]);
    }
    lb_sim_free(sim);
}
END_TEST

/* Thirty sources of period 40 lose a cell from 29 places only if all share one offset. */
START_TEST(rare_jitter_is_found_without_a_decay_rate) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.02);
    lb_model *model = model_of(buffer(29, 1), bidit(1, 0, 1, 40), 30);
    lb_result *loss = loss_of(sim, model);
    AGREES(loss, pow(40, -29) / 30);
    lb_result_free(loss);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(a_shaper_has_a_mean_and_a_tail) {
    lb_queue *queue;
    lb_solver *solver;
    OK(lb_solver_new(&solver));
    OK(lb_solver_set_method(solver, LB_METHOD_EXACT));
    lb_source *source = _i < 2 ? poisson(7) : continuous_mmpp();
    OK(lb_queue_new_shaper(&queue, _i < 2 ? 10 : 3 * lb_source_mean_rate(source), _i % 2 ? 25 : 1,
                           _i == 1 ? LB_UNBOUNDED : 12));
    lb_model *model = model_of(queue, source, 1 + _i / 2);
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.01);
    for (int tail = 0; tail < 2; tail++) {
        lb_result *exact, *estimate;
        OK(tail ? lb_solver_tail(solver, model, 3, &exact) : lb_solver_mean(solver, model, &exact));
        OK(tail ? lb_sim_tail(sim, model, 3, &estimate) : lb_sim_mean(sim, model, &estimate));
        AGREES(estimate, lb_result_value(exact));
        lb_result_free(exact);
        lb_result_free(estimate);
    }
    lb_sim_free(sim);
    lb_model_free(model);
    lb_solver_free(solver);
}
END_TEST

START_TEST(shapers_and_top_classes_are_buffers) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.01);
    lb_queue *queue;
    lb_result *loss;
    OK(lb_queue_new_shaper(&queue, 10, 6, 6));
    lb_model *shaper = model_of(queue, poisson(7), 1);
    FAILS(lb_sim_episodes(sim, shaper, &loss), LB_ERR_UNSUPPORTED, "exact method");
    loss = loss_of(sim, shaper);
    AGREES(loss, 0.00010337823293936942);
    lb_result_free(loss);
    OK(lb_queue_new_priority(&queue, (int64_t[]){12, 60}, 2, 1));
    lb_model *classes = with(model_of(queue, onoff(0.02, 0.1, 0.8), 2), onoff(0.02, 0.2, 1), 2);
    OK(lb_model_set_class(classes, 0, 1));
    loss = loss_of(sim, classes);
    AGREES(loss, 0.0005179269914033848);
    ck_assert(lb_result_tilt(loss, 0) == 0 && lb_result_tilt(loss, 1) > 0);
    lb_result_free(loss);
    lb_model_free(shaper);
    lb_model_free(classes);
    lb_sim_free(sim);
}
END_TEST

START_TEST(one_pass_serves_every_capacity) {
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.01);
    lb_model *model = model_one(buffer(1, 1)), *heavy = many_sources(buffer(1, 1));
    lb_result *results[4];
    OK(lbi_sim_curve(sim, model, LBI_LOSS, (int64_t[]){300, 1200, 3000, 12000}, 4, results));
    for (int k = 0; k < 4; k++) {
        AGREES(results[k], references[k].value);
        lb_result_free(results[k]);
    }
    FAILS(lbi_sim_curve(sim, heavy, LBI_LOSS, (int64_t[]){20, 40}, 2, results), LB_ERR_UNSUPPORTED,
          "run each");
    lb_model_free(model);
    lb_model_free(heavy);
    lb_sim_free(sim);
}
END_TEST

/* Barriers closer than a jump are swept; others are climbed one by one. */
START_TEST(crowded_barriers_agree_with_single_runs) {
    enum { POINTS = 60 };
    lb_sim *sim = simulator(LB_METHOD_TWIST, 0.003);
    lb_model *model = (_i ? table9 : model_one)(buffer(LB_UNBOUNDED, 1));
    lb_result *results[POINTS], *alone;
    int64_t levels[POINTS];
    for (int k = 0; k < POINTS; k++)
        levels[k] = _i ? k : 37 * k;
    OK(lbi_sim_curve(sim, model, LBI_TAIL, levels, POINTS, results));
    OK(lb_sim_set_seed(sim, 2));
    for (int k = 0; k < POINTS; k++) {
        if (k % 19 == 1) {
            OK(lb_sim_tail(sim, model, (double)levels[k], &alone));
            CLOSE(lb_result_value(results[k]), lb_result_value(alone), 0.016);
            lb_result_free(alone);
        }
        lb_result_free(results[k]);
    }
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, matches_the_references, 0, REFERENCE_COUNT);
    tcase_add_loop_test(tests, a_service_may_be_a_ratio, 0, 5);
    tcase_add_test(tests, slow_ports_and_fast_senders);
    tcase_add_test(tests, jumps_are_right_to_a_tenth_of_a_percent);
    tcase_add_loop_test(tests, twisted_and_plain_runs_agree, 0, 27);
    tcase_add_test(tests, holding_is_the_same_as_stepping);
    tcase_add_test(tests, the_mean_matches_pollaczek_and_khinchine);
    tcase_add_loop_test(tests, a_rare_phase_is_sampled_or_named, 0, 2);
    tcase_add_test(tests, the_logarithm_holds_below_a_double);
    tcase_add_test(tests, rare_heavy_weights_are_waited_for);
    tcase_add_test(tests, a_loose_forecast_does_not_mislead);
    tcase_add_loop_test(tests, lengths_between_those_scanned_are_not_missed, 0, 2);
    tcase_add_test(tests, short_windows_count_as_heavy);
    tcase_add_loop_test(tests, impossible_loss_is_exactly_zero, 0, 2);
    tcase_add_test(tests, rare_jitter_is_found_without_a_decay_rate);
    tcase_add_loop_test(tests, a_shaper_has_a_mean_and_a_tail, 0, 4);
    tcase_add_test(tests, shapers_and_top_classes_are_buffers);
    tcase_add_test(tests, one_pass_serves_every_capacity);
    tcase_add_loop_test(tests, crowded_barriers_agree_with_single_runs, 0, 2);
}
