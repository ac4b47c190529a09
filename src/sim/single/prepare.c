/* Turns a question about one buffer or bucket into a passage, unless its answer is plain to see. */
#include "sim/answer.h"
#include "sim/kernels/walk.h"
#include "sim/single/single.h"
#include "twist/decay.h"

/* The content that must be passed for anything to count. */
static int64_t threshold(lbi_question question, lbi_bucket rule) {
    if (question.measure == LBI_TAIL)
        return (int64_t)question.level;
    return question.measure == LBI_MEAN ? 0 : lbi_bucket_top(rule);
}

static lb_status find_reason_for_zero(const lbi_job *job, lbi_bucket rule, const char **why) {
    const lb_model *model = job->model;
    lbi_measure measure = job->question.measure;
    int64_t level = threshold(job->question, rule);
    bool about_loss = measure == LBI_LOSS || measure == LBI_EPISODES, never;
    if (about_loss && rule.limit == LBI_ENDLESS)
        *why = "An unbounded queue loses nothing.";
    else if (!about_loss && level >= lbi_bucket_top(rule))
        *why = "The queue cannot hold that much at the end of a slot.";
    if (*why)
        return LB_OK;
    LBI_TRY(lbi_never_exceeds(model->groups, model->group_count, (double)rule.increment,
                              (double)rule.drain, (double)level, &never));
    if (never)
        *why = "Even at their peak the sources cannot fill the queue that far.";
    return LB_OK;
}

static lb_status new_passage(const lbi_job *job, lbi_bucket rule, size_t barrier_count,
                             int64_t **barriers, lbi_passage **out) {
    const lb_model *model = job->model;
    LBI_ALLOC(job->arena, *barriers, barrier_count);
    LBI_ALLOC(job->arena, *out, 1);
    **out = (lbi_passage){.groups = model->groups,
                          .group_count = model->group_count,
                          .direction = LBI_REVERSED,
                          .increment = rule.increment,
                          .drain = rule.drain,
                          .barriers = *barriers,
                          .barrier_count = barrier_count,
                          .by_cell = job->question.measure == LBI_LOSS};
    if (job->question.measure == LBI_TAIL)
        (*out)->floor = rule.limit == LBI_ENDLESS
                            ? -LBI_FAR
                            : threshold(job->question, rule) - lbi_bucket_top(rule);
    lb_status status = lbi_decay_rate(model->groups, model->group_count, (double)rule.increment,
                                      (double)rule.drain, &(*out)->decay);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status;
}

static bool is_overloaded(const lb_model *model, lbi_bucket rule) {
    return lbi_saturates(lbi_offered_rate(model) * (double)rule.increment / (double)rule.drain);
}

lb_status lbi_prepare_single(const lbi_job *job, void *context, lbi_estimator *e) {
    (void)context;
    lbi_bucket rule = lbi_bucket_of(job->model->queue);
    lbi_measure measure = job->question.measure;
    const char *why = NULL;
    LBI_TRY(lbi_check_stable(job->model));
    LBI_TRY(find_reason_for_zero(job, rule, &why));
    if (why) {
        lbi_estimator_zero(e, why);
        return LB_OK;
    }
    if (job->sim->method == LB_METHOD_CRUDE || measure == LBI_MEAN)
        return lbi_prepare_plain(job, e);
    if (is_overloaded(job->model, rule)) {
        lbi_result_explain(&e->draft, "The load is 1 or more, so there is no twist.");
        return lbi_prepare_plain(job, e);
    }
    lbi_passage *passage;
    int64_t *barrier;
    LBI_TRY(new_passage(job, rule, 1, &barrier, &passage));
    *barrier = threshold(job->question, rule) + 1;
    if (passage->decay > 0)
        e->draft.details[LB_DETAIL_DECAY_RATE] = passage->decay;
    /* Where a cell adds more than 1, a fuller bucket may end up emptier; that cannot be reversed.
     */
    bool in_cycles = measure == LBI_EPISODES || (rule.increment > 1 && rule.limit != LBI_ENDLESS);
    if (in_cycles) {
        passage->direction = LBI_FORWARD;
        passage->floor = 0;
        passage->by_cell = false;
    }
    return lbi_prepare_twisted(job, passage, in_cycles, e);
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
    lb_queue_type type = model->queue->type;
    bool is_loss = job->question.measure == LBI_LOSS;
    if ((type != LB_QUEUE_BUFFER && type != LB_QUEUE_BUCKET) ||
        job->sim->method == LB_METHOD_CRUDE ||
        (is_loss ? model->queue->increment > 1 : lbi_hot_capacity(model) != LB_UNBOUNDED))
        return needs_separate_runs();
    LBI_TRY(lbi_require_markov(model->groups, model->group_count, "a curve in one pass"));
    lbi_bucket rule = {LBI_ENDLESS, model->queue->increment, lbi_hot_node(model)->cells};
    lbi_passage *passage;
    int64_t *barriers;
    LBI_TRY(new_passage(job, rule, c->count, &barriers, &passage));
    for (size_t k = 0; k < c->count; k++) {
        if (c->sizes[k] > LB_MAX_CAPACITY || (k && c->sizes[k] < c->sizes[k - 1]))
            return needs_separate_runs();
        barriers[k] = c->sizes[k] + 1 + (is_loss ? (type == LB_QUEUE_BUCKET) - rule.drain : 0);
    }
    if (passage->decay == 0 || barriers[0] < 1)
        return needs_separate_runs();
    e->draft.details[LB_DETAIL_DECAY_RATE] = passage->decay;
    return lbi_prepare_twisted(job, passage, false, e);
}

lb_status lbi_sim_curve(const lb_sim *sim, const lb_model *model, lbi_measure measure,
                        const int64_t *sizes, size_t count, lb_result **results) {
    if (count < 2 || count > LBI_MAX_OUTPUTS || (measure != LBI_LOSS && measure != LBI_TAIL))
        return needs_separate_runs();
    return lbi_simulate(sim, model, (lbi_question){measure, 0}, prepare_curve,
                        &(curve){sizes, count}, results, count);
}
