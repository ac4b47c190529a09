/* The unit of data, or of a rate, in a column's name. */
#ifndef LBI_QUANTITY_H
#define LBI_QUANTITY_H

#include "io/table/heading.h"

typedef struct {
    double bytes; /* In one unit, or in a second of it: 0 if none is named, or LBI_UNIT_UNKNOWN. */
    bool is_rate;
} lbi_quantity;

/* The bytes a second of a cell with a unit of its own, such as "12.5 Mb/s"; false for any other. */
bool lbi_parse_rate(lbi_cell cell, double *out);

lbi_quantity lbi_read_quantity(lbi_cell name);

/* Whether the name speaks of a rate, with or without a unit. */
bool lbi_names_rate(lbi_cell name);

#endif
