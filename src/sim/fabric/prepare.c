/* Chooses how to answer a question about a fabric or a priority queue. */
#include "queue/bucket.h"
#include "sim/answer.h"
#include "sim/fabric/system.h"

/* A network of one buffer, as a model of its own. */
typedef struct {
    lbi_node node;
    lb_queue queue;
    lb_model model;
    lbi_job job;
} lone_buffer;

static bool is_lone_buffer(const lbi_network *net) {
    return net->buffer_count == 1 && lbi_is_priority_queue(net);
}

static lb_status prepare_lone_buffer(const lbi_job *job, const lbi_network *net,
                                     lbi_estimator *estimator) {
    lone_buffer *lone;
    lbi_group *groups;
    double *tilts;
    LBI_ALLOC(job->arena, lone, 1);
    LBI_ALLOC(job->arena, groups, net->flow_count);
    LBI_ALLOC(job->arena, tilts, job->model->group_count);
    for (size_t f = 0; f < net->flow_count; f++)
        groups[f] = (lbi_group){.source = net->flows[f].source, .count = net->flows[f].count};
    lone->node = *lbi_hot_node(job->model);
    lone->node.classes = 1;
    lone->node.capacities = &net->buffers->capacity;
    lone->queue = (lb_queue){.ops = &lbi_buffer_ops,
                             .type = LB_QUEUE_BUFFER,
                             .nodes = &lone->node,
                             .node_count = 1,
                             .increment = 1};
    lone->model =
        (lb_model){.queue = &lone->queue, .groups = groups, .group_count = net->flow_count};
    lone->job = *job;
    lone->job.model = &lone->model;
    LBI_TRY(lbi_prepare_single(&lone->job, NULL, estimator));
    if (job->model->queue->node_count > 1)
        lbi_result_explain(&estimator->draft,
                           "No other node does more than delay the hot spot's cells.");
    for (size_t f = 0; estimator->tilts && f < net->flow_count; f++)
        tilts[net->flows[f].group] = estimator->tilts[f];
    estimator->tilts = estimator->tilts ? tilts : NULL;
    return LB_OK;
}

static bool is_about_loss(const lbi_job *job) {
    return job->question.measure == LBI_LOSS || job->question.measure == LBI_EPISODES;
}

/* Why the answer is 0 whatever the traffic does, or NULL. */
static const char *why_never(const lbi_job *job, const lbi_network *net) {
    if (net->own_rate == 0)
        return "No cell is ever sent to the hot spot.";
    const lbi_buffer *hot = lbi_hot_buffer(net);
    if (is_about_loss(job))
        return hot->most_held <= (double)hot->capacity
                   ? "The hot spot can never overflow: cells cannot reach it fast enough."
                   : NULL;
    double level = job->question.measure == LBI_TAIL ? job->question.level : 0;
    return hot->most_left <= level ? "The hot spot can never hold so much at the end of a slot."
                                   : NULL;
}

static lb_status answer_unbounded(const lbi_job *job, const lbi_network *net, bool unsure,
                                  lbi_estimator *estimator) {
    if (lbi_hot_buffer(net)->overloaded)
        return LBI_FAIL(LB_ERR_UNSTABLE,
                        "the hot spot is unstable: its capacity is unbounded and its load is 1 or "
                        "more (%.6g as sent); bring the load below 1, or make it finite",
                        lb_model_load(job->model));
    if (is_about_loss(job))
        lbi_estimator_zero(estimator, "The hot spot is unbounded, so it loses nothing.");
    if (unsure)
        lbi_result_warn(&estimator->draft, LB_WARN_WARM_UP,
                        "after the losses on the way, the hot spot's load is too near 1 to tell "
                        "whether it is stable; lower the load, or make it finite");
    return LB_OK;
}

static lb_status prepare_network(const lbi_job *job, lbi_fabric_system *fabric,
                                 lbi_estimator *estimator) {
    bool unsure;
    LBI_TRY(lbi_fabric_system_init(fabric, job));
    LBI_TRY(lbi_fabric_survey(fabric, job, &estimator->draft, &unsure));
    if (lbi_hot_capacity(job->model) == LB_UNBOUNDED)
        LBI_TRY(answer_unbounded(job, &fabric->net, unsure, estimator));
    if (estimator->draft.kind == LB_KIND_EXACT)
        return LB_OK;
    LBI_TRY(lbi_prepare_system(job, &fabric->system, estimator));
    if (job->model->queue->node_count > fabric->net.station_count)
        lbi_result_explain(&estimator->draft, "Only %zu of the %zu nodes had to be simulated.",
                           fabric->net.station_count, job->model->queue->node_count);
    return LB_OK;
}

static lb_status prepare_lumped(const lbi_job *job, lbi_fabric_system *fabric,
                                lbi_estimator *estimator) {
    size_t count = job->model->group_count, *leaders;
    double *tilts;
    LBI_ALLOC(job->arena, leaders, count);
    LBI_ALLOC(job->arena, tilts, count);
    lbi_network_lump(&fabric->net, leaders);
    LBI_TRY(is_lone_buffer(&fabric->net) ? prepare_lone_buffer(job, &fabric->net, estimator)
                                         : prepare_network(job, fabric, estimator));
    for (size_t g = 0; estimator->tilts && g < count; g++)
        tilts[g] = estimator->tilts[leaders[g]];
    estimator->tilts = estimator->tilts ? tilts : NULL;
    return LB_OK;
}

static lb_status prepare(const lbi_job *job, bool shortcuts, lbi_estimator *estimator) {
    lbi_fabric_system *fabric;
    LBI_TRY(lbi_require_markov(job->model->groups, job->model->group_count,
                               "the simulation of a fabric or priority queue"));
    LBI_ALLOC(job->arena, fabric, 1);
    fabric->question = job->question;
    LBI_TRY(lbi_network_build(job, shortcuts, &fabric->net));
    const char *why = why_never(job, &fabric->net);
    if (why) {
        lbi_estimator_zero(estimator, why);
        return LB_OK;
    }
    return (shortcuts ? prepare_lumped : prepare_network)(job, fabric, estimator);
}

lb_status lbi_prepare_fabric(const lbi_job *job, void *context, lbi_estimator *estimator) {
    (void)context;
    return prepare(job, true, estimator);
}

lb_status lbi_prepare_whole_fabric(const lbi_job *job, void *context, lbi_estimator *estimator) {
    (void)context;
    return prepare(job, false, estimator);
}
