#include "sim/device/system.h"

#include "sim/device/propose.h"
#include "sim/engine/slotted.h"

#include <stdlib.h>
#include <string.h>

#define MOST_JOURNAL ((size_t)1 << 24) /* Numbers: 128 MiB. */
#define SETTLING 80 /* Times the slots to serve a full queue: a load within 1 / 80 of 1. */

typedef struct {
    const lbi_device_system *owner;
    lbi_driver driver;
    double lost, offered, work;

    void *checkpoint;
    bool has_checkpoint, has_gone_back;
    uint64_t seed;           /* Of the reset that comes before it. */
    int64_t unspent;         /* The driver's, at it. */
    int64_t *journal, slots; /* Rows as in a batch, and the slots in them. */
    size_t length, room;
} instance;

typedef struct {
    size_t length;
    int64_t slots;
} bookmark;

static lb_status open_instance(const lbi_system *system, const lbi_poller *poller, lbi_arena *arena,
                               void **out) {
    const lbi_device_system *owner = (const lbi_device_system *)system;
    instance *in;
    unsigned char *checkpoint;
    LBI_ALLOC(arena, in, 1);
    LBI_ALLOC(arena, checkpoint, owner->setup.device->state_size);
    *in = (instance){.owner = owner, .checkpoint = checkpoint};
    *out = in;
    return lbi_driver_open(&in->driver, owner->setup.device, system->traffic->flow_count, poller);
}

static void close_instance(void *state) {
    instance *in = state;
    lbi_driver_close(&in->driver);
    free(in->journal);
}

static lb_status back_to_checkpoint(instance *in) {
    LBI_TRY(lbi_driver_reset(&in->driver, in->seed));
    in->driver.unspent = in->unspent;
    return in->has_checkpoint ? lbi_driver_restore(&in->driver, in->checkpoint) : LB_OK;
}

static lb_status reset(void *state, int64_t now, lbi_rng *rng) {
    (void)now;
    instance *in = state;
    in->seed = lbi_rng_bits(rng);
    in->has_checkpoint = in->has_gone_back = false;
    in->length = 0;
    in->slots = in->unspent = 0;
    return back_to_checkpoint(in);
}

static lb_status make_checkpoint(instance *in, lbi_rng *rng) {
    LBI_TRY(lbi_driver_save(&in->driver, in->checkpoint));
    in->has_checkpoint = true;
    in->unspent = in->driver.unspent;
    in->length = 0;
    in->slots = 0;
    /* A generator that is not in the saved state starts afresh at each return here. So a replay
     * draws the same only after a new seed; and a device that draws only when nearly full, which an
     * audit can miss, would draw the same in every branch without one. */
    if (!in->owner->audit.needs_seeds && !in->has_gone_back)
        return LB_OK;
    in->has_gone_back = false;
    in->seed = lbi_rng_bits(rng);
    return back_to_checkpoint(in);
}

static inline lb_status run_row(instance *in, const int64_t *row, int64_t *lost) {
    int64_t total = 0;
    for (size_t i = 0; i < in->driver.sources; i++)
        total += row[1 + i];
    for (int64_t slot = 0; slot < row[0]; slot++) {
        LBI_TRY(lbi_driver_offer(&in->driver, row + 1, total));
        *lost += in->driver.lost;
    }
    return LB_OK;
}

static lb_status write_journal(instance *in, const int64_t *rows, size_t numbers) {
    if (in->length + numbers > MOST_JOURNAL)
        return LBI_FAIL(LB_ERR_NO_DRAIN,
                        "the device was not empty once in %" PRId64 " slots, so its state cannot "
                        "be saved; it must report an occupancy of 0 when empty, or else use plain "
                        "simulation",
                        in->slots);
    if (in->length + numbers > in->room) {
        size_t room = 2 * (in->length + numbers);
        int64_t *journal = realloc(in->journal, room * sizeof *journal);
        if (!journal)
            return LBI_NO_MEMORY();
        in->journal = journal;
        in->room = room;
    }
    if (numbers)
        memcpy(in->journal + in->length, rows, numbers * sizeof *rows);
    in->length += numbers;
    return LB_OK;
}

static lb_status take(void *state, const lbi_batch *batch, bool is_final, lbi_rng *rng) {
    instance *in = state;
    const lbi_device_system *owner = in->owner;
    size_t sources = in->driver.sources, first = 0;
    bool checkpoints = is_final && owner->has_journal && owner->audit.restores_well;
    int64_t spacing = lbi_checkpoint_spacing(owner->setup.device);
    for (size_t i = 0; i < batch->count; i++) {
        const int64_t *row = lbi_slot_row(batch, sources, i);
        int64_t lost = 0, offered = 0;
        LBI_TRY(run_row(in, row, &lost));
        for (size_t k = 0; k < sources; k++)
            offered += owner->is_offered[k] ? row[1 + k] : 0;
        in->lost += (double)lost;
        in->offered += (double)offered * (double)row[0];
        in->slots += row[0];
        if (checkpoints && in->slots >= spacing && !in->driver.occupancy) {
            LBI_TRY(make_checkpoint(in, rng));
            first = i + 1;
        }
    }
    in->work += (double)(batch->until - batch->from);
    if (!owner->has_journal)
        return LB_OK;
    return write_journal(in, lbi_slot_row(batch, sources, first),
                         (batch->count - first) * (1 + sources));
}

static double backlog(const void *state) {
    return (double)((const instance *)state)->driver.occupancy;
}

static void read_instance(void *state, lbi_reading *reading) {
    instance *in = state;
    const lbi_device_system *owner = in->owner;
    reading->sums[0] = in->lost;
    reading->bases[0] = in->offered;
    reading->height =
        backlog(in) / (owner->system.top * (double)owner->setup.nominal.rule.increment);
    reading->work = in->work;
    in->lost = in->offered = in->work = 0;
}

static size_t saved_bytes(const void *state) {
    (void)state;
    return sizeof(bookmark);
}

static lb_status save(void *state, void *to) {
    const instance *in = state;
    memcpy(to, &(bookmark){in->length, in->slots}, sizeof(bookmark));
    return LB_OK;
}

static lb_status restore(void *state, const void *from, lbi_rng *rng) {
    (void)rng;
    instance *in = state;
    bookmark mark;
    memcpy(&mark, from, sizeof mark);
    if (mark.length == in->length)
        return LB_OK;
    LBI_TRY(back_to_checkpoint(in));
    for (size_t at = 0; at < mark.length; at += 1 + in->driver.sources)
        LBI_TRY(run_row(in, in->journal + at, &(int64_t){0}));
    in->has_gone_back = true;
    in->length = mark.length;
    in->slots = mark.slots;
    in->work += (double)mark.slots;
    return LB_OK;
}

static lb_status propose(const lbi_system *system, lbi_ways *ways) {
    return lbi_device_propose(&((const lbi_device_system *)system)->setup, ways);
}

static const lbi_system_ops operations = {.open = open_instance,
                                          .close = close_instance,
                                          .reset = reset,
                                          .take = take,
                                          .read = read_instance,
                                          .backlog = backlog,
                                          .saved_bytes = saved_bytes,
                                          .save = save,
                                          .restore = restore,
                                          .propose = propose};

static uint64_t salt_of(const lb_device *device) {
    return lbi_mix(lbi_mix(lbi_mix(device->tag) + device->metering_digest) + device->state_size);
}

lb_status lbi_device_system_init(lbi_device_system *d, const char *why_plain) {
    const lbi_job *job = d->setup.job;
    const lb_model *model = job->model;
    const lbi_nominal *nominal = &d->setup.nominal;
    const lbi_audit *audit = &d->audit;
    lbi_traffic *traffic;
    LBI_TRY(lbi_slotted_traffic_new(job, NULL, &traffic));
    LBI_ALLOC(job->arena, d->is_offered, model->group_count);
    for (size_t i = 0; i < model->group_count; i++) {
        d->is_offered[i] = model->groups[i].traffic_class == model->hot_class;
        traffic->flows[i].role = i;
    }
    double increment = (double)nominal->rule.increment;
    double top = lbi_max(1, (double)(audit->top ? audit->top : nominal->top + 1)) / increment;
    double service = lbi_hot_node(model)->rate / increment;
    /* Paths that draw the same numbers are alike, so a device that allows it gets many seeds. */
    bool is_young = audit->forgets || !audit->restores_well;
    bool lives_long = (why_plain || !is_young) && !d->setup.device->metering;
    d->has_journal = !why_plain;
    d->system =
        (lbi_system){.ops = &operations,
                     .traffic = traffic,
                     .outputs = 1,
                     .base_rates = {lbi_offered_rate(model)},
                     .top = top,
                     .service = service,
                     .most = 1,
                     .levels = (size_t)lbi_min(ceil(top), 1e6),
                     .settling = SETTLING * top / service,
                     .warm_up = d->setup.device->warm_up,
                     .lifetime = lives_long ? audit->age : 0,
                     .replays = !why_plain && !audit->restores_well,
                     .is_one_sample = audit->saves_generator,
                     .survey = lives_long && audit->has_strayed ? (double)audit->age / 8 : 0,
                     .bad_ages = lives_long ? audit->bad_ages : NULL,
                     .age_span = LBI_AGE_SPAN,
                     .seen_ticks = (double)audit->age,
                     .seen_sum = audit->lost,
                     .seen_episodes = audit->episodes,
                     .why_plain = why_plain,
                     .salt = salt_of(d->setup.device)};
    if (!lives_long && audit->memory > d->system.warm_up)
        d->system.warm_up = audit->memory;
    return LB_OK;
}
