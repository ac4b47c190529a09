#include "sim/packet_device/stalls.h"

#define OVERLOAD 1.25
#define MOST_SPANS 1e6
#define MOST_PACKETS 2e7 /* For a queue with little traffic of its own, the life is cut short. */
#define SPANS_TO_FILL                                                                              \
    8 /* So many spans before a stall are bad too, as a surge would start there. */
/* A stall of a share s of the time to fill multiplies a loss of e^-n by e^(n s), while it lasts.
 * One that is rare matters only from s = 1 / 4 or so, and a window shows it with room to spare. */
#define WINDOW 4 /* Spans. */
#define SHORTFALL 0.1
#define ROUNDING 2.0 /* Packets. */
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

/* Turns the packets that passed into shortfalls, and marks the windows with too large a one. */
static void mark_stalls(double *passed, size_t spans, double usual, double threshold,
                        bool *stalled) {
    double shortfall = 0;
    for (size_t i = 0; i < spans; i++) {
        passed[i] = usual - passed[i];
        shortfall += passed[i] - (i >= WINDOW ? passed[i - WINDOW] : 0);
        for (size_t k = 0; shortfall > threshold && k < WINDOW && k <= i; k++)
            stalled[i - k] = true;
    }
}

/* Whole packets make single shortfalls noisy, so what a span cannot take is carried on. The lags
 * are whole picoseconds, and each step is less than a span. */
static void add_up_lag(const double *shortfalls, double service, lbi_stalls *s) {
    double owed = 0;
    for (size_t i = 0; i < s->count; i++) {
        owed = s->bad_ages[i] ? owed + shortfalls[i] * service : 0;
        double step = floor(lbi_max(0, lbi_min(owed, (double)s->span - 1)));
        s->lag[i + 1] = s->lag[i] + step;
        owed -= step;
    }
}

static double add_lead(lbi_stalls *s) {
    double bad_spans = 0;
    for (size_t i = s->count, left = 0; i-- > 0; left -= left > 0) {
        left = s->bad_ages[i] ? SPANS_TO_FILL + 1 : left;
        s->bad_ages[i] = left > 0;
        bad_spans += left > 0;
    }
    return bad_spans;
}

lb_status lbi_find_stalls(lbi_packet_bed *bed, const lbi_target *target, int64_t lifetime,
                          double give_up_at, lbi_stalls *s) {
    const lbi_packet_layout *layout = bed->layout;
    lbi_arrival packet = lbi_typical_packet(layout, target->queue);
    double load = layout->drains_packets ? 1 : (double)(packet.size + layout->framing.overhead);
    double mean_load =
        layout->drains_packets ? 1 : lbi_queue_mean(layout, target->queue, LBI_STAT_BYTES);
    double service = load / target->drain * LBI_PS_PER_SECOND,
           fill = target->packets * mean_load / load;
    double span =
        lbi_max(service * lbi_max(fill / SPANS_TO_FILL, 1), (double)lifetime / MOST_SPANS);
    double *passed, usual = 0;
    *s = (lbi_stalls){.span = (int64_t)lbi_min(span, (double)lifetime) + 1};
    size_t spans = s->count = (size_t)(lifetime / s->span) + 1;
    LBI_ALLOC(bed->job->arena, passed, s->count);
    LBI_ALLOC(bed->job->arena, s->bad_ages, s->count);
    LBI_ALLOC(bed->job->arena, s->lag, s->count + 1);
    LBI_TRY(saturate(bed, packet, lbi_min(service, span) / OVERLOAD, s->span, give_up_at, passed,
                     &spans));
    for (size_t i = 0; i < spans; i++)
        usual += passed[i] / (double)spans;
    mark_stalls(passed, spans, lbi_min(usual, span / service), lbi_max(SHORTFALL * fill, ROUNDING),
                s->bad_ages);
    add_up_lag(passed, service, s);
    double bad_spans = add_lead(s);
    if (bad_spans == 0 || SELDOM * bad_spans > (double)spans)
        s->bad_ages = NULL;
    return LB_OK;
}
