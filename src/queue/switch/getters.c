/* Reading a switch. */
#include "queue/switch/switch.h"

static const lb_queue *queue_of(const lb_switch *sw) {
    return sw ? &sw->queue : NULL;
}

static const lbi_port_group *group_at(const lb_switch *sw, size_t port) {
    static const lbi_port_group none = {.shaper_rate = NAN, .shaper_burst = -1};
    return port < lb_switch_port_count(sw) ? lbi_group_of_port(&sw->queue, port) : &none;
}

static const lbi_queue_facts *facts_at(const lb_switch *sw, size_t port, size_t traffic_class) {
    static const lbi_queue_facts none = {0, -1, -1, NAN, NAN, -1, -1, NAN};
    return traffic_class < lb_switch_class_count(sw, port)
               ? &lbi_group_of_port(&sw->queue, port)->queues[traffic_class]
               : &none;
}

int64_t lb_switch_cell(const lb_switch *sw) {
    return sw ? lbi_switch_data_of(&sw->queue)->cell : 0;
}

int64_t lb_switch_overhead(const lb_switch *sw) {
    return sw ? lbi_switch_data_of(&sw->queue)->overhead : 0;
}

int64_t lb_switch_quantum(const lb_switch *sw) {
    return sw ? lbi_switch_data_of(&sw->queue)->quantum : 0;
}

int64_t lb_switch_pool(const lb_switch *sw) {
    return lb_queue_pool(queue_of(sw));
}

size_t lb_switch_port_count(const lb_switch *sw) {
    return lb_queue_node_count(queue_of(sw));
}

const char *lb_switch_port_name(const lb_switch *sw, size_t port) {
    return lb_queue_node_name(queue_of(sw), port);
}

const char *lb_switch_port_group(const lb_switch *sw, size_t port) {
    return group_at(sw, port)->name;
}

size_t lb_switch_class_count(const lb_switch *sw, size_t port) {
    return lb_queue_class_count(queue_of(sw), port);
}

double lb_switch_rate(const lb_switch *sw, size_t port) {
    return lb_queue_service(queue_of(sw), port);
}

double lb_switch_shaper_rate(const lb_switch *sw, size_t port) {
    return group_at(sw, port)->shaper_rate;
}

int64_t lb_switch_shaper_burst(const lb_switch *sw, size_t port) {
    return group_at(sw, port)->shaper_burst;
}

int64_t lb_switch_limit(const lb_switch *sw, size_t port, size_t traffic_class) {
    return lb_queue_capacity(queue_of(sw), port, traffic_class);
}

int64_t lb_switch_reserved(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->reserved;
}

double lb_switch_alpha(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->alpha;
}

double lb_switch_weight(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->weight;
}

int64_t lb_switch_wred_min(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->wred_min;
}

int64_t lb_switch_wred_max(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->wred_max;
}

double lb_switch_wred_probability(const lb_switch *sw, size_t port, size_t traffic_class) {
    return facts_at(sw, port, traffic_class)->wred_probability;
}

lb_status lb_switch_find_ports(const lb_switch *sw, const char *name, size_t *first,
                               size_t *count) {
    LBI_REQUIRE(sw);
    LBI_REQUIRE(first);
    LBI_REQUIRE(count);
    return lbi_switch_find_ports(&sw->queue, "name", name, first, count);
}
