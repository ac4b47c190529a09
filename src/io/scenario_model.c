/* The top level of a scenario. */
#include "io/scenario.h"

#include <leakybucket/packet.h>
#include <stdlib.h>
#include <string.h>

static lb_status read_label(const lbi_field *field, char **out) {
    if (!field->json || json_is_null(field->json))
        return LB_OK;
    const char *text;
    LBI_TRY(lbi_field_text(field, &text));
    size_t size = strlen(text) + 1;
    char *copy = out ? malloc(size) : NULL;
    if (copy)
        *out = memcpy(copy, text, size);
    return copy || !out ? LB_OK : LBI_NO_MEMORY();
}

static lb_status read_version(const lbi_field *field) {
    int64_t version = 1;
    if (field->json)
        LBI_TRY(lbi_field_whole(field, 1, INT32_MAX, &version));
    if (version <= LB_SCENARIO_VERSION)
        return LB_OK;
    lbi_field_error(field,
                    " is %" PRId64 ", but this release reads scenarios up to version %d; use a "
                    "later release of libleakybucket",
                    version, LB_SCENARIO_VERSION);
    return LB_ERR_FORMAT;
}

static lb_status read_link(lbi_reading *reading, const lbi_field *field) {
    if (!field->json)
        return LB_OK;
    if (reading->has_traces)
        return LBI_FIELD_FAIL(field, " is given, but a trace source counts bytes in slots of its "
                                     "own; leave the link out, and give the queue's service as a "
                                     "rate such as \"4 Mbit/s\"");
    LBI_TRY(lbi_field_keys(field, (const char *[]){"rate", "cell", NULL}, NULL));
    const lbi_field *rate = LBI_MEMBER(field, "rate"), *cell = LBI_MEMBER(field, "cell");
    if (!json_is_string(rate->json))
        return lbi_field_mismatch(rate, "a rate with its unit, such as \"10 Gbit/s\"");
    if (!json_is_string(cell->json))
        return lbi_field_mismatch(cell, "a size with its unit, such as \"64 B\"");
    return lbi_field_blame(field,
                           lb_link_new(&reading->scenario->link, json_string_value(rate->json),
                                       json_string_value(cell->json)));
}

static lb_status read_queue(lbi_reading *reading, const lbi_field *field) {
    lb_scenario *scenario = reading->scenario;
    lb_queue *queue = NULL;
    lb_status status = lbi_scenario_queue(reading, field, &queue);
    if (!status)
        status = lb_model_new(&scenario->model, queue);
    lb_queue_free(queue);
    LBI_TRY(status);
    /* A trace implies a link; if the queue takes none, it is the trace that gets the blame. */
    const lb_link *link = scenario->link;
    if (link && lb_model_set_link(scenario->model, lb_link_rate(link), lb_link_cell_bytes(link)) &&
        !reading->has_traces)
        return lbi_field_blame(LBI_MEMBER(field->parent, "link"), LB_ERR_INVALID);
    return lbi_scenario_hot_spot(reading, LBI_MEMBER(field, "hot_spot"));
}

static lb_status read_port(lb_model *model, const lbi_field *source) {
    const char *name;
    LBI_TRY(lbi_field_text(LBI_MEMBER(source, "port"), &name));
    return lbi_field_blame(source, lb_model_set_port(model, source->index, name));
}

static lb_status add_source(lbi_reading *reading, const lbi_field *field, const lb_source *source) {
    lb_model *model = reading->scenario->model;
    const lbi_field *copies = LBI_MEMBER(field, "count"), *priority = LBI_MEMBER(field, "class");
    int64_t count = 1, traffic_class = 0;
    if (copies->json)
        LBI_TRY(lbi_field_whole(copies, 1, LB_MAX_COUNT, &count));
    if (priority->json)
        LBI_TRY(lbi_field_whole(priority, 0, LB_MAX_CLASSES - 1, &traffic_class));
    reading->phases += lb_source_phase_count(source);
    if (reading->phases > LB_SCENARIO_MAX_PHASES)
        return LBI_FIELD_FAIL(field,
                              " brings the phases of all sources to more than %d; give identical "
                              "sources once, with a count",
                              LB_SCENARIO_MAX_PHASES);
    LBI_TRY(lbi_field_blame(field, lb_model_add_source(model, source, count)));
    LBI_TRY(lbi_field_blame(field, lb_model_set_class(model, field->index, (size_t)traffic_class)));
    LBI_TRY(read_label(LBI_MEMBER(field, "name"), &reading->scenario->source_names[field->index]));
    return LBI_MEMBER(field, "port")->json ? read_port(model, field)
                                           : lbi_scenario_route(reading, field);
}

static lb_status read_sources(lbi_reading *reading, const lbi_field *field, size_t count) {
    lb_scenario *scenario = reading->scenario;
    scenario->source_names = calloc(count + 1, sizeof *scenario->source_names);
    if (!scenario->source_names)
        return LBI_NO_MEMORY();
    scenario->source_count = count;
    for (size_t i = 0; i < count; i++) {
        LBI_TRY(lbi_scenario_poll(reading, (double)i / (double)count));
        lb_source *source = NULL;
        lb_status status = lbi_scenario_source(reading, LBI_ELEMENT(field, i), &source);
        if (!status)
            status = add_source(reading, LBI_ELEMENT(field, i), source);
        lb_source_free(source);
        LBI_TRY(status);
    }
    return LB_OK;
}

lb_status lbi_scenario_build(lbi_reading *reading, json_t *document) {
    static const char *const keys[] = {"sources",     "queue",   "link",    "name",
                                       "description", "version", "$schema", NULL};
    const lbi_field *root = &(lbi_field){.json = document}, *sources = LBI_MEMBER(root, "sources");
    size_t count;
    LBI_TRY(read_version(LBI_MEMBER(root, "version"))); /* A later version may have other keys. */
    LBI_TRY(lbi_field_keys(root, keys, NULL));
    LBI_TRY(read_label(LBI_MEMBER(root, "$schema"), NULL));
    LBI_TRY(read_label(LBI_MEMBER(root, "name"), &reading->scenario->name));
    LBI_TRY(read_label(LBI_MEMBER(root, "description"), &reading->scenario->description));
    LBI_TRY(lbi_field_array(sources, LB_MAX_SOURCES, &count));
    LBI_TRY(lbi_scenario_trace_link(reading, sources));
    LBI_TRY(read_link(reading, LBI_MEMBER(root, "link")));
    LBI_TRY(read_queue(reading, LBI_MEMBER(root, "queue")));
    return read_sources(reading, sources, count);
}
