/* Cells are of 48 bytes, and a slot is a microsecond on a clock of a gigahertz. */
#include "support/models.h"
#include "support/testing.h"
#include "toy.h"

#define GHZ 1000000000
#define CELL UINT64_C(48)
#define CELL_A_SLOT (CELL * 1000000)

static const toy_traffic three = {3, 0.05, 0.25, 1};
static uint64_t storage[LB_METER_PROFILE_MAX_SIZE / sizeof(uint64_t)];
static lb_meter_profile *const profile = (lb_meter_profile *)storage;

static lb_result *estimate(lb_meter_loss loss, toy_traffic traffic, double rel_error) {
    lb_device *device;
    lb_queue *queue;
    lb_sim *sim;
    lb_result *result;
    OK(lb_device_new_meter(&device, profile, CELL, 1000, loss));
    OK(lb_device_nominal_queue(device, &queue));
    lb_model *model = toy_model(traffic, queue);
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, rel_error));
    OK(lb_sim_set_threads(sim, 2));
    OK(lb_sim_device_loss(sim, model, device, &result));
    ck_assert_msg(!lb_result_warning_count(result), "%s", lb_result_warning_text(result, 0));
    lb_sim_free(sim);
    lb_model_free(model);
    lb_device_free(device);
    return result;
}

static void check_ratio(lb_meter_loss loss, double want) {
    lb_result *result = estimate(loss, three, 0.03);
    AGREES(result, want);
    ck_assert_int_eq(lb_result_method(result), LB_METHOD_TWIST);
    lb_result_free(result);
}

static double buffer_loss(int64_t capacity) {
    return toy_exact_loss(&(toy){capacity, 1}, three);
}

/* C is a buffer of its own, and C and E together are another. */
START_TEST(an_srtcm_has_exact_yellow_and_red_ratios) {
    OK(lb_meter_profile_init_srtcm(profile, GHZ, CELL_A_SLOT, 1, 40 * CELL, 3 * CELL, NULL));
    double not_green = buffer_loss(40), red = buffer_loss(43);
    check_ratio(LB_METER_LOSS_NOT_GREEN, not_green);
    check_ratio(LB_METER_LOSS_RED, red);
    check_ratio(LB_METER_LOSS_YELLOW, not_green - red);
}

START_TEST(each_rate_of_a_two_rate_marker_has_its_exact_ratio) {
    OK(lb_meter_profile_init_trtcm(profile, GHZ, CELL_A_SLOT / 4, 1, 5 * CELL, CELL_A_SLOT, 1,
                                   50 * CELL, NULL));
    check_ratio(LB_METER_LOSS_RED, buffer_loss(50));
    OK(lb_meter_profile_init_trtcm(profile, GHZ, CELL_A_SLOT, 1, 40 * CELL, 3 * CELL_A_SLOT, 1,
                                   3 * CELL, NULL));
    check_ratio(LB_METER_LOSS_YELLOW, buffer_loss(40));
    OK(lb_meter_profile_init_rfc4115(profile, GHZ, CELL_A_SLOT, 1, 35 * CELL, CELL_A_SLOT / 10, 1,
                                     4 * CELL, NULL));
    check_ratio(LB_METER_LOSS_NOT_GREEN, buffer_loss(35));
}

START_TEST(a_gcra_is_the_bucket_of_the_reference) {
    /* 83 and a third cells of tolerance, at a cell in three slots. */
    OK(lb_meter_profile_init_gcra(profile, GHZ, CELL_A_SLOT, 3, 253 * CELL / 3, NULL));
    lb_result *result = estimate(LB_METER_LOSS_RED, (toy_traffic){3, 0.02, 0.1, 0.4}, 0.03);
    AGREES(result, 5.270579149247225e-07);
    lb_result_free(result);
}

/* No single bucket gives these verdicts, and no whole number of tokens comes in a slot. */
START_TEST(two_buckets_at_once_agree_with_plain_simulation) {
    OK(lb_meter_profile_init_rfc4115(profile, GHZ, 41234567, 1, 700, 7654321, 1, 250, NULL));
    lb_result *twisted = estimate(LB_METER_LOSS_RED, three, 0.03), *plain;
    lb_model *model = toy_model(three, buffer(LB_UNBOUNDED, 3));
    lb_device *device;
    lb_sim *sim;
    OK(lb_device_new_meter(&device, profile, CELL, 1000, LB_METER_LOSS_RED));
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, 0.07));
    OK(lb_sim_set_method(sim, LB_METHOD_CRUDE));
    OK(lb_sim_device_loss(sim, model, device, &plain));
    ck_assert_int_eq(lb_result_method(twisted), LB_METHOD_TWIST);
    ck_assert_int_eq(lb_result_method(plain), LB_METHOD_CRUDE);
    AGREES(plain, lb_result_value(twisted));
    lb_result_free(plain);
    lb_result_free(twisted);
    lb_sim_free(sim);
    lb_device_free(device);
    lb_model_free(model);
}

START_TEST(a_gcra_conforms_to_its_nominal_bucket) {
    lb_device *device;
    lb_queue *queue;
    lb_sim *sim;
    lb_conformance *outcome;
    OK(lb_meter_profile_init_gcra(profile, GHZ, 5 * CELL_A_SLOT, 8, 600, NULL));
    OK(lb_device_new_meter(&device, profile, CELL, 1000, LB_METER_LOSS_RED));
    OK(lb_device_nominal_queue(device, &queue));
    ck_assert(lb_queue_increment(queue) == 8 && lb_queue_service(queue, 0) == 5);
    ck_assert_int_eq(lb_queue_capacity(queue, 0, 0), 92);
    lb_model *model = toy_model(three, queue);
    OK(lb_sim_new(&sim));
    OK(lb_sim_conformance(sim, model, device, 20, &outcome));
    ck_assert_msg(lb_conformance_passed(outcome), "%s", lb_conformance_text(outcome));
    lb_conformance_free(outcome);
    lb_sim_free(sim);
    lb_model_free(model);
    lb_device_free(device);
}

START_TEST(what_makes_no_device_or_no_bucket_is_refused) {
    lb_device *device;
    lb_queue *queue;
    memset(storage, 0, sizeof storage);
    FAILS(lb_device_new_meter(&device, profile, 1, 1, LB_METER_LOSS_RED), LB_ERR_INVALID, "init");
    OK(lb_meter_profile_init_gcra(profile, GHZ, (uint64_t)_i * CELL_A_SLOT, 1, 47, NULL));
    FAILS(lb_device_new_meter(&device, profile, 0, 1, LB_METER_LOSS_RED), LB_ERR_INVALID, "bytes");
    FAILS(lb_device_new_meter(&device, profile, 1, 1, LB_METER_LOSS_YELLOW), LB_ERR_INVALID,
          "GCRA");
    OK(lb_device_new_meter(&device, profile, CELL, 1000, LB_METER_LOSS_RED));
    FAILS(lb_device_nominal_queue(device, &queue), LB_ERR_NO_ANSWER, _i ? "burst" : "refills");
    FAILS(lb_device_set_instance(device, NULL), LB_ERR_INVALID, "is a meter");
    lb_device_free(device);
    device = toy_device(&(toy){1, 1}, false);
    FAILS(lb_device_nominal_queue(device, &queue), LB_ERR_INVALID, "not a meter");
    lb_device_free(device);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_srtcm_has_exact_yellow_and_red_ratios);
    tcase_add_test(tests, each_rate_of_a_two_rate_marker_has_its_exact_ratio);
    tcase_add_test(tests, a_gcra_is_the_bucket_of_the_reference);
    tcase_add_test(tests, two_buckets_at_once_agree_with_plain_simulation);
    tcase_add_test(tests, a_gcra_conforms_to_its_nominal_bucket);
    tcase_add_loop_test(tests, what_makes_no_device_or_no_bucket_is_refused, 0, 2);
}
