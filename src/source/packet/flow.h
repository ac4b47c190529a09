/* A flow is the copies of one packet source that go to one queue. A law is a way to draw it.
 *
 * The laws of a flow are an exponential family. Over any stretch of any path,
 *     log (probability under a law / nominal probability) = law.coefficients . statistics,
 * whichever laws drew it, where the statistics are the counts that drawing keeps. */
#ifndef LBI_FLOW_H
#define LBI_FLOW_H

#include "source/packet/packet.h"
#include "source/source.h"

/* Every flow's statistics begin with these: the packets whose sizes were drawn (some are still in
 * flight), their bytes with overhead, and their cells. Its family's follow: seconds in each phase,
 * changes of phase, incast events. */
enum { LBI_STAT_PACKETS, LBI_STAT_BYTES, LBI_STAT_CELLS, LBI_COMMON_STATS };

/* The first three weight a path by e^(per_packet packets + per_byte bytes + per_cell cells); the
 * law is the Markov process that does so in the long run. `persistence` then slows every change of
 * phase by the factor e^-persistence. In an incast it draws the senders together: a wait of u times
 * the jitter has a density in proportion to e^(-persistence u). All 0 is the nominal law. */
typedef struct {
    double per_packet, per_byte, per_cell, persistence;
} lbi_packet_tilt;

/* Draws sizes. Private to this folder. */
typedef struct {
    const uint32_t *sizes;
    const uint64_t *columns; /* An alias table over `sizes`, if `bits` is not 0. */
    unsigned bits;
    double scale; /* If not 0, a size is 1 + floor(scale x a unit exponential). */
} lbi_size_sampler;

typedef struct {
    lbi_packet_tilt tilt;
    double growth;        /* The whole flow's log mgf per second, without persistence. */
    double *coefficients; /* One for each statistic. */
    double *rates;        /* The long-run mean of each statistic per second, under this law. */
    lbi_size_sampler sizes;
    double *parameters; /* The family's own. */
} lbi_packet_law;

typedef struct {
    const lb_source *source;
    int64_t count;
    lbi_framing framing;
    size_t first_statistic, statistics; /* Its part of the vector for all flows. */
    const lbi_packet_law *nominal;      /* Its `rates` are the flow's mean rates. */

    double peak;    /* Bytes a second, with overhead, that all copies can keep up; or infinity. */
    double memory;  /* Seconds in which a copy forgets its phase, or ends what it has begun. */
    double rarest;  /* Mean seconds between the flow's visits to its least visited phase, or its
                     * bursts or incast events; the period if frozen; 0 for Poisson packets. */
    double changes; /* Changes of phase a second: each costs about as much as a packet. */
    bool frozen;    /* Its timing is fixed by offsets that only a new start draws again. */
    bool fixed;     /* It is frozen and its sizes are given too, so no tilt changes it. */
    bool persists;  /* Whether `persistence` changes it. */
} lbi_flow;

/* One flow for each group, which all hold packet sources. They last as long as the arena and the
 * sources. TOO_LARGE if too many senders would be active at once. */
lb_status lbi_flows_new(const lbi_group *groups, size_t count, lbi_framing framing,
                        lbi_arena *arena, const lbi_flow **out);

static inline size_t lbi_statistic_count(const lbi_flow *flows, size_t count) {
    return flows[count - 1].first_statistic + flows[count - 1].statistics;
}

/* NUMERIC if there is no such law, as when geometric sizes would have no mean. It takes about a
 * microsecond for a few sizes; rewind the arena to try many. A law also serves any other flow with
 * the same source and count. */
lb_status lbi_packet_law_new(const lbi_flow *flow, lbi_packet_tilt tilt, lbi_arena *arena,
                             const lbi_packet_law **out);

/* log (law / nominal). `statistics` is the vector for all flows. */
static inline double lbi_packet_log_ratio(const lbi_flow *flow, const lbi_packet_law *law,
                                          const double *statistics) {
    double sum = 0;
    for (size_t k = 0; k < flow->statistics; k++)
        sum += law->coefficients[k] * statistics[flow->first_statistic + k];
    return sum;
}

#endif
