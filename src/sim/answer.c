/* Sends each model to the method that simulates it. */
#include "sim/answer.h"

#include "queue/bucket.h"
#include "queue/shaper.h"

/* A model that stands in for the caller's, and lives until the run ends. */
typedef struct {
    lb_model *model;
    lbi_job job;
} stand_in;

static lb_status prepare_slotted(const lbi_job *job, lbi_estimator *estimator) {
    bool markov = true, periodic = true;
    for (size_t i = 0; i < job->model->group_count; i++) {
        markov &= lbi_source_is_markov(job->model->groups[i].source);
        periodic &= job->model->groups[i].source->ops->type == LB_SOURCE_PERIODIC;
    }
    if (!markov || (periodic && job->sim->method == LB_METHOD_CRUDE))
        return lbi_prepare_replay(job, NULL, estimator);
    return lbi_prepare_single(job, NULL, estimator);
}

static lb_status prepare_stand_in(const lbi_job *job, stand_in *other, lbi_estimator *estimator) {
    other->job = *job;
    other->job.model = other->model;
    return prepare_slotted(&other->job, estimator);
}

static lb_status prepare_shaper(const lbi_job *job, stand_in *other, lbi_estimator *estimator) {
    if (job->question.measure != LBI_LOSS)
        return LBI_FAIL(
            LB_ERR_UNSUPPORTED,
            "the simulator gives a shaper's loss alone; use the exact method for the rest");
    LBI_TRY(lbi_check_stable(job->model));
    LBI_TRY(lbi_shaper_as_buffer(job->model, &other->model));
    return prepare_stand_in(job, other, estimator);
}

/* The highest class of a priority queue is a buffer of its own. */
static lb_status prepare_top_class(const lbi_job *job, stand_in *other, lbi_estimator *estimator) {
    const lb_model *model = job->model;
    lb_queue *buffer;
    LBI_TRY(lbi_buffer_new(&buffer, lbi_hot_capacity(model), lbi_hot_node(model)));
    lb_status status = lb_model_new(&other->model, buffer);
    lb_queue_free(buffer);
    LBI_TRY(status);
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (g->traffic_class == 0)
            LBI_TRY(lb_model_add_source(other->model, g->source, g->count));
    LBI_TRY(prepare_stand_in(job, other, estimator));
    if (!estimator->tilts)
        return LB_OK;
    double *tilts;
    LBI_ALLOC(job->arena, tilts, model->group_count);
    for (size_t i = 0, own = 0; i < model->group_count; i++)
        tilts[i] = model->groups[i].traffic_class == 0 ? estimator->tilts[own++] : 0;
    estimator->tilts = tilts;
    return LB_OK;
}

static lb_status prepare(const lbi_job *job, void *context, lbi_estimator *estimator) {
    lb_queue_type type = job->model->queue->type;
    if (type == LB_QUEUE_PRIORITY && job->model->hot_class == 0)
        return prepare_top_class(job, context, estimator);
    if (type == LB_QUEUE_PRIORITY || type == LB_QUEUE_FABRIC)
        return lbi_prepare_fabric(job, NULL, estimator);
    if (type == LB_QUEUE_SHAPER)
        return prepare_shaper(job, context, estimator);
    if (type == LB_QUEUE_FLUID)
        return lbi_prepare_fluid(job, NULL, estimator);
    return prepare_slotted(job, estimator);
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
