/* Makes a model into a system whose overflows can be followed, and names its flows and queues. */
#include "sim/explain/explanation.h"
#include "sim/fabric/system.h"
#include "sim/packet/system.h"
#include "sim/witness/witness.h"
#include "twist/packet_bound.h"

#include <stdlib.h>

static lb_status name_flows(const lbi_job *job, const lbi_system *system, lb_explanation *e) {
    const lbi_traffic *traffic = system->traffic;
    e->flow_count = traffic->flow_count;
    e->queue_count = system->queue_count;
    LBI_ALLOC(&e->arena, e->flows, e->flow_count);
    LBI_ALLOC(&e->arena, e->queues, e->queue_count);
    for (size_t f = 0; f < e->flow_count; f++) {
        const lbi_group *group = &job->model->groups[traffic->flows[f].group];
        e->flows[f].source = group->origin;
        e->flows[f].node = group->hops ? group->route[0] : group->node;
        e->flows[f].mean =
            traffic->flows[f].mean * (traffic->has_packets ? 8 * LBI_PS_PER_SECOND : 1);
    }
    return LB_OK;
}

static lb_status explain_packets(const lbi_job *job, lb_explanation *e, lb_result *draft) {
    lbi_packet_system *s;
    if (!(lbi_offered_packets(job->model) > 0))
        return lbi_nothing_to_explain();
    LBI_TRY(lbi_packet_system_new(job, false, &s));
    LBI_TRY(name_flows(job, &s->system, e));
    e->hot = s->layout->hot;
    for (size_t queue = 0; queue < e->queue_count; queue++) {
        size_t port = e->queues[queue].node = s->layout->queues[queue].port;
        e->queues[queue].traffic_class = queue - s->layout->ports[port].first_queue;
    }
    if (lbi_plays_once(job->model) && !(s->layout->queues[e->hot].wred_probability > 0))
        return lbi_replay_overflows(job, s->layout, e);
    bool never;
    LBI_TRY(lbi_packets_never(job->model, s->layout, job->question, job->arena, &never));
    if (never)
        return lbi_nothing_to_explain();
    return lbi_with_pilot(job, &s->system, draft, lbi_follow_overflows, e);
}

static lb_status explain_cells(const lbi_job *job, lb_explanation *e, lb_result *draft) {
    const lb_model *model = job->model;
    lbi_fabric_system *s;
    bool unsure;
    LBI_TRY(lbi_require_markov(model->groups, model->group_count, "an explanation in slots"));
    LBI_ALLOC(job->arena, s, 1);
    s->question = job->question;
    LBI_TRY(lbi_network_build(job, true, &s->net));
    if (s->net.own_rate == 0 || !lbi_may_lose(lbi_hot_buffer(&s->net)))
        return lbi_nothing_to_explain();
    LBI_TRY(lbi_fabric_system_init(s, job));
    LBI_TRY(lbi_fabric_survey(s, job, draft, &unsure));
    lbi_hot_buffer(&s->net)->overloaded = false; /* So that it starts empty, and is seen to fill. */
    LBI_TRY(name_flows(job, &s->system, e));
    e->hot = e->queue_count - 1;
    for (size_t b = 0; b < e->queue_count; b++) {
        e->queues[b].node = s->net.stations[s->net.buffers[b].station].node;
        e->queues[b].traffic_class = s->net.buffers[b].traffic_class;
    }
    return lbi_with_pilot(job, &s->system, draft, lbi_follow_overflows, e);
}

static lb_status explain(const lbi_job *job, void *explanation) {
    const lb_queue *queue = job->model->queue;
    lbi_traffic_kind traffic = lbi_queue_traffic(queue);
    lb_result draft;
    lbi_result_init(&draft, LB_KIND_ESTIMATE, LB_METHOD_TWIST);
    /* A bucket whose limit is its size is no buffer: it holds units, not cells. */
    bool holds_cells =
        traffic == LBI_SLOTTED && !(lbi_is_bucket(queue) && queue->ops->bucket_limit(1) == 1);
    if (traffic != LBI_PACKETS && !holds_cells)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the queue is a %s; an explanation needs a switch, a policer, a buffer, a "
                        "priority queue or a fabric. With packet sources, a bucket is a policer "
                        "and a shaper or a fluid buffer is a switch's port",
                        lbi_queue_name(queue));
    if (lbi_hot_is_unbounded(job->model))
        return lbi_nothing_to_explain();
    return (holds_cells ? explain_cells : explain_packets)(job, explanation, &draft);
}

lb_status lb_sim_explain(const lb_sim *sim, const lb_model *model, lb_explanation **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sim);
    lb_sim options = *sim;
    options.method = LB_METHOD_AUTO;
    lb_explanation *explanation = calloc(1, sizeof *explanation);
    if (!explanation)
        return LBI_NO_MEMORY();
    lb_status status = lbi_with_job(&options, model, explain, explanation);
    if (status == LB_OK)
        *out = explanation;
    else
        lb_explanation_free(explanation);
    return status;
}
