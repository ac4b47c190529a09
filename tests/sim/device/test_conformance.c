#include "support/models.h"
#include "support/testing.h"
#include "toy.h"

static const toy_traffic three = {3, 0.05, 0.25, 1};

static lb_status compare(const lb_model *model, const lb_device *device, int64_t overflows,
                         lb_conformance **out) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    lb_status status = lb_sim_conformance(sim, model, device, overflows, out);
    lb_sim_free(sim);
    return status;
}

/* It counts its drops, and the 256th since a reset goes unreported if `wraps`. */
typedef struct {
    int64_t capacity, content, drops;
    bool wraps;
} counter;

static int32_t reset_counter(void *instance, uint64_t seed) {
    counter *c = instance;
    c->content = c->drops = 0;
    return 0;
}

static int32_t offer_counter(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                             int64_t *occupancy) {
    counter *c = instance;
    for (c->content += *cells; c->content > c->capacity; c->content--)
        *lost += ++c->drops != 256 || !c->wraps;
    *occupancy = c->content -= c->content > 0;
    return 0;
}

static lb_device *counter_device(counter *c) {
    lb_device *device;
    OK(lb_device_new(&device, reset_counter, offer_counter));
    OK(lb_device_set_instance(device, c));
    OK(lb_device_set_lifetime(device, 50000));
    return device;
}

START_TEST(a_true_device_passes_through_every_overflow) {
    counter c = {.capacity = 9};
    lb_model *model = _i == 0   ? toy_model(three, buffer(9, 1))
                      : _i == 1 ? model_of(buffer(9, 1), onoff(0.1, 0.1, 1), 4)
                                : model_of(buffer(9, 1), bidit(1, 0, 1, 20), 10);
    lb_device *device = counter_device(&c);
    lb_conformance *outcome;
    OK(compare(model, device, 50, &outcome));
    ck_assert_msg(lb_conformance_passed(outcome), "%s", lb_conformance_text(outcome));
    ck_assert(c.drops >= 50 && c.content == 0 && lb_conformance_slot_count(outcome) > 50 * 9);
    ck_assert_ptr_null(lb_conformance_arrivals(outcome));
    lb_conformance_free(outcome);
    lb_device_free(device);
    lb_model_free(model);
}

START_TEST(the_arrivals_reproduce_the_first_difference) {
    const toy right = {30, 1};
    const toy wrong[] = {{29, 1},
                         {31, 1},
                         {30, 1, .p_stall = 1e-3},
                         {30, 1, .pause_period = 1000},
                         {30, 1, .p_early = 0.01, .early_content = 25}};
    counter c = {.capacity = 30, .wraps = true};
    lb_model *model = toy_model(three, buffer(30, 1));
    lb_device *device = _i < 5 ? toy_device(&wrong[_i], false) : counter_device(&c);
    lb_device *twin = toy_device(&right, false);
    lb_conformance *outcome;
    OK(compare(model, device, 100, &outcome));
    ck_assert(!lb_conformance_passed(outcome));
    const lb_arrivals *arrivals = lb_conformance_arrivals(outcome);
    int64_t lost, held, should_lose, should_hold;
    OK(lb_device_replay(device, arrivals, &lost, &held));
    OK(lb_device_replay(twin, arrivals, &should_lose, &should_hold));
    ck_assert(lost != should_lose || held != should_hold);
    ck_assert_int_eq(held, lb_conformance_device_occupancy(outcome));
    ck_assert_int_eq(should_hold, lb_conformance_nominal_occupancy(outcome));
    ck_assert_int_eq(lost - should_lose,
                     lb_conformance_device_lost(outcome) - lb_conformance_nominal_lost(outcome));
    /* A wrong capacity needs one busy period; the others need their past. */
    ck_assert(_i >= 2 || lb_arrivals_slot_count(arrivals) < 150);
    ck_assert(_i != 5 || should_lose >= 256);
    lb_conformance_free(outcome);
    lb_device_free(twin);
    lb_device_free(device);
    lb_model_free(model);
}

START_TEST(what_cannot_be_compared_is_refused) {
    counter c = {.capacity = 9};
    lb_model *model = model_of(buffer(9, 1), bernoulli(0.5), 1);
    lb_device *device = counter_device(&c);
    lb_conformance *outcome;
    FAILS(compare(model, device, 1, &outcome), LB_ERR_NO_ANSWER, "no loss is possible");
    FAILS(compare(model, device, 0, &outcome), LB_ERR_INVALID, "overflows is 0");
    FAILS(compare(model, NULL, 1, &outcome), LB_ERR_INVALID, "device is NULL");
    FAILS(lb_device_replay(device, NULL, NULL, NULL), LB_ERR_INVALID, "arrivals is NULL");
    ck_assert(!lb_conformance_passed(outcome) && !*lb_conformance_text(outcome));
    lb_device_free(device);
    lb_model_free(model);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_true_device_passes_through_every_overflow, 0, 3);
    tcase_add_loop_test(tests, the_arrivals_reproduce_the_first_difference, 0, 6);
    tcase_add_test(tests, what_cannot_be_compared_is_refused);
}
