#include "sim/packet_device/rigs.h"

#include <stddef.h>

typedef struct {
    toy toy;
    lb_model *model;
    lb_packet_device *device;
    lb_sim *sim;
    lb_result *loss;
} rig;

static rig r;

static void set_up(toy_spec spec, const toy_spec *nominal, double load) {
    r = (rig){.toy = {spec}, .sim = sim_with(0.05, 1)};
    r.device = bare_device(&r.toy);
    OK(nominal ? toy_model(nominal, &r.model)
               : lb_model_new_traffic(&r.model, spec.ports, spec.classes));
    feed_fixed(r.model, &spec, load);
    OK(lb_packet_device_set_lifetime(r.device, 0.05));
}

static void tear_down(void) {
    lb_result_free(r.loss);
    lb_sim_free(r.sim);
    lb_packet_device_free(r.device);
    lb_model_free(r.model);
    r = (rig){0};
}

static void estimate(void) {
    lb_result_free(r.loss);
    OK(lb_sim_packet_device_loss(r.sim, r.model, r.device, &r.loss));
}

static const char *warning(const lb_result *result, lb_warning code) {
    for (size_t i = 0; i < lb_result_warning_count(result); i++)
        if (lb_result_warning_code(result, i) == code)
            return lb_result_warning_text(result, i);
    return "";
}

#define WARNS(code, words) ck_assert_ptr_nonnull(strstr(warning(r.loss, code), words))
#define IS_SOUND(result)                                                                           \
    ck_assert_msg(lb_result_is_sound(result), "%s",                                                \
                  lb_result_warning_text(result, lb_result_warning_count(result) - 1))

static double exact_loss(int64_t packets, double load) {
    return ring_loss(packets, load, (const double[]){1}, (const double[]){1}, 1);
}

static void agrees_with_brute_force(double packets) {
    double plain, error;
    OK(brute_force(r.model, toy_reset, toy_offer, &r.toy, packets, &plain, &error));
    IS_SOUND(r.loss);
    ck_assert(error < 0.12 * plain);
    ck_assert_double_eq_tol(lb_result_value(r.loss), plain,
                            4 * hypot(error, lb_result_std_error(r.loss)));
}

static int32_t save(void *instance, void *state) {
    memcpy(state, instance, sizeof(toy));
    return 0;
}

static int32_t restore(void *instance, const void *state) {
    memcpy(instance, state, sizeof(toy));
    return 0;
}

enum { BY_SIZE, BY_PIECES, BY_CALLBACKS, BY_REPLAY, WAYS_TO_SAVE };

START_TEST(every_way_to_save_gives_the_exact_loss) {
    toy_spec spec = ring_of(20);
    set_up(spec, &spec, 0.5);
    if (_i == BY_SIZE)
        OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    if (_i == BY_PIECES) {
        OK(lb_packet_device_add_memory(r.device, &r.toy.used, sizeof r.toy.used));
        OK(lb_packet_device_add_memory(r.device, r.toy.ports, sizeof *r.toy.ports));
        OK(lb_packet_device_set_contents(r.device, toy_contents));
    }
    if (_i == BY_CALLBACKS)
        OK(lb_packet_device_set_state(r.device, sizeof r.toy, save, restore));
    estimate();
    AGREES(r.loss, exact_loss(20, 0.5));
    ck_assert_msg(!lb_result_warning_count(r.loss), "%s", lb_result_warning_text(r.loss, 0));
    ck_assert_int_eq(!!strstr(lb_result_explanation(r.loss), "replayed"), _i == BY_REPLAY);
    CLOSE(lb_result_detail(r.loss, LB_DETAIL_DEVICE_AGE), 0.05, 1e-6);
    ck_assert(lb_result_detail(r.loss, LB_DETAIL_UNSEEN_RATIO) > 0);
    CLOSE(lb_result_detail(r.loss, LB_DETAIL_BYTE_LOSS_RATIO), lb_result_value(r.loss), 1e-6);
}
END_TEST

/* Smaller, larger, and with no model at all; each with and without its contents. */
START_TEST(the_loss_is_the_devices_own) {
    toy_spec nominal = ring_of(_i / 2 ? 10 : 30), spec = ring_of(20);
    spec.drops_from_back = _i == 3;
    set_up(spec, _i < 4 ? &nominal : NULL, 0.5);
    OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    if (_i % 2 && _i < 4)
        OK(lb_packet_device_set_contents(r.device, toy_contents));
    if (_i == 5)
        OK(lb_packet_device_set_advance(r.device, toy_advance));
    estimate();
    AGREES(r.loss, exact_loss(20, 0.5));
    IS_SOUND(r.loss);
    WARNS(LB_WARN_DEVICE, _i < 2 ? "that the model passes" : _i < 4 ? "that the model drops" : "");
    ck_assert_uint_eq(lb_result_warning_count(r.loss), _i < 4);
}
END_TEST

static toy_spec averaging(void) {
    toy_spec spec = ring_of(100);
    spec.weight = 0.02;
    spec.most_average = 3.5;
    return spec;
}

START_TEST(an_incomplete_restore_is_named) {
    set_up(averaging(), NULL, 0.6);
    OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    estimate();
    agrees_with_brute_force(5e6);
    OK(lb_packet_device_set_instance_size(r.device, offsetof(toy, averages)));
    OK(lb_sim_set_rel_error(r.sim, 0.3));
    estimate();
    WARNS(LB_WARN_DEVICE_STATE, "a restore is incomplete");
    ck_assert(!lb_result_is_sound(r.loss));
}
END_TEST

static int32_t keep_a_counter(void *instance, uint64_t seed) {
    toy *t = instance;
    int64_t overflows = t->overflows;
    toy_reset(t, seed);
    t->overflows = overflows;
    return 0;
}

START_TEST(an_incomplete_reset_is_named) {
    set_up(ring_of(8), NULL, 0.5);
    r.toy.spec.misses_full_mark = 101;
    lb_packet_device_free(r.device);
    OK(lb_packet_device_new(&r.device, keep_a_counter, toy_offer));
    OK(lb_packet_device_set_instance(r.device, &r.toy));
    OK(lb_sim_set_max_blocks(r.sim, 4));
    estimate();
    WARNS(LB_WARN_DEVICE_STATE, "after each reset");
}
END_TEST

/* A stall of 17 us in each 5 ms causes nearly all of the loss, and no young device has one. */
START_TEST(a_timer_needs_a_saved_state) {
    toy_spec nominal = ring_of(20), spec = nominal;
    spec.timer = 5000000000;
    spec.stall = 17000000;
    set_up(spec, &nominal, 0.5);
    OK(lb_sim_set_rel_error(r.sim, 0.3));
    estimate();
    WARNS(LB_WARN_DEVICE_STATE, "an older one acts otherwise");
    OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    OK(lb_sim_set_rel_error(r.sim, 0.1));
    r.toy.spec.stall = 24000000;
    estimate();
    agrees_with_brute_force(5e6);
}
END_TEST

START_TEST(each_queue_and_all_have_their_own_loss) {
    toy_spec spec = {3, 1, 1e10, 0, {{17}, {16}, {18}}};
    lb_result *each[4];
    set_up(spec, &spec, 0.5);
    OK(lb_packet_device_set_factory(r.device, toy_create, toy_destroy, &spec));
    OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    FAILS(lb_sim_packet_device_losses(r.sim, r.model, r.device, each, 4, &r.loss), LB_ERR_INVALID,
          "give 3");
    OK(lb_sim_packet_device_losses(r.sim, r.model, r.device, each, 3, &r.loss));
    double mean = 0;
    for (size_t port = 0; port < 3; port++) {
        double exact = exact_loss(spec.limits[port][0], 0.5);
        AGREES(each[port], exact);
        mean += exact / 3;
        lb_result_free(each[port]);
    }
    AGREES(r.loss, mean);
    IS_SOUND(r.loss);
    double width = (lb_result_ci_high(r.loss) - lb_result_ci_low(r.loss)) / 2;
    CLOSE(width, 2 * lb_result_std_error(r.loss), 0.2);
}
END_TEST

START_TEST(threads_change_nothing) {
    toy_spec spec = {1, 1, 1e10, 0, .wred_min = 12, .wred_max = 30, .wred_chance = 0.1};
    set_up(spec, &spec, 0.5);
    OK(lb_packet_device_set_factory(r.device, toy_create, toy_destroy, &spec));
    OK(lb_packet_device_set_instance_size(r.device, sizeof r.toy));
    OK(lb_packet_device_set_reseed(r.device, toy_reseed));
    OK(lb_packet_device_set_lifetime(r.device, 0.01));
    estimate();
    double alone = lb_result_value(r.loss);
    OK(lb_sim_set_threads(r.sim, 3));
    estimate();
    ck_assert_double_eq(lb_result_value(r.loss), alone);
    ck_assert_uint_eq(lb_result_warning_count(r.loss), 0);
    CLOSE(lb_result_detail(r.loss, LB_DETAIL_DEVICE_AGE), 0.01, 1e-6);
}
END_TEST

START_TEST(a_meter_loses_what_its_policer_does) {
    uint64_t profile[LB_METER_PROFILE_MAX_SIZE / 8];
    lb_result *specified;
    r = (rig){.sim = sim_with(0.04, 1)};
    r.model =
        policed(LB_METER_SRTCM, (const double[]){1e9, 0}, (const int64_t[]){6000, 20000}, 6e8);
    OK(lb_meter_profile_init_srtcm((lb_meter_profile *)profile, 1000000000, 1000000000, 8, 6000,
                                   20000, NULL));
    OK(lb_packet_device_new_meter(&r.device, (lb_meter_profile *)profile, 1000000000, 0));
    estimate();
    OK(lb_sim_loss(r.sim, r.model, &specified));
    ck_assert_double_eq_tol(lb_result_value(r.loss), lb_result_value(specified),
                            4 * hypot(lb_result_std_error(r.loss), lb_result_std_error(specified)));
    CLOSE(lb_result_detail(r.loss, LB_DETAIL_YELLOW_SHARE),
          lb_result_detail(specified, LB_DETAIL_YELLOW_SHARE), 0.25);
    IS_SOUND(r.loss);
    lb_result_free(specified);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, every_way_to_save_gives_the_exact_loss, 0, WAYS_TO_SAVE);
    tcase_add_loop_test(tests, the_loss_is_the_devices_own, 0, 6);
    tcase_add_test(tests, an_incomplete_restore_is_named);
    tcase_add_test(tests, an_incomplete_reset_is_named);
    tcase_add_test(tests, a_timer_needs_a_saved_state);
    tcase_add_test(tests, each_queue_and_all_have_their_own_loss);
    tcase_add_test(tests, threads_change_nothing);
    tcase_add_test(tests, a_meter_loses_what_its_policer_does);
}
