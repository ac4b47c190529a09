#include "io/table/values.h"

enum { NUMBER = 1, UNIT = 2, CLOCK = 4, DATE = 8, OFFSET = 16 };

static lb_status fail_cell(const lbi_row *row, size_t column, const char *complaint) {
    return LBI_FAIL(LB_ERR_FORMAT, "line %" PRId64 ", column %zu: '%s' %s", row->line, column + 1,
                    lbi_cell_show(lbi_row_cell(row, column), &(lbi_shown){0}), complaint);
}

/* A cell such as 1,234 is a number under either mark. */
static lb_status settle_mark(lbi_values *values, const lbi_row *row, size_t column) {
    lbi_cell cell = lbi_row_cell(row, column);
    bool point = memchr(cell.at, '.', lbi_cell_length(cell));
    bool comma = memchr(cell.at, ',', lbi_cell_length(cell));
    lbi_decimal number;
    if (!point && !comma)
        return LB_OK;
    values->mark = lbi_evident_mark(cell);
    if (values->mark || !lbi_parse_decimal(cell, '.', &number))
        return LB_OK;
    if (comma || values->layout->separator == ';')
        return fail_cell(row, column,
                         "may have a decimal mark or a thousands mark; give decimal-mark as point "
                         "or comma");
    values->mark = '.';
    return LB_OK;
}

static lb_status read_number(lbi_values *values, const lbi_row *row, size_t column,
                             lbi_decimal *number, bool *found) {
    lbi_cell cell = lbi_row_cell(row, column);
    if (!values->mark)
        LBI_TRY(settle_mark(values, row, column));
    *found = lbi_parse_decimal(cell, values->mark ? values->mark : '.', number);
    if (*found || !lbi_evident_mark(cell))
        return LB_OK;
    return fail_cell(row, column,
                     values->mark == ','
                         ? "does not suit the table's decimal comma; write all numbers one way"
                         : "does not suit the table's decimal point; write all numbers one way");
}

lb_status lbi_read_size(lbi_values *values, const lbi_row *row, int64_t *bytes) {
    const lbi_layout *layout = values->layout;
    size_t column = layout->column[LBI_SIZE];
    bool timed = layout->column[LBI_TIME] != LBI_NO_COLUMN, found, rounded = false;
    lbi_decimal number;
    LBI_TRY(read_number(values, row, column, &number, &found));
    bool has_unit = found && lbi_cell_length(number.unit);
    int64_t unit_bits = has_unit ? lbi_size_unit_bits(number.unit) : layout->unit[LBI_SIZE];
    if (!found || (has_unit && !unit_bits))
        return fail_cell(row, column, "is not a size; mend the row, or give size-column");
    bool in_bits = unit_bits % 8;
    bool fits = lbi_decimal_scale(number,
                                  in_bits     ? unit_bits
                                  : unit_bits ? unit_bits / 8
                                              : 1,
                                  bytes, &rounded);
    if (fits && (rounded || (in_bits && *bytes % 8)))
        return fail_cell(row, column,
                         "is not a whole number of bytes; give size-column, values as totals or "
                         "rate, or decimal-mark if its "
                         "mark groups thousands");
    if (fits && in_bits)
        *bytes /= 8;
    if (!fits || *bytes < 0 || (*bytes > UINT32_MAX && timed))
        return fail_cell(row, column, "is negative or too large for a size; mend the row");
    return LB_OK;
}

lb_status lbi_read_value(lbi_values *values, const lbi_row *row, lbi_mixed_number *value) {
    size_t column = values->layout->column[LBI_SIZE];
    lbi_quantity unit = values->layout->quantity;
    lbi_decimal number;
    bool found;
    double rate;
    if (unit.is_rate && lbi_parse_rate(lbi_row_cell(row, column), &rate)) {
        *value = (lbi_mixed_number){0, rate / unit.bytes};
        return LB_OK;
    }
    if (values->layout->has_own_rates)
        return fail_cell(row, column,
                         "is not a rate with a clear unit, such as 12.5 Mbit/s, as the first row's "
                         "is; mend or remove the row");
    LBI_TRY(read_number(values, row, column, &number, &found));
    if (!found)
        return fail_cell(row, column,
                         "is not a plain number; mend or remove the row, or give size-column");
    if (lbi_cell_length(number.unit) &&
        (unit.is_rate || (double)lbi_size_unit_bits(number.unit) != 8 * unit.bytes))
        return fail_cell(row, column, "has another unit than its column; give value-unit");
    if (!lbi_decimal_split(number, value))
        return fail_cell(row, column, "is negative, or 2^64 or more; mend the row");
    return LB_OK;
}

static lb_status check_style(lbi_values *values, const lbi_row *row, int style, bool rounded) {
    if (values->time_style && values->time_style != style)
        return fail_cell(row, values->layout->column[LBI_TIME],
                         "is another kind of time than those above; write them all one way");
    values->time_style = style;
    if (rounded && !values->first_rounded_line)
        values->first_rounded_line = row->line;
    return LB_OK;
}

static lb_status time_from_number(lbi_values *values, const lbi_row *row, lbi_decimal number,
                                  int64_t *ns) {
    size_t column = values->layout->column[LBI_TIME];
    bool has_unit = lbi_cell_length(number.unit), rounded = false;
    int64_t unit = has_unit ? lbi_time_unit_ns(number.unit) : values->layout->unit[LBI_TIME];
    if (has_unit && !unit)
        return fail_cell(row, column, "is a size, not a time; give time-column");
    if (!lbi_decimal_scale(number, unit ? unit : LBI_SECOND_NS, ns, &rounded))
        return fail_cell(row, column, "is over 292 years; give time-unit, such as ms, us or ns");
    /* Where some cells have a unit, a bare number needs one from elsewhere. */
    return check_style(values, row, unit ? NUMBER | UNIT : NUMBER, rounded);
}

/* Within a single day the order does not matter: every time moves by the same amount. */
static lb_status day_of(lbi_values *values, const lbi_row *row, size_t column, lbi_moment date,
                        int64_t *days) {
    if (date.order_unknown && !values->date_order) {
        int packed = (date.year * 100 + date.month) * 100 + date.day;
        if (values->first_date && values->first_date != packed)
            return fail_cell(row, column,
                             "may have its day or its month first; give date-order as dmy or mdy");
        values->first_date = packed;
    }
    bool swap = date.order_unknown && values->date_order == LB_DATE_ORDER_MONTH_FIRST;
    if (!lbi_days_since_epoch(date.year, swap ? date.day : date.month, swap ? date.month : date.day,
                              days))
        return fail_cell(row, column, "is not a date from 1678 to 2261; check it, and date-order");
    return LB_OK;
}

/* A time of day that is half a day from the latest one lies across midnight from it. */
static lb_status day_by_midnights(lbi_values *values, const lbi_row *row, int64_t clock_ns,
                                  int64_t *days) {
    enum { MOST_DAYS = 36500, GREATEST_DISORDER_S = 60 };
    int64_t step = values->time_style ? clock_ns - values->latest_clock_ns : 0;
    *days = values->days_passed;
    if (values->days_passed && step > LBI_DAY_NS - GREATEST_DISORDER_S * LBI_SECOND_NS) {
        --*days;
        return LB_OK;
    }
    if (step < -LBI_DAY_NS / 2)
        *days = ++values->days_passed;
    if (*days > MOST_DAYS)
        return fail_cell(row, values->layout->column[LBI_TIME], "is out of order; add the dates");
    values->latest_clock_ns = clock_ns;
    return LB_OK;
}

static lb_status check_zone(lbi_values *values, const lbi_row *row, lbi_cell name) {
    lbi_shown zone;
    lbi_cell_show(name, &zone);
    if (!values->time_style)
        values->first_zone = zone;
    if (strcmp(zone.text, values->first_zone.text) == 0)
        return LB_OK;
    return fail_cell(row, values->layout->column[LBI_TIME],
                     "is in another time zone than the rows above; export times in UTC");
}

static lb_status time_from_moment(lbi_values *values, const lbi_row *row, int64_t *ns) {
    size_t column = values->layout->column[LBI_TIME];
    lbi_moment moment;
    if (lbi_cell_is_among(lbi_row_cell(row, column), "*REF*"))
        return fail_cell(row, column,
                         "restarts Wireshark's clock; unset its time references and export again");
    if (!lbi_parse_moment(lbi_row_cell(row, column), &moment))
        return fail_cell(row, column,
                         "is not a time, such as 1.25, 13:45:01.25 or 2024-01-31 13:45:01.25; mend "
                         "the row, or give time-column");
    if (!moment.has_clock && !values->is_series)
        return fail_cell(row, column, "has no time of day; add it, or give time-column");
    lbi_moment date = moment;
    if (!moment.has_date && values->layout->date_column != LBI_NO_COLUMN) {
        column = values->layout->date_column;
        if (!lbi_parse_moment(lbi_row_cell(row, column), &date) || !date.has_date)
            return fail_cell(row, column, "is not a date, such as 2024-01-31; mend the row");
    }
    int64_t days = 0;
    LBI_TRY(date.has_date ? day_of(values, row, column, date, &days)
                          : day_by_midnights(values, row, moment.clock_ns, &days));
    LBI_TRY(check_zone(values, row, moment.zone_name));
    *ns = days * LBI_DAY_NS + moment.clock_ns;
    int style = CLOCK | (date.has_date ? DATE : 0) | (moment.has_offset ? OFFSET : 0);
    return check_style(values, row, style, moment.rounded);
}

lb_status lbi_read_time(lbi_values *values, const lbi_row *row, int64_t *ns) {
    lbi_decimal number;
    bool found;
    LBI_TRY(read_number(values, row, values->layout->column[LBI_TIME], &number, &found));
    return found ? time_from_number(values, row, number, ns) : time_from_moment(values, row, ns);
}

bool lbi_times_lack_unit(const lbi_values *values) {
    return values->time_style == NUMBER;
}
