#include "sim/single/forecast.h"

#include "numeric/solve.h"
#include "source/cyclic.h"

#include <string.h>

/* The scan starts with windows that grow by two fifths, and halves the gaps that could hide a peak.
 */
enum { MOST_COARSE_POINTS = 200, SHORTEST_COMB = 16, MOST_TEETH = 300 };
#define LONGEST 0x1p46
#define WIDEST_GAP 10.0 /* Between the log chances of neighbours, */
#define GAP_AT_BEST                                                                                \
    2.0            /* and beside the best; also the most that a smooth curve bends in a slot. */
#define SELDOM 3.5 /* The range of a log Perron vector from which its source is seldom active. */
/* Chernoff's bound over n slots is too high by a factor between sqrt n and n. Windows from
 * LOOSE_WINDOW up are the standard by which the limits on a burden were set. */
#define LOOSE_WINDOW 64.0
#define LOOSENESS_POWER 0.75
#define STEEPEST 300.0 /* A tilt whose square of e^tilt still fits a double. */
#define DEAREST_WINDOW                                                                             \
    3e6 /* Products. Beyond it, take the window as long against the source's memory. */

struct lbi_forecast_group {
    lbi_window window;
    double *log_inverse; /* Of the Perron vector, at the decay rate. */
    double *right, *back;
};

typedef struct {
    lbi_forecast *forecast;
    int64_t slots;
    double cells;    /* Needed in the window. */
    bool is_weighed; /* By the inverse Perron vector where the walk ends. */
} window_problem;

static double log_mean(const lb_source *source, const double *a, const double *b) {
    double sum = -INFINITY;
    for (size_t i = 0; i < source->phases; i++)
        if (source->stationary[i] > 0)
            sum = lbi_log_add(sum, lbi_log(source->stationary[i]) + a[i] + (b ? b[i] : 0));
    return sum;
}

static lb_status group_log_mgf(struct lbi_forecast_group *g, double tilt, int64_t slots,
                               const double *first, const double *last, double *out) {
    const lb_source *source = g->window.source;
    if (lbi_cycle_of(source) && !first && !last && tilt > 0) {
        *out = lbi_periodic_log_mgf(lbi_cycle_of(source), tilt, slots);
        return LB_OK;
    }
    if (lbi_window_cost(source, (double)slots) <= DEAREST_WINDOW)
        return lbi_window_log_mgf(&g->window, tilt, slots, first, last, out);
    LBI_TRY(lbi_source_perron(source, tilt, LBI_FORWARD, out, g->right));
    LBI_TRY(lbi_source_perron(source, tilt, LBI_REVERSED, out, g->back));
    *out = *out * (double)slots + log_mean(source, g->right, first) +
           log_mean(source, g->back, last) - log_mean(source, g->right, g->back);
    return LB_OK;
}

static lb_status log_bound(void *context, double tilt, double *value) {
    const window_problem *w = context;
    const lbi_passage *passage = w->forecast->passage;
    bool forward = passage->direction == LBI_FORWARD;
    *value = -tilt * w->cells;
    for (size_t i = 0; i < passage->group_count && *value < INFINITY; i++) {
        struct lbi_forecast_group *g = &w->forecast->groups[i];
        const double *end = w->is_weighed ? g->log_inverse : NULL;
        double own = 0;
        lb_status status =
            group_log_mgf(g, tilt, w->slots, forward ? NULL : end, forward ? end : NULL, &own);
        if (status == LB_ERR_NO_MEMORY)
            return status;
        /* A tilt too steep to evaluate is too steep to be the best. */
        *value = status == LB_OK && !isnan(own) ? *value + (double)passage->groups[i].count * own
                                                : INFINITY;
    }
    return lbi_job_poll(w->forecast->job);
}

static lb_status log_bound_by_log_tilt(void *context, double log_tilt, double *value) {
    return log_bound(context, lbi_exp(log_tilt), value);
}

static double cells_needed(const lbi_forecast *f, int64_t slots) {
    const lbi_passage *p = f->passage;
    return ceil(((double)f->barrier + (double)p->drain * (double)slots) / (double)p->increment);
}

static bool is_possible(const lbi_forecast *f, int64_t slots) {
    double most = 1e-6;
    for (const lbi_group *g = f->passage->groups; g < f->passage->groups + f->passage->group_count;
         g++)
        most += (double)g->count * (g->source->peak * (double)slots + g->source->burst);
    return most >= cells_needed(f, slots);
}

lb_status lbi_forecast_horizon(lbi_forecast *f, lbi_horizon *horizon) {
    horizon->log_chance = -INFINITY;
    if (!is_possible(f, horizon->slots))
        return LB_OK;
    /* Falling half a cell short keeps the tilt finite where every source must give its most. */
    window_problem problem = {f, horizon->slots, cells_needed(f, horizon->slots) - 0.5, false};
    LBI_TRY(log_bound(&problem, horizon->tilt, &horizon->log_chance));
    if (horizon->log_chance < f->best.log_chance - 2 * LBI_NEGLIGIBLE_DEPTH)
        return LB_OK;
    lbi_search search = {-60, lbi_log(STEEPEST), lbi_log(horizon->tilt), 0.1, 0.02};
    lbi_point least;
    LBI_TRY(lbi_minimize(log_bound_by_log_tilt, &problem, search, &least));
    horizon->log_chance = lbi_min(0, least.value) - lbi_exp(least.x) / 2;
    if (least.x < lbi_log(STEEPEST) - 0.5)
        horizon->tilt = lbi_exp(least.x);
    return LB_OK;
}

static lb_status insert(lbi_forecast *f, size_t at, int64_t slots, double tilt) {
    lbi_horizon horizon = {slots, tilt, 0};
    LBI_TRY(lbi_forecast_horizon(f, &horizon));
    memmove(f->scan + at + 1, f->scan + at, (f->count++ - at) * sizeof *f->scan);
    f->scan[at] = horizon;
    if (horizon.log_chance > f->best.log_chance)
        f->best = horizon;
    return LB_OK;
}

/* A line in the slots that no window's log chance can pass, however the sources remember. */
static lb_status envelope(lbi_forecast *f, double tilt, double *height, double *slope) {
    const lbi_passage *p = f->passage;
    *height = -tilt * (double)f->barrier / (double)p->increment;
    *slope = -tilt * (double)p->drain / (double)p->increment;
    for (size_t i = 0; i < p->group_count; i++) {
        const lb_source *source = p->groups[i].source;
        double log_mgf, least = 0;
        LBI_TRY(lbi_source_perron(source, tilt, LBI_FORWARD, &log_mgf, f->groups[i].right));
        for (size_t phase = 0; phase < source->phases; phase++)
            if (source->stationary[phase] > 0)
                least = lbi_min(least, f->groups[i].right[phase]);
        *height -= (double)p->groups[i].count * least;
        *slope += (double)p->groups[i].count * log_mgf;
    }
    return LB_OK;
}

/* Covers every time scale, since a short and a long window may each be the likeliest nearby. */
static lb_status sweep(lbi_forecast *f) {
    const lbi_passage *p = f->passage;
    double tilt = (p->decay > 0 ? p->decay : 1 / (double)p->drain) * (double)p->increment;
    double height, slope;
    LBI_TRY(envelope(f, tilt / 2, &height, &slope));
    for (int64_t slots = 1; (double)slots < LONGEST;) {
        LBI_TRY(insert(f, f->count, slots, tilt));
        lbi_horizon last = f->scan[f->count - 1];
        double floor = f->best.log_chance - LBI_NEGLIGIBLE_DEPTH;
        if (last.log_chance < floor && height + slope * (double)slots < floor)
            break;
        tilt = lbi_max(last.tilt, 1e-3 * tilt);
        slots += last.log_chance < floor - 2 * LBI_NEGLIGIBLE_DEPTH ? slots : 1 + slots * 2 / 5;
    }
    return LB_OK;
}

static bool is_too_coarse(const lbi_forecast *f, lbi_horizon a, lbi_horizon b) {
    double top = lbi_max(a.log_chance, b.log_chance), low = lbi_min(a.log_chance, b.log_chance);
    double best = f->best.log_chance, width = (double)(b.slots - a.slots) / (double)a.slots;
    if (b.slots - a.slots < 2 || top < best - LBI_NEGLIGIBLE_DEPTH / 2 || isinf(top))
        return false;
    return top - low > WIDEST_GAP ||
           (top == best && lbi_max(top - low, width * width * -best) > GAP_AT_BEST);
}

static lb_status refine(lbi_forecast *f) {
    for (size_t at = 1; at < f->count && f->count < MOST_COARSE_POINTS; at++) {
        lbi_horizon a = f->scan[at - 1], b = f->scan[at];
        if (is_too_coarse(f, a, b)) {
            LBI_TRY(insert(f, at, (a.slots + b.slots) / 2,
                           a.log_chance > b.log_chance ? a.tilt : b.tilt));
            at = 0;
        }
    }
    return LB_OK;
}

/* Sources that keep a rhythm make some lengths far likelier than their neighbours, and a coarse
 * scan may meet only the troughs. */
static lb_status is_jagged(lbi_forecast *f, bool *jagged) {
    double near[5];
    *jagged = f->best.slots < 3;
    for (int k = 0; k < 5 && !*jagged; k++) {
        lbi_horizon h = {f->best.slots + k - 2, f->best.tilt, f->best.log_chance};
        if (k != 2)
            LBI_TRY(lbi_forecast_horizon(f, &h));
        near[k] = h.log_chance;
        *jagged = k >= 2 && !(fabs(near[k - 2] - 2 * near[k - 1] + near[k]) < GAP_AT_BEST);
    }
    for (size_t i = 0; i < f->passage->group_count; i++)
        *jagged |= f->passage->groups[i].source->ops->type == LB_SOURCE_PERIODIC;
    return LB_OK;
}

/* Scans every length on one side of the best, until none has mattered for longer than any rhythm.
 */
static lb_status comb(lbi_forecast *f, int64_t step) {
    size_t rhythm = SHORTEST_COMB, at = 0;
    for (size_t i = 0; i < f->passage->group_count; i++)
        if (f->passage->groups[i].source->phases > rhythm)
            rhythm = f->passage->groups[i].source->phases;
    while (f->scan[at].slots != f->best.slots)
        at++;
    size_t most = f->count + MOST_TEETH;
    for (size_t quiet = 0; quiet <= rhythm && f->count < most && f->scan[at].slots + step > 0;) {
        lbi_horizon last = f->scan[at];
        size_t gap = step > 0 ? at + 1 : at;
        at = step > 0 ? at + 1 : at - 1;
        if (at == f->count || f->scan[at].slots != last.slots + step)
            LBI_TRY(insert(f, at = gap, last.slots + step, last.tilt));
        quiet = f->scan[at].log_chance > f->best.log_chance - LBI_NEGLIGIBLE_DEPTH ? 0 : quiet + 1;
    }
    return LB_OK;
}

/* The moments are judged by the standard of long windows, whose bounds lie far above the truth. A
 * short window's bound is nearly reached, so it counts for more by this logarithm. */
static double tightness(int64_t slots) {
    return lbi_max(0, LOOSENESS_POWER * lbi_log(LOOSE_WINDOW / (double)slots));
}

/* A moment of the weights is the plain mean, over the passages, of one power less of
 * e^(-decay height) / Perron vector. */
static lb_status weigh(lbi_forecast *f, double order, double *log_moment) {
    const lbi_passage *p = f->passage;
    double power = order - 1, tilt = p->decay * (double)p->increment, log_mgf, most = -INFINITY;
    for (size_t i = 0; i < p->group_count; i++) {
        double *vector = f->groups[i].log_inverse;
        LBI_TRY(lbi_source_perron(p->groups[i].source, tilt, p->direction, &log_mgf, vector));
        for (size_t phase = 0; phase < p->groups[i].source->phases; phase++)
            vector[phase] *= -power;
    }
    for (const lbi_horizon *h = f->scan; h < f->scan + f->count; h++) {
        if (h->log_chance < f->best.log_chance - LBI_NEGLIGIBLE_DEPTH / 2)
            continue;
        window_problem problem = {f, h->slots, cells_needed(f, h->slots), true};
        lbi_search search = {-power * tilt, STEEPEST, h->tilt, 0.15 * lbi_max(h->tilt, tilt), 0.1};
        lbi_point least;
        LBI_TRY(lbi_minimize(log_bound, &problem, search, &least));
        double height = problem.cells * (double)p->increment - (double)p->drain * (double)h->slots;
        most = lbi_max(most, least.value + power * (tightness(h->slots) - p->decay * height));
    }
    *log_moment = most - order * f->best.log_chance;
    return LB_OK;
}

/* A passage needs some source to be active, which makes it rarer than e^(-decay barrier) by about
 * the range of that source's Perron vector. Call it after weighing the second moment. */
static double slack(const lbi_forecast *f) {
    double range = 0;
    for (size_t i = 0; i < f->passage->group_count; i++) {
        const lb_source *source = f->passage->groups[i].source;
        double low = INFINITY, high = -INFINITY;
        for (size_t phase = 0; phase < source->phases; phase++)
            if (source->stationary[phase] > 0) {
                low = lbi_min(low, f->groups[i].log_inverse[phase]);
                high = lbi_max(high, f->groups[i].log_inverse[phase]);
            }
        range = lbi_max(range, high - low);
    }
    double rarity = -f->passage->decay * (double)f->barrier - f->best.log_chance;
    return range > SELDOM ? lbi_max(0, range - lbi_max(rarity, 0)) : 0;
}

lb_status lbi_forecast_init(lbi_forecast *f, const lbi_job *job, const lbi_passage *passage,
                            int64_t barrier) {
    *f = (lbi_forecast){job, passage, barrier, .best = {1, 1, -INFINITY}, .heaviness = INFINITY};
    LBI_ALLOC(job->arena, f->scan, MOST_COARSE_POINTS + 2 * MOST_TEETH);
    LBI_ALLOC(job->arena, f->groups, passage->group_count);
    for (size_t i = 0; i < passage->group_count; i++) {
        const lb_source *source = passage->groups[i].source;
        struct lbi_forecast_group *g = &f->groups[i];
        LBI_TRY(lbi_window_init(&g->window, source, job->arena));
        LBI_ALLOC(job->arena, g->log_inverse, 3 * source->phases);
        g->right = g->log_inverse + source->phases;
        g->back = g->right + source->phases;
    }
    LBI_TRY(sweep(f));
    LBI_TRY(refine(f));
    if (!isfinite(f->best.log_chance))
        return LB_OK;
    bool jagged;
    LBI_TRY(is_jagged(f, &jagged));
    for (int64_t step = -1; jagged && step <= 1; step += 2)
        LBI_TRY(comb(f, step));
    if (passage->decay == 0)
        return LB_OK;
    LBI_TRY(weigh(f, 2, &f->heaviness));
    f->slack = slack(f);
    return weigh(f, 3, &f->skew);
}
