/* From a model to the averages of its chain. */
#ifndef LBI_PROBLEM_H
#define LBI_PROBLEM_H

#include "exact/averages.h"

#define LBI_FIRST_DEPTH 28 /* Where an unbounded class that is not the level is first cut off. */

/* UNSTABLE if a lane is unbounded and cannot keep up with what it and the lanes above admit. */
lb_status lbi_check_lanes(lbi_work *work, const lbi_shape *lanes);

/* Settles a copy of the shape, checks the limits, and solves. `asked` counts content. */
lb_status lbi_solve(lbi_work *work, const lbi_shape *lanes, double depth, lbi_content_range asked,
                    lbi_xreal averages[LBI_REWARDS], double *states);

/* The levels at which the content lies in a range. */
lbi_content_range lbi_levels_of(const lbi_shape *shape, lbi_content_range contents);

#endif
