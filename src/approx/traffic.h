/* The cells that independent slotted sources of any family send in a window of slots. */
#ifndef LBI_TRAFFIC_H
#define LBI_TRAFFIC_H

#include "approx/cycle_window.h"
#include "approx/markov_variance.h"
#include "source/window.h"

typedef struct {
    const lb_source *source;
    size_t index; /* In the model. */
    double count;
    lbi_cycle_window cyclic; /* Its cycle is NULL for a Markov source, which uses the rest. */
    lbi_window window;
    lbi_markov_variance *variance;
    double *scratch;
    double one_slot_variance; /* Of a cycle; NaN until needed. */
} lbi_flow;

typedef struct {
    lbi_flow *flows; /* Silent sources are left out. */
    size_t count;
    lbi_arena *arena;
    lbi_work_meter meter;
    double mean, peak, burst; /* As for one source. */
    double chains;            /* Copies of sources with a random phase. */
    double most_tilt;
    int64_t period; /* After which all the traffic repeats; INT64_MAX if it never does. */
} lbi_traffic;

typedef struct {
    double intercept, slope;
} lbi_line;

lb_status lbi_traffic_init(lbi_traffic *traffic, const lbi_group *groups, size_t count,
                           lbi_arena *arena, lbi_watch *watch);

/* The tilt is above 0. The log is infinite where it overflows. */
lb_status lbi_traffic_cumulants(lbi_traffic *traffic, double tilt, int64_t slots,
                                lbi_cumulants *out);

/* How far rounding may move that log. */
static inline double lbi_traffic_noise(const lbi_traffic *traffic, int64_t slots, double log_mgf) {
    return 2e-16 * (traffic->chains * (double)slots + fabs(log_mgf));
}

/* A line in t that lies above the log moment generating function of every t from `slots` on. */
lb_status lbi_traffic_ceiling(lbi_traffic *traffic, double tilt, int64_t slots, lbi_line *out);

/* At least the most cells that a window can hold. It takes pains to be exact only where that
 * decides whether they exceed `target`. */
lb_status lbi_traffic_most(lbi_traffic *traffic, int64_t slots, double target, double *out);

lb_status lbi_traffic_spread(lbi_traffic *traffic, int64_t slots, lbi_spread *out);

#endif
