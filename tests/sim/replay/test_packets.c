/* Answers about packets that need no rare-event simulation, against arithmetic by hand. */
#include "core/result.h"
#include "exact/continuous/answer.h"
#include "sim/answer.h"
#include "support/switches.h"
#include "support/testing.h"

#include <leakybucket/periodic.h>

static lb_status try_ask(const lb_model *model, lbi_measure measure, double level, lb_result *out) {
    lb_sim *sim;
    lb_result *result;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_method(sim, LB_METHOD_CRUDE));
    OK(lb_sim_set_rel_error(sim, 0.02));
    OK(lb_sim_set_max_blocks(sim, 200));
    lb_status status = lbi_sim_answer(sim, model, (lbi_question){measure, level}, &result);
    if (status == LB_OK)
        *out = *result;
    lb_result_free(result);
    lb_sim_free(sim);
    return status;
}

static lb_result ask(const lb_model *model, lbi_measure measure, double level) {
    lb_result result = {0};
    OK(try_ask(model, measure, level, &result));
    return result;
}

static double replayed(const lb_model *model, lbi_measure measure, double level) {
    lb_result result = ask(model, measure, level);
    ck_assert_int_eq(result.kind, LB_KIND_EXACT);
    return result.value;
}

/* Nine packets leave while the hundred come. */
START_TEST(a_step_down_loses_what_does_not_fit) {
    const int64_t limits[] = {40, 90, 91};
    lb_model *model = with(ring_model(0.1 * GBIT, limits[_i]), trains(1500, 0.1, 100, GBIT), 1);
    CLOSE(replayed(model, LBI_LOSS, 0), (double)(91 - limits[_i]) / 100, 1e-14);
    ck_assert(_i < 2 ? fabs(replayed(model, LBI_EPISODES, 0) - 0.1) < 1e-12
                     : isinf(replayed(model, LBI_EPISODES, 0)));
    lb_model_free(model);
}
END_TEST

/* Three packets come 1 ms apart and take 2 ms each: they wait 0, 1 and 2 ms. */
START_TEST(every_measure_of_a_train_is_exact) {
    lb_model *model = with(ring_model(4e6, 9), trains(1000, 0.01, 3, 8e6), 1);
    CLOSE(replayed(model, LBI_WAIT, 0), 1e-3, 1e-12);
    CLOSE(replayed(model, LBI_MEAN, 0), 0.9, 1e-12);
    CLOSE(replayed(model, LBI_TAIL, 1), 0.3, 1e-12);
    CLOSE(replayed(model, LBI_DELAY_TAIL, 3e-3), 1.0 / 3, 1e-12);
    lb_model_free(model);
}
END_TEST

START_TEST(an_overload_loses_its_excess) {
    lb_model *model = with(ring_model(10 * GBIT, 5000), trains(1500, 1e-6, 1, 0), 1);
    CLOSE(replayed(model, LBI_LOSS, 0), 1.0 / 6, 1e-12);
    FAILS(try_ask(model, LBI_EPISODES, 0, &(lb_result){0}), LB_ERR_NO_ANSWER, "never empties");
    lb_model_free(model);
}
END_TEST

static lb_model *policed(lb_meter_kind kind, double second_rate, bool per_packet) {
    lb_policer *policer;
    lb_queue *queue;
    double unit = per_packet ? 1.0 / 8000 : 1;
    OK(lb_policer_new(&policer, kind));
    OK(lb_policer_set_per_packet(policer, per_packet));
    OK(lb_policer_set_bucket(policer, 0, GBIT * unit, 10000));
    OK(kind == LB_METER_GCRA ? LB_OK
                             : lb_policer_set_bucket(policer, 1, second_rate * unit, 10000));
    OK(lb_queue_new_policer(&queue, policer));
    lb_policer_free(policer);
    return model_of(queue, trains(1000, 2e-6, 1, 0), 1);
}

START_TEST(a_policer_colours_a_constant_stream_by_its_rates) {
    const struct {
        lb_meter_kind kind;
        double second_rate, red, yellow;
    } meters[] = {{LB_METER_TRTCM, 2 * GBIT, 0.5, 0.25},
                  {LB_METER_RFC4115, 2 * GBIT, 0.25, 0.5},
                  {LB_METER_SRTCM, 0, 0.75, 0},
                  {LB_METER_DUAL_GCRA, 2 * GBIT, 0.75, 0},
                  {LB_METER_GCRA, 0, 0.75, 0}};
    lb_model *model = policed(meters[_i / 2].kind, meters[_i / 2].second_rate, _i % 2);
    lb_result loss = ask(model, LBI_LOSS, 0);
    CLOSE(loss.value, meters[_i / 2].red, 1e-12);
    CLOSE(loss.details[LB_DETAIL_YELLOW_SHARE], meters[_i / 2].yellow, 1e-12);
    CLOSE(lb_model_load(model), 1 / (1 - meters[_i / 2].red), 1e-12);
    FAILS(try_ask(model, LBI_MEAN, 0, &loss), LB_ERR_UNSUPPORTED, "holds no packets");
    lb_model_free(model);
}
END_TEST

static lb_source *four_at_once(void) {
    lb_source *source;
    OK(lb_source_new_packet_trace(&source, (const int64_t[]){0, 0, 0, 0, 10000000},
                                  (const uint32_t[]){1000, 1000, 1000, 500, 1500}, 5));
    return source;
}

START_TEST(a_lone_trace_is_played_once) {
    lb_model *model = with(ring_model(8e6, 3), four_at_once(), 1);
    lb_result loss = ask(model, LBI_LOSS, 0);
    CLOSE(loss.value, 0.2, 1e-15);
    CLOSE(loss.details[LB_DETAIL_BYTE_LOSS_RATIO], 0.1, 1e-15);
    CLOSE(replayed(model, LBI_MEAN, 0), 0.6, 1e-12);
    CLOSE(replayed(model, LBI_DELAY_TAIL, 1e-3), 0.75, 1e-15);
    lb_model_free(model);
    model = with(ring_model(1e3, LB_UNBOUNDED), four_at_once(), 1);
    CLOSE(replayed(model, LBI_WAIT, 0), (8 + 16 + 24 + 27.99) / 5, 1e-12);
    loss = ask(model, LBI_TAIL, 5);
    ck_assert(loss.value == 0 && lbi_result_warns(&loss, LB_WARN_SMOOTH_TRACE));
    lb_model_free(model);
}
END_TEST

/* With 1 held a packet is dropped with 1/4, and with 2 always. */
START_TEST(wred_makes_a_trace_an_estimate) {
    lb_switch *sw = one_port(8e6, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_wred(sw, "p", 0, 0, 2, 0.5));
    lb_model *model = with(switch_model(sw), four_at_once(), 1);
    lb_result loss = ask(model, LBI_LOSS, 0);
    AGREES(&loss, (2 + 1.0 / 64) / 5);
    lb_model_free(model);
}
END_TEST

/* Each needs room for one packet of every copy, and no more. */
START_TEST(some_traffic_can_never_be_lost) {
    for (int64_t limit = 3; limit <= 4; limit++) {
        lb_source *source =
            _i ? trains(1500, 1e-6, 1, 0) : bursts(1500, 25 * GBIT, 20 * GBIT, 15000);
        lb_model *model = with(ring_model(100 * GBIT, limit), source, 4);
        lb_result loss = ask(model, LBI_LOSS, 0);
        ck_assert((loss.kind == LB_KIND_EXACT) == (limit == 4));
        ck_assert(limit == 4 ? loss.value == 0 && replayed(model, LBI_DELAY_TAIL, 480e-9) == 0
                             : loss.value > 0);
        lb_model_free(model);
    }
}
END_TEST

static lb_status solve(const lb_model *model, lbi_measure measure, double level, double *value) {
    lb_result *result;
    lbi_watch watch = {0};
    LBI_TRY(lbi_continuous_answer(model, (lbi_question){measure, level},
                                  (lbi_limits){10, 1e9, &watch}, &result));
    *value = result->value;
    lb_result_free(result);
    return LB_OK;
}

/* The values are from the embedded chain, solved independently in high precision. */
START_TEST(a_poisson_port_is_solved_exactly) {
    double loss = 0;
    lb_model *model = with(ring_model(10 * GBIT, 60), poisson_packets(1500, 4 * GBIT), 2);
    OK(solve(model, LBI_LOSS, 0, &loss));
    CLOSE(loss, 1.5816613630161322e-12, 1e-9);
    FAILS(solve(with(model, bursts(1500, GBIT, 1e6, 1e4), 1), LBI_LOSS, 0, &loss),
          LB_ERR_UNSUPPORTED, "not packet-poisson");
    lb_model_free(model);
    lb_switch *sw = one_port(100 * GBIT, 1, LB_CELL_PACKET, 20);
    OK(lb_switch_set_limit(sw, "p", 0, 120));
    model = with(switch_model(sw), poisson_packets(IMIX, 80 * GBIT), 1);
    OK(solve(model, LBI_LOSS, 0, &loss));
    CLOSE(loss, 3.852529297419237e-12, 1e-9);
    lb_model_free(model);
}
END_TEST

START_TEST(the_solver_and_the_simulator_agree) {
    lb_switch *sw = one_port(10 * GBIT, 1, 208, 20);
    if (_i) {
        OK(lb_switch_set_pool(sw, 70));
        OK(lb_switch_set_alpha(sw, "p", 0, 1));
        OK(lb_switch_set_reserved(sw, "p", 0, 10));
    }
    lb_model *model = with(switch_model(sw), poisson_packets(1500, 4 * GBIT), 1);
    with(model, poisson_packets(1600, 3 * GBIT), 1);
    const lbi_measure measures[] = {LBI_TAIL, LBI_MEAN, LBI_WAIT, LBI_LOSS};
    for (int k = 0; k < 3 + _i; k++) {
        double exact = 0;
        OK(solve(model, measures[k], 23, &exact));
        lb_result estimate = ask(model, measures[k], 23);
        AGREES(&estimate, exact);
    }
    lb_model_free(model);
}
END_TEST

/* 5 cells come in one slot of `period`, and 2 leave in 3 slots: nothing is left by the next. */
START_TEST(slotted_replay_takes_a_ratio) {
    int64_t period = _i ? 9 : 10;
    lb_source *source;
    lb_queue *queue;
    OK(lb_source_new_periodic(&source, period, 1, 5));
    OK(lb_queue_new_buffer_ratio(&queue, 4, 2, 3));
    lb_model *model = model_of(queue, source, 1);
    CLOSE(ask(model, LBI_LOSS, 0).value, 0.2, 1e-12);
    /* By the place in the cycle 0 1 1, it holds 4 3 2 2 1, 3 2 2 1 or 3 3 2 1 1. */
    lb_result mean = ask(model, LBI_MEAN, 0);
    if (_i)
        AGREES(&mean, 10.0 / 9);
    else
        CLOSE(mean.value, 1, 1e-12);
    lb_model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_step_down_loses_what_does_not_fit, 0, 3);
    tcase_add_test(tests, every_measure_of_a_train_is_exact);
    tcase_add_test(tests, an_overload_loses_its_excess);
    tcase_add_loop_test(tests, a_policer_colours_a_constant_stream_by_its_rates, 0, 10);
    tcase_add_test(tests, a_lone_trace_is_played_once);
    tcase_add_test(tests, wred_makes_a_trace_an_estimate);
    tcase_add_loop_test(tests, some_traffic_can_never_be_lost, 0, 2);
    tcase_add_test(tests, a_poisson_port_is_solved_exactly);
    tcase_add_loop_test(tests, the_solver_and_the_simulator_agree, 0, 2);
    tcase_add_loop_test(tests, slotted_replay_takes_a_ratio, 0, 2);
}
