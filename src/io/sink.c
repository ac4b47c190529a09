#include "io/sink.h"

#include <string.h>

lb_status lbi_sink_check_count(const lbi_sink *sink, int64_t count) {
    if (count <= sink->limit)
        return LB_OK;
    return LBI_FAIL(LB_ERR_FORMAT,
                    "it is over the limit of %" PRId64 " %s; split it, or raise max-packets",
                    sink->limit, sink->binned ? "amounts" : "packets");
}

/* Puts the builder's complaint in terms of the file. */
static lb_status reword(const lbi_sink *sink, lb_status status) {
    if (status == LB_ERR_NO_MEMORY)
        return LBI_FAIL(status, "out of memory after %" PRId64 " packets; free some, or split it",
                        sink->count);
    if (status == LB_ERR_INVALID && sink->binned)
        return LBI_FAIL(LB_ERR_FORMAT, "its amounts add up to over 2^62, or its times to over 146 "
                                       "years; check their units");
    return status == LB_ERR_INVALID ? LB_ERR_FORMAT : status;
}

lb_status lbi_sink_flush(lbi_sink *sink) {
    size_t count = sink->batched;
    sink->batched = 0;
    LBI_TRY(lbi_sink_check_count(sink, sink->count));
    return reword(
        sink, sink->binned
                  ? lb_trace_builder_add_amounts(sink->builder, sink->values, count)
                  : lb_trace_builder_add_packets(sink->builder, sink->values, sink->sizes, count));
}

lb_status lbi_sink_add_interval(lbi_sink *sink, int64_t length_ns, int64_t amount) {
    LBI_TRY(lbi_sink_check_count(sink, ++sink->count));
    return reword(sink, lb_trace_builder_add_intervals(sink->builder, &length_ns, &amount, 1));
}

lb_status lbi_sink_warn(lbi_sink *sink, const char *format, ...) {
    char text[sizeof sink->first_note];
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    if (!*sink->first_note)
        memcpy(sink->first_note, text, sizeof text);
    if (++sink->warnings > LB_TRACE_MAX_WARNINGS)
        return LB_OK;
    return lb_trace_builder_add_warning(
        sink->builder, sink->warnings < LB_TRACE_MAX_WARNINGS
                           ? text
                           : "there are more warnings than these; deal with them to see the rest");
}
