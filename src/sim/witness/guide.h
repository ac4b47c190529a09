/* Draws the copies of a source with the cells of a window of slots tilted, and gives the plain
 * probability of each draw. Unlike the twist by the decay rate, this also lines up the phases of
 * sources whose peak rate fits the service. */
#ifndef LBI_GUIDE_H
#define LBI_GUIDE_H

#include "numeric/random.h"
#include "sim/estimator.h"

typedef struct {
    const lbi_group *group;
    lbi_kernel kernel;
    double *log_plain; /* By move. */
    double *weights;   /* By move: D(tilt), in any scale. */
    /* Row n: E[e^(tilt x the cells of n slots) | phase], in a scale of its own. The last row also
     * serves for longer windows. */
    double *futures;
    size_t rows;
    int64_t *counts, *next; /* By phase. */
    double *rests;          /* Scratch. */
} lbi_guide;

lb_status lbi_guide_init(lbi_guide *guide, const lbi_job *job, const lbi_group *group, double tilt,
                         int64_t slots);

void lbi_guide_start(lbi_guide *guide, int64_t slots_to_go, lbi_rng *rng);

/* The logarithm of the stationary probability of the present counts per phase. */
double lbi_guide_log_stationary(const lbi_guide *guide);

/* One slot, with `slots_to_go` after it. Returns the cells, and adds to `*log_probability`. */
int64_t lbi_guide_step(lbi_guide *guide, int64_t slots_to_go, lbi_rng *rng,
                       double *log_probability);

#endif
