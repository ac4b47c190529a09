/* A packet device as a system of the engine. */
#ifndef LBI_PACKET_DEVICE_SYSTEM_H
#define LBI_PACKET_DEVICE_SYSTEM_H

#include "sim/packet_device/guide.h"

typedef struct {
    lbi_system system;
    const lb_packet_device *device;
    const lbi_packet_layout *layout;
    lbi_packet_audit audit;
    lbi_guide_plan guide;
    struct lbi_device_flow *flows;
} lbi_packet_device_system;

/* The device, the layout and the audit are set already. */
lb_status lbi_packet_device_system_init(lbi_packet_device_system *d, const lbi_job *job,
                                        const char *why_plain);

#endif
