/* The variance of the cells of a Markov source in a window of slots. */
#ifndef LBI_MARKOV_VARIANCE_H
#define LBI_MARKOV_VARIANCE_H

#include "approx/work_meter.h"
#include "source/source.h"

typedef struct {
    double variance;
    double bend; /* No covariance of two slots this far apart, or further, is below -bend. */
} lbi_spread;

typedef struct lbi_markov_variance lbi_markov_variance;

/* It keeps the arena, and allocates more as windows grow. */
lb_status lbi_markov_variance_new(const lb_source *source, lbi_arena *arena,
                                  lbi_markov_variance **out);

lb_status lbi_markov_variance_at(lbi_markov_variance *markov, int64_t slots, lbi_work_meter *meter,
                                 lbi_spread *out);

#endif
