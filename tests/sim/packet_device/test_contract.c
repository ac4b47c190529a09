/* The handle, and devices that break their contract. */
#include "sim/packet_device/rigs.h"

enum {
    FAILING_RESET,
    FAILING_OFFER,
    NO_VERDICT,
    STRANGE_VERDICT,
    STRANGE_QUEUE,
    EARLY_DEPARTURE,
    TWO_DEPARTURES,
    NO_CONTENTS,
    NO_NEARNESS,
    FAILING_ADVANCE,
    FAILING_SAVE,
    FAILING_RESTORE,
    FAILING_RESEED,
    NO_DROP,
    FAULTS
};

static const char *const complaints[FAULTS] = {"reset callback returned 1; it must",
                                               "offer callback returned 1: the ring is torn",
                                               "gave no verdict",
                                               "verdict is 3",
                                               "port 0, class 1, which the model",
                                               "report it once it has happened",
                                               "no packet left",
                                               "holds -1 cells",
                                               "gave no nearness",
                                               "advance callback returned",
                                               "save callback returned",
                                               "restore callback returned",
                                               "reseed callback returned",
                                               "even when flooded"};

static int fault;

static int32_t reset(void *t, uint64_t seed) {
    return toy_reset(t, seed) || fault == FAILING_RESET;
}

static int32_t offer(void *t, int64_t time, size_t source, size_t port, size_t traffic_class,
                     uint32_t size, lb_packet_report *report, int32_t *verdict) {
    if (fault == FAILING_OFFER)
        lb_set_last_error("the ring is torn");
    if (fault == STRANGE_QUEUE)
        lb_packet_report_drop(report, 0, 1, size);
    for (int i = 0; i < (fault == TWO_DEPARTURES ? 2 : fault == EARLY_DEPARTURE); i++)
        lb_packet_report_departure(report, time + (fault == EARLY_DEPARTURE), 0, 0, size);
    if (fault == STRANGE_VERDICT || fault == NO_DROP)
        *verdict = fault == NO_DROP ? LB_VERDICT_PASS : 3;
    else if (fault != NO_VERDICT)
        toy_offer(t, time, source, port, traffic_class, size, report, verdict);
    return fault == FAILING_OFFER;
}

static int32_t contents(void *t, size_t port, size_t traffic_class, int64_t *cells) {
    return fault == NO_CONTENTS ? 0 : toy_contents(t, port, traffic_class, cells);
}

static int32_t nearness(void *t, size_t port, size_t traffic_class, double *out) {
    (void)t, (void)port, (void)traffic_class, (void)out;
    return 0;
}

static int32_t advance(void *t, int64_t time, lb_packet_report *report) {
    return toy_advance(t, time, report) || fault == FAILING_ADVANCE;
}

static int32_t save(void *t, void *state) {
    (void)t, (void)state;
    return fault == FAILING_SAVE;
}

static int32_t restore(void *t, const void *state) {
    (void)t, (void)state;
    return fault == FAILING_RESTORE;
}

static int32_t reseed(void *t, uint64_t seed) {
    return toy_reseed(t, seed) || fault == FAILING_RESEED;
}

START_TEST(a_broken_contract_is_named) {
    toy_spec spec = ring_of(20);
    lb_model *model = loaded_model(&spec, 0.5);
    lb_sim *sim = sim_with(0.1, 1);
    lb_packet_device *device;
    lb_result *loss;
    fault = _i;
    OK(lb_packet_device_new(&device, reset, offer));
    OK(lb_packet_device_set_factory(device, toy_create, toy_destroy, &spec));
    OK(lb_packet_device_set_instance_size(device, sizeof(toy)));
    OK(lb_packet_device_set_state(device, 1, save, restore));
    OK(lb_packet_device_set_contents(device, contents));
    OK(lb_packet_device_set_advance(device, advance));
    OK(lb_packet_device_set_reseed(device, reseed));
    OK(lb_packet_device_set_nearness(device, fault == NO_NEARNESS ? nearness : NULL));
    OK(lb_packet_device_set_lifetime(device, 1e-3));
    FAILS(lb_sim_packet_device_loss(sim, model, device, &loss),
          fault == NO_DROP ? LB_ERR_NO_DROP : LB_ERR_CALLBACK, complaints[fault]);
    ck_assert_ptr_null(loss);
    lb_packet_device_free(device);
    lb_sim_free(sim);
    lb_model_free(model);
}
END_TEST

START_TEST(what_is_set_is_read_back) {
    toy t;
    lb_packet_device *device = bare_device(&t);
    lb_device_save_fn saver;
    lb_device_restore_fn restorer;
    size_t size;
    double seconds;
    OK(lb_packet_device_set_instance_size(device, 8));
    OK(lb_packet_device_add_memory(device, t.ports, 16));
    OK(lb_packet_device_set_state(device, 4, save, restore));
    OK(lb_packet_device_set_advance(device, advance));
    OK(lb_packet_device_set_contents(device, contents));
    OK(lb_packet_device_set_nearness(device, nearness));
    OK(lb_packet_device_set_reseed(device, reseed));
    OK(lb_packet_device_set_tolerance(device, 3, 1e-9));
    OK(lb_packet_device_set_warm_up(device, 0.5));
    OK(lb_packet_device_set_lifetime(device, 2));
    OK(lb_packet_device_set_tag(device, "r2"));
    ck_assert(lb_packet_device_instance(device) == &t &&
              lb_packet_device_instance_size(device) == 8);
    ck_assert(lb_packet_device_memory(device, 0, &size) == t.ports && size == 16);
    ck_assert(!lb_packet_device_memory(device, 1, &size) &&
              !lb_packet_device_factory(device, NULL, NULL));
    ck_assert(lb_packet_device_state(device, &saver, &restorer) == 4 && saver == save &&
              restorer == restore);
    ck_assert(lb_packet_device_advance(device) == advance &&
              lb_packet_device_contents(device) == contents);
    ck_assert(lb_packet_device_nearness(device) == nearness &&
              lb_packet_device_reseed(device) == reseed);
    ck_assert(lb_packet_device_tolerance(device, &seconds) == 3 && seconds == 1e-9);
    ck_assert(lb_packet_device_warm_up(device) == 0.5 && lb_packet_device_lifetime(device) == 2);
    ck_assert_str_eq(lb_packet_device_tag(device), "r2");
    FAILS(lb_packet_device_set_factory(device, toy_create, toy_destroy, &t), LB_ERR_INVALID,
          "cannot share");
    FAILS(lb_packet_device_set_instance_size(device, LB_MAX_DEVICE_STATE), LB_ERR_INVALID,
          "size is");
    FAILS(lb_packet_device_set_state(device, 4, save, NULL), LB_ERR_INVALID, "restore is NULL");
    FAILS(lb_packet_device_set_tolerance(device, 0, NAN), LB_ERR_INVALID, "seconds is");
    for (int i = 1; i < LB_MAX_DEVICE_REGIONS; i++)
        OK(lb_packet_device_add_memory(device, &t, 1));
    FAILS(lb_packet_device_add_memory(device, &t, 1), LB_ERR_INVALID, "the limit");
    lb_packet_device_free(device);
}
END_TEST

static int32_t cancel(void *user, double fraction, const lb_result *so_far) {
    (void)user, (void)fraction, (void)so_far;
    return 1;
}

START_TEST(wrong_models_are_refused_and_runs_can_be_cancelled) {
    toy t = {ring_of(20)};
    lb_model *model = loaded_model(&t.spec, 0.5), *slotted;
    lb_packet_device *device = bare_device(&t);
    lb_sim *sim = sim_with(0.1, 1);
    lb_queue *buffer;
    lb_source *source;
    lb_result *loss;
    lb_packet_conformance *outcome;
    OK(lb_queue_new_buffer(&buffer, 10, 1));
    OK(lb_model_new(&slotted, buffer));
    OK(lb_source_new_onoff(&source, 0.1, 0.5, 1));
    OK(toy_feed(slotted, source, 2, 0, 0));
    FAILS(lb_sim_packet_device_losses(sim, slotted, device, NULL, 0, &loss), LB_ERR_UNSUPPORTED,
          "a model of packets");
    OK(lb_sim_set_max_seconds(sim, 1e-3));
    FAILS(lb_sim_packet_conformance(sim, model, device, 0, LB_MAX_CAPACITY, &outcome),
          LB_ERR_NO_ANSWER, "with no difference");
    OK(lb_sim_set_progress(sim, cancel, NULL));
    ck_assert_int_eq(lb_sim_packet_device_losses(sim, model, device, NULL, 0, &loss),
                     LB_ERR_CANCELLED);
    OK(lb_packet_device_set_instance(device, NULL));
    OK(lb_packet_device_set_instance_size(device, 8));
    FAILS(lb_sim_packet_device_loss(sim, model, device, &loss), LB_ERR_INVALID, "instance is NULL");
    lb_packet_device_free(device);
    lb_queue_free(buffer);
    lb_model_free(slotted);
    lb_model_free(model);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_broken_contract_is_named, 0, FAULTS);
    tcase_add_test(tests, what_is_set_is_read_back);
    tcase_add_test(tests, wrong_models_are_refused_and_runs_can_be_cancelled);
}
