/* The decay rate of a queue of packets that has its port to itself, or of a policer.
 *
 * With G the growth of its traffic, the backlog in bytes falls at the tilt t per byte for which
 * G(t) = t drain. The cells held are those that came during the oldest packet's wait, so they fall
 * at the tilt per cell that has the same growth (Glynn and Whitt, 1994). */
#ifndef LBI_PACKET_DECAY_H
#define LBI_PACKET_DECAY_H

#include "queue/packet_rule.h"

/* Per cell, or per token. The model is checked. */
lb_status lbi_packet_decay_rate(const lb_model *model, double *rate);

/* The tilt of the hot spot's packets that goes with a rate per cell, or per token. */
lb_status lbi_packet_tilt_at(const lb_model *model, double rate, lbi_packet_tilt *out);

#endif
