/* Phases that a plain run is unlikely to meet. Its error cannot show what they add. */
#ifndef LBI_RARE_PHASE_H
#define LBI_RARE_PHASE_H

#include "core/result.h"
#include "source/source.h"

/* No estimate goes without a warning on fewer independent runs. */
#define LBI_FEWEST_RUNS 30.0

/* The time that plain runs need in all, over `starts` stationary starts, for every source to meet
 * each of its phases often enough to show in the variance; and the group that needs the most. In
 * slots, or a fluid's own unit. Sources that are neither slotted Markov nor fluid need none. */
lb_status lbi_time_to_meet_phases(const lbi_group *groups, size_t count, double starts,
                                  double *time, size_t *group);

/* Adds LB_WARN_RARE_PHASE, naming the source, if `time` is less than that. */
lb_status lbi_warn_of_rare_phase(const lbi_group *groups, size_t count, double starts, double time,
                                 lb_result *result);

#endif
