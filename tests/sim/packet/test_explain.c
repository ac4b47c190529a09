/* Explanations against overflows that can be worked out by hand, and witnesses against the golden
 * model of the switch. */
#include "support/switches.h"
#include "support/testing.h"

#include <leakybucket/explain.h>
#include <leakybucket/witness.h>

static lb_status try_explaining(lb_model *model, lb_explanation **why) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    lb_status status = lb_sim_explain(sim, model, why);
    lb_sim_free(sim);
    lb_model_free(model);
    return status;
}

static lb_explanation *explained(lb_model *model) {
    lb_explanation *why;
    OK(try_explaining(model, &why));
    ck_assert_int_eq(lb_explanation_kind(why), LB_KIND_ESTIMATE);
    return why;
}

/* A walk that rises with 1/16 and falls with 9/16 climbs as if the two had traded places. */
START_TEST(cells_come_at_the_twisted_rate) {
    lb_explanation *why = explained(model_of(buffer(60, 1), bernoulli(0.25), 2));
    CLOSE(lb_explanation_mean_rate(why, 0), 0.5, 1e-12);
    CLOSE(lb_explanation_rate(why, 0, 0), 1.5, 0.04);
    CLOSE(lb_explanation_duration(why, 0), 120, 0.12);
    CLOSE(lb_explanation_held(why, 0, 0), 59, 0.04);
    size_t last = lb_explanation_point_count(why, 0) - 1;
    CLOSE(lb_explanation_point_time(why, 0, last), 120, 0.25);
    ck_assert_double_le(lb_explanation_point_held(why, 0, 0, 0), 3);
    CLOSE(lb_explanation_point_held(why, 0, last, 0), 59, 0.1);
    ck_assert_double_nan(lb_explanation_point_held(why, 0, last + 1, 0));
    lb_explanation_free(why);
}

/* Each of two senders overflows the port alone, with a long burst. One starts bursts three times
 * as often as the other, and both so seldom that they hardly ever meet. */
START_TEST(ways_have_their_shares) {
    lb_model *model = with(ring_model(GBIT, 100), bursts(1000, 10 * GBIT, 3e6, 1e4), 1);
    lb_explanation *why = explained(with(model, bursts(1000, 10 * GBIT, 1e6, 1e4), 1));
    double shares[2] = {0};
    for (size_t way = 0; way < lb_explanation_way_count(why); way++) {
        double first = lb_explanation_rate(why, way, 0), second = lb_explanation_rate(why, way, 1);
        shares[0] += lb_explanation_share(why, way) * first / (first + second);
        shares[1] += lb_explanation_share(why, way) * second / (first + second);
    }
    ck_assert_uint_ge(lb_explanation_way_count(why), 2);
    ck_assert_double_eq_tol(shares[0], 0.75, 0.08);
    ck_assert_double_eq_tol(shares[1], 0.25, 0.08);
    ck_assert_double_gt(lb_explanation_rate(why, 0, 0), 10 * lb_explanation_rate(why, 0, 1));
    lb_explanation_free(why);
}

/* Port p is nearly idle, and loses only when its busy neighbour has filled the pool. */
static lb_model *victim(void) {
    lb_switch *sw = one_port(10 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_pool(sw, 50));
    OK(lb_switch_add_port(sw, "q", 10 * GBIT, 1));
    lb_model *model = sending(switch_model(sw), poisson_packets(1000, 0.1 * GBIT), 1, "p", 0);
    return sending(model, poisson_packets(1000, 8 * GBIT), 1, "q", 0);
}

START_TEST(a_victim_does_not_hold_the_memory) {
    lb_explanation *why = explained(victim());
    size_t hot = lb_explanation_hot_queue(why);
    ck_assert_uint_eq(lb_explanation_queue_node(why, hot), 0);
    ck_assert_double_lt(lb_explanation_held(why, 0, hot), 2);
    CLOSE(lb_explanation_held(why, 0, 1 - hot), 49, 0.1);
    lb_explanation_free(why);
}

START_TEST(what_cannot_lose_has_no_explanation) {
    lb_explanation *why;
    FAILS(try_explaining(with(ring_model(GBIT, 100), trains(1000, 1e-3, 10, 10 * GBIT), 3), &why),
          LB_ERR_NO_ANSWER, "never loses");
    FAILS(try_explaining(model_of(bucket(50, 4, 1), bernoulli(0.1), 2), &why), LB_ERR_UNSUPPORTED,
          "a buffer");
}

static lb_model *lone_port(void) {
    return with(ring_model(GBIT, 300), bursts(IMIX, 10 * GBIT, 1e7, 3000), 4);
}

static lb_packets *witness_of(const lb_model *model) {
    lb_sim *sim;
    lb_packets *packets;
    OK(lb_sim_new(&sim));
    OK(lb_sim_packet_witness(sim, model, &packets));
    lb_sim_free(sim);
    return packets;
}

/* At port 0 of the golden model; SIZE_MAX if there is none. */
static size_t first_loss(const lb_model *model, const lb_packets *packets, uint64_t seed) {
    lb_switch_state *state;
    size_t first = SIZE_MAX;
    OK(lb_switch_state_new(&state, lb_queue_switch(lb_model_queue(model)), seed));
    for (size_t i = 0; i < lb_packets_count(packets) && first == SIZE_MAX; i++) {
        int64_t time;
        size_t port;
        uint32_t size;
        lb_admission admission;
        OK(lb_packets_get(packets, i, &time, NULL, &port, NULL, &size));
        OK(lb_switch_state_offer(state, time, port, 0, size, i, &admission));
        first = port == 0 && admission != LB_ADMITTED ? i : first;
    }
    lb_switch_state_free(state);
    return first;
}

START_TEST(a_witness_loses_its_last_packet_and_no_other) {
    lb_model *model = _i ? victim() : lone_port();
    lb_packets *packets = witness_of(model);
    ck_assert_uint_eq(first_loss(model, packets, 1), lb_packets_count(packets) - 1);
    lb_packets_free(packets);
    lb_model_free(model);
}

/* Random drops may keep the last packet from being the one, but some packet must go. */
START_TEST(a_witness_of_wred_loses_whatever_is_drawn) {
    lb_switch *sw = one_port(10 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_wred(sw, "p", 0, 30, 60, 0.05));
    lb_model *model = with(switch_model(sw), poisson_packets(1500, 8 * GBIT), 1);
    lb_packets *packets = witness_of(model);
    for (uint64_t seed = 1; seed <= 20; seed++)
        ck_assert_uint_lt(first_loss(model, packets, seed), lb_packets_count(packets));
    lb_packets_free(packets);
    lb_model_free(model);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, cells_come_at_the_twisted_rate);
    tcase_add_test(tests, ways_have_their_shares);
    tcase_add_test(tests, a_victim_does_not_hold_the_memory);
    tcase_add_test(tests, what_cannot_lose_has_no_explanation);
    tcase_add_loop_test(tests, a_witness_loses_its_last_packet_and_no_other, 0, 2);
    tcase_add_test(tests, a_witness_of_wred_loses_whatever_is_drawn);
}
