#include "sim/packet_device/bed.h"

#include <stdlib.h>

/* The gentlest surge fills a queue in 11 times what it holds; this leaves room for bad luck. */
#define CLIMB_FILLS 32.0
#define LEAST_CLIMB 1024.0
#define GUESSED_PACKETS 32.0
#define ROUGH_WINDOW 1024 /* Gives a rate to half a percent. */
#define LARGEST_FLOOD 1e6 /* Packets, for a queue of which nothing is known; */
#define FLOOD_FILLS 256.0 /* or this many times what it should hold, as the flood's are small. */

lb_status lbi_packet_bed_open(lbi_packet_bed *bed, const lbi_job *job,
                              const lb_packet_device *device) {
    *bed = (lbi_packet_bed){.job = job, .poller.job = job};
    if (lbi_queue_traffic(job->model->queue) != LBI_PACKETS)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a packet device needs a model of packets, not a %s; use a switch, a "
                        "policer or lb_model_new_traffic(), or else a device of device.h",
                        lbi_queue_name(job->model->queue));
    LBI_TRY(lbi_packet_layout_new(job->model, job->arena, &bed->layout));
    bed->watched = bed->layout->hot;
    LBI_TRY(lbi_surge_open(&bed->surge, bed->layout, job->sim->seed, job->arena));
    return lbi_packet_driver_open(&bed->driver, device, bed->layout, &bed->poller);
}

void lbi_packet_bed_close(lbi_packet_bed *bed) {
    lbi_comparison_close(&bed->comparison);
    lbi_packet_driver_close(&bed->driver);
    lbi_surge_close(&bed->surge);
    free(bed->journal.items);
}

lb_status lbi_packet_bed_compare(lbi_packet_bed *bed) {
    return lbi_comparison_open(&bed->comparison, &bed->driver, bed->job->model, bed->job->arena);
}

static lb_status count_later_drop(void *context, const lbi_notice *notice) {
    lbi_packet_bed *bed = context;
    bed->lost += notice->is_drop && notice->queue == bed->watched;
    return LB_OK;
}

static lb_status reset_alone(lbi_packet_bed *bed, uint64_t seed) {
    bed->offered = bed->lost = 0;
    bed->driver.report.listener = (lbi_listener){count_later_drop, bed};
    return lbi_packet_driver_reset(&bed->driver, seed);
}

lb_status lbi_packet_bed_reset(lbi_packet_bed *bed) {
    bed->journal.count = 0;
    bed->journal.seed = lbi_rng_bits(&bed->surge.rng);
    LBI_TRY(lbi_surge_restart(&bed->surge));
    if (bed->comparison.reference)
        return lbi_comparison_reset(&bed->comparison, bed->journal.seed);
    bed->comparison.finding.kind = LB_DIFFERENCE_NONE;
    return reset_alone(bed, bed->journal.seed);
}

static void count(lbi_packet_bed *bed, const lbi_arrival *arrival, int32_t verdict) {
    bool is_watched = lbi_queue_of_arrival(bed->layout, arrival) == bed->watched;
    bed->offered += is_watched;
    bed->lost += is_watched && verdict == LB_VERDICT_DROP;
}

lb_status lbi_packet_bed_replay_to_loss(void *context, const lb_packets *packets, size_t *length) {
    lbi_packet_bed *bed = context;
    LBI_TRY(reset_alone(bed, packets->seed));
    for (*length = 0; *length < packets->count && !bed->lost; ++*length) {
        int32_t verdict;
        LBI_TRY(lbi_packet_driver_offer(&bed->driver, &packets->items[*length], &verdict));
        count(bed, &packets->items[*length], verdict);
    }
    *length = bed->lost ? *length : 0;
    return LB_OK;
}

lb_status lbi_packet_bed_offer(lbi_packet_bed *bed, const lbi_arrival *arrival) {
    int32_t verdict;
    if (bed->comparison.reference)
        LBI_TRY(lbi_comparison_offer(&bed->comparison, arrival, &verdict));
    else
        LBI_TRY(lbi_packet_driver_offer(&bed->driver, arrival, &verdict));
    count(bed, arrival, verdict);
    bed->sent++;
    return LB_OK;
}

static lb_status send_one(lbi_packet_bed *bed) {
    lbi_arrival arrival;
    LBI_TRY(lbi_surge_next(&bed->surge, &arrival));
    LBI_TRY(lbi_packets_append(&bed->journal, arrival));
    return lbi_packet_bed_offer(bed, &arrival);
}

lb_status lbi_packet_bed_send(lbi_packet_bed *bed, int64_t packets, int64_t ticks) {
    int64_t start = lbi_packet_bed_time(bed);
    while ((packets-- > 0 || lbi_packet_bed_time(bed) - start < ticks) &&
           !lbi_packet_bed_is_spent(bed))
        LBI_TRY(send_one(bed));
    return LB_OK;
}

lb_status lbi_packet_bed_climb(lbi_packet_bed *bed, const lbi_target *target, lbi_surge_scope scope,
                               double patience, bool *has_lost) {
    double most = patience * (LEAST_CLIMB + CLIMB_FILLS * target->packets);
    int64_t offered = bed->offered, lost = bed->lost;
    bed->watched = target->queue;
    LBI_TRY(lbi_surge_begin(&bed->surge, target->queue, scope, target->drain));
    while (bed->lost == lost && (double)(bed->offered - offered) < most &&
           !lbi_packet_bed_is_spent(bed))
        LBI_TRY(send_one(bed));
    *has_lost = bed->lost > lost;
    return LB_OK;
}

lb_status lbi_packet_bed_trip(lbi_packet_bed *bed, const lbi_target *target, lbi_surge_scope scope,
                              bool *has_lost) {
    int64_t sent = bed->sent, start = lbi_packet_bed_time(bed);
    LBI_TRY(lbi_packet_bed_climb(bed, target, scope, 1, has_lost));
    double beyond = lbi_rng_uniform(&bed->surge.rng) * (double)(bed->sent - sent);
    if (*has_lost)
        LBI_TRY(lbi_packet_bed_send(bed, (int64_t)beyond, 0));
    lbi_surge_end(&bed->surge);
    /* Of any length up to a few times the surge's, so that some trips start from a backlog. */
    double calm = 4 * lbi_rng_uniform(&bed->surge.rng) * (double)(lbi_packet_bed_time(bed) - start);
    return lbi_packet_bed_send(bed, 1, (int64_t)lbi_min(calm, LB_MAX_TIME_PS / 4.0));
}

lbi_target lbi_specified_target(const lbi_packet_layout *layout, size_t queue) {
    const lbi_queue_facts *facts = &layout->queues[queue];
    int64_t cells = facts->limit < facts->wred_max ? facts->limit : facts->wred_max;
    if (layout->pool != LB_UNBOUNDED && layout->pool + facts->reserved < cells)
        cells = layout->pool + facts->reserved;
    if (cells != LB_UNBOUNDED)
        return (lbi_target){queue, layout->ports[facts->port].drain,
                            (double)cells / lbi_queue_mean(layout, queue, LBI_STAT_CELLS),
                            .is_known = true};
    double mean =
        lbi_queue_packet_rate(layout, queue) * lbi_queue_mean(layout, queue, LBI_STAT_BYTES);
    return (lbi_target){queue, 2 * mean, GUESSED_PACKETS, .is_known = false};
}

lb_status lbi_measure_target(lbi_packet_bed *bed, size_t queue, lbi_target *target) {
    const lbi_packet_layout *layout = bed->layout;
    double traits[LBI_TRAITS];
    *target = lbi_specified_target(layout, queue);
    double fills = target->is_known ? LEAST_CLIMB + FLOOD_FILLS * target->packets : LARGEST_FLOOD;
    int64_t most = (int64_t)lbi_min(fills, LBI_LONGEST_JOURNAL), ring;
    lbi_subject device = lbi_device_subject(&bed->driver);
    LBI_TRY(lbi_flood(device, layout, queue, ROUGH_WINDOW, most, traits));
    target->has_dropped = !isnan(traits[LB_TRAIT_RATE]) || !isnan(traits[LB_TRAIT_BURST]);
    if (traits[LB_TRAIT_RATE] > 0) {
        target->drain = traits[LB_TRAIT_RATE] / (layout->drains_packets ? 1 : 8);
        target->is_known = true;
    }
    if (!(traits[LB_TRAIT_BURST] > 0))
        return LB_OK;
    LBI_TRY(lbi_flood_ring(device, layout, queue, most, &ring));
    target->is_ring = ring > 0;
    target->packets = ring ? (double)ring
                           : traits[LB_TRAIT_BURST] / lbi_queue_mean(layout, queue, LBI_STAT_CELLS);
    return LB_OK;
}
