/* Tries one law on its own. Some paths climb to the event under it, and their mean log likelihood
 * ratio is its cost: by Jensen's inequality, a bound on the nats of the way that it takes. */
#ifndef LBI_CLIMB_H
#define LBI_CLIMB_H

#include "sim/engine/pilot.h"

#define LBI_FEWEST_CLIMBS 10
#define LBI_MOST_CLIMBS 160

typedef struct {
    lbi_mixed_law law;
    double cost;       /* Infinite if no climb got there. */
    double spread;     /* Its standard deviation between climbs: 0 for a perfect law. */
    double time, work; /* Of one climb. */
    /* By zone: their mean, leaning to the cheaper climbs; and the effective number behind it. */
    double *statistics, paths;
} lbi_trial;

typedef struct {
    lbi_pilot *pilot;
    size_t room;                 /* For climbs, */
    double *climbs;              /* and the statistics of each. */
    double best_cost, best_work; /* Of any trial so far. */
    double most_cost;            /* Where a climb is given up, until there is a best. */
} lbi_climber;

/* A way that costs this much more than the best adds e^-12 as much, times the size of its events.
 */
#define LBI_REMOTE_NATS 12.0

/* Starts the trunk from which the climbs set out. */
lb_status lbi_climber_init(lbi_climber *climber, lbi_pilot *pilot, lbi_arena *arena);

/* Sets all of a trial but its tilts. Its law is not left built. */
lb_status lbi_try_law(lbi_climber *climber, size_t climbs, lbi_trial *trial);

#endif
