/* The solvers in continuous time as the planner sees them. All take a checked model and question.
 */
#ifndef LBI_CONTINUOUS_ANSWER_H
#define LBI_CONTINUOUS_ANSWER_H

#include "exact/answer.h"

/* Shapers, fluid buffers and ports that are M/G/1/K, exactly. */
lb_status lbi_continuous_cost(const lb_model *model, lbi_question question, lbi_cost *cost);
lb_status lbi_continuous_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                                lb_result **out);
lb_status lbi_continuous_distribution(const lb_model *model, lbi_limits limits,
                                      lb_distribution **out);

/* Hajjar's approximation of a shaper, in the variant that the model calls for. */
lb_status lbi_separate_queues_answer(const lb_model *model, lbi_question question,
                                     lbi_limits limits, lb_result **out);

#endif
