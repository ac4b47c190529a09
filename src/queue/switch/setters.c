/* Describing a switch. */
#include "queue/switch/switch.h"
#include "source/packet/family.h"

#include <stdlib.h>
#include <string.h>

static lb_status set_bytes(const char *name, int64_t bytes, int64_t least, int64_t most,
                           int64_t *setting) {
    LBI_TRY(lbi_check_integer(name, bytes, least, most));
    *setting = bytes;
    return LB_OK;
}

lb_status lb_switch_set_cell(lb_switch *sw, int64_t bytes) {
    LBI_REQUIRE(sw);
    return set_bytes("cell", bytes, 0, LB_MAX_PACKET_SIZE, &lbi_switch_data_of(&sw->queue)->cell);
}

lb_status lb_switch_set_overhead(lb_switch *sw, int64_t bytes) {
    LBI_REQUIRE(sw);
    return set_bytes("overhead", bytes, 0, LB_MAX_OVERHEAD,
                     &lbi_switch_data_of(&sw->queue)->overhead);
}

lb_status lb_switch_set_quantum(lb_switch *sw, int64_t bytes) {
    LBI_REQUIRE(sw);
    return set_bytes("quantum", bytes, 1, LB_MAX_PACKET_SIZE,
                     &lbi_switch_data_of(&sw->queue)->quantum);
}

lb_status lb_switch_set_pool(lb_switch *sw, int64_t cells) {
    LBI_REQUIRE(sw);
    LBI_TRY(lbi_check_capacity("pool", cells, 0));
    sw->queue.pool = cells;
    return LB_OK;
}

static lb_status check_new_name(const lb_queue *queue, const char *name) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    bool is_taken = lbi_queue_has_node(queue, name);
    for (size_t i = 0; i < data->group_count; i++)
        is_taken |= strcmp(data->groups[i]->name, name) == 0;
    if (is_taken)
        return LBI_FAIL(LB_ERR_INVALID, "name \"%.255s\" is that of another port; choose a new one",
                        name);
    return LB_OK;
}

static lb_status append_nodes(lb_queue *queue, const lbi_port_group *group, lbi_node node) {
    char name[LB_MAX_NAME + 32];
    for (size_t k = 0; k < group->count; k++) {
        if (*group->name) {
            snprintf(name, sizeof name, "%s.%zu", group->name, k);
            LBI_TRY(check_new_name(queue, name));
            node.name = name;
        }
        LBI_TRY(lbi_queue_append(queue, &node));
    }
    return LB_OK;
}

static lb_status check_ports(const lb_queue *queue, const char *name, size_t count, double rate,
                             size_t classes) {
    LBI_REQUIRE(name);
    LBI_TRY(lbi_check_size("the length of name", strlen(name), 1, LB_MAX_NAME - strlen(".1023")));
    LBI_TRY(check_new_name(queue, name));
    LBI_TRY(lbi_check_size("count", count, 1, LB_MAX_PORTS));
    if (queue->node_count + count > LB_MAX_PORTS)
        return LBI_FAIL(LB_ERR_INVALID, "a switch has at most %d ports; leave out the idle ones",
                        LB_MAX_PORTS);
    LBI_TRY(lbi_check_bit_rate("rate", rate, LB_MIN_LINE_RATE));
    return lbi_check_size("the number of queues", classes, 1, LB_MAX_CLASSES);
}

static lb_status add_ports(lb_switch *sw, const char *name, bool is_group, size_t count,
                           double rate, size_t classes) {
    LBI_REQUIRE(sw);
    lb_queue *queue = &sw->queue;
    lbi_switch_data *data = lbi_switch_data_of(queue);
    LBI_TRY(check_ports(queue, name, count, rate, classes));
    lbi_port_group **groups = realloc(data->groups, (data->group_count + 1) * sizeof *groups);
    if (!groups)
        return LBI_NO_MEMORY();
    data->groups = groups;
    lbi_port_group *group = calloc(1, sizeof *group + classes * sizeof *group->queues);
    if (!group)
        return LBI_NO_MEMORY();
    group->first = queue->node_count;
    group->count = count;
    snprintf(group->name, sizeof group->name, "%s", is_group ? name : "");
    int64_t limits[LB_MAX_CLASSES];
    for (size_t c = 0; c < classes; c++) {
        limits[c] = LB_UNBOUNDED;
        group->queues[c] = (lbi_queue_facts){
            .alpha = INFINITY, .wred_min = LB_UNBOUNDED, .wred_max = LB_UNBOUNDED};
    }
    lbi_node node = {.name = (char *)name, .rate = rate, .classes = classes, .capacities = limits};
    lb_status status = append_nodes(queue, group, node);
    if (status == LB_OK) {
        groups[data->group_count++] = group;
        return LB_OK;
    }
    lbi_queue_truncate(queue, group->first);
    free(group);
    return status;
}

lb_status lb_switch_add_port(lb_switch *sw, const char *name, double rate, size_t classes) {
    LBI_HOLD_FENV();
    return add_ports(sw, name, false, 1, rate, classes);
}

lb_status lb_switch_add_port_group(lb_switch *sw, const char *name, size_t count, double rate,
                                   size_t classes) {
    LBI_HOLD_FENV();
    return add_ports(sw, name, true, count, rate, classes);
}

static lb_status find_group(lb_switch *sw, const char *port, size_t traffic_class,
                            lbi_port_group **out) {
    LBI_REQUIRE(sw);
    size_t first = 0, count = 0;
    LBI_TRY(lbi_switch_find_ports(&sw->queue, "port", port, &first, &count));
    *out = lbi_group_of_port(&sw->queue, first);
    if (count != (*out)->count)
        return LBI_FAIL(LB_ERR_INVALID,
                        "port \"%.255s\" is one of a group, whose ports are alike; name the group, "
                        "or add this port on its own",
                        port);
    return lbi_check_size("class", traffic_class, 0, sw->queue.nodes[first].classes - 1);
}

lb_status lb_switch_set_rate(lb_switch *sw, const char *port, double rate) {
    LBI_HOLD_FENV();
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, 0, &group));
    LBI_TRY(lbi_check_bit_rate("rate", rate, LB_MIN_LINE_RATE));
    lbi_group_set_rate(&sw->queue, group, rate);
    return LB_OK;
}

lb_status lb_switch_set_shaper(lb_switch *sw, const char *port, double rate, int64_t burst) {
    LBI_HOLD_FENV();
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, 0, &group));
    if (rate != 0) {
        LBI_TRY(lbi_check_bit_rate("rate", rate, LB_MIN_LINE_RATE));
        double most = lbi_min((double)LB_MAX_CAPACITY, rate / 8 * LB_MAX_SECONDS);
        LBI_TRY(lbi_check_integer("burst", burst, 1, (int64_t)most));
    }
    group->shaper_rate = rate;
    group->shaper_burst = rate != 0 ? burst : 0;
    return LB_OK;
}

lb_status lb_switch_set_limit(lb_switch *sw, const char *port, size_t traffic_class,
                              int64_t cells) {
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, traffic_class, &group));
    LBI_TRY(lbi_check_capacity("limit in cells", cells, 1));
    lbi_group_set_limit(&sw->queue, group, traffic_class, cells);
    return LB_OK;
}

lb_status lb_switch_set_reserved(lb_switch *sw, const char *port, size_t traffic_class,
                                 int64_t cells) {
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, traffic_class, &group));
    LBI_TRY(lbi_check_integer("reserved", cells, 0, LB_MAX_CAPACITY));
    group->queues[traffic_class].reserved = cells;
    return LB_OK;
}

lb_status lb_switch_set_alpha(lb_switch *sw, const char *port, size_t traffic_class, double alpha) {
    LBI_HOLD_FENV();
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, traffic_class, &group));
    if (alpha != INFINITY && lbi_check_real("alpha", alpha, LBI_LEAST_ALPHA, LBI_MOST_ALPHA))
        return LBI_FAIL(LB_ERR_INVALID, "%s (it is 2 to the power of SONiC's dynamic_th)",
                        lb_last_error());
    group->queues[traffic_class].alpha = alpha;
    return LB_OK;
}

lb_status lb_switch_set_weight(lb_switch *sw, const char *port, size_t traffic_class,
                               double weight) {
    LBI_HOLD_FENV();
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, traffic_class, &group));
    if (weight != 0)
        LBI_TRY(lbi_check_real("weight", weight, LBI_LEAST_WEIGHT, LBI_MOST_WEIGHT));
    group->queues[traffic_class].weight = weight;
    return LB_OK;
}

lb_status lb_switch_set_wred(lb_switch *sw, const char *port, size_t traffic_class, int64_t min,
                             int64_t max, double probability) {
    LBI_HOLD_FENV();
    lbi_port_group *group;
    LBI_TRY(find_group(sw, port, traffic_class, &group));
    bool removes = min == LB_UNBOUNDED && max == LB_UNBOUNDED;
    if (!removes) {
        LBI_TRY(lbi_check_integer("min in cells", min, 0, LB_MAX_CAPACITY - 1));
        LBI_TRY(lbi_check_integer("max in cells", max, min + 1, LB_MAX_CAPACITY));
        LBI_TRY(lbi_check_probability("probability", probability));
    }
    lbi_queue_facts *facts = &group->queues[traffic_class];
    facts->wred_min = min;
    facts->wred_max = max;
    facts->wred_probability = removes ? 0 : probability;
    return LB_OK;
}
