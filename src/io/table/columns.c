/* Chooses the columns of times and sizes, by the options and the header. */
#include "io/table/layout.h"

enum { CONDITION = LBI_ROLES };

static const char *const role_names[] = {"time", "size", "condition"};
static const char *const option_names[] = {"time-column", "size-column", "the column of where"};

typedef struct {
    size_t column, rival; /* LBI_NO_COLUMN if there is none. */
} match;

static const char *option_for(const lb_trace_reader *options, int role) {
    return role == LBI_TIME ? options->time_column : options->size_column;
}

static bool is_number(const char *option) {
    return *option && !option[strspn(option, "0123456789")];
}

static bool is_none(const char *option, int role) {
    return role == LBI_TIME && strcmp(option, "none") == 0;
}

/* The options may call for a column that would not do for packets. */
static int default_rank(lbi_cell name, const lb_trace_reader *options, int role) {
    enum { BEST = 9 };
    lbi_heading heading = lbi_read_heading(name);
    if (role == LBI_TIME)
        return options->times && heading.holds_gaps ? BEST : heading.rank[role];
    if (!lbi_reads_series(options))
        return heading.rank[role];
    lbi_quantity quantity = lbi_read_quantity(name);
    if (options->values == LB_TRACE_VALUES_RATE)
        return lbi_names_rate(name) ? BEST + (quantity.bytes > 0) : heading.rank[role];
    return heading.rank[role] ? heading.rank[role] : quantity.bytes > 0 && !quantity.is_rate;
}

static int rank_of(lbi_cell name, const char *option, const lb_trace_reader *options, int role) {
    if (!*option)
        return default_rank(name, options, role);
    lbi_cell wanted = lbi_cell_trim(lbi_cell_of(option));
    if (!lbi_cell_equals(name, wanted))
        return 0;
    return 1 + (memcmp(name.at, wanted.at, lbi_cell_length(name)) == 0);
}

static match find_by_name(const lbi_row *header, const char *option, const lb_trace_reader *options,
                          int role) {
    match found = {LBI_NO_COLUMN, LBI_NO_COLUMN};
    int best = 0;
    for (size_t i = 0; header && i < header->count && i < LBI_MAX_COLUMNS; i++) {
        int rank = rank_of(header->cells[i], option, options, role);
        if (rank > best)
            found = (match){i, LBI_NO_COLUMN};
        else if (rank && rank == best)
            found.rival = i;
        best = rank > best ? rank : best;
    }
    return found;
}

bool lbi_names_columns(const lbi_row *row, const lb_trace_reader *options) {
    size_t columns[LBI_ROLES];
    for (int role = 0; role < LBI_ROLES; role++) {
        const char *option = option_for(options, role);
        if (is_none(option, role)) {
            columns[role] = LBI_NO_COLUMN;
            continue;
        }
        columns[role] = find_by_name(row, is_number(option) ? "" : option, options, role).column;
        if (columns[role] == LBI_NO_COLUMN)
            return false;
    }
    return columns[LBI_TIME] != columns[LBI_SIZE];
}

static void list_names(const lbi_row *header, char *list, size_t room) {
    size_t used = 0;
    for (size_t i = 0; i < header->count; i++) {
        lbi_shown shown;
        if (used + 2 * sizeof shown.text > room) {
            snprintf(list + used, room - used, ", ...");
            return;
        }
        used += (size_t)snprintf(list + used, room - used, "%s'%s'", i ? ", " : "",
                                 lbi_cell_show(header->cells[i], &shown));
    }
}

static lb_status fail_not_found(const lbi_layout *layout, const lbi_row *header, const char *option,
                                int role) {
    const char *name = role_names[role];
    const char *binned = role == LBI_TIME ? ", or as none if each row is a slot" : "";
    if (!header)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": the table has %zu column%s and no header; give "
                        "%s as a number from 1%s",
                        layout->body.line, layout->width, layout->width == 1 ? "" : "s",
                        option_names[role], binned);
    char list[320] = "";
    list_names(header, list, sizeof list);
    return LBI_FAIL(LB_ERR_FORMAT,
                    "line %" PRId64 ": no %s column%s%s%s is among %s; give %s as one of "
                    "those names or a number from 1%s",
                    header->line, name, *option ? " '" : "",
                    lbi_cell_show(lbi_cell_of(option), &(lbi_shown){0}), *option ? "'" : "", list,
                    option_names[role], binned);
}

static lb_status choose_by_number(const lbi_layout *layout, const char *option, int role,
                                  size_t *column) {
    size_t number = 0;
    for (const char *digit = option; *digit && number <= LBI_MAX_COLUMNS; digit++)
        number = 10 * number + (size_t)(*digit - '0');
    size_t last = layout->width < LBI_MAX_COLUMNS ? layout->width : LBI_MAX_COLUMNS;
    if (number < 1 || number > last)
        return LBI_FAIL(LB_ERR_INVALID, "%s is %.20s; give a name, or a number from 1 to %zu",
                        option_names[role], option, last);
    *column = number - 1;
    return LB_OK;
}

/* Leaves the column unset if neither an option nor the header tells it. */
static lb_status choose_named(const lbi_layout *layout, const lbi_row *header, const char *option,
                              const lb_trace_reader *options, int role, size_t *column) {
    *column = LBI_NO_COLUMN;
    if (is_none(option, role))
        return LB_OK;
    if (is_number(option))
        return choose_by_number(layout, option, role, column);
    match found = find_by_name(header, option, options, role);
    if (found.column == LBI_NO_COLUMN && *option)
        return fail_not_found(layout, header, option, role);
    if (header && found.rival != LBI_NO_COLUMN)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64 ": columns %zu ('%s') and %zu ('%s') could both hold the "
                        "%s; choose one with %s",
                        header->line, found.column + 1,
                        lbi_cell_show(header->cells[found.column], &(lbi_shown){0}),
                        found.rival + 1, lbi_cell_show(header->cells[found.rival], &(lbi_shown){0}),
                        role_names[role], option_names[role]);
    *column = found.column;
    return LB_OK;
}

/* One column holds amounts. Two without a header hold the time, then the size. A series is in the
 * column beside its times, whatever its name. */
static lb_status fill_in_defaults(lbi_layout *layout, const lbi_row *header,
                                  const lb_trace_reader *options) {
    bool binned = is_none(options->time_column, LBI_TIME);
    size_t *time = &layout->column[LBI_TIME], *size = &layout->column[LBI_SIZE];
    if (layout->filled_width == 1 && *time == LBI_NO_COLUMN) {
        *size = 0;
        return LB_OK;
    }
    bool beside_times = lbi_reads_series(options) && *time < 2;
    if (layout->filled_width == 2 && (!header || beside_times) && !binned) {
        if (*time == LBI_NO_COLUMN)
            *time = *size == 0;
        if (*size == LBI_NO_COLUMN)
            *size = *time == 0;
    }
    if (*time == LBI_NO_COLUMN && !binned)
        return fail_not_found(layout, header, "", LBI_TIME);
    if (*size == LBI_NO_COLUMN)
        return fail_not_found(layout, header, "", LBI_SIZE);
    if (*time == *size)
        return LBI_FAIL(LB_ERR_INVALID,
                        "column %zu would be both the time and the size; give time-column and "
                        "size-column",
                        *time + 1);
    return LB_OK;
}

static lb_status read_headings(lbi_layout *layout, const lbi_row *header,
                               const lb_trace_reader *options) {
    size_t time = layout->column[LBI_TIME];
    for (int role = 0; role < LBI_ROLES; role++)
        layout->unit[role] =
            lbi_column_unit(lbi_row_cell(header, layout->column[role]), (lbi_role)role);
    layout->quantity = lbi_read_quantity(lbi_row_cell(header, layout->column[LBI_SIZE]));
    if (!options->times && lbi_read_heading(lbi_row_cell(header, time)).holds_gaps)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "line %" PRId64
                        ": '%s' holds the gaps between packets; give times as gaps, or a column of "
                        "their times, such as frame.time_relative",
                        header->line, lbi_cell_show(lbi_row_cell(header, time), &(lbi_shown){0}));
    for (size_t i = 0; i < header->count && i < LBI_MAX_COLUMNS; i++)
        if (i != time && lbi_read_heading(header->cells[i]).holds_dates)
            layout->date_column = i;
    return LB_OK;
}

lb_status lbi_choose_columns(lbi_layout *layout, const lbi_row *header,
                             const lb_trace_reader *options) {
    for (int role = 0; role < LBI_ROLES; role++)
        LBI_TRY(choose_named(layout, header, option_for(options, role), options, role,
                             &layout->column[role]));
    for (size_t i = 0; i < options->condition_count; i++)
        LBI_TRY(choose_named(layout, header, options->conditions[i].column, options, CONDITION,
                             &layout->condition_column[i]));
    LBI_TRY(fill_in_defaults(layout, header, options));
    return header ? read_headings(layout, header, options) : LB_OK;
}

static bool meets(const lbi_row *row, size_t column, const lbi_condition *condition) {
    lbi_cell cell = lbi_row_cell(row, column);
    return lbi_cell_length(cell) == strlen(condition->text) &&
           memcmp(cell.at, condition->text, lbi_cell_length(cell)) == 0;
}

bool lbi_keeps_row(const lbi_layout *layout, const lb_trace_reader *options, const lbi_row *row) {
    const size_t *columns = layout->condition_column;
    for (size_t i = 0; i < options->condition_count; i++) {
        bool met = false;
        for (size_t j = 0; !met && j < options->condition_count; j++)
            met = columns[j] == columns[i] && meets(row, columns[j], &options->conditions[j]);
        if (!met)
            return false;
    }
    return true;
}
