#include "sim/packet_device/recall.h"

#include <string.h>

#define CUTS_IN_A_TRIP 3
#define YOUNG_TRIPS 4 /* Between resets. The first only brings the queues into step. */
/* Age matters if it moves a score this many times as much, in squares, as chance does, */
#define VARIANCE_RATIO 4.0
#define SLIGHT 0.01 /* and by more than this share, or one packet. */

/* What a device answered over a stretch. */
typedef struct {
    uint64_t digest;
    double scores[2]; /* The hot spot's losses, and the sum of its contents and nearness. */
} answers;

typedef struct {
    lbi_packet_driver *driver;
    const lbi_life *life;
    answers now;
} listener;

static void digest(answers *a, uint64_t word) {
    a->digest = (a->digest + 1 + word) * UINT64_C(0x9E3779B97F4A7C15);
    a->digest ^= a->digest >> 32;
}

static lb_status hear(void *context, const lbi_notice *notice) {
    listener *l = context;
    digest(&l->now, (uint64_t)notice->time);
    digest(&l->now, (uint64_t)notice->size << 32 | notice->queue << 1 | notice->is_drop);
    l->now.scores[0] += notice->is_drop && notice->queue == l->driver->report.layout->hot;
    return LB_OK;
}

static lb_status offer(listener *l, lbi_arrival arrival) {
    lbi_packet_driver *d = l->driver;
    size_t queue = lbi_queue_of_arrival(d->report.layout, &arrival);
    int32_t verdict;
    int64_t cells = 0;
    double nearness = 0;
    LBI_TRY(lbi_packet_driver_offer(d, &arrival, &verdict));
    if (d->device->contents)
        LBI_TRY(lbi_packet_driver_contents(d, queue, &cells));
    if (d->device->nearness)
        LBI_TRY(lbi_packet_driver_nearness(d, queue, &nearness));
    digest(&l->now, ((uint64_t)cells << 2 | (uint64_t)verdict) + (uint64_t)(nearness * 0x1p62));
    if (queue == d->report.layout->hot) {
        l->now.scores[0] += verdict == LB_VERDICT_DROP;
        l->now.scores[1] += (double)cells + nearness;
    }
    return LB_OK;
}

/* Sends each packet `copies` times, at its time less `origin`. */
static lb_status send(listener *l, size_t first, size_t end, int64_t origin, int copies) {
    for (size_t i = first; i < end; i++) {
        lbi_arrival arrival = l->life->packets->items[i];
        arrival.time -= origin;
        for (int copy = 0; copy < copies; copy++)
            LBI_TRY(offer(l, arrival));
    }
    return LB_OK;
}

static lb_status begin(listener *l, uint64_t seed) {
    l->now = (answers){0};
    l->driver->report.listener = (lbi_listener){hear, l};
    return lbi_packet_driver_reset(l->driver, seed);
}

/* As when a branch is split: two states are kept at once, and each is taken back. */
static lb_status stray_and_return(listener *l, void *const states[2], size_t first, size_t end) {
    answers kept = l->now;
    size_t middle = first + (end - first) / 2;
    LBI_TRY(lbi_packet_driver_save(l->driver, states[0]));
    LBI_TRY(send(l, first, middle, 0, 2));
    LBI_TRY(lbi_packet_driver_save(l->driver, states[1]));
    LBI_TRY(send(l, middle, end, 0, 1));
    LBI_TRY(lbi_packet_driver_restore(l->driver, states[1]));
    LBI_TRY(lbi_packet_driver_restore(l->driver, states[0]));
    l->now = kept;
    return LB_OK;
}

/* `states` is NULL for a life with no restores. */
static lb_status live(listener *l, uint64_t other_seed, void *const *states) {
    const lbi_life *life = l->life;
    LBI_TRY(begin(l, life->packets->seed + other_seed));
    for (size_t trip = 0, first = 0; trip < life->trips; trip++)
        for (size_t cuts = CUTS_IN_A_TRIP; cuts > 0; cuts--) {
            size_t end = first + (life->ends[trip] - first) / cuts;
            if (states)
                LBI_TRY(stray_and_return(l, states, first, end));
            LBI_TRY(lbi_packet_driver_reseed(l->driver, lbi_mix(first + 1)));
            LBI_TRY(send(l, first, end, 0, 1));
            first = end;
        }
    return LB_OK;
}

static lb_status live_twice(lbi_packet_driver *driver, const lbi_life *life, uint64_t other_seed,
                            void *const *states, bool *is_same) {
    listener once = {.driver = driver, .life = life}, again = once;
    lb_status status = live(&once, 0, NULL);
    if (status == LB_OK)
        status = live(&again, other_seed, states);
    driver->report.listener = (lbi_listener){0};
    *is_same = once.now.digest == again.now.digest;
    return status;
}

lb_status lbi_recall_resets(lbi_packet_driver *driver, const lbi_life *life, uint64_t other_seed,
                            bool *is_faithful) {
    return live_twice(driver, life, other_seed, NULL, is_faithful);
}

lb_status lbi_recall_restores(lbi_packet_driver *driver, const lbi_life *life, lbi_arena *arena,
                              bool *is_faithful) {
    char *first, *second;
    LBI_ALLOC(arena, first, lbi_packet_driver_state_bytes(driver));
    LBI_ALLOC(arena, second, lbi_packet_driver_state_bytes(driver));
    return live_twice(driver, life, 0, (void *const[]){first, second}, is_faithful);
}

/* The answers in each trip, with a reset every `span` trips. The clock is then set so that the last
 * packet came `lag` of the way from 0 to the next. */
static lb_status score(listener *l, size_t span, uint64_t seed, double lag, answers *by_trip) {
    const lbi_arrival *items = l->life->packets->items;
    int64_t origin = 0;
    for (size_t trip = 0, first = 0; trip < l->life->trips; first = l->life->ends[trip++]) {
        if (trip % span == 0) {
            int64_t last = first ? items[first - 1].time : 0;
            origin = last + (int64_t)(lag * (double)(items[first].time - last));
            LBI_TRY(begin(l, lbi_mix(seed + trip)));
        }
        l->now = (answers){0};
        LBI_TRY(send(l, first, l->life->ends[trip], origin, 1));
        by_trip[trip] = l->now;
    }
    return LB_OK;
}

static bool age_matters(const answers *old, const answers *young, const answers *twin, size_t trips,
                        size_t k) {
    double by_age = 0, by_chance = 0;
    for (size_t trip = YOUNG_TRIPS; trip < trips; trip++) {
        double own = young[trip].scores[k], aged = old[trip].scores[k] - own;
        double other = twin[trip].scores[k] - own, slight = 1 + SLIGHT * own;
        if (trip % YOUNG_TRIPS == 0)
            continue;
        by_age += aged * aged / (slight * slight);
        by_chance += VARIANCE_RATIO * other * other / (slight * slight) + (k > 0 || own > 0);
    }
    return by_age > by_chance;
}

lb_status lbi_recall_forgets(lbi_packet_driver *driver, const lbi_life *life, lbi_arena *arena,
                             bool *forgets) {
    listener l = {.driver = driver, .life = life};
    answers *old;
    LBI_ALLOC(arena, old, 3 * life->trips);
    answers *young = old + life->trips, *twin = young + life->trips;
    lb_status status = score(&l, SIZE_MAX, 1, 0, old);
    if (status == LB_OK)
        status = score(&l, YOUNG_TRIPS, 2, 0, young);
    if (status == LB_OK)
        status = score(&l, YOUNG_TRIPS, 3, 0.5, twin);
    driver->report.listener = (lbi_listener){0};
    *forgets = !age_matters(old, young, twin, life->trips, 0) &&
               !age_matters(old, young, twin, life->trips, 1);
    return status;
}

lb_status lbi_recall_saves_seed(lbi_packet_driver *driver, lbi_arena *arena, bool *saves) {
    size_t size = lbi_packet_device_state_bytes(driver->device);
    unsigned char *states[3];
    for (size_t i = 0; i < 3; i++) {
        LBI_ALLOC(arena, states[i], size);
        LBI_TRY(lbi_packet_driver_reset(driver, i == 2));
        LBI_TRY(lbi_packet_driver_save(driver, states[i]));
    }
    /* A pointer or a count of resets would differ with the same seed too. */
    *saves = memcmp(states[0], states[1], size) == 0 && memcmp(states[1], states[2], size) != 0;
    return LB_OK;
}
