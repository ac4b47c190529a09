#include "sim/engine/density.h"

#define MOST_DOUBLINGS 4 /* At once; a path that needs more gets them a stride later. */
/* A split path is thinned once it is this many bits too light for its height. The band from here to
 * 1 bit too heavy is wider than a halving, so that a path does not flutter between the two. */
#define TOO_LIGHT (-1.5)
#define UNDERFLOWING 1e-280

void lbi_density_start(const lbi_plan *plan, lbi_density *d) {
    d->log = d->clones = 0;
    d->splits = 0;
    d->trunk = 1;
    for (size_t k = 0; k < plan->law_count; k++)
        d->parts[k] = 0;
}

static void normalize(const lbi_plan *plan, double total, double log_factor, lbi_density *d) {
    double inverse = 1 / total;
    d->log += log_factor + lbi_log(total);
    d->trunk = d->trunk > UNDERFLOWING ? d->trunk * inverse : lbi_exp(-d->log);
    for (size_t k = 0; k < plan->law_count; k++)
        d->parts[k] *= inverse;
}

void lbi_density_update(const lbi_plan *plan, int64_t from, size_t zone, bool is_near,
                        const double *statistics, lbi_density *d) {
    const lbi_mixed_law *laws = plan->laws;
    double logs[LBI_MOST_LAWS], largest = 0, share = is_near ? LBI_PLAIN_SHARE : 0;
    double births = d->trunk * (lbi_birth_rate(plan, from) + d->clones);
    double leaving = lbi_leaving_ends(0, d) ? 0 : d->parts[0] * laws[0].leaves;
    for (size_t k = 1; k < plan->law_count; k++) {
        logs[k] = lbi_law_log_ratio(&laws[k], zone, statistics);
        largest = lbi_max(largest, logs[k]);
        leaving += d->parts[k] * laws[k].leaves;
    }
    /* Ratios are scaled down only if they could overflow, which spares an exponential. */
    largest = largest > 100 ? largest : 0;
    double plain = largest > 0 ? lbi_exp(-largest) : 1, total = d->trunk *= plain;
    for (size_t k = 0; k < plan->law_count; k++) {
        double before =
            d->parts[k] * (1 - laws[k].leaves) + leaving * laws[k].enters + births * laws[k].born;
        total += d->parts[k] =
            before * (k ? (1 - share) * lbi_exp(logs[k] - largest) + share * plain : plain);
    }
    d->clones = 0;
    normalize(plan, lbi_max(total, 1e-300), largest, d);
}

static double log_heavy(const lbi_plan *plan, double height) {
    double at = lbi_clamp(height, 0, 1) * (double)plan->rungs;
    size_t rung = at < (double)plan->rungs ? (size_t)at : plan->rungs - 1;
    const double *heavy = plan->log_heavy + rung;
    return heavy[0] + (heavy[1] - heavy[0]) * (at - (double)rung);
}

/* The trunk's own share stays: its copies come in as births, at the next update. */
static void scale_branches(const lbi_plan *plan, double factor, lbi_density *d) {
    double total = d->trunk;
    for (size_t k = 0; k < plan->law_count; k++)
        total += d->parts[k] *= factor;
    normalize(plan, total, 0, d);
}

int lbi_density_control(const lbi_plan *plan, double height, lbi_density *d) {
    double heavy = log_heavy(plan, height), excess = (-d->log - heavy) / LBI_LN2;
    if (excess >= 1) {
        int doublings = (int)lbi_min(excess, MOST_DOUBLINGS);
        scale_branches(plan, 1 << doublings, d);
        d->clones = (1 << doublings) - 1;
        d->splits += doublings;
        return doublings;
    }
    int halvings = 0;
    while (-d->log < plan->log_light || (d->splits > 0 && -d->log - heavy < TOO_LIGHT * LBI_LN2)) {
        scale_branches(plan, 0.5, d);
        d->splits -= d->splits > 0;
        halvings++;
    }
    return -halvings;
}
