/* The inside of an explanation. */
#ifndef LBI_EXPLANATION_H
#define LBI_EXPLANATION_H

#include "queue/packet_rule.h"
#include "sim/engine/pilot.h"

#include <leakybucket/explain.h>

#define LBI_MOST_SOLE_FLOWS 16 /* With more, a flow that surges alone gets no way of its own. */

/* One overflow, at even steps of time. A row has the rate of each flow, then each queue's cells. */
typedef struct {
    double *rows;
    size_t count;
    double step;
    double misfit; /* How far it is from the means of its way. */
} lbi_overflow;

typedef struct {
    double weight, duration;
    double *means; /* A row. */
    lbi_overflow typical;
} lbi_explained_way;

struct lb_explanation {
    lbi_arena arena;
    double paths;
    bool is_exact;
    size_t way_count, flow_count, queue_count, hot;
    lbi_explained_way ways[LBI_MOST_LAWS + LBI_MOST_SOLE_FLOWS];
    struct {
        size_t source, node;
        double mean;
    } * flows;
    struct {
        size_t node, traffic_class;
    } * queues;
};

static inline size_t lbi_row_length(const lb_explanation *explanation) {
    return explanation->flow_count + explanation->queue_count;
}

/* Follows the plan's paths, and fills in the ways of an explanation that has its flows and queues.
 * It is a callback for lbi_with_pilot(). */
lb_status lbi_follow_overflows(lbi_pilot *pilot, void *explanation);

/* The same for a model that is one capture, without WRED. */
lb_status lbi_replay_overflows(const lbi_job *job, const lbi_packet_layout *layout,
                               lb_explanation *explanation);

static inline lb_status lbi_nothing_to_explain(void) {
    return LBI_FAIL(LB_ERR_NO_ANSWER, "the hot spot never loses, so there is nothing to explain; "
                                      "give it a smaller size, or more traffic");
}

#endif
