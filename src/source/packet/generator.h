/* Draws the packets of several flows, stretch by stretch, under laws that may change between any
 * two. Nothing is drawn ahead but the packets in flight and the waits of an incast's senders. */
#ifndef LBI_GENERATOR_H
#define LBI_GENERATOR_H

#include "source/packet/stretch.h"

/* One thread's. After a failure, start or restore it. */
typedef struct lbi_generator lbi_generator;

/* The flows must outlast it. */
lb_status lbi_generator_new(lbi_generator **out, const lbi_flow *flows, size_t count);
void lbi_generator_free(lbi_generator *generator);

/* Draws a state from the nominal stationary law, at time 0. */
lb_status lbi_generator_start(lbi_generator *generator, lbi_rng *rng);

/* The packets after the present time and up to `until`, which is at most LB_MAX_TIME_PS, in time
 * order. They last until the next call. `laws` has one for each flow, or is NULL for the nominal
 * ones; a flow whose law is always NULL is left out. It adds to `statistics`, the vector for all
 * flows. It spends `rng->clock`, so seed a copy of `rng` anew. TOO_LARGE past LBI_MOST_DRAWN. */
lb_status lbi_generator_draw(lbi_generator *generator, const lbi_packet_law *const *laws,
                             int64_t until, lbi_rng *rng, double *statistics,
                             const lbi_packet **packets, size_t *count);

int64_t lbi_generator_time(const lbi_generator *generator);

/* Calls the present time 0, so that a run may outlast the clock. */
void lbi_generator_rebase(lbi_generator *generator);

/* The bytes that the present state takes, a multiple of 8: 8 for each flow and each phase, and 16
 * for each packet in flight and each copy of a frozen flow. The time is part of it. Any generator
 * of the same flows can restore it. */
size_t lbi_generator_size(const lbi_generator *generator);
void lbi_generator_save(const lbi_generator *generator, void *buffer);
lb_status lbi_generator_restore(lbi_generator *generator, const void *buffer);

#endif
