/* How long a chain must run before it is stationary. The traffic starts so. For the rest, a state
 * that has run for a while and one that starts afresh are fed the same traffic, and the warm-up is
 * twice a time within which the second caught up in every trial. */
#include "sim/engine/pilot.h"

#include <stdlib.h>

#define HEIGHTS 64
#define TRIALS 20
#define LOOKS 8         /* At the backlog, in one trial. */
#define MOST_WORK 4e6   /* Of one warm-up: some 40 ms. */
#define TIMED_WORK 8000 /* Enough to measure the work a tick. */
#define DENSITY_TOLERANCE 0.05
#define MEMORIES 6 /* A phase outlasts as many of its mean lengths once in 400 times. */

double lbi_time_trunk(lbi_path *path) {
    const lbi_system *system = path->plan->system;
    double start = path->work, ticks = 0;
    lbi_path_seed_pilot(path, LBI_SURVEY_STREAM);
    lbi_path_start(path);
    for (double next = 16; path->status == LB_OK; next *= 2) {
        lbi_path_run(path, path->plan->laws, (int64_t)next);
        ticks += next;
        if (path->work - start > TIMED_WORK || (double)lbi_ticks(system, next) < next)
            break;
    }
    return (1 + path->work - start) / ticks;
}

static bool backlog_catches_up(lbi_path *path, int64_t ticks, uint64_t stream) {
    const lbi_mixed_law *plain = path->plan->laws;
    double aged[LOOKS];
    int64_t look = ticks / 2 / LOOKS + 1;
    for (int pass = 0; pass < 2; pass++) {
        lbi_path_seed_pilot(path, stream);
        lbi_path_start(path);
        lbi_path_run(path, plain, ticks);
        if (pass)
            lbi_path_reset_system(path);
        for (int i = 0; i < LOOKS; i++) {
            lbi_path_run(path, plain, look);
            if (path->status != LB_OK)
                return true;
            double backlog = path->plan->system->ops->backlog(path->instance);
            if (!pass)
                aged[i] = backlog;
            else if (backlog >= aged[i])
                return true;
        }
    }
    return false;
}

static bool densities_meet(lbi_path *path, int64_t ticks, uint64_t stream) {
    const lbi_plan *plan = path->plan;
    lbi_density *density = &path->particle.density, aged = {0};
    for (int pass = 0; pass < 2; pass++) {
        aged = *density;
        lbi_path_seed_pilot(path, stream);
        lbi_path_start(path);
        lbi_density_start(plan, density);
        lbi_chain_track(path, ticks / 2);
        if (pass)
            lbi_density_start(plan, density);
        lbi_chain_track(path, ticks / 2);
    }
    /* A law that has a small part now may have the largest at an event, so each must agree. */
    double scale = lbi_exp(density->log - aged.log);
    for (size_t k = 0; k < plan->law_count; k++)
        if (!(fabs(scale * density->parts[k] - aged.parts[k]) <=
              DENSITY_TOLERANCE * (aged.parts[k] + aged.trunk / (double)plan->gap) + 1e-12))
            return false;
    return true;
}

static double longest(const lbi_plan *plan) {
    return (double)lbi_ticks(plan->system, lbi_max(MOST_WORK / plan->work_per_tick, 16384));
}

static bool lengthen(lbi_pilot *pilot, bool (*meet)(lbi_path *, int64_t, uint64_t),
                     int64_t *ticks) {
    uint64_t stream = (uint64_t)LBI_WARM_UP_STREAM << 16;
    for (int trial = 0; trial < TRIALS && pilot->path->status == LB_OK; trial++) {
        if (meet(pilot->path, *ticks, stream++))
            continue;
        if (2 * (double)*ticks > longest(pilot->plan))
            return false;
        *ticks += *ticks / 2 + 1;
        trial = trial < 2 ? -1 : trial / 2;
    }
    return true;
}

static void warn(const lbi_pilot *pilot, int64_t ticks) {
    bool has_packets = pilot->plan->system->traffic->has_packets;
    lbi_result_warn(pilot->draft, LB_WARN_WARM_UP,
                    "the buffers may still remember their start after %.3g %s, so the value may "
                    "be off by more than its error; move every load further from 1, or use smaller "
                    "buffers",
                    (double)ticks * (has_packets ? 1e-12 : 1), has_packets ? "s" : "slots");
}

void lbi_find_warm_up(lbi_pilot *pilot) {
    lbi_plan *plan = pilot->plan;
    const lbi_system *system = plan->system;
    /* Trials miss a phase that is both rare and long. It needs the time to end, or to settle. */
    double least = lbi_min(MEMORIES * lbi_longest_memory(system->traffic), system->settling);
    double shortest =
        system->traffic->has_packets ? 16 / lbi_max(system->traffic->briskness, 1e-18) : 16;
    plan->warm_up = (int64_t)lbi_min(least + shortest, longest(plan));
    if (!lengthen(pilot, backlog_catches_up, &plan->warm_up) || least > longest(plan))
        warn(pilot, plan->warm_up);
    plan->warm_up = plan->warm_up > system->warm_up ? plan->warm_up : system->warm_up;
}

void lbi_find_density_warm_up(lbi_pilot *pilot) {
    if (!lengthen(pilot, densities_meet, &pilot->plan->density_warm_up))
        warn(pilot, pilot->plan->density_warm_up);
}

static int lower_first(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double lbi_usual_height(lbi_path *path) {
    const lbi_plan *plan = path->plan;
    double heights[HEIGHTS];
    lbi_path_seed_pilot(path, LBI_SURVEY_STREAM);
    lbi_path_start(path);
    lbi_path_run(path, plan->laws, plan->warm_up);
    for (size_t i = 0; i < HEIGHTS; i++) {
        lbi_path_run(path, plan->laws, 1 + plan->warm_up / 8);
        heights[i] = path->reading.height;
    }
    qsort(heights, HEIGHTS, sizeof *heights, lower_first);
    return heights[HEIGHTS / 2] < 0.8 ? heights[HEIGHTS / 2] : 0;
}
