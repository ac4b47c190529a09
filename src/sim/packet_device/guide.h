/* How near a device is to a loss at the hot spot, from the best evidence that it gives: its own
 * nearness; its contents; or else a shadow that runs beside it. The shadow is its model, or if the
 * two are far apart a switch with the rate and limit that a flood showed. It stalls when the device
 * was seen to. */
#ifndef LBI_PACKET_GUIDE_H
#define LBI_PACKET_GUIDE_H

#include "sim/packet_device/audit.h"

/* Shared by all threads. */
typedef struct {
    const lb_model *model;
    const lbi_packet_layout *layout; /* The model's, or one that is fitted to the device. */
    bool is_fitted;
    const lbi_stalls *stalls; /* NULL for none. */
    double top, service;      /* As in lbi_system, from the flood. */
    int64_t large_packet;     /* In cells. */
} lbi_guide_plan;

lb_status lbi_plan_guide(const lbi_job *job, const lbi_packet_layout *layout,
                         const lb_packet_device *device, const lbi_packet_audit *audit,
                         lbi_guide_plan *plan);

/* Starts as {0}. */
typedef struct {
    const lbi_guide_plan *plan;
    const lbi_packet_driver *driver;
    lbi_packet_rule *shadow; /* NULL if there is better evidence. */
    struct {
        double height, backlog;
    } now;
} lbi_packet_guide;

lb_status lbi_packet_guide_open(lbi_packet_guide *guide, const lbi_guide_plan *plan,
                                const lbi_packet_driver *driver);
void lbi_packet_guide_close(lbi_packet_guide *guide);
void lbi_packet_guide_reset(lbi_packet_guide *guide, int64_t now);

/* Once the device has taken the batch. It was reset at the tick `origin`. */
lb_status lbi_packet_guide_update(lbi_packet_guide *guide, const lbi_batch *batch, int64_t origin,
                                  lbi_rng *rng);

/* The state is aligned for doubles. */
size_t lbi_packet_guide_bytes(const lbi_packet_guide *guide);
void lbi_packet_guide_save(const lbi_packet_guide *guide, void *state);
lb_status lbi_packet_guide_restore(lbi_packet_guide *guide, const void *state);

#endif
