#include "io/table/counter.h"

#include <math.h>

/* A fall is a wrap if the rate that this implies is at most so many times the highest seen. A
 * larger factor would take more restarts for wraps, and invent traffic in silence. */
#define PLAUSIBLE_SURGE 2

static bool falls(const lbi_sample *from) {
    lbi_mixed_number a = from[0].value, b = from[1].value;
    return b.whole < a.whole || (b.whole == a.whole && b.fraction < a.fraction);
}

static double rise(const lbi_sample *from, uint64_t mask) {
    return (double)((from[1].value.whole - from[0].value.whole) & mask) +
           (from[1].value.fraction - from[0].value.fraction);
}

static double gap(const lbi_sample *from) {
    return (double)(from[1].time_ns - from[0].time_ns);
}

lbi_counter lbi_counter_start(const lbi_sample *samples, size_t count) {
    lbi_counter counter = {.mask = UINT32_MAX, .fastest = -1};
    for (size_t i = 0; i < count; i++) {
        if (samples[i].value.whole > UINT32_MAX)
            counter.mask = UINT64_MAX;
        if (i + 1 < count && !falls(samples + i))
            counter.fastest =
                fmax(counter.fastest, rise(samples + i, UINT64_MAX) / gap(samples + i));
    }
    return counter;
}

double lbi_counter_step(lbi_counter *counter, const lbi_sample *samples, size_t i) {
    const lbi_sample *from = samples + i;
    double step = rise(from, counter->mask);
    /* With no rate to go by, half the range decides, as in serial arithmetic (RFC 1982). */
    double most = counter->fastest < 0 ? (double)counter->mask / 2
                                       : PLAUSIBLE_SURGE * counter->fastest * gap(from);
    if (falls(from) && (step > most || step <= 0)) {
        counter->first_restart = counter->restarts++ ? counter->first_restart : i + 2;
        return (double)from[1].value.whole + from[1].value.fraction;
    }
    counter->wraps += falls(from);
    counter->largest_step = fmax(counter->largest_step, step);
    return step;
}

lb_status lbi_counter_report(const lbi_counter *counter, size_t steps, lbi_sink *sink) {
    if (counter->restarts > 1 && 4 * counter->restarts > steps)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "the values fall in %zu of %zu steps, so they are not one counter; give "
                        "values as totals, or choose one counter's rows with where",
                        counter->restarts, steps);
    if (counter->restarts)
        LBI_TRY(lbi_sink_warn(
            sink,
            "the counter restarts %zu time%s, first at sample %zu; it was taken to start from 0, "
            "and what it had counted since the sample before is missing",
            counter->restarts, lbi_plural((int64_t)counter->restarts), counter->first_restart));
    if (counter->wraps && counter->largest_step > (double)counter->mask / 2)
        return lbi_sink_warn(sink, "the counter wraps, and moves by over half its range between "
                                   "samples, so wraps may have gone unseen; poll more often or use "
                                   "a 64-bit counter, and give where if the rows mix counters");
    return LB_OK;
}
