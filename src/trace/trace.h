/* What a trace holds, and the walk over its slots. */
#ifndef LBI_TRACE_H
#define LBI_TRACE_H

#include "core/watch.h"

#include <leakybucket/trace.h>

/* Bounds both the bytes and the span of time, so that sums of two never overflow. */
#define LBI_TRACE_MAX_TOTAL (INT64_C(1) << 62)
#define LBI_NS_PER_SECOND 1000000000

struct lb_trace {
    size_t length;
    int64_t *values; /* The packets' times, or the slots' amounts. */
    uint32_t *sizes; /* NULL in a binned trace. */
    int64_t slot_ns; /* Of a binned trace; 0 if unknown. */
    int64_t *ends;   /* Of uneven slots, from the start of the first; else NULL. */
    int64_t bytes;
    size_t warning_count;
    char warnings[LB_TRACE_MAX_WARNINGS + 1][256]; /* The spare one is for sorting. */
};

/* An entry's place since the first: nanoseconds for a packet, slots for an amount. */
static inline int64_t lbi_trace_place(const lb_trace *trace, size_t i) {
    return trace->sizes ? trace->values[i] - trace->values[0] : (int64_t)i;
}

static inline int64_t lbi_trace_amount(const lb_trace *trace, size_t i) {
    return trace->sizes ? trace->sizes[i] : trace->values[i];
}

/* The time from the entry before to entry i, which is not the first. */
static inline int64_t lbi_trace_gap(const lb_trace *trace, size_t i) {
    if (trace->ends)
        return trace->ends[i - 1] - (i > 1 ? trace->ends[i - 2] : 0);
    return trace->sizes ? trace->values[i] - trace->values[i - 1] : trace->slot_ns;
}

/* A place in uneven slots: the slot, and the bytes before it. Starts as zeros. */
typedef struct {
    size_t slot;
    int64_t bytes_before;
} lbi_uneven_cursor;

/* The bytes by `time`, rounded down. With one cursor, the time must not step back. */
int64_t lbi_uneven_bytes_by(const lb_trace *trace, lbi_uneven_cursor *cursor, int64_t time);

/* The most bytes in a window of uneven slots. */
int64_t lbi_uneven_busiest(const lb_trace *trace, int64_t window_ns);

/* Sorts packets by time, stably. If cancelled it leaves the same packets, partly sorted. */
lb_status lbi_trace_sort(lb_trace *trace, lbi_watch *watch);

typedef struct {
    const lb_trace *trace;
    int64_t slot_ns; /* With the default filled in. */
    int64_t width;   /* Of a slot, in places; in nanoseconds over uneven slots. */
    size_t count;
    size_t whole_count; /* Without a last slot that the trace covers only in part. */
    size_t next_entry;
    uint64_t end; /* Of the slot last read. */
    lbi_uneven_cursor uneven;
    int64_t bytes_read; /* Of uneven slots. */
} lbi_slots;

/* Checks a caller's `slot_ns`, and sets `slot_ns` and `width` alone. */
lb_status lbi_slots_measure(lbi_slots *slots, const lb_trace *trace, int64_t slot_ns);

lb_status lbi_slots_start(lbi_slots *slots, const lb_trace *trace, int64_t slot_ns);

static inline int64_t lbi_slots_next(lbi_slots *slots) {
    const lb_trace *trace = slots->trace;
    int64_t amount = 0;
    size_t i = slots->next_entry;
    slots->end += (uint64_t)slots->width;
    if (trace->ends) {
        amount =
            lbi_uneven_bytes_by(trace, &slots->uneven, (int64_t)slots->end) - slots->bytes_read;
        slots->bytes_read += amount;
        return amount;
    }
    for (; i < trace->length && (uint64_t)lbi_trace_place(trace, i) < slots->end; i++)
        amount += lbi_trace_amount(trace, i);
    slots->next_entry = i;
    return amount;
}

#endif
