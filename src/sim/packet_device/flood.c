#include "sim/packet_device/flood.h"

#include "sim/packet_device/surge.h"

#define SMALL_PACKET 128 /* A bucket may strand as much; smaller ones only take longer. */
#define OVERLOAD 2.0     /* Of a steady flood, over the rate that is expected to pass. */
#define FASTER 16.0      /* If none is dropped even so. */
#define ATTEMPTS 6

typedef struct {
    lbi_subject subject;
    const lbi_packet_layout *layout;
    lbi_arrival packet; /* A typical one. */
    uint32_t smallest, largest;
    int64_t most;
} flood;

static lb_status reset_device(void *driver) {
    ((lbi_packet_driver *)driver)->report.listener = (lbi_listener){0};
    return lbi_packet_driver_reset(driver, 0);
}

static lb_status offer_to_device(void *context, const lbi_arrival *arrival, int32_t *verdict,
                                 int64_t *later_drops) {
    lbi_packet_driver *driver = context;
    int64_t before = driver->report.later_drops;
    LBI_TRY(lbi_packet_driver_offer(driver, arrival, verdict));
    *later_drops += driver->report.later_drops - before;
    return LB_OK;
}

lbi_subject lbi_device_subject(lbi_packet_driver *driver) {
    return (lbi_subject){reset_device, offer_to_device, driver};
}

/* Offers up to `count` packets at time 0, and counts those before one fares as badly as `bad`. */
static lb_status pour(const flood *f, uint32_t size, int64_t count, int32_t bad, int64_t *passed) {
    lbi_arrival packet = f->packet;
    packet.size = size;
    for (*passed = 0; *passed < count; ++*passed) {
        int32_t verdict;
        int64_t later_drops = 0;
        LBI_TRY(f->subject.offer(f->subject.context, &packet, &verdict, &later_drops));
        if (verdict >= bad || later_drops)
            break;
    }
    return LB_OK;
}

static double cost_of(const flood *f, uint32_t size) {
    const lbi_packet_layout *layout = f->layout;
    if (layout->holds_packets)
        return (double)lbi_cells_of(&layout->framing, size);
    return layout->drains_packets ? 1 : (double)(size + layout->framing.overhead);
}

/* Whole packets first; then, by bisection, how far the last of them can grow when cut in two. */
static lb_status measure_burst(const flood *f, int32_t bad, double *burst) {
    uint32_t size = (uint32_t)lbi_min(f->largest, lbi_max(2.0 * f->smallest, SMALL_PACKET));
    int64_t count, passed[3];
    LBI_TRY(f->subject.reset(f->subject.context));
    LBI_TRY(pour(f, size, f->most, bad, &count));
    *burst = count < f->most ? (double)count * cost_of(f, size) : NAN;
    if (count == 0 || count == f->most)
        return LB_OK;
    for (uint32_t low = 2 * f->smallest, high = 2 * size; low < high;) {
        uint32_t pair = low + (high - low) / 2, half = pair / 2;
        LBI_TRY(f->subject.reset(f->subject.context));
        LBI_TRY(pour(f, size, count - 1, bad, &passed[0]));
        LBI_TRY(pour(f, half, 1, bad, &passed[1]));
        LBI_TRY(pour(f, pair - half, 1, bad, &passed[2]));
        if (passed[0] + passed[1] + passed[2] <= count) {
            high = pair;
            continue;
        }
        low = pair + 1;
        *burst = lbi_max(*burst, (double)(count - 1) * cost_of(f, size) + cost_of(f, half) +
                                     cost_of(f, pair - half));
    }
    return LB_OK;
}

typedef struct {
    double gap; /* In picoseconds. */
    int64_t sent, dropped, green;
} stream;

static lb_status send(const flood *f, stream *s, int64_t count, bool until_drop) {
    lbi_arrival packet = f->packet;
    s->dropped = s->green = 0;
    for (; count > 0 && !(until_drop && s->dropped); count--) {
        int32_t verdict;
        int64_t later_drops = 0;
        packet.time = (int64_t)((double)s->sent++ * s->gap);
        LBI_TRY(f->subject.offer(f->subject.context, &packet, &verdict, &later_drops));
        s->dropped += (verdict == LB_VERDICT_DROP) + later_drops;
        s->green += (verdict == LB_VERDICT_PASS) - later_drops;
    }
    return LB_OK;
}

/* In packets a second. It waits for the first drop, and then for one window more. */
static lb_status measure_rates(const flood *f, double guess, int64_t window, double *traits) {
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        double rate = OVERLOAD * guess, longest = (double)f->most + 2 * (double)window;
        stream s = {.gap = lbi_min(LBI_PS_PER_SECOND / rate, LB_MAX_TIME_PS / longest)};
        LBI_TRY(f->subject.reset(f->subject.context));
        /* A queue that a flood at one instant filled needs no more than a few times as many. */
        double fill = 8 * traits[LB_TRAIT_BURST] / cost_of(f, f->packet.size) + (double)window;
        LBI_TRY(send(f, &s, fill < (double)f->most ? (int64_t)fill : f->most, true));
        if (!s.dropped) {
            guess *= FASTER;
            continue;
        }
        LBI_TRY(send(f, &s, window, false));
        LBI_TRY(send(f, &s, window, false));
        double per_packet = LBI_PS_PER_SECOND / s.gap / (double)window;
        traits[LB_TRAIT_RATE] = (double)(window - s.dropped) * per_packet;
        traits[LB_TRAIT_GREEN_RATE] = (double)s.green * per_packet;
        /* Too few drops may have another cause, and too few that pass are a coarse measure. */
        if (4 * s.dropped >= window && 4 * s.dropped <= 3 * window)
            break;
        guess = lbi_max(traits[LB_TRAIT_RATE], guess / FASTER);
    }
    return LB_OK;
}

static void survey(flood *f, size_t queue) {
    const lbi_packet_layout *layout = f->layout;
    f->smallest = LB_MAX_PACKET_SIZE;
    for (size_t i = 0; i < layout->flow_count; i++) {
        const lb_source *source = layout->flows[i].source;
        if (layout->queue_of[i] != queue)
            continue;
        f->smallest = (uint32_t)lbi_min(f->smallest, lbi_smallest_packet(source));
        f->largest = (uint32_t)lbi_max(f->largest, lbi_largest_packet(source));
    }
    f->packet = lbi_typical_packet(layout, queue);
}

lb_status lbi_flood(lbi_subject subject, const lbi_packet_layout *layout, size_t queue,
                    int64_t window, int64_t most, double traits[LBI_TRAITS]) {
    flood f = {subject, layout, .most = most};
    for (size_t k = 0; k < LBI_TRAITS; k++)
        traits[k] = NAN;
    double offered = lbi_queue_packet_rate(layout, queue);
    if (!(offered > 0))
        return LB_OK;
    survey(&f, queue);
    LBI_TRY(measure_burst(&f, LB_VERDICT_DROP, &traits[LB_TRAIT_BURST]));
    LBI_TRY(measure_burst(&f, LB_VERDICT_YELLOW, &traits[LB_TRAIT_GREEN_BURST]));
    LBI_TRY(measure_rates(&f, offered, window, traits));
    double bits =
        layout->drains_packets ? 1 : 8 * (double)(f.packet.size + layout->framing.overhead);
    traits[LB_TRAIT_RATE] *= bits;
    traits[LB_TRAIT_GREEN_RATE] *= bits;
    return LB_OK;
}

lb_status lbi_flood_ring(lbi_subject subject, const lbi_packet_layout *layout, size_t queue,
                         int64_t most, int64_t *packets) {
    flood f = {subject, layout, .most = most};
    int64_t large;
    survey(&f, queue);
    uint32_t size = (uint32_t)lbi_min(f.largest, 2.0 * f.packet.size);
    LBI_TRY(subject.reset(subject.context));
    LBI_TRY(pour(&f, size, most, LB_VERDICT_DROP, &large));
    LBI_TRY(subject.reset(subject.context));
    LBI_TRY(pour(&f, f.smallest, large + 1, LB_VERDICT_DROP, packets));
    *packets = *packets == large && 2 * f.smallest <= size ? large : 0;
    return LB_OK;
}
