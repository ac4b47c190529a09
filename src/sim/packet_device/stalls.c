#include "sim/packet_device/stalls.h"

#define OVERLOAD 1.25
#define MOST_SPANS 1e6
#define MOST_PACKETS 2e7 /* For a queue with little traffic of its own, the life is cut short. */
/* A stall of a share s of the time to fill multiplies a loss of e^-n by e^(n s), while it lasts.
 * One that is rare matters only from s = 1 / 4 or so, and may straddle two spans. */
#define SHORTFALL 0.1
#define ROUNDING 2.0 /* Packets. */
#define LEAD 2       /* Spans before a stall, in which a surge would have to start. */
#define SELDOM 8.0   /* Ages that are bad more often than once in this many are met anyhow. */

/* Sets the packets that passed in each span, and cuts the count of spans to those that were run. */
static lb_status saturate(lbi_packet_bed *bed, lbi_arrival packet, double gap, int64_t span,
                          double give_up_at, double *passed, size_t *spans) {
    LBI_TRY(lbi_packet_bed_reset(bed));
    for (size_t i = 0, sent = 0; i < *spans; i++) {
        int64_t before = bed->offered - bed->lost;
        for (; packet.time < (int64_t)(i + 1) * span && !lbi_packet_bed_is_spent(bed);
             packet.time = (int64_t)((double)++sent * gap))
            LBI_TRY(lbi_packet_bed_offer(bed, &packet));
        passed[i] = (double)(bed->offered - bed->lost - before);
        /* Only at a power of 2, so that the same run is likely to stop at the same age. */
        if (lbi_packet_bed_is_spent(bed) || (double)sent > MOST_PACKETS ||
            (!(i & (i - 1)) && lbi_now() > give_up_at))
            *spans = i;
    }
    return LB_OK;
}

lb_status lbi_find_stalls(lbi_packet_bed *bed, const lbi_target *target, int64_t lifetime,
                          double give_up_at, lbi_stalls *stalls) {
    const lbi_packet_layout *layout = bed->layout;
    lbi_arrival packet = lbi_typical_packet(layout, target->queue);
    double load = layout->drains_packets ? 1 : (double)(packet.size + layout->framing.overhead);
    double service = load / target->drain * LBI_PS_PER_SECOND, *passed, mean = 0, bad_spans = 0;
    double mean_load =
        layout->drains_packets ? 1 : lbi_queue_mean(layout, target->queue, LBI_STAT_BYTES);
    double fill = target->packets * mean_load / load;
    double span = lbi_max(service * lbi_max(fill / 2, 1), (double)lifetime / MOST_SPANS);
    *stalls = (lbi_stalls){NULL, (int64_t)lbi_min(span, (double)lifetime) + 1};
    size_t all = (size_t)(lifetime / stalls->span) + 1, spans = all;
    bool *bad;
    LBI_ALLOC(bed->job->arena, passed, all);
    LBI_ALLOC(bed->job->arena, bad, all);
    LBI_TRY(saturate(bed, packet, lbi_min(service, span) / OVERLOAD, stalls->span, give_up_at,
                     passed, &spans));
    for (size_t i = 0; i < spans; i++)
        mean += passed[i] / (double)spans;
    for (size_t i = 0; i < spans; i++) {
        if (passed[i] > lbi_min(mean, span / service) - lbi_max(SHORTFALL * fill, ROUNDING))
            continue;
        for (size_t k = i > LEAD ? i - LEAD : 0; k <= i; k++) {
            bad_spans += !bad[k];
            bad[k] = true;
        }
    }
    stalls->bad_ages = bad_spans > 0 && SELDOM * bad_spans < (double)spans ? bad : NULL;
    return LB_OK;
}
