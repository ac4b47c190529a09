/* A test bed: a device, traffic that can drive it to overflow, and a journal of what it was sent
 * since its reset. */
#ifndef LBI_PACKET_BED_H
#define LBI_PACKET_BED_H

#include "sim/packet_device/comparison.h"
#include "sim/packet_device/surge.h"

#define LBI_LONGEST_JOURNAL ((size_t)1 << 23)

/* What it takes to overflow a queue, as specified or as measured. */
typedef struct {
    size_t queue;
    double drain;     /* As in lbi_port_facts. */
    double packets;   /* Of the mean size, that it holds. */
    bool is_known;    /* Else the two are mere guesses. */
    bool is_ring;     /* It holds as many whatever their size. */
    bool has_dropped; /* In a flood. */
} lbi_target;

/* It must not be moved. */
typedef struct {
    const lbi_job *job;
    const lbi_packet_layout *layout;
    lbi_poller poller;
    lbi_packet_driver driver;
    lbi_surge surge;
    lbi_comparison comparison; /* In use if it has a reference. */
    lb_packets journal;

    size_t watched;        /* A queue, */
    int64_t offered, lost; /* and its packets since the reset. */
    int64_t sent;          /* All packets, since it was opened. */
} lbi_packet_bed;

/* UNSUPPORTED unless the job's model is of packets. Close it even if this fails. */
lb_status lbi_packet_bed_open(lbi_packet_bed *bed, const lbi_job *job,
                              const lb_packet_device *device);
void lbi_packet_bed_close(lbi_packet_bed *bed);

/* Compares the device with the model from the next reset on. */
lb_status lbi_packet_bed_compare(lbi_packet_bed *bed);

/* With a new seed, new phases and an empty journal. */
lb_status lbi_packet_bed_reset(lbi_packet_bed *bed);

/* Sends a sequence from a reset, up to the watched queue's first loss. Sets how many packets that
 * took, or 0. The journal is left alone, and nothing is compared. */
lb_status lbi_packet_bed_replay_to_loss(void *context, const lb_packets *packets, size_t *length);

/* Once it is, nothing more is sent until a reset. */
static inline bool lbi_packet_bed_is_spent(const lbi_packet_bed *bed) {
    return bed->comparison.finding.kind != LB_DIFFERENCE_NONE ||
           bed->journal.count == LBI_LONGEST_JOURNAL || lbi_surge_is_old(&bed->surge);
}

static inline int64_t lbi_packet_bed_time(const lbi_packet_bed *bed) {
    return bed->driver.report.now;
}

/* Sends a packet of the caller's own, which is not kept in the journal. */
lb_status lbi_packet_bed_offer(lbi_packet_bed *bed, const lbi_arrival *arrival);

/* Sends packets until there have been this many and this much time. */
lb_status lbi_packet_bed_send(lbi_packet_bed *bed, int64_t packets, int64_t ticks);

/* Starts a surge, and sends it until the queue loses a packet, or for some times `patience` what
 * that should take. The surge goes on until it is ended. */
lb_status lbi_packet_bed_climb(lbi_packet_bed *bed, const lbi_target *target, lbi_surge_scope scope,
                               double patience, bool *has_lost);

/* A climb, as long again in overload at most, and then plain traffic until the queue should have
 * drained. */
lb_status lbi_packet_bed_trip(lbi_packet_bed *bed, const lbi_target *target, lbi_surge_scope scope,
                              bool *has_lost);

/* The target as the model has it; not known if that queue never loses. */
lbi_target lbi_specified_target(const lbi_packet_layout *layout, size_t queue);

/* The target as a flood of the device shows it, or else as specified. */
lb_status lbi_measure_target(lbi_packet_bed *bed, size_t queue, lbi_target *target);

#endif
