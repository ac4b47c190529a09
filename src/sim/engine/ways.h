/* Ways to overflow: first guesses at tilts, which a system proposes and the engine tries. */
#ifndef LBI_WAYS_H
#define LBI_WAYS_H

#include "sim/engine/system.h"

#define LBI_MOST_WAYS 96
#define LBI_MOST_PRELUDES 8
#define LBI_STEEPEST 40.0 /* In steps of the first axis; e^40 makes any arrival certain. */

typedef struct {
    lbi_flow_tilt *tilts; /* By flow. */
    double divergence;    /* From the plain law, in nats a tick (Kullback and Leibler). */
} lbi_way;

struct lbi_ways {
    const lbi_job *job;
    const lbi_system *system;
    lbi_way ways[LBI_MOST_WAYS];
    size_t count;
    /* A prelude brings on the event without causing it: other traffic takes the pool or the
     * service, and a far smaller surge then suffices. The trunk seldom meets that state, the height
     * need not show it, and the twist alone leads nowhere. So these are not tried, but kept as laws
     * that soon hand over to another. Their `divergence` is the rate at which they do. */
    lbi_way preludes[LBI_MOST_PRELUDES];
    size_t prelude_count;
};

/* Adds the way that twists flow f by thetas[f], and that of each shorter time scale: flows with a
 * long memory may set the decay rate and yet be too seldom on to matter. Ways that change nothing,
 * are too steep, are there already or find no room are passed over. */
lb_status lbi_ways_add(lbi_ways *ways, const double *thetas);

/* Adds a prelude that twists flow f by thetas[f], for a few nats. */
lb_status lbi_ways_add_prelude(lbi_ways *ways, const double *thetas);

/* Adds a prelude that wakes each source which is on less than once in a few warm-ups. */
lb_status lbi_ways_wake_sources(lbi_ways *ways, double warm_up);

/* The theta at which flows tilted by theta x worths[f] have effective bandwidths that add up to
 * `service`; flows of worth 0 are left out. It is 0 if their means reach the service, and infinite
 * if their peaks do not. */
lb_status lbi_ways_balance(const lbi_ways *ways, const double *worths, double service,
                           double *theta);

/* Where no tilt can keep a buffer growing, jitter may still fill it. This one spends 4 nats on
 * that, a climb that plain runs see, and the search steepens it. */
static inline double lbi_jitter_tilt(const lbi_system *system) {
    return lbi_min(4 / system->top, system->traffic->steps[0]);
}

/* Adds the way with thetas of theta x worths[f], for the theta of lbi_ways_balance(), or else that
 * of jitter. */
lb_status lbi_ways_add_balanced(lbi_ways *ways, const double *worths, double service);

/* For a system whose inside is unknown. Any flow of some worth may have a queue of its own; and a
 * queue that stands for long may drop though it is far from full, as under CoDel or PIE. */
lb_status lbi_ways_add_unknown(lbi_ways *ways, const double *worths, double service);

#endif
