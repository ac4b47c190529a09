/* A model's traffic, plain or twisted so that it overloads one queue. No weights are kept: this is
 * for finding faults, not for measuring them. Sources keep their peak rates and their sizes. */
#ifndef LBI_SURGE_H
#define LBI_SURGE_H

#include "sim/packet_device/sequence.h"
#include "source/packet/generator.h"

/* Whose sources surge. */
typedef enum { LBI_SURGE_QUEUE, LBI_SURGE_PORT, LBI_SURGE_ALL, LBI_SURGE_SCOPES } lbi_surge_scope;

/* Starts as {0}. */
typedef struct {
    const lbi_packet_layout *layout;
    lbi_generator *generator;
    lbi_rng rng;
    lbi_arena law_arena;
    const lbi_packet_law **laws;
    double *statistics;
    double packet_rate; /* Of all flows, under the present laws. */
    const lbi_packet *drawn;
    size_t left;
} lbi_surge;

/* Close it even if this fails. */
lb_status lbi_surge_open(lbi_surge *surge, const lbi_packet_layout *layout, uint64_t seed,
                         lbi_arena *arena);
void lbi_surge_close(lbi_surge *surge);

/* Goes to time 0 and plain traffic. */
lb_status lbi_surge_restart(lbi_surge *surge);

/* Twists the sources, so that the queue's port gets more than `drain` (as in lbi_port_facts) if
 * their peaks allow. How much more, and whether by more packets or larger ones, is drawn. */
lb_status lbi_surge_begin(lbi_surge *surge, size_t queue, lbi_surge_scope scope, double drain);
void lbi_surge_end(lbi_surge *surge);

/* TOO_LARGE at the end of the clock, of which lbi_surge_is_old() warns in good time. */
lb_status lbi_surge_next(lbi_surge *surge, lbi_arrival *arrival);

static inline bool lbi_surge_is_old(const lbi_surge *surge) {
    return lbi_generator_time(surge->generator) > LB_MAX_TIME_PS / 2;
}

/* The plain packets a second to one queue; or to all, for SIZE_MAX. */
double lbi_queue_packet_rate(const lbi_packet_layout *layout, size_t queue);

/* The mean of a statistic (flow.h) over a queue's plain packets. */
double lbi_queue_mean(const lbi_packet_layout *layout, size_t queue, size_t statistic);

/* Of the packets that are sent to a queue, which must be some, the nearest to their mean size. */
lbi_arrival lbi_typical_packet(const lbi_packet_layout *layout, size_t queue);

#endif
