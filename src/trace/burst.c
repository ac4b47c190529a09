/* The smallest token bucket is the highest backlog of a queue drained at its rate. */
#include "meter/wide.h"
#include "trace/trace.h"

typedef struct {
    uint64_t high, low;
} wide_count;

static wide_count times(uint64_t a, uint64_t b) {
    return (wide_count){product_high(a, b), product_low(a, b)};
}

static bool is_below(wide_count a, wide_count b) {
    return a.high < b.high || (a.high == b.high && a.low < b.low);
}

static wide_count plus(wide_count a, wide_count b) {
    uint64_t low = a.low + b.low;
    return (wide_count){a.high + b.high + (low < a.low), low};
}

static wide_count minus_or_zero(wide_count a, wide_count b) {
    if (is_below(a, b))
        return (wide_count){0, 0};
    return (wide_count){a.high - b.high - (a.low < b.low), a.low - b.low};
}

static void cancel_common_factor(uint64_t *numerator, uint64_t *denominator) {
    uint64_t factor = *denominator;
    for (uint64_t rest = *numerator; rest;) {
        uint64_t next = factor % rest;
        factor = rest;
        rest = next;
    }
    *numerator /= factor;
    *denominator /= factor;
}

/* The queue drains `drained` / `parts` bytes a nanosecond, and is counted in those parts. */
static int64_t highest_backlog(const lb_trace *trace, uint64_t drained, uint64_t parts) {
    wide_count backlog = {0, 0};
    wide_count highest = {0, 0};
    for (size_t i = 0; i < trace->length; i++) {
        int64_t gap = i ? lbi_trace_gap(trace, i) : 0;
        backlog = minus_or_zero(backlog, times(drained, (uint64_t)gap));
        backlog = plus(backlog, times(parts, (uint64_t)lbi_trace_amount(trace, i)));
        if (is_below(highest, backlog))
            highest = backlog;
    }
    uint64_t remainder;
    uint64_t bytes = divide_wide(highest.high, highest.low, parts, &remainder);
    return (int64_t)bytes + (remainder != 0);
}

lb_status lb_trace_burst(const lb_trace *trace, uint64_t rate, uint64_t rate_seconds,
                         int64_t *out) {
    LBI_REQUIRE(trace);
    LBI_REQUIRE(out);
    if (!rate_seconds)
        return LBI_FAIL(LB_ERR_INVALID, "rate_seconds is 0; give 1 or more");
    if (!trace->sizes && !trace->slot_ns)
        return LBI_FAIL(LB_ERR_INVALID, "the trace has one amount per slot and no times, so a rate "
                                        "means nothing to it; give the length of its slot");
    uint64_t drained = rate;
    uint64_t seconds = rate_seconds;
    uint64_t ticks = LBI_NS_PER_SECOND;
    cancel_common_factor(&drained, &seconds);
    cancel_common_factor(&drained, &ticks);
    if (product_high(seconds, ticks))
        return LBI_FAIL(LB_ERR_INVALID,
                        "the rate, %" PRIu64 " bytes in %" PRIu64
                        " s, is too fine a fraction; give it with fewer digits",
                        rate, rate_seconds);
    *out = highest_backlog(trace, drained, seconds * ticks);
    return LB_OK;
}
