/* Finds the header and the first row of data, below any titles, notes and comments. */
#include "io/table/layout.h"

enum { SEARCHED_ROWS = 200, SEARCHED_LINES = 5000, MOST_NUMBERS_ABOVE_HEADER = 20 };

typedef struct {
    char separator;
    const lb_trace_reader *options;
    lbi_row *row;
    lbi_cursor at_row, past_row;
} walker;

typedef struct {
    bool has_header, header_is_comment;
    size_t header_count;
    lbi_cursor header, past_header;
    bool has_data;
    size_t data_count, data_width;
    lbi_cursor data;
} landmarks;

static bool step(walker *w) {
    do {
        w->at_row = w->past_row;
        if (!lbi_next_row(&w->past_row, w->separator, w->row))
            return false;
    } while (!w->row->count);
    return true;
}

static bool go_to(walker *w, lbi_cursor cursor) {
    w->past_row = cursor;
    return step(w);
}

/* 2 if most rows with a value have two or more, else 1. */
static int values_in_data(walker w) {
    int rows_with[3] = {0};
    for (int seen = 0; seen < SEARCHED_ROWS && step(&w); seen += !w.row->comment)
        rows_with[w.row->comment ? 0 : lbi_count_values(w.row)]++;
    return rows_with[2] && 4 * rows_with[2] >= rows_with[1] ? 2 : 1;
}

static void mark_header(landmarks *marks, const walker *w) {
    marks->has_header = true;
    marks->header_is_comment = w->row->comment;
    marks->header_count = w->row->count;
    marks->header = w->at_row;
    marks->past_header = w->past_row;
}

static void mark_data(landmarks *marks, const walker *w) {
    marks->has_data = true;
    marks->data_count = w->row->count;
    marks->data_width = w->row->separated;
    marks->data = w->at_row;
}

/* A sentence can name a time and a size by chance, but hardly in as many words as the data has. */
static bool header_fits(const landmarks *marks, const walker *w) {
    if (!marks->header_is_comment && w->separator != ' ')
        return true;
    bool ends_in_text = lbi_ends_in_text(w->row, marks->header_count - 1, w->separator);
    return marks->header_count == w->row->count ||
           (marks->header_count < w->row->count && ends_in_text);
}

/* The last row that names the columns, before the data. */
static landmarks find_named_header(walker w, int values) {
    landmarks marks = {0};
    int numeric_rows = 0;
    for (int seen = 0; seen < SEARCHED_ROWS && step(&w) && w.row->line <= SEARCHED_LINES;
         seen += !w.row->comment) {
        if (!w.row->comment && lbi_count_values(w.row) >= values) {
            if (marks.has_header && header_fits(&marks, &w)) {
                mark_data(&marks, &w);
                break;
            }
            marks.has_header = false;
            if (++numeric_rows > MOST_NUMBERS_ABOVE_HEADER)
                break;
        } else if ((!w.row->comment || !marks.has_header || marks.header_is_comment) &&
                   lbi_names_columns(w.row, w.options)) {
            mark_header(&marks, &w);
        }
    }
    return marks;
}

/* A number that is missing or mistyped, rather than a name. */
static bool is_failed_number(lbi_cell cell) {
    bool full_width_digit = lbi_cell_length(cell) >= 3 && memcmp(cell.at, "\xEF\xBC", 2) == 0 &&
                            (cell.at[2] & 0xF0) == 0x90;
    return full_width_digit || lbi_cell_peek(cell, 0) == '#' ||
           lbi_cell_is_among(cell, "nan na n/a null none inf -inf infinity - ?");
}

static bool could_be_data(lbi_cell cell) {
    for (const char *at = cell.at; at < cell.end; at++)
        if (lbi_is_digit(*at))
            return true;
    return is_failed_number(cell);
}

/* Such as "(ms)" and "bytes". */
static bool is_unit(lbi_cell cell) {
    lbi_heading heading = lbi_read_heading(cell);
    return !lbi_is_value(cell) && lbi_cell_length(cell) <= 16 &&
           (heading.unit[LBI_TIME] || heading.unit[LBI_SIZE] || lbi_read_quantity(cell).is_rate);
}

static bool is_header(const lbi_row *row, const landmarks *marks) {
    if (row->comment || lbi_count_values(row) || row->count < marks->data_count ||
        row->count > marks->data_width)
        return false;
    lbi_cell last = lbi_row_cell(row, row->count - 1);
    if (!marks->has_header)
        return !is_failed_number(last);
    bool holds_units = is_unit(last) && marks->header.line + 1 == row->line && row->count > 1;
    return !holds_units && !could_be_data(last);
}

/* The first row of data, and the nearest row of words above it that is as wide. */
static landmarks find_data(walker w, int values) {
    walker above = w;
    landmarks marks = {0};
    for (int seen = 0; seen < SEARCHED_ROWS && !marks.has_data && step(&w); seen += !w.row->comment)
        if (!w.row->comment && lbi_count_values(w.row) >= values)
            mark_data(&marks, &w);
    for (int seen = 0; seen < SEARCHED_ROWS && step(&w); seen++)
        if (!w.row->comment && w.row->count > marks.data_count && w.row->count <= marks.data_width)
            marks.data_count = w.row->count;
    while (marks.has_data && step(&above) && above.at_row.line < marks.data.line)
        if (is_header(above.row, &marks))
            mark_header(&marks, &above);
    return marks;
}

/* Takes the units from a row below the header, if that is what the row holds. */
static bool read_units_row(lbi_layout *layout, const lbi_row *row) {
    if (lbi_count_values(row))
        return false;
    for (int role = 0; role < LBI_ROLES; role++) {
        lbi_cell cell = lbi_row_cell(row, layout->column[role]);
        bool no_unit = layout->width > 1 && lbi_cell_is_among(cell, "-");
        if (could_be_data(cell) && !no_unit)
            return false;
        int64_t unit = lbi_read_heading(cell).unit[role];
        layout->unit[role] = unit ? unit : layout->unit[role];
    }
    lbi_quantity quantity = lbi_read_quantity(lbi_row_cell(row, layout->column[LBI_SIZE]));
    layout->quantity = quantity.bytes != 0 ? quantity : layout->quantity;
    return true;
}

/* Rows above the body are passed over, which must not lose data in silence. One that touches a body
 * with no header joins it, to be judged like any other row. */
static void review_rows_above(walker w, lbi_layout *layout, int64_t header_line) {
    while (step(&w) && w.at_row.line < layout->body.line) {
        if (w.row->comment || w.row->count > layout->width || w.row->separated < layout->width)
            continue;
        lbi_cell time = lbi_row_cell(w.row, layout->column[LBI_TIME]);
        lbi_cell size = lbi_row_cell(w.row, layout->column[LBI_SIZE]);
        bool doubtful = could_be_data(size) || lbi_is_value(time);
        if (w.row->line < header_line)
            doubtful = lbi_is_value(time) && lbi_is_value(size);
        else if (layout->has_header) /* The header itself. */
            doubtful &= layout->width == 1 && !lbi_read_heading(size).rank[LBI_SIZE];
        if (!doubtful)
            continue;
        if (!layout->has_header && w.past_row.line == layout->body.line)
            layout->body = w.at_row;
        else if (!layout->doubtful_line)
            layout->doubtful_line = w.row->line;
    }
}

/* A note such as "times in ms" may or may not be about the column, which would default to seconds.
 */
static lb_status check_notes_on_units(walker w, const lbi_layout *layout, int64_t header_line) {
    while (step(&w) && w.row->line < layout->body.line && w.row->line <= SEARCHED_LINES) {
        lbi_heading note = lbi_read_heading(w.row->text);
        if (w.row->line != header_line && note.rank[LBI_TIME] && note.unit[LBI_TIME] > 0 &&
            note.unit[LBI_TIME] < LBI_SECOND_NS)
            return LBI_FAIL(LB_ERR_FORMAT,
                            "line %" PRId64
                            ": '%s' suggests that the times are not in seconds; give time-unit",
                            w.row->line, lbi_cell_show(w.row->text, &(lbi_shown){0}));
    }
    return LB_OK;
}

static lb_status settle_series_unit(lbi_layout *layout, const lb_trace_reader *options,
                                    int64_t line) {
    bool wants_rate = options->values == LB_TRACE_VALUES_RATE;
    lbi_quantity *unit = &layout->quantity;
    bool has_multiple = unit->bytes == 1 && layout->unit[LBI_SIZE] == LBI_UNIT_UNKNOWN;
    if (*options->value_unit)
        *unit = (lbi_quantity){options->value_bytes, options->value_is_rate};
    else if (unit->bytes < 0 || has_multiple || unit->is_rate != wants_rate)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64
                        ": the unit of the values is %s; give value-unit, such as %s",
                        line ? line : layout->body.line,
                        unit->is_rate && !wants_rate ? "that of a rate" : "unclear",
                        wants_rate      ? "Mbit/s or B/s"
                        : unit->is_rate ? "B, or values as rate"
                                        : "B, kB or KiB");
    unit->bytes = unit->bytes > 0 ? unit->bytes : 1;
    return LB_OK;
}

static lb_status settle_size_unit(lbi_layout *layout, const lb_trace_reader *options,
                                  int64_t line) {
    if (*options->value_unit && options->value_is_rate != (options->values == LB_TRACE_VALUES_RATE))
        return LBI_FAIL(LB_ERR_INVALID, "value-unit is '%s', which is %s", options->value_unit,
                        options->value_is_rate ? "a rate; give values as rate"
                                               : "a size; give a rate, such as kbit/s");
    if (lbi_reads_series(options))
        return settle_series_unit(layout, options, line);
    double bits = 8 * options->value_bytes;
    if (layout->quantity.bytes > 1 && !layout->quantity.is_rate)
        layout->unit[LBI_SIZE] = LBI_UNIT_UNKNOWN;
    if (*options->value_unit)
        layout->unit[LBI_SIZE] =
            bits < 0x1p62 && (double)(int64_t)bits == bits ? (int64_t)bits : LBI_UNIT_UNKNOWN;
    if (layout->unit[LBI_SIZE] == LBI_UNIT_UNKNOWN)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64
                        ": the sizes are not in bytes or bits; give value-unit, such as KiB or 64B",
                        line);
    return LB_OK;
}

static lb_status settle_units(lbi_layout *layout, const lb_trace_reader *options, int64_t line) {
    if (layout->column[LBI_TIME] == LBI_NO_COLUMN && (options->time_unit_ns || options->times))
        return LBI_FAIL(LB_ERR_INVALID,
                        "it has one amount a row and no times; leave out %s, "
                        "and give the length of a slot",
                        options->times ? "times" : "time-unit");
    if (options->time_unit_ns)
        layout->unit[LBI_TIME] = options->time_unit_ns;
    if (layout->unit[LBI_TIME] == LBI_UNIT_UNKNOWN)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": the unit of the times is unclear; give time-unit, "
                        "after converting them if they are not in s, ms, us or ns",
                        line);
    return settle_size_unit(layout, options, line);
}

static lb_status lay_out_below_header(lbi_layout *layout, walker *w, const landmarks *marks) {
    go_to(w, marks->header);
    layout->width = layout->filled_width = w->row->count;
    layout->body = marks->past_header;
    LBI_TRY(lbi_choose_columns(layout, w->row, w->options));
    if (step(w) && !w->row->comment && read_units_row(layout, w->row))
        layout->body = w->past_row;
    return LB_OK;
}

lb_status lbi_find_layout(lbi_layout *layout, lbi_cursor start, const lb_trace_reader *options,
                          lbi_row *row) {
    *layout = (lbi_layout){.separator = lbi_find_separator(start, row),
                           .column = {LBI_NO_COLUMN, LBI_NO_COLUMN},
                           .date_column = LBI_NO_COLUMN};
    const walker top = {layout->separator, options, row, start, start};
    int values = values_in_data(top);
    landmarks marks = find_named_header(top, values);
    if (!marks.has_header)
        marks = find_data(top, values);
    if (!marks.has_header && !marks.has_data)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "it is not a capture, and no row of numbers is near its top; give a pcap "
                        "or pcapng file, or a table of times and sizes");
    walker w = top;
    layout->has_header = marks.has_header;
    layout->header = marks.header;
    layout->width = marks.data_width;
    layout->filled_width = marks.data_count;
    layout->body = marks.data;
    LBI_TRY(marks.has_header ? lay_out_below_header(layout, &w, &marks)
                             : lbi_choose_columns(layout, NULL, options));
    review_rows_above(top, layout, marks.header.line);
    if (layout->column[LBI_TIME] != LBI_NO_COLUMN && !layout->unit[LBI_TIME] &&
        !options->time_unit_ns)
        LBI_TRY(check_notes_on_units(top, layout, marks.header.line));
    double rate;
    layout->has_own_rates = !layout->quantity.is_rate && !*options->value_unit &&
                            go_to(&w, layout->body) &&
                            lbi_parse_rate(lbi_row_cell(row, layout->column[LBI_SIZE]), &rate);
    if (layout->has_own_rates)
        layout->quantity = (lbi_quantity){1, true};
    return settle_units(layout, options, marks.header.line);
}
