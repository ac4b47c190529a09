/* A packet, its clock, and what it costs. Times are whole picoseconds, so that ties are exact. */
#ifndef LBI_PACKET_H
#define LBI_PACKET_H

#include "numeric/random.h"

#include <leakybucket/packet.h>

#define LBI_PS_PER_SECOND 1e12

typedef struct {
    int64_t time;
    uint32_t flow; /* The index of its group in the model. */
    uint32_t size; /* Without overhead. */
} lbi_packet;

/* Where memory counts packets, a size matters only once the packet is about to be sent. If it is
 * also independent of the timing, it can be drawn then: what waits in a queue then hides nothing
 * that a tilt or a split has missed. Such a packet's size is this plus its flow. */
#define LBI_LATE_SIZE (UINT32_C(1) << 31)

typedef struct {
    uint32_t (*draw)(void *context, uint32_t flow, lbi_rng *rng);
    void *context;
} lbi_late_sizes;

/* How a queue counts a packet. */
typedef struct {
    int64_t overhead;
    int64_t cell; /* Bytes, or LB_CELL_PACKET. */
    double cells_per_byte, round_up;
} lbi_framing;

static inline lbi_framing lbi_framing_of(int64_t overhead, int64_t cell) {
    double per_byte = cell ? 1 / (double)cell : 0;
    return (lbi_framing){overhead, cell, per_byte, 1 - per_byte / 2};
}

/* floor((size + cell - 1/2) / cell): the half keeps rounding errors from a whole number. */
static inline int64_t lbi_cells_of(const lbi_framing *framing, uint32_t size) {
    return (int64_t)(size * framing->cells_per_byte + framing->round_up);
}

static inline double lbi_ps_per_byte(double bits_per_second) {
    return 8 * LBI_PS_PER_SECOND / bits_per_second;
}

/* Senders and ports both round this way, so that equal rates give equal times. */
static inline int64_t lbi_wire_time(double bytes, double ps_per_byte) {
    return (int64_t)(bytes * ps_per_byte + 0.5);
}

#endif
