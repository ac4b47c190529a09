/* Where the readers put packets and warnings. It passes them to the builder in batches. */
#ifndef LBI_SINK_H
#define LBI_SINK_H

#include "io/stream.h"

#define LBI_SINK_BATCH 1024

typedef struct {
    lb_trace_builder *builder;
    int64_t limit;
    int64_t count;
    bool binned;
    bool cut_short;  /* The input ends inside a packet or row. */
    int64_t untimed; /* Packets skipped for want of a time. */
    size_t warnings;
    char first_note[256]; /* The first warning, which may explain an empty trace. */
    size_t batched;
    int64_t values[LBI_SINK_BATCH];
    uint32_t sizes[LBI_SINK_BATCH];
} lbi_sink;

lb_status lbi_sink_flush(lbi_sink *sink);

/* `value` is a packet's time, or a slot's amount if the sink is binned. */
static inline lb_status lbi_sink_add(lbi_sink *sink, int64_t value, uint32_t size) {
    sink->values[sink->batched] = value;
    sink->sizes[sink->batched] = size;
    sink->count++;
    return ++sink->batched == LBI_SINK_BATCH ? lbi_sink_flush(sink) : LB_OK;
}

/* Fails if `count` packets or amounts are too many. */
lb_status lbi_sink_check_count(const lbi_sink *sink, int64_t count);

/* An amount with a length of its own, for a binned sink that takes nothing else. */
lb_status lbi_sink_add_interval(lbi_sink *sink, int64_t length_ns, int64_t amount);

LBI_PRINTF(2) lb_status lbi_sink_warn(lbi_sink *sink, const char *format, ...);

static inline const char *lbi_plural(int64_t count) {
    return count == 1 ? "" : "s";
}

#endif
