#include "io/table/series.h"

#include <math.h>
#include <stdlib.h>

enum { POLLED_ROWS = 1 << 14 };

lb_status lbi_series_add(lbi_series *s, lbi_sample sample) {
    bool is_counter = s->stream->options->values == LB_TRACE_VALUES_COUNTER;
    LBI_TRY(lbi_sink_check_count(s->sink, (int64_t)s->count + !is_counter));
    if (s->count == s->room) {
        size_t room = s->room + s->room / 2 + 64;
        lbi_sample *grown = realloc(s->samples, room * sizeof *grown);
        if (!grown)
            return LBI_NO_MEMORY();
        s->samples = grown;
        s->room = room;
    }
    if (!s->timed)
        sample.time_ns = (int64_t)s->count;
    s->late += s->count && sample.time_ns < s->samples[s->count - 1].time_ns;
    s->samples[s->count++] = sample;
    return LB_OK;
}

/* For anything that starts with its time. */
static int by_time(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Totals of one time add up. A counter or a rate can have only one value at a time. */
static lb_status merge_equal_times(lbi_series *s) {
    lb_trace_values kind = s->stream->options->values;
    size_t kept = 1;
    for (size_t i = 1; i < s->count; i++) {
        lbi_mixed_number *last = &s->samples[kept - 1].value, next = s->samples[i].value;
        if (s->samples[i].time_ns != s->samples[kept - 1].time_ns)
            s->samples[kept++] = s->samples[i];
        else if (kind == LB_TRACE_VALUES_TOTALS)
            last->fraction += (double)next.whole + next.fraction;
        else if (kind == LB_TRACE_VALUES_RATE || last->whole != next.whole ||
                 last->fraction != next.fraction)
            return LBI_FAIL(LB_ERR_FORMAT,
                            "several rows have the same time, %.9g s after the first; choose one "
                            "interface's rows with where, or save the times with all their digits",
                            1e-9 * (double)(s->samples[i].time_ns - s->samples[0].time_ns));
    }
    size_t merged = s->count - kept;
    s->count = kept;
    if (!merged || kind != LB_TRACE_VALUES_TOTALS)
        return LB_OK;
    return lbi_sink_warn(s->sink,
                         "added up %zu row%s with the time of another; if they are of several "
                         "interfaces, choose one with where",
                         merged, lbi_plural((int64_t)merged));
}

static lb_status put_in_order(lbi_series *s) {
    if (s->late) {
        qsort(s->samples, s->count, sizeof *s->samples, by_time);
        LBI_TRY(lbi_sink_warn(s->sink,
                              "%zu of %zu rows came out of order; they were sorted by time",
                              s->late, s->count));
    }
    int64_t span;
    if (__builtin_sub_overflow(s->samples[s->count - 1].time_ns, s->samples[0].time_ns, &span) ||
        span >> 62)
        return LBI_FAIL(LB_ERR_FORMAT, "its times span over 146 years; check their unit");
    return merge_equal_times(s);
}

/* The lower median, of a spread of the gaps if they are many. */
static int64_t usual_gap(const lbi_series *s) {
    enum { MOST = 1001 };
    int64_t gaps[MOST];
    size_t all = s->count - 1, count = all < MOST ? all : MOST;
    for (size_t i = 0; i < count; i++) {
        const lbi_sample *from = s->samples + (uint64_t)i * all / count;
        gaps[i] = from[1].time_ns - from[0].time_ns;
    }
    qsort(gaps, count, sizeof *gaps, by_time);
    return gaps[(count - 1) / 2];
}

static lb_status pass_on(lbi_series *s, int64_t length_ns, double units) {
    const lb_trace_reader *options = s->stream->options;
    if (options->values == LB_TRACE_VALUES_RATE)
        units *= (double)(s->timed ? length_ns : options->slot_ns) / LBI_SECOND_NS;
    double exact = units * s->unit_bytes + s->carry, bytes = fmax(0, floor(exact + 0.5));
    int64_t amount = bytes < 0x1p63 ? (int64_t)bytes : INT64_MAX;
    s->carry = exact - bytes;
    return s->timed ? lbi_sink_add_interval(s->sink, length_ns, amount)
                    : lbi_sink_add(s->sink, amount, 0);
}

static lb_status pass_all_on(lbi_series *s, int64_t usual_ns) {
    enum { LONG_GAP = 3 }; /* In usual gaps: more than a late poll or one missed. */
    bool is_counter = s->stream->options->values == LB_TRACE_VALUES_COUNTER;
    lbi_counter counter = lbi_counter_start(s->samples, is_counter ? s->count : 0);
    int64_t long_gaps = 0, last_ns = s->last_gap_ns > 0 ? s->last_gap_ns : usual_ns;
    for (size_t i = 0; i < s->count - is_counter; i++) {
        const lbi_sample *row = s->samples + i;
        int64_t length_ns = i + 1 < s->count ? row[1].time_ns - row->time_ns : last_ns;
        long_gaps += length_ns / LONG_GAP >= usual_ns;
        LBI_TRY(pass_on(s, length_ns,
                        is_counter ? lbi_counter_step(&counter, s->samples, i)
                                   : (double)row->value.whole + row->value.fraction));
        if (i % POLLED_ROWS == 0)
            LBI_TRY(lbi_stream_poll(s->stream));
    }
    LBI_TRY(lbi_counter_report(&counter, s->count - 1, s->sink));
    if (!long_gaps)
        return LB_OK;
    return lbi_sink_warn(
        s->sink,
        "%" PRId64 " row%s cover%s at least %d times the usual %.6g s, and the traffic was taken "
        "as even over that time; if rows of zeros were left out, put them back",
        long_gaps, lbi_plural(long_gaps), long_gaps == 1 ? "s" : "", LONG_GAP,
        1e-9 * (double)usual_ns);
}

lb_status lbi_series_finish(lbi_series *s) {
    const lb_trace_reader *options = s->stream->options;
    if (!s->count)
        return LB_OK;
    LBI_TRY(put_in_order(s));
    if (s->count == 1 && options->values == LB_TRACE_VALUES_COUNTER)
        return LBI_FAIL(LB_ERR_FORMAT, "it has one reading of the counter; give at least two");
    bool needs_slot =
        s->timed ? s->count == 1 && s->last_gap_ns <= 0 : options->values == LB_TRACE_VALUES_RATE;
    if (needs_slot && !options->slot_ns)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "nothing shows how long a row lasts; give the length of a slot");
    int64_t usual_ns = s->count > 1 ? usual_gap(s) : needs_slot ? options->slot_ns : s->last_gap_ns;
    if (s->timed)
        LBI_TRY(lb_trace_builder_set_slot_ns(s->sink->builder, usual_ns >> 62 ? 0 : usual_ns));
    return pass_all_on(s, usual_ns > 0 ? usual_ns : 1);
}
