/* What a trace reader was told. */
#include "io/trace_options.h"

static const char *text_or_null(const char *text) {
    return *text ? text : NULL;
}

const char *lb_trace_reader_time_column(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->time_column) : NULL;
}

const char *lb_trace_reader_size_column(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->size_column) : NULL;
}

const char *lb_trace_reader_time_unit(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->time_unit) : NULL;
}

const char *lb_trace_reader_value_unit(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->value_unit) : NULL;
}

const char *lb_trace_reader_filter(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->filter) : NULL;
}

const char *lb_trace_reader_interface(const lb_trace_reader *reader) {
    return reader ? text_or_null(reader->interface) : NULL;
}

lb_date_order lb_trace_reader_date_order(const lb_trace_reader *reader) {
    return reader ? reader->date_order : LB_DATE_ORDER_AUTO;
}

lb_decimal_mark lb_trace_reader_decimal_mark(const lb_trace_reader *reader) {
    return reader ? reader->decimal_mark : LB_DECIMAL_MARK_AUTO;
}

lb_trace_values lb_trace_reader_values(const lb_trace_reader *reader) {
    return reader ? reader->values : LB_TRACE_VALUES_AUTO;
}

lb_trace_times lb_trace_reader_times(const lb_trace_reader *reader) {
    return reader ? reader->times : LB_TRACE_TIMES_ARRIVALS;
}

lb_trace_length lb_trace_reader_length(const lb_trace_reader *reader) {
    return reader ? reader->length : LB_TRACE_LENGTH_AUTO;
}

lb_trace_direction lb_trace_reader_direction(const lb_trace_reader *reader) {
    return reader ? reader->direction : LB_TRACE_DIRECTION_BOTH;
}

int64_t lb_trace_reader_slot_ns(const lb_trace_reader *reader) {
    return reader ? reader->slot_ns : 0;
}

int64_t lb_trace_reader_max_packets(const lb_trace_reader *reader) {
    return reader && reader->max_packets ? reader->max_packets : LB_TRACE_DEFAULT_MAX_PACKETS;
}

int64_t lb_trace_reader_max_bytes(const lb_trace_reader *reader) {
    return reader && reader->max_bytes ? reader->max_bytes : LB_TRACE_DEFAULT_MAX_BYTES;
}

size_t lb_trace_reader_condition_count(const lb_trace_reader *reader) {
    return reader ? reader->condition_count : 0;
}

const char *lb_trace_reader_condition_column(const lb_trace_reader *reader, size_t index) {
    return reader && index < reader->condition_count ? reader->conditions[index].column : NULL;
}

const char *lb_trace_reader_condition_text(const lb_trace_reader *reader, size_t index) {
    return reader && index < reader->condition_count ? reader->conditions[index].text : NULL;
}

lb_progress_fn lb_trace_reader_progress(const lb_trace_reader *reader, void **user) {
    if (user)
        *user = reader ? reader->user : NULL;
    return reader ? reader->progress : NULL;
}
