/* Turns a question about one buffer or bucket into a passage, unless its answer is plain to see. */
#include "sim/answer.h"
#include "sim/kernels/walk.h"
#include "sim/single/single.h"
#include "twist/decay.h"

/* Slots of service in one e-fold of the tail, from which a plain run of the mean takes seconds. */
#define LONG_MEMORY 500.0

/* The height that a walk must pass for anything to count. */
static int64_t threshold(lbi_measure measure, const lbi_monitor *empty) {
    return (measure == LBI_TAIL || measure == LBI_MEAN ? empty->level
                                                       : lbi_bucket_top(empty->rule)) -
           empty->remainder;
}

static lb_status find_reason_for_zero(const lbi_job *job, const lbi_monitor *empty,
                                      const char **why) {
    const lb_model *model = job->model;
    lbi_measure measure = job->question.measure;
    lbi_bucket rule = empty->rule;
    int64_t level = threshold(measure, empty);
    bool about_loss = measure == LBI_LOSS || measure == LBI_EPISODES, never;
    if (about_loss && rule.limit == LBI_ENDLESS)
        *why = "An unbounded queue loses nothing.";
    else if (!about_loss && level >= threshold(LBI_LOSS, empty))
        *why = "The queue cannot hold that much at the end of a slot.";
    if (*why)
        return LB_OK;
    LBI_TRY(lbi_never_exceeds(model->groups, model->group_count, (double)rule.increment,
                              (double)rule.drain, (double)level, &never));
    if (never)
        *why = "Even at their peak the sources cannot fill the queue that far.";
    return LB_OK;
}

/* With a service of c cells in d slots, heights count d-ths of a cell. The places in its cycle are
 * then the walk lowered by 0 to d - 1, and the answer is their mean. */
static lb_status new_passage(const lbi_job *job, const lbi_monitor *empty, size_t barrier_count,
                             int64_t **barriers, lbi_passage **out) {
    const lb_model *model = job->model;
    lbi_bucket rule = empty->rule;
    LBI_ALLOC(job->arena, *barriers, barrier_count);
    LBI_ALLOC(job->arena, *out, 1);
    lbi_passage *p = *out;
    *p = (lbi_passage){.groups = model->groups,
                       .group_count = model->group_count,
                       .direction = LBI_REVERSED,
                       .increment = rule.increment,
                       .drain = rule.drain,
                       .barriers = *barriers,
                       .barrier_count = barrier_count,
                       .by_cell = job->question.measure == LBI_LOSS,
                       .offsets = empty->remainder + 1};
    /* A mean above a level is the sum of the tails from there up: the walk at every lowering. */
    if (job->question.measure == LBI_TAIL || job->question.measure == LBI_MEAN) {
        p->floor = rule.limit == LBI_ENDLESS ? -LBI_FAR : empty->level - lbi_bucket_top(rule);
        p->offsets =
            job->question.measure == LBI_TAIL && p->offsets < -p->floor ? p->offsets : -p->floor;
    }
    lb_status status = lbi_decay_rate(model->groups, model->group_count, (double)rule.increment,
                                      (double)rule.drain, &p->decay);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status;
}

static bool is_overloaded(const lb_model *model, lbi_bucket rule) {
    return lbi_saturates(lbi_offered_rate(model) * (double)rule.increment / (double)rule.drain);
}

lb_status lbi_prepare_single(const lbi_job *job, void *context, lbi_estimator *e) {
    (void)context;
    LBI_TRY(
        lbi_monitor_check(job->model->queue, lbi_hot_capacity(job->model), job->question.level));
    lbi_monitor empty = lbi_empty_monitor(job);
    lbi_bucket rule = empty.rule;
    lbi_measure measure = job->question.measure;
    const char *why = NULL;
    LBI_TRY(lbi_check_stable(job->model));
    LBI_TRY(find_reason_for_zero(job, &empty, &why));
    if (why) {
        lbi_estimator_zero(e, why);
        return LB_OK;
    }
    /* Where a cell adds more than 1, a fuller bucket may end up emptier; that cannot be reversed.
     */
    bool in_cycles =
        measure == LBI_EPISODES || (job->model->queue->increment > 1 && rule.limit != LBI_ENDLESS);
    if (job->sim->method == LB_METHOD_CRUDE ||
        (measure == LBI_MEAN && (in_cycles || is_overloaded(job->model, rule))))
        return lbi_prepare_plain(job, e);
    if (is_overloaded(job->model, rule)) {
        lbi_result_explain(&e->draft, "The load is 1 or more, so there is no twist.");
        return lbi_prepare_plain(job, e);
    }
    lbi_passage *passage;
    int64_t *barrier;
    LBI_TRY(new_passage(job, &empty, 1, &barrier, &passage));
    *barrier = threshold(measure, &empty) + 1;
    if (measure == LBI_MEAN && job->question.level == 0 &&
        !(passage->decay > 0 && passage->decay * (double)rule.drain < 1 / LONG_MEMORY &&
          passage->decay * (double)passage->offsets > 1))
        return lbi_prepare_plain(job, e);
    if (passage->decay > 0)
        e->draft.details[LB_DETAIL_DECAY_RATE] = passage->decay * (double)(empty.remainder + 1);
    if (in_cycles) {
        passage->direction = LBI_FORWARD;
        passage->floor = 0;
        passage->by_cell = false;
    }
    return lbi_prepare_twisted(job, passage, &empty, e);
}

typedef struct {
    const int64_t *sizes;
    size_t count;
} curve;

static lb_status needs_separate_runs(void) {
    return LBI_FAIL(LB_ERR_UNSUPPORTED, "one set of paths cannot serve this curve; run each point");
}

static lb_status prepare_curve(const lbi_job *job, void *context, lbi_estimator *e) {
    const curve *c = context;
    const lb_model *model = job->model;
    const lb_queue *queue = model->queue;
    bool is_loss = job->question.measure == LBI_LOSS;
    if (!lbi_is_bucket(queue) || job->sim->method == LB_METHOD_CRUDE ||
        (is_loss ? queue->increment > 1 : lbi_hot_capacity(model) != LB_UNBOUNDED))
        return needs_separate_runs();
    LBI_TRY(lbi_require_markov(model->groups, model->group_count, "a curve in one pass"));
    lbi_monitor empty = lbi_monitor_of(queue, LB_UNBOUNDED, 0);
    lbi_passage *passage;
    int64_t *barriers;
    LBI_TRY(new_passage(job, &empty, c->count, &barriers, &passage));
    for (size_t k = 0; k < c->count; k++) {
        int64_t size = c->sizes[k];
        if (size > LB_MAX_CAPACITY || (k && size < c->sizes[k - 1]))
            return needs_separate_runs();
        LBI_TRY(lbi_monitor_check(queue, size, 0));
        lbi_monitor point = lbi_monitor_of(queue, is_loss ? size : LB_UNBOUNDED, (double)size);
        if (point.rule.drain != empty.rule.drain || point.remainder != empty.remainder)
            return needs_separate_runs();
        barriers[k] = threshold(job->question.measure, &point) + 1;
    }
    if (passage->decay == 0 || barriers[0] < 1)
        return needs_separate_runs();
    e->draft.details[LB_DETAIL_DECAY_RATE] = passage->decay * (double)(empty.remainder + 1);
    return lbi_prepare_twisted(job, passage, &empty, e);
}

lb_status lbi_sim_curve(const lb_sim *sim, const lb_model *model, lbi_measure measure,
                        const int64_t *sizes, size_t count, lb_result **results) {
    if (count < 2 || count > LBI_MAX_OUTPUTS || (measure != LBI_LOSS && measure != LBI_TAIL))
        return needs_separate_runs();
    return lbi_simulate(sim, model, (lbi_question){measure, 0}, prepare_curve,
                        &(curve){sizes, count}, results, count);
}
