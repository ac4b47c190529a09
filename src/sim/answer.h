/* The simulator as the planner sees it, and its methods, one for each kind of model. */
#ifndef LBI_SIM_ANSWER_H
#define LBI_SIM_ANSWER_H

#include "sim/estimator.h"

lb_status lbi_sim_answer(const lb_sim *sim, const lb_model *model, lbi_question question,
                         lb_result **out);

/* The loss ratio of a buffer or bucket at each of some rising capacities or limits, or the tail of
 * an unbounded one at rising levels, from one set of paths. UNSUPPORTED, quickly, if this model
 * needs a run for each point. */
lb_status lbi_sim_curve(const lb_sim *sim, const lb_model *model, lbi_measure measure,
                        const int64_t *sizes, size_t count, lb_result **results);

/* Each is an lbi_prepare_fn that ignores its context. Each simulates plainly if the simulator's
 * method is LB_METHOD_CRUDE or no twist exists, and sets the draft's method to what it did. */
lb_status lbi_prepare_single(const lbi_job *job, void *context, lbi_estimator *estimator);
lb_status lbi_prepare_fabric(const lbi_job *job, void *context, lbi_estimator *estimator);
lb_status lbi_prepare_packets(const lbi_job *job, void *context, lbi_estimator *estimator);
lb_status lbi_prepare_fluid(const lbi_job *job, void *context, lbi_estimator *estimator);
lb_status lbi_prepare_replay(const lbi_job *job, void *context, lbi_estimator *estimator);

#endif
