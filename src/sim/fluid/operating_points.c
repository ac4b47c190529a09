/* The search over spans. */
#include "sim/fluid/operating_points.h"

#include "numeric/solve.h"

#include <string.h>

#define NEGLIGIBLE 15.0 /* Spans whose log bound is this far below the best are left out. */

/* The rest are depths below the best log bound too, or gaps in it between neighbours. They trade
 * the points of the mixture against how far any weight can pass the bound. */
#define CLOSE 0.3         /* A shorter span adds nothing if the next is this near the best. */
#define LIKELY 4.0        /* Down to here, neighbours' tilts must suit each other's paths, */
#define MOST_MISMATCH 3.0 /* to within this in the logarithm of a weight. */
#define EARLY 6.0         /* Spans before the best are covered by later ones, and matter less. */
#define GAP_AT_BEST 1.5
#define GAP 3.0     /* Elsewhere, plus the depth. */
#define FINEST 1.01 /* Ratios of neighbouring spans: the least, */
#define AT_END 1.2  /* and the most before the end */
#define AT_BEST 1.5 /* and beside the best. */

static void find_best(lbi_operating_points *a) {
    for (size_t i = a->best = 0; i < a->count; i++)
        a->best = a->points[i].log_bound > a->points[a->best].log_bound ? i : a->best;
}

static void drop_first(lbi_operating_points *a) {
    memmove(a->points, a->points + 1, --a->count * sizeof *a->points);
    find_best(a);
}

static lb_status insert(const lbi_fluid_task *task, lbi_operating_points *a, size_t at,
                        lbi_operating_point point) {
    if (a->count == LBI_MAX_OPERATING_POINTS)
        return LBI_FAIL(LB_ERR_TOO_LARGE, "overflow has too many time scales; use fewer sources");
    double negligible = a->count ? a->points[a->best].log_bound - NEGLIGIBLE : -INFINITY;
    LBI_TRY(lbi_operating_point_settle(task, negligible, &a->work, &point));
    memmove(a->points + at + 1, a->points + at, (a->count++ - at) * sizeof point);
    a->points[at] = point;
    find_best(a);
    return LB_OK;
}

static lb_status spare_gain(void *context, double span, double *value) {
    const lbi_fluid_task *task = context;
    *value = lbi_fluid_most_gain(&task->traffic.mix, span) - task->level;
    return LB_OK;
}

/* The spans in which the sources can lead by the level at all. */
static lb_status possible_spans(const lbi_fluid_task *task, double *first, double *last) {
    const lbi_fluid_mix *mix = &task->traffic.mix;
    double inside, pools = 0, drift = mix->sustained - mix->threshold;
    lbi_fluid_most_content(mix, &inside);
    *first = 0;
    *last = INFINITY;
    if (task->level > 0)
        LBI_TRY(lbi_root(spare_gain, (void *)task, 0, drift > 0 ? 2 * task->level / drift : inside,
                         first));
    for (size_t g = 0; g < mix->count; g++)
        pools += (double)mix->groups[g].count * mix->groups[g].fluid.pool;
    return drift < 0 ? lbi_root(spare_gain, (void *)task, inside, -2 * pools / drift, last) : LB_OK;
}

/* A span so short that the phases, and so the bound, hardly change in it. */
static double still_span(const lbi_fluid_traffic *traffic) {
    double fastest = 0, slack = traffic->mix.service, variance = 0, largest = 0;
    for (const lbi_motion *m = traffic->motions; m < traffic->motions + traffic->count; m++) {
        double mean = m->fluid.peak * lbi_fluid_on_share(&m->fluid);
        fastest = lbi_max(fastest, lbi_motion_pace(m));
        largest = lbi_max(largest, m->fluid.rate);
        slack -= (double)m->count * mean;
        variance += (double)m->count * mean * (m->fluid.rate - mean);
    }
    /* Bennett's exponent for the total rate passing the service. */
    double reach = slack * largest / variance;
    double rarity = variance / (largest * largest) * ((1 + reach) * lbi_log1p(reach) - reach);
    return 0.7 / (fastest * lbi_max(rarity, 1));
}

/* A small pool lets through peaks that are shorter still. */
static double shortest_peak(const lbi_fluid_traffic *traffic) {
    double span = INFINITY;
    for (const lbi_motion *m = traffic->motions; m < traffic->motions + traffic->count; m++)
        if (m->fluid.pool > 0)
            span = lbi_min(span, m->fluid.pool / (m->fluid.peak - m->fluid.rate));
    return span;
}

/* Doubles the span until no longer one can matter. A mix may have several peaks on the way. */
static lb_status scan(const lbi_fluid_task *task, double first, double last,
                      lbi_operating_points *a) {
    const lbi_fluid_traffic *traffic = &task->traffic;
    double still = still_span(traffic),
           span = lbi_min(still, lbi_max(shortest_peak(traffic) / 4, still * 1e-12));
    span = lbi_min(lbi_max(1.5 * first, span), (first + last) / 2);
    lbi_operating_point point = {span, traffic->sources / (traffic->mix.peak * span), 0};
    for (a->end = last; point.span < a->end; point.span *= 2) {
        LBI_TRY(insert(task, a, a->count, point));
        if (a->best == a->count - 1)
            LBI_TRY(lbi_operating_point_check_length(traffic, a->points[a->best], point.span / 2));
        point = a->points[a->count - 1];
        double log_chance = a->points[a->best].log_bound - NEGLIGIBLE;
        LBI_TRY(
            lbi_fluid_traffic_memory(traffic, task->decay_rate, task->level, log_chance, &a->end));
        a->end = lbi_max(lbi_min(a->end, last), point.span);
    }
    /* Short spans need short steps, so they stay only if those peaks matter. */
    double enough = a->points[a->best].log_bound - CLOSE;
    while (a->count > 1 && a->points[1].span <= still && a->points[1].log_bound > enough)
        drop_first(a);
    return LB_OK;
}

/* Whether one more point is needed before the one at `i`, which may be past the last. */
static bool is_coarse(const lbi_operating_points *a, size_t i, double level, double from,
                      double to) {
    double best = a->points[a->best].log_bound;
    if (to < from * FINEST)
        return false;
    if (i == 0)
        return a->best == 0 && from > 0 && to < 2 * from;
    double left = a->points[i - 1].log_bound;
    if (i == a->count)
        return a->best == i - 1 || (left > best - NEGLIGIBLE && to > AT_END * from);
    double right = a->points[i].log_bound, high = lbi_max(left, right), gap = fabs(left - right);
    double mismatch = fabs(a->points[i].tilt - a->points[i - 1].tilt) * level * lbi_log(to / from);
    if (high > best - LIKELY && mismatch > MOST_MISMATCH)
        return true;
    if (high == best)
        return gap > GAP_AT_BEST || to > AT_BEST * from;
    return high > best - (right > left ? EARLY : NEGLIGIBLE) && gap > GAP + (best - high);
}

static lb_status refine(const lbi_fluid_task *task, double first, lbi_operating_points *a) {
    for (size_t i = 0; i <= a->count; i++) {
        const lbi_operating_point *left = &a->points[i ? i - 1 : 0],
                                  *right = &a->points[i < a->count ? i : i - 1];
        double from = i ? left->span : first, to = i < a->count ? right->span : a->end;
        if (!is_coarse(a, i, task->level, from, to))
            continue;
        LBI_TRY(insert(task, a, i,
                       (lbi_operating_point){sqrt(from * to), sqrt(left->tilt * right->tilt), 0}));
        i = SIZE_MAX; /* The best may have moved, so start again. */
    }
    return LB_OK;
}

lb_status lbi_find_operating_points(const lbi_fluid_task *task, lbi_operating_points *a) {
    double first, last;
    LBI_TRY(possible_spans(task, &first, &last));
    LBI_TRY(scan(task, first, last, a));
    LBI_TRY(refine(task, first, a));
    double best = a->points[a->best].log_bound;
    while (a->points[a->count - 1].log_bound < best - NEGLIGIBLE)
        a->end = a->points[--a->count].span;
    /* An operating point covers the crossings before its span too, so the early ones are needed
     * less. */
    while (a->points[0].log_bound < best - NEGLIGIBLE / 2)
        drop_first(a);
    return LB_OK;
}
