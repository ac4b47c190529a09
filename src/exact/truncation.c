#include "exact/truncation.h"

#include "exact/band.h"
#include "exact/cost.h"
#include "numeric/solve.h"
#include "source/window.h"
#include "twist/decay.h"

#define WORTH_TRYING 0.05 /* Seconds for the whole chain. The bands take milliseconds to build. */
#define LOOSENESS 10.0    /* Of Chernoff's bound on the answer, in the logarithm. */
#define LEAKING 30.0      /* A band leaks about so many times its least step. */
#define FORGOTTEN                                                                                  \
    100.0 /* An unbounded queue is taken to hold at most so many e-folds more than asked. */
#define LEAST_STEP 1e-140 /* The product of two still fits a double. */
#define LONGEST 0x1p60
#define FEW_PHASES 16 /* Beside a band, a source with more makes the chain too large. */

typedef struct {
    const lbi_truncation *truncation;
    lbi_window *windows;
    double slots, work; /* The work that the slots must bring beyond their service. */
} window_problem;

static lb_status log_bound(void *context, double log_tilt, double *value) {
    const window_problem *w = context;
    const lbi_shape *shape = &w->truncation->whole;
    double tilt = exp(log_tilt), own;
    *value = -tilt * (w->work + lbi_mean_service(shape) * w->slots) / (double)shape->increment;
    for (size_t i = 0; i < shape->lanes->count; i++) {
        LBI_TRY(lbi_window_log_mgf(&w->windows[i], tilt, (int64_t)w->slots, NULL, NULL, &own));
        *value += (double)shape->lanes->groups[i].count * own;
    }
    *value = isnan(*value) ? INFINITY : *value;
    return LB_OK;
}

static lb_status open_windows(lbi_work *work, const lbi_truncation *t, window_problem *w) {
    const lbi_lane *lane = t->whole.lanes;
    *w = (window_problem){.truncation = t};
    LBI_ALLOC(&work->arena, w->windows, lane->count);
    for (size_t i = 0; i < lane->count; i++)
        LBI_TRY(lbi_window_init(&w->windows[i], lane->groups[i].source, &work->arena));
    return LB_OK;
}

/* Chernoff's bound over windows of 1, 2, 4, ... slots, until they have long stopped rising. */
static lb_status guess(lbi_work *work, lbi_truncation *t, double level) {
    window_problem w;
    LBI_TRY(open_windows(work, t, &w));
    lbi_point least = {log(t->decay * (double)t->whole.increment), 0};
    t->log_rate = -INFINITY;
    w.work = level;
    for (int doublings = 0; doublings < 50 && !(least.value < 2 * t->log_rate - LOOSENESS);
         doublings++) {
        w.slots = ldexp(1, doublings);
        LBI_TRY(lbi_minimize(log_bound, &w, (lbi_search){-60, 3, lbi_min(least.x, 2), 0.3, 0.1},
                             &least));
        t->log_rate = lbi_max(t->log_rate, lbi_min(least.value, 0));
    }
    t->log_rate += log(lbi_min(t->whole.lanes->rate, 1)) - LOOSENESS;
    return LB_OK;
}

/* Sets `*suits` if a band could serve, and guesses the answer. */
static lb_status init(lbi_work *work, const lbi_shape *lanes, lbi_question question,
                      lbi_truncation *t, bool *suits) {
    const lbi_lane *lane = lanes->lanes;
    bool simple = lanes->lane_count == 1;
    *suits = false;
    for (const lbi_group *g = lane->groups; g < lane->groups + lane->count; g++) {
        *suits |= lbi_band_suits(g);
        simple &= g->source->phases <= FEW_PHASES;
    }
    *t = (lbi_truncation){.whole = *lanes, .question = question};
    lb_status status = *suits && simple
                           ? lbi_decay_rate(lane->groups, lane->count, (double)lanes->increment,
                                            lbi_mean_service(lanes), &t->decay)
                           : LB_ERR_NO_ANSWER;
    *suits = status == LB_OK;
    if (!*suits)
        return status == LB_ERR_NO_ANSWER ? LB_OK : status;
    double level = question.measure == LBI_TAIL ? question.level / (double)lanes->unit : 0;
    t->size = lane->capacity == LBI_ENDLESS ? level + FORGOTTEN / t->decay : (double)lane->capacity;
    return guess(work, t,
                 question.measure == LBI_TAIL || question.measure == LBI_MEAN
                     ? level
                     : t->size - lbi_mean_service(lanes));
}

/* The slots after which a queue has forgotten its content, but for `chance`. */
static lb_status time_to_empty(lbi_work *work, const lbi_truncation *t, double chance,
                               double *slots) {
    window_problem w;
    LBI_TRY(open_windows(work, t, &w));
    w.work = -t->size - 1;
    double log_chance = 0, log_tilt = log(t->decay * (double)t->whole.increment / 2);
    for (w.slots = 1; log_chance > log(chance) && w.slots < LONGEST;) {
        w.slots *= 2;
        LBI_TRY(log_bound(&w, log_tilt, &log_chance));
    }
    *slots = w.slots < LONGEST ? w.slots : INFINITY;
    return LB_OK;
}

/* The slots after which a group has forgotten its phases, but for `chance`. */
static lb_status time_to_mix(const lbi_group *g, double chance, double *slots) {
    double weights[4], row_log[2], leaving = 0;
    LBI_TRY(g->source->ops->transfer(g->source, 0, weights, row_log));
    for (size_t k = 0; k < g->source->edge_count; k++)
        leaving += g->source->edges[k].from != g->source->edges[k].to ? weights[k] : 0;
    *slots =
        lbi_max(*slots, 1 + log(chance / (double)g->count) / log1p(-lbi_min(leaving, 2 - leaving)));
    return LB_OK;
}

/* What one slot can add to the answer. */
static double largest_reward(const lbi_truncation *t) {
    const lbi_lane *lane = t->whole.lanes;
    double cells = 0;
    for (const lbi_group *g = lane->groups; g < lane->groups + lane->count; g++)
        cells += (double)g->count * lbi_min(lbi_most_cells(g->source), 1e3 * (1 + g->source->mean));
    return t->question.measure == LBI_MEAN   ? t->size * (double)t->whole.unit
           : t->question.measure == LBI_LOSS ? cells
                                             : 1;
}

lb_status lbi_truncation_build(lbi_work *work, lbi_truncation *t) {
    const lbi_lane *lane = t->whole.lanes;
    double chance = LBI_TRUNCATION_ERROR * exp(t->log_rate) / largest_reward(t) / 4, emptying,
           mixing = 0;
    LBI_TRY(time_to_empty(work, t, chance, &emptying));
    for (const lbi_group *g = lane->groups; g < lane->groups + lane->count; g++)
        if (lbi_band_suits(g))
            LBI_TRY(time_to_mix(g, chance / (double)lane->count, &mixing));
    double least = chance / (emptying + mixing) / LEAKING, leaks = 0;
    int64_t lowest;
    t->phases = least >= LEAST_STEP ? 1 : INFINITY;
    for (const lbi_group *g = lane->groups;
         g < lane->groups + lane->count && t->phases <= LBI_WIDEST_BAND; g++)
        t->phases *= lbi_band_suits(g) ? (double)lbi_band_counts(g, least, &lowest) : 1;
    if (t->phases > LBI_WIDEST_BAND)
        return LBI_FAIL(
            LB_ERR_TOO_LARGE,
            "too many counts of active sources matter for an exact solution; use the simulator");
    lbi_group *groups;
    LBI_ALLOC(&work->arena, groups, lane->count);
    for (size_t i = 0; i < lane->count; i++) {
        double leak = 0;
        groups[i] = lane->groups[i];
        if (lbi_band_suits(groups + i)) {
            LBI_TRY(lbi_band_source(work, lane->groups + i, least, &groups[i].source, &leak));
            groups[i].count = 1;
        }
        leaks += leak;
    }
    t->banded = t->whole;
    t->banded.lanes->groups = groups;
    t->error = largest_reward(t) * (2 * chance + leaks * (emptying + mixing));
    return LB_OK;
}

lb_status lbi_truncation_try(lbi_work *work, const lbi_shape *lanes, lbi_question question,
                             double asked, lbi_cost *cost, lbi_truncation **out) {
    lbi_truncation *t;
    lbi_shape *settled;
    bool suits;
    *out = NULL;
    if (cost->seconds < WORTH_TRYING)
        return LB_OK;
    LBI_ALLOC(&work->arena, t, 1);
    LBI_ALLOC(&work->arena, settled, 1);
    lb_status status = init(work, lanes, question, t, &suits);
    if (status == LB_OK && suits)
        status = lbi_truncation_build(work, t);
    if (status != LB_OK || !suits)
        return status == LB_ERR_NO_MEMORY || status == LB_ERR_CANCELLED ? status : LB_OK;
    *settled = t->banded;
    LBI_TRY(lbi_shape_settle(settled, 0));
    lbi_cost banded = lbi_averages_cost(settled, asked, work->limits.max_bytes);
    if (banded.seconds < cost->seconds) {
        *cost = banded;
        *out = t;
        work->lets_underflow = true;
    }
    return LB_OK;
}

bool lbi_truncation_accepts(lbi_truncation *t, double log_rate) {
    double excess = log(t->error / LBI_TRUNCATION_ERROR) - log_rate;
    t->log_rate -= excess <= 0 ? 0 : 2 + (isfinite(excess) ? excess : LOOSENESS - t->log_rate);
    return excess <= 0;
}
