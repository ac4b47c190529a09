/* Takes a table's rows one by one, as packets or as samples of a series. */
#include "io/table/table.h"

#include "io/foreign.h"
#include "io/table/resemblance.h"
#include "io/table/series.h"
#include "io/table/values.h"

#include <stdlib.h>

enum { MOST_IDLE_LINES = 1 << 22 };

/* How each time compares with the one above it. */
typedef struct {
    int64_t first, last, rises, falls, repeats;
    int64_t latest,
        records; /* Times that only jitter, as those of video frames do, keep setting records. */
    bool finer_than_ms, finer_than_s;
} time_steps;

typedef struct {
    lbi_window *window;
    const lb_trace_reader *options;
    lbi_sink *sink;
    lbi_layout layout;
    lbi_values values;
    lbi_series series;
    lbi_evidence evidence;
    lbi_shown names[LBI_ROLES]; /* In the header, which may come again. */
    bool timed, gaps_follow;
    int64_t clock_ns; /* The sum of the gaps so far. */
    int64_t rows, left_out, unread_polls;
    int64_t last_data_line, totals_line;
    time_steps steps;
    lbi_row row;
} table;

static lb_status fail_long_row(int64_t line) {
    return LBI_FAIL(LB_ERR_FORMAT,
                    "line %" PRId64 " is over the limit of %d bytes; give a table with one packet "
                    "a line",
                    line, LB_TRACE_MAX_LINE);
}

static bool gaps_follow(const table *t) {
    lb_trace_values kind = t->options->values;
    if (t->options->times != LB_TRACE_TIMES_GAPS)
        return t->options->times == LB_TRACE_TIMES_GAPS_AFTER;
    return kind == LB_TRACE_VALUES_TOTALS || kind == LB_TRACE_VALUES_RATE ||
           lbi_has_word((lbi_cell){t->window->bytes, t->layout.body.text.at}, "next");
}

static lb_status open_table(table *t) {
    lbi_cursor *cursor = &t->window->cursor;
    if (lbi_cell_length(cursor->text) > LB_TRACE_MAX_LINE &&
        !memchr(cursor->text.at, '\n', LB_TRACE_MAX_LINE + 1))
        return fail_long_row(1);
    lb_status status = lbi_find_layout(&t->layout, *cursor, t->options, &t->row);
    lbi_note_names(&t->evidence, &t->layout, t->options, &t->row);
    LBI_TRY(status);
    lbi_cursor header = t->layout.header;
    if (t->layout.has_header && lbi_next_row(&header, t->layout.separator, &t->row))
        for (int role = 0; role < LBI_ROLES; role++)
            lbi_cell_show(lbi_row_cell(&t->row, t->layout.column[role]), &t->names[role]);
    *cursor = t->layout.body;
    t->last_data_line = cursor->line;
    t->timed = t->layout.column[LBI_TIME] != LBI_NO_COLUMN;
    t->gaps_follow = gaps_follow(t);
    t->sink->binned = !t->timed || lbi_reads_series(t->options);
    t->series =
        (lbi_series){t->window->stream, t->sink, t->layout.quantity.bytes, .timed = t->timed};
    return lbi_values_start(&t->values, &t->layout, t->options, &t->row);
}

static size_t last_used_column(const lbi_layout *layout) {
    size_t time = layout->column[LBI_TIME], size = layout->column[LBI_SIZE];
    return time != LBI_NO_COLUMN && time > size ? time : size;
}

/* A cell too many or too few may have shifted the columns. It is harmless only in text at the end
 * of the row, as in Wireshark's Info. */
static lb_status check_width(const lbi_layout *layout, const lbi_row *row) {
    size_t last_used = last_used_column(layout);
    size_t last = layout->width - 1;
    bool aligned;
    if (row->count > layout->width)
        aligned = last > last_used && lbi_ends_in_text(row, last, layout->separator);
    else if (row->separated < layout->width)
        aligned = row->separated > last_used &&
                  (layout->separator != ' ' || last_used <= 1 ||
                   (row->count == last && last_used + 1 == last && layout->has_header));
    else
        return LB_OK;
    if (aligned)
        return LB_OK;
    return LBI_FAIL(LB_ERR_FORMAT,
                    "line %" PRId64 ": '%s' has %zu cell%s, but the table has %zu column%s; mend "
                    "the row, or quote the cells that hold a separator",
                    row->line, lbi_cell_show(row->text, &(lbi_shown){0}), row->separated,
                    lbi_plural((int64_t)row->separated), layout->width,
                    lbi_plural((int64_t)layout->width));
}

static bool is_totals_row(const lbi_row *row) {
    lbi_cell first = lbi_row_cell(row, 0);
    if (!lbi_is_letter(lbi_cell_peek(first, 0)))
        return false;
    first.end -= first.end[-1] == ':';
    return lbi_cell_is_among(first, "total totals sum summe gesamt") ||
           lbi_cell_equals(first, lbi_cell_of("grand total"));
}

static bool is_cut_off(const table *t) {
    const lbi_row *row = &t->row;
    if (!row->unterminated)
        return false;
    lbi_cell last = lbi_row_cell(row, last_used_column(&t->layout));
    bool lacks_cell = !lbi_cell_length(last) || *last.at == '"';
    return t->window->stream->cut_short || (lacks_cell && t->rows);
}

static void note_step(time_steps *steps, int64_t time, bool is_first) {
    if (is_first)
        steps->first = time;
    else
        ++*(time > steps->last   ? &steps->rises
            : time < steps->last ? &steps->falls
                                 : &steps->repeats);
    steps->finer_than_ms = steps->finer_than_ms || time % 1000000;
    steps->finer_than_s = steps->finer_than_s || time % LBI_SECOND_NS;
    steps->last = time;
    if (is_first || time > steps->latest) {
        steps->latest = time;
        steps->records++;
    }
}

static bool repeats_header(const table *t) {
    for (int role = LBI_ROLES - 1; role >= 0; role--) {
        lbi_cell cell = lbi_row_cell(&t->row, t->layout.column[role]);
        if (lbi_is_digit(lbi_cell_peek(cell, 0)) ||
            strcmp(lbi_cell_show(cell, &(lbi_shown){0}), t->names[role].text) != 0)
            return false;
    }
    return t->layout.has_header;
}

static lb_status read_time(table *t, int64_t *time) {
    LBI_TRY(lbi_read_time(&t->values, &t->row, time));
    if (!t->options->times)
        return LB_OK;
    int64_t gap = *time, before = t->clock_ns;
    if (__builtin_add_overflow(before, gap, &t->clock_ns))
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": the gaps add up to over 292 years; leave out times if "
                        "they are times, or give time-unit",
                        t->row.line);
    *time = t->gaps_follow ? before : t->clock_ns;
    return LB_OK;
}

static lb_status take_sample(table *t, int64_t time) {
    lbi_sample sample = {.time_ns = time};
    lbi_cell cell = lbi_row_cell(&t->row, t->layout.column[LBI_SIZE]);
    if (t->timed && t->options->values == LB_TRACE_VALUES_COUNTER &&
        (cell.at == cell.end || lbi_cell_is_among(cell, "nan na n/a null u"))) {
        t->unread_polls++; /* The next reading makes up for it. */
        return LB_OK;
    }
    LBI_TRY(lbi_read_value(&t->values, &t->row, &sample.value));
    t->series.last_gap_ns = t->gaps_follow ? t->clock_ns - time : 0;
    return lbi_series_add(&t->series, sample);
}

static lb_status take_packet(table *t, int64_t time) {
    int64_t size = 0;
    LBI_TRY(lbi_read_size(&t->values, &t->row, &size));
    lbi_note_row(&t->evidence, (double)time / LBI_SECOND_NS, (double)size);
    return lbi_sink_add(t->sink, t->timed ? time : size, (uint32_t)size);
}

static lb_status take_row(table *t) {
    const lbi_row *row = &t->row;
    int64_t time = 0;
    if (is_totals_row(row) && !t->totals_line) {
        t->totals_line = row->line;
        return LB_OK;
    }
    if (is_cut_off(t)) {
        t->sink->cut_short = true;
        return LB_OK;
    }
    if (repeats_header(t))
        return LB_OK;
    if (!lbi_keeps_row(&t->layout, t->options, row)) {
        t->left_out++;
        t->last_data_line = row->line;
        return t->options->times ? read_time(t, &time) : LB_OK;
    }
    LBI_TRY(check_width(&t->layout, row));
    if (t->timed && !lbi_cell_length(lbi_row_cell(row, t->layout.column[LBI_TIME]))) {
        t->sink->untimed++;
        return LB_OK;
    }
    if (t->timed)
        LBI_TRY(read_time(t, &time));
    note_step(&t->steps, time, !t->rows++);
    t->last_data_line = row->line;
    return lbi_reads_series(t->options) ? take_sample(t, time) : take_packet(t, time);
}

/* In a single column, an empty cell in quotes is a missing amount, where a blank line is not. */
static bool holds_data(const table *t) {
    const lbi_row *row = &t->row;
    return !row->comment &&
           (row->count || (t->layout.width == 1 && lbi_cell_peek(row->text, 0) == '"'));
}

static lb_status read_rows(table *t) {
    lbi_cursor *cursor = &t->window->cursor;
    for (;;) {
        while (lbi_next_row(cursor, t->layout.separator, &t->row)) {
            if (lbi_cell_length(t->row.text) > LB_TRACE_MAX_LINE)
                return fail_long_row(t->row.line);
            if (holds_data(t))
                LBI_TRY(take_row(t));
        }
        size_t held = lbi_cell_length(cursor->text);
        if (cursor->final)
            return LB_OK;
        if (held > LB_TRACE_MAX_LINE)
            return fail_long_row(cursor->line);
        if (cursor->line - t->last_data_line > MOST_IDLE_LINES)
            return LBI_FAIL(LB_ERR_FORMAT,
                            "line %" PRId64 ": over %d lines in a row hold no data; remove them",
                            t->last_data_line, MOST_IDLE_LINES);
        LBI_TRY(lbi_window_fill(t->window, held + 1));
    }
}

static lb_status warn_of_guesses(const table *t) {
    if (t->layout.doubtful_line)
        LBI_TRY(lbi_sink_warn(t->sink,
                              "line %" PRId64 " was skipped as a title or header, but may be data",
                              t->layout.doubtful_line));
    if (t->totals_line)
        LBI_TRY(lbi_sink_warn(t->sink, "line %" PRId64 " was skipped as a row of totals",
                              t->totals_line));
    if (t->unread_polls)
        LBI_TRY(lbi_sink_warn(t->sink, "skipped %" PRId64 " row%s with no reading of the counter",
                              t->unread_polls, lbi_plural(t->unread_polls)));
    if (t->values.first_rounded_line)
        LBI_TRY(lbi_sink_warn(t->sink, "times were rounded to nanoseconds, first on line %" PRId64,
                              t->values.first_rounded_line));
    if (t->values.days_passed)
        LBI_TRY(lbi_sink_warn(
            t->sink, "the times have no dates, and were taken to pass %" PRId64 " midnight%s",
            t->values.days_passed, lbi_plural(t->values.days_passed)));
    return LB_OK;
}

/* Simulators and loggers count whole ms, us or ns. Whole seconds since 1970 are what they seem. */
static bool may_count_ticks(const table *t) {
    const time_steps *steps = &t->steps;
    int64_t first = steps->first / LBI_SECOND_NS, span = steps->latest / LBI_SECOND_NS - first;
    bool is_date = first > 5e8 && first < 2.5e9 && span < 1000 * t->rows;
    return lbi_times_lack_unit(&t->values) && !steps->finer_than_s && span > t->rows && !is_date;
}

/* Columns that read well, but are not the arrival times, or not all their digits. */
static lb_status warn_of_odd_times(const table *t) {
    enum { FEWEST_ROWS = 16 };
    const time_steps *steps = &t->steps;
    int64_t rows = t->rows;
    size_t column = t->layout.column[LBI_TIME] + 1;
    if (rows < FEWEST_ROWS || t->sink->binned)
        return LB_OK;
    if (4 * steps->rises > rows && 4 * steps->falls > rows && 5 * steps->records < rows)
        return lbi_sink_warn(t->sink,
                             "column %zu rises and falls at random; unless the rows were shuffled, "
                             "it holds gaps or sizes and every figure is wrong, so give times "
                             "as gaps, or time-column",
                             column);
    if (may_count_ticks(t))
        return lbi_sink_warn(t->sink,
                             "column %zu holds whole numbers with no unit, which were read as "
                             "seconds; give time-unit as s, ms, us or ns",
                             column);
    if (!steps->finer_than_ms && 4 * steps->repeats >= 3 * rows)
        return lbi_sink_warn(t->sink,
                             "%" PRId64 " of %" PRId64 " times repeat the one above; if they were "
                             "rounded, as spreadsheets do, bursts and peaks come out too large, so "
                             "save column %zu with all its digits",
                             steps->repeats, rows, column);
    return LB_OK;
}

/* Rows that could not be read as packets may still show what they are. */
static void note_unread_rows(table *t) {
    enum { MOST_ROWS = 1000 };
    lbi_cursor rest = t->window->cursor;
    if (t->layout.column[LBI_SIZE] == LBI_NO_COLUMN || !t->rows)
        return;
    for (int i = 0; i < MOST_ROWS && (!i || lbi_next_row(&rest, t->layout.separator, &t->row));
         i++) {
        int64_t time = 0;
        lbi_mixed_number size;
        if (holds_data(t) && lbi_keeps_row(&t->layout, t->options, &t->row) &&
            (!t->timed || !read_time(t, &time)) && !lbi_read_value(&t->values, &t->row, &size))
            lbi_note_row(&t->evidence, (double)time / LBI_SECOND_NS,
                         (double)size.whole + size.fraction);
    }
}

static lb_status explain_failure(table *t, lb_status status, const char *printout) {
    if (status != LB_ERR_FORMAT && status != LB_ERR_INVALID)
        return status;
    if (printout && !t->options->values)
        return LBI_FAIL(LB_ERR_FORMAT, "it is %s", printout);
    char cause[LBI_ERROR_LENGTH];
    snprintf(cause, sizeof cause, "%s", lb_last_error());
    if (!t->options->values && strncmp(cause, "line", 4) == 0)
        note_unread_rows(t);
    const char *kind = t->options->values ? NULL : lbi_resemblance(&t->evidence);
    return LBI_FAIL(status, "%s%s%s", cause, kind ? ". It looks like " : "", kind ? kind : "");
}

static lb_status read_table(table *t) {
    const char *printout = lbi_foreign_text(t->window->cursor.text);
    lb_status status = open_table(t);
    if (status == LB_OK)
        status = read_rows(t);
    if (status != LB_OK)
        return explain_failure(t, status, printout);
    if (t->left_out && !t->rows)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "none of its %" PRId64
                        " rows is kept by where; give a cell's whole text, in its own case",
                        t->left_out);
    const char *kind = printout ? printout : lbi_resemblance(&t->evidence);
    if (kind && !t->options->values)
        LBI_TRY(lbi_sink_warn(t->sink, "each row was read as %s, but it looks like %s",
                              t->timed ? "a packet" : "an amount", kind));
    LBI_TRY(lbi_series_finish(&t->series));
    LBI_TRY(warn_of_guesses(t));
    return warn_of_odd_times(t);
}

lb_status lbi_read_table(lbi_window *window, lbi_sink *sink) {
    table *t = calloc(1, sizeof *t);
    if (!t)
        return LBI_NO_MEMORY();
    t->window = window;
    t->options = window->stream->options;
    t->sink = sink;
    lb_status status = read_table(t);
    free(t->series.samples);
    free(t);
    return status;
}
