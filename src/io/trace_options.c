#include "io/trace_options.h"

#include "io/table/cell.h"

#include <leakybucket/units.h>
#include <stdlib.h>

lb_status lb_trace_reader_new(lb_trace_reader **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? LB_OK : LBI_NO_MEMORY();
}

void lb_trace_reader_free(lb_trace_reader *reader) {
    free(reader);
}

static lb_status set_text(char *field, size_t room, const char *name, const char *text) {
    if (text && (!*text || strnlen(text, room) == room))
        return LBI_FAIL(LB_ERR_INVALID, "%s is %s; give 1 to %zu bytes", name,
                        *text ? "too long" : "empty", room - 1);
    memmove(field, text ? text : "", text ? strlen(text) + 1 : 1); /* It may come from a getter. */
    return LB_OK;
}

lb_status lb_trace_reader_set_time_column(lb_trace_reader *reader, const char *column) {
    LBI_REQUIRE(reader);
    return set_text(reader->time_column, sizeof reader->time_column, "the time column", column);
}

lb_status lb_trace_reader_set_size_column(lb_trace_reader *reader, const char *column) {
    LBI_REQUIRE(reader);
    return set_text(reader->size_column, sizeof reader->size_column, "the size column", column);
}

lb_status lb_trace_reader_set_filter(lb_trace_reader *reader, const char *filter) {
    LBI_REQUIRE(reader);
    return set_text(reader->filter, sizeof reader->filter, "the filter", filter);
}

lb_status lb_trace_reader_set_time_unit(lb_trace_reader *reader, const char *unit) {
    LBI_REQUIRE(reader);
    int64_t unit_ns = unit ? lbi_time_unit_ns(lbi_cell_of(unit)) : 0;
    if (unit && !unit_ns)
        return LBI_FAIL(LB_ERR_INVALID, "the time unit is '%s'; give s, ms, us, ns, min, h or d",
                        lbi_cell_show(lbi_cell_of(unit), &(lbi_shown){0}));
    LBI_TRY(set_text(reader->time_unit, sizeof reader->time_unit, "the time unit", unit));
    reader->time_unit_ns = unit_ns;
    return LB_OK;
}

lb_status lb_trace_reader_set_date_order(lb_trace_reader *reader, lb_date_order order) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("order", order, LB_DATE_ORDER_AUTO, LB_DATE_ORDER_MONTH_FIRST));
    reader->date_order = order;
    return LB_OK;
}

lb_status lb_trace_reader_set_decimal_mark(lb_trace_reader *reader, lb_decimal_mark mark) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("mark", mark, LB_DECIMAL_MARK_AUTO, LB_DECIMAL_MARK_COMMA));
    reader->decimal_mark = mark;
    return LB_OK;
}

lb_status lb_trace_reader_set_values(lb_trace_reader *reader, lb_trace_values values) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("values", values, LB_TRACE_VALUES_AUTO, LB_TRACE_VALUES_RATE));
    reader->values = values;
    return LB_OK;
}

lb_status lb_trace_reader_set_times(lb_trace_reader *reader, lb_trace_times times) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("times", times, LB_TRACE_TIMES_ARRIVALS, LB_TRACE_TIMES_GAPS_AFTER));
    reader->times = times;
    return LB_OK;
}

lb_status lb_trace_reader_set_length(lb_trace_reader *reader, lb_trace_length length) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("length", length, LB_TRACE_LENGTH_AUTO, LB_TRACE_LENGTH_IP));
    reader->length = length;
    return LB_OK;
}

lb_status lb_trace_reader_set_direction(lb_trace_reader *reader, lb_trace_direction direction) {
    LBI_REQUIRE(reader);
    LBI_TRY(
        lbi_check_integer("direction", direction, LB_TRACE_DIRECTION_BOTH, LB_TRACE_DIRECTION_OUT));
    reader->direction = direction;
    return LB_OK;
}

lb_status lb_trace_reader_set_interface(lb_trace_reader *reader, const char *name) {
    LBI_REQUIRE(reader);
    return set_text(reader->interface, sizeof reader->interface, "the interface", name);
}

static lb_status parse_value_unit(const char *unit, double *bytes, bool *is_rate) {
    char quantity[LB_MAX_QUANTITY + 1];
    uint64_t numerator, denominator;
    snprintf(quantity, sizeof quantity, "%s%s", lbi_is_digit(*unit) ? "" : "1 ", unit);
    lb_dimension found = lb_units_dimension(quantity);
    *is_rate = found ? found == LB_DIMENSION_RATE : strchr(unit, '/') || strstr(unit, "ps");
    LBI_TRY(lb_units_parse(quantity, *is_rate ? LB_DIMENSION_RATE : LB_DIMENSION_SIZE, &numerator,
                           &denominator));
    *bytes = (double)numerator / (double)denominator;
    return lbi_check_positive("the value unit", *bytes);
}

lb_status lb_trace_reader_set_value_unit(lb_trace_reader *reader, const char *unit) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(reader);
    double bytes = 0;
    bool is_rate = false;
    if (unit && *unit)
        LBI_TRY(parse_value_unit(unit, &bytes, &is_rate));
    LBI_TRY(set_text(reader->value_unit, sizeof reader->value_unit, "the value unit", unit));
    reader->value_bytes = bytes;
    reader->value_is_rate = is_rate;
    return LB_OK;
}

lb_status lb_trace_reader_add_condition(lb_trace_reader *reader, const char *column,
                                        const char *text) {
    LBI_REQUIRE(reader);
    LBI_REQUIRE(column);
    LBI_REQUIRE(text);
    LBI_TRY(lbi_check_size("the number of conditions", reader->condition_count + 1, 1,
                           LB_TRACE_MAX_CONDITIONS));
    lbi_condition *added = &reader->conditions[reader->condition_count];
    LBI_TRY(set_text(added->column, sizeof added->column, "the condition's column", column));
    LBI_TRY(set_text(added->text, sizeof added->text, "the condition's text", *text ? text : NULL));
    reader->condition_count++;
    return LB_OK;
}

lb_status lb_trace_reader_clear_conditions(lb_trace_reader *reader) {
    LBI_REQUIRE(reader);
    reader->condition_count = 0;
    return LB_OK;
}

lb_status lb_trace_reader_set_slot_ns(lb_trace_reader *reader, int64_t slot_ns) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("slot_ns", slot_ns, 0, INT64_C(1) << 62));
    reader->slot_ns = slot_ns;
    return LB_OK;
}

lb_status lb_trace_reader_set_max_packets(lb_trace_reader *reader, int64_t packets) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("the limit on packets", packets, 1, LB_TRACE_MAX_LENGTH));
    reader->max_packets = packets;
    return LB_OK;
}

lb_status lb_trace_reader_set_max_bytes(lb_trace_reader *reader, int64_t bytes) {
    LBI_REQUIRE(reader);
    LBI_TRY(lbi_check_integer("the limit on bytes", bytes, 1, INT64_MAX));
    reader->max_bytes = bytes;
    return LB_OK;
}

lb_status lb_trace_reader_set_progress(lb_trace_reader *reader, lb_progress_fn progress,
                                       void *user) {
    LBI_REQUIRE(reader);
    reader->progress = progress;
    reader->user = user;
    return LB_OK;
}
