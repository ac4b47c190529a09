/* A banyan in baseline wiring. A cell's line after stage s has the first s + 1 digits
 * of its output, and then what is left of its input without the last s + 1. */
#include "queue/fabric.h"

#include <leakybucket/fabric.h>
#include <string.h>

enum { MOST_STAGES = 14, NAME_LENGTH = 48 };

typedef struct {
    size_t ports, radix, stages;
} shape;

static void name_node(shape s, size_t stage, size_t line, char *name) {
    if (stage + 1 == s.stages)
        snprintf(name, NAME_LENGTH, "out%zu", line);
    else
        snprintf(name, NAME_LENGTH, "s%zu.%zu", stage, line);
}

/* 0 unless `ports` is a power of `radix`. */
static size_t stages_of(size_t ports, size_t radix) {
    size_t stages = 0;
    for (; ports % radix == 0; ports /= radix)
        stages++;
    return ports == 1 ? stages : 0;
}

static lb_status check_shape(shape *s) {
    LBI_TRY(lbi_check_size("ports", s->ports, 2, LB_MAX_NODES));
    LBI_TRY(lbi_check_size("radix", s->radix, 2, s->ports));
    s->stages = stages_of(s->ports, s->radix);
    if (!s->stages)
        return LBI_FAIL(LB_ERR_INVALID, "ports is %zu; give a power of the radix, %zu", s->ports,
                        s->radix);
    if (s->stages * s->ports > LB_MAX_NODES)
        return LBI_FAIL(LB_ERR_INVALID,
                        "ports is %zu, which needs %zu nodes; a fabric has at most %d, so give "
                        "fewer ports or a larger radix",
                        s->ports, s->stages * s->ports, LB_MAX_NODES);
    return LB_OK;
}

static lb_status add_stages(lb_queue *fabric, shape s, lbi_node inner, lbi_node output) {
    char name[NAME_LENGTH];
    inner.name = output.name = name;
    for (size_t stage = 0; stage < s.stages; stage++)
        for (size_t line = 0; line < s.ports; line++) {
            name_node(s, stage, line, name);
            LBI_TRY(lbi_queue_append(fabric, stage + 1 < s.stages ? &inner : &output));
        }
    return LB_OK;
}

lb_status lb_queue_new_banyan(lb_queue **out, size_t ports, size_t radix, double inner_rate,
                              double output_rate, const int64_t *inner_capacities,
                              const int64_t *output_capacities, size_t classes) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(inner_capacities);
    LBI_REQUIRE(output_capacities);
    shape s = {ports, radix, 0};
    lbi_node inner = {.classes = classes, .capacities = (int64_t *)inner_capacities};
    lbi_node output = {.classes = classes, .capacities = (int64_t *)output_capacities};
    LBI_TRY(check_shape(&s));
    LBI_TRY(lbi_node_set_rate(&inner, "inner_rate", inner_rate));
    LBI_TRY(lbi_node_set_rate(&output, "output_rate", output_rate));
    LBI_TRY(lbi_check_capacities(inner_capacities, classes));
    LBI_TRY(lbi_check_capacities(output_capacities, classes));
    lb_queue *fabric;
    LBI_TRY(lb_queue_new_fabric(&fabric));
    lb_status status = add_stages(fabric, s, inner, output);
    if (status == LB_OK)
        *out = fabric;
    else
        lb_queue_free(fabric);
    return status;
}

/* Reads the shape from the names, so that it outlives copying and resizing. */
static lb_status find_shape(const lb_queue *queue, shape *s) {
    size_t inner = 0, nodes = queue->node_count;
    char name[NAME_LENGTH];
    while (inner < nodes && strcmp(queue->nodes[inner].name, "out0") != 0)
        inner++;
    for (s->ports = 0; inner + s->ports < nodes; s->ports++) {
        name_node((shape){.stages = 1}, 0, s->ports, name);
        if (strcmp(queue->nodes[inner + s->ports].name, name) != 0)
            break;
    }
    for (s->radix = 2; s->radix <= s->ports; s->radix++) {
        s->stages = stages_of(s->ports, s->radix);
        if (s->stages * s->ports == inner + s->ports)
            return LB_OK;
    }
    return LBI_FAIL(LB_ERR_INVALID,
                    "ports are given, but the queue is not a banyan; give a route instead");
}

lb_status lb_model_set_ports(lb_model *model, size_t source, size_t input, size_t output) {
    LBI_REQUIRE(model);
    shape s;
    LBI_TRY(find_shape(model->queue, &s));
    LBI_TRY(lbi_check_size("input", input, 0, s.ports - 1));
    LBI_TRY(lbi_check_size("output", output, 0, s.ports - 1));
    char names[MOST_STAGES][NAME_LENGTH];
    const char *route[MOST_STAGES];
    for (size_t stage = 0, span = s.ports; stage < s.stages; stage++) {
        span /= s.radix;
        input /= s.radix;
        name_node(s, stage, output / span * span + input, names[stage]);
        route[stage] = names[stage];
    }
    return lb_model_set_route(model, source, route, s.stages);
}
