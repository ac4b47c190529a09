/* Tests of what a device remembers, on one recorded life. */
#ifndef LBI_RECALL_H
#define LBI_RECALL_H

#include "sim/packet_device/driver.h"

#define LBI_MOST_TRIPS 512

/* Trips to overflow and back, from a reset. */
typedef struct {
    const lb_packets *packets;
    size_t trips, ends[LBI_MOST_TRIPS];
} lbi_life;

/* Whether it answers the same twice over, if the second reset's seed is `other_seed` more. */
lb_status lbi_recall_resets(lbi_packet_driver *driver, const lbi_life *life, uint64_t other_seed,
                            bool *is_faithful);

/* The same, though the second time it is often saved, sent other packets and restored. */
lb_status lbi_recall_restores(lbi_packet_driver *driver, const lbi_life *life, lbi_arena *arena,
                              bool *is_faithful);

/* Whether its saved state depends on the seed of the reset. That shows a generator which draws too
 * seldom to change a life. */
lb_status lbi_recall_saves_seed(lbi_packet_driver *driver, lbi_arena *arena, bool *saves);

/* Whether it loses and holds in each trip what it does if it was reset a trip or so before, but for
 * chance and the phase of its clock. */
lb_status lbi_recall_forgets(lbi_packet_driver *driver, const lbi_life *life, lbi_arena *arena,
                             bool *forgets);

#endif
