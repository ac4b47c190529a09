/* The ways in which a device may overflow. */
#ifndef LBI_DEVICE_PROPOSE_H
#define LBI_DEVICE_PROPOSE_H

#include "sim/device/setup.h"
#include "sim/engine/ways.h"

/* The traffic has a flow for each source. */
lb_status lbi_device_propose(const lbi_setup *setup, lbi_ways *ways);

#endif
