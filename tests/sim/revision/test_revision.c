/* Shards merge only within one SIMULATOR_REVISION (src/sim/fingerprint.c), so each revision must
 * always draw the same blocks. The pins are no reference values: they are what this one draws, in
 * every estimator. If one moves, raise the revision, and then pin the new values. */
#include "sim/answer.h"
#include "sim/device/firmware.h"
#include "sim/fabric/asking.h"
#include "sim/packet_device/toy.h"
#include "support/cycles.h"
#include "support/switches.h"

static lb_model *small_buffer(void) {
    return table8(buffer(30, 1));
}

static lb_model *small_bucket(void) {
    return three_bursty(bucket(100, 3, 1));
}

static lb_model *long_bursts(void) {
    return model_of(buffer(40000, 1), onoff(0.00004, 0.0005, 1), 4);
}

static lb_model *periodic_streams(void) {
    return model_of(buffer(6, 1), periodic_source(40, 4, 1), 8);
}

static lb_model *low_class(void) {
    return two_classes(1);
}

static lb_model *fluid(void) {
    lb_queue *queue;
    lb_source *source;
    OK(lb_queue_new_fluid(&queue, 5));
    OK(lb_source_new_fluid(&source, 0.4, 1, 1));
    return model_of(queue, source, 10);
}

static lb_model *ring(void) {
    return with(ring_model(10 * GBIT, 40), poisson_packets(IMIX, 6 * GBIT), 1);
}

static lb_model *two_queues(void) {
    lb_switch *sw = one_port(10 * GBIT, 2, 256, 20);
    OK(lb_switch_set_pool(sw, 300));
    lb_model *model = with(switch_model(sw), bursts(1500, 10 * GBIT, GBIT, 6000), 3);
    return sending(model, incast(1500, 1e-4, 4, 3, 10 * GBIT, 1e-6), 1, "p", 1);
}

static lb_model *policer(void) {
    lb_policer *meter;
    lb_queue *queue;
    OK(lb_policer_new(&meter, LB_METER_GCRA));
    OK(lb_policer_set_bucket(meter, 0, GBIT, 20000));
    OK(lb_queue_new_policer(&queue, meter));
    lb_policer_free(meter);
    return model_of(queue, poisson_packets(IMIX, 0.5 * GBIT), 1);
}

static const struct {
    lb_model *(*model)(void);
    lbi_question question;
    lb_method method;
    double log10_value;
} pins[] = {
    {small_buffer, {LBI_LOSS, 0}, LB_METHOD_TWIST, -4.7943916935910558},
    {small_buffer, {LBI_TAIL, 20}, LB_METHOD_TWIST, -3.3979699150126415},
    {small_buffer, {LBI_MEAN, 0}, LB_METHOD_CRUDE, -0.11983084304840133},
    {small_bucket, {LBI_LOSS, 0}, LB_METHOD_TWIST, -2.9367636986739476},
    {long_bursts, {LBI_LOSS, 0}, LB_METHOD_TWIST, -10.087680347232595},
    {periodic_streams, {LBI_LOSS, 0}, LB_METHOD_CRUDE, -1.1445914793762755},
    {low_class, {LBI_LOSS, 0}, LB_METHOD_TWIST, -4.7619300362310186},
    {cross_traffic, {LBI_LOSS, 0}, LB_METHOD_TWIST, -7.3923666200813472},
    {cross_traffic, {LBI_MEAN, 0}, LB_METHOD_CRUDE, -0.20375413124515757},
    {fluid, {LBI_TAIL, 5}, LB_METHOD_TWIST, -4.0460915387570582},
    {ring, {LBI_LOSS, 0}, LB_METHOD_TWIST, -8.5036461611808338},
    {two_queues, {LBI_LOSS, 0}, LB_METHOD_TWIST, -4.5051630471257615},
    {two_queues, {LBI_MEAN, 0}, LB_METHOD_CRUDE, 0.55073688144440858},
    {policer, {LBI_LOSS, 0}, LB_METHOD_TWIST, -11.581230567870834},
};
#define DEVICE_PIN (-3.04389075038375)
#define PACKET_DEVICE_PIN (-8.3479941005504088)

static lb_sim *three_blocks(lb_method method) {
    lb_sim *sim = sim_of(method, 0);
    OK(lb_sim_set_max_blocks(sim, 3));
    return sim;
}

static void expect_pin(lb_result *result, double log10_value) {
    ck_assert_int_eq(lb_result_kind(result), LB_KIND_ESTIMATE);
    CLOSE(lb_result_log10(result), log10_value, 1e-12);
    lb_result_free(result);
}

START_TEST(models_draw_the_same_blocks) {
    lb_sim *sim = three_blocks(pins[_i].method);
    lb_model *model = pins[_i].model();
    lb_result *result;
    OK(lbi_sim_answer(sim, model, pins[_i].question, &result));
    expect_pin(result, pins[_i].log10_value);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(a_device_draws_the_same_blocks) {
    firmware f = {.layout = ROUND_ROBIN,
                  .saving = SAVES_QUEUES,
                  .nominal = 24,
                  .limits = {16, 8},
                  .sources = {{2, 0.05, 0.4}, {2, 0.05, 0.4}}};
    lb_sim *sim = three_blocks(LB_METHOD_TWIST);
    lb_model *model = firmware_model(&f);
    lb_device *device = firmware_device(&f);
    lb_result *result;
    OK(lb_device_set_lifetime(device, 65536));
    OK(lb_sim_device_loss(sim, model, device, &result));
    expect_pin(result, DEVICE_PIN);
    lb_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

START_TEST(a_packet_device_draws_the_same_blocks) {
    toy instance = {{.ports = 1, .classes = 1, .rate = 10 * GBIT, .limits = {{20}}}};
    lb_sim *sim = three_blocks(LB_METHOD_TWIST);
    lb_model *model;
    lb_packet_device *device;
    lb_result *result;
    OK(toy_model(&instance.spec, &model));
    OK(toy_feed(model, poisson_packets(1000, 6 * GBIT), 1, 0, 0));
    OK(lb_packet_device_new(&device, toy_reset, toy_offer));
    OK(lb_packet_device_set_instance(device, &instance));
    OK(lb_packet_device_set_instance_size(device, sizeof instance));
    OK(lb_sim_packet_device_loss(sim, model, device, &result));
    expect_pin(result, PACKET_DEVICE_PIN);
    lb_packet_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, models_draw_the_same_blocks, 0, LENGTH(pins));
    tcase_add_test(tests, a_device_draws_the_same_blocks);
    tcase_add_test(tests, a_packet_device_draws_the_same_blocks);
}
