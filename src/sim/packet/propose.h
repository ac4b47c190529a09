/* The ways in which a queue of a switch, or a policer, may overflow. */
#ifndef LBI_PACKET_PROPOSE_H
#define LBI_PACKET_PROPOSE_H

#include "queue/packet_rule.h"
#include "sim/engine/ways.h"

lb_status lbi_packet_propose(const lbi_packet_layout *layout, lbi_ways *ways);

#endif
