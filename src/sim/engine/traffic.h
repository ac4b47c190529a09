/* Traffic as the engine sees it: independent flows that can be drawn under any tilt. It knows no
 * queue. Time is in ticks, which are slots or picoseconds; a flow's load is in cells or bytes.
 *
 * Drawing adds up a few statistics for each flow, such as what it sent and how long it stayed in
 * each phase. They are sufficient: over any stretch, whatever law drew it,
 *     log (likelihood under a tilt / plain likelihood) = coefficients(tilt) . statistics,
 * so one path can be weighed under many laws, and a tilt can be fitted to paths. */
#ifndef LBI_TRAFFIC_H
#define LBI_TRAFFIC_H

#include "sim/estimator.h"
#include "source/packet/packet.h"

#define LBI_AXES 4

/* All 0 is the plain law, and a multiple of a tilt is a steeper one of the same kind. The first
 * axis is per cell or per byte; the others are the traffic's own. */
typedef struct {
    double axes[LBI_AXES];
} lbi_flow_tilt;

/* Copies of one source that go the same way. */
typedef struct {
    const lb_source *source;
    size_t group;      /* Of the model. */
    size_t role;       /* Set by the system: flows of one source and role are tilted alike. */
    double mean, peak; /* Load a tick, of all copies. The peak may be infinite. */
    double memory;     /* Ticks for which a phase matters. */
    double rarest;     /* Mean ticks between visits to its least visited phase; may be 0. */
    size_t first, end; /* Its statistics, */
    size_t load;       /* and the one of them that is its load. */
} lbi_traffic_flow;

/* Arrivals in order of time: lbi_slot rows (slotted.h) or lbi_packet. */
typedef struct {
    const void *items;
    size_t count;
    int64_t from, until; /* The ticks that it covers. */
    lbi_late_sizes late_sizes;
    int64_t work;          /* What it took to draw, in steps of some ten nanoseconds. */
    const int64_t *totals; /* The cells of each column, if each row is one slot; else NULL. */
} lbi_batch;

typedef struct lbi_traffic lbi_traffic;

typedef struct {
    /* The exponential twist by `theta` per unit of load, and the flow's log moment generating
     * function per tick there, which may be infinite. If `in_phase`, the flow changes phase as it
     * does plainly, and only what it sends in each is tilted. Either output may be NULL. */
    lb_status (*twist)(const lbi_traffic *traffic, size_t flow, double theta, bool in_phase,
                       lbi_flow_tilt *tilt, double *log_mgf);
    /* One for each of the flow's statistics. Both this and law() fail with NUMERIC or TOO_LARGE if
     * a tilt is too steep to be of use. They are called on the planning thread alone. */
    lb_status (*coefficients)(const lbi_traffic *traffic, size_t flow, lbi_flow_tilt tilt,
                              double *coefficients);
    lb_status (*law)(const lbi_traffic *traffic, const lbi_flow_tilt *tilts, lbi_arena *arena,
                     const void **law);

    /* A generator holds the sources' state, and belongs to one thread. */
    lb_status (*open)(const lbi_traffic *traffic, lbi_arena *arena, void **generator);
    void (*close)(void *generator); /* NULL if the arena holds all. */
    /* Draws a stationary state for the tick `now`. */
    lb_status (*start)(void *generator, int64_t now, lbi_rng *rng);
    /* Draws from batch->from towards batch->until, which it lowers if the batch would be too large.
     * Adds to `statistics` unless that is NULL. The batch lasts until the next call. */
    lb_status (*draw)(void *generator, const void *law, lbi_rng *rng, double *statistics,
                      lbi_batch *batch);
    size_t (*saved_bytes)(const void *generator);
    void (*save)(const void *generator, void *to);
    lb_status (*restore)(void *generator, const void *from);
} lbi_traffic_ops;

struct lbi_traffic {
    const lbi_traffic_ops *ops;
    lbi_traffic_flow *flows;
    size_t flow_count, statistic_count;
    const void *plain; /* The plain law. */
    /* A change along each axis that is large for one cell or packet; 0 if there is no such axis. */
    double steps[LBI_AXES];
    double briskness; /* The most chance events that a flow has in a tick, on average. */
    double longest;   /* The most ticks that a chain may last. */
    bool is_frozen;   /* Some source keeps the offset that it starts with. */
    bool has_packets;
    /* The ticks that plain runs need in all to meet every phase, and the flow that needs most. */
    double time_to_meet;
    size_t rarest_flow;
};

static inline bool lbi_same_tilt(lbi_flow_tilt a, lbi_flow_tilt b) {
    bool same = true;
    for (size_t axis = 0; axis < LBI_AXES; axis++)
        same &= a.axes[axis] == b.axes[axis];
    return same;
}

static inline bool lbi_is_tilted(lbi_flow_tilt tilt) {
    return !lbi_same_tilt(tilt, (lbi_flow_tilt){{0}});
}

static inline lbi_flow_tilt lbi_scaled_tilt(lbi_flow_tilt tilt, double factor) {
    for (size_t axis = 0; axis < LBI_AXES; axis++)
        tilt.axes[axis] *= factor;
    return tilt;
}

/* Whether a status says no more than that a tilt is too steep. */
static inline bool lbi_too_steep(lb_status status) {
    return status == LB_ERR_NUMERIC || status == LB_ERR_TOO_LARGE || status == LB_ERR_INVALID;
}

static inline double lbi_longest_memory(const lbi_traffic *traffic) {
    double memory = 0;
    for (size_t f = 0; f < traffic->flow_count; f++)
        memory = lbi_max(memory, traffic->flows[f].memory);
    return memory;
}

#endif
