/* One round of a pilot: segments under the plan as it stands, and what their events looked like. */
#ifndef LBI_ROUND_H
#define LBI_ROUND_H

#include "sim/engine/pilot.h"

/* The logarithms of the sum of what each segment gave, and of the sum of the squares. */
typedef struct {
    double sum, squares;
} lbi_log_sums;

static inline double lbi_effective_size(lbi_log_sums sums) {
    return isfinite(sums.sum) ? lbi_exp(2 * sums.sum - sums.squares) : 0;
}

/* What a law did on the way to the events. All but the last two are weighted by the events that
 * followed, in the plan's scale. */
typedef struct {
    double born, entered, left, strides;
    double squares;     /* Of each segment's births and entries. */
    double *statistics; /* Of its strides, by zone. */
    double log_ratio, ticks;
} lbi_law_record;

typedef struct {
    double least_segments, most_segments, enough_size, least_ticks; /* When to stop. */

    double ticks; /* Of the segments, each counted as its events are. */
    double segments, bad_segments, births, strides, split_strides, work, split_work, bad_work;
    lbi_log_sums events, ordinary;     /* The second are those outside windows with a bad age. */
    double log_weight;                 /* The events' mean log weight. */
    lbi_log_sums tails[LBI_RUNGS + 1]; /* The weight of the strides that ended on or above each. */
    lbi_law_record laws[LBI_MOST_LAWS];
} lbi_round;

/* The records' statistics come from `arena`. */
lb_status lbi_run_round(lbi_pilot *pilot, uint64_t stream, lbi_arena *arena, lbi_round *round);

/* The effective events of a plain run of this many ticks. */
double lbi_plain_effective_size(lbi_pilot *pilot, double ticks);

#endif
