/* What the name of a column says about it. */
#ifndef LBI_HEADING_H
#define LBI_HEADING_H

#include "io/table/cell.h"

#define LBI_UNIT_UNKNOWN (-1)

typedef enum { LBI_TIME, LBI_SIZE, LBI_ROLES } lbi_role;

typedef struct {
    /* How surely it has each role; 0 for not at all. */
    int rank[LBI_ROLES];
    /* Nanoseconds and bits: 0 if it names none, or LBI_UNIT_UNKNOWN. */
    int64_t unit[LBI_ROLES];
    bool has_multiple[LBI_ROLES]; /* A number stands before the unit, as in "100 ns". */
    bool holds_gaps;
    bool holds_dates;
} lbi_heading;

lbi_heading lbi_read_heading(lbi_cell name);

/* Words end at punctuation and digits, and at the humps of camelCase, but not inside kB or KiB. */
lbi_cell lbi_take_word(lbi_cell *rest);

bool lbi_has_word(lbi_cell name, const char *words);

/* The heading's unit, where a multiple of one is unknown. */
int64_t lbi_column_unit(lbi_cell name, lbi_role role);

#endif
