/* The inside of a sequence of packets. */
#ifndef LBI_SEQUENCE_H
#define LBI_SEQUENCE_H

#include "queue/packet_rule.h"

#include <leakybucket/packet_sequence.h>

typedef struct {
    int64_t time;
    uint32_t source, port, traffic_class, size;
} lbi_arrival;

/* Starts as {0}. */
struct lb_packets {
    lbi_arrival *items;
    size_t count, room;
    uint64_t seed;
};

/* A packet of a model's flow, with where it goes. */
static inline lbi_arrival lbi_arrival_of(const lbi_packet_layout *layout, lbi_packet packet) {
    size_t queue = layout->queue_of[packet.flow], port = layout->queues[queue].port;
    return (lbi_arrival){packet.time, layout->source_of[packet.flow], (uint32_t)port,
                         (uint32_t)(queue - layout->ports[port].first_queue), packet.size};
}

/* Unchecked, but for TOO_LARGE past LB_MAX_PACKETS. */
lb_status lbi_packets_append(lb_packets *packets, lbi_arrival arrival);

#endif
