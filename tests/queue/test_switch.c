/* The switch's rule against an event-driven simulation that shares no code with it, and by hand. */
#include "bench/switch/heap.h"
#include "queue/packet_rule.h"
#include "source/packet/generator.h"
#include "support/switches.h"
#include "support/testing.h"

#include <leakybucket/sizing.h>
#include <leakybucket/twist.h>
#include <stdlib.h>

static int64_t pick(lbi_rng *rng, int64_t low, int64_t high) {
    return low + (int64_t)lbi_rng_below(rng, (uint64_t)(high - low + 1));
}

/* WRED drops only from `max` on, so that both simulations are deterministic. */
static void draw_queue(lb_switch *sw, const char *port, size_t c, int64_t unit, lbi_rng *rng) {
    if (pick(rng, 0, 1) || lb_switch_pool(sw) == LB_UNBOUNDED)
        OK(lb_switch_set_limit(sw, port, c, unit * pick(rng, 1, 20)));
    OK(lb_switch_set_reserved(sw, port, c, unit * pick(rng, 0, 2)));
    if (pick(rng, 0, 1) && lb_switch_pool(sw) != LB_UNBOUNDED)
        OK(lb_switch_set_alpha(sw, port, c, ldexp(1, (int)pick(rng, -2, 3))));
    OK(lb_switch_set_weight(sw, port, c, (double)pick(rng, 0, 3)));
    if (!pick(rng, 0, 4))
        OK(lb_switch_set_wred(sw, port, c, unit, unit * pick(rng, 2, 10), 0));
}

static lb_model *draw_model(lbi_rng *rng) {
    static const char *const names[] = {"p", "q", "r"};
    int64_t cell = (const int64_t[]){LB_CELL_PACKET, 1, 208}[pick(rng, 0, 2)];
    int64_t unit = cell ? 1040 / cell : 1, ports = pick(rng, 1, 3),
            classes = pick(rng, 0, 2) ? pick(rng, 1, 4) : 1;
    lb_switch *sw = one_port(10 * GBIT, (size_t)classes, cell, 20 * pick(rng, 0, 1));
    OK(lb_switch_set_quantum(sw, pick(rng, 0, 1) ? 1500 : 70));
    OK(lb_switch_set_pool(sw, pick(rng, 0, 3) ? unit * pick(rng, 0, 30) : LB_UNBOUNDED));
    for (int64_t p = 0; p < ports && p < LENGTH(names); p++) {
        OK(p ? lb_switch_add_port(sw, names[p], 10 * GBIT, (size_t)classes) : LB_OK);
        if (!pick(rng, 0, 2))
            OK(lb_switch_set_shaper(sw, names[p], 7 * GBIT, pick(rng, 1540, 6000)));
        for (size_t c = 0; c < (size_t)classes; c++)
            draw_queue(sw, names[p], c, unit, rng);
    }
    lb_model *model = switch_model(sw);
    for (int64_t k = 0; k < ports * classes; k++) /* At the port's own rate, for the ties. */
        sending(model,
                bursts(pick(rng, 0, 1) ? IMIX : 1000, 10 * GBIT,
                       (double)pick(rng, 2, 7) * GBIT / (double)classes, 5000),
                2, names[k / classes], (size_t)(k % classes));
    OK(lb_model_set_hot_spot(model, "p", (size_t)pick(rng, 0, classes - 1)));
    return model;
}

typedef struct {
    lb_model *model;
    const lbi_packet_layout *layout;
    lbi_question question;
    lbi_packet_rule *rule;
    lb_switch_state *golden;
    heap_switch *heap;
    double golden_lost;
} rivals;

/* The rule goes on from a copy of its state. */
static void hand_over(rivals *r) {
    void *state = malloc(r->rule->ops->size(r->rule));
    r->rule->ops->rebase(r->rule);
    r->rule->ops->save(r->rule, state);
    lbi_packet_rule_free(r->rule);
    require_ok(lbi_packet_rule_new(r->model, r->layout, r->question, &r->rule));
    require_ok(r->rule->ops->restore(r->rule, state));
    free(state);
}

static void offer_singly(rivals *r, lbi_packet packet, int64_t origin) {
    const lbi_group *g = &r->model->groups[packet.flow];
    lb_admission verdict;
    heap_offer(r->heap, origin + packet.time, g->node, g->traffic_class, packet.size);
    require_ok(lb_switch_state_offer(r->golden, origin + packet.time, g->node, g->traffic_class,
                                     packet.size, 0, &verdict));
    r->golden_lost += verdict != LB_ADMITTED && r->layout->queue_of[packet.flow] == r->layout->hot;
    if (lb_switch_state_cells(r->golden, g->node, g->traffic_class) !=
        heap_cells(r->heap, g->node, g->traffic_class))
        ck_abort_msg("the golden model differs at %" PRId64, origin + packet.time);
}

START_TEST(the_rule_does_what_the_events_do) {
    enum { STEP = 30000000, STEPS = 60 };
    lbi_rng rng;
    lbi_arena arena = {0};
    lbi_rng_seed(&rng, 12, (uint64_t)_i);
    const lbi_question questions[] = {{LBI_LOSS, 0}, {LBI_TAIL, 3}, {LBI_DELAY_TAIL, 2.4e-6}};
    rivals r = {draw_model(&rng), .question = questions[_i % 3]};
    lbi_generator *generator;
    OK(lbi_packet_layout_new(r.model, &arena, &r.layout));
    OK(lbi_packet_rule_new(r.model, r.layout, r.question, &r.rule));
    OK(lb_switch_state_new(&r.golden, lb_queue_switch(r.model->queue), 0));
    OK(lbi_generator_new(&generator, r.layout->flows, r.layout->flow_count));
    OK(lbi_generator_start(generator, &rng));
    r.heap = heap_new(r.model, 3, 2400000, 0);
    double statistics[100] = {0};
    lbi_gauge got = {0};
    for (int64_t step = 0; step < STEPS; step++) {
        const lbi_packet *packets;
        size_t count;
        require_ok(lbi_generator_draw(generator, NULL, STEP, &rng, statistics, &packets, &count));
        require_ok(r.rule->ops->take(r.rule, packets, count, STEP, &rng, &got));
        for (size_t i = 0; i < count; i++)
            offer_singly(&r, packets[i], step * STEP);
        lbi_generator_rebase(generator);
        hand_over(&r);
    }
    OK(r.rule->ops->take(r.rule, NULL, 0, 1000000000, &rng, &got));
    ck_assert(r.rule->ops->held(r.rule, NULL) == 0 && got.offered > 100);
    heap_counts want = heap_offer(r.heap, (int64_t)STEPS * STEP + 1000000000, 0, 0, 0);
    ck_assert(got.offered == want.offered && got.lost == want.lost && r.golden_lost == want.lost);
    ck_assert(got.episodes == want.episodes && got.admitted == want.admitted);
    if (r.question.measure == LBI_TAIL) {
        CLOSE(got.seconds_above, want.seconds_above, 1e-10);
        CLOSE(got.cell_seconds, want.cell_seconds, 1e-10);
        CLOSE(got.waited_seconds, want.waited, 1e-10);
    }
    ck_assert(r.question.measure != LBI_DELAY_TAIL || got.late == want.late);
    heap_free(r.heap);
    lb_switch_state_free(r.golden);
    lbi_packet_rule_free(r.rule);
    lbi_generator_free(generator);
    lbi_arena_free(&arena);
    lb_model_free(r.model);
}
END_TEST

static lb_admission offer(lb_switch_state *state, int64_t time, size_t c, uint32_t size,
                          uint64_t tag) {
    lb_admission verdict;
    require_ok(lb_switch_state_offer(state, time, 0, c, size, tag, &verdict));
    return verdict;
}

static lb_switch_state *state_of(lb_switch *sw) {
    lb_switch_state *state;
    OK(lb_switch_state_new(&state, sw, 1));
    lb_switch_free(sw);
    return state;
}

/* SONiC's hardware test of a Trident 2 with these settings expects 31,322, give or take 2. */
START_TEST(a_trident_fills_to_its_threshold) {
    lb_switch *sw = one_port(1e3, 1, 208, 0);
    OK(lb_switch_set_pool(sw, 7326924 / 208));
    OK(lb_switch_set_reserved(sw, "p", 0, 8));
    OK(lb_switch_set_alpha(sw, "p", 0, 8));
    lb_switch_state *state = state_of(sw);
    while (offer(state, 0, 0, 64, 0) == LB_ADMITTED) {
    }
    ck_assert_str_eq(lb_admission_name(offer(state, 0, 0, 64, 0)), "threshold");
    ck_assert_int_eq(lb_switch_state_packets(state, 0, 0), 31320);
    ck_assert_int_eq(lb_switch_state_shared_cells(state), 31312);
    lb_switch_state_free(state);
}
END_TEST

/* A byte takes a nanosecond. The strict packet 9 comes in the middle of class 1's turn. */
START_TEST(a_strict_packet_interrupts_a_turn) {
    lb_switch *sw = one_port(8 * GBIT, 3, 1, 0);
    OK(lb_switch_set_weight(sw, "p", 0, 1));
    OK(lb_switch_set_weight(sw, "p", 1, 2));
    OK(lb_switch_set_quantum(sw, 100));
    lb_switch_state *state = state_of(sw);
    for (uint64_t tag = 0; tag < 7; tag++)
        offer(state, 0, tag > 2, 100, tag);
    uint64_t order = 0, tag;
    for (int pass = 0; pass < 2; pass++) {
        while (lb_switch_state_depart(state, pass ? INT64_MAX : 250000, NULL, NULL, NULL, &tag))
            order = 10 * order + tag;
        if (!pass)
            offer(state, 250000, 2, 100, 9);
    }
    ck_assert_uint_eq(order, 1394256);
    FAILS(lb_switch_state_offer(state, 0, 0, 0, 1, 0, &(lb_admission){0}), LB_ERR_INVALID,
          "time_ps");
    lb_switch_state_free(state);
}
END_TEST

START_TEST(a_shaper_spaces_packets_and_loses_giants) {
    lb_switch *sw = one_port(8 * GBIT, 1, 1, 0);
    OK(lb_switch_set_shaper(sw, "p", 0.8 * GBIT, 150));
    lb_switch_state *state = state_of(sw);
    ck_assert_int_eq(offer(state, 0, 0, 151, 0), LB_LOST_SHAPER);
    for (int k = 0; k < 3; k++)
        offer(state, 0, 0, 100, 0);
    for (int k = 0; k < 3; k++) {
        ck_assert(lb_switch_state_depart(state, INT64_MAX, NULL, NULL, NULL, NULL));
        ck_assert_int_eq(lb_switch_state_time_ps(state),
                         ((const int64_t[]){100000, 600000, 1600000})[k]);
    }
    lb_switch_state_free(state);
}
END_TEST

START_TEST(wred_drops_with_its_probability) {
    lb_switch *sw = one_port(8 * GBIT, 1, LB_CELL_PACKET, 0);
    OK(lb_switch_set_wred(sw, "p", 0, 1, 5, 0.8));
    lb_switch_state *state = state_of(sw);
    double drops = 0;
    for (int64_t round = 0; round < 20000; round++) {
        offer(state, round * 10000, 0, 1, 0);
        offer(state, round * 10000, 0, 1, 0);
        drops += offer(state, round * 10000, 0, 1, 0) == LB_LOST_WRED;
    }
    CLOSE(drops / 20000, 0.2, 0.06);
    lb_switch_state_free(state);
}
END_TEST

static double varied(const lb_model *model, lb_field field, double value) {
    lb_model *other;
    double got;
    OK(lb_model_new_varied(&other, model, field, 0, value));
    OK(lb_model_field(other, field, 0, &got));
    const lb_switch *sw = lb_queue_switch(lb_model_queue(other));
    ck_assert(lb_switch_limit(sw, 31, 0) == lb_switch_limit(sw, 0, 0) &&
              lb_switch_rate(sw, 31) == lb_switch_rate(sw, 0));
    lb_model_free(other);
    return got;
}

START_TEST(fields_vary_in_the_whole_group) {
    lb_model *model = leaf_switch(), *other;
    const lb_field fields[] = {LB_FIELD_LIMIT, LB_FIELD_POOL, LB_FIELD_ALPHA, LB_FIELD_WEIGHT,
                               LB_FIELD_NODE_RATE};
    for (size_t i = 0; i < LENGTH(fields); i++)
        CLOSE(varied(model, fields[i], 5000), 5000, 0);
    FAILS(lb_model_new_varied(&other, model, LB_FIELD_POOL, 0, INFINITY), LB_ERR_INVALID, "pool");
    CLOSE(lb_model_load(model), (8e9 + 128 * 1520 * 8 / 5e-3 + 0.5e9) / 25e9, 1e-12);
    ck_assert(lb_model_port(model, 2) == 0 && lb_model_port_count(model, 2) == 32);
    lb_model_free(model);
}
END_TEST

/* M/M/1 falls by its load with each packet, and by its spare rate with each second of work. */
START_TEST(decay_rates_are_per_cell) {
    lb_model *model = with(ring_model(10 * GBIT, 50), poisson_packets(-1000000, 8 * GBIT), 1);
    lb_twist *twist;
    OK(lb_twist_new(&twist, model));
    CLOSE(lb_twist_tilt(twist), log(1 / 0.8), 1e-5);
    CLOSE(lb_twist_source_tilt(twist, 0), 0.2e-6, 1e-5);
    CLOSE(lb_model_load(lb_twist_model(twist)), 1 / 0.8, 1e-5);
    lb_twist_free(twist);
    lb_model_free(model);
}
END_TEST

static bool empty_switch_admits(const lb_model *model, int64_t size) {
    lb_switch_state *state;
    lb_admission verdict;
    OK(lb_switch_state_new(&state, lb_queue_switch(lb_model_queue(model)), 1));
    OK(lb_switch_state_offer(state, 0, model->hot_node, model->hot_class, (uint32_t)size, 0,
                             &verdict));
    lb_switch_state_free(state);
    return verdict == LB_ADMITTED;
}

START_TEST(the_largest_packet_is_what_an_empty_switch_admits) {
    lbi_rng rng;
    lbi_rng_seed(&rng, 2, 0);
    for (int k = 0; k < 300; k++) {
        lb_model *model = draw_model(&rng);
        int64_t most = model->queue->ops->packet_rule->largest_admitted(model);
        ck_assert(!most ||
                  empty_switch_admits(model, most == LB_UNBOUNDED ? LB_MAX_PACKET_SIZE : most));
        ck_assert(most == LB_UNBOUNDED || !empty_switch_admits(model, most + 1));
        lb_model_free(model);
    }
}
END_TEST

static bool warns_of_size(lb_model *model) {
    lb_solver *solver;
    lb_result *loss;
    OK(lb_solver_new(&solver));
    OK(lb_solver_loss(solver, model, &loss));
    bool warns = strstr(lb_result_warning_text(loss, 0), "admits none above 1499 B");
    ck_assert(warns == (lb_result_value(loss) == 1));
    lb_result_free(loss);
    lb_solver_free(solver);
    lb_model_free(model);
    return warns;
}

START_TEST(packets_that_never_fit_get_a_warning) {
    lb_switch *sw = one_port(GBIT, 1, 1, 20);
    OK(lb_switch_set_limit(sw, "p", 0, 1499 + _i));
    ck_assert(warns_of_size(with(switch_model(sw), trains(1500, 1e-3, 1, 0), 1)) == !_i);
    lb_policer *policer;
    lb_queue *queue;
    lb_model *model;
    OK(lb_policer_new(&policer, LB_METER_SRTCM));
    OK(lb_policer_set_overhead(policer, 20));
    OK(lb_policer_set_bucket(policer, 0, GBIT, 1000));
    OK(lb_policer_set_bucket(policer, 1, 0, 1519 + _i));
    OK(lb_queue_new_policer(&queue, policer));
    OK(lb_model_new(&model, queue));
    ck_assert(warns_of_size(with(model, trains(1500, 1e-3, 1, 0), 1)) == !_i);
    lb_queue_free(queue);
    lb_policer_free(policer);
}
END_TEST

START_TEST(a_rival_that_grows_without_end_is_refused) {
    lb_switch *sw = one_port(GBIT, 2, 1, 0);
    OK(lb_switch_set_limit(sw, "p", 0, 9000));
    lb_model *model = with(switch_model(sw), poisson_packets(IMIX, 0.5 * GBIT), 1);
    OK(lbi_check_stable(sending(model, poisson_packets(IMIX, 0.4 * GBIT), 1, "p", 1)));
    FAILS(lbi_check_stable(sending(model, poisson_packets(IMIX, 0.2 * GBIT), 1, "p", 1)),
          LB_ERR_UNSTABLE, "class 1 of port \"p\" would grow without end");
    lb_model_free(model);
}
END_TEST

START_TEST(bad_switches_are_refused) {
    lb_switch *sw = one_port(GBIT, 2, 1, 0), *copy;
    lb_queue *queue;
    OK(lb_switch_add_port(sw, "g.1", GBIT, 1));
    FAILS(lb_switch_add_port_group(sw, "g", 2, GBIT, 1), LB_ERR_INVALID, "another port");
    FAILS(lb_switch_add_port_group(sw, "h", LB_MAX_PORTS, GBIT, 1), LB_ERR_INVALID, "at most 1024");
    ck_assert_uint_eq(lb_switch_port_count(sw), 2);
    OK(lb_switch_add_port_group(sw, "h", 2, GBIT, 1));
    FAILS(lb_switch_set_limit(sw, "h.0", 0, 5), LB_ERR_INVALID, "name the group");
    FAILS(lb_switch_set_limit(sw, "x", 0, 5), LB_ERR_INVALID, "\"h\" (or with .0 to .1)");
    FAILS(lb_switch_set_weight(sw, "p", 2, 5), LB_ERR_INVALID, "class is 2");
    FAILS(lb_switch_set_rate(sw, "p", 10), LB_ERR_INVALID, "rate is 10 bit/s");
    FAILS(lb_switch_set_wred(sw, "p", 0, 5, 5, 0.1), LB_ERR_INVALID, "max in cells is 5");
    OK(lb_switch_new_copy(&copy, sw));
    OK(lb_switch_set_alpha(copy, "h", 0, 2));
    FAILS(lb_queue_new_switch(&queue, copy), LB_ERR_INVALID, "no pool");
    lb_switch_free(copy);
    ck_assert(isnan(lb_switch_alpha(sw, 9, 0)) && lb_switch_limit(NULL, 0, 0) == -1);
    OK(lb_switch_set_shaper(sw, "p", GBIT, 1000));
    lb_model *model = sending(switch_model(sw), poisson_packets(IMIX, 1e6), 1, "h", 1);
    FAILS(lb_model_check(model), LB_ERR_INVALID, "which port \"h.0\" lacks");
    OK(lb_model_set_class(model, 0, 0));
    FAILS(lb_model_check(model), LB_ERR_INVALID, "no traffic reaches");
    OK(lb_model_set_port(model, 0, "p"));
    FAILS(lb_model_check(model), LB_ERR_INVALID, "raise its burst");
    FAILS(lb_model_check(with(model, bernoulli(0.5), 1)), LB_ERR_INVALID, "packet sources alone");
    lb_model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_rule_does_what_the_events_do, 0, 90);
    tcase_add_test(tests, a_trident_fills_to_its_threshold);
    tcase_add_test(tests, a_strict_packet_interrupts_a_turn);
    tcase_add_test(tests, a_shaper_spaces_packets_and_loses_giants);
    tcase_add_test(tests, wred_drops_with_its_probability);
    tcase_add_test(tests, fields_vary_in_the_whole_group);
    tcase_add_test(tests, decay_rates_are_per_cell);
    tcase_add_test(tests, the_largest_packet_is_what_an_empty_switch_admits);
    tcase_add_loop_test(tests, packets_that_never_fit_get_a_warning, 0, 2);
    tcase_add_test(tests, a_rival_that_grows_without_end_is_refused);
    tcase_add_test(tests, bad_switches_are_refused);
}
