#include "sim/device/audit.h"

#include <string.h>

#define LEAST_CHUNK 2048 /* Slots that are compared as one, */
#define CHUNKS 1024      /* in a life of at most this many, */
#define EXTENSIONS 2     /* unless it is lengthened fourfold, this many times at most. */
#define TIME_SHARE                                                                                 \
    0.06        /* Of the time allowed, for the life: a block takes some four times that.          \
                 */
#define TRIPS 4 /* To a loss and back. */
#define MOST_TRIPS 256
#define UNTWISTED_TRIP 2048
#define LONGEST_MEMORY 32768
#define RANDOM_MEMORY 4096 /* Allowed for where chance hides the true one. */
#define SELDOM 8           /* One part in this many. */
#define MOST_SPANS (1 << 24)
#define BATCHES 32
#define SIGNIFICANT 4.0 /* Standard errors. */

enum { LIFE_STREAM = 1, TAIL_STREAM, TRIP_STREAM };

/* What a device answered over a stretch. */
typedef struct {
    uint64_t digest;
    double squares, lost; /* The first is of the occupancy. */
    int64_t most_held, slots;
} answers;

typedef struct {
    lbi_test_bed bed;
    lbi_audit *audit;
    int64_t patience, chunk, trip_slots;
    void *saved;
    answers now, *aged; /* The second is by chunk, of the long life. */
    size_t chunks;
    uint64_t trips; /* The digest of the trips that followed it. */

    uint64_t seed;
    bool checkpoints, uses_save;
    int64_t since_checkpoint, busy, bad_spans;
    bool is_losing, is_random;
} auditor;

/* As the journal takes a state back. Until it proves random, a device with no save keeps its seed,
 * so that one which seldom draws can still be compared exactly. */
static lb_status checkpoint(auditor *a) {
    lbi_driver *driver = &a->bed.harness.driver;
    a->since_checkpoint = 0;
    if (a->uses_save || a->is_random)
        a->seed = lbi_mix(a->seed + 1);
    if (!a->uses_save)
        return lbi_driver_reset(driver, a->seed);
    LBI_TRY(lbi_driver_save(driver, a->saved));
    LBI_TRY(lbi_driver_reset(driver, a->seed));
    return lbi_driver_restore(driver, a->saved);
}

static lb_status offer(auditor *a) {
    const lbi_driver *d = &a->bed.harness.driver;
    LBI_TRY(lbi_test_bed_offer(&a->bed));
    a->now.digest = a->now.digest * UINT64_C(0x9E3779B97F4A7C15) + 1 + (uint64_t)d->occupancy +
                    ((uint64_t)d->lost << 40);
    a->now.squares += (double)d->occupancy * (double)d->occupancy;
    a->now.lost += (double)d->lost;
    a->now.slots++;
    a->now.most_held = d->occupancy > a->now.most_held ? d->occupancy : a->now.most_held;
    if (a->checkpoints && ++a->since_checkpoint >= lbi_checkpoint_spacing(d->device) &&
        !d->occupancy)
        return checkpoint(a);
    return LB_OK;
}

static void start_traffic(auditor *a, uint64_t stream, size_t law) {
    lbi_rng_seed(&a->bed.rng, a->bed.setup->job->sim->seed, LBI_PILOT_STREAM + stream);
    lbi_sampler_start(a->bed.setup->sampler, law, &a->bed.rng, a->bed.phases);
}

static lb_status begin_life(auditor *a, uint64_t seed, bool checkpoints) {
    a->seed = seed;
    a->checkpoints = checkpoints;
    a->since_checkpoint = 0;
    start_traffic(a, LIFE_STREAM, LBI_PLAIN);
    return lbi_harness_reset(&a->bed.harness, seed);
}

static lb_status run_plain(auditor *a, int64_t slots) {
    a->now = (answers){0};
    while (slots--) {
        lbi_test_bed_draw(&a->bed, LBI_PLAIN);
        LBI_TRY(offer(a));
    }
    return LB_OK;
}

static lb_status no_drop(const auditor *a) {
    return LBI_FAIL(LB_ERR_NO_DROP,
                    "the device dropped nothing in %" PRId64 " slots of traffic meant to overflow "
                    "it, and held at most %" PRId64 "; check its capacity and its counters, or %s, "
                    "or raise lb_device_set_patience()",
                    a->patience, a->now.most_held,
                    a->bed.setup->device->tilts ? "give a steeper tilt"
                                                : "give a nominal model that serves as fast as it");
}

static lb_status flood(auditor *a) {
    const lbi_setup *setup = a->bed.setup;
    const lbi_harness *h = &a->bed.harness;
    bool can_overflow = setup->tilts || setup->nominal.is_overloaded;
    bool should_drop = can_overflow && (!h->nominal || setup->device->patience > 0);
    a->now.most_held = 0;
    for (int64_t left = can_overflow ? a->patience : UNTWISTED_TRIP; left > 0; left--) {
        lbi_test_bed_draw(&a->bed, LBI_TWISTED);
        LBI_TRY(offer(a));
        should_drop |= can_overflow && h->nominal_lost > 0;
        if (h->driver.lost) {
            a->audit->has_dropped = true;
            a->audit->top = a->now.most_held > a->audit->top ? a->now.most_held : a->audit->top;
            return LB_OK;
        }
    }
    return should_drop && !a->audit->has_dropped ? no_drop(a) : LB_OK;
}

static lb_status drain(auditor *a) {
    const lbi_harness *h = &a->bed.harness;
    lbi_test_bed_draw_nothing(&a->bed);
    for (int64_t slot = 0; !lbi_harness_is_empty(h); slot++) {
        if (slot >= a->patience && h->driver.occupancy)
            return LBI_FAIL(LB_ERR_NO_DRAIN,
                            "the device still holds %" PRId64 " after %" PRId64 " slots with no "
                            "arrivals; it must serve in every slot and report an occupancy of 0 "
                            "when empty, or else raise lb_device_set_patience()",
                            h->driver.occupancy, slot);
        LBI_TRY(offer(a));
    }
    return LB_OK;
}

static lb_status run_trips(auditor *a, int trips) {
    a->now = (answers){0};
    start_traffic(a, TRIP_STREAM, LBI_TWISTED);
    for (int trip = 0; trip < trips && (trip == 0 || a->audit->has_dropped); trip++) {
        LBI_TRY(flood(a));
        LBI_TRY(drain(a));
        if (a->checkpoints)
            LBI_TRY(checkpoint(a));
    }
    return LB_OK;
}

/* The plain slots before the trips. A short life gets the last of the same ones. */
static int64_t tail_length(const auditor *a) {
    return a->audit->age < LONGEST_MEMORY ? a->audit->age : LONGEST_MEMORY;
}

static lb_status end_life(auditor *a) {
    LBI_TRY(drain(a));
    start_traffic(a, TAIL_STREAM, LBI_PLAIN);
    LBI_TRY(run_plain(a, tail_length(a)));
    return run_trips(a, TRIPS);
}

/* Plain traffic shows a stall only once cells wait in it, so the span before counts too. */
static void note_bad_age(auditor *a, int64_t span) {
    for (int64_t at = span - (span > 0); at <= span; at++) {
        a->bad_spans += !a->audit->bad_ages[at];
        a->audit->bad_ages[at] = true;
    }
}

static lb_status note_chunk(auditor *a) {
    lbi_audit *audit = a->audit;
    const lbi_driver *d = &a->bed.harness.driver;
    a->now = (answers){0};
    for (int64_t slot = 0; slot < a->chunk; slot++) {
        lbi_test_bed_draw(&a->bed, LBI_PLAIN);
        LBI_TRY(offer(a));
        if (audit->bad_ages && d->occupancy > a->bed.harness.content.occupancy)
            note_bad_age(a, (audit->age + slot) / LBI_AGE_SPAN);
        audit->episodes += d->lost && !a->is_losing;
        a->is_losing = (a->is_losing || d->lost) && d->occupancy;
        a->busy = d->occupancy ? a->busy + 1 : 0;
        audit->longest_busy = a->busy > audit->longest_busy ? a->busy : audit->longest_busy;
    }
    a->aged[a->chunks++] = a->now;
    audit->lost += a->now.lost;
    if (a->now.lost > 0 && !audit->has_dropped && a->now.most_held > audit->top)
        audit->top = a->now.most_held;
    audit->age += a->chunk;
    return LB_OK;
}

/* Whether it held far more after the first eighth of its life, as a timer slower than that does. */
static bool surprises_late(const auditor *a) {
    int64_t early = 0, most = 0;
    for (size_t i = 0; i < a->chunks; i++) {
        most = a->aged[i].most_held > most ? a->aged[i].most_held : most;
        early = i <= a->chunks / 8 ? most : early;
    }
    return (a->bed.harness.has_strayed || !a->bed.harness.nominal) && most > 2 * early + 4;
}

static lb_status live_long(auditor *a, int64_t lifetime) {
    const lbi_job *job = a->bed.setup->job;
    double give_up_at = lbi_now() + TIME_SHARE * (job->deadline - lbi_now());
    bool may_extend = !a->bed.setup->device->lifetime && !job->sim->max_slots;
    LBI_TRY(begin_life(a, 1, false));
    for (int extensions = 0; a->audit->age < lifetime && !a->audit->is_cut;) {
        LBI_TRY(note_chunk(a));
        /* Only at a power of 2, so that the same run is likely to stop at the same age. */
        bool is_late = !(a->chunks & (a->chunks - 1)) && lbi_now() > give_up_at;
        if (a->audit->age >= lifetime && may_extend && extensions++ < EXTENSIONS &&
            surprises_late(a))
            lifetime *= 4;
        a->audit->is_cut = is_late && a->audit->age < lifetime;
    }
    LBI_TRY(end_life(a));
    a->trips = a->now.digest;
    return LB_OK;
}

/* Sets the first chunk that differs from the long life's: `chunks` for the trips, and more for
 * none. It goes no further than `last`. */
static lb_status live_again(auditor *a, uint64_t seed, bool checkpoints, size_t last,
                            size_t *first) {
    LBI_TRY(begin_life(a, seed, checkpoints));
    for (*first = 0; *first < a->chunks; ++*first) {
        if (*first > last)
            return LB_OK;
        LBI_TRY(run_plain(a, a->chunk));
        if (a->now.digest != a->aged[*first].digest)
            return LB_OK;
    }
    if (last < a->chunks)
        return LB_OK;
    LBI_TRY(end_life(a));
    *first += a->now.digest == a->trips;
    return LB_OK;
}

static bool differs_from_0(const double *gaps, size_t count) {
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        sum += gaps[i];
        squares += gaps[i] * gaps[i];
    }
    return sum * sum > SIGNIFICANT * SIGNIFICANT * (squares - sum * sum / (double)count) &&
           count > 8;
}

/* For a random device: whether checkpoints change its contents or losses by more than chance. */
static lb_status changes_on_average(auditor *a, bool *changes) {
    double squares[BATCHES] = {0}, lost[BATCHES] = {0};
    int64_t aged_most = 0, most = 0;
    LBI_TRY(begin_life(a, 2, true));
    for (size_t i = 0; i < a->chunks; i++) {
        LBI_TRY(run_plain(a, a->chunk));
        squares[i % BATCHES] += a->now.squares - a->aged[i].squares;
        lost[i % BATCHES] += a->now.lost - a->aged[i].lost;
        most = a->now.most_held > most ? a->now.most_held : most;
        aged_most = a->aged[i].most_held > aged_most ? a->aged[i].most_held : aged_most;
    }
    size_t count = a->chunks < BATCHES ? a->chunks : BATCHES;
    *changes =
        differs_from_0(squares, count) || differs_from_0(lost, count) || aged_most > 2 * most + 4;
    return LB_OK;
}

/* The shortest life, of those tried, whose trips go as the long one's did; -1 if none. */
static lb_status find_memory(auditor *a) {
    for (int64_t memory = 64; memory <= tail_length(a); memory *= 8) {
        LBI_TRY(begin_life(a, 1, false));
        start_traffic(a, TAIL_STREAM, LBI_PLAIN);
        for (int64_t slot = memory; slot < tail_length(a); slot++)
            lbi_test_bed_draw(&a->bed, LBI_PLAIN);
        LBI_TRY(run_plain(a, memory));
        LBI_TRY(run_trips(a, TRIPS));
        a->audit->memory = memory;
        if (a->now.digest == a->trips)
            return LB_OK;
    }
    a->audit->memory = -1;
    return LB_OK;
}

/* Sets the first stretch that checkpoints change, as live_again() does, and whether they change the
 * plain life by more than a new seed would. */
static lb_status try_checkpoints(auditor *a, bool uses_save, size_t *first, bool *changes) {
    size_t again;
    a->uses_save = uses_save;
    a->is_random = *changes = false;
    LBI_TRY(live_again(a, 1, true, SIZE_MAX, first));
    if (*first > a->chunks)
        return LB_OK;
    LBI_TRY(live_again(a, 1, false, *first, &again));
    a->audit->resets_badly |= again <= *first;
    LBI_TRY(live_again(a, 2, false, *first, &again));
    a->is_random = again <= *first && !a->audit->resets_badly;
    *changes = *first < a->chunks;
    return *changes && a->is_random ? changes_on_average(a, changes) : LB_OK;
}

static lb_status live_on_trips(auditor *a, uint64_t seed) {
    int64_t affordable = a->audit->age / SELDOM / a->trip_slots;
    LBI_TRY(begin_life(a, seed, false));
    return run_trips(a, (int)lbi_max(TRIPS, lbi_min((double)affordable, MOST_TRIPS)));
}

static lb_status draws_on_trips(auditor *a, bool *draws) {
    LBI_TRY(live_on_trips(a, 1));
    uint64_t digest = a->now.digest;
    LBI_TRY(live_on_trips(a, 2));
    *draws = a->now.digest != digest;
    return LB_OK;
}

/* A device that seldom draws may show nothing on the trips. But a part of its state depends on the
 * seed, and survives a restore. That is a generator in use if it moves on during the trips. */
static lb_status restores_seed(auditor *a, bool *restores) {
    lbi_driver *driver = &a->bed.harness.driver;
    size_t size = driver->device->state_size;
    unsigned char *first = a->saved, *second, *used;
    LBI_ALLOC(a->bed.setup->job->arena, second, size);
    LBI_ALLOC(a->bed.setup->job->arena, used, size);
    memset(first, 0, size);
    LBI_TRY(live_on_trips(a, 2));
    LBI_TRY(lbi_driver_save(driver, used));
    LBI_TRY(lbi_driver_reset(driver, 1));
    LBI_TRY(lbi_driver_save(driver, first));
    LBI_TRY(lbi_driver_reset(driver, 2));
    LBI_TRY(lbi_driver_save(driver, second));
    bool differs = memcmp(first, second, size) != 0, moves = false;
    for (size_t i = 0; i < size; i++)
        moves |= first[i] != second[i] && used[i] != second[i];
    LBI_TRY(lbi_driver_restore(driver, first));
    LBI_TRY(lbi_driver_save(driver, second));
    *restores = differs && memcmp(first, second, size) == 0;
    a->audit->saves_generator = *restores && moves;
    return LB_OK;
}

static lb_status judge(auditor *a) {
    lbi_audit *audit = a->audit;
    bool changes, has_seed = false;
    size_t first;
    if (a->bed.setup->device->save) {
        LBI_TRY(try_checkpoints(a, true, &first, &changes));
        audit->needs_seeds = a->is_random;
        audit->restores_well = first > a->chunks || (a->is_random && !changes);
        if (first > a->chunks)
            LBI_TRY(draws_on_trips(a, &audit->saves_generator));
        if (audit->restores_well && !audit->saves_generator)
            LBI_TRY(restores_seed(a, &has_seed));
        if (audit->restores_well && !audit->saves_generator && !has_seed)
            return LB_OK;
    }
    LBI_TRY(try_checkpoints(a, false, &first, &changes));
    if (changes || audit->resets_badly)
        return LB_OK;
    LBI_TRY(find_memory(a));
    if (audit->memory < 0 && (a->is_random || audit->saves_generator))
        audit->memory = RANDOM_MEMORY;
    audit->forgets = audit->memory > 0;
    return LB_OK;
}

static lb_status run(auditor *a, const lbi_setup *setup) {
    const lbi_job *job = setup->job;
    lbi_harness *harness = &a->bed.harness;
    int64_t lifetime = setup->lifetime, budget = job->sim->max_slots / 8;
    unsigned char *saved;
    lifetime = job->sim->max_slots && budget < lifetime ? budget + 1 : lifetime;
    a->chunk = lifetime / CHUNKS >= LEAST_CHUNK ? lifetime / CHUNKS + (lifetime % CHUNKS > 0)
                                                : LEAST_CHUNK;
    LBI_ALLOC(job->arena, saved, setup->device->state_size);
    LBI_ALLOC(job->arena, a->aged, (size_t)CHUNKS << 2 * EXTENSIONS);
    a->saved = saved;
    LBI_TRY(lbi_test_bed_open(&a->bed, setup));
    if (!setup->device->tilts && lbi_nominal_is_finite(&setup->nominal))
        harness->nominal = &setup->nominal;
    int64_t spans = ((lifetime + a->chunk) << 2 * EXTENSIONS) / LBI_AGE_SPAN + 1;
    if (harness->nominal && spans < MOST_SPANS)
        LBI_ALLOC(job->arena, a->audit->bad_ages, (size_t)spans);
    /* A device that never drops or drains is named so before it has lived long. */
    LBI_TRY(begin_life(a, 1, false));
    LBI_TRY(run_trips(a, 1));
    uint64_t first_trip = a->now.digest;
    a->trip_slots = a->now.slots + 1;
    LBI_TRY(begin_life(a, 1, false));
    LBI_TRY(run_trips(a, 1));
    a->audit->resets_badly = a->now.digest != first_trip;
    LBI_TRY(live_long(a, lifetime));
    if (!a->bad_spans || a->bad_spans * LBI_AGE_SPAN > a->audit->age / SELDOM)
        a->audit->bad_ages = NULL;
    a->audit->has_strayed = harness->has_strayed;
    a->audit->device_said = harness->device_said;
    a->audit->nominal_said = harness->nominal_said;
    return judge(a);
}

lb_status lbi_audit_device(const lbi_setup *setup, int64_t patience, lbi_audit *audit) {
    auditor a = {.audit = audit, .patience = patience};
    *audit = (lbi_audit){0};
    lb_status status = run(&a, setup);
    lbi_driver_close(&a.bed.harness.driver);
    return status;
}
