#include "sim/engine/climb.h"

#include <string.h>

#define HOPELESS 3    /* Climbs that all fail. */
#define MOST_WORK 2e7 /* Of one climb; */
#define SLOWEST 100.0 /* or as many times that of the best way. */
#define MOST_NUMBERS 2e6

static size_t numbers_of(const lbi_climber *c) {
    return LBI_ZONES * c->pilot->plan->system->traffic->statistic_count;
}

lb_status lbi_climber_init(lbi_climber *c, lbi_pilot *pilot, lbi_arena *arena) {
    *c = (lbi_climber){.pilot = pilot, .best_cost = INFINITY, .best_work = INFINITY};
    c->room =
        (size_t)lbi_clamp(MOST_NUMBERS / (double)numbers_of(c), LBI_FEWEST_CLIMBS, LBI_MOST_CLIMBS);
    LBI_ALLOC(arena, c->climbs, c->room * numbers_of(c));
    lbi_path_seed_pilot(pilot->path, LBI_SEARCH_STREAM);
    lbi_path_start(pilot->path);
    lbi_path_run(pilot->path, pilot->plan->laws, pilot->plan->warm_up);
    return pilot->path->status;
}

/* So that the next climb starts from another state. */
static void move_trunk(lbi_path *path, double ticks) {
    const lbi_plan *plan = path->plan;
    ticks = lbi_min(ticks, (double)plan->warm_up) / 4;
    if (plan->system->replays || (double)path->particle.now > plan->system->traffic->longest / 2) {
        lbi_path_start(path);
        ticks = (double)plan->warm_up;
    }
    lbi_path_run(path, plan->laws, lbi_ticks(plan->system, ticks));
}

/* Returns the log likelihood ratio, or infinity. The climb counts from the ratio's last minimum, as
 * what came before did not help (Page, 1954). */
static double climb(lbi_climber *c, lbi_trial *t, double *statistics, double *time) {
    lbi_path *path = c->pilot->path;
    const lbi_system *system = path->plan->system;
    size_t count = system->traffic->statistic_count;
    double filling = system->top / system->service, pace = t->law.divergence;
    int64_t stride = lbi_ticks(system, lbi_clamp(filling / 8, 0.2 / pace, 0.6 / pace));
    double most_cost = lbi_min(c->most_cost, 1.5 * c->best_cost + LBI_REMOTE_NATS);
    double most_ticks = lbi_min(4 * most_cost / pace, system->traffic->longest / 8);
    double last_work = path->work + lbi_min(MOST_WORK, 1e4 + SLOWEST * c->best_work);
    double cost = 0, total = 0, ticks = 0;
    bool has_arrived = false;
    t->work -= path->work;
    lbi_path_push(path, 1);
    for (unsigned strides = 1; !has_arrived && cost < most_cost && ticks < most_ticks &&
                               path->work < last_work && path->status == LB_OK;
         strides++) {
        if (strides % 256 == 0 && lbi_pilot_is_late(c->pilot))
            break;
        if (cost <= 0) {
            memset(statistics, 0, numbers_of(c) * sizeof *statistics);
            cost = *time = 0;
        }
        lbi_path_stride(path, &t->law, stride);
        for (size_t k = 0; k < count; k++)
            statistics[path->zone * count + k] += path->statistics[k];
        double ratio = lbi_law_log_ratio(&t->law, path->zone, path->statistics);
        cost += ratio;
        total += ratio;
        ticks += (double)stride;
        *time += (double)stride;
        has_arrived = path->reading.sums[path->plan->event] > 0;
    }
    /* An early drop counts for its chance, which is part of the cost. */
    if (has_arrived && system->traffic->has_packets && c->pilot->job->question.measure == LBI_LOSS)
        cost -= lbi_log(lbi_min(path->reading.sums[0], 1));
    t->work += path->work;
    lbi_path_pop(path);
    move_trunk(path, ticks);
    if (total > 4)
        t->law.divergence = sqrt(pace * total / ticks);
    return has_arrived ? lbi_max(cost, 0) : INFINITY;
}

/* Weights e^(-power x cost), at the largest power that leaves a quarter of the climbs effective. */
static double temper(const double *costs, size_t count, double least, double *weights) {
    for (double power = 1;; power *= 0.7) {
        double sum = 0, squares = 0;
        for (size_t i = 0; i < count; i++) {
            sum += weights[i] = lbi_exp(-power * (costs[i] - least));
            squares += weights[i] * weights[i];
        }
        for (size_t i = 0; i < count; i++)
            weights[i] /= sum;
        if (4 * sum * sum >= (double)count * squares)
            return sum * sum / squares;
    }
}

static void run_climbs(lbi_climber *c, size_t climbs, lbi_trial *t) {
    size_t size = numbers_of(c), hits = 0, runs = 0;
    double costs[LBI_MOST_CLIMBS], weights[LBI_MOST_CLIMBS];
    double least = INFINITY, sum = 0, squares = 0, time = 0;
    t->time = t->work = 0;
    for (; runs < climbs && (hits || runs < HOPELESS + climbs / 32); runs++) {
        double cost = climb(c, t, c->climbs + hits * size, &time);
        if (isinf(cost))
            continue;
        least = lbi_min(least, costs[hits++] = cost);
        sum += cost;
        squares += cost * cost;
        t->time += time;
    }
    if (!hits)
        return;
    /* Those that failed were cut off, and would have cost more. */
    double mean = sum / (double)hits,
           penalty = (double)(runs - hits) / (double)runs * (2 + least / 4);
    t->cost = mean + penalty;
    t->spread = sqrt(lbi_max(0, squares / (double)hits - mean * mean)) + penalty;
    t->time /= (double)hits;
    t->work /= (double)runs;
    t->paths = temper(costs, hits, least, weights);
    memset(t->statistics, 0, size * sizeof *t->statistics);
    for (size_t i = 0; i < hits; i++)
        for (size_t k = 0; k < size; k++)
            t->statistics[k] += weights[i] * c->climbs[i * size + k];
}

lb_status lbi_try_law(lbi_climber *c, size_t climbs, lbi_trial *t) {
    lbi_arena arena = {0};
    t->cost = INFINITY;
    if (t->law.divergence < lbi_least_pace(c->pilot->plan))
        return LB_OK;
    lb_status status = lbi_law_build(c->pilot->plan->system->traffic, &arena, &t->law);
    if (status == LB_OK)
        run_climbs(c, climbs < c->room ? climbs : c->room, t);
    lbi_arena_free(&arena);
    if (t->cost < c->best_cost) {
        c->best_cost = t->cost;
        c->best_work = t->work;
    }
    return lbi_too_steep(status) || status == LB_OK ? c->pilot->path->status : status;
}
