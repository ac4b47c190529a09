/* Shortens a sequence that shows something, by delta debugging (Zeller and Hildebrandt, 2002). */
#ifndef LBI_SHRINK_H
#define LBI_SHRINK_H

#include "sim/packet_device/sequence.h"

/* Replays a sequence, and sets how many of its packets it takes to show the thing; 0 if all fail.
 */
typedef lb_status (*lbi_shows_fn)(void *context, const lb_packets *packets, size_t *length);

/* Takes out packets, with or without their time, within a budget of replayed packets. Whatever the
 * status, what is left still shows the thing at its last packet. */
lb_status lbi_shrink(lb_packets *packets, lbi_shows_fn shows, void *context, double budget);

#endif
