/* A buffer or bucket that keeps count of everything a question may ask.
 *
 * A service of c cells in d slots is held as a bucket of increment d and leak c. Its content is d
 * times the cells, plus a remainder that is the place in the service's cycle. So it counts as empty
 * below d, and where it would fall below 0 it keeps that remainder. */
#ifndef LBI_MONITOR_H
#define LBI_MONITOR_H

#include "core/question.h"
#include "queue/bucket.h"

typedef struct {
    lbi_bucket rule;
    int64_t level, content;
    bool is_lossy;               /* The present busy period has lost a cell. */
    double lost, episodes, area; /* The area is that above the level. */
    int64_t slots_above;
    int64_t remainder; /* The largest: d - 1. */
} lbi_monitor;

/* Empty, at the end of the cycle. `size` is the capacity or limit, and `level` counts as Q does. */
lbi_monitor lbi_monitor_of(const lb_queue *queue, int64_t size, double level);

/* TOO_LARGE if that monitor's contents would overflow. */
lb_status lbi_monitor_check(const lb_queue *queue, int64_t size, double level);

static inline void lbi_monitor_record(lbi_monitor *monitor, double lost) {
    if (lost > 0) {
        monitor->lost += lost;
        monitor->episodes += !monitor->is_lossy;
        monitor->is_lossy = true;
    }
    monitor->is_lossy &= monitor->content > monitor->remainder;
}

/* Ends a slot in which the content would rise to `offered` if no cell were lost. */
static inline void lbi_monitor_settle(lbi_monitor *monitor, int64_t offered) {
    int64_t lost = lbi_bucket_settle(monitor->rule, offered, &monitor->content);
    int64_t held = monitor->content, level = monitor->level, cycle = monitor->remainder + 1;
    if (cycle > 1) {
        if (offered < monitor->rule.drain)
            monitor->content = cycle - 1 - (monitor->rule.drain - offered - 1) % cycle;
        held /= cycle;
        level /= cycle;
    }
    lbi_monitor_record(monitor, (double)lost);
    monitor->slots_above += monitor->content > monitor->level;
    monitor->area += (double)(held > level ? held - level : 0);
}

static inline void lbi_monitor_step(lbi_monitor *monitor, int64_t cells) {
    lbi_monitor_settle(monitor, monitor->content + cells * monitor->rule.increment);
}

/* The most slots that lbi_monitor_hold() gets through in a moment. */
static inline int64_t lbi_monitor_longest_hold(const lbi_monitor *monitor, int64_t cells) {
    lbi_bucket rule = monitor->rule;
    return rule.increment > 1 << 12 && cells * rule.increment > rule.drain ? 1 << 16 : INT64_MAX;
}

/* The same as `slots` steps with these cells. */
void lbi_monitor_hold(lbi_monitor *monitor, int64_t cells, int64_t slots);

static inline double lbi_monitor_score(const lbi_monitor *monitor, lbi_measure measure) {
    switch (measure) {
    case LBI_LOSS: return monitor->lost;
    case LBI_TAIL: return (double)monitor->slots_above;
    case LBI_MEAN: return monitor->area;
    default: return monitor->episodes;
    }
}

#endif
