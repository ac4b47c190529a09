/* The exact solvers as the planner sees them. All take a checked model and question. */
#ifndef LBI_EXACT_ANSWER_H
#define LBI_EXACT_ANSWER_H

#include "core/question.h"
#include "core/result.h"
#include "core/watch.h"
#include "queue/model.h"

#include <leakybucket/distribution.h>

/* What a solution is expected to take, or the most that it may. */
typedef struct {
    double seconds, bytes, states;
} lbi_cost;

typedef struct {
    double max_seconds, max_bytes; /* TOO_LARGE: at once if foreseen, else when the time is up. */
    lbi_watch *watch;
} lbi_limits;

/* Buffers, buckets and priority queues with slotted Markov sources. The cost comes from the sizes
 * alone, in microseconds (milliseconds if it takes bands of counts to know them), and is the same
 * on every call. */
lb_status lbi_chain_cost(const lb_model *model, lbi_question question, lbi_cost *cost);
lb_status lbi_chain_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                           lb_result **out);
lb_status lbi_chain_distribution(const lb_model *model, lbi_limits limits, lb_distribution **out);

/* The log loss ratio of a buffer or bucket at each of some rising capacities or limits, in one
 * pass. UNSUPPORTED, quickly, if this model needs a solution for each. */
lb_status lbi_chain_loss_curve(const lb_model *model, const int64_t *sizes, size_t count,
                               lbi_limits limits, double *log_losses);

#endif
