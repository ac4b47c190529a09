/* Finds the ages at which a device stalls or slows down, as for a timer. It is kept overloaded for
 * a whole life, so that what it passes is what it serves, and verdicts alone are enough. */
#ifndef LBI_STALLS_H
#define LBI_STALLS_H

#include "sim/packet_device/bed.h"

/* As in lbi_system. `bad_ages` is NULL if there are none, or too many to single out. */
typedef struct {
    bool *bad_ages;
    int64_t span;
} lbi_stalls;

/* It stops early at a difference from the model, or once the clock of lbi_now() passes
 * `give_up_at`. */
lb_status lbi_find_stalls(lbi_packet_bed *bed, const lbi_target *target, int64_t lifetime,
                          double give_up_at, lbi_stalls *stalls);

#endif
