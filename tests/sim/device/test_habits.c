/* Ordinary firmware that its nominal queue says little about: slow timers, unequal queues,
 * averages, standing queues, hidden meters and shared memory. */
#include "sim/device/firmware.h"
#include "support/models.h"
#include "support/testing.h"

#include <leakybucket/device.h>
#include <stdbool.h>

enum { QUEUES = 4, PERIOD = 100000 };

typedef struct unit unit;
struct unit {
    void (*slot)(unit *u, const int64_t *cells, int64_t *lost);
    int64_t stall;
    int64_t held[QUEUES], age, turn;
    double average;
    uint64_t random;
};

static int64_t occupancy_of(const unit *u) {
    return u->held[0] + u->held[1] + u->held[2] + u->held[3];
}

static int64_t fill(int64_t *held, int64_t cells, int64_t limit) {
    int64_t excess = *held + cells > limit ? *held + cells - limit : 0;
    *held += cells - excess;
    return excess;
}

/* It serves nothing in the last slots of each period. */
static void stalling(unit *u, const int64_t *cells, int64_t *lost) {
    *lost = fill(u->held, cells[0], 300);
    u->age = (u->age + 1) % PERIOD;
    u->held[0] -= u->held[0] && u->age < PERIOD - u->stall;
}

static void round_robin(unit *u, const int64_t *cells, int64_t *lost) {
    *lost = fill(&u->held[0], cells[0], 200) + fill(&u->held[1], cells[1], 16);
    u->turn = u->held[1 - u->turn] ? 1 - u->turn : u->turn;
    u->held[u->turn] -= u->held[u->turn] > 0;
    u->turn = occupancy_of(u) ? u->turn : 0;
}

/* RED (Floyd and Jacobson, 1993), with a chance that rises to 0.1 between averages of 10 and 40. */
static void early_drop(unit *u, const int64_t *cells, int64_t *lost) {
    u->average = 0.98 * u->average + 0.02 * (double)u->held[0];
    double chance = u->average < 40 ? (u->average - 10) / 300 : 1;
    for (int64_t cell = 0; cell < cells[0]; cell++) {
        if (chance > 0)
            u->random = u->random * 6364136223846793005U + 1442695040888963407U;
        *lost += (double)(u->random >> 11) * 0x1p-53 < chance ? 1 : fill(u->held, 1, 60);
    }
    u->held[0] -= u->held[0] > 0;
}

/* Four ports, each of which may hold as much as is free. */
static void dynamic_thresholds(unit *u, const int64_t *cells, int64_t *lost) {
    for (size_t port = 0; port < QUEUES; port++)
        for (int64_t cell = 0; cell < cells[port]; cell++)
            ++*(u->held[port] + occupancy_of(u) < 200 ? &u->held[port] : lost);
    for (size_t port = 0; port < QUEUES; port++)
        u->held[port] -= u->held[port] > 0;
}

/* Like CoDel: once over 20 cells have stood for 600 slots, it drops one in every 25 slots. */
static void standing(unit *u, const int64_t *cells, int64_t *lost) {
    *lost = fill(u->held, cells[0], 200);
    u->age = u->held[0] > 20 ? u->age + 1 : 0;
    bool drops = u->age > 600 && u->age % 25 == 0;
    *lost += drops;
    u->held[0] -= drops + (u->held[0] > 0);
}

/* The second source must pass a bucket that the occupancy does not show. */
static void policed(unit *u, const int64_t *cells, int64_t *lost) {
    bool is_red = cells[1] && u->turn > 196;
    u->turn += is_red ? 0 : 4 * cells[1];
    u->turn -= u->turn > 0;
    *lost = is_red + fill(u->held, cells[0] + cells[1] - is_red, 300);
    u->held[0] -= u->held[0] > 0;
}

static int32_t reset(void *instance, uint64_t seed) {
    unit *u = instance;
    *u = (unit){.slot = u->slot, .stall = u->stall, .random = seed};
    return 0;
}

static int32_t offer(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                     int64_t *occupancy) {
    (void)sources;
    unit *u = instance;
    *lost = 0;
    u->slot(u, cells, lost);
    *occupancy = occupancy_of(u);
    return 0;
}

static int32_t save(void *instance, void *state) {
    memcpy(state, instance, sizeof(unit));
    return 0;
}

static int32_t restore(void *instance, const void *state) {
    memcpy(instance, state, sizeof(unit));
    return 0;
}

static lb_model *four_bursts(void) {
    return model_of(buffer(300, 1), onoff(1. / 143, 1. / 13, 1), 4);
}

static lb_model *two_kinds(void) {
    return with(model_of(buffer(216, 1), onoff(0.01, 0.1, 1), 2), onoff(0.02, 0.7, 1), 2);
}

static lb_model *three_bursts(void) {
    return model_of(buffer(60, 1), onoff(0.05, 0.25, 1), 3);
}

static lb_model *four_ports(void) {
    lb_model *model = model_of(buffer(200, QUEUES), onoff(0.02, 0.1, 1), 3);
    for (int port = 1; port < QUEUES; port++)
        with(model, onoff(0.02, 0.1, 1), 3);
    return model;
}

static lb_model *half_load(void) {
    return model_of(buffer(200, 1), onoff(0.02, 0.1, 1), 3);
}

static lb_model *one_policed(void) {
    return with(model_of(buffer(300, 1), onoff(0.01, 0.1, 1), 3), onoff(0.005, 0.2, 1), 1);
}

/* The first three losses were computed apart from the library, to 0.1%. The next three are from
 * plain simulation, and good to about 1% and 2%. That of the standing queue is by power iteration
 * of its chain, and the last is the exact solver's for the bucket, times its share of the cells. */
static const struct {
    unit unit;
    lb_model *(*model)(void);
    bool saves;
    double loss;
} cases[] = {{{stalling, 1000}, four_bursts, true, 1.619e-3},
             {{stalling, 200}, four_bursts, true, 6.343e-9},
             {{round_robin}, two_kinds, true, 3.495e-13},
             {{early_drop}, three_bursts, true, 2.001e-5},
             {{early_drop}, three_bursts, false, 2.001e-5},
             {{dynamic_thresholds}, four_ports, true, 1.937e-5},
             {{standing}, half_load, false, 1.93885e-8},
             {{policed}, one_policed, true, 6.9273e-8}};

static lb_sim *sim;
static lb_model *model;
static lb_device *device;

static void set_up(unit *u, int index, int64_t lifetime) {
    *u = cases[index].unit;
    model = cases[index].model();
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, 0.15));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    OK(lb_device_new(&device, reset, offer));
    OK(lb_device_set_instance(device, u));
    if (lifetime)
        OK(lb_device_set_lifetime(device, lifetime));
    if (cases[index].saves)
        OK(lb_device_set_state(device, sizeof *u, save, restore));
}

static void tear_down(void) {
    lb_device_free(device);
    lb_model_free(model);
    lb_sim_free(sim);
}

START_TEST(the_loss_is_the_devices_own) {
    unit u;
    lb_result *loss;
    set_up(&u, _i, cases[_i].unit.stall ? 0 : 1 << 19);
    OK(lb_sim_device_loss(sim, model, device, &loss));
    AGREES(loss, cases[_i].loss);
    ck_assert(lb_result_is_sound(loss));
    ck_assert_double_ge(lb_result_detail(loss, LB_DETAIL_DEVICE_AGE), u.stall ? 2e6 : 5e5);
    /* Thirty lives are needed only where a generator is saved, and a timer's seed is just stored.
     */
    ck_assert(!u.stall || lb_result_detail(loss, LB_DETAIL_BLOCKS) < 30);
    lb_result_free(loss);
    tear_down();
}
END_TEST

START_TEST(conformance_waits_for_a_slow_timer) {
    unit u;
    lb_conformance *found;
    set_up(&u, 1, 0);
    OK(lb_sim_conformance(sim, model, device, 3, &found));
    ck_assert(!lb_conformance_passed(found));
    ck_assert_int_gt(lb_conformance_device_occupancy(found),
                     lb_conformance_nominal_occupancy(found));
    lb_conformance_free(found);
    tear_down();
}
END_TEST

static void watchdog(unit *u, const int64_t *cells, int64_t *lost) {
    *lost = fill(u->held, cells[0], 200);
    u->age = u->held[0] > 20 ? u->age + 1 : 0;
    int64_t flushed = u->age > 3000 ? u->held[0] : 0;
    *lost += flushed;
    u->held[0] -= flushed ? flushed : u->held[0] > 0;
}

START_TEST(conformance_lets_a_queue_stand) {
    unit u;
    lb_conformance *found;
    set_up(&u, 6, 4096);
    u.slot = watchdog;
    OK(lb_sim_conformance(sim, model, device, 3, &found));
    ck_assert(!lb_conformance_passed(found));
    ck_assert_int_eq(lb_conformance_device_occupancy(found), 0);
    lb_conformance_free(found);
    tear_down();
}
END_TEST

/* These draw only when nearly full, so a few overflows show no chance in them. The first two save
 * their generator, and the third does not. */
START_TEST(branches_do_not_share_rare_draws) {
    uint64_t seed = (uint64_t[]){1001, 1093, 1126}[_i];
    firmware f = random_firmware(seed);
    lb_model *model = firmware_model(&f);
    lb_device *device = firmware_device(&f);
    lb_sim *sim;
    lb_result *loss;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_seed(sim, seed));
    OK(lb_sim_set_rel_error(sim, 0.05));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    OK(lb_device_set_lifetime(device, 524288));
    OK(lb_sim_device_loss(sim, model, device, &loss));
    AGREES(loss, firmware_loss(&f));
    lb_result_free(loss);
    lb_sim_free(sim);
    lb_device_free(device);
    lb_model_free(model);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, branches_do_not_share_rare_draws, 0, 3);
    tcase_add_loop_test(tests, the_loss_is_the_devices_own, 0, LENGTH(cases));
    tcase_add_test(tests, conformance_lets_a_queue_stand);
    tcase_add_test(tests, conformance_waits_for_a_slow_timer);
}
