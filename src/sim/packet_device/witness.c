/* The shortest of some climbs to the device's first loss, shrunk. */
#include "sim/witness/witness.h"
#include "sim/packet_device/bed.h"
#include "sim/packet_device/shrink.h"

#define CLIMBS (4 * LBI_SURGE_SCOPES)
#define SHRINK_BUDGET 2e6

typedef struct {
    const lb_packet_device *device;
    lbi_packet_bed bed;
    lb_packets *best;
} search;

/* Each failure makes the next climb longer, for a device that loses only with age or bad luck. */
static lb_status climb(search *s) {
    lbi_packet_bed *bed = &s->bed;
    lbi_target target;
    double patience = 1;
    LBI_TRY(lbi_measure_target(bed, bed->layout->hot, &target));
    for (int i = 0; i < CLIMBS; i++) {
        bool has_lost;
        LBI_TRY(lbi_packet_bed_reset(bed));
        LBI_TRY(lbi_packet_bed_climb(bed, &target, i % LBI_SURGE_SCOPES, patience, &has_lost));
        if (has_lost && (!s->best->count || bed->journal.count < s->best->count)) {
            lb_packets longer = *s->best;
            *s->best = bed->journal;
            bed->journal = longer;
        }
        patience *= s->best->count ? 1 : 1.5;
    }
    return LB_OK;
}

static lb_status find(search *s, const lbi_job *job) {
    size_t length;
    LBI_TRY(lbi_packet_bed_open(&s->bed, job, s->device));
    if (lbi_queue_packet_rate(s->bed.layout, s->bed.layout->hot) > 0)
        LBI_TRY(climb(s));
    if (!s->best->count)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the device lost nothing at the hot spot in %" PRId64 " packets meant to "
                        "overflow it; check its limit, or give the sources higher peaks",
                        s->bed.sent);
    LBI_TRY(lbi_packet_bed_replay_to_loss(&s->bed, s->best, &length));
    if (length != s->best->count)
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device answers the same packets differently after each reset; make "
                        "the reset clear all state, and draw any random numbers from its seed");
    lb_status status = lbi_shrink(s->best, lbi_packet_bed_replay_to_loss, &s->bed, SHRINK_BUDGET);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status; /* Out of time, but with a witness. */
}

static lb_status find_and_close(const lbi_job *job, void *context) {
    search *s = context;
    lb_status status = find(s, job);
    lbi_packet_bed_close(&s->bed);
    return status;
}

lb_status lb_sim_packet_device_witness(const lb_sim *sim, const lb_model *model,
                                       const lb_packet_device *device, lb_packets **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(device);
    search s = {.device = device};
    LBI_TRY(lb_packets_new(&s.best));
    lb_status status = lbi_with_job(sim, model, find_and_close, &s);
    if (status == LB_OK)
        *out = s.best;
    else
        lb_packets_free(s.best);
    return status;
}
