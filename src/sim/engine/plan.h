/* How a system is simulated.
 *
 * A trunk runs plainly and is stationary. Branches are born off it at a steady rate. Each follows a
 * hidden sequence of laws, which may change between strides of time, and is split or ended by
 * Russian roulette on the way. For any history of the traffic, let R be the expected number of
 * paths that have it, trunk included, over its plain probability. R sums the likelihood ratios from
 * every earlier birth and sequence of laws (the statistic of Shiryaev, 1963, and Roberts, 1966),
 * times the factors of splitting and roulette, which depend on the history alone. So whatever a
 * path sees, divided by R at the time, adds up to the plain mean: the balance heuristic of Veach
 * and Guibas (1995). That holds whatever the laws are, no branch needs an empty queue, and no
 * weight 1 / R is above 1.
 *
 * A path that has climbed higher than the laws explain is heavy, and is split. One whose weight has
 * become negligible faces roulette. */
#ifndef LBI_ENGINE_PLAN_H
#define LBI_ENGINE_PLAN_H

#include "sim/engine/system.h"

#define LBI_MOST_LAWS 48
#define LBI_RUNGS 32
#define LBI_ZONES 4
/* A twist may all but forbid what follows most events, such as the end of the burst that caused
 * them, and the rest of a stride counts in an event's weight. So near the event this share of every
 * law's strides is plain, and no stride can raise a weight by more than its inverse. */
#define LBI_PLAIN_SHARE 0.2

/* A law in one zone. Only the coefficients that are not 0 are kept. */
typedef struct {
    const void *sampler; /* NULL for the plain one. */
    double *coefficients;
    uint32_t *statistics;
    size_t term_count;
} lbi_zone_law;

/* What drives a path up need not be the same all the way: the last packets into a queue of packets
 * must come fast, but need not be large. So a law has tilts for each zone of the height, and a
 * stride takes those of the zone where it starts. */
typedef struct {
    lbi_flow_tilt *tilts; /* By zone and then flow; NULL for law 0, which is plain. */
    double divergence;    /* From the plain law, in nats a tick. */
    bool is_prelude;      /* See ways.h. It is never fitted. */
    double least_share;   /* Of the births: what the search thought of it. */
    /* Chances: that a branch starts in it, leaves it after a stride, and enters it on leaving
     * another. A branch that leaves the plain law ends, unless it has been split. */
    double born, leaves, enters;
    lbi_zone_law zones[LBI_ZONES]; /* Set by lbi_law_build(). */
} lbi_mixed_law;

typedef struct {
    const lbi_system *system;
    size_t event; /* The output whose sum shows that the event is happening. */

    lbi_mixed_law laws[LBI_MOST_LAWS];
    size_t law_count; /* 0 if the simulation is plain. */

    double
        usual_height; /* The zones are even steps from here to 1; the first takes in all below. */
    double work_per_tick;             /* Of the trunk. */
    int64_t warm_up, density_warm_up; /* Ticks, for the system and for R. */
    int64_t stride;                   /* Ticks. */
    int64_t pieces;                   /* If 2 or more, a stride is read in as many, */
    double near_height;               /* when it starts above this, so near the event. */
    int64_t gap;                      /* Strides between births; they make one segment. */
    int64_t segments;                 /* Of one replicate. */
    int64_t replicates;               /* Of one block, unless the system has a lifetime. */
    double skipped;  /* In a life: the ordinary windows that run plainly, for each with branches. */
    double bad_rate; /* Births a stride, at a bad age. */
    int64_t most_strides; /* A segment that has taken as many makes no more copies. */

    size_t rungs;                          /* Even steps of the height. */
    double log_heavy[LBI_RUNGS + 1];       /* The weight that paths are split down to, on each. */
    double log_light;                      /* The weight below which they face roulette. */
    double log_scales[LBI_SYSTEM_OUTPUTS]; /* Typical weights, so that sums stay in range. */
    double reported_scales[LBI_SYSTEM_OUTPUTS]; /* Those of the ratios. */
} lbi_plan;

/* Makes a law from its tilts. NUMERIC or TOO_LARGE if they are too steep. */
lb_status lbi_law_build(const lbi_traffic *traffic, lbi_arena *arena, lbi_mixed_law *law);

/* The logarithm of a law's likelihood ratio over a stretch in one zone with these statistics. */
static inline double lbi_law_log_ratio(const lbi_mixed_law *mixed, size_t zone,
                                       const double *statistics) {
    const lbi_zone_law *law = &mixed->zones[zone];
    double sum = 0;
    for (size_t i = 0; i < law->term_count; i++)
        sum += law->coefficients[i] * statistics[law->statistics[i]];
    return sum;
}

/* Moves tilts towards those under which paths with these mean statistics, by zone, are likeliest:
 * the cross-entropy method (Rubinstein, 1997). It makes only the changes that `paths` independent
 * paths can tell from noise. */
lb_status lbi_fit_tilts(const lbi_job *job, const lbi_traffic *traffic, const double *statistics,
                        double paths, lbi_flow_tilt *tilts, bool *has_moved);

static inline double lbi_clamp(double value, double low, double high) {
    return lbi_max(low, lbi_min(value, high));
}

/* The ticks that one replicate measures. */
static inline double lbi_window(const lbi_plan *plan) {
    return (double)plan->segments * (double)plan->gap * (double)plan->stride;
}

static inline size_t lbi_zone_of(const lbi_plan *plan, double height) {
    double zone = (height - plan->usual_height) / (1 - plan->usual_height) * LBI_ZONES;
    return (size_t)lbi_clamp(zone, 0, LBI_ZONES - 1);
}

/* Whether two runs of tilts, one for each flow, are the same. */
static inline bool lbi_same_tilts(const lbi_traffic *traffic, const lbi_flow_tilt *a,
                                  const lbi_flow_tilt *b) {
    size_t f = 0;
    while (f < traffic->flow_count && lbi_same_tilt(a[f], b[f]))
        f++;
    return f == traffic->flow_count;
}

/* Rounds down to a number of ticks that is at least 1, and leaves room in a chain for thousands. */
static inline int64_t lbi_ticks(const lbi_system *system, double ticks) {
    return (int64_t)lbi_clamp(ticks, 1, system->traffic->longest / 4096);
}

#endif
