#include "sim/packet_device/system.h"

#include "sim/packet/system.h"
#include "sim/packet_device/journal.h"
#include "sim/packet_device/propose.h"

#define PACKET_WORK 2.0 /* A guess: to time the device would make its runs differ. */
#define SETTLING 80     /* Times the ticks to send a full queue: a load within 1 / 80 of 1. */

typedef struct lbi_device_flow {
    lbi_arrival arrival; /* But for its time and size. */
    bool is_hot;
} device_flow;

typedef struct {
    int64_t offered, offered_bytes, lost, lost_bytes, yellow;
} counts;

typedef struct {
    const lbi_packet_device_system *owner;
    lbi_packet_driver driver;
    lbi_packet_guide guide;
    lbi_packet_journal journal;
    int64_t origin; /* The tick of the reset. */
    counts hot;
    double work;
} instance;

static lb_status hear(void *state, const lbi_notice *notice) {
    instance *in = state;
    if (notice->is_drop && notice->queue == in->owner->layout->hot) {
        in->hot.lost++;
        in->hot.lost_bytes += notice->size;
    }
    return LB_OK;
}

static void close_instance(void *state) {
    instance *in = state;
    lbi_packet_driver_close(&in->driver);
    lbi_packet_guide_close(&in->guide);
    lbi_packet_journal_free(&in->journal);
}

static lb_status open_instance(const lbi_system *system, const lbi_poller *poller, lbi_arena *arena,
                               void **out) {
    const lbi_packet_device_system *owner = (const lbi_packet_device_system *)system;
    instance *in;
    LBI_ALLOC(arena, in, 1);
    in->owner = owner;
    *out = in;
    lb_status status = lbi_packet_driver_open(&in->driver, owner->device, owner->layout, poller);
    in->driver.report.listener = (lbi_listener){hear, in};
    if (status == LB_OK)
        status = lbi_packet_guide_open(&in->guide, &owner->guide, &in->driver);
    if (status != LB_OK)
        close_instance(in);
    return status;
}

static lb_status reset(void *state, int64_t now, lbi_rng *rng) {
    instance *in = state;
    in->origin = now;
    in->hot = (counts){0};
    lbi_packet_guide_reset(&in->guide, now);
    lbi_packet_journal_start(&in->journal, lbi_rng_bits(rng));
    return lbi_packet_driver_reset(&in->driver, in->journal.entries.seed);
}

static inline lb_status offer(instance *in, lbi_packet packet) {
    const lbi_packet_device_system *owner = in->owner;
    const device_flow *flow = &owner->flows[packet.flow];
    lbi_arrival arrival = flow->arrival;
    int32_t verdict;
    arrival.time = packet.time - in->origin;
    arrival.size = packet.size;
    if (owner->system.replays)
        LBI_TRY(lbi_packet_journal_offer(&in->journal, arrival));
    LBI_TRY(lbi_packet_driver_offer(&in->driver, &arrival, &verdict));
    in->hot.offered += flow->is_hot;
    in->hot.offered_bytes += flow->is_hot * (int64_t)packet.size;
    if (verdict != LB_VERDICT_PASS && flow->is_hot) {
        in->hot.yellow += verdict == LB_VERDICT_YELLOW;
        in->hot.lost += verdict == LB_VERDICT_DROP;
        in->hot.lost_bytes += verdict == LB_VERDICT_DROP ? packet.size : 0;
    }
    return LB_OK;
}

static lb_status take(void *state, const lbi_batch *batch, bool is_final, lbi_rng *rng) {
    (void)is_final;
    instance *in = state;
    for (size_t i = 0; i < batch->count; i++)
        LBI_TRY(offer(in, ((const lbi_packet *)batch->items)[i]));
    if (in->owner->system.replays && in->owner->device->advance)
        LBI_TRY(lbi_packet_journal_advance(&in->journal, batch->until - in->origin));
    LBI_TRY(lbi_packet_driver_advance(&in->driver, batch->until - in->origin));
    in->work += PACKET_WORK * (double)(1 + batch->count);
    /* A plain run needs a guide only for its pilot to find the warm-up. */
    if (in->owner->system.why_plain && in->driver.poller->block)
        return LB_OK;
    return lbi_packet_guide_update(&in->guide, batch, in->origin, rng);
}

static void read_instance(void *state, lbi_reading *reading) {
    instance *in = state;
    counts c = in->hot;
    *reading =
        (lbi_reading){.sums = {(double)c.lost, (double)c.lost_bytes, (double)c.yellow},
                      .bases = {(double)c.offered, (double)c.offered_bytes, (double)c.offered},
                      .height = in->guide.now.height,
                      .work = in->work};
    in->hot = (counts){0};
    in->work = 0;
}

static double backlog(const void *state) {
    return ((const instance *)state)->guide.now.backlog;
}

/* A state is the device's, or a place in its journal; and then the guide's. */
static size_t device_bytes(const instance *in) {
    size_t bytes =
        in->owner->system.replays ? sizeof(size_t) : lbi_packet_driver_state_bytes(&in->driver);
    return (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

static size_t saved_bytes(const void *state) {
    const instance *in = state;
    return device_bytes(in) + lbi_packet_guide_bytes(&in->guide);
}

static lb_status save(void *state, void *to) {
    instance *in = state;
    lbi_packet_guide_save(&in->guide, (char *)to + device_bytes(in));
    return in->owner->system.replays ? lbi_packet_journal_place(&in->journal, to)
                                     : lbi_packet_driver_save(&in->driver, to);
}

static lb_status restore(void *state, const void *from, lbi_rng *rng) {
    instance *in = state;
    bool replays = in->owner->system.replays;
    LBI_TRY(lbi_packet_guide_restore(&in->guide, (const char *)from + device_bytes(in)));
    LBI_TRY(replays ? lbi_packet_journal_return(&in->journal, *(const size_t *)from, &in->driver)
                    : lbi_packet_driver_restore(&in->driver, from));
    in->work += PACKET_WORK * (double)in->journal.entries.count;
    if (!in->owner->device->reseed)
        return LB_OK;
    uint64_t seed = lbi_rng_bits(rng);
    if (replays)
        LBI_TRY(lbi_packet_journal_reseed(&in->journal, seed));
    return lbi_packet_driver_reseed(&in->driver, seed);
}

static lb_status propose(const lbi_system *system, lbi_ways *ways) {
    const lbi_packet_device_system *d = (const lbi_packet_device_system *)system;
    return lbi_packet_device_propose(d->layout, &d->audit, ways);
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

static uint64_t salt_of(const lb_packet_device *device) {
    uint64_t salt = lbi_mix(device->meter_digest + lbi_packet_device_state_bytes(device));
    for (const char *c = lb_packet_device_tag(device); *c; c++)
        salt = lbi_mix(salt + (unsigned char)*c);
    return salt;
}

static lb_status describe_flows(lbi_packet_device_system *d, lbi_arena *arena) {
    const lbi_packet_layout *layout = d->layout;
    LBI_ALLOC(arena, d->flows, layout->flow_count);
    for (size_t i = 0; i < layout->flow_count; i++) {
        lbi_arrival arrival = lbi_arrival_of(layout, (lbi_packet){.flow = (uint32_t)i});
        d->flows[i] = (device_flow){arrival, layout->queue_of[i] == layout->hot};
    }
    return LB_OK;
}

/* It starts as the model's system, and keeps that scale for as long as the device conforms. */
lb_status lbi_packet_device_system_init(lbi_packet_device_system *d, const lbi_job *job,
                                        const char *why_plain) {
    const lbi_packet_audit *audit = &d->audit;
    lbi_system *s = &d->system;
    lbi_packet_system nominal;
    lbi_traffic *traffic;
    LBI_TRY(lbi_packet_traffic_new(job, d->layout, true, &traffic));
    LBI_TRY(lbi_packet_system_init(&nominal, job, d->layout, traffic));
    LBI_TRY(lbi_plan_guide(job, d->layout, d->device, audit, &d->guide));
    *s = nominal.system;
    if (d->guide.is_fitted) {
        s->top = d->guide.top;
        s->service = d->guide.service;
        s->levels = audit->target.is_known ? (size_t)lbi_min(audit->target.packets + 1, 1e6) : 0;
        s->settling = SETTLING * s->top / s->service;
    }
    for (size_t f = 0; f < traffic->flow_count && !audit->conforms; f++)
        traffic->flows[f].role = f;
    int64_t warm_up = lbi_picoseconds(d->device->warm_up);
    s->ops = &operations;
    s->base_rates[2] = s->base_rates[0];
    s->replays = !why_plain && !audit->restores_well;
    s->warm_up = s->replays && audit->memory > warm_up ? audit->memory : warm_up;
    s->lifetime = s->replays || d->device->is_meter ? 0 : audit->age;
    s->survey = audit->conforms ? 0 : (double)s->lifetime / (audit->stalls.bad_ages ? 1 : 8);
    s->bad_ages = s->lifetime ? audit->stalls.bad_ages : NULL;
    s->age_span = audit->stalls.span;
    s->is_one_sample = audit->saves_luck;
    s->seen_ticks = (double)audit->age;
    s->seen_sum = audit->lost;
    s->seen_episodes = audit->episodes;
    s->why_plain = why_plain;
    s->salt = salt_of(d->device);
    return describe_flows(d, job->arena);
}
