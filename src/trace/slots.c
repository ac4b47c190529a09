/* Cutting a trace into slots, and its busiest window. */
#include "trace/trace.h"

#include <math.h>

lb_status lbi_slots_measure(lbi_slots *slots, const lb_trace *trace, int64_t slot_ns) {
    LBI_REQUIRE(trace);
    LBI_TRY(lbi_check_integer("slot_ns", slot_ns, 0, LBI_TRACE_MAX_TOTAL));
    if (!slot_ns)
        slot_ns = lb_trace_default_slot_ns(trace);
    if (trace->ends && slot_ns < trace->slot_ns / 2)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the slot is %" PRId64 " ns, but the trace has totals over about %" PRId64
                        " ns, which show nothing finer; give that or more",
                        slot_ns, trace->slot_ns);
    if (!trace->ends && trace->slot_ns && slot_ns % trace->slot_ns)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the slot is %" PRId64 " ns, but the trace is binned in slots of %" PRId64
                        " ns; give a multiple of that",
                        slot_ns, trace->slot_ns);
    *slots = (lbi_slots){.trace = trace, .slot_ns = slot_ns, .width = slot_ns};
    if (!trace->sizes && !trace->ends)
        slots->width = trace->slot_ns ? slot_ns / trace->slot_ns : 1;
    return LB_OK;
}

lb_status lbi_slots_start(lbi_slots *slots, const lb_trace *trace, int64_t slot_ns) {
    LBI_TRY(lbi_slots_measure(slots, trace, slot_ns));
    int64_t last = trace->ends ? trace->ends[trace->length - 1] - 1
                               : lbi_trace_place(trace, trace->length - 1);
    int64_t count = last / slots->width + 1;
    if ((trace->sizes || trace->ends) && count > LB_TRACE_MAX_SLOTS)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "a slot of %" PRId64 " ns cuts the trace into %" PRId64
                        " slots, over the limit of %d; give a slot of %" PRId64 " ns or more",
                        slots->slot_ns, count, LB_TRACE_MAX_SLOTS, last / LB_TRACE_MAX_SLOTS + 1);
    slots->count = (size_t)count;
    slots->whole_count = (size_t)((last + 1) / slots->width);
    return LB_OK;
}

lb_status lb_trace_slot_count(const lb_trace *trace, int64_t slot_ns, size_t *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    lbi_slots slots;
    LBI_TRY(lbi_slots_start(&slots, trace, slot_ns));
    *out = slots.count;
    return LB_OK;
}

lb_status lb_trace_bin(const lb_trace *trace, int64_t slot_ns, int64_t *amounts, size_t slots) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(amounts);
    lbi_slots walk;
    LBI_TRY(lbi_slots_start(&walk, trace, slot_ns));
    if (slots != walk.count)
        return LBI_FAIL(LB_ERR_INVALID, "slots is %zu; give lb_trace_slot_count(), which is %zu",
                        slots, walk.count);
    for (size_t k = 0; k < slots; k++)
        amounts[k] = lbi_slots_next(&walk);
    return LB_OK;
}

static int64_t busiest(const lb_trace *trace, int64_t width) {
    int64_t held = 0;
    int64_t most = 0;
    for (size_t first = 0, last = 0; last < trace->length; last++) {
        held += lbi_trace_amount(trace, last);
        while (lbi_trace_place(trace, last) - lbi_trace_place(trace, first) >= width)
            held -= lbi_trace_amount(trace, first++);
        most = held > most ? held : most;
    }
    return most;
}

lb_status lb_trace_peak_rate(const lb_trace *trace, int64_t slot_ns, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    lbi_slots window;
    LBI_TRY(lbi_slots_measure(&window, trace, slot_ns));
    double most = (double)(trace->ends ? lbi_uneven_busiest : busiest)(trace, window.width);
    bool timed = trace->sizes || trace->slot_ns;
    *out = timed ? most * LBI_NS_PER_SECOND / (double)window.slot_ns : most;
    /* Windows that tile the trace reach past its end, where the mean counts no time. */
    if (lb_trace_duration_ns(trace))
        *out = fmax(*out, lb_trace_mean_rate(trace));
    return LB_OK;
}
