/* What must hold of any reading of a trace, whatever the input. */
#ifndef TRACE_CHECKS_H
#define TRACE_CHECKS_H

#include <leakybucket/trace_file.h>
#include <stdbool.h>
#include <stdlib.h>

static inline void require(bool holds) {
    if (!holds)
        abort();
}

static inline void check_packets(const lb_trace *trace) {
    const int64_t *times = lb_trace_times_ns(trace);
    int64_t bytes = 0, burst;
    for (size_t i = 0; i < lb_trace_packet_count(trace); i++) {
        require(i == 0 || times[i - 1] <= times[i]);
        bytes += lb_trace_sizes(trace)[i];
    }
    require(bytes == lb_trace_bytes(trace));
    require(lb_trace_burst(trace, 1000, 7, &burst) == LB_OK && burst <= bytes);
}

/* Returns the packets read. */
static inline size_t read_and_check(lb_trace_reader *reader, const uint8_t *data, size_t size) {
    lb_trace *trace;
    lb_trace_reader_set_max_bytes(reader, 1 << 22);
    lb_set_last_error("");
    lb_status status = lb_trace_reader_read_memory(reader, data, size, &trace);
    if (status != LB_OK) {
        require((status == LB_ERR_FORMAT || status == LB_ERR_INVALID) && !trace &&
                *lb_last_error());
        return 0;
    }
    size_t packets = lb_trace_packet_count(trace);
    double hurst, peak;
    if (packets)
        check_packets(trace);
    require(lb_trace_peak_rate(trace, 0, &peak) == LB_OK && peak >= 0);
    require(!lb_trace_duration_ns(trace) || peak >= lb_trace_mean_rate(trace));
    size_t slots = 0; /* A long gap between totals makes many. */
    if (lb_trace_slot_count(trace, 0, &slots) == LB_OK && slots <= 1 << 16) {
        status = lb_trace_hurst(trace, 0, &hurst);
        require(status == LB_OK || status == LB_ERR_NO_ANSWER);
    }
    lb_trace_free(trace);
    return packets;
}

#endif
