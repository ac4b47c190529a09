/* Walkers that skip from one change of phase to the next (skip.h). */
#ifndef LBI_WALK_SKIP_H
#define LBI_WALK_SKIP_H

#include "sim/single/mixture.h"
#include "sim/single/splitting.h"

/* Under the mixture, or the twist by the decay rate if that is NULL. `sparse` is that of its
 * activity, and a walk takes about so many `nanoseconds`. Hits have the states of an LBI_COUNTS
 * sampler, less the scratch. Only the twist fills `climber`. */
lb_status lbi_walker_skipping(const lbi_job *job, const lbi_passage *passage,
                              const lbi_mixture *mixture, bool sparse, double nanoseconds,
                              lbi_walker *out, lbi_climber *climber);

#endif
