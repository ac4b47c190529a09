/* The ways in which a packet device may lose at the hot spot. */
#ifndef LBI_PACKET_DEVICE_PROPOSE_H
#define LBI_PACKET_DEVICE_PROPOSE_H

#include "sim/engine/ways.h"
#include "sim/packet_device/audit.h"

lb_status lbi_packet_device_propose(const lbi_packet_layout *layout, const lbi_packet_audit *audit,
                                    lbi_ways *ways);

#endif
