/* Finds the ages at which a device stalls or slows down, as for a timer. It is kept overloaded for
 * a whole life, so that what it passes is what it serves, and verdicts alone are enough. */
#ifndef LBI_STALLS_H
#define LBI_STALLS_H

#include "sim/packet_device/bed.h"

typedef struct {
    int64_t span;
    size_t count;   /* Of the spans in a life. */
    bool *bad_ages; /* As in lbi_system; NULL if there are none, or too many to single out. */
    double *lag;    /* With those: the time lost to stalls before each span, and after the last. */
} lbi_stalls;

/* The time for which it has served, at this age. It never steps back. */
static inline int64_t lbi_time_served(const lbi_stalls *stalls, int64_t age) {
    size_t at = (size_t)(age / stalls->span);
    if (at >= stalls->count)
        return age - (int64_t)stalls->lag[stalls->count];
    double part = (double)(age % stalls->span) / (double)stalls->span;
    return age - (int64_t)stalls->lag[at] -
           (int64_t)(part * (stalls->lag[at + 1] - stalls->lag[at]));
}

/* It stops early at a difference from the model, or once the clock of lbi_now() passes
 * `give_up_at`. */
lb_status lbi_find_stalls(lbi_packet_bed *bed, const lbi_target *target, int64_t lifetime,
                          double give_up_at, lbi_stalls *stalls);

#endif
