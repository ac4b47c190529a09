/* A host with floating-point traps on, and another rounding mode. */
#define _GNU_SOURCE
#include "faults/paths.h"
#include "support/testing.h"

#include <fenv.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define TRAPS (FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW)

static int host_traps; /* None where the processor has none. */
static atomic_int callbacks, strangers;

static void enter_host(int traps) {
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
    fesetround(FE_UPWARD);
    host_traps = fegetexcept();
    callbacks = strangers = 0;
}

/* The division shows how the arithmetic itself rounds, where fegetround() asks only the x87 unit.
 */
static bool is_hosts(void) {
    volatile double one = 1, three = 3;
    return fegetexcept() == host_traps && fegetround() == FE_UPWARD &&
           (host_traps & FE_INEXACT || one / three > 0x1.5555555555555p-2);
}

static void leave_host(void) {
    bool intact = is_hosts() && !fetestexcept(TRAPS);
    fesetenv(FE_DFL_ENV);
    ck_assert_msg(intact, "the host's environment was changed");
    ck_assert_int_eq(strangers, 0);
}

static int32_t note_callback(void) {
    callbacks++;
    strangers += !is_hosts();
    return 0;
}

static int32_t progress(void *user, double fraction, const lb_result *so_far) {
    (void)user, (void)fraction;
    lb_result_log10(so_far); /* A callback may call the library again. */
    return note_callback();
}

START_TEST(every_path_gives_its_usual_answer) {
    errand usual = errand_new(&paths[_i], 2);
    OK(paths[_i].run(&usual));
    enter_host(TRAPS);
    errand e = errand_new(&paths[_i], 2);
    errand_set_progress(&e, progress, NULL);
    lb_status status = paths[_i].run(&e);
    leave_host();
    ck_assert_msg(status == LB_OK, "%s: %s", paths[_i].name, lb_last_error());
    CLOSE(e.value, usual.value, 1e-12); /* The path's own sums round upwards. */
    errand_free(&e);
    errand_free(&usual);
}
END_TEST

static const path buffer = {"a buffer", run_loss, LB_METHOD_TWIST,
                            "{'type':'bernoulli','count':3,'p_cell':0.2}",
                            "{'type':'buffer','capacity':6}"};

START_TEST(not_even_an_inexact_result_is_seen) {
    errand e = errand_new(&buffer, 2);
    lb_result *usual, *trapped;
    lb_source *source;
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_OVERFLOW);
    int before = fetestexcept(FE_ALL_EXCEPT);
    lb_status status = lb_sim_loss(e.sim, e.model, &usual);
    ck_assert_int_eq(fetestexcept(FE_ALL_EXCEPT), before);
    OK(status);
    enter_host(FE_ALL_EXCEPT);
    status = lb_sim_loss(e.sim, e.model, &trapped);
    lb_status refusal = lb_source_new_bernoulli(&source, NAN);
    leave_host();
    OK(status);
    ck_assert_int_eq(refusal, LB_ERR_INVALID);
    CLOSE(lb_result_value(trapped), lb_result_value(usual), 0);
    lb_result_free(usual);
    lb_result_free(trapped);
    errand_free(&e);
}
END_TEST

static int32_t create(void *user, void **instance) {
    (void)user;
    *instance = calloc(1, sizeof(int64_t));
    return note_callback() || !*instance;
}

static void destroy(void *user, void *instance) {
    (void)user;
    free(instance);
    note_callback();
}

static int32_t reset(void *instance, uint64_t seed) {
    (void)seed;
    *(int64_t *)instance = 0;
    return note_callback();
}

static int32_t save(void *instance, void *state) {
    *(int64_t *)state = *(int64_t *)instance;
    return note_callback();
}

static int32_t restore(void *instance, const void *state) {
    *(int64_t *)instance = *(const int64_t *)state;
    return note_callback();
}

static int32_t offer(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                     int64_t *occupancy) {
    static _Thread_local unsigned slots;
    int64_t *held = instance;
    for (size_t i = 0; i < sources; i++)
        *held += cells[i];
    *lost = *held > 6 ? *held - 6 : 0;
    *occupancy = *held -= *lost + (*held > 0);
    return slots++ % 64 ? 0 : note_callback();
}

START_TEST(a_device_runs_in_the_hosts_environment_on_every_thread) {
    errand e = errand_new(&buffer, 2);
    lb_device *device;
    lb_result *loss;
    OK(lb_device_new(&device, reset, offer));
    OK(lb_device_set_factory(device, create, destroy, NULL));
    OK(lb_device_set_state(device, sizeof(int64_t), save, restore));
    OK(lb_device_set_lifetime(device, 10000));
    enter_host(TRAPS);
    lb_status status = lb_sim_device_loss(e.sim, e.model, device, &loss);
    leave_host();
    OK(status);
    ck_assert_int_gt(callbacks, 4);
    lb_result_free(loss);
    lb_device_free(device);
    errand_free(&e);
}
END_TEST

/* A bucket of 5000 B at 1 Gbit/s, by the time at which it will be full. */
static int32_t police(void *instance, int64_t time_ps, size_t source, size_t port,
                      size_t traffic_class, uint32_t size, lb_packet_report *report,
                      int32_t *verdict) {
    static _Thread_local unsigned packets;
    (void)source, (void)port, (void)traffic_class, (void)report;
    int64_t *full_at = instance,
            then = (*full_at > time_ps ? *full_at : time_ps) + 8000 * (int64_t)size;
    *verdict = then - time_ps > 8000 * 5000 ? LB_VERDICT_DROP : LB_VERDICT_PASS;
    *full_at = *verdict == LB_VERDICT_PASS ? then : *full_at;
    return packets++ % 64 ? 0 : note_callback();
}

START_TEST(so_does_a_device_of_packets) {
    static const path policer = {
        "a policer", run_loss, LB_METHOD_TWIST,
        "{'type':'packet-poisson','mean':'500 Mbit/s','size':'1000 B'}",
        "{'type':'policer','meter':'gcra','cir':'1 Gbit/s','cbs':'5000 B'}"};
    errand e = errand_new(&policer, 2);
    lb_packet_device *device;
    lb_result *loss;
    OK(lb_packet_device_new(&device, reset, police));
    OK(lb_packet_device_set_factory(device, create, destroy, NULL));
    OK(lb_packet_device_set_state(device, sizeof(int64_t), save, restore));
    OK(lb_packet_device_set_lifetime(device, 0.1));
    enter_host(TRAPS);
    lb_status status = lb_sim_packet_device_loss(e.sim, e.model, device, &loss);
    leave_host();
    OK(status);
    ck_assert_int_gt(callbacks, 4);
    lb_result_free(loss);
    lb_packet_device_free(device);
    errand_free(&e);
}
END_TEST

static int32_t density(void *user, double time, double *value) {
    (void)user, (void)time;
    *value = 0.5;
    return note_callback();
}

START_TEST(so_do_a_density_and_a_readers_progress) {
    lb_service *service;
    lb_trace_reader *reader;
    lb_trace *trace;
    OK(lb_trace_reader_new(&reader));
    OK(lb_trace_reader_set_progress(reader, progress, NULL));
    enter_host(TRAPS);
    lb_status read = lb_trace_reader_read_memory(reader, "1 60\n0 60\n", 10, &trace);
    int by_reader = callbacks;
    lb_status integrated = lb_service_new_density(&service, density, NULL, 2);
    leave_host();
    OK(read);
    OK(integrated);
    ck_assert(by_reader > 0 && callbacks > by_reader);
    lb_service_free(service);
    lb_trace_free(trace);
    lb_trace_reader_free(reader);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_path_gives_its_usual_answer, 0, path_count);
    tcase_add_test(tests, not_even_an_inexact_result_is_seen);
    tcase_add_test(tests, a_device_runs_in_the_hosts_environment_on_every_thread);
    tcase_add_test(tests, so_does_a_device_of_packets);
    tcase_add_test(tests, so_do_a_density_and_a_readers_progress);
}
