/* The three ways to simulate a fluid buffer.
 *
 * The content exceeds a level exactly when, looking back from now, the arrivals ever lead the
 * service by more than that. Both twisted methods run the sources backwards until they do. */
#ifndef LBI_FLUID_METHODS_H
#define LBI_FLUID_METHODS_H

#include "sim/fluid/walk.h"

/* Weights are bounded, but a small sample can still miss the larger ones. */
#define LBI_FLUID_EFFECTIVE_SIZE 400
#define LBI_SUDDEN_EFFECTIVE_SIZE 1000 /* See lbi_fluid_mixture. */

typedef struct {
    const lbi_job *job;
    lbi_fluid_traffic traffic;
    double level;
    double decay_rate; /* Infinite if there is none. */
} lbi_fluid_task;

/* Forwards, with no twist. */
lb_status lbi_prepare_fluid_plain(const lbi_fluid_task *task, lbi_estimator *estimator);

/* Twisted by the decay rate throughout. */
lb_status lbi_prepare_fluid_steady(const lbi_fluid_task *task, lbi_estimator *estimator);

/* The log of the mean squared weight over the squared mean that the steady twist has at a high
 * level; infinite in a regulator's second region, or without a decay rate. */
double lbi_fluid_steady_spread(const lbi_fluid_task *task);

/* The log of the steady twist's largest weight over its least, at any level; or infinity. */
double lbi_fluid_steady_range(const lbi_fluid_task *task);

/* A mixture of twists, each tilted for overflow after a given time. TOO_LARGE if their tables would
 * be. */
lb_status lbi_prepare_fluid_horizons(const lbi_fluid_task *task, lbi_estimator *estimator);

/* Reports one tilt for all the model's sources, or the critical one where that is lower. */
lb_status lbi_fluid_report_tilt(const lbi_job *job, double tilt, lbi_estimator *estimator);

/* Adds a replicate with this log weight, relative to the scale. */
static inline void lbi_fluid_tally(lbi_tally *tally, double log_weight) {
    double weight = lbi_exp(lbi_min(log_weight, 300));
    lbi_tally_add(tally, weight, 1);
    lbi_tally_watch(tally, weight);
}

#endif
