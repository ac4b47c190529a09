/* Measures the traits of one queue (lb_trait) from its verdicts alone, by flooding it. Packets keep
 * within the sizes of the queue's traffic. */
#ifndef LBI_FLOOD_H
#define LBI_FLOOD_H

#include "sim/packet_device/driver.h"

#include <leakybucket/packet_conformance.h>

#define LBI_TRAITS (LB_TRAIT_GREEN_BURST + 1)

/* A device, or the model. */
typedef struct {
    lb_status (*reset)(void *context);
    /* Adds any packets that were passed before and are dropped now. */
    lb_status (*offer)(void *context, const lbi_arrival *arrival, int32_t *verdict,
                       int64_t *later_drops);
    void *context;
} lbi_subject;

lbi_subject lbi_device_subject(lbi_packet_driver *driver);

/* Rates come out within about 4 / `window` of the truth. A trait that no flood of `most` packets
 * meets is NaN, as are all if the queue has no traffic. */
lb_status lbi_flood(lbi_subject subject, const lbi_packet_layout *layout, size_t queue,
                    int64_t window, int64_t most, double traits[LBI_TRAITS]);

/* Sets the packets that the queue takes at once if that is the same for any size, as in a ring of
 * descriptors; else, or if the traffic's sizes are too alike to tell, 0. */
lb_status lbi_flood_ring(lbi_subject subject, const lbi_packet_layout *layout, size_t queue,
                         int64_t most, int64_t *packets);

#endif
