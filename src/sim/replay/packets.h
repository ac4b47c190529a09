/* Answers about packets that need no rare-event simulation. */
#ifndef LBI_REPLAY_PACKETS_H
#define LBI_REPLAY_PACKETS_H

#include "queue/packet_rule.h"
#include "sim/estimator.h"

/* Fills the estimator and sets `*is_settled` if the model is a trace that plays once, if its
 * traffic is one fixed pattern that soon brings the queue into a cycle, or if what is asked can
 * never happen. Otherwise it changes nothing. */
lb_status lbi_replay_packets(const lbi_job *job, const lbi_packet_layout *layout,
                             lbi_estimator *estimator, bool *is_settled);

#endif
