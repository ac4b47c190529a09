/* Trace sources. Their cell is a byte, and they share one slot. */
#include "io/scenario_trace.h"

#include <leakybucket/periodic.h>
#include <leakybucket/trace_file.h>
#include <stdlib.h>
#include <string.h>

/* 0 if the field is absent. */
static lb_status read_slot(const lbi_field *field, int64_t *slot_ns) {
    *slot_ns = 0;
    if (!field->json)
        return LB_OK;
    if (!json_is_string(field->json))
        return lbi_field_mismatch(field, "a time with its unit, such as \"10 ms\"");
    LBI_TRY(lbi_field_blame(field, lb_units_parse_ns(json_string_value(field->json), slot_ns)));
    return *slot_ns ? LB_OK : lbi_field_mismatch(field, "a time above 0");
}

lb_status lbi_scenario_trace_link(lbi_reading *reading, const lbi_field *sources) {
    int64_t common = 0;
    for (size_t i = 0, traces = 0; i < json_array_size(sources->json); i++) {
        const lbi_field *source = LBI_ELEMENT(sources, i), *slot = LBI_MEMBER(source, "slot");
        const char *type = json_string_value(json_object_get(source->json, "type"));
        if (!type || strcmp(type, "trace") != 0)
            continue;
        if (++traces > LB_SCENARIO_MAX_TRACES)
            return LBI_FIELD_FAIL(sources, " has more than %d traces; give each once, with a count",
                                  LB_SCENARIO_MAX_TRACES);
        int64_t slot_ns;
        LBI_TRY(read_slot(slot, &slot_ns));
        if (reading->has_traces && slot_ns != common)
            return lbi_field_mismatch(slot, "every trace the same slot");
        reading->has_traces = true;
        common = slot_ns;
    }
    return common ? lb_link_new_slot(&reading->scenario->link, common, 1) : LB_OK;
}

typedef lb_status (*text_setter)(lb_trace_reader *reader, const char *text);

static lb_status set_text(lb_trace_reader *reader, const lbi_field *field, text_setter set) {
    const char *text;
    if (!field->json)
        return LB_OK;
    LBI_TRY(lbi_field_text(field, &text));
    return lbi_field_blame(field, set(reader, text));
}

static lb_status set_name_or_number(lb_trace_reader *reader, const lbi_field *field, int64_t lowest,
                                    text_setter set) {
    if (!json_is_number(field->json))
        return set_text(reader, field, set);
    int64_t column;
    char text[24];
    LBI_TRY(lbi_field_whole(field, lowest, INT32_MAX, &column));
    snprintf(text, sizeof text, "%" PRId64, column);
    return lbi_field_blame(field, set(reader, text));
}

/* Sets the enum `type`, whose names the library has, if the source has that key. */
#define SET_CHOICE(key, type, setter)                                                              \
    do {                                                                                           \
        const char *names[8] = {0};                                                                \
        size_t count = 0, chosen = 0;                                                              \
        while ((names[count] = type##_name((type)count)))                                          \
            count++;                                                                               \
        if (json_object_get(source->json, key))                                                    \
            LBI_TRY(lbi_field_choice(LBI_MEMBER(source, key), names, &chosen));                    \
        LBI_TRY(setter(reader, (type)chosen));                                                     \
    } while (0)

static lb_status set_choices(lb_trace_reader *reader, const lbi_field *source) {
    SET_CHOICE("date_order", lb_date_order, lb_trace_reader_set_date_order);
    SET_CHOICE("decimal_mark", lb_decimal_mark, lb_trace_reader_set_decimal_mark);
    SET_CHOICE("values", lb_trace_values, lb_trace_reader_set_values);
    SET_CHOICE("times", lb_trace_times, lb_trace_reader_set_times);
    SET_CHOICE("length", lb_trace_length, lb_trace_reader_set_length);
    SET_CHOICE("direction", lb_trace_direction, lb_trace_reader_set_direction);
    return LB_OK;
}

/* {"COLUMN": "TEXT", ...}, where a list of texts means any of them. */
static lb_status set_conditions(lb_trace_reader *reader, const lbi_field *where) {
    if (where->json && !json_is_object(where->json))
        return lbi_field_mismatch(where,
                                  "columns and their texts, such as {\"interface\": \"eth0\"}");
    for (void *at = json_object_iter(where->json); at;
         at = json_object_iter_next(where->json, at)) {
        const char *column = json_object_iter_key(at), *text;
        const lbi_field *texts = LBI_MEMBER(where, column);
        size_t count = json_array_size(texts->json);
        for (size_t i = 0; i < count || !i; i++) {
            LBI_TRY(lbi_field_text(count ? LBI_ELEMENT(texts, i) : texts, &text));
            LBI_TRY(lbi_field_blame(texts, lb_trace_reader_add_condition(reader, column, text)));
        }
    }
    return LB_OK;
}

static lb_status set_limits(lb_trace_reader *reader, const lbi_field *source) {
    const lbi_field *packets = LBI_MEMBER(source, "max_packets");
    const lbi_field *bytes = LBI_MEMBER(source, "max_bytes");
    int64_t most;
    if (packets->json) {
        LBI_TRY(lbi_field_whole(packets, 1, LB_TRACE_MAX_LENGTH, &most));
        LBI_TRY(lb_trace_reader_set_max_packets(reader, most));
    }
    if (!bytes->json)
        return LB_OK;
    if (!json_is_string(bytes->json))
        return lbi_field_mismatch(bytes, "a size with its unit, such as \"100 GiB\"");
    LBI_TRY(lbi_field_blame(bytes, lb_units_parse_bytes(json_string_value(bytes->json), &most)));
    return lbi_field_blame(bytes, lb_trace_reader_set_max_bytes(reader, most));
}

static lb_status load(lbi_reading *reading, const lbi_field *field, lb_trace_reader *reader,
                      lb_trace **out) {
    const lbi_field *file = LBI_MEMBER(field, "file");
    const char *name;
    LBI_TRY(lbi_field_text(file, &name));
    LBI_TRY(set_name_or_number(reader, LBI_MEMBER(field, "time_column"), 1,
                               lb_trace_reader_set_time_column));
    LBI_TRY(set_name_or_number(reader, LBI_MEMBER(field, "size_column"), 1,
                               lb_trace_reader_set_size_column));
    LBI_TRY(set_text(reader, LBI_MEMBER(field, "time_unit"), lb_trace_reader_set_time_unit));
    LBI_TRY(set_text(reader, LBI_MEMBER(field, "filter"), lb_trace_reader_set_filter));
    LBI_TRY(set_text(reader, LBI_MEMBER(field, "value_unit"), lb_trace_reader_set_value_unit));
    LBI_TRY(set_name_or_number(reader, LBI_MEMBER(field, "interface"), 0,
                               lb_trace_reader_set_interface));
    LBI_TRY(set_choices(reader, field));
    LBI_TRY(set_conditions(reader, LBI_MEMBER(field, "where")));
    int64_t slot_ns; /* For rates that have no times. */
    LBI_TRY(read_slot(LBI_MEMBER(field, "slot"), &slot_ns));
    LBI_TRY(lb_trace_reader_set_slot_ns(reader, slot_ns >> 62 ? 0 : slot_ns));
    LBI_TRY(set_limits(reader, field));
    LBI_TRY(lb_trace_reader_set_progress(reader, lbi_scenario_progress, reading));
    if (reading->options.refuse_files)
        return LBI_FIELD_FAIL(file, " names a file, which this program does not allow; use another "
                                    "type of source");
    const char *directory = reading->options.directory;
    bool relative = *name != '/' && reading->options.has_directory && *directory;
    char path[LBI_SCENARIO_PATH];
    if (snprintf(path, sizeof path, "%s%s%s", relative ? directory : "", relative ? "/" : "",
                 name) >= (int)sizeof path)
        return lbi_field_mismatch(file, "a path of under 4096 bytes");
    return lbi_field_blame(file, lb_trace_reader_read_file(reader, path, out));
}

lb_status lbi_scenario_read_trace(lbi_reading *reading, const lbi_field *source, lb_trace **out) {
    lb_trace_reader *reader;
    *out = NULL;
    LBI_TRY(lb_trace_reader_new(&reader));
    lb_status status = load(reading, source, reader, out);
    lb_trace_reader_free(reader);
    for (size_t i = 0; !status && i < lb_trace_warning_count(*out); i++)
        status = lbi_field_warn(reading, LBI_MEMBER(source, "file"), ": %s",
                                lb_trace_warning_text(*out, i));
    if (status) {
        lb_trace_free(*out);
        *out = NULL;
    }
    return status;
}

static lb_status bin(lbi_reading *reading, const lbi_field *field, const lb_trace *trace,
                     int64_t slot_ns, lb_source **out) {
    const lbi_field *slot = LBI_MEMBER(field, "slot");
    if (!slot_ns && lb_trace_default_slot_ns(trace))
        return lbi_field_mismatch(slot, "the length of a slot, such as \"10 ms\"");
    size_t slots;
    LBI_TRY(lbi_field_blame(slot, lb_trace_slot_count(trace, slot_ns, &slots)));
    reading->trace_slots += slots;
    if (reading->trace_slots > LB_SCENARIO_MAX_SLOTS)
        return LBI_FIELD_FAIL(field,
                              " brings the slots of all traces to %zu; give a longer slot, "
                              "for at most %d",
                              reading->trace_slots, LB_SCENARIO_MAX_SLOTS);
    int64_t *amounts = malloc(slots * sizeof *amounts);
    lb_status status = amounts ? lb_trace_bin(trace, slot_ns, amounts, slots) : LBI_NO_MEMORY();
    if (!status)
        status = lb_source_new_trace(out, amounts, slots);
    free(amounts);
    return lbi_field_blame(field, status);
}

lb_status lbi_scenario_trace(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    int64_t slot_ns;
    lb_trace *trace;
    LBI_TRY(read_slot(LBI_MEMBER(field, "slot"), &slot_ns));
    LBI_TRY(lbi_scenario_read_trace(reading, field, &trace));
    lb_status status = bin(reading, field, trace, slot_ns, out);
    lb_trace_free(trace);
    return status;
}
