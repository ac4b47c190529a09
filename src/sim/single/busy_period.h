/* Independent twisted cycles, for a queue whose recursion cannot be reversed.
 *
 * A cycle is a busy period of the same queue with no limit: that one is never below the real one,
 * so both are empty when it starts, and they agree until the first loss. The walk gives that first
 * part, from stationary phases. The rest is plain: a look backwards, to see whether the queue was
 * indeed empty at the start, and the descent. No warm-up and no denominator are needed. */
#ifndef LBI_BUSY_PERIOD_H
#define LBI_BUSY_PERIOD_H

#include "sim/single/monitor.h"
#include "sim/single/skip.h"

typedef struct {
    const lbi_passage *passage;
    const lbi_sampler *sampler; /* With LBI_CYCLE_LAWS laws. */
    lbi_monitor empty;
    bool counts_losses; /* As opposed to slots above a level. */
    double burst;       /* The most work that traffic can bring beyond its peak rate. */
    lbi_skip_law *laws; /* Plain, by direction; NULL unless the cycle skips. */
    const lbi_kernels *kernels;
    /* Each worker has its own: */
    uint32_t *state;
    lbi_skipper skipper;
    lbi_skip_state *skipped;
    int64_t until_poll;
} lbi_busy_period;

/* Whether a queue that has emptied fills again too seldom to matter. Only then can a descent skip.
 */
bool lbi_busy_period_is_deep(const lbi_passage *passage);

/* Makes the plain parts skip from change to change, if there is a decay rate. The sampler must be
 * one of LBI_COUNTS. */
lb_status lbi_busy_period_use_skips(lbi_busy_period *cycle, const lbi_job *job);

/* Gives a worker's copy of the cycle its own room, and its random streams for a block. */
lb_status lbi_busy_period_own(lbi_busy_period *cycle, lbi_arena *arena);
void lbi_busy_period_seed(lbi_busy_period *cycle, lbi_block *block);

/* Sets `monitor` to what the hit's cycle counts, or to nothing if it was no cycle. False if the
 * block was abandoned. */
bool lbi_busy_period_finish(lbi_busy_period *cycle, const lbi_hit *hit, lbi_block *block,
                            lbi_monitor *monitor);

#endif
