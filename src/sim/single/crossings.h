/* Tallies the passages of vector walks through many barriers.
 *
 * A weight is a product of factors for the walk, its state and its overshoot, so tables replace the
 * exponential. And one hold passes a whole run of barriers in one state, with overshoots that
 * repeat; so it is noted at the run's two ends, and costs the same however many lie between. */
#ifndef LBI_CROSSINGS_H
#define LBI_CROSSINGS_H

#include "sim/kernels/walk.h"
#include "sim/single/passage.h"

typedef struct lbi_crossings lbi_crossings;

/* One for each worker. `hold_drift` is NULL unless the walks will be swept. */
lb_status lbi_crossings_new(const lbi_passage *passage, const lbi_sampler *sampler,
                            const double *hold_drift, size_t walks, lbi_arena *arena,
                            lbi_crossings **out);

/* Whether a sweep beats stopping at each barrier, for walks of `moves` jumps to the last. */
bool lbi_crossings_suits_sweep(const lbi_passage *passage, const lbi_sampler *sampler,
                               const double *hold_drift, double moves);

/* Starts a block, whose weights are in units of e^log_unit at the first barrier. */
void lbi_crossings_begin(lbi_crossings *f, double log_unit, lbi_tally *tallies);

/* Counts walks that stand at or past a barrier. `rises` are their counts of lowerings. */
void lbi_crossings_count(lbi_crossings *f, size_t barrier, const int64_t *heights,
                         const uint64_t *states, const uint64_t *rises, size_t count);

/* Counts the walks in `lanes`, which have just reached the first barrier, and takes them to the
 * last. False if the block was abandoned. */
bool lbi_crossings_sweep(lbi_crossings *crossings, lbi_kernel_fn jump, const lbi_walk *walk,
                         lbi_lanes *lanes, const uint64_t *rises, lbi_block *block);

/* The same for a kernel that takes a slot at a time. */
bool lbi_crossings_stride(lbi_crossings *crossings, lbi_kernel_fn step, const lbi_walk *walk,
                          lbi_lanes *lanes, const uint64_t *rises, lbi_block *block);

#endif
