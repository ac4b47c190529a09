/* How a table is laid out, as its first rows show. */
#ifndef LBI_LAYOUT_H
#define LBI_LAYOUT_H

#include "io/table/quantity.h"
#include "io/table/row.h"

#define LBI_NO_COLUMN SIZE_MAX

typedef struct {
    char separator;
    size_t width;
    size_t filled_width;      /* Without the empty columns at the end. */
    size_t column[LBI_ROLES]; /* A binned table has LBI_NO_COLUMN for the time. */
    size_t date_column;       /* That goes with times of day, or LBI_NO_COLUMN. */
    int64_t unit[LBI_ROLES];  /* Nanoseconds and bits; 0 if nothing says. */
    lbi_quantity quantity;    /* Of the sizes, where they are totals, a counter or rates. */
    size_t condition_column[LB_TRACE_MAX_CONDITIONS];
    bool has_own_rates; /* Only the cells give the unit, so each must. */
    bool has_header;
    lbi_cursor header, body; /* Good until the window moves. */
    int64_t doubtful_line;   /* The first above the body that may be data, or 0. */
} lbi_layout;

/* `row` is scratch space. On an error, the layout holds what was found by then. */
lb_status lbi_find_layout(lbi_layout *layout, lbi_cursor start, const lb_trace_reader *options,
                          lbi_row *row);

/* Whether a cell is a number or a time, in any style. */
bool lbi_is_value(lbi_cell cell);

/* How many cells of a row are such values, counting up to 2. */
int lbi_count_values(const lbi_row *row);

/* Whether the cells from `column` on are one piece of text that happens to hold separators. */
bool lbi_ends_in_text(const lbi_row *row, size_t column, char separator);

char lbi_find_separator(lbi_cursor start, lbi_row *row);

/* Whether a row names the columns that the options leave to be found by name. */
bool lbi_names_columns(const lbi_row *row, const lb_trace_reader *options);

/* Sets the columns and their units, for a layout whose width is known. `header` may be NULL. */
lb_status lbi_choose_columns(lbi_layout *layout, const lbi_row *header,
                             const lb_trace_reader *options);

/* Whether the row meets the options' conditions. */
bool lbi_keeps_row(const lbi_layout *layout, const lb_trace_reader *options, const lbi_row *row);

#endif
