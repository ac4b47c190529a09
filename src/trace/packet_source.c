#include "core/error.h"

#include <leakybucket/packet.h>

lb_status lb_source_new_packet_capture(lb_source **out, const lb_trace *trace) {
    LBI_CLEAR(out);
    LBI_REQUIRE(trace);
    if (!lb_trace_packet_count(trace))
        return LBI_FAIL(LB_ERR_INVALID, "the trace has amounts per slot, not packets; give a "
                                        "capture, or a table of times and sizes");
    return lb_source_new_packet_trace(out, lb_trace_times_ns(trace), lb_trace_sizes(trace),
                                      lb_trace_packet_count(trace));
}
