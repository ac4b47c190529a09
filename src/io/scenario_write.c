/* The top level of a written scenario. */
#include "io/scenario_write.h"

static void write_destination(lbi_builder *b, const lb_model *model, size_t source) {
    const lb_queue *queue = lb_model_queue(model);
    const lb_switch *sw = lb_queue_switch(queue);
    size_t port = lb_model_port(model, source), hops = lb_model_route_length(model, source);
    if (lb_model_class(model, source))
        lbi_whole_member(b, "class", (int64_t)lb_model_class(model, source));
    if (sw)
        lbi_text_member(b, "port",
                        lb_model_port_count(model, source) > 1 ? lb_switch_port_group(sw, port)
                                                               : lb_switch_port_name(sw, port));
    for (size_t hop = 0; hop < hops; hop++) {
        lbi_append(b, hop ? ", " : ", \"route\": [");
        lbi_write_text(b, lb_queue_node_name(queue, lb_model_route_node(model, source, hop)));
    }
    lbi_append(b, hops ? "]}" : "}");
}

static lb_status write_model(lbi_builder *b, const lb_model *model) {
    lbi_append(b, "{\"sources\": [");
    for (size_t i = 0; i < lb_model_source_count(model); i++) {
        lbi_append(b, i ? ",\n  " : "\n  ");
        LBI_TRY(lbi_write_source(b, lb_model_source(model, i), lb_model_count(model, i)));
        write_destination(b, model, i);
    }
    lbi_append(b, "],\n \"queue\": ");
    lbi_write_queue(b, model);
    if (lb_model_cell_bytes(model)) {
        lbi_append(b, "},\n \"link\": {\"rate\": ");
        lbi_write_real(b, lb_model_link_rate(model), " bit/s");
        lbi_real_member(b, "cell", (double)lb_model_cell_bytes(model), " B");
    }
    lbi_append(b, "}}\n");
    return LB_OK;
}

/* Half a scenario is of no use, so a failure leaves none. */
static lb_status finish(lb_status status, const lbi_builder *b, size_t *length) {
    if (status == LB_OK)
        *length = b->length;
    if (b->size && (status != LB_OK || b->length >= b->size))
        *b->text = '\0';
    return status;
}

lb_status lb_model_write_scenario(const lb_model *model, char *text, size_t size, size_t *length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(model);
    LBI_REQUIRE(length);
    if (!lb_model_source_count(model))
        return LBI_FAIL(LB_ERR_INVALID, "the model has no sources; add at least one");
    lbi_builder b = lbi_builder_on(text, size);
    return finish(write_model(&b, model), &b, length);
}

lb_status lb_source_write_json(const lb_source *source, int64_t count, char *text, size_t size,
                               size_t *length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(length);
    LBI_TRY(lbi_check_integer("count", count, 1, LB_MAX_COUNT));
    lbi_builder b = lbi_builder_on(text, size);
    lb_status status = lbi_write_source(&b, source, count);
    lbi_append(&b, "}");
    return finish(status, &b, length);
}
