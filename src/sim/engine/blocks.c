/* The replicates. Each restarts the traffic and warms up. It also resets the system, unless that
 * has a lifetime: then a block is one life. */
#include "sim/engine/pilot.h"
#include "sim/engine/windows.h"

#include <string.h>

#define BLOCK_WORK 80000.0
#define PLAIN_SEGMENTS 6       /* A plain replicate is measured for this many warm-ups. */
#define SEGMENT_WORK 4000.0    /* The least for one of those. */
#define MOST_PLAIN_WORK 3e7    /* Of a replicate that is lengthened to meet a rare phase. */
#define FEWEST_REPLICATES 30.0 /* No estimate goes without a warning on fewer. */
#define REPLICATES_IN_A_LIFE 8 /* At least, */
#define MOST_IN_A_LIFE 512     /* and at most. */

static bool counts_episodes(const lbi_plan *plan) {
    return plan->event == 1;
}

/* Adds one window to a replicate's sums. */
static void measure(lbi_path *path, lbi_yield *sum, lbi_tally *tallies) {
    const lbi_plan *plan = path->plan;
    const lbi_system *system = plan->system;
    double copies = path->particle.multiplicity;
    for (int64_t i = 0; i < plan->segments && path->status == LB_OK; i++) {
        lbi_yield yield = lbi_chain_segment(path, NULL, tallies);
        for (size_t k = 0; k < system->outputs; k++) {
            /* A plain run's own base cancels much of its noise, but none of a branch's. */
            bool is_known = plan->law_count && system->base_rates[k] > 0;
            sum->sums[k] += yield.sums[k];
            sum->bases[k] +=
                copies * (is_known ? system->base_rates[k] * (double)(plan->gap * plan->stride)
                                   : yield.bases[k]);
        }
        sum->bases[0] += copies * yield.surplus;
        tallies[0].sums[LBI_DOUBT] += yield.doubted;
    }
}

static void end_replicate(const lbi_plan *plan, lbi_yield *sum, lbi_tally *tallies) {
    if (counts_episodes(plan))
        sum->bases[1] = sum->sums[0];
    for (size_t k = 0; k < plan->system->outputs; k++)
        lbi_tally_add(&tallies[k], sum->sums[k], lbi_max(sum->bases[k], 0));
    *sum = (lbi_yield){0};
}

/* sin^2(pi x) within 0.002, by Bhaskara's formula: the C library's last bits vary. */
static double hann(double x) {
    double sine = 16 * x * (1 - x) / (5 - 4 * x * (1 - x));
    return sine * sine;
}

/* A life that counted evenly would hold a whole number of some timer's periods and a part, and be
 * biased by that part. Under Hann's window the bias falls as the cube of the periods. The warm-ups
 * vary, so that no period can hide in them. */
static void live(lbi_path *path, lbi_tally *tallies) {
    const lbi_plan *plan = path->plan;
    double warm_up = lbi_max((double)plan->warm_up, (double)plan->density_warm_up);
    double life =
        lbi_max((double)plan->system->lifetime,
                REPLICATES_IN_A_LIFE * (1 + plan->skipped) * (warm_up + lbi_window(plan)));
    bool is_one_replicate = plan->law_count && plan->system->is_one_sample;
    lbi_yield sum = {0};
    lbi_path_start(path);
    while (path->status == LB_OK && (double)path->particle.now < life) {
        double ticks = warm_up + lbi_rng_uniform(&path->rng) * (warm_up + lbi_window(plan)) / 8;
        double age = ((double)path->particle.now + ticks + lbi_window(plan) / 2) / life;
        if (age < 1 && lbi_rng_uniform(&path->rng) * (1 + plan->skipped) < hann(age)) {
            lbi_chain_warm_up(path, (int64_t)ticks);
            measure(path, &sum, tallies);
            if (!is_one_replicate)
                end_replicate(plan, &sum, tallies);
        } else {
            lbi_path_run(path, plan->laws, (int64_t)(ticks + lbi_window(plan)));
        }
    }
    if (is_one_replicate)
        end_replicate(plan, &sum, tallies);
}

/* A replicate is an even part of the area under Hann's window, which is 1 / 2. Single windows would
 * differ by whether they hold a stall, though the stalls in a life do not vary, and the error would
 * be far too large. Traffic is not restarted in every part, so its offsets may be the life's. */
static void live_in_windows(lbi_path *path, lbi_tally *tallies) {
    const lbi_plan *plan = path->plan;
    const lbi_system *system = plan->system;
    double window = lbi_window(plan), area = 0;
    double life = lbi_max((double)system->lifetime, REPLICATES_IN_A_LIFE * window);
    bool is_one_replicate =
        system->traffic->is_frozen || (plan->law_count && system->is_one_sample);
    lbi_yield sum = {0};
    for (int64_t from = lbi_windows_start(path);
         path->status == LB_OK && (double)from + window / 2 < life; from += (int64_t)window) {
        double chance = hann(((double)from + window / 2) / life);
        if (lbi_windows_try(path, from, chance))
            measure(path, &sum, tallies);
        area += chance * window / life;
        if (!is_one_replicate && area >= 0.5 / REPLICATES_IN_A_LIFE) {
            end_replicate(plan, &sum, tallies);
            area = 0;
        }
    }
    end_replicate(plan, &sum, tallies);
}

static lb_status run_block(void *worker, lbi_block *block) {
    lbi_path *path = worker;
    const lbi_plan *plan = path->plan;
    path->poller.block = block;
    path->spent = 0;
    lbi_path_seed(path, block->rng);
    if (plan->system->lifetime)
        (plan->system->bad_ages ? live_in_windows : live)(path, block->tallies);
    for (int64_t i = 0; i < plan->replicates && path->status == LB_OK; i++) {
        path->particle.now = 0;
        lbi_path_reset_system(path);
        lbi_chain_warm_up(path, plan->warm_up);
        lbi_yield sum = {0};
        measure(path, &sum, block->tallies);
        end_replicate(plan, &sum, block->tallies);
    }
    block->slots += path->spent;
    return path->status == LB_ERR_CANCELLED ? LB_OK : path->status;
}

static lb_status worker_new(const void *plan, lbi_arena *arena, void **worker) {
    lbi_path *path;
    LBI_TRY(lbi_path_open(plan, NULL, arena, &path));
    *worker = path;
    return LB_OK;
}

static void worker_end(void *worker) {
    lbi_path_close(worker);
}

static void plan_plain(lbi_pilot *pilot) {
    lbi_plan *plan = pilot->plan;
    const lbi_traffic *traffic = plan->system->traffic;
    /* A rare event takes longer to build up than the usual state does. */
    if ((double)plan->warm_up * plan->work_per_tick < 4 * BLOCK_WORK)
        plan->warm_up = lbi_ticks(plan->system, 3 * (double)plan->warm_up);
    double least = SEGMENT_WORK / (traffic->is_frozen ? 32 : 1) / plan->work_per_tick;
    double needed = traffic->time_to_meet / FEWEST_REPLICATES;
    if (needed * plan->work_per_tick < MOST_PLAIN_WORK)
        least = lbi_max(least, needed / PLAIN_SEGMENTS + 1);
    plan->stride = lbi_ticks(plan->system, lbi_max((double)plan->warm_up, least));
    plan->density_warm_up = 0;
    plan->skipped = 0;
    plan->gap = 1;
    plan->segments = PLAIN_SEGMENTS;
    memset(plan->log_scales, 0, sizeof plan->log_scales);
    pilot->branch_work = (double)plan->stride * plan->work_per_tick;
    if (lbi_window(plan) < needed)
        lbi_result_warn(
            pilot->draft, LB_WARN_RARE_PHASE,
            "sources[%zu] enters one of its phases too seldom for plain simulation; "
            "the value and its error may leave out what that phase adds, so use the "
            "exact method or a twist",
            pilot->job->model->groups[traffic->flows[traffic->rarest_flow].group].origin);
}

/* Shards may merge only if their pilots agreed. */
static uint64_t digest(const lbi_plan *plan) {
    const int64_t words[] = {plan->warm_up, plan->density_warm_up, plan->stride,
                             plan->gap,     plan->segments,        plan->system->lifetime};
    uint64_t hash = plan->system->salt;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        hash = lbi_mix(hash + 1 + (uint64_t)words[i]);
    return hash;
}

void lbi_plan_blocks(lbi_pilot *pilot, lbi_estimator *estimator) {
    lbi_plan *plan = pilot->plan;
    const lbi_system *system = plan->system;
    double *log_scales = plan->reported_scales;
    if (!plan->law_count)
        plan_plain(pilot);
    double warm_up = lbi_max((double)plan->warm_up, (double)plan->density_warm_up);
    double work = warm_up * plan->work_per_tick + (double)plan->segments * pilot->branch_work;
    plan->replicates =
        system->lifetime ? 0 : (int64_t)lbi_min(ceil(BLOCK_WORK / (work + 20)), 1024);
    double longest = (double)system->lifetime / MOST_IN_A_LIFE / (1 + plan->skipped);
    if (longest > lbi_window(plan))
        plan->segments *= (int64_t)(longest / lbi_window(plan));
    for (size_t k = 0; k < system->outputs; k++)
        log_scales[k] = k == 1 && counts_episodes(plan) ? 0 : plan->log_scales[k];
    estimator->plan = plan;
    estimator->worker_new = worker_new;
    estimator->worker_end = worker_end;
    estimator->run_block = run_block;
    estimator->outputs = system->outputs;
    estimator->log_scales = log_scales;
    estimator->salt = digest(plan);
    estimator->log_ceiling = lbi_log(system->most);
    if (plan->law_count)
        estimator->least_effective_size = pilot->is_smooth ? 200 : 400;
}
