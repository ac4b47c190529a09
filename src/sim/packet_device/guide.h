/* How near a device is to a loss at the hot spot, from the best evidence that it gives: its own
 * nearness; its contents; the model, run beside it; or a bucket that fills with what it passes and
 * drains as a flood showed. */
#ifndef LBI_PACKET_GUIDE_H
#define LBI_PACKET_GUIDE_H

#include "sim/packet_device/audit.h"

typedef enum { LBI_BY_NEARNESS, LBI_BY_CONTENTS, LBI_BY_MODEL, LBI_BY_BUCKET } lbi_evidence;

/* Shared by all threads. */
typedef struct {
    const lb_model *model;
    const lbi_packet_layout *layout;
    lbi_evidence evidence;
    bool is_near_model; /* Its rate and limit are about those specified. */
    double top, service; /* As in lbi_system. */
    double top_cells;
    int64_t large_packet; /* In cells. */
} lbi_guide_plan;

lbi_guide_plan lbi_plan_guide(const lb_model *model, const lbi_packet_layout *layout,
                              const lb_packet_device *device, const lbi_packet_audit *audit);

/* Starts as {0}. */
typedef struct {
    const lbi_guide_plan *plan;
    lbi_packet_rule *model;
    struct {
        double height, backlog;
        int64_t time; /* Of the bucket, whose content is the backlog. */
    } now;
} lbi_packet_guide;

lb_status lbi_packet_guide_open(lbi_packet_guide *guide, const lbi_guide_plan *plan);
void lbi_packet_guide_close(lbi_packet_guide *guide);
void lbi_packet_guide_reset(lbi_packet_guide *guide, int64_t now);

/* For LBI_BY_BUCKET: a packet that passed at the hot spot's port. */
static inline void lbi_packet_guide_fill(lbi_packet_guide *g, int64_t time, double load) {
    double drained = g->plan->service * (double)(time - g->now.time);
    g->now.backlog = lbi_min(lbi_max(g->now.backlog - drained, 0) + load, g->plan->top);
    g->now.time = time;
}

/* Once the device has taken the batch. */
lb_status lbi_packet_guide_update(lbi_packet_guide *guide, const lbi_packet_driver *driver,
                                  const lbi_batch *batch, lbi_rng *rng);

/* The state is aligned for doubles. */
size_t lbi_packet_guide_bytes(const lbi_packet_guide *guide);
void lbi_packet_guide_save(const lbi_packet_guide *guide, void *state);
lb_status lbi_packet_guide_restore(lbi_packet_guide *guide, const void *state);

#endif
