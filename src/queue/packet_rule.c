/* What models of packets share, whatever their queue. */
#include "queue/packet_rule.h"

#include "core/result.h"

lb_status lbi_packet_layout_new(const lb_model *model, lbi_arena *arena,
                                const lbi_packet_layout **out) {
    lbi_packet_layout *layout;
    LBI_ALLOC(arena, layout, 1);
    LBI_TRY(model->queue->ops->packet_rule->lay_out(model->queue, arena, layout));
    layout->hot = layout->ports[model->hot_node].first_queue + model->hot_class;
    layout->flow_count = model->group_count;
    LBI_ALLOC(arena, layout->queue_of, model->group_count);
    LBI_ALLOC(arena, layout->source_of, model->group_count);
    for (size_t i = 0; i < model->group_count; i++) {
        const lbi_group *group = &model->groups[i];
        layout->source_of[i] = (uint32_t)group->origin;
        layout->queue_of[i] =
            (uint32_t)(layout->ports[group->node].first_queue + group->traffic_class);
    }
    *out = layout;
    return lbi_flows_new(model->groups, model->group_count, layout->framing, arena, &layout->flows);
}

lb_status lbi_packet_rule_new(const lb_model *model, const lbi_packet_layout *layout,
                              lbi_question question, lbi_packet_rule **out) {
    *out = NULL;
    if (!layout->holds_packets && question.measure != LBI_LOSS && question.measure != LBI_EPISODES)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a %s holds no packets, so it has no content or delay; ask for its loss or "
                        "its episodes, or use a switch with a shaper",
                        lbi_queue_name(model->queue));
    return model->queue->ops->packet_rule->create(model->queue, layout, question, out);
}

lbi_packet_traffic lbi_traffic_into(const lb_model *model, size_t port, size_t traffic_class) {
    int64_t overhead = lbi_model_framing(model).overhead;
    lbi_packet_traffic sum = {0};
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (g->source->packets && g->node == port && g->traffic_class == traffic_class) {
            sum.packets += (double)g->count * lbi_packet_rate(g->source, overhead);
            sum.bits += (double)g->count * lbi_packet_bit_rate(g->source, overhead);
        }
    return sum;
}

bool lbi_plays_once(const lb_model *model) {
    const lbi_group *group = model->groups;
    return model->group_count == 1 && group->count == 1 && group->source->packets &&
           group->source->packets->length;
}

lb_status lbi_check_packet_sources(const lb_model *model) {
    int64_t overhead = lbi_model_framing(model).overhead;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (lbi_packet_source_check(g->source, overhead) != LB_OK)
            return LBI_FAIL(LB_ERR_INVALID, "sources[%zu]: %s", g->origin, lb_last_error());
    return LB_OK;
}

void lbi_warn_of_oversize(const lb_model *model, lb_result *result) {
    const lbi_packet_rule_ops *ops = model->queue->ops->packet_rule;
    int64_t most = ops ? ops->largest_admitted(model) : LB_UNBOUNDED;
    for (const lbi_group *g = model->groups; ops && g < model->groups + model->group_count; g++)
        if (g->node == model->hot_node && g->traffic_class == model->hot_class &&
            lbi_large_packet(g->source) > most) {
            lbi_result_warn(result, LB_WARN_MODEL,
                            "sources[%zu] has packets of %" PRIu32 " B, but even when empty the %s "
                            "admits none above %" PRId64 " B; if that is not meant, check its "
                            "sizes and their units",
                            g->origin, lbi_large_packet(g->source), lbi_queue_name(model->queue),
                            most);
            return;
        }
}

lb_status lb_model_set_port(lb_model *model, size_t source, const char *port) {
    LBI_HOLD_FENV();
    LBI_TRY(lbi_check_source_index(model, source));
    LBI_REQUIRE(port);
    const lb_queue *queue = model->queue;
    if (!queue->ops->find_ports)
        return LBI_FAIL(LB_ERR_INVALID, "port is given, but a %s has no ports; leave it out",
                        lbi_queue_name(queue));
    size_t first, count;
    LBI_TRY(queue->ops->find_ports(queue, "port", port, &first, &count));
    return lbi_model_spread(model, source, first, count);
}

size_t lb_model_port(const lb_model *model, size_t source) {
    size_t count;
    return source < lb_model_source_count(model) ? lbi_source_groups(model, source, &count)->node
                                                 : 0;
}

size_t lb_model_port_count(const lb_model *model, size_t source) {
    size_t count = 0;
    if (source < lb_model_source_count(model))
        lbi_source_groups(model, source, &count);
    return count;
}

double lb_model_packet_rate(const lb_model *model, size_t source) {
    LBI_HOLD_FENV();
    const lb_source *found = lb_model_source(model, source);
    if (!found || !found->packets || !model->queue->ops->packet_rule)
        return NAN;
    return lbi_packet_rate(found, lbi_model_framing(model).overhead);
}
