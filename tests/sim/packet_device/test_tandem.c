/* The tandem queue of the FIG tool's benchmarks. Its first server is overloaded, so the second
 * fills only if its own service is slow and the first's is quick: no tilt of the arrivals helps. */
#include "numeric/random.h"
#include "sim/packet_device/rigs.h"

#define MICROSECOND 1e6 /* The benchmark's unit of time, in picoseconds. */
#define FIRST_RATE 2.0
#define SECOND_RATE 6.0

typedef struct {
    int capacity, held[2];
    double now;
    lbi_rng rng;
} tandem;

static int32_t reseed(void *instance, uint64_t seed) {
    lbi_rng_seed(&((tandem *)instance)->rng, seed, 0);
    return 0;
}

static int32_t reset(void *instance, uint64_t seed) {
    tandem *t = instance;
    *t = (tandem){.capacity = t->capacity};
    return reseed(t, seed);
}

static void join(tandem *t, int k) {
    t->held[k] += t->held[k] < t->capacity;
}

/* Service has no memory, so nothing is drawn ahead, and the copies of a path part at once. */
static int32_t advance(void *instance, int64_t time, lb_packet_report *report) {
    (void)report;
    tandem *t = instance;
    while (t->held[0] || t->held[1]) {
        double first = t->held[0] ? FIRST_RATE : 0, total = first + (t->held[1] ? SECOND_RATE : 0);
        t->now += lbi_rng_exponential(&t->rng) * MICROSECOND / total;
        if (t->now > (double)time)
            break;
        bool is_first = lbi_rng_uniform(&t->rng) * total < first;
        t->held[!is_first]--;
        if (is_first)
            join(t, 1);
    }
    t->now = (double)time;
    return 0;
}

static int32_t offer(void *instance, int64_t time, size_t source, size_t port, size_t traffic_class,
                     uint32_t size, lb_packet_report *report, int32_t *verdict) {
    (void)source, (void)port, (void)traffic_class, (void)size;
    tandem *t = instance;
    advance(t, time, report);
    *verdict = t->held[1] == t->capacity ? LB_VERDICT_DROP : LB_VERDICT_PASS;
    join(t, 0);
    return 0;
}

static int32_t nearness(void *instance, size_t port, size_t traffic_class, double *out) {
    (void)port, (void)traffic_class;
    const tandem *t = instance;
    *out = (double)t->held[1] / t->capacity;
    return 0;
}

static const struct {
    int capacity;
    double full, rel_error;
} cases[] = {{10, 7.2511e-6, 0.1}, {21, 4.9409e-11, 0.1}};

START_TEST(splitting_reaches_what_no_tilt_can) {
    tandem t = {.capacity = cases[_i].capacity};
    lb_sim *sim = sim_with(cases[_i].rel_error, 1);
    lb_size_law *sizes;
    lb_source *source;
    lb_model *model;
    lb_packet_device *device;
    lb_result *loss;
    OK(lb_size_law_new_fixed(&sizes, 125));
    OK(lb_source_new_packet_poisson(&source, sizes, 3e9));
    OK(lb_model_new_traffic(&model, 1, 1));
    OK(toy_feed(model, source, 1, 0, 0));
    OK(lb_packet_device_new(&device, reset, offer));
    OK(lb_packet_device_set_instance(device, &t));
    OK(lb_packet_device_set_instance_size(device, sizeof t));
    OK(lb_packet_device_set_advance(device, advance));
    OK(lb_packet_device_set_nearness(device, nearness));
    OK(lb_packet_device_set_reseed(device, reseed));
    OK(lb_packet_device_set_lifetime(device, 0.01));
    OK(lb_sim_packet_device_loss(sim, model, device, &loss));
    AGREES(loss, cases[_i].full);
    ck_assert_msg(!lb_result_warning_count(loss), "%s", lb_result_warning_text(loss, 0));
    ck_assert_int_eq(lb_result_stop(loss), LB_STOP_REL_ERROR);
    lb_result_free(loss);
    lb_packet_device_free(device);
    lb_model_free(model);
    lb_size_law_free(sizes);
    lb_sim_free(sim);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, splitting_reaches_what_no_tilt_can, 0, LENGTH(cases));
}
