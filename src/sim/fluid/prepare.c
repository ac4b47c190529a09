/* Choosing how to simulate a fluid buffer. */
#include "sim/answer.h"
#include "sim/fluid/methods.h"

#include <leakybucket/twist.h>

/* Up to the first spread the steady twist is the faster; past the second it cannot be trusted. */
#define FAST_SPREAD 3.0
#define SOUND_SPREAD 6.0
/* Weights within a factor of 90 are all met. That is so where nearly every source must be on, which
 * the twist by horizons fits poorly. */
#define NARROW_RANGE 4.5

static lb_status prepare_twisted(lbi_fluid_task *task, lbi_estimator *estimator) {
    const lbi_fluid_mix mix = task->traffic.mix;
    LBI_TRY(lbi_fluid_traffic_init(&task->traffic, &mix, LBI_REVERSED, task->job->arena));
    double spread = lbi_fluid_steady_spread(task);
    if (spread <= FAST_SPREAD || lbi_fluid_steady_range(task) <= NARROW_RANGE)
        return lbi_prepare_fluid_steady(task, estimator);
    lb_status status = lbi_prepare_fluid_horizons(task, estimator);
    if (status != LB_ERR_TOO_LARGE)
        return status;
    if (isinf(task->decay_rate)) {
        lbi_result_explain(&estimator->draft, "No twist was found.");
        LBI_TRY(lbi_fluid_traffic_init(&task->traffic, &mix, LBI_FORWARD, task->job->arena));
        return lbi_prepare_fluid_plain(task, estimator);
    }
    if (spread > SOUND_SPREAD)
        lbi_result_warn(&estimator->draft, LB_WARN_TILT,
                        "no sound tilt was found, as overflow takes too long for the sources' "
                        "fastest changes; the value may be far too low, so use a lower level");
    return lbi_prepare_fluid_steady(task, estimator);
}

lb_status lbi_prepare_fluid(const lbi_job *job, void *context, lbi_estimator *estimator) {
    (void)context;
    lbi_fluid_mix mix;
    LBI_TRY(lbi_fluid_mix_of(job->model, job->arena, &mix));
    lbi_measure measure = job->question.measure;
    bool plain = job->sim->method == LB_METHOD_CRUDE || measure == LBI_MEAN;
    estimator->draft.method = plain ? LB_METHOD_CRUDE : LB_METHOD_TWIST;
    if (measure == LBI_LOSS || measure == LBI_EPISODES) {
        lbi_estimator_zero(estimator, "A fluid buffer is unbounded, so it loses nothing.");
        return LB_OK;
    }
    lbi_fluid_task *task;
    LBI_ALLOC(job->arena, task, 1);
    *task = (lbi_fluid_task){job, .level = measure == LBI_TAIL ? job->question.level : 0,
                             .decay_rate = INFINITY};
    double span;
    if (lbi_fluid_most_content(&mix, &span) <= task->level) {
        lbi_estimator_zero(estimator, "The sources cannot fill the buffer that far.");
        return LB_OK;
    }
    if (mix.sustained > mix.threshold) {
        LBI_TRY(lb_model_decay_rate(job->model, &task->decay_rate));
        estimator->draft.details[LB_DETAIL_DECAY_RATE] = task->decay_rate;
    }
    estimator->worker_end = lbi_fluid_walk_end;
    task->traffic.mix = mix;
    if (!plain)
        return prepare_twisted(task, estimator);
    LBI_TRY(lbi_fluid_traffic_init(&task->traffic, &mix, LBI_FORWARD, job->arena));
    return lbi_prepare_fluid_plain(task, estimator);
}
