/* The values that sizing may choose, numbered. A higher index is safer: more room, more
 * service or less traffic. Real values are the decimals of LB_SIZING_DIGITS digits. */
#ifndef LBI_GRID_H
#define LBI_GRID_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool whole;
    int sign;            /* 1 if the value rises with the index, else -1. */
    bool has_zero;       /* The least real value stands for 0. */
    int64_t first, last; /* Indices. */
} lbi_grid;

/* From `least` to `most`, both rounded up. A real `least` is above 0, even if it stands for 0. */
lbi_grid lbi_grid_of(bool whole, int sign, double least, double most, bool has_zero);

double lbi_grid_value(const lbi_grid *grid, int64_t index);

/* The lowest index that is as safe as `value`; or the nearest end. */
int64_t lbi_grid_index(const lbi_grid *grid, double value);

#endif
