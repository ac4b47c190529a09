/* A stretch of trunk, with all that branches off it. */
#ifndef LBI_CHAIN_H
#define LBI_CHAIN_H

#include "sim/engine/path.h"

/* Lets a pilot follow the paths. Those of one tree come depth first. */
typedef struct {
    /* After each stride, before any split; the trunk's depth is 0. The weight is 1 / R times the
     * path's multiplicity. */
    void (*stride)(void *context, lbi_path *path, double log_weight);
    /* The path ended, and the next goes on from this depth. */
    void (*backtrack)(void *context, size_t depth);
    void *context;
} lbi_observer;

typedef struct {
    double sums[LBI_SYSTEM_OUTPUTS]; /* Weighted, over the plan's scales. */
    double bases[LBI_SYSTEM_OUTPUTS];
    double doubted; /* The part of sums[0] that was read in a doubted state. */
    double surplus, births, split_work;
    double strides, split_strides; /* Of branches; and of those, the ones that were split. */
} lbi_yield;

/* Restarts the traffic, and runs until the system and the density are stationary. */
void lbi_chain_warm_up(lbi_path *path, int64_t ticks);

/* Runs the trunk for this long, keeping its density but making no branch. */
void lbi_chain_track(lbi_path *path, int64_t ticks);

/* One segment of the trunk. What each birth and the trunk after it add is one event to the tallies.
 * Either pointer may be NULL. */
lbi_yield lbi_chain_segment(lbi_path *path, const lbi_observer *observer, lbi_tally *tallies);

#endif
