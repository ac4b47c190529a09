/* Independent twisted cycles, for a queue whose recursion cannot be reversed.
 *
 * A cycle is a busy period of the same queue with no limit: that one is never below the real one,
 * so both are empty when it starts, and they agree until the first loss. The walk gives that first
 * part, from stationary phases. The rest is plain: a look backwards, to see whether the queue was
 * indeed empty at the start, and the descent. No warm-up and no denominator are needed. */
#ifndef LBI_BUSY_PERIOD_H
#define LBI_BUSY_PERIOD_H

#include "sim/single/monitor.h"
#include "sim/single/passage.h"

typedef struct {
    const lbi_passage *passage;
    const lbi_sampler *sampler; /* With LBI_CYCLE_LAWS laws. */
    lbi_monitor empty;
    double burst;    /* The most work that traffic can bring beyond its peak rate. */
    uint32_t *state; /* The worker's own. */
    int64_t until_poll;
} lbi_busy_period;

/* Sets `monitor` to what the hit's cycle counts, or to nothing if it was no cycle. False if the
 * block was abandoned. */
bool lbi_busy_period_finish(lbi_busy_period *cycle, const lbi_hit *hit, lbi_block *block,
                            lbi_monitor *monitor);

#endif
