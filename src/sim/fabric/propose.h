/* The ways in which a network's hot spot may overflow. */
#ifndef LBI_FABRIC_PROPOSE_H
#define LBI_FABRIC_PROPOSE_H

#include "sim/engine/ways.h"
#include "sim/fabric/network.h"

lb_status lbi_fabric_propose(const lbi_network *net, lbi_ways *ways);

#endif
