/* A fabric or priority queue as a system of the engine. */
#ifndef LBI_FABRIC_SYSTEM_H
#define LBI_FABRIC_SYSTEM_H

#include "sim/engine/ways.h"
#include "sim/fabric/cells.h"

/* Its traffic has the network's flows, in their order. An instance begins with its lbi_cells. */
typedef struct {
    lbi_system system;
    lbi_network net;
    lbi_question question;
    /* If some may be lost on the way: the share of the cells sent to the hot spot that get there.
     */
    double reached;
} lbi_fabric_system;

/* Takes a fabric whose network and question are set. */
lb_status lbi_fabric_system_init(lbi_fabric_system *fabric, const lbi_job *job);

/* Runs plainly for a while, to learn what cannot be worked out: which buffers are overloaded, and
 * what they shed. Sets the offered rate of the draft. `unsure` is whether the hot spot's load is
 * too near 1 to tell. */
lb_status lbi_fabric_survey(lbi_fabric_system *fabric, const lbi_job *job, lb_result *draft,
                            bool *unsure);

/* As lbi_prepare_fabric(), but it simulates even the nodes that only delay, and never hands a lone
 * buffer to the single-buffer simulator: a second opinion on those shortcuts. */
lb_status lbi_prepare_whole_fabric(const lbi_job *job, void *context, lbi_estimator *estimator);

#endif
