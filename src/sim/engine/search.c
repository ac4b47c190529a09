/* Tries each of a system's ways, scales and fits its tilts for as long as their cost falls, and
 * keeps those that no other explains. */
#include "sim/engine/climb.h"
#include "sim/engine/ways.h"

#include <stdlib.h>
#include <string.h>

#define STEEPER 1.6   /* For a tilt that fails, */
#define STEEPENINGS 3 /* this many times. */
#define LADDER 1.35   /* For a tilt that works. */
#define PROGRESS 0.5  /* Nats; less is noise. */
#define FITS 12
#define PRELUDE_SHARE 0.4 /* Against 1 for the likeliest way, */
#define GENTLER_SHARE 0.7 /* as is this. */
#define GENTLER_LAWS 2
/* Costs that spread by s nats leave about e^(-s^2) of the paths effective, before any splitting. */
#define GOOD_SPREAD 1.6
#define FIT_WORK 2e5  /* Of the climbs for one fit, */
#define MOST_WORK 4e7 /* and of all fits. */

typedef struct {
    lbi_climber climber;
    lbi_pilot *pilot;
    const lbi_traffic *traffic;
    lbi_arena arena;
    lbi_trial spare;
    double last_work;
} search;

static lb_status make_trial(search *s, lbi_trial *t) {
    LBI_ALLOC(&s->arena, t->statistics, LBI_ZONES * s->traffic->statistic_count);
    LBI_ALLOC(&s->arena, t->law.tilts, LBI_ZONES * s->traffic->flow_count);
    t->cost = INFINITY;
    return LB_OK;
}

/* The divergence grows as the square of a small tilt. */
static void scale_into(const search *s, const lbi_trial *from, double factor, lbi_trial *to) {
    for (size_t i = 0; i < LBI_ZONES * s->traffic->flow_count; i++)
        to->law.tilts[i] = lbi_scaled_tilt(from->law.tilts[i], factor);
    to->law.divergence = from->law.divergence * factor * factor;
}

/* Tries the spare, and swaps the two if it gains at least this much. */
static lb_status challenge(search *s, lbi_trial *t, size_t climbs, double gain, bool *has_won) {
    LBI_TRY(lbi_try_law(&s->climber, climbs, &s->spare));
    *has_won = s->spare.cost < t->cost - gain;
    if (*has_won) {
        lbi_trial loser = *t;
        *t = s->spare;
        s->spare = loser;
    }
    return LB_OK;
}

static bool goes_on(search *s, const lbi_trial *t) {
    return t->spread > GOOD_SPREAD && s->pilot->path->work < s->last_work &&
           !lbi_pilot_is_late(s->pilot);
}

static lb_status climb_ladder(search *s, lbi_trial *t) {
    for (int side = 0, steps = 0; side < 2 && !steps; side++)
        for (bool has_won = true; has_won && steps < 8 && goes_on(s, t); steps += has_won) {
            scale_into(s, t, side ? 1 / LADDER : LADDER, &s->spare);
            LBI_TRY(challenge(s, t, LBI_FEWEST_CLIMBS, PROGRESS, &has_won));
        }
    return LB_OK;
}

/* A fit may raise the cost a little, as it aims at the mean weight and not at its logarithm. */
static lb_status refine(search *s, lbi_trial *t) {
    LBI_TRY(climb_ladder(s, t));
    size_t climbs = (size_t)lbi_min(FIT_WORK / t->work, LBI_MOST_CLIMBS);
    if (climbs < 2 * (size_t)LBI_FEWEST_CLIMBS || !goes_on(s, t))
        return LB_OK;
    bool has_won;
    scale_into(s, t, 1, &s->spare);
    LBI_TRY(challenge(s, t, climbs, -INFINITY, &has_won));
    for (int fit = 0; fit < FITS && has_won && goes_on(s, t); fit++) {
        double before = t->cost;
        scale_into(s, t, 1, &s->spare);
        LBI_TRY(lbi_fit_tilts(s->pilot->job, s->traffic, t->statistics, t->paths,
                              s->spare.law.tilts, &has_won));
        if (has_won)
            LBI_TRY(challenge(s, t, climbs, -PROGRESS, &has_won));
        has_won &= t->cost < before - PROGRESS && t->cost < s->climber.best_cost + LBI_REMOTE_NATS +
                                                                (FITS - fit) * (before - t->cost);
    }
    return LB_OK;
}

static lb_status first_climbs(search *s, lbi_trial *t) {
    LBI_TRY(lbi_try_law(&s->climber, LBI_FEWEST_CLIMBS, t));
    for (int i = 0; isinf(t->cost) && i < STEEPENINGS && !lbi_pilot_is_late(s->pilot); i++) {
        scale_into(s, t, STEEPER, t);
        LBI_TRY(lbi_try_law(&s->climber, LBI_FEWEST_CLIMBS, t));
    }
    return LB_OK;
}

static double log_ratio(const search *s, const lbi_mixed_law *law, const double *statistics) {
    double sum = 0;
    for (size_t zone = 0; zone < LBI_ZONES; zone++)
        sum += lbi_law_log_ratio(law, zone, statistics + zone * s->traffic->statistic_count);
    return sum;
}

/* Whether one of the kept laws gives this trial's climbs about as high a likelihood as its own. */
static lb_status is_covered(search *s, lbi_trial *t, const lbi_trial *kept, size_t count,
                            bool *covered) {
    LBI_TRY(lbi_law_build(s->traffic, &s->arena, &t->law));
    double own = log_ratio(s, &t->law, t->statistics);
    *covered = false;
    for (size_t i = 0; i < count; i++)
        *covered |= log_ratio(s, &kept[i].law, t->statistics) > own - 1;
    return LB_OK;
}

static int cheaper_first(const void *left, const void *right) {
    const lbi_trial *a = left, *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (a->work > b->work) - (a->work < b->work);
}

/* Moves the trials that are kept to the front, and sets their count. */
static lb_status sift(search *s, lbi_trial *trials, size_t *count) {
    size_t kept = 0;
    s->last_work = s->pilot->path->work + MOST_WORK;
    qsort(trials, *count, sizeof *trials, cheaper_first);
    for (size_t i = 0; i < *count && isfinite(trials[i].cost) && kept + 1 < LBI_MOST_LAWS; i++) {
        bool covered;
        LBI_TRY(is_covered(s, &trials[i], trials, kept, &covered));
        if (!covered) {
            LBI_TRY(refine(s, &trials[i]));
            LBI_TRY(is_covered(s, &trials[i], trials, kept, &covered));
        }
        if (!covered && trials[i].cost < s->climber.best_cost + LBI_REMOTE_NATS)
            trials[kept++] = trials[i];
    }
    *count = kept;
    return LB_OK;
}

static lb_status adopt(search *s, lbi_trial *trials, size_t count) {
    lbi_pilot *pilot = s->pilot;
    lbi_plan *plan = pilot->plan;
    size_t tilts = LBI_ZONES * s->traffic->flow_count;
    qsort(trials, count, sizeof *trials, cheaper_first);
    plan->law_count = 1;
    pilot->nats = count ? trials->cost : 0;
    pilot->branch_time = count ? trials->time : plan->system->top / plan->system->service;
    for (const lbi_trial *t = trials;
         t < trials + count && t->cost < trials->cost + LBI_REMOTE_NATS; t++) {
        lbi_mixed_law *law = &plan->laws[plan->law_count++];
        /* The costs are rough, so the shares fall far more slowly than the probabilities. */
        *law = (lbi_mixed_law){.divergence = t->law.divergence,
                               .least_share = lbi_exp((trials->cost - t->cost) / 4)};
        LBI_ALLOC(pilot->job->arena, law->tilts, tilts);
        memcpy(law->tilts, t->law.tilts, tilts * sizeof *law->tilts);
    }
    return LB_OK;
}

/* The climbs set out at ordinary ages. At a bad one the queue gets less service, and a gentler
 * surge fills it: by how much, the rounds find out. */
static lb_status adopt_gentler(const lbi_pilot *pilot) {
    lbi_plan *plan = pilot->plan;
    const lbi_mixed_law *likeliest = &plan->laws[1];
    size_t tilts = LBI_ZONES * plan->system->traffic->flow_count;
    double factor = 1;
    for (int i = 0; i < GENTLER_LAWS && plan->law_count < LBI_MOST_LAWS; i++) {
        lbi_mixed_law *law = &plan->laws[plan->law_count++];
        factor /= 2;
        *law = (lbi_mixed_law){.divergence = likeliest->divergence * factor * factor,
                               .least_share = GENTLER_SHARE};
        LBI_ALLOC(pilot->job->arena, law->tilts, tilts);
        for (size_t at = 0; at < tilts; at++)
            law->tilts[at] = lbi_scaled_tilt(likeliest->tilts[at], factor);
    }
    return LB_OK;
}

static lb_status adopt_preludes(const lbi_pilot *pilot, const lbi_ways *ways) {
    lbi_plan *plan = pilot->plan;
    size_t flows = plan->system->traffic->flow_count;
    for (size_t i = 0; i < ways->prelude_count && plan->law_count < LBI_MOST_LAWS; i++) {
        lbi_mixed_law *law = &plan->laws[plan->law_count++];
        double leaving = lbi_max(ways->preludes[i].divergence, 1 / (double)plan->warm_up);
        *law = (lbi_mixed_law){
            .divergence = leaving, .is_prelude = true, .least_share = PRELUDE_SHARE};
        LBI_ALLOC(pilot->job->arena, law->tilts, LBI_ZONES * flows);
        for (size_t at = 0; at < LBI_ZONES * flows; at++)
            law->tilts[at] = ways->preludes[i].tilts[at % flows];
    }
    return LB_OK;
}

static lb_status run(search *s, const lbi_ways *ways) {
    size_t count = ways->count, flows = s->traffic->flow_count;
    double steepest = 0;
    lbi_trial *trials;
    LBI_ALLOC(&s->arena, trials, count);
    LBI_TRY(make_trial(s, &s->spare));
    for (size_t i = 0; i < count; i++) {
        LBI_TRY(make_trial(s, &trials[i]));
        trials[i].law.divergence = ways->ways[i].divergence;
        for (size_t at = 0; at < LBI_ZONES * flows; at++) {
            trials[i].law.tilts[at] = ways->ways[i].tilts[at % flows];
            steepest = lbi_max(steepest, trials[i].law.tilts[at].axes[0]);
        }
    }
    LBI_TRY(lbi_climber_init(&s->climber, s->pilot, &s->arena));
    s->climber.most_cost = 3 * steepest * ways->system->top + 8 * LBI_REMOTE_NATS;
    for (int pass = 0; pass < 2 && isinf(s->climber.best_cost); pass++, s->climber.most_cost *= 4)
        for (size_t i = 0; i < count && (i == 0 || !lbi_pilot_is_late(s->pilot)); i++)
            LBI_TRY(first_climbs(s, &trials[i]));
    LBI_TRY(sift(s, trials, &count));
    LBI_TRY(adopt(s, trials, count));
    if (count && ways->system->bad_ages)
        LBI_TRY(adopt_gentler(s->pilot));
    return count ? adopt_preludes(s->pilot, ways) : LB_OK;
}

lb_status lbi_search_ways(lbi_pilot *pilot) {
    const lbi_system *system = pilot->plan->system;
    lbi_ways *ways;
    LBI_ALLOC(pilot->job->arena, ways, 1);
    ways->job = pilot->job;
    ways->system = system;
    LBI_TRY(lbi_ways_wake_sources(ways, (double)pilot->plan->warm_up));
    LBI_TRY(system->ops->propose(system, ways));
    search s = {.pilot = pilot, .traffic = system->traffic};
    lb_status status = run(&s, ways);
    lbi_arena_free(&s.arena);
    return status;
}
