/* The switch as a kind of queue: its table of operations, and its life. */
#include "queue/digest.h"
#include "queue/switch/fields.h"
#include "queue/switch/margin.h"
#include "queue/switch/state.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_QUANTUM 1500

static void release(lb_queue *queue) {
    lbi_switch_data *data = lbi_switch_data_of(queue);
    for (size_t i = 0; i < data->group_count; i++)
        free(data->groups[i]);
    free(data->groups);
    free(data);
}

static lb_status copy(lb_queue *twin, const lb_queue *queue) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    lbi_switch_data *own = twin->data = malloc(sizeof *own);
    if (!own)
        return LBI_NO_MEMORY();
    *own = *data;
    own->group_count = 0;
    own->groups = malloc((data->group_count + 1) * sizeof *own->groups);
    while (own->groups && own->group_count < data->group_count) {
        const lbi_port_group *group = data->groups[own->group_count];
        size_t bytes = sizeof *group + queue->nodes[group->first].classes * sizeof *group->queues;
        void *memory = malloc(bytes);
        if (!memory)
            return LBI_NO_MEMORY();
        own->groups[own->group_count++] = memcpy(memory, group, bytes);
    }
    return own->groups ? LB_OK : LBI_NO_MEMORY();
}

static void digest(const lb_queue *queue, uint64_t *hash) {
    const lbi_switch_data *data = lbi_switch_data_of(queue);
    lbi_digest_reals(
        hash, (const double[]){(double)data->cell, (double)data->overhead, (double)data->quantum},
        3);
    for (size_t p = 0; p < queue->node_count; p++) {
        const lbi_port_group *group = lbi_group_of_port(queue, p);
        lbi_digest_reals(hash, (const double[]){group->shaper_rate, (double)group->shaper_burst},
                         2);
        for (const lbi_queue_facts *q = group->queues; q < group->queues + queue->nodes[p].classes;
             q++)
            lbi_digest_reals(hash,
                             (const double[]){(double)q->reserved, q->alpha, q->weight,
                                              (double)q->wred_min, (double)q->wred_max,
                                              q->wred_probability},
                             6);
    }
}

static lb_status check_group(const lb_model *model, const lbi_group *group) {
    const lbi_node *port = &model->queue->nodes[group->node];
    if (group->traffic_class >= port->classes)
        return LBI_FAIL(LB_ERR_INVALID,
                        "sources[%zu] has class %zu, which port \"%.100s\" lacks; give a class "
                        "from 0 to %zu, or add queues to the port",
                        group->origin, group->traffic_class, port->name, port->classes - 1);
    int64_t burst = lbi_group_of_port(model->queue, group->node)->shaper_burst;
    int64_t largest = lbi_largest_packet(group->source);
    if (!burst || !lb_source_size_law(group->source))
        return LB_OK;
    if (largest == UINT32_MAX)
        return LBI_FAIL(LB_ERR_INVALID,
                        "sources[%zu] has geometric sizes, some too large for any burst of the "
                        "shaper of port \"%.100s\"; give a size, imix or a list of sizes",
                        group->origin, port->name);
    largest += lbi_switch_data_of(model->queue)->overhead;
    if (largest > burst)
        return LBI_FAIL(LB_ERR_INVALID,
                        "sources[%zu] has packets of %" PRId64 " B with overhead, which could "
                        "never pass the shaper of port \"%.100s\"; raise its burst from %" PRId64
                        " B to at least that",
                        group->origin, largest, port->name, burst);
    return LB_OK;
}

static lb_status check(const lb_model *model) {
    LBI_TRY(lbi_switch_check(model->queue));
    for (size_t i = 0; i < model->group_count; i++)
        LBI_TRY(check_group(model, &model->groups[i]));
    if (lbi_offered_packets(model) > 0)
        return lbi_check_packet_sources(model);
    return LBI_FAIL(LB_ERR_INVALID,
                    "no traffic reaches class %zu of port \"%.100s\"; choose another hot_spot, or "
                    "give a source that port and class",
                    model->hot_class, lbi_hot_node(model)->name);
}

/* Even a lower class delays the hot spot, by the packet that it is sending. */
static bool competes(const lb_model *model, size_t node, size_t traffic_class) {
    (void)traffic_class;
    return node == model->hot_node || model->queue->pool != LB_UNBOUNDED;
}

/* The traffic of a class at the hot port and all that goes before it, over the port's rate. A rival
 * in the round counts up to its weight's share, so the load is below 1 just when the queue gets all
 * it asks. */
static double load_of_class(const lb_model *model, size_t traffic_class) {
    const lbi_queue_facts *queues = lbi_group_of_port(model->queue, model->hot_node)->queues;
    double weight = queues[traffic_class].weight, work = 0;
    double own = lbi_traffic_into(model, model->hot_node, traffic_class).bits;
    for (size_t c = 0; own > 0 && c < lbi_hot_node(model)->classes; c++)
        work += lbi_served_before(queues[c].weight, c <= traffic_class, weight,
                                  lbi_traffic_into(model, model->hot_node, c).bits, own);
    return work / lbi_port_drain(model->queue, model->hot_node);
}

static double load(const lb_model *model) {
    return load_of_class(model, model->hot_class);
}

static lb_status check_rivals(const lb_model *model) {
    const lbi_node *port = lbi_hot_node(model);
    const lbi_queue_facts *queues = lbi_group_of_port(model->queue, model->hot_node)->queues;
    for (size_t c = 0; model->queue->pool == LB_UNBOUNDED && c < port->classes; c++)
        if (c != model->hot_class && port->capacities[c] == LB_UNBOUNDED &&
            queues[c].wred_max == LB_UNBOUNDED && lbi_saturates(load_of_class(model, c)))
            return LBI_FAIL(LB_ERR_UNSTABLE,
                            "class %zu of port \"%.100s\" would grow without end: it has no limit, "
                            "and its load is %.6g with what goes before it; give it a limit",
                            c, port->name, load_of_class(model, c));
    return LB_OK;
}

static bool also_drops(const lb_model *model) {
    const lbi_port_group *group = lbi_group_of_port(model->queue, model->hot_node);
    bool drops = model->queue->pool != LB_UNBOUNDED ||
                 group->queues[model->hot_class].wred_max != LB_UNBOUNDED;
    int64_t most = group->shaper_burst - lbi_switch_data_of(model->queue)->overhead;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        drops |= group->shaper_burst && g->node == model->hot_node &&
                 g->traffic_class == model->hot_class && lbi_largest_packet(g->source) > most;
    return drops;
}

static const lbi_queue_ops ops = {.type = LB_QUEUE_SWITCH,
                                  .traffic = LBI_PACKETS,
                                  .has_names = true,
                                  .size_name = "limit",
                                  .fields = lbi_switch_fields,
                                  .copy = copy,
                                  .release = release,
                                  .digest = digest,
                                  .find_ports = lbi_switch_find_ports,
                                  .check = check,
                                  .competes = competes,
                                  .load = load,
                                  .also_drops = also_drops,
                                  .check_rivals = check_rivals,
                                  .packet_rule = &lbi_switch_rule_ops};

static lb_status new_like(lb_switch **out, const lb_queue *pattern) {
    lb_queue *queue;
    LBI_TRY(lb_queue_new_copy(&queue, pattern));
    *out = (lb_switch *)queue;
    return LB_OK;
}

lb_status lb_switch_new(lb_switch **out) {
    LBI_CLEAR(out);
    lbi_switch_data data = {.cell = 1, .quantum = DEFAULT_QUANTUM};
    return new_like(out,
                    &(lb_queue){.ops = &ops, .increment = 1, .pool = LB_UNBOUNDED, .data = &data});
}

lb_status lb_switch_new_copy(lb_switch **out, const lb_switch *sw) {
    LBI_CLEAR(out);
    LBI_REQUIRE(sw);
    return new_like(out, &sw->queue);
}

void lb_switch_free(lb_switch *sw) {
    lb_queue_free((lb_queue *)sw);
}

lb_status lb_queue_new_switch(lb_queue **out, const lb_switch *sw) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sw);
    LBI_TRY(lbi_switch_check(&sw->queue));
    return lb_queue_new_copy(out, &sw->queue);
}

const lb_switch *lb_queue_switch(const lb_queue *queue) {
    return queue && queue->ops == &ops ? (const lb_switch *)queue : NULL;
}
