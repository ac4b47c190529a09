/* Tries each way on its own. A few paths climb to the event under one tilt, and their mean log
 * likelihood ratio is that tilt's cost: by Jensen's inequality, a bound on the nats of the way. The
 * tilt is scaled and fitted for as long as that falls. */
#include "sim/engine/pilot.h"
#include "sim/engine/ways.h"

#include <stdlib.h>
#include <string.h>

#define CLIMBS 10     /* For one tilt; */
#define HOPELESS 3    /* or this many, if all fail. */
#define STEEPER 1.6   /* For a tilt that fails, */
#define STEEPENINGS 3 /* this many times; or as often as it takes, until some way works. */
#define LADDER 1.35   /* For a tilt that works. */
#define PROGRESS 0.5  /* Nats; less is noise. */
#define FITS 3
/* A way that costs this much more than the best adds e^-12 as much, times the size of its events.
 */
#define REMOTE_NATS 12.0
#define MOST_WORK 2e7 /* Of one climb; */
#define SLOWEST 100.0 /* or as many times that of the best way. */

typedef struct {
    lbi_mixed_law law;
    double cost;  /* Infinite if no climb got there. */
    double paths; /* The effective number behind the statistics. */
    double time, work;
    double *statistics; /* Their mean, leaning to the cheaper climbs. */
} trial;

typedef struct {
    lbi_pilot *pilot;
    const lbi_system *system;
    lbi_arena arena;
    double *climbs; /* The statistics of each. */
    double best_cost, best_work, most_cost;
    trial spare;
} search;

/* Returns the log likelihood ratio, or infinity. The climb counts from the ratio's last minimum, as
 * what came before did not help (Page, 1954). */
static double climb(search *s, trial *t, double *statistics, double *time) {
    lbi_path *path = s->pilot->path;
    size_t count = s->system->traffic->statistic_count;
    double filling = s->system->top / s->system->service, pace = t->law.divergence;
    int64_t stride = lbi_ticks(s->system, lbi_clamp(filling / 8, 0.1 / pace, 0.5 / pace));
    double cost = 0, total = 0, start = path->work,
           most_work = lbi_min(MOST_WORK, 1e4 + SLOWEST * s->best_work);
    double most_cost = lbi_min(s->most_cost, 1.5 * s->best_cost + REMOTE_NATS), ticks = 0;
    bool has_arrived = false;
    unsigned strides = 0;
    lbi_path_push(path, 1);
    while (!has_arrived && cost < most_cost && ticks * pace < 4 * most_cost &&
           path->work - start < most_work && ticks < s->system->traffic->longest / 8 &&
           path->status == LB_OK && (++strides % 256 || !lbi_pilot_is_late(s->pilot))) {
        if (cost <= 0) {
            memset(statistics, 0, count * sizeof *statistics);
            cost = *time = 0;
        }
        lbi_path_stride(path, &t->law, stride);
        for (size_t k = 0; k < count; k++)
            statistics[k] += path->statistics[k];
        double ratio = lbi_law_log_ratio(&t->law, path->statistics);
        cost += ratio;
        total += ratio;
        ticks += (double)stride;
        *time += (double)stride;
        has_arrived = path->reading.sums[s->pilot->plan->event] > 0;
    }
    t->work += path->work - start;
    lbi_path_pop(path);
    /* The next climb starts from other phases. */
    double rest = lbi_min(ticks, (double)s->pilot->plan->warm_up) / 4;
    if (s->system->replays || (double)path->particle.now > s->system->traffic->longest / 2) {
        lbi_path_start(path);
        rest = (double)s->pilot->plan->warm_up;
    }
    lbi_path_run(path, s->pilot->plan->laws, lbi_ticks(s->system, rest));
    if (total > 4)
        t->law.divergence = sqrt(pace * total / ticks);
    return has_arrived ? lbi_max(cost, 0) : INFINITY;
}

/* Weights e^(-power x cost), at the largest power that leaves half of the climbs effective. */
static double temper(const double *costs, size_t count, double least, double *weights) {
    for (double power = 1;; power /= 2) {
        double sum = 0, squares = 0;
        for (size_t i = 0; i < count; i++) {
            sum += weights[i] = lbi_exp(-power * (costs[i] - least));
            squares += weights[i] * weights[i];
        }
        for (size_t i = 0; i < count; i++)
            weights[i] /= sum;
        if (2 * sum * sum >= (double)count * squares)
            return sum * sum / squares;
    }
}

static void run_climbs(search *s, trial *t) {
    size_t size = s->system->traffic->statistic_count, hits = 0, runs = 0;
    double costs[CLIMBS], weights[CLIMBS], least = INFINITY, sum = 0, time = 0;
    t->time = t->work = 0;
    for (; runs < CLIMBS && (hits || runs < HOPELESS); runs++) {
        costs[hits] = climb(s, t, s->climbs + hits * size, &time);
        if (isinf(costs[hits]))
            continue;
        least = lbi_min(least, costs[hits]);
        sum += costs[hits++];
        t->time += time;
    }
    if (!hits)
        return;
    /* Those that failed were cut off, and would have cost more. */
    t->cost = sum / (double)hits + (double)(runs - hits) / (double)runs * (2 + least / 4);
    t->time /= (double)hits;
    t->work /= (double)runs;
    t->paths = temper(costs, hits, least, weights);
    memset(t->statistics, 0, size * sizeof *t->statistics);
    for (size_t i = 0; i < hits; i++)
        for (size_t k = 0; k < size; k++)
            t->statistics[k] += weights[i] * s->climbs[i * size + k];
}

static lb_status evaluate(search *s, trial *t) {
    lbi_arena arena = {0};
    t->cost = INFINITY;
    lb_status status = lbi_law_build(s->system->traffic, &arena, &t->law);
    if (status == LB_OK)
        run_climbs(s, t);
    lbi_arena_free(&arena);
    if (t->cost < s->best_cost) {
        s->best_cost = t->cost;
        s->best_work = t->work;
    }
    return lbi_too_steep(status) || status == LB_OK ? s->pilot->path->status : status;
}

/* The divergence grows as the square of a small tilt. */
static void scale_into(const search *s, const trial *from, double factor, trial *to) {
    for (size_t f = 0; f < s->system->traffic->flow_count; f++)
        to->law.tilts[f] = lbi_scaled_tilt(from->law.tilts[f], factor);
    to->law.divergence = from->law.divergence * factor * factor;
}

/* Evaluates the spare, and swaps the two if it gains at least this much. */
static lb_status challenge(search *s, trial *t, double gain, bool *has_won) {
    LBI_TRY(evaluate(s, &s->spare));
    *has_won = s->spare.cost < t->cost - gain;
    if (*has_won) {
        trial loser = *t;
        *t = s->spare;
        s->spare = loser;
    }
    return LB_OK;
}

static lb_status refine(search *s, trial *t) {
    bool has_won = false;
    for (int side = 0, steps = 0; side < 2 && !steps; side++)
        do {
            scale_into(s, t, side ? 1 / LADDER : LADDER, &s->spare);
            LBI_TRY(challenge(s, t, PROGRESS, &has_won));
        } while (has_won && ++steps < 8 && !lbi_pilot_is_late(s->pilot));
    has_won = true;
    for (int fit = 0; fit < FITS && has_won && !lbi_pilot_is_late(s->pilot); fit++) {
        scale_into(s, t, 1, &s->spare);
        LBI_TRY(lbi_fit_tilts(s->pilot->job, s->system->traffic, t->statistics, t->paths,
                              s->spare.law.tilts, &has_won));
        if (has_won)
            LBI_TRY(challenge(s, t, 0, &has_won));
    }
    return LB_OK;
}

static lb_status first_climbs(search *s, trial *t) {
    LBI_TRY(evaluate(s, t));
    for (int i = 0; isinf(t->cost) && i < STEEPENINGS && !lbi_pilot_is_late(s->pilot); i++) {
        scale_into(s, t, STEEPER, t);
        LBI_TRY(evaluate(s, t));
    }
    return LB_OK;
}

/* Whether one of the kept laws gives this trial's climbs about as high a likelihood as its own. */
static lb_status is_covered(search *s, trial *t, const trial *kept, size_t count, bool *covered) {
    LBI_TRY(lbi_law_build(s->system->traffic, &s->arena, &t->law));
    double own = lbi_law_log_ratio(&t->law, t->statistics);
    *covered = false;
    for (size_t i = 0; i < count; i++)
        *covered |= lbi_law_log_ratio(&kept[i].law, t->statistics) > own - 1;
    return LB_OK;
}

static int cheaper_first(const void *left, const void *right) {
    const trial *a = left, *b = right;
    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    return (a->work > b->work) - (a->work < b->work);
}

/* Moves the trials that are kept to the front, and sets their count. */
static lb_status sift(search *s, trial *trials, size_t *count) {
    size_t kept = 0;
    qsort(trials, *count, sizeof *trials, cheaper_first);
    for (size_t i = 0; i < *count && isfinite(trials[i].cost) && kept + 1 < LBI_MOST_LAWS; i++) {
        bool covered;
        LBI_TRY(is_covered(s, &trials[i], trials, kept, &covered));
        if (!covered && !lbi_pilot_is_late(s->pilot)) {
            LBI_TRY(refine(s, &trials[i]));
            LBI_TRY(is_covered(s, &trials[i], trials, kept, &covered));
        }
        if (!covered && trials[i].cost < s->best_cost + REMOTE_NATS)
            trials[kept++] = trials[i];
    }
    *count = kept;
    return LB_OK;
}

static lb_status adopt(search *s, trial *trials, size_t count) {
    lbi_pilot *pilot = s->pilot;
    lbi_plan *plan = pilot->plan;
    qsort(trials, count, sizeof *trials, cheaper_first);
    plan->law_count = 1;
    pilot->nats = count ? trials->cost : 0;
    pilot->branch_time = count ? trials->time : s->system->top / s->system->service;
    for (const trial *t = trials; t < trials + count && t->cost < trials->cost + REMOTE_NATS; t++) {
        size_t bytes = s->system->traffic->flow_count * sizeof *t->law.tilts;
        lbi_mixed_law *law = &plan->laws[plan->law_count++];
        /* The costs are rough, so the shares fall far more slowly than the probabilities. */
        *law = (lbi_mixed_law){.divergence = t->law.divergence,
                               .least_share = lbi_exp((trials->cost - t->cost) / 4)};
        LBI_ALLOC(pilot->job->arena, law->tilts, s->system->traffic->flow_count);
        memcpy(law->tilts, t->law.tilts, bytes);
    }
    return LB_OK;
}

static lb_status run(search *s, const lbi_ways *ways) {
    const lbi_traffic *traffic = s->system->traffic;
    size_t count = ways->count;
    trial *trials;
    LBI_ALLOC(&s->arena, trials, count);
    LBI_ALLOC(&s->arena, s->climbs, CLIMBS * traffic->statistic_count);
    LBI_ALLOC(&s->arena, s->spare.statistics, traffic->statistic_count);
    LBI_ALLOC(&s->arena, s->spare.law.tilts, traffic->flow_count);
    for (size_t i = 0; i < count; i++) {
        trials[i] =
            (trial){.law = {.tilts = ways->ways[i].tilts, .divergence = ways->ways[i].divergence},
                    .cost = INFINITY};
        LBI_ALLOC(&s->arena, trials[i].statistics, traffic->statistic_count);
        for (size_t f = 0; f < traffic->flow_count; f++)
            s->most_cost =
                lbi_max(s->most_cost, 3 * ways->ways[i].tilts[f].axes[0] * s->system->top);
    }
    s->most_cost += 8 * REMOTE_NATS;
    for (int pass = 0; pass < 2 && isinf(s->best_cost); pass++, s->most_cost *= 4)
        for (size_t i = 0; i < count && (i == 0 || !lbi_pilot_is_late(s->pilot)); i++)
            LBI_TRY(first_climbs(s, &trials[i]));
    LBI_TRY(sift(s, trials, &count));
    return adopt(s, trials, count);
}

lb_status lbi_search_ways(lbi_pilot *pilot) {
    const lbi_system *system = pilot->plan->system;
    lbi_ways *ways;
    LBI_ALLOC(pilot->job->arena, ways, 1);
    ways->job = pilot->job;
    ways->system = system;
    LBI_TRY(system->ops->propose(system, ways));
    lbi_path_seed_pilot(pilot->path, LBI_SEARCH_STREAM);
    lbi_path_start(pilot->path);
    lbi_path_run(pilot->path, pilot->plan->laws, pilot->plan->warm_up);
    search s = {pilot, system, .best_cost = INFINITY, .best_work = INFINITY};
    lb_status status = run(&s, ways);
    lbi_arena_free(&s.arena);
    return status;
}
