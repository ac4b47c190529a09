/* Sends each model to the method that simulates it. */
#include "sim/answer.h"

#include "queue/ratio.h"
#include "source/cyclic.h"

/* A model that stands in for the caller's, and lives until the run ends. */
typedef struct {
    lb_model *model;
    lbi_job job;
} stand_in;

/* Replay tries offsets at random, and so misses the rare ones at which many streams line up. The
 * twist finds those, if it can give each slot of a period a phase. */
static bool has_many_streams(const lbi_job *job) {
    enum { MANY = 24, LONGEST_PERIOD = 1 << 16 };
    const lb_model *model = job->model;
    int64_t streams = 0;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        bool periodic = g->source->ops->type == LB_SOURCE_PERIODIC;
        if (periodic ? lbi_cycle_of(g->source)->period > LONGEST_PERIOD
                     : g->source->phases > 2 || !lbi_source_is_markov(g->source))
            return false;
        streams += periodic ? g->count : 0;
    }
    return streams >= MANY && job->sim->method != LB_METHOD_CRUDE && model->queue->increment == 1 &&
           (job->question.measure == LBI_LOSS || job->question.measure == LBI_TAIL) &&
           !lbi_saturates(lb_model_load(model));
}

static lb_status prepare_with_phases(const lbi_job *job, stand_in *other,
                                     lbi_estimator *estimator) {
    if (!other->model)
        LBI_TRY(lb_model_new_copy(&other->model, job->model));
    other->job = *job;
    other->job.model = other->model;
    for (lbi_group *g = other->model->groups; g < other->model->groups + other->model->group_count;
         g++) {
        lb_source *source;
        if (lbi_source_is_markov(g->source))
            continue;
        LBI_TRY(lbi_periodic_with_phases(g->source, &source));
        lb_source_free(g->source);
        g->source = source;
    }
    return lbi_prepare_single(&other->job, NULL, estimator);
}

static lb_status prepare_slotted(const lbi_job *job, stand_in *other, lbi_estimator *estimator) {
    bool markov = true, periodic = true;
    for (size_t i = 0; i < job->model->group_count; i++) {
        markov &= lbi_source_is_markov(job->model->groups[i].source);
        periodic &= job->model->groups[i].source->ops->type == LB_SOURCE_PERIODIC;
    }
    if (!markov && has_many_streams(job))
        return prepare_with_phases(job, other, estimator);
    if (!markov || (periodic && job->sim->method == LB_METHOD_CRUDE))
        return lbi_prepare_replay(job, NULL, estimator);
    return lbi_prepare_single(job, NULL, estimator);
}

/* A shaper's waiting packets are the content above the pool of a buffer that serves one packet a
 * token. Slots far shorter than that give its time averages, to about 1 / (2 PARTS) of their value.
 */
static lb_status reduce_finely(const lbi_job *job, stand_in *other) {
    enum { PARTS = 1 << 16 };
    if (job->question.measure != LBI_TAIL && job->question.measure != LBI_MEAN)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the simulator gives a shaper's loss, mean and tail alone; "
                        "model it as a switch's port with a shaper, or use the exact method");
    lb_model *fine;
    LBI_TRY(lb_model_new_copy(&fine, job->model));
    fine->queue->nodes->rate *= PARTS;
    lb_status status = lbi_reduce_to_bucket(fine, &other->model);
    lb_model_free(fine);
    LBI_TRY(status);
    lbi_node_set_ratio(other->model->queue->nodes, 1.0 / PARTS);
    other->job.question.level += (double)job->model->queue->pool;
    return LB_OK;
}

/* A shaper loses what a buffer does, and the highest class of a priority queue is one. */
static lb_status prepare_reduced(const lbi_job *job, stand_in *other, lbi_estimator *estimator) {
    const lb_model *model = job->model;
    LBI_TRY(lbi_check_stable(model));
    other->job = *job;
    if (job->question.measure == LBI_LOSS || lbi_queue_traffic(model->queue) == LBI_SLOTTED)
        LBI_TRY(lbi_reduce_to_bucket(model, &other->model));
    else
        LBI_TRY(reduce_finely(job, other));
    other->job.model = other->model;
    LBI_TRY(prepare_slotted(&other->job, other, estimator));
    if (!estimator->tilts)
        return LB_OK;
    double *tilts;
    LBI_ALLOC(job->arena, tilts, model->group_count);
    for (size_t i = 0, own = 0; i < model->group_count; i++)
        tilts[i] = lbi_group_competes(model, &model->groups[i]) ? estimator->tilts[own++] : 0;
    estimator->tilts = tilts;
    return LB_OK;
}

static lb_status prepare(const lbi_job *job, void *context, lbi_estimator *estimator) {
    const lb_queue *queue = job->model->queue;
    if (lbi_is_bucket(queue))
        return prepare_slotted(job, context, estimator);
    if (lbi_reduces_to_bucket(job->model))
        return prepare_reduced(job, context, estimator);
    switch (lbi_queue_traffic(queue)) {
    case LBI_FLUID: return lbi_prepare_fluid(job, NULL, estimator);
    case LBI_PACKETS: return lbi_prepare_packets(job, NULL, estimator);
    case LBI_SLOTTED: return lbi_prepare_fabric(job, NULL, estimator);
    default:
        return LBI_FAIL(LB_ERR_UNSUPPORTED, "a %s cannot be simulated; use the exact method",
                        lbi_queue_name(queue));
    }
}

lb_status lbi_sim_answer(const lb_sim *sim, const lb_model *model, lbi_question question,
                         lb_result **out) {
    LBI_CLEAR(out);
    stand_in other = {0};
    lb_status status = lbi_simulate(sim, model, question, prepare, &other, out, 1);
    lb_model_free(other.model);
    return status;
}

lb_status lb_sim_loss(const lb_sim *sim, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return lbi_sim_answer(sim, model, (lbi_question){LBI_LOSS, 0}, out);
}

lb_status lb_sim_tail(const lb_sim *sim, const lb_model *model, double level, lb_result **out) {
    LBI_HOLD_FENV();
    return lbi_sim_answer(sim, model, (lbi_question){LBI_TAIL, level}, out);
}

lb_status lb_sim_episodes(const lb_sim *sim, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return lbi_sim_answer(sim, model, (lbi_question){LBI_EPISODES, 0}, out);
}

lb_status lb_sim_mean(const lb_sim *sim, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return lbi_sim_answer(sim, model, (lbi_question){LBI_MEAN, 0}, out);
}
