/* Finding a switch's ports, and laying them flat. */
#include "queue/switch/switch.h"

#include <string.h>

lbi_port_group *lbi_group_of_port(const lb_queue *queue, size_t port) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    size_t low = 0, high = data->group_count - 1;
    while (low < high) {
        size_t middle = high - (high - low) / 2;
        if (data->groups[middle]->first <= port)
            low = middle;
        else
            high = middle - 1;
    }
    return data->groups[low];
}

static const char *name_of(const lb_queue *queue, const lbi_port_group *group) {
    return *group->name ? group->name : queue->nodes[group->first].name;
}

static lb_status unknown_port(const lb_queue *queue, const char *field, const char *name) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    enum { LISTED = 6 };
    char known[LISTED * 80] = "";
    for (size_t i = 0; i < data->group_count && i < LISTED; i++) {
        const lbi_port_group *group = data->groups[i];
        size_t used = strlen(known);
        used += (size_t)snprintf(known + used, sizeof known - used, "%s\"%.30s\"", i ? ", " : "",
                                 name_of(queue, group));
        if (*group->name)
            snprintf(known + used, sizeof known - used, " (or with .0 to .%zu)", group->count - 1);
    }
    return LBI_FAIL(LB_ERR_INVALID, "%s is \"%.100s\", which is no port of the switch; %s%s%s",
                    field, name, *known ? "use " : "add it first", known,
                    data->group_count > LISTED ? " or another" : "");
}

lb_status lbi_switch_find_ports(const lb_queue *queue, const char *field, const char *name,
                                size_t *first, size_t *count) {
    if (!name)
        return LBI_FAIL(LB_ERR_INVALID, "%s is NULL; give the name of a port", field);
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    for (size_t i = 0; *name && i < data->group_count; i++)
        if (strcmp(data->groups[i]->name, name) == 0) {
            *first = data->groups[i]->first;
            *count = data->groups[i]->count;
            return LB_OK;
        }
    if (!lbi_queue_has_node(queue, name))
        return unknown_port(queue, field, name);
    *count = 1;
    return lbi_queue_find(queue, field, name, first);
}

void lbi_group_set_rate(lb_queue *queue, const lbi_port_group *group, double rate) {
    for (size_t k = 0; k < group->count; k++)
        queue->nodes[group->first + k].rate = rate;
}

void lbi_group_set_limit(lb_queue *queue, const lbi_port_group *group, size_t traffic_class,
                         int64_t cells) {
    for (size_t k = 0; k < group->count; k++)
        queue->nodes[group->first + k].capacities[traffic_class] = cells;
}

double lbi_port_drain(const lb_queue *queue, size_t port) {
    double shaped = lbi_group_of_port(queue, port)->shaper_rate, rate = queue->nodes[port].rate;
    return shaped > 0 ? lbi_min(shaped, rate) : rate;
}

lb_status lbi_switch_check(const lb_queue *queue) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    if (!data->group_count)
        return LBI_FAIL(LB_ERR_INVALID, "the switch has no ports; add at least one");
    for (size_t i = 0; queue->pool == LB_UNBOUNDED && i < data->group_count; i++)
        for (size_t c = 0; c < queue->nodes[data->groups[i]->first].classes; c++)
            if (data->groups[i]->queues[c].alpha != INFINITY)
                return LBI_FAIL(LB_ERR_INVALID,
                                "queue %zu of port \"%.100s\" has an alpha, a share of the free "
                                "pool, but the switch has no pool; give one, or use a limit",
                                c, name_of(queue, data->groups[i]));
    return LB_OK;
}

lbi_framing lbi_switch_framing(const lb_queue *queue) {
    return lbi_framing_of(lbi_switch_data_of(queue)->overhead, lbi_switch_data_of(queue)->cell);
}

lb_status lbi_switch_lay_out(const lb_queue *queue, lbi_arena *arena, lbi_packet_layout *layout) {
    *layout = (lbi_packet_layout){.framing = lbi_switch_framing(queue),
                                  .pool = queue->pool,
                                  .quantum = lbi_switch_data_of(queue)->quantum,
                                  .holds_packets = true,
                                  .port_count = queue->node_count};
    for (size_t p = 0; p < queue->node_count; p++)
        layout->queue_count += queue->nodes[p].classes;
    LBI_ALLOC(arena, layout->ports, layout->port_count);
    LBI_ALLOC(arena, layout->queues, layout->queue_count);
    for (size_t p = 0, q = 0; p < queue->node_count; p++) {
        const lbi_node *node = &queue->nodes[p];
        const lbi_port_group *group = lbi_group_of_port(queue, p);
        layout->ports[p] = (lbi_port_facts){.first_queue = q,
                                            .queues = node->classes,
                                            .rate = node->rate,
                                            .shaper_rate = group->shaper_rate,
                                            .shaper_burst = group->shaper_burst,
                                            .drain = lbi_port_drain(queue, p) / 8};
        for (size_t c = 0; c < node->classes; c++, q++) {
            layout->queues[q] = group->queues[c];
            layout->queues[q].port = p;
            layout->queues[q].limit = node->capacities[c];
        }
    }
    return LB_OK;
}
