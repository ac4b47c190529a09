/* Plain simulation. A replicate starts the sources from their stationary law and the buffer empty,
 * waits until the buffer has forgotten that, and then measures. */
#include "sim/fluid/methods.h"

#include "source/rare_phase.h"

#define WINDOWS_PER_WARM_UP 5 /* A sixth of the time then goes to warming up. */
#define MOST_CHANGES 1e6      /* To which a run is lengthened to meet a rare phase. */

/* The start shows once in e^FORGOTTEN, less for a rare event, but e^NEVER is always enough. */
#define FORGOTTEN 9.0
#define NEVER 30.0

typedef struct {
    const lbi_fluid_task *task;
    lbi_deficit_grid *grids;
    double step, warm_up, window;
    double unit, log_scale; /* A replicate's y is its integral over this unit. */
} plan;

typedef struct {
    double content;
    double total, episode; /* Integrals of the measure: over the window, and the busy period. */
} buffer;

static const lbi_pair flat[] = {{1, 1}, {1, 1}};

static lb_status worker_new(const void *context, lbi_arena *arena, void **worker) {
    const plan *p = context;
    lbi_fluid_walk *walk;
    LBI_TRY(lbi_fluid_walk_new(&p->task->traffic, p, 1, arena, &walk));
    for (size_t g = 0; g < p->task->traffic.count; g++)
        walk->importance[g] = (lbi_importance_step){&p->grids[g], flat, flat};
    *worker = walk;
    return LB_OK;
}

/* The integral of the measure while the content moves at this slope. */
static double integral(const lbi_fluid_task *task, double content, double slope, double span) {
    double end = content + slope * span;
    double high = lbi_max(content, end) - task->level, low = lbi_min(content, end) - task->level;
    if (high <= 0)
        return 0;
    double above = low >= 0 ? span : high / fabs(slope);
    return task->job->question.measure == LBI_TAIL ? above : above * (high + lbi_max(low, 0)) / 2;
}

static void end_episode(buffer *b, lbi_tally *tally) {
    lbi_tally_watch(tally, b->episode);
    b->total += b->episode;
    b->episode = 0;
}

/* Follows the latest step, measuring unless `tally` is NULL. */
static void follow(lbi_fluid_walk *walk, buffer *b, lbi_tally *tally) {
    const plan *p = walk->plan;
    double slope = walk->rate - walk->traffic->mix.threshold, time = 0;
    lbi_fluid_walk_sort(walk);
    for (size_t i = 0; i <= walk->change_count; i++) {
        double until = i < walk->change_count ? walk->changes[i].time : walk->span;
        if (tally)
            b->episode += integral(p->task, b->content, slope, until - time) / p->unit;
        b->content = lbi_max(b->content + slope * (until - time), 0);
        if (tally && b->content == 0 && b->episode > 0)
            end_episode(b, tally);
        time = until;
        slope += i < walk->change_count ? walk->changes[i].rate : 0;
    }
}

static lb_status run_block(void *worker, lbi_block *block) {
    lbi_fluid_walk *walk = worker;
    const plan *p = walk->plan;
    buffer b = {0};
    int64_t warm_up = (int64_t)p->warm_up, steps = warm_up + (int64_t)p->window;
    lbi_fluid_walk_start(walk, &block->rng);
    for (int64_t step = 0; step < steps; step++) {
        LBI_TRY(lbi_fluid_walk_step(walk, p->step, &block->rng));
        follow(walk, &b, step < warm_up ? NULL : block->tallies);
        if (lbi_fluid_walk_poll_due(walk) && lbi_block_abandoned(block))
            return LB_OK;
    }
    end_episode(&b, block->tallies);
    lbi_tally_add(block->tallies, b.total, 1);
    block->slots += (double)steps * p->step;
    return LB_OK;
}

/* The start must matter far less than the event itself, if that is common enough to be seen. */
static lb_status warm_up_time(const lbi_fluid_task *task, double *span) {
    const lbi_fluid_traffic *traffic = &task->traffic;
    double longest, slowest = INFINITY;
    for (size_t g = 0; g < traffic->count; g++)
        slowest = lbi_min(slowest,
                          traffic->motions[g].fluid.on_rate + traffic->motions[g].fluid.off_rate);
    LBI_TRY(lbi_fluid_traffic_memory(traffic, task->decay_rate, 0, -NEVER, &longest));
    *span = longest;
    if (isinf(task->decay_rate))
        return LB_OK;
    LBI_TRY(lbi_fluid_traffic_memory(traffic, task->decay_rate, 0,
                                     -FORGOTTEN - task->decay_rate * task->level / 2, span));
    *span = lbi_min(*span + 2 / slowest, longest);
    return LB_OK;
}

static lb_status allow_for_rare_phases(plan *p, lb_result *draft) {
    const lb_model *model = p->task->job->model;
    double needed;
    size_t group;
    LBI_TRY(lbi_time_to_meet_phases(model->groups, model->group_count, LBI_FEWEST_RUNS, &needed,
                                    &group));
    needed /= LBI_FEWEST_RUNS;
    if (needed * p->task->traffic.jump_rate < MOST_CHANGES)
        p->window = lbi_max(p->window, floor(needed / p->step) + 1);
    return lbi_warn_of_rare_phase(model->groups, model->group_count, LBI_FEWEST_RUNS,
                                  LBI_FEWEST_RUNS * p->window * p->step, draft);
}

lb_status lbi_prepare_fluid_plain(const lbi_fluid_task *task, lbi_estimator *estimator) {
    const lbi_fluid_traffic *traffic = &task->traffic;
    lbi_arena *arena = task->job->arena;
    plan *p;
    LBI_ALLOC(arena, p, 1);
    LBI_ALLOC(arena, p->grids, traffic->count);
    for (size_t g = 0; g < traffic->count; g++)
        LBI_TRY(lbi_deficit_grid_init(&p->grids[g], &traffic->motions[g], 1, 1, arena));
    double span, changes = 16 + (double)(traffic->count + traffic->regulators) / 2;
    LBI_TRY(warm_up_time(task, &span));
    p->task = task;
    p->step = changes / traffic->jump_rate;
    p->warm_up = ceil(span / p->step);
    if (!(p->warm_up < 1e15))
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the buffer needs a time of %.3g to forget its start, too long to "
                        "simulate; lower the load, or use the exact method",
                        span);
    p->window = ceil(lbi_max(WINDOWS_PER_WARM_UP * p->warm_up, LBI_FLUID_BLOCK_WORK / changes / 2));
    LBI_TRY(allow_for_rare_phases(p, &estimator->draft));
    bool tail = task->job->question.measure == LBI_TAIL;
    double size = tail ? 1 : traffic->mix.service / traffic->jump_rate;
    p->unit = size * p->window * p->step;
    p->log_scale = lbi_log(size);
    estimator->plan = p;
    estimator->worker_new = worker_new;
    estimator->run_block = run_block;
    estimator->log_scales = &p->log_scale;
    estimator->log_ceiling = tail ? 0
                                  : lbi_log((traffic->mix.peak - traffic->mix.service) *
                                            (p->warm_up + p->window) * p->step);
    estimator->draft.method = LB_METHOD_CRUDE;
    lbi_result_explain(&estimator->draft,
                       "Simulated the fluid plainly, in independent runs that each warm up for a "
                       "time of %.3g.",
                       p->warm_up * p->step);
    return LB_OK;
}
