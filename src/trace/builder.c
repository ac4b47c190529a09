/* Every way of making a trace goes through the builder. */
#include "trace/trace.h"

#include <stdlib.h>
#include <string.h>

typedef enum { PACKETS, AMOUNTS, INTERVALS } entry_kind;

struct lb_trace_builder {
    lb_trace held; /* Its arrays may be allocated while it is still empty. */
    entry_kind kind;
    size_t capacity;
    size_t late_packets;
    int64_t earliest, latest;
    int64_t slot_ns;
    lbi_watch watch;
};

lb_status lb_trace_builder_new(lb_trace_builder **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? LB_OK : LBI_NO_MEMORY();
}

void lb_trace_builder_free(lb_trace_builder *builder) {
    if (!builder)
        return;
    free(builder->held.values);
    free(builder->held.sizes);
    free(builder->held.ends);
    free(builder);
}

static lb_status check_addition(const lb_trace_builder *builder, entry_kind kind, size_t count) {
    static const char *const names[] = {"packets", "amounts", "intervals"};
    if (builder->held.length && builder->kind != kind)
        return LBI_FAIL(LB_ERR_INVALID, "the builder holds %s; use another builder for %s",
                        names[builder->kind], names[kind]);
    return lbi_check_size(kind == AMOUNTS ? "slots" : "count", count, 0,
                          LB_TRACE_MAX_LENGTH - builder->held.length);
}

static void *resize(void *array, size_t count, size_t size) {
    return count <= SIZE_MAX / size ? realloc(array, count * size) : NULL;
}

/* Grows by a quarter only, as the arrays may fill most of the address space allowed. */
static lb_status reserve(lb_trace_builder *builder, entry_kind kind, size_t count) {
    lb_trace *held = &builder->held;
    size_t capacity = held->length + count;
    if (capacity <= builder->capacity)
        return LB_OK;
    capacity += held->length / 4;
    int64_t *values = resize(held->values, capacity, sizeof *values);
    if (!values)
        return LBI_NO_MEMORY();
    held->values = values;
    if (kind == INTERVALS) {
        int64_t *ends = resize(held->ends, capacity, sizeof *ends);
        if (!ends)
            return LBI_NO_MEMORY();
        held->ends = ends;
    }
    if (kind == PACKETS) {
        uint32_t *sizes = resize(held->sizes, capacity, sizeof *sizes);
        if (!sizes)
            return LBI_NO_MEMORY();
        held->sizes = sizes;
    }
    builder->capacity = capacity;
    builder->kind = kind;
    return LB_OK;
}

lb_status lb_trace_builder_add_packets(lb_trace_builder *builder, const int64_t *times_ns,
                                       const uint32_t *sizes, size_t count) {
    LBI_REQUIRE(builder);
    if (!count)
        return LB_OK;
    LBI_REQUIRE(times_ns);
    LBI_REQUIRE(sizes);
    LBI_TRY(check_addition(builder, PACKETS, count));
    lb_trace *held = &builder->held;
    int64_t earliest = held->length ? builder->earliest : times_ns[0];
    int64_t latest = held->length ? builder->latest : times_ns[0];
    int64_t bytes = 0; /* LB_TRACE_MAX_LENGTH sizes stay below 2^62. */
    size_t late = 0;
    for (size_t i = 0; i < count; i++) {
        late += times_ns[i] < latest;
        latest = times_ns[i] > latest ? times_ns[i] : latest;
        earliest = times_ns[i] < earliest ? times_ns[i] : earliest;
        bytes += sizes[i];
    }
    if ((uint64_t)latest - (uint64_t)earliest > LBI_TRACE_MAX_TOTAL)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the times run from %" PRId64 " to %" PRId64
                        " ns, over 146 years; check their unit",
                        earliest, latest);
    LBI_TRY(reserve(builder, PACKETS, count));
    memcpy(held->values + held->length, times_ns, count * sizeof *times_ns);
    memcpy(held->sizes + held->length, sizes, count * sizeof *sizes);
    held->length += count;
    held->bytes += bytes;
    builder->late_packets += late;
    builder->earliest = earliest;
    builder->latest = latest;
    return LB_OK;
}

static lb_status append_amounts(lb_trace_builder *builder, entry_kind kind, const int64_t *amounts,
                                size_t slots) {
    LBI_REQUIRE(amounts);
    lb_trace *held = &builder->held;
    int64_t bytes = held->bytes;
    for (size_t i = 0; i < slots; i++) {
        if (amounts[i] < 0 || amounts[i] > LBI_TRACE_MAX_TOTAL - bytes)
            return LBI_FAIL(LB_ERR_INVALID,
                            "amounts[%zu] is %" PRId64
                            "; give amounts of 0 or more whose sum is at most 2^62",
                            i, amounts[i]);
        bytes += amounts[i];
    }
    LBI_TRY(reserve(builder, kind, slots));
    memcpy(held->values + held->length, amounts, slots * sizeof *amounts);
    held->length += slots;
    held->bytes = bytes;
    return LB_OK;
}

lb_status lb_trace_builder_add_amounts(lb_trace_builder *builder, const int64_t *amounts,
                                       size_t slots) {
    LBI_REQUIRE(builder);
    if (!slots)
        return LB_OK;
    LBI_TRY(check_addition(builder, AMOUNTS, slots));
    return append_amounts(builder, AMOUNTS, amounts, slots);
}

lb_status lb_trace_builder_add_intervals(lb_trace_builder *builder, const int64_t *lengths_ns,
                                         const int64_t *amounts, size_t count) {
    LBI_REQUIRE(builder);
    if (!count)
        return LB_OK;
    LBI_REQUIRE(lengths_ns);
    LBI_TRY(check_addition(builder, INTERVALS, count));
    size_t first = builder->held.length;
    int64_t start = first ? builder->held.ends[first - 1] : 0, end = start;
    for (size_t i = 0; i < count; end += lengths_ns[i++])
        if (lengths_ns[i] < 1 || lengths_ns[i] > LBI_TRACE_MAX_TOTAL - end)
            return LBI_FAIL(LB_ERR_INVALID,
                            "lengths_ns[%zu] is %" PRId64
                            "; give lengths of 1 or more that add up to at most 146 years",
                            i, lengths_ns[i]);
    LBI_TRY(append_amounts(builder, INTERVALS, amounts, count));
    for (size_t i = 0; i < count; i++)
        builder->held.ends[first + i] = start += lengths_ns[i];
    return LB_OK;
}

lb_status lb_trace_builder_add_warning(lb_trace_builder *builder, const char *text) {
    LBI_REQUIRE(builder);
    LBI_REQUIRE(text);
    lb_trace *held = &builder->held;
    if (held->warning_count == LB_TRACE_MAX_WARNINGS)
        return LBI_FAIL(LB_ERR_INVALID, "the builder has %d warnings already; join some",
                        LB_TRACE_MAX_WARNINGS);
    size_t length = strnlen(text, sizeof *held->warnings - 1);
    while (length && (text[length] & 0xC0) == 0x80) /* Cut between characters. */
        length--;
    snprintf(held->warnings[held->warning_count++], sizeof *held->warnings, "%.*s", (int)length,
             text);
    return LB_OK;
}

lb_status lb_trace_builder_set_slot_ns(lb_trace_builder *builder, int64_t slot_ns) {
    LBI_REQUIRE(builder);
    LBI_TRY(lbi_check_integer("slot_ns", slot_ns, 0, LBI_TRACE_MAX_TOTAL));
    builder->slot_ns = slot_ns;
    return LB_OK;
}

lb_status lb_trace_builder_set_progress(lb_trace_builder *builder, lb_progress_fn progress,
                                        void *user) {
    LBI_REQUIRE(builder);
    builder->watch = (lbi_watch){.progress = progress, .user = user};
    return LB_OK;
}

int64_t lb_trace_builder_slot_ns(const lb_trace_builder *builder) {
    return builder ? builder->slot_ns : 0;
}

lb_progress_fn lb_trace_builder_progress(const lb_trace_builder *builder, void **user) {
    if (user)
        *user = builder ? builder->watch.user : NULL;
    return builder ? builder->watch.progress : NULL;
}

/* Sets the slot of intervals, and returns whether they are all that long. */
static bool settle_slot(lb_trace *trace) {
    const int64_t *ends = trace->ends;
    bool even = true;
    for (size_t i = 1; even && i < trace->length; i++)
        even = ends[i] - ends[i - 1] == ends[0];
    if (even || !trace->slot_ns)
        trace->slot_ns = ends[trace->length - 1] / (int64_t)trace->length;
    return even;
}

static void move_held(lb_trace_builder *builder, lb_trace *trace) {
    *trace = builder->held;
    if (builder->kind != PACKETS) {
        free(trace->sizes);
        trace->sizes = NULL;
        trace->slot_ns = builder->slot_ns;
    }
    if (builder->kind != INTERVALS || settle_slot(trace)) {
        free(trace->ends);
        trace->ends = NULL;
    }
    if (builder->late_packets)
        snprintf(trace->warnings[trace->warning_count++], sizeof *trace->warnings,
                 "%zu of %zu packets came out of order; they were sorted by time",
                 builder->late_packets, trace->length);
    *builder = (lb_trace_builder){.slot_ns = builder->slot_ns, .watch = builder->watch};
}

lb_status lb_trace_builder_finish(lb_trace_builder *builder, lb_trace **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(builder);
    size_t length = builder->held.length;
    if (!length)
        return LBI_FAIL(LB_ERR_INVALID, "the trace is empty; give at least one packet or amount");
    if (builder->kind == AMOUNTS)
        LBI_TRY(lbi_check_integer("slot_ns", builder->slot_ns, 0,
                                  LBI_TRACE_MAX_TOTAL / (int64_t)length));
    if (builder->late_packets)
        LBI_TRY(lbi_trace_sort(&builder->held, &builder->watch));
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    move_held(builder, *out);
    return LB_OK;
}

static lb_status finish_once(lb_trace_builder *builder, lb_status added, lb_trace **out) {
    lb_status status = added == LB_OK ? lb_trace_builder_finish(builder, out) : added;
    free(builder->held.values);
    free(builder->held.sizes);
    return status;
}

lb_status lb_trace_new(lb_trace **out, const int64_t *times_ns, const uint32_t *sizes,
                       size_t count) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    lb_trace_builder builder = {0};
    return finish_once(&builder, lb_trace_builder_add_packets(&builder, times_ns, sizes, count),
                       out);
}

lb_status lb_trace_new_binned(lb_trace **out, const int64_t *amounts, size_t slots,
                              int64_t slot_ns) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    lb_trace_builder builder = {.slot_ns = slot_ns};
    return finish_once(&builder, lb_trace_builder_add_amounts(&builder, amounts, slots), out);
}
