/* Slots of uneven lengths. Each amount is spread evenly over its slot, so the bytes by a time are
 * linear between the ends of slots. */
#include "meter/wide.h"
#include "trace/trace.h"

int64_t lbi_uneven_bytes_by(const lb_trace *trace, lbi_uneven_cursor *cursor, int64_t time) {
    for (; cursor->slot < trace->length && trace->ends[cursor->slot] <= time; cursor->slot++)
        cursor->bytes_before += trace->values[cursor->slot];
    if (time <= 0 || cursor->slot == trace->length)
        return cursor->bytes_before;
    int64_t start = cursor->slot ? trace->ends[cursor->slot - 1] : 0;
    uint64_t amount = (uint64_t)trace->values[cursor->slot], passed = (uint64_t)(time - start),
             rest;
    uint64_t part = divide_wide(product_high(amount, passed), product_low(amount, passed),
                                (uint64_t)(trace->ends[cursor->slot] - start), &rest);
    return cursor->bytes_before + (int64_t)part;
}

/* The busiest window starts or ends where a slot does. */
int64_t lbi_uneven_busiest(const lb_trace *trace, int64_t window_ns) {
    lbi_uneven_cursor ahead = {0}, behind = {0};
    int64_t most = 0, start = 0, by_start = 0;
    for (size_t i = 0; i < trace->length; i++) {
        int64_t end = trace->ends[i], by_end = by_start + trace->values[i];
        int64_t from_start = lbi_uneven_bytes_by(trace, &ahead, start + window_ns) - by_start;
        int64_t up_to_end = by_end - lbi_uneven_bytes_by(trace, &behind, end - window_ns);
        most = from_start > most ? from_start : most;
        most = up_to_end > most ? up_to_end : most;
        start = end;
        by_start = by_end;
    }
    return most;
}
