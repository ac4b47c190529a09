#include "sim/packet_device/rigs.h"

#define SAYS(outcome, words)                                                                       \
    ck_assert_msg(strstr(lb_packet_conformance_text(outcome), words), "'%s' lacks '%s'",           \
                  lb_packet_conformance_text(outcome), words)

/* Frees both. Any difference must show again, at the last packet, when its packets are replayed. */
static lb_packet_conformance *check(lb_model *model, lb_packet_device *device, int64_t overflows,
                                    int64_t plain) {
    lb_sim *sim = sim_with(0.1, 1);
    lb_packet_conformance *outcome, *again;
    OK(lb_sim_packet_conformance(sim, model, device, overflows, plain, &outcome));
    const lb_packets *packets = lb_packet_conformance_packets(outcome);
    ck_assert_int_eq(lb_packet_conformance_passed(outcome), !packets);
    if (packets) {
        OK(lb_packet_device_compare(device, model, packets, &again));
        ck_assert_str_eq(lb_packet_conformance_text(again), lb_packet_conformance_text(outcome));
        ck_assert_int_eq(lb_packet_conformance_packet_count(again), lb_packets_count(packets));
        lb_packet_conformance_free(again);
    }
    lb_packet_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
    return outcome;
}

static void expect(lb_packet_conformance *outcome, lb_difference difference, const char *words) {
    SAYS(outcome, words);
    ck_assert_int_eq(lb_packet_conformance_difference(outcome), difference);
    lb_packet_conformance_free(outcome);
}

static lb_packet_device *open_device(toy *t) {
    lb_packet_device *device = bare_device(t);
    OK(lb_packet_device_set_contents(device, toy_contents));
    return device;
}

static const toy_spec faithful[] = {
    {1, 1, 1e10, 0, {{40}}},
    {2, 2, 25e9, 208, {{60, 90}, {30, 200}}, .is_mute = true},
    {3, 2, 1e11, 256, .pool = 200, .alpha = 0.5},
    {2, 1, 1e9, 1, .pool = 12000},
    {1, 1, 1e10, 0, .wred_min = 10, .wred_max = 60, .wred_chance = 0.2}};

START_TEST(a_faithful_switch_passes) {
    toy t = {faithful[_i]};
    lb_packet_conformance *outcome = check(loaded_model(&t.spec, 0.6), open_device(&t), 60, 20000);
    ck_assert_int_eq(lb_packet_conformance_overflow_count(outcome), 60);
    ck_assert_int_gt(lb_packet_conformance_packet_count(outcome), 20000);
    ck_assert(isnan(lb_packet_conformance_device_trait(outcome, LB_TRAIT_RATE)));
    expect(outcome, LB_DIFFERENCE_NONE, "through 60 overflows");
}
END_TEST

START_TEST(a_limit_one_short_is_named_and_shrunk) {
    toy t = {ring_of(63)};
    toy_spec nominal = ring_of(64);
    t.spec.is_mute = true;
    expect(check(loaded_model(&nominal, 0.6), bare_device(&t), 0, 200000), LB_DIFFERENCE_NONE,
           "on 200000 packets.");
    lb_packet_conformance *outcome = check(loaded_model(&nominal, 0.6), bare_device(&t), 10, 0);
    ck_assert_uint_le(lb_packets_count(lb_packet_conformance_packets(outcome)), 90);
    ck_assert_double_eq(lb_packet_conformance_device_trait(outcome, LB_TRAIT_BURST), 63);
    CLOSE(lb_packet_conformance_nominal_trait(outcome, LB_TRAIT_RATE), 1e10, 1e-4);
    expect(outcome, LB_DIFFERENCE_VERDICT,
           "the model's rate of 10 Gbit/s; a limit of 63 packets, where the model has 64 packets.");
    lb_packet_device *device = bare_device(&t);
    OK(lb_packet_device_set_tolerance(device, 1, 0));
    expect(check(loaded_model(&nominal, 0.6), device, 50, 0), LB_DIFFERENCE_NONE, "agreed");
}
END_TEST

START_TEST(a_limit_in_bytes_is_found_to_the_byte) {
    toy t = {{2, 2, 1e10, 1, {{9000, 9000}, {9000, 10007}}}};
    toy_spec nominal = t.spec;
    nominal.limits[1][1] = 10000;
    lb_packet_conformance *outcome = check(loaded_model(&nominal, 0.5), open_device(&t), 400, 0);
    SAYS(outcome, "in class 1 of port '1', the device passed");
    expect(outcome, LB_DIFFERENCE_VERDICT, "a limit of 10007 B, where the model has 10000 B");
}
END_TEST

START_TEST(a_slow_port_shows_in_whatever_it_reports) {
    toy t = {ring_of(40)};
    toy_spec nominal = t.spec;
    t.spec.rate *= 0.98;
    lb_packet_conformance *outcome = check(loaded_model(&nominal, 0.6), bare_device(&t), 10, 0);
    ck_assert_uint_le(lb_packets_count(lb_packet_conformance_packets(outcome)), 2);
    expect(outcome, LB_DIFFERENCE_DEPARTURE,
           "9.8 Gbit/s, where the model has 10 Gbit/s (2.00% low)");
    t.spec.is_mute = true;
    expect(check(loaded_model(&nominal, 0.6), open_device(&t), 10, 0), LB_DIFFERENCE_CONTENTS,
           "held 2 cells, where the model holds 1");
    expect(check(loaded_model(&nominal, 0.6), bare_device(&t), 10, 0), LB_DIFFERENCE_VERDICT,
           "(2.00% low)");
}
END_TEST

START_TEST(a_stall_passes_only_within_the_tolerance) {
    toy t = {ring_of(40)};
    t.spec.timer = 1000000000;
    t.spec.stall = 100000;
    for (int i = 0; i < 2; i++) {
        lb_packet_device *device = bare_device(&t);
        OK(lb_packet_device_set_tolerance(device, 4, i ? 2.1e-7 : 1e-8));
        expect(check(loaded_model(&t.spec, 0.8), device, 0, 100000),
               i ? LB_DIFFERENCE_NONE : LB_DIFFERENCE_DEPARTURE, i ? "agreed" : "the model sends");
    }
}
END_TEST

START_TEST(faults_of_age_wred_and_later_drops_are_found) {
    toy t = {ring_of(20)};
    t.spec.misses_full_mark = 256;
    expect(check(loaded_model(&t.spec, 0.6), open_device(&t), 100, 0), LB_DIFFERENCE_VERDICT,
           "the model's limit of 20 packets");
    t.spec = ring_of(20);
    t.spec.drops_from_back = true;
    expect(check(loaded_model(&t.spec, 0.6), open_device(&t), 1, 0), LB_DIFFERENCE_LATER_DROP,
           "the model's limit of 20 packets");
    t.spec = faithful[4];
    t.spec.wred_chance /= 2;
    expect(check(loaded_model(&faithful[4], 0.6), open_device(&t), 200, 0), LB_DIFFERENCE_WRED,
           "packets early, where WRED drops about");
}
END_TEST

static lb_packet_device *trtcm(uint64_t clock_hz, uint64_t cir, uint64_t pbs) {
    uint64_t profile[LB_METER_PROFILE_MAX_SIZE / 8];
    lb_packet_device *device;
    OK(lb_meter_profile_init_trtcm((lb_meter_profile *)profile, clock_hz, cir, 8, 20000, 2000000000,
                                   8, pbs, NULL));
    OK(lb_packet_device_new_meter(&device, (lb_meter_profile *)profile, clock_hz, 0));
    return device;
}

static lb_model *contract(void) {
    return policed(LB_METER_TRTCM, (const double[]){1e9, 2e9}, (const int64_t[]){20000, 30000},
                   5e8);
}

START_TEST(a_meter_is_held_to_its_contract) {
    const uint64_t ps = 1000000000000;
    expect(check(contract(), trtcm(ps, 1000000000, 30000), 200, 50000), LB_DIFFERENCE_NONE,
           "agreed");
    expect(check(contract(), trtcm(1000000, 1000000000, 30000), 200, 0), LB_DIFFERENCE_VERDICT,
           "the model's burst of 30000 B");
    lb_packet_device *coarse = trtcm(1000000, 1000000000, 30000);
    OK(lb_packet_device_set_tolerance(coarse, 251, 0)); /* A tick of the peak rate, and a token. */
    expect(check(contract(), coarse, 200, 50000), LB_DIFFERENCE_NONE, "agreed");
    expect(check(contract(), trtcm(ps, 1007600000, 30000), 200, 0), LB_DIFFERENCE_VERDICT,
           "a green rate of 1.008 Gbit/s, where the model has 1 Gbit/s (0.76% high)");
    lb_packet_device *deep = trtcm(ps, 1000000000, 30300);
    OK(lb_packet_device_set_tolerance(deep, 250, 0));
    expect(check(contract(), deep, 200, 0), LB_DIFFERENCE_VERDICT, "a burst of 30300 B");
}
END_TEST

START_TEST(a_witness_loses_its_last_packet_alone) {
    toy t = {{2, 2, 1e10, 0, {{30, 30}, {30, 25}}}};
    lb_packet_device *device = bare_device(&t);
    lb_sim *sim = sim_with(0.1, 1);
    lb_model *model;
    lb_packets *witness;
    uint8_t verdicts[64];
    int64_t lost;
    size_t port, traffic_class;
    OK(lb_model_new_traffic(&model, 2, 2));
    feed_imix(model, &t.spec, 0.4);
    OK(lb_model_set_hot_spot(model, "port.1", 1));
    OK(lb_sim_packet_device_witness(sim, model, device, &witness));
    size_t count = lb_packets_count(witness);
    ck_assert(count > 25 && count < LENGTH(verdicts));
    OK(lb_packet_device_replay(device, witness, verdicts, &lost));
    OK(lb_packets_get(witness, count - 1, NULL, NULL, &port, &traffic_class, NULL));
    ck_assert(lost == 1 && verdicts[count - 1] == LB_VERDICT_DROP && port == 1 &&
              traffic_class == 1);
    lb_packets_free(witness);
    lb_packet_conformance *outcome;
    FAILS(lb_sim_packet_conformance(sim, model, device, 1, 0, &outcome), LB_ERR_UNSUPPORTED,
          "loses nothing");
    lb_packet_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(traffic_that_cannot_overflow_is_no_pass) {
    toy t = {ring_of(8)};
    lb_packet_device *device = bare_device(&t);
    lb_sim *sim = sim_with(0.1, 1);
    lb_size_law *sizes;
    lb_source *source;
    lb_model *model;
    lb_packets *packets;
    lb_packet_conformance *outcome;
    OK(lb_size_law_new_fixed(&sizes, 1500));
    OK(lb_source_new_packet_onoff(&source, sizes, 1e10, 5e9, 30000));
    OK(toy_model(&t.spec, &model));
    OK(toy_feed(model, source, 1, 0, 0));
    FAILS(lb_sim_packet_conformance(sim, model, device, 1, 0, &outcome), LB_ERR_NO_ANSWER,
          "higher peaks");
    FAILS(lb_sim_packet_device_witness(sim, model, device, &packets), LB_ERR_NO_ANSWER,
          "lost nothing");
    FAILS(lb_sim_packet_conformance(sim, model, device, 0, 0, &outcome), LB_ERR_INVALID,
          "plain_packets");
    OK(lb_packets_new(&packets));
    OK(lb_packets_add(packets, 0, 0, 1, 0, 64));
    FAILS(lb_packet_device_compare(device, model, packets, &outcome), LB_ERR_INVALID, "for port 1");
    ck_assert_ptr_null(outcome);
    lb_packets_free(packets);
    lb_packet_device_free(device);
    lb_size_law_free(sizes);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_faithful_switch_passes, 0, LENGTH(faithful));
    tcase_add_test(tests, a_limit_one_short_is_named_and_shrunk);
    tcase_add_test(tests, a_limit_in_bytes_is_found_to_the_byte);
    tcase_add_test(tests, a_slow_port_shows_in_whatever_it_reports);
    tcase_add_test(tests, a_stall_passes_only_within_the_tolerance);
    tcase_add_test(tests, faults_of_age_wred_and_later_drops_are_found);
    tcase_add_test(tests, a_meter_is_held_to_its_contract);
    tcase_add_test(tests, a_witness_loses_its_last_packet_alone);
    tcase_add_test(tests, traffic_that_cannot_overflow_is_no_pass);
}
