/* A trace's plain figures. */
#include "trace/trace.h"

#include <math.h>
#include <stdlib.h>

#define PACKETS_PER_DEFAULT_SLOT 10

void lb_trace_free(lb_trace *trace) {
    if (!trace)
        return;
    free(trace->values);
    free(trace->sizes);
    free(trace->ends);
    free(trace);
}

size_t lb_trace_packet_count(const lb_trace *trace) {
    return trace && trace->sizes ? trace->length : 0;
}

const int64_t *lb_trace_times_ns(const lb_trace *trace) {
    return trace && trace->sizes ? trace->values : NULL;
}

const uint32_t *lb_trace_sizes(const lb_trace *trace) {
    return trace ? trace->sizes : NULL;
}

int64_t lb_trace_bytes(const lb_trace *trace) {
    return trace ? trace->bytes : 0;
}

int64_t lb_trace_duration_ns(const lb_trace *trace) {
    if (!trace)
        return 0;
    if (trace->ends)
        return trace->ends[trace->length - 1];
    return trace->sizes ? lbi_trace_place(trace, trace->length - 1)
                        : trace->slot_ns * (int64_t)trace->length;
}

int64_t lb_trace_default_slot_ns(const lb_trace *trace) {
    LBI_HOLD_FENV();
    if (!trace || !trace->sizes)
        return trace ? trace->slot_ns : 0;
    double wanted =
        PACKETS_PER_DEFAULT_SLOT * (double)lb_trace_duration_ns(trace) / (double)trace->length;
    int64_t slot = 1;
    for (int step = 0; (double)slot < wanted && slot <= LBI_TRACE_MAX_TOTAL / 5; step++)
        slot = step % 3 == 1 ? slot / 2 * 5 : slot * 2;
    return slot;
}

double lb_trace_mean_rate(const lb_trace *trace) {
    LBI_HOLD_FENV();
    int64_t duration = lb_trace_duration_ns(trace);
    if (duration > 0)
        return (double)trace->bytes * LBI_NS_PER_SECOND / (double)duration;
    return trace && !trace->sizes ? (double)trace->bytes / (double)trace->length : NAN;
}

size_t lb_trace_warning_count(const lb_trace *trace) {
    return trace ? trace->warning_count : 0;
}

lb_warning lb_trace_warning_code(const lb_trace *trace, size_t index) {
    return index < lb_trace_warning_count(trace) ? LB_WARN_INPUT : LB_WARN_NONE;
}

const char *lb_trace_warning_text(const lb_trace *trace, size_t index) {
    return index < lb_trace_warning_count(trace) ? trace->warnings[index] : "";
}
