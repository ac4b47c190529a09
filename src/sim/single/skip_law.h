/* Tilted traffic, laid out for a walk that skips from one change of phase to the next.
 *
 * A copy leaves its phase in a slot with probability q exactly when a Poisson process of rate
 * -log(1 - q) has a point in it. So the candidates for a change come as in Gillespie's (1977)
 * method. Under a horizon, q depends on the slots to go; the candidates then come at its largest,
 * and are thinned (Lewis and Shedler, 1979). Copies that stay emit by their phase's loop law. */
#ifndef LBI_SKIP_LAW_H
#define LBI_SKIP_LAW_H

#include "numeric/iid_sum.h"
#include "sim/single/forecast.h"

#define LBI_SKIP_PHASES 8 /* The most that a source may have under a horizon. */

#define LBI_OPENING_SLOTS 64 /* Most walks that fall do so within these. */

/* One phase of one group. Its moments are of the height that a loop adds. */
typedef struct {
    int64_t rate; /* Of candidates, for each copy. Whole numbers, so that their sums never drift. */
    double mean, variance, most;
    uint32_t loop, group, first; /* `first` is the place of the group's phase 0. */
    uint32_t change_count;
    lbi_move *changes; /* Then the loop, as one move with -1 cells. */
    double candidacy;  /* The probability of a candidate in a slot. */
} lbi_skip_phase;

typedef struct {
    const lbi_group *group;
    size_t first;
    double *start;    /* By phase. A periodic source's phase is its offset. */
    lbi_iid_sum away; /* With two phases, whether a copy starts in the second. */
    /* Of a periodic source: `start` as alias tables, of the offsets that emit in the first
     * LBI_OPENING_SLOTS and of the rest; and the probability of the former. */
    uint64_t *offsets[2];
    double early;
    /* Under a horizon: D(tilt)^(v 16^j) by j and v, each followed by the log of its scale. */
    double *powers;
} lbi_skip_group;

typedef struct {
    const lbi_passage *passage;
    lbi_horizon horizon;               /* With INT64_MAX slots, the twist by the decay rate. */
    double log_mgf;                    /* Of the cells up to a finite horizon. */
    lbi_skip_group *groups, *periodic; /* The others first. */
    size_t group_count, periodic_count;
    lbi_skip_phase *phases;
    size_t phase_count;
    double *log_perron; /* By phase, without a horizon. */
    uint64_t *columns;  /* By phase, without a horizon: alias tables of the changes. */
    unsigned bits;
    lbi_iid_sum *loops; /* The distinct laws. */
    size_t loop_count;
    double slots_per_rate; /* The mean time between candidates at a rate of 1. */
    double bernstein, copies;
    bool sparse; /* Cells are so rare that a slot with unusual ones counts as a change too. */
} lbi_skip_law;

/* What the traffic does in a slot at a tilt. */
typedef struct {
    double candidates; /* Infinite if a skipping walk cannot take this traffic. */
    double moves;      /* Copies that do not repeat their last move. */
    double phases, periods;
    bool sparse;
} lbi_activity;

/* Under the twist by the decay rate or, with `horizons`, plainly. */
lb_status lbi_skip_activity(const lbi_passage *passage, bool horizons, lbi_activity *a);

/* `sharers` laws share the memory for tables. */
lb_status lbi_skip_law_init(lbi_skip_law *law, const lbi_job *job, const lbi_passage *passage,
                            lbi_horizon horizon, bool sparse, size_t sharers);

/* Sets h[phase] to E[e^(tilt cells of so many slots) | phase] over e^(the value returned). */
double lbi_skip_backward(const lbi_skip_group *group, int64_t slots, double *h);

#endif
