/* A fabric's nodes, its routes and its hot spot. */
#include "io/scenario.h"

#include <leakybucket/fabric.h>
#include <stdlib.h>

static lb_status read_node(lbi_reading *reading, const lbi_field *field, lb_queue *fabric) {
    const lbi_field *rate = LBI_MEMBER(field, "rate");
    const char *name;
    int64_t capacities[LB_MAX_CLASSES];
    size_t classes;
    LBI_TRY(lbi_field_keys(field, (const char *[]){"name", "rate", "capacities", NULL}, NULL));
    LBI_TRY(lbi_field_text(LBI_MEMBER(field, "name"), &name));
    LBI_TRY(lbi_field_capacities(reading, LBI_MEMBER(field, "capacities"), capacities, &classes));
    if (json_is_number(rate->json))
        return lbi_field_blame(field, lb_queue_add_node(fabric, name, json_number_value(rate->json),
                                                        capacities, classes));
    if (!json_is_string(rate->json))
        return lbi_field_mismatch(rate, "cells per slot, as a number or a ratio such as \"3/2\"");
    uint64_t cells, slots;
    LBI_TRY(lbi_field_ratio(reading, rate, LB_DIMENSION_RATE, &cells, &slots));
    return lbi_field_blame(field, lb_queue_add_node_ratio(fabric, name, (int64_t)cells,
                                                          (int64_t)slots, capacities, classes));
}

static lb_status read_banyan(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    static const char *const keys[] = {
        "ports", "radix", "inner_rate", "output_rate", "inner_capacities", "output_capacities",
        NULL};
    const lbi_field *inner = LBI_MEMBER(field, "inner_capacities");
    int64_t ports, radix, capacities[2][LB_MAX_CLASSES];
    size_t classes[2];
    double rates[2] = {1, 1};
    LBI_TRY(lbi_field_keys(field, keys, NULL));
    LBI_TRY(lbi_field_whole(LBI_MEMBER(field, "ports"), 2, LB_MAX_NODES, &ports));
    LBI_TRY(lbi_field_whole(LBI_MEMBER(field, "radix"), 2, LB_MAX_NODES, &radix));
    for (size_t i = 0; i < 2; i++) {
        const lbi_field *rate = LBI_MEMBER(field, keys[2 + i]);
        if (rate->json)
            LBI_TRY(lbi_field_real(reading, rate, LB_DIMENSION_RATE, &rates[i]));
        LBI_TRY(lbi_field_capacities(reading, LBI_MEMBER(field, keys[4 + i]), capacities[i],
                                     &classes[i]));
    }
    if (classes[0] != classes[1])
        return LBI_FIELD_FAIL(inner, " has %zu entries; give %zu, as output_capacities has",
                              classes[0], classes[1]);
    return lbi_field_blame(field,
                           lb_queue_new_banyan(out, (size_t)ports, (size_t)radix, rates[0],
                                               rates[1], capacities[0], capacities[1], classes[0]));
}

lb_status lbi_scenario_fabric(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    const lbi_field *nodes = LBI_MEMBER(field, "nodes"), *banyan = LBI_MEMBER(field, "banyan");
    if (banyan->json && nodes->json)
        return LBI_FIELD_FAIL(field, " has both nodes and a banyan; give one of them");
    if (banyan->json)
        return read_banyan(reading, banyan, out);
    size_t count;
    LBI_TRY(lbi_field_array(nodes, LB_MAX_NODES, &count));
    LBI_TRY(lb_queue_new_fabric(out));
    for (size_t i = 0; i < count; i++) {
        LBI_TRY(lbi_scenario_poll(reading, 0));
        LBI_TRY(read_node(reading, LBI_ELEMENT(nodes, i), *out));
    }
    return LB_OK;
}

static lb_status read_ports(lb_model *model, const lbi_field *field, size_t source) {
    int64_t ports[2];
    if (json_array_size(field->json) != 2)
        return lbi_field_mismatch(field, "an input and an output of the banyan, such as [0, 5]");
    for (size_t i = 0; i < 2; i++)
        LBI_TRY(lbi_field_whole(LBI_ELEMENT(field, i), 0, LB_MAX_NODES - 1, &ports[i]));
    return lbi_field_blame(field,
                           lb_model_set_ports(model, source, (size_t)ports[0], (size_t)ports[1]));
}

lb_status lbi_scenario_route(lbi_reading *reading, const lbi_field *source) {
    const lbi_field *route = LBI_MEMBER(source, "route"), *ports = LBI_MEMBER(source, "ports");
    lb_model *model = reading->scenario->model;
    if (route->json && ports->json)
        return LBI_FIELD_FAIL(source, " has both a route and ports; give one of them");
    if (!route->json)
        return ports->json ? read_ports(model, ports, source->index) : LB_OK;
    size_t length;
    LBI_TRY(lbi_field_array(route, LB_MAX_NODES, &length));
    const char **names = calloc(length + 1, sizeof *names);
    lb_status status = names ? LB_OK : LBI_NO_MEMORY();
    for (size_t i = 0; i < length && !status; i++)
        status = lbi_field_text(LBI_ELEMENT(route, i), &names[i]);
    if (!status)
        status = lbi_field_blame(source, lb_model_set_route(model, source->index, names, length));
    free(names);
    return status;
}

lb_status lbi_scenario_hot_spot(lbi_reading *reading, const lbi_field *field) {
    if (!field->json)
        return LB_OK;
    const lbi_field *node = LBI_MEMBER(field, "node"), *priority = LBI_MEMBER(field, "class");
    lb_model *model = reading->scenario->model;
    const char *name = NULL;
    int64_t traffic_class = 0;
    LBI_TRY(lbi_field_keys(field, (const char *[]){"node", "class", NULL}, NULL));
    if (node->json || lb_queue_get_type(lb_model_queue(model)) == LB_QUEUE_FABRIC)
        LBI_TRY(lbi_field_text(node, &name));
    if (priority->json)
        LBI_TRY(lbi_field_whole(priority, 0, LB_MAX_CLASSES - 1, &traffic_class));
    return lbi_field_blame(field, lb_model_set_hot_spot(model, name, (size_t)traffic_class));
}
