/* A flow is the copies of one packet source that go to one queue. A law is a way to draw it.
 *
 * The laws of a flow are an exponential family. Over any stretch of any path,
 *     log (probability under a law / nominal probability) = law.coefficients . statistics,
 * whichever laws drew it, where the statistics are the counts that drawing keeps. */
#ifndef LBI_FLOW_H
#define LBI_FLOW_H

#include "source/packet/sizes.h"
#include "source/source.h"

struct lbi_packet_source {
    lb_size_law sizes; /* Of a trace, only the mean, the smallest and the largest. */
    size_t length;     /* The rest is a trace's. */
    int64_t *times;    /* From 0. */
    uint32_t *lengths;
    int64_t period;
};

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
    int64_t period; /* Of a frozen flow, in picoseconds. */
    bool frozen;    /* Its timing is fixed by offsets that only a new start draws again. */
    bool fixed;     /* It is frozen and its sizes are given too, so no tilt changes it. */
    bool persists;  /* Whether `persistence` changes it. */
} lbi_flow;

/* The packets a second of one copy of a packet source, and its bits a second with overhead. */
double lbi_packet_rate(const lb_source *source, int64_t overhead);
double lbi_packet_bit_rate(const lb_source *source, int64_t overhead);

/* Its smallest and largest packet; UINT32_MAX if sizes have no end. */
uint32_t lbi_smallest_packet(const lb_source *source);
uint32_t lbi_largest_packet(const lb_source *source);

/* The largest; or the mean, if sizes have no end. */
uint32_t lbi_large_packet(const lb_source *source);

/* The mean cells of one of its packets. */
double lbi_mean_cells(const lb_source *source, const lbi_framing *framing);

/* INVALID if the source cannot send as it says with this overhead. */
lb_status lbi_packet_source_check(const lb_source *source, int64_t overhead);

/* The log mgf per second of one copy, which may be infinite. */
lb_status lbi_packet_growth(const lb_source *source, lbi_framing framing, lbi_packet_tilt tilt,
                            double *out);

/* The source that, plain, is this one twisted. */
lb_status lbi_packet_twin(const lb_source *source, lbi_framing framing, lbi_packet_tilt tilt,
                          lb_source **out);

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
