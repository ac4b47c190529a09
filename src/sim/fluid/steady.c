/* The steady twist: every source at the decay rate, until the level is crossed. */
#include "sim/fluid/methods.h"

typedef struct {
    const lbi_fluid_task *task;
    lbi_importance_step *importance;
    size_t cells;
    double least_step, most_step, log_scale;
} plan;

static double tilt_of(const lbi_fluid_task *task, const lbi_motion *m) {
    return lbi_min(task->decay_rate, lbi_fluid_critical_tilt(&m->fluid));
}

/* The mean of a power of one over the Perron function, under the twisted stationary law. The
 * function is 1 in the idle state. */
static double inverse_moment(const lbi_motion *m, double tilt, int power) {
    lbi_fluid f = m->fluid;
    double ratio = lbi_fluid_perron_ratio(&f, tilt);
    f.on_rate *= ratio;
    f.off_rate /= ratio;
    lbi_motion twin = lbi_motion_of(f, 1, LBI_REVERSED);
    double busy =
        twin.share[LBI_DRAINING] + twin.share[LBI_FILLING] / (power == 1 ? ratio : ratio * ratio);
    if (m->regulated) {
        double near = twin.decay + power * (m->decay - twin.decay), far = near - power * tilt;
        busy *= twin.decay * (lbi_exp(-near * f.pool) / far - lbi_expm1(-near * f.pool) / near);
    }
    return twin.share[LBI_IDLE] + busy;
}

double lbi_fluid_steady_spread(const lbi_fluid_task *task) {
    double spread = 0, tilt = task->decay_rate;
    for (size_t g = 0; g < task->traffic.count; g++) {
        const lbi_motion *m = &task->traffic.motions[g];
        if (tilt >= lbi_fluid_critical_tilt(&m->fluid) * (1 - 1e-9))
            return INFINITY;
        spread += (double)m->count *
                  (lbi_log(inverse_moment(m, tilt, 2)) - 2 * lbi_log(inverse_moment(m, tilt, 1)));
    }
    return spread;
}

/* The level is crossed only while the sources outrun the service, and each one that is off then
 * multiplies the weight by its Perron ratio. */
double lbi_fluid_steady_range(const lbi_fluid_task *task) {
    const lbi_fluid_traffic *traffic = &task->traffic;
    double least_peak = INFINITY, largest_ratio = 1;
    if (traffic->regulators || isinf(task->decay_rate))
        return INFINITY;
    for (const lbi_motion *m = traffic->motions; m < traffic->motions + traffic->count; m++) {
        least_peak = lbi_min(least_peak, m->fluid.peak);
        largest_ratio = lbi_max(largest_ratio, lbi_fluid_perron_ratio(&m->fluid, task->decay_rate));
    }
    double most_off = floor((traffic->mix.peak - traffic->mix.threshold) / least_peak);
    return most_off * lbi_log(largest_ratio);
}

static lb_status worker_new(const void *context, lbi_arena *arena, void **worker) {
    const plan *p = context;
    lbi_fluid_walk *walk;
    LBI_TRY(lbi_fluid_walk_new(&p->task->traffic, p, p->cells, arena, &walk));
    for (size_t g = 0; g < p->task->traffic.count; g++)
        walk->importance[g] = p->importance[g];
    *worker = walk;
    return LB_OK;
}

static lb_status run_block(void *worker, lbi_block *block) {
    lbi_fluid_walk *walk = worker;
    const plan *p = walk->plan;
    double level = p->task->level,
           steepest = walk->traffic->mix.peak - walk->traffic->mix.threshold;
    for (walk->work = walk->next_poll = 0; walk->work < LBI_FLUID_BLOCK_WORK;) {
        double log_weight = lbi_fluid_walk_start(walk, &block->rng), lead = 0, crossing = INFINITY;
        while (isinf(crossing)) {
            /* A step that cannot reach the level needs no sorting. */
            double span = lbi_max(p->least_step, lbi_min((level - lead) / steepest, p->most_step));
            LBI_TRY(lbi_fluid_walk_step(walk, span, &block->rng));
            crossing = lbi_fluid_walk_crossing(walk, level, true, &lead);
            log_weight += lbi_fluid_walk_log_ratio(walk, lbi_min(crossing, span));
            block->slots += lbi_min(crossing, span);
            if (lbi_fluid_walk_poll_due(walk) && lbi_block_abandoned(block))
                return LB_OK;
        }
        lbi_fluid_tally(block->tallies, log_weight - p->log_scale);
    }
    return LB_OK;
}

lb_status lbi_prepare_fluid_steady(const lbi_fluid_task *task, lbi_estimator *estimator) {
    const lbi_fluid_traffic *traffic = &task->traffic;
    lbi_arena *arena = task->job->arena;
    plan *p;
    lbi_deficit_grid *grids;
    LBI_ALLOC(arena, p, 1);
    LBI_ALLOC(arena, p->importance, traffic->count);
    LBI_ALLOC(arena, grids, traffic->count);
    p->task = task;
    p->log_scale = -task->decay_rate * task->level;
    double jump_rate = 0;
    for (size_t g = 0; g < traffic->count; g++) {
        const lbi_motion *m = &traffic->motions[g];
        lbi_pair *row;
        LBI_TRY(lbi_steady_importance(m, tilt_of(task, m), arena, &grids[g], &row));
        p->importance[g] = (lbi_importance_step){&grids[g], row, row};
        p->cells = grids[g].cells > p->cells ? grids[g].cells : p->cells;
        double ratio = row->filling / row->other;
        jump_rate +=
            2 * (double)m->count / (1 / (m->fluid.on_rate * ratio) + ratio / m->fluid.off_rate);
        /* At the crossing, about as many sources are on as the start has. */
        p->log_scale -=
            (double)m->count * (grids[g].shares->other * row->other * lbi_log(row->other) +
                                (1 - grids[g].shares->other * row->other) * lbi_log(row->filling));
    }
    double visits = (double)(traffic->count + traffic->regulators);
    p->least_step = (4 + visits / 2) / jump_rate;
    p->most_step = (500 + 2 * visits) / jump_rate;
    estimator->plan = p;
    estimator->worker_new = worker_new;
    estimator->run_block = run_block;
    estimator->log_scales = &p->log_scale;
    lbi_result_explain(&estimator->draft,
                       "Ran the fluid sources backwards in time, twisted by the decay rate.");
    return lbi_fluid_report_tilt(task->job, task->decay_rate, estimator);
}
