/** @file
 * A sequence of packets: a witness, or what shows a fault of a device. Times are picoseconds from
 * a reset. Sources, ports and classes are numbered from 0, as in the model. */
#ifndef LEAKYBUCKET_PACKET_SEQUENCE_H
#define LEAKYBUCKET_PACKET_SEQUENCE_H

#include <leakybucket/switch.h>

LB_BEGIN_DECLS

#define LB_MAX_PACKETS 16777216 /**< The most packets of a sequence. */

/** Packets in time order, and the seed for the reset that goes before them. */
typedef struct lb_packets lb_packets;

/** An empty sequence, with the seed 0.
 * @own free with lb_packets_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_packets_new(lb_packets **out);

/** Frees a sequence, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_packets_free(lb_packets *packets);

/** Appends a packet of at least one byte, which is no earlier than the last.
 * @own nothing. @errors INVALID, TOO_LARGE (past #LB_MAX_PACKETS), NO_MEMORY. @threads exclusive.
 * @cost amortised constant; 24 bytes a packet. */
LB_API lb_status lb_packets_add(lb_packets *packets, int64_t time_ps, size_t source, size_t port,
                                size_t traffic_class, uint32_t size);

/** Sets the seed that a replay gives the device's reset.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packets_set_seed(lb_packets *packets, uint64_t seed);

/** The seed.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_packets_seed(const lb_packets *packets);

/** The number of packets.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_packets_count(const lb_packets *packets);

/** Reads a packet. Any output may be NULL.
 * @own nothing. @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_packets_get(const lb_packets *packets, size_t index, int64_t *time_ps,
                                size_t *source, size_t *port, size_t *traffic_class,
                                uint32_t *size);

LB_END_DECLS

#endif
