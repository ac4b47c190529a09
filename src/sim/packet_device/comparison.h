/* A device and its reference, side by side on the same packets. */
#ifndef LBI_COMPARISON_H
#define LBI_COMPARISON_H

#include "sim/packet_device/flood.h"
#include "sim/packet_device/reference.h"

typedef struct {
    lb_difference kind;
    size_t queue;
    lbi_arrival arrival; /* At which it showed. */
    /* Verdicts, cells, drops, or the times of a departure: -1 for one that has not happened. */
    int64_t device, nominal;
    uint32_t device_size, nominal_size; /* Of a departure. */
} lbi_finding;

/* Starts as {0}, and must not be moved. */
typedef struct {
    lbi_packet_driver *driver;
    lbi_reference *reference;
    struct lbi_compared_queue *queues;
    int64_t time_tolerance;
    lbi_finding finding; /* The first since the reset. */
} lbi_comparison;

/* Close it even if this fails. */
lb_status lbi_comparison_open(lbi_comparison *comparison, lbi_packet_driver *driver,
                              const lb_model *model, lbi_arena *arena);
void lbi_comparison_close(lbi_comparison *comparison);

/* It becomes the driver's listener. */
lb_status lbi_comparison_reset(lbi_comparison *comparison, uint64_t seed);

/* After a finding, only a reset may follow. */
lb_status lbi_comparison_offer(lbi_comparison *comparison, const lbi_arrival *arrival,
                               int32_t *verdict);

/* From a reset. Sets the packets up to the first finding, or all if there is none. */
lb_status lbi_comparison_replay(lbi_comparison *comparison, const lb_packets *packets,
                                size_t *length);

/* The reference on its own. */
lbi_subject lbi_reference_subject(lbi_reference *reference);

#endif
