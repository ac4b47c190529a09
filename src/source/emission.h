/* The laws of the cells in one slot, under a tilt. */
#ifndef LBI_EMISSION_H
#define LBI_EMISSION_H

#include "source/source.h"

/* A mean of n + f cells, 0 < f <= 1, tilted: n cells for sure, and one more with probability f.
 * Both outcomes keep their relative accuracy. */
typedef struct {
    int64_t sure;
    double cell, none, log_mgf;
} lbi_coin;

lbi_coin lbi_tilt_coin(double p_cell, double tilt);

/* Proportional to the probabilities of first, first + 1, ... cells. */
typedef struct {
    double *p;
    int64_t first;
    size_t length;
} lbi_cell_law;

/* The law of Poisson batches, where it is above `cut` times its peak. `rates[k]` is the rate of
 * batches of k + 1 cells. */
lb_status lbi_compound_poisson(const double *rates, size_t length, double cut, lbi_arena *arena,
                               lbi_cell_law *law);

lb_status lbi_too_many_moves(double count);

#endif
