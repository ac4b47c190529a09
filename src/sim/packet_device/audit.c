#include "sim/packet_device/audit.h"

#include "sim/packet_device/recall.h"

#define LIFE_PACKETS 262144.0
#define TIME_SHARE                                                                                 \
    0.04         /* Of the time allowed, for a life: the audit takes some eight times that. */
#define STEPS 64 /* In which a life is sent, with a look at the clock after each. */
#define NEARNESS_LOOKS 1024
#define FEWEST_TRIPS 24
#define LONGEST_HARD_LIFE ((size_t)1 << 21)

typedef struct {
    lbi_packet_bed *bed;
    lbi_packet_audit *audit;
    int64_t lifetime;
    double seconds; /* That a life may take. */
} auditor;

static bool has_differed(const auditor *a) {
    return a->bed->comparison.finding.kind != LB_DIFFERENCE_NONE;
}

/* Losses are of one episode until the queue has had the time to drain twice. */
static lb_status live_plainly(auditor *a) {
    lbi_packet_bed *bed = a->bed;
    lbi_packet_audit *audit = a->audit;
    double give_up_at = lbi_now() + a->seconds, last_loss = -INFINITY;
    LBI_TRY(lbi_packet_bed_reset(bed));
    bed->offered = bed->lost = 0;
    audit->episodes = 0;
    audit->is_cut = false;
    for (int step = 1; step <= STEPS && !audit->is_cut && !lbi_packet_bed_is_spent(bed); step++) {
        while (lbi_packet_bed_time(bed) < a->lifetime / STEPS * step &&
               !lbi_packet_bed_is_spent(bed)) {
            int64_t lost = bed->lost;
            bed->journal.count = 0;
            LBI_TRY(lbi_packet_bed_send(bed, 1, 0));
            if (bed->lost == lost)
                continue;
            audit->episodes += (double)bed->offered - last_loss > 2 * audit->target.packets;
            last_loss = (double)bed->offered;
        }
        /* Only at a power of 2, so that the same run is likely to stop at the same age. */
        audit->is_cut = step < STEPS && !(step & (step - 1)) && lbi_now() > give_up_at;
        audit->age = a->lifetime / STEPS * step;
    }
    audit->lost = (double)bed->lost;
    return LB_OK;
}

static lb_status find_stalls(auditor *a, lbi_stalls *stalls) {
    return lbi_find_stalls(a->bed, &a->audit->target, a->audit->age, lbi_now() + 2 * a->seconds,
                           stalls);
}

static lb_status compare(auditor *a) {
    lbi_packet_bed *bed = a->bed;
    bool has_lost;
    LBI_TRY(lbi_packet_bed_compare(bed));
    LBI_TRY(lbi_packet_bed_reset(bed));
    for (int scope = 0; scope < LBI_SURGE_SCOPES; scope++)
        LBI_TRY(lbi_packet_bed_trip(bed, &a->audit->target, scope, &has_lost));
    if (!has_differed(a))
        LBI_TRY(live_plainly(a));
    if (!has_differed(a) && !bed->driver.device->is_meter)
        LBI_TRY(find_stalls(a, &(lbi_stalls){0}));
    a->audit->finding = bed->comparison.finding;
    a->audit->conforms = !has_differed(a);
    lbi_comparison_close(&bed->comparison);
    return LB_OK;
}

static lb_status time_nearness(auditor *a) {
    lbi_packet_bed *bed = a->bed;
    double before = 0, now, squares = 0;
    for (int look = 0; look <= NEARNESS_LOOKS; look++) {
        LBI_TRY(lbi_packet_driver_nearness(&bed->driver, bed->layout->hot, &now));
        squares += look ? (now - before) * (now - before) : 0;
        before = now;
        LBI_TRY(lbi_packet_bed_send(bed, 1, 0));
    }
    a->audit->nearness_step = sqrt(squares / NEARNESS_LOOKS);
    return LB_OK;
}

/* Leaves the life in the journal, and the index at which each trip ends. */
static lb_status live_hard(auditor *a, lbi_life *life) {
    lbi_packet_bed *bed = a->bed;
    double give_up_at = lbi_now() + a->seconds;
    int64_t calm = lbi_picoseconds(bed->driver.device->warm_up);
    int64_t least = a->audit->age / LBI_MOST_TRIPS;
    LBI_TRY(lbi_packet_bed_reset(bed));
    while (life->trips < LBI_MOST_TRIPS && bed->journal.count < LONGEST_HARD_LIFE &&
           !lbi_packet_bed_is_spent(bed) &&
           (life->trips < FEWEST_TRIPS || lbi_packet_bed_time(bed) < a->audit->age) &&
           (life->trips < LBI_SURGE_SCOPES || lbi_now() < give_up_at)) {
        bool has_lost;
        LBI_TRY(lbi_packet_bed_send(bed, 0, calm > least ? calm : least));
        LBI_TRY(
            lbi_packet_bed_trip(bed, &a->audit->target, life->trips % LBI_SURGE_SCOPES, &has_lost));
        life->ends[life->trips++] = bed->journal.count;
    }
    return LB_OK;
}

static lb_status test_state(auditor *a) {
    lbi_packet_bed *bed = a->bed;
    lbi_packet_audit *audit = a->audit;
    lbi_life *life;
    LBI_ALLOC(bed->job->arena, life, 1);
    LBI_TRY(live_hard(a, life));
    life->packets = &bed->journal;
    if (!audit->conforms && !bed->lost && !audit->target.has_dropped &&
        !bed->driver.device->nearness)
        return LBI_FAIL(
            LB_ERR_NO_DROP,
            "the device lost nothing at the hot spot, even when flooded; check its "
            "limit and its verdicts, or give it a nearness if floods cannot make it lose");
    bool is_faithful = false;
    if (lbi_packet_device_state_bytes(bed->driver.device))
        LBI_TRY(lbi_recall_restores(&bed->driver, life, bed->job->arena, &audit->restores_well));
    LBI_TRY(lbi_recall_resets(&bed->driver, life, audit->restores_well, &is_faithful));
    audit->saves_luck = audit->restores_well && !is_faithful;
    if (audit->restores_well && is_faithful && !bed->driver.device->reseed)
        LBI_TRY(lbi_recall_saves_seed(&bed->driver, bed->job->arena, &audit->saves_luck));
    if (audit->restores_well)
        return LB_OK;
    audit->resets_badly = !is_faithful;
    audit->memory = audit->conforms ? 0 : lbi_packet_bed_time(bed) / (int64_t)(life->trips + 1);
    if (audit->stalls.bad_ages)
        return LB_OK;
    return lbi_recall_forgets(&bed->driver, life, bed->job->arena, &audit->forgets);
}

lb_status lbi_audit_packet_device(lbi_packet_bed *bed, lbi_packet_audit *audit) {
    const lb_packet_device *device = bed->driver.device;
    const lbi_packet_layout *layout = bed->layout;
    double usual =
        lbi_min(LIFE_PACKETS / lbi_queue_packet_rate(layout, SIZE_MAX), LBI_LONGEST_LIFE);
    double lifetime = device->lifetime > 0 ? device->lifetime : lbi_max(usual, 4 * device->warm_up);
    auditor a = {bed, audit, lbi_picoseconds(lifetime) + STEPS,
                 TIME_SHARE * (bed->job->deadline - lbi_now())};
    *audit = (lbi_packet_audit){.target = lbi_specified_target(layout, layout->hot)};
    if (audit->target.is_known)
        LBI_TRY(compare(&a));
    if (!audit->conforms && (audit->target.is_known || !device->nearness))
        LBI_TRY(lbi_measure_target(bed, layout->hot, &audit->target));
    if (!audit->conforms)
        LBI_TRY(live_plainly(&a));
    if (!audit->conforms && audit->target.is_known && !device->is_meter)
        LBI_TRY(find_stalls(&a, &audit->stalls));
    if (device->nearness)
        LBI_TRY(time_nearness(&a));
    audit->restores_well = device->is_meter;
    return device->is_meter ? LB_OK : test_state(&a);
}
