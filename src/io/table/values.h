/* Reads the time and the size of each row, in one style for the whole table. */
#ifndef LBI_VALUES_H
#define LBI_VALUES_H

#include "io/table/layout.h"

typedef struct {
    const lbi_layout *layout;
    char mark;      /* The decimal mark; 0 while nothing has shown it. */
    bool is_series; /* Its values may be fractions, and its times whole days. */
    lb_date_order date_order;
    int time_style; /* Of the first row; 0 before it. */
    int first_date;
    lbi_shown first_zone;
    int64_t latest_clock_ns, days_passed; /* For times of day without a date. */
    int64_t first_rounded_line;
} lbi_values;

/* Learns the decimal mark and the order of dates from the rows at hand. `row` is scratch space. */
lb_status lbi_values_start(lbi_values *values, const lbi_layout *layout,
                           const lb_trace_reader *options, lbi_row *row);

lb_status lbi_read_time(lbi_values *values, const lbi_row *row, int64_t *ns);
lb_status lbi_read_size(lbi_values *values, const lbi_row *row, int64_t *bytes);

/* Whether the times so far were numbers that nothing gave a unit. */
bool lbi_times_lack_unit(const lbi_values *values);

/* A total, a counter or a rate, in the unit of the layout. */
lb_status lbi_read_value(lbi_values *values, const lbi_row *row, lbi_mixed_number *value);

/* The mark under which alone the cell is a number, or 0. */
char lbi_evident_mark(lbi_cell cell);

#endif
