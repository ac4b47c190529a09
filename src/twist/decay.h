/* The decay rate, and what to do where there is none. All take a checked model. */
#ifndef LBI_DECAY_H
#define LBI_DECAY_H

#include "queue/model.h"

/* The tilt per unit of content at which the groups' effective bandwidth, times the increment, is
 * `service`. NO_ANSWER, with the reason, if there is none. */
lb_status lbi_decay_rate(const lbi_group *groups, size_t count, double increment, double service,
                         double *rate);

/* Whether no traffic from these Markov groups can lift an unbounded queue above `level`. It says
 * no if finding out would take long. */
lb_status lbi_never_exceeds(const lbi_group *groups, size_t count, double increment, double service,
                            double level, bool *never);

/* The most work that the model's traffic can bring beyond its peak rate. */
double lbi_burst_work(const lb_model *model);

#endif
