/* Whether a model's parts fit, and its load. */
#include "queue/packet_rule.h"

/* NULL if the queue takes the source. */
static const char *remedy_for(lbi_traffic_kind traffic, const lb_source *source) {
    lb_source_type type = source->ops->type;
    if (traffic == LBI_PACKETS)
        return source->packets ? NULL
                               : "use packet sources alone, such as packet-poisson or packet-onoff";
    if (source->packets)
        return "packet sources need a switch or a policer, and cannot be mixed with others";
    if (traffic == LBI_FLUID)
        return type == LB_SOURCE_FLUID ? NULL : "use fluid sources";
    if (traffic == LBI_BATCHES && type != LB_SOURCE_POISSON && type != LB_SOURCE_MMPP_CONTINUOUS)
        return "use poisson sources, or mmpp sources with a generator";
    return type == LB_SOURCE_FLUID ? "use a fluid queue" : NULL;
}

static lb_status check_suits(const lb_queue *queue, const lbi_group *group) {
    const char *remedy = remedy_for(lbi_queue_traffic(queue), group->source);
    if (!remedy)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "sources[%zu] has type %s, which a %s queue does not take; %s",
                    group->origin, lb_source_type_name(group->source->ops->type),
                    lbi_queue_name(queue), remedy);
}

lb_status lbi_check_classes(const lb_model *model) {
    size_t classes = model->queue->nodes[0].classes;
    bool reached = false;
    for (size_t i = 0; i < model->group_count; i++) {
        size_t traffic_class = model->groups[i].traffic_class;
        if (traffic_class >= classes)
            return LBI_FAIL(
                LB_ERR_INVALID,
                "sources[%zu] has class %zu, which the queue lacks; give a class from 0 "
                "to %zu, or add capacities",
                i, traffic_class, classes - 1);
        reached |= traffic_class == model->hot_class;
    }
    if (reached)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID,
                    "no traffic reaches class %zu; ask about another class, or put a source in it",
                    model->hot_class);
}

lb_status lb_model_check(const lb_model *model) {
    LBI_REQUIRE(model);
    if (!model->group_count)
        return LBI_FAIL(LB_ERR_INVALID, "the model has no sources; add at least one");
    for (size_t i = 0; i < model->group_count; i++)
        LBI_TRY(check_suits(model->queue, &model->groups[i]));
    return model->queue->ops->check(model);
}

bool lbi_group_competes(const lb_model *model, const lbi_group *group) {
    const lbi_queue_ops *ops = model->queue->ops;
    if (ops->competes)
        return ops->competes(model, group->node, group->traffic_class);
    bool passes = !ops->has_routes;
    for (size_t hop = 0; hop < group->hops; hop++)
        passes |= group->route[hop] == model->hot_node;
    return passes && group->traffic_class <= model->hot_class;
}

double lbi_offered_rate(const lb_model *model) {
    if (model->queue->ops->packet_rule)
        return lbi_traffic_into(model, model->hot_node, model->hot_class).bits;
    double rate = 0;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (g->traffic_class == model->hot_class &&
            (g->hops ? lbi_group_competes(model, g)
                     : !model->queue->ops->has_routes && g->node == model->hot_node))
            rate += (double)g->count * g->source->mean;
    return rate;
}

double lb_model_load(const lb_model *model) {
    LBI_HOLD_FENV();
    if (!model || model->hot_node >= model->queue->node_count)
        return NAN;
    if (model->queue->ops->load)
        return model->queue->ops->load(model);
    double work = 0;
    for (size_t i = 0; i < model->group_count; i++)
        if (lbi_group_competes(model, &model->groups[i]))
            work += (double)model->groups[i].count * model->groups[i].source->mean;
    return work * (double)model->queue->increment / lbi_hot_node(model)->rate;
}

bool lbi_hot_is_unbounded(const lb_model *model) {
    const lbi_queue_ops *ops = model->queue->ops;
    return lbi_hot_capacity(model) == LB_UNBOUNDED && !(ops->also_drops && ops->also_drops(model));
}

lb_status lbi_check_stable(const lb_model *model) {
    const char *size_name = model->queue->ops->size_name;
    double load = lb_model_load(model);
    if (lbi_plays_once(model))
        return LB_OK;
    if (!lbi_hot_is_unbounded(model) || !lbi_saturates(load))
        return model->queue->ops->check_rivals ? model->queue->ops->check_rivals(model) : LB_OK;
    return LBI_FAIL(LB_ERR_UNSTABLE,
                    "the queue is unstable: its %s is unbounded and its load is %.6g; bring the "
                    "load below 1%s",
                    size_name ? size_name : "capacity", load,
                    size_name ? ", or make it finite" : "");
}
