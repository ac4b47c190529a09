#include "sim/engine/ways.h"

#include "numeric/solve.h"

#define PRELUDE_NATS 4.0 /* On average; one in twenty goes on for 12. */
#define ALIKE 0.03       /* Tilts within this share of each other are one. */
#define SCALE_RATIO 4.0  /* Memories this far apart are different time scales. */
#define TIME_SCALES 3    /* Tried below the longest. */
#define SCALED_WAYS 8    /* Only the likeliest ways are tried on each. */

static bool is_like(const lbi_traffic *traffic, const lbi_flow_tilt *a, const lbi_flow_tilt *b) {
    for (size_t f = 0; f < traffic->flow_count; f++)
        for (size_t axis = 0; axis < LBI_AXES; axis++)
            if (fabs(a[f].axes[axis] - b[f].axes[axis]) > ALIKE * fabs(b[f].axes[axis]))
                return false;
    return true;
}

/* The divergence is theta L'(theta) - L(theta), for a log moment generating function L. */
static lb_status twist_flow(const lbi_traffic *traffic, size_t f, double theta, bool in_phase,
                            lbi_way *way) {
    const double step = 1e-4;
    double below, above;
    LBI_TRY(traffic->ops->twist(traffic, f, theta * (1 - step), in_phase, NULL, &below));
    LBI_TRY(traffic->ops->twist(traffic, f, theta * (1 + step), in_phase, NULL, &above));
    double divergence = (above - below) / (2 * step) - (above + below) / 2;
    if (!isfinite(divergence))
        return LB_ERR_NUMERIC;
    /* A flow without chance has none, but for rounding. */
    if (!(divergence > 1e-7 * fabs(above)))
        return LB_OK;
    way->divergence += divergence;
    return traffic->ops->twist(traffic, f, theta, in_phase, &way->tilts[f], NULL);
}

static lb_status add(lbi_ways *ways, const double *thetas, double scale, double longest_memory) {
    const lbi_traffic *traffic = ways->system->traffic;
    lbi_way way = {0};
    if (ways->count == LBI_MOST_WAYS)
        return LB_OK;
    LBI_ALLOC(ways->job->arena, way.tilts, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        double theta = lbi_min(scale * thetas[f], LBI_STEEPEST * traffic->steps[0]);
        bool in_phase = traffic->flows[f].memory > longest_memory;
        lb_status status = theta == 0 ? LB_OK : twist_flow(traffic, f, theta, in_phase, &way);
        if (status != LB_OK)
            return lbi_too_steep(status) ? LB_OK : status;
        LBI_TRY(lbi_job_poll(ways->job));
    }
    for (size_t i = 0; i < ways->count; i++)
        if (is_like(traffic, ways->ways[i].tilts, way.tilts))
            return LB_OK;
    if (way.divergence > 0)
        ways->ways[ways->count++] = way;
    return LB_OK;
}

typedef struct {
    const lbi_ways *ways;
    const double *worths;
    double service, longest_memory;
    lb_status stopped;
} balance;

static lb_status excess_bandwidth(void *context, double theta, double *value) {
    balance *b = context;
    const lbi_traffic *traffic = b->ways->system->traffic;
    *value = -1;
    for (size_t f = 0; f < traffic->flow_count; f++) {
        double own = theta * b->worths[f], log_mgf;
        if (!(own > 0))
            continue;
        LBI_TRY(traffic->ops->twist(traffic, f, own, traffic->flows[f].memory > b->longest_memory,
                                    NULL, &log_mgf));
        *value += log_mgf / own / b->service;
    }
    return b->stopped = lbi_job_poll(b->ways->job);
}

static lb_status solve(balance *b, double *theta) {
    const lbi_system *system = b->ways->system;
    double mean = 0, steepest = LBI_STEEPEST * system->traffic->steps[0];
    for (size_t f = 0; f < system->traffic->flow_count; f++)
        mean += b->worths[f] > 0 ? system->traffic->flows[f].mean : 0;
    *theta = 0;
    if (!(mean < b->service))
        return LB_OK;
    double guess = lbi_jitter_tilt(system);
    lb_status status = lbi_root_increasing(excess_bandwidth, b, guess, steepest, theta);
    if (status != LB_OK)
        *theta = INFINITY;
    return status == LB_ERR_NO_MEMORY ? status : b->stopped;
}

/* With slow flows held in phase, the quick ones must make up the same effective bandwidth. */
static lb_status add_quicker(lbi_ways *ways, const double *thetas) {
    const lbi_traffic *traffic = ways->system->traffic;
    double steepest = 0, *worths;
    balance b = {.ways = ways, .longest_memory = INFINITY};
    LBI_ALLOC(ways->job->arena, worths, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++)
        steepest = lbi_max(steepest, thetas[f]);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        double log_mgf;
        if (!(thetas[f] > 0))
            continue;
        worths[f] = thetas[f] / steepest;
        if (traffic->ops->twist(traffic, f, thetas[f], false, NULL, &log_mgf) != LB_OK)
            return LB_OK;
        b.service += log_mgf / thetas[f];
    }
    b.worths = worths;
    for (int scale = 0; scale < TIME_SCALES && isfinite(b.service); scale++) {
        double memory = 0, theta;
        for (size_t f = 0; f < traffic->flow_count; f++)
            if (worths[f] > 0 && traffic->flows[f].memory <= b.longest_memory)
                memory = lbi_max(memory, traffic->flows[f].memory);
        if (memory * traffic->briskness < SCALE_RATIO)
            break;
        b.longest_memory = memory / SCALE_RATIO;
        LBI_TRY(solve(&b, &theta));
        if (theta > 0 && isfinite(theta))
            LBI_TRY(add(ways, worths, theta, b.longest_memory));
    }
    return LB_OK;
}

lb_status lbi_ways_add(lbi_ways *ways, const double *thetas) {
    size_t before = ways->count;
    LBI_TRY(add(ways, thetas, 1, INFINITY));
    return ways->count > before && before < SCALED_WAYS ? add_quicker(ways, thetas) : LB_OK;
}

lb_status lbi_ways_add_prelude(lbi_ways *ways, const double *thetas) {
    const lbi_traffic *traffic = ways->system->traffic;
    lbi_way way = {0};
    LBI_ALLOC(ways->job->arena, way.tilts, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        lb_status status = thetas[f] == 0 ? LB_OK : twist_flow(traffic, f, thetas[f], false, &way);
        if (status != LB_OK)
            return lbi_too_steep(status) ? LB_OK : status;
    }
    way.divergence /= PRELUDE_NATS;
    if (way.divergence > 0 && ways->prelude_count < LBI_MOST_PRELUDES)
        ways->preludes[ways->prelude_count++] = way;
    return LB_OK;
}

lb_status lbi_ways_balance(const lbi_ways *ways, const double *worths, double service,
                           double *theta) {
    return solve(&(balance){ways, worths, service, INFINITY, LB_OK}, theta);
}

lb_status lbi_ways_add_balanced(lbi_ways *ways, const double *worths, double service) {
    size_t flows = ways->system->traffic->flow_count;
    double theta, *thetas;
    LBI_TRY(lbi_ways_balance(ways, worths, service, &theta));
    if (!(theta > 0 && isfinite(theta)))
        theta = lbi_jitter_tilt(ways->system);
    LBI_ALLOC(ways->job->arena, thetas, flows);
    for (size_t f = 0; f < flows; f++)
        thetas[f] = theta * worths[f];
    return lbi_ways_add(ways, thetas);
}

static lb_status add_with_rivals(lbi_ways *ways, const double *worths, size_t flow, double service,
                                 double *thetas) {
    size_t flows = ways->system->traffic->flow_count;
    double own, rivals;
    for (size_t f = 0; f < flows; f++)
        thetas[f] = f == flow;
    LBI_TRY(lbi_ways_balance(ways, thetas, service / 2, &own));
    for (size_t f = 0; f < flows; f++)
        thetas[f] = f == flow ? 0 : worths[f];
    LBI_TRY(lbi_ways_balance(ways, thetas, service / 2, &rivals));
    if (!(own > 0 && isfinite(own + rivals)))
        return LB_OK;
    /* A twisted rate is about the effective bandwidth at twice the tilt. */
    for (size_t f = 0; f < flows; f++)
        thetas[f] = f == flow ? own : worths[f] * rivals / 2;
    return lbi_ways_add(ways, thetas);
}

/* Each flow is tried alone, against what the others leave of the service, half of it, and an even
 * share; and against half of it while the others keep the other half busy. */
static lb_status add_each(lbi_ways *ways, const double *worths, double service) {
    const lbi_traffic *traffic = ways->system->traffic;
    double mean = 0, count = 0, *alone;
    LBI_ALLOC(ways->job->arena, alone, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        mean += worths[f] > 0 ? traffic->flows[f].mean : 0;
        count += worths[f] > 0;
    }
    for (int kind = 0; kind < 4 && count > 1; kind++)
        for (size_t f = 0; f < traffic->flow_count && ways->count < LBI_MOST_WAYS; f++) {
            const double shares[] = {service - mean + traffic->flows[f].mean, service / 2,
                                     service / count};
            for (size_t other = 0; other < traffic->flow_count; other++)
                alone[other] = other == f;
            if (worths[f] > 0)
                LBI_TRY(kind < 3 ? lbi_ways_add_balanced(ways, alone, shares[kind])
                                 : add_with_rivals(ways, worths, f, service, alone));
        }
    return LB_OK;
}

/* About half the theta that fills a queue keeps it level. A queue that must stand for a given time
 * takes that one, and one that must also be long takes a steeper one. */
static lb_status add_standing(lbi_ways *ways, const double *worths, double service) {
    static const double shares[] = {0.55, 0.75};
    double theta;
    LBI_TRY(lbi_ways_balance(ways, worths, service, &theta));
    for (size_t i = 0; theta > 0 && isfinite(theta) && i < sizeof shares / sizeof *shares; i++)
        LBI_TRY(add(ways, worths, shares[i] * theta, INFINITY));
    return LB_OK;
}

lb_status lbi_ways_add_unknown(lbi_ways *ways, const double *worths, double service) {
    LBI_TRY(add_standing(ways, worths, service));
    return add_each(ways, worths, service);
}
