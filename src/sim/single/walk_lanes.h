/* The twist by the decay rate, in vector lanes. */
#ifndef LBI_WALK_LANES_H
#define LBI_WALK_LANES_H

#include "sim/single/splitting.h"

bool lbi_fits_lanes(const lbi_sampler *sampler);

/* About what a slot of one walk takes. */
double lbi_lanes_nanoseconds(const lbi_sampler *sampler);

/* `slots` is about how long a passage takes. */
lb_status lbi_walker_in_lanes(const lbi_job *job, const lbi_passage *passage,
                              const lbi_sampler *sampler, double slots, lbi_walker *walker,
                              lbi_climber *climber);

#endif
