/* Measures DPDK's meters and RED at losses that no plain test reaches.
 *
 *     cc -O2 test_dpdk.c $(pkg-config --cflags libdpdk) -l:librte_meter.a -l:librte_sched.a \
 *         $(pkg-config --cflags --libs leakybucket check) -lm -o test_dpdk */
#include "devices.h"

#include <check.h>
#include <math.h>
#include <stdio.h>

#define MUST(call) ck_assert_msg((call) == LB_OK, "%s", lb_last_error())

static lb_device_reset_fn reset;
static lb_packet_offer_fn offer;
static lb_packet_device *device;
static lb_queue *specification;
static lb_sim *sim;

static void make_device(lb_device_reset_fn its_reset, lb_packet_offer_fn its_offer, void *instance,
                        size_t size) {
    MUST(lb_packet_device_new(&device, reset = its_reset, offer = its_offer));
    MUST(lb_packet_device_set_instance(device, instance));
    MUST(lb_packet_device_set_instance_size(device, size));
    MUST(lb_sim_new(&sim));
    MUST(lb_sim_set_rel_error(sim, 0.04));
}

static void specify_policer(lb_meter_kind kind, double cir, int64_t cbs, double pir,
                            int64_t burst) {
    lb_policer *policer;
    MUST(lb_policer_new(&policer, kind));
    MUST(lb_policer_set_bucket(policer, 0, cir, cbs));
    MUST(lb_policer_set_bucket(policer, 1, pir, burst));
    MUST(lb_queue_new_policer(&specification, policer));
    lb_policer_free(policer);
    /* DPDK adds some 50 tokens at a time, so a verdict may be off by as many. */
    MUST(lb_packet_device_set_tolerance(device, 64, 0));
}

static void set_up_srtcm(void) {
    static srtcm m;
    struct rte_meter_srtcm_params params = {.cir = 1e10 / 8, .cbs = 20000, .ebs = 20000};
    ck_assert_int_eq(rte_meter_srtcm_profile_config(&m.profile, &params), 0);
    make_device(reset_srtcm, offer_to_srtcm, &m, sizeof m);
    specify_policer(LB_METER_SRTCM, 1e10, 20000, 0, 20000);
}

static void set_up_trtcm(void) {
    static trtcm m;
    struct rte_meter_trtcm_params params = {
        .cir = 5e9 / 8, .pir = 1e10 / 8, .cbs = 20000, .pbs = 40000};
    ck_assert_int_eq(rte_meter_trtcm_profile_config(&m.profile, &params), 0);
    make_device(reset_trtcm, offer_to_trtcm, &m, sizeof m);
    specify_policer(LB_METER_TRTCM, 5e9, 20000, 1e10, 40000);
}

/* The model's WRED goes by the queue and DPDK's by its average, so the model is only a guide. */
static void set_up_red(void) {
    static red_port p;
    lb_switch *sw;
    ck_assert_int_eq(rte_red_config_init(&p.config, 3, 40, 60, 10), 0);
    make_device(reset_red, offer_to_red, &p, sizeof p);
    MUST(lb_packet_device_add_memory(device, &rte_red_rand_val, sizeof rte_red_rand_val));
    MUST(lb_packet_device_set_reseed(device, reseed_red));
    MUST(lb_packet_device_set_advance(device, advance_red));
    MUST(lb_packet_device_set_contents(device, red_contents));
    MUST(lb_switch_new(&sw));
    MUST(lb_switch_set_cell(sw, LB_CELL_PACKET));
    MUST(lb_switch_add_port(sw, "out", 1e10, 1));
    MUST(lb_switch_set_limit(sw, "out", 0, RING_SIZE));
    MUST(lb_switch_set_wred(sw, "out", 0, 40, 60, 0.1));
    MUST(lb_queue_new_switch(&specification, sw));
    lb_switch_free(sw);
}

static void tear_down(void) {
    lb_sim_free(sim);
    lb_queue_free(specification);
    lb_packet_device_free(device);
}

static const struct {
    const char *name;
    void (*set_up)(void);
    double rare, visible; /* Bits a second of IMIX. */
} cases[] = {{"srTCM", set_up_srtcm, 8.2e9, 9.65e9},
             {"trTCM", set_up_trtcm, 8.2e9, 9.65e9},
             {"RED", set_up_red, 6.25e9, 8.6e9}};

static lb_model *with_imix(double mean) {
    lb_size_law *imix;
    lb_source *source;
    lb_model *model;
    MUST(lb_size_law_new_imix(&imix));
    MUST(lb_source_new_packet_poisson(&source, imix, mean));
    MUST(lb_model_new(&model, specification));
    MUST(lb_model_add_source(model, source, 1));
    lb_source_free(source);
    lb_size_law_free(imix);
    return model;
}

static double estimate(const lb_model *model, double *std_error) {
    lb_result *result;
    MUST(lb_sim_packet_device_loss(sim, model, device, &result));
    ck_assert_msg(lb_result_is_sound(result), "%s",
                  lb_result_warning_text(result, lb_result_warning_count(result) - 1));
    ck_assert_int_eq(lb_result_method(result), LB_METHOD_TWIST);
    double loss = lb_result_value(result);
    *std_error = lb_result_std_error(result);
    lb_result_free(result);
    return loss;
}

/* Forty batches of 50 ms each, straight into the device. */
static double brute_force(const lb_model *model, double *std_error) {
    void *instance = lb_packet_device_instance(device);
    lb_packet_stream *stream;
    double offered = 0, lost[40] = {0}, all = 0, squares = 0;
    MUST(lb_packet_stream_new(&stream, model, 1));
    int failed = reset(instance, 1);
    for (int64_t ms = 0; ms < 2000; ms++) {
        size_t count;
        failed |= lb_packet_stream_step(stream, (ms + 1) * 1000000000, &count);
        for (size_t i = 0; i < count; i++, offered++) {
            int64_t time_ps;
            uint32_t size;
            int32_t verdict;
            lb_packet_stream_packet(stream, i, &time_ps, &size, NULL, NULL);
            offer(instance, time_ps, 0, 0, 0, size, NULL, &verdict);
            lost[ms / 50] += verdict == LB_VERDICT_DROP;
        }
    }
    ck_assert(!failed);
    lb_packet_stream_free(stream);
    for (int batch = 0; batch < 40; batch++) {
        all += lost[batch];
        squares += lost[batch] * lost[batch];
    }
    *std_error = sqrt((40 * squares - all * all) / 39) / offered;
    return all / offered;
}

START_TEST(loses_about_one_in_a_billion) {
    cases[_i].set_up();
    lb_model *model = with_imix(cases[_i].rare);
    double error, loss = estimate(model, &error);
    printf("%s at %g Gbit/s loses %.3g +- %.2g\n", cases[_i].name, cases[_i].rare / 1e9, loss,
           error);
    ck_assert(loss > 2e-10 && loss < 5e-9);
    lb_model_free(model);
}
END_TEST

START_TEST(agrees_with_brute_force) {
    cases[_i].set_up();
    lb_model *model = with_imix(cases[_i].visible);
    double error, loss = estimate(model, &error), plain_error,
                  plain = brute_force(model, &plain_error);
    printf("%s at %g Gbit/s loses %.3g +- %.2g, and by brute force %.3g +- %.2g\n", cases[_i].name,
           cases[_i].visible / 1e9, loss, error, plain, plain_error);
    ck_assert(plain_error < 0.15 * plain && fabs(loss - plain) < 4 * hypot(error, plain_error));
    lb_model_free(model);
}
END_TEST

/* At 2.4 GHz, DPDK makes 10 Gbit/s into 53 bytes in 101 cycles. */
START_TEST(conformance_names_the_rounded_rate) {
    cases[_i].set_up();
    lb_model *model = with_imix(cases[_i].rare);
    lb_packet_conformance *outcome;
    MUST(lb_sim_packet_conformance(sim, model, device, 100, 100000, &outcome));
    printf("%s: %s\n", cases[_i].name, lb_packet_conformance_text(outcome));
    ck_assert(!lb_packet_conformance_passed(outcome));
    ck_assert_double_eq_tol(lb_packet_conformance_device_trait(outcome, LB_TRAIT_RATE),
                            8.0 * 53 / 101 * TSC_HZ, 1e6);
    lb_packet_conformance_free(outcome);
    lb_model_free(model);
}
END_TEST

int main(void) {
    Suite *suite = suite_create("dpdk");
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, 300);
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, loses_about_one_in_a_billion, 0, 3);
    tcase_add_loop_test(tests, agrees_with_brute_force, 0, 3);
    tcase_add_loop_test(tests, conformance_names_the_rounded_rate, 0, 2);
    suite_add_tcase(suite, tests);
    setvbuf(stdout, NULL, _IOLBF, 0);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed != 0;
}
