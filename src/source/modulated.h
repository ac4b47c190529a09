/* What the slotted and the continuous Markov-modulated Poisson process share. */
#ifndef LBI_MODULATED_H
#define LBI_MODULATED_H

#include "source/source.h"

typedef struct {
    const double *rates, *matrix;
} lbi_modulated;

typedef lb_status (*lbi_modulated_new_fn)(lb_source **out, const double *rates,
                                          const double *matrix, size_t phases);

/* Stores the rates, and sets the stationary law of `matrix` and the mean. */
lb_status lbi_modulated_fill(lb_source *source, const double *rates, lb_param matrix);

/* The twin whose rates are tilted and whose matrix, rescaled by the Perron vector, is finished by
 * `mend_row`. */
lb_status lbi_modulated_twist(const lb_source *source, double tilt, lb_param matrix,
                              void (*mend_row)(double *row, size_t phase, size_t phases),
                              lbi_modulated_new_fn new_source, lb_source **out);

#endif
