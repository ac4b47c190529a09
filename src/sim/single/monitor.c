#include "sim/single/monitor.h"

#include "core/logmath.h"

#define LONGEST_CYCLE 0x1p31 /* The product of two places in it fits 63 bits. */
#define HIGHEST 0x1p50       /* As far as a walk's heights go. */

lb_status lbi_monitor_check(const lb_queue *queue, int64_t size, double level) {
    const lbi_node *node = queue->nodes;
    double cycle = (double)node->slots,
           cells = lbi_max(size == LB_UNBOUNDED ? 0 : (double)size, level);
    if (cycle == 1 || (cycle <= LONGEST_CYCLE && cycle * (cells + 1) < HIGHEST))
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "the service is %" PRId64 " cells in %" PRId64 " slots, too fine a ratio to "
                    "simulate in a queue of %.6g cells; give it with fewer digits",
                    node->cells, node->slots, cells);
}

lbi_monitor lbi_monitor_of(const lb_queue *queue, int64_t size, double level) {
    int64_t limit = queue->ops->bucket_limit(size), room = limit + queue->increment;
    int64_t cycle = queue->nodes->slots, drain = queue->nodes->cells;
    if (drain / cycle >= room) {
        drain = room;
        cycle = 1;
    }
    lbi_bucket rule = {limit == LBI_ENDLESS ? limit : (limit + 1) * cycle - 1,
                       queue->increment * cycle, drain};
    return (lbi_monitor){rule, ((int64_t)level + 1) * cycle - 1, .remainder = cycle - 1};
}

/* The sum of floor((first + i step) / divisor) for i from 0 to count - 1, by Euclid's algorithm. */
static double floor_sum(int64_t count, int64_t first, int64_t step, int64_t divisor) {
    double sum = 0;
    while (count && divisor) {
        int64_t base = first / divisor, slope = step / divisor, rest = step % divisor;
        sum += (double)count * ((double)base + (double)slope * (double)(count - 1) / 2);
        int64_t end = first % divisor + rest * count;
        count = end / divisor;
        first = end % divisor;
        step = divisor;
        divisor = rest;
    }
    return sum;
}

static int64_t clamp(int64_t value, int64_t most) {
    return value < 0 ? 0 : value < most ? value : most;
}

/* Slots in which the content changes by `drift` each and meets neither end. */
static void drift_freely(lbi_monitor *monitor, int64_t drift, int64_t slots) {
    int64_t end = monitor->content + slots * drift,
            lowest = drift > 0 ? monitor->content + drift : end;
    int64_t speed = drift > 0 ? drift : -drift, below = 0;
    if (lowest <= monitor->level)
        below = speed && monitor->level < lowest + (slots - 1) * speed
                    ? (monitor->level - lowest) / speed + 1
                    : slots;
    int64_t above = slots - clamp(below, slots);
    int64_t first = lowest + (slots - above) * speed - monitor->level + monitor->remainder;
    monitor->slots_above += above;
    monitor->area +=
        monitor->remainder
            ? floor_sum(above, first, speed, monitor->remainder + 1)
            : (double)above * ((double)first + (double)speed * (double)(above - 1) / 2);
    monitor->content = end;
    lbi_monitor_record(monitor, 0);
}

/* Counts again, `times` over, all that was counted since `before`. */
static void repeat(lbi_monitor *monitor, const lbi_monitor *before, int64_t times) {
    monitor->lost += (double)times * (monitor->lost - before->lost);
    monitor->episodes += (double)times * (monitor->episodes - before->episodes);
    monitor->area += (double)times * (monitor->area - before->area);
    monitor->slots_above += times * (monitor->slots_above - before->slots_above);
}

/* An empty queue only moves through the service's cycle. A full one soon repeats itself, with a
 * period that divides the increment. */
static void hold_at_end(lbi_monitor *monitor, int64_t cells, int64_t slots) {
    int64_t period = monitor->rule.increment, cycle = monitor->remainder + 1;
    int64_t drift = cells * period - monitor->rule.drain;
    if (slots && drift < 0) {
        lbi_monitor_step(monitor, cells);
        monitor->content =
            (monitor->content + (slots - 1) % cycle * (cycle + drift % cycle)) % cycle;
        return;
    }
    lbi_monitor before = *monitor;
    for (int64_t done = 1; slots-- > 0; done++) {
        lbi_monitor_step(monitor, cells);
        if (monitor->content == before.content && monitor->is_lossy == before.is_lossy) {
            repeat(monitor, &before, slots / done);
            slots %= done;
            period = 0;
        }
        if (done == period) {
            before = *monitor;
            done = 0;
        }
    }
}

void lbi_monitor_hold(lbi_monitor *monitor, int64_t cells, int64_t slots) {
    int64_t drift = cells * monitor->rule.increment - monitor->rule.drain;
    int64_t room = drift > 0 ? lbi_bucket_top(monitor->rule) - monitor->content : monitor->content;
    int64_t free = drift ? clamp(room / (drift > 0 ? drift : -drift), slots) : slots;
    if (free)
        drift_freely(monitor, drift, free);
    hold_at_end(monitor, cells, slots - free);
}
