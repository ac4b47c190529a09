/* Building a fabric. */
#include "queue/fabric.h"

#include "queue/field.h"

#include <string.h>

static const lbi_queue_ops ops = {
    .type = LB_QUEUE_FABRIC,
    .traffic = LBI_SLOTTED,
    .has_names = true,
    .has_routes = true,
    .size_name = "capacity",
    .fields = (const lbi_queue_field *const[]){&lbi_capacity_field, &lbi_rate_field, NULL},
    .check = lbi_fabric_check};

lb_status lb_queue_new_fabric(lb_queue **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    return lbi_queue_new(out, &ops, NULL);
}

static lb_status check_name(const lb_queue *fabric, const char *name) {
    LBI_REQUIRE(name);
    size_t length = 0;
    while (length <= LB_MAX_NAME && name[length])
        length++;
    if (length == 0 || length > LB_MAX_NAME)
        return LBI_FAIL(LB_ERR_INVALID, "name is \"%.40s%s\"; give a node 1 to %d bytes of name",
                        name, length ? "..." : "", LB_MAX_NAME);
    if (lbi_queue_has_node(fabric, name))
        return LBI_FAIL(LB_ERR_INVALID, "the node name \"%s\" is repeated; give each node its own",
                        name);
    return LB_OK;
}

static lb_status add(lb_queue *fabric, const char *name, lbi_node node, const int64_t *capacities,
                     size_t classes) {
    LBI_REQUIRE(fabric);
    if (fabric->ops != &ops)
        return LBI_FAIL(LB_ERR_INVALID, "the queue is a %s, which takes no nodes; use a fabric",
                        lbi_queue_name(fabric));
    if (fabric->node_count == LB_MAX_NODES)
        return LBI_FAIL(LB_ERR_INVALID, "a fabric has at most %d nodes; leave out those not in use",
                        LB_MAX_NODES);
    LBI_TRY(check_name(fabric, name));
    LBI_TRY(lbi_check_capacities(capacities, classes));
    node.name = (char *)name;
    node.capacities = (int64_t *)capacities;
    node.classes = classes;
    return lbi_queue_append(fabric, &node);
}

lb_status lb_queue_add_node(lb_queue *fabric, const char *name, double rate,
                            const int64_t *capacities, size_t classes) {
    LBI_HOLD_FENV();
    lbi_node node = {0};
    LBI_TRY(lbi_node_set_rate(&node, "rate", rate));
    return add(fabric, name, node, capacities, classes);
}

lb_status lb_queue_add_node_ratio(lb_queue *fabric, const char *name, int64_t cells, int64_t slots,
                                  const int64_t *capacities, size_t classes) {
    LBI_HOLD_FENV();
    LBI_TRY(lbi_check_integer("cells", cells, 1, LBI_MOST_RATE_TERM));
    LBI_TRY(lbi_check_integer("slots", slots, 1, LBI_MOST_RATE_TERM));
    lbi_node node = lbi_node_at_ratio(cells, slots);
    LBI_TRY(lbi_check_real("cells / slots", node.rate, LBI_LEAST_NODE_RATE, LBI_MOST_NODE_RATE));
    return add(fabric, name, node, capacities, classes);
}
