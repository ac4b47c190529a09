/* What the first rows show about how a table writes numbers and dates. */
#include "io/table/values.h"

enum { SAMPLED_ROWS = 5000 };

typedef struct {
    char likely_mark;
    int rows;
    int like_serial_dates, most_decimals;
    int like_grouped_counts;
    bool steps_back;
    uint64_t last_lead;
} survey;

char lbi_evident_mark(lbi_cell cell) {
    lbi_decimal number;
    bool with_point = lbi_parse_decimal(cell, '.', &number);
    bool with_comma = lbi_parse_decimal(cell, ',', &number);
    if (with_point == with_comma)
        return '\0';
    return with_point ? '.' : ',';
}

static bool is_fraction(lbi_cell cell, char mark) {
    lbi_decimal number;
    int64_t whole;
    bool rounded = false;
    return lbi_parse_decimal(cell, mark, &number) &&
           lbi_decimal_scale(number, 1, &whole, &rounded) && rounded;
}

static void learn_mark(lbi_values *values, survey *seen, lbi_cell time, lbi_cell size) {
    if (!values->mark)
        values->mark = lbi_evident_mark(time);
    if (!values->mark)
        values->mark = lbi_evident_mark(size);
    /* Sizes are whole, so 1,514 has a thousands comma. A point is so often a decimal point that
     * 1.514 counts only between semicolons. */
    if (!values->mark && is_fraction(size, ','))
        seen->likely_mark = '.';
    if (!values->mark && values->layout->separator == ';' && is_fraction(size, '.'))
        seen->likely_mark = ',';
}

static void learn_date_order(lbi_values *values, lbi_cell cell) {
    lbi_moment moment;
    if (values->date_order || !lbi_parse_moment(cell, &moment) || !moment.order_unknown)
        return;
    if (moment.day > 12)
        values->date_order = LB_DATE_ORDER_DAY_FIRST;
    else if (moment.month > 12)
        values->date_order = LB_DATE_ORDER_MONTH_FIRST;
}

/* Two mistakes that would still read as numbers. */
static void note_lookalikes(survey *seen, lbi_cell time, lbi_cell size, char mark) {
    lbi_decimal number;
    int64_t whole;
    bool rounded;
    if (!lbi_parse_decimal(time, mark ? mark : '.', &number) || lbi_cell_length(number.unit) ||
        !lbi_decimal_scale(number, 1, &whole, &rounded))
        return;
    seen->like_serial_dates += whole >= 32874 && whole <= 54789; /* 1990 to 2050 */
    if (-number.exponent > seen->most_decimals)
        seen->most_decimals = -number.exponent;
    seen->like_grouped_counts += !number.exponent && lbi_cell_length(time) <= 3 &&
                                 lbi_cell_length(size) == 3 && size.at == time.end + 1;
    seen->steps_back |= number.digits < seen->last_lead;
    seen->last_lead = number.digits;
}

static lb_status refuse_lookalikes(const survey *seen, const lbi_layout *layout,
                                   const lb_trace_reader *options) {
    /* Spreadsheets write 10 or 15 significant digits. */
    if (seen->like_serial_dates == seen->rows && !layout->unit[LBI_TIME] &&
        (seen->most_decimals == 5 || seen->most_decimals >= 10))
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": the times may be seconds, or a spreadsheet's serial "
                        "dates in days; give time-unit as s or d",
                        layout->body.line);
    if (seen->like_grouped_counts == seen->rows && seen->steps_back && layout->separator == ',' &&
        layout->width == 2 && !layout->has_header && !*options->time_column)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": the rows may be times and sizes, or counts with a "
                        "thousands comma; give time-column as 1, or remove the commas",
                        layout->body.line);
    return LB_OK;
}

lb_status lbi_values_start(lbi_values *values, const lbi_layout *layout,
                           const lb_trace_reader *options, lbi_row *row) {
    static const char marks[] = {[LB_DECIMAL_MARK_POINT] = '.', [LB_DECIMAL_MARK_COMMA] = ','};
    *values = (lbi_values){.layout = layout,
                           .mark = marks[options->decimal_mark],
                           .is_series = lbi_reads_series(options),
                           .date_order = options->date_order};
    survey seen = {0};
    lbi_cursor cursor = layout->body;
    while (seen.rows < SAMPLED_ROWS && lbi_next_row(&cursor, layout->separator, row)) {
        lbi_cell time = lbi_row_cell(row, layout->column[LBI_TIME]);
        lbi_cell size = lbi_row_cell(row, layout->column[LBI_SIZE]);
        if (row->comment || !row->count)
            continue;
        seen.rows++;
        learn_mark(values, &seen, time, size);
        learn_date_order(values, time);
        learn_date_order(values, lbi_row_cell(row, layout->date_column));
        note_lookalikes(&seen, time, size, values->mark);
    }
    bool whole = !values->is_series
                     ? layout->unit[LBI_SIZE] <= 8
                     : options->values == LB_TRACE_VALUES_COUNTER && layout->quantity.bytes <= 1;
    if (!values->mark && whole)
        values->mark = seen.likely_mark;
    return seen.rows ? refuse_lookalikes(&seen, layout, options) : LB_OK;
}
