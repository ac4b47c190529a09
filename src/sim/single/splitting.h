/* Spends the effort where the variance is: many starts, few climbs, many endings.
 *
 * Most walks fall at once, and a weight depends on the phases at the barrier alone. So a batch of
 * walks is resampled at a few heights, to a size that is small in the middle and grows towards the
 * barrier (sequential Monte Carlo; Del Moral, 2004). Each batch is one unbiased replicate. */
#ifndef LBI_SPLITTING_H
#define LBI_SPLITTING_H

#include "sim/single/passage.h"

/* Walks under the twist by the decay rate. The arrays have LBI_LANES entries to spare. */
typedef struct {
    int64_t *heights;
    uint64_t *states; /* The climber's `words` for each. */
    uint64_t *tags;   /* The caller's; they follow their walks. */
    size_t count;
} lbi_population;

/* A height to stop at, on the way to a barrier or at it. Short of it a walk may stop late. */
typedef struct {
    int64_t level, barrier;
} lbi_stage_goal;

typedef struct {
    const void *plan;
    size_t words;
    double nanoseconds; /* About what a walk to the last barrier takes. */
    lb_status (*worker_new)(const void *plan, size_t walks, lbi_arena *arena, void **worker);
    /* Starts so many walks, and keeps those that reach the goal. Each is tagged with its number,
     * and weights[tag] is the factor for its lowerings. These two are false if abandoned. */
    bool (*start)(void *worker, lbi_block *block, size_t walks, lbi_stage_goal goal,
                  double *weights, lbi_population *to);
    bool (*climb)(void *worker, lbi_block *block, lbi_population *from, lbi_stage_goal goal,
                  lbi_population *to);
    /* The inverse of each walk's Perron vector. */
    void (*weigh)(const void *worker, const lbi_population *walks, double *inverses);
} lbi_climber;

lb_status lbi_population_init(lbi_population *c, size_t walks, size_t words, lbi_arena *arena);

/* Gives the estimator its plan, with weights in units of e^log_unit at the first barrier, falling
 * by the decay rate. It leaves it without one if the barrier is too low to gain by it, or too few
 * walks get under way. */
lb_status lbi_prepare_splitting(const lbi_job *job, const lbi_passage *passage, lbi_climber climber,
                                double log_unit, lbi_estimator *estimator);

#endif
