#include "sim/witness/nominal.h"

#include "twist/decay.h"

lb_status lbi_nominal_init(lbi_nominal *n, const lbi_job *job, const char *user) {
    const lb_model *model = job->model;
    if (!lbi_is_slotted_server(model->queue))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the queue is a %s; %s needs a buffer, a bucket or a priority queue",
                        lbi_queue_name(model->queue), user);
    LBI_TRY(lbi_require_markov(model->groups, model->group_count, user));
    lbi_group *competing;
    LBI_ALLOC(job->arena, competing, model->group_count);
    const lbi_node *node = lbi_hot_node(model);
    lbi_bucket rule = lbi_hot_bucket(model);
    /* A ratio's passage counts in parts of a cell, so that it drains evenly. */
    int64_t top = node->slots > 1 ? rule.limit - node->cells / node->slots : lbi_bucket_top(rule);
    int64_t parts = rule.limit < LBI_ENDLESS / node->slots ? node->slots : 1;
    *n = (lbi_nominal){.model = model,
                       .rule = rule,
                       .has_classes = model->queue->ops->has_priorities || node->slots > 1,
                       .passage = {competing, 0, LBI_FORWARD, rule.increment * node->slots,
                                   rule.drain, 0, &n->barrier, .barrier_count = 1},
                       .top = top,
                       .barrier = top < 0 ? 1 : (top + 1) * parts};
    double increment = (double)n->passage.increment;
    double work = 0;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (lbi_group_competes(model, g)) {
            competing[n->passage.group_count++] = *g;
            work += (double)g->count * g->source->mean * increment;
        }
    n->is_overloaded = lbi_saturates(work / (double)rule.drain);
    lb_status status = lbi_decay_rate(competing, n->passage.group_count, increment,
                                      (double)rule.drain, &n->passage.decay);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status;
}

lb_status lbi_nominal_check_can_lose(const lbi_nominal *n) {
    if (!lbi_nominal_is_finite(n))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no loss is possible, as the queue is unbounded; give it a capacity");
    if (!(lbi_offered_rate(n->model) > 0))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no loss is possible, as no cell is sent to class %zu; add a source",
                        n->model->hot_class);
    bool never = false;
    if (n->top >= 0 && lbi_hot_node(n->model)->slots == 1)
        LBI_TRY(lbi_never_exceeds(n->passage.groups, n->passage.group_count,
                                  (double)n->rule.increment, (double)n->rule.drain, (double)n->top,
                                  &never));
    if (!never)
        return LB_OK;
    return LBI_FAIL(LB_ERR_NO_ANSWER,
                    "no loss is possible, as even at their peak the sources cannot fill the queue; "
                    "add sources or make it smaller");
}

lb_status lbi_nominal_tilts(const lbi_nominal *n, double tilt, lbi_arena *arena, double **out) {
    LBI_ALLOC(arena, *out, n->model->group_count);
    for (size_t i = 0; i < n->model->group_count; i++)
        (*out)[i] = lbi_group_competes(n->model, &n->model->groups[i]) ? tilt : 0;
    return LB_OK;
}

int64_t lbi_nominal_step_classes(const lbi_nominal *n, const int64_t *cells, lbi_content *content) {
    const lb_model *model = n->model;
    size_t hot = model->hot_class;
    int64_t offered[LB_MAX_CLASSES], lost[LB_MAX_CLASSES];
    for (size_t c = 0; c <= hot; c++)
        offered[c] = lost[c] = 0;
    for (size_t i = 0; i < model->group_count; i++)
        if (model->groups[i].traffic_class <= hot)
            offered[model->groups[i].traffic_class] += cells[i];
    const lbi_node *node = lbi_hot_node(model);
    lbi_priority_slot(node->capacities, hot + 1, lbi_next_service(node, &content->credit), offered,
                      content->classes, lost);
    content->occupancy = 0;
    for (size_t c = 0; c <= hot; c++)
        content->occupancy += content->classes[c];
    return lost[hot];
}
