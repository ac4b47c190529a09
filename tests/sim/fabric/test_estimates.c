/* Estimates against exact values, plain simulation and the single-buffer simulator. */
#include "exact/answer.h"
#include "sim/fabric/asking.h"

#define TWIST LB_METHOD_TWIST
#define CRUDE LB_METHOD_CRUDE

static void expect_loss(lb_model *model, double rel_error, double want) {
    lb_result *loss = ask(model, LOSS, TWIST, rel_error);
    ck_assert_int_eq(lb_result_method(loss), TWIST);
    ck_assert_uint_eq(lb_result_tilt_count(loss), lb_model_source_count(model));
    expect_value(loss, want);
    lb_model_free(model);
}

static void expect_exact(const lb_model *model, lbi_question question, double rel_error) {
    lb_result *exact;
    OK(lbi_chain_answer(model, question, (lbi_limits){INFINITY, INFINITY, NULL}, &exact));
    expect_value(ask(model, question, TWIST, rel_error), lb_result_value(exact));
    lb_result_free(exact);
}

START_TEST(known_losses) {
    expect_loss(cross_traffic(), 0.02, CROSS_TRAFFIC_LOSS);
    expect_loss(unequal_rates(), 0.06, UNEQUAL_RATES_LOSS);
    expect_loss(upstream_bottleneck(), 0.03, UPSTREAM_BOTTLENECK_LOSS);
    expect_loss(two_classes(0), 0.01, HIGH_CLASS_LOSS);
    expect_loss(two_classes(1), 0.01, LOW_CLASS_LOSS);
    expect_loss(lamothe_one(3000), 0.01, LAMOTHE_ONE_LOSS);
    expect_loss(lamothe_two(1800), 0.02, LAMOTHE_TWO_LOSS);
}

START_TEST(sources_behind_a_bottleneck_are_tilted_less) {
    lb_model *model = upstream_bottleneck();
    lb_result *loss = ask(model, LOSS, TWIST, 0.1);
    ck_assert(lb_result_tilt(loss, 0) > 0 &&
              lb_result_tilt(loss, 0) < 0.8 * lb_result_tilt(loss, 1));
    CLOSE(lb_result_detail(loss, LB_DETAIL_OFFERED_RATE), 0.52, 0.02);
    lb_result_free(loss);
    lb_model_free(model);
}

START_TEST(nodes_that_only_delay_change_nothing) {
    lb_model *model = lamothe_two(12);
    expect_alike(ask(model, LOSS, CRUDE, 0.03), ask_whole(model, LOSS, CRUDE, 0.05));
    lb_model_free(model);
    lb_queue *fabric = node(node(NULL, "link", 1, 1, 0), "fast", 3.5, 3, 0);
    model = fabric_model(node(fabric, "hot", 1, 3, 0), 0);
    send(model, bernoulli(0.3), 1, 0, "link fast hot");
    send(model, bernoulli(0.2), 2, 0, "fast hot");
    expect_alike(ask(model, LOSS, CRUDE, 0.01), ask_whole(model, LOSS, CRUDE, 0.01));
    lb_model_free(model);
}

START_TEST(like_sources_are_drawn_as_one) {
    lb_model *apart = lamothe_two(400), *together;
    lb_queue *queue;
    OK(lb_queue_new_priority(&queue, (const int64_t[]){500, 400}, 2, 1));
    OK(lb_model_new(&together, queue));
    lb_queue_free(queue);
    for (size_t i = 0; i < 2; i++) {
        OK(lb_model_add_source(together, lb_model_source(apart, i), 2));
        OK(lb_model_set_class(together, i, 1 - i));
    }
    OK(lb_model_set_hot_spot(together, NULL, 1));
    lb_result *one = ask(apart, LOSS, TWIST, 0.1), *other = ask(together, LOSS, TWIST, 0.1);
    ck_assert(lb_result_value(one) == lb_result_value(other));
    for (size_t i = 0; i < 4; i++)
        ck_assert(lb_result_tilt(one, i) == lb_result_tilt(other, i % 2));
    ck_assert_double_gt(lb_result_tilt(one, 2), 0);
    lb_result_free(one);
    lb_result_free(other);
    lb_model_free(apart);
    lb_model_free(together);
}
END_TEST

START_TEST(one_node_is_a_buffer) {
    const lbi_question questions[] = {LOSS, TAIL(20), EPISODES, MEAN};
    lb_model *single = model_of(buffer(30, 2), onoff(0.05, 0.2, 1), 5);
    lb_model *fabric = fabric_model(node(NULL, "hot", 2, 30, 0), 0);
    send(fabric, onoff(0.05, 0.2, 1), 5, 0, "hot");
    lb_result *want = ask(single, questions[_i], TWIST, 0.02);
    lb_result *same = ask(fabric, questions[_i], TWIST, 0.02);
    lb_result *whole = ask_whole(fabric, questions[_i], TWIST, 0.03);
    ck_assert(lb_result_value(same) == lb_result_value(want));
    if (questions[_i].measure == LBI_EPISODES)
        CLOSE(lb_result_detail(whole, LB_DETAIL_CELLS_PER_EPISODE),
              lb_result_detail(want, LB_DETAIL_CELLS_PER_EPISODE), 0.15);
    expect_alike(want, whole);
    lb_result_free(same);
    lb_model_free(single);
    lb_model_free(fabric);
}

START_TEST(one_node_is_a_priority_queue) {
    lb_model *model = fabric_model(node(NULL, "hot", 1, 12, 60), 1);
    send(model, onoff(0.02, 0.2, 1), 2, 0, "hot");
    send(model, onoff(0.02, 0.1, 0.8), 2, 1, "hot");
    expect_loss(model, 0.03, LOW_CLASS_LOSS);
}

START_TEST(losses_below_the_range_of_a_double) {
    lb_model *single = model_of(buffer(260, 1), bernoulli(0.15), 2);
    lb_model *fabric = fabric_model(node(NULL, "hot", 1, 260, 0), 0);
    send(fabric, bernoulli(0.15), 2, 0, "hot");
    lb_result *loss = ask_whole(fabric, LOSS, TWIST, 0.2);
    ck_assert_double_lt(lb_result_log10(loss), -350);
    expect_alike(loss, ask(single, LOSS, TWIST, 0.05));
    lb_model_free(single);
    lb_model_free(fabric);
}

START_TEST(twisted_and_plain_agree_on_random_fabrics) {
    static const int64_t cases[][2] = {{1, 8}, {43, 5},  {4, 12}, {5, 9},
                                       {6, 4}, {10, 14}, {11, 2}, {26, 6}};
    lb_model *model = random_fabric((uint64_t)cases[_i][0], cases[_i][1]);
    lbi_question question = _i % 4 == 1   ? TAIL((double)cases[_i][1] - 2)
                            : _i % 4 == 3 ? EPISODES
                                          : LOSS;
    lb_result *twisted = ask(model, question, TWIST, 0.05);
    ck_assert_int_eq(lb_result_method(twisted), TWIST);
    expect_alike(twisted, ask(model, question, CRUDE, 0.07));
    lb_model_free(model);
}

/* Three sources of period 4 collide in full with the chance 1/16, and then one cell of three is
 * lost. The link is of no account, as it only shifts its source. */
START_TEST(frozen_offsets_are_drawn_afresh) {
    lb_model *model = fabric_model(node(node(NULL, "link", 1, 1, 0), "hot", 1, 2, 0), 0);
    send(model, bidit(1, 0, 1, 4), 2, 0, "hot");
    send(model, bidit(1, 0, 1, 4), 1, 0, "link hot");
    expect_value(ask(model, LOSS, TWIST, 0.04), 1.0 / 48);
    lb_model_free(model);
}

/* Two cells and then one leave in turn; the clock's phase at a source's offset must be random. */
START_TEST(clocks_start_at_a_random_phase) {
    lb_model *model = fabric_model(node(NULL, "hot", 1.5, 2, 0), 0);
    send(model, bidit(1, 0, 1, 2), 2, 0, "hot");
    expect_value(ask(model, MEAN, CRUDE, 0.03), 1.0 / 8);
    lb_model_free(model);
}

START_TEST(sources_that_are_almost_always_idle) {
    lb_model *model = fabric_model(node(node(NULL, "a", 1, 1, 0), "hot", 0.5, 4, 0), 0);
    send(model, onoff(1e-9, 0.5, 1), 2, 0, "a hot");
    lb_model *busier = fabric_model(node(node(NULL, "a", 1, 1, 0), "hot", 0.5, 4, 0), 0);
    send(busier, onoff(1e-5, 0.5, 1), 2, 0, "a hot");
    expect_alike(ask(model, LOSS, TWIST, 0.05), ask(busier, LOSS, CRUDE, 0.08));
    lb_model_free(model);
    lb_model_free(busier);
}

/* A quarter of the loss comes from chance in the usual phase, and the rest from rare bursts. */
START_TEST(two_ways_to_overflow_are_both_found) {
    lb_model *model = random_two_scales(1, 19);
    expect_exact(model, LOSS, 0.015);
    lb_model_free(model);
}

/* Only a twentieth of the loss comes by chance, too little for the pilot to see. Each run has an
 * error near 2.5%, and the exact solver gives the truth. */
START_TEST(a_minor_way_to_overflow_is_kept) {
    enum { RUNS = 6 };
    lb_model *model = random_two_scales(58, 12);
    lb_sim *sim = sim_of(TWIST, 0.04);
    double sum = 0;
    for (uint64_t seed = 43; seed < 43 + RUNS; seed++) {
        lb_result *loss;
        OK(lb_sim_set_seed(sim, seed));
        OK(lb_sim_loss(sim, model, &loss));
        sum += lb_result_value(loss);
        lb_result_free(loss);
    }
    CLOSE(sum / RUNS, 3.793011835e-10, 0.03);
    lb_sim_free(sim);
    lb_model_free(model);
}
END_TEST

START_TEST(priority_queues_agree_with_the_exact_solver) {
    static const int64_t cases[][2] = {{14, 13}, {17, 66}, {22, 18}, {35, 33}};
    lb_model *model = random_priority((uint64_t)cases[_i][0], cases[_i][1]);
    expect_exact(model, _i % 2 ? TAIL(20) : LOSS, 0.04);
    lb_model_free(model);
}

START_TEST(threads_give_the_same_bits) {
    lb_model *model = busy_banyan(8, 1.25, 30);
    lb_sim *sim = sim_of(_i ? CRUDE : TWIST, 0.1);
    lb_result *one, *three;
    OK(lb_sim_loss(sim, model, &one));
    OK(lb_sim_set_threads(sim, 3));
    OK(lb_sim_loss(sim, model, &three));
    ck_assert(one->value > 0 && one->value == three->value && one->rel_error == three->rel_error);
    lb_result_free(one);
    lb_result_free(three);
    lb_sim_free(sim);
    lb_model_free(model);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, known_losses);
    tcase_add_test(tests, sources_behind_a_bottleneck_are_tilted_less);
    tcase_add_test(tests, like_sources_are_drawn_as_one);
    tcase_add_test(tests, nodes_that_only_delay_change_nothing);
    tcase_add_loop_test(tests, one_node_is_a_buffer, 0, 4);
    tcase_add_test(tests, one_node_is_a_priority_queue);
    tcase_add_test(tests, losses_below_the_range_of_a_double);
    tcase_add_loop_test(tests, twisted_and_plain_agree_on_random_fabrics, 0, 8);
    tcase_add_test(tests, frozen_offsets_are_drawn_afresh);
    tcase_add_test(tests, clocks_start_at_a_random_phase);
    tcase_add_test(tests, sources_that_are_almost_always_idle);
    tcase_add_test(tests, two_ways_to_overflow_are_both_found);
    tcase_add_test(tests, a_minor_way_to_overflow_is_kept);
    tcase_add_loop_test(tests, priority_queues_agree_with_the_exact_solver, 0, 4);
    tcase_add_loop_test(tests, threads_give_the_same_bits, 0, 2);
}
