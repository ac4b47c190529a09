/* A device as a system of the engine.
 *
 * A device saves its state only while it is empty, if at all. So a state is a checkpoint and a
 * journal of the slots since: restoring resets the device, restores the checkpoint and replays the
 * journal. Without a save that can be trusted, the checkpoint is the reset itself. */
#ifndef LBI_DEVICE_SYSTEM_H
#define LBI_DEVICE_SYSTEM_H

#include "sim/device/audit.h"

typedef struct {
    lbi_system system;
    lbi_setup setup;
    lbi_audit audit;
    bool *is_offered; /* By source: whether its cells go to the hot spot's class. */
    bool has_journal; /* If not, no state is ever saved. */
} lbi_device_system;

/* Takes a device whose setup and audit are done. `why_plain` is as in lbi_system. */
lb_status lbi_device_system_init(lbi_device_system *device, const char *why_plain);

#endif
