/* How far each flow can be tilted before a node on its way saturates. Beyond that tilt, a node's
 * output has a generating function that is linear. */
#ifndef LBI_BOTTLENECK_H
#define LBI_BOTTLENECK_H

#include "sim/fabric/network.h"

#define LBI_STEEPEST_TILT 40.0

typedef struct {
    /* Infinite if nothing holds the flow back. For cross traffic, that of the flows that it meets.
     */
    double tilt;
    double rate; /* What gets through at that tilt. */
} lbi_limit;

typedef enum {
    LBI_UNLIMITED,
    LBI_FULL_RATE, /* Cross traffic gives way. */
    LBI_SPARE_RATE /* Cross traffic takes its mean. */
} lbi_limiting;

/* Sets one limit for each flow. */
lb_status lbi_find_limits(const lbi_network *net, lbi_limiting limiting, const lbi_job *job,
                          lbi_limit *limits);

#endif
