/* Importance functions: tables of how much each state of one source favours overflow, for time run
 * backwards.
 *
 * A walk multiplies each jump's rate by the importance function's value after it over its value
 * before. Since the likelihood ratio is kept exactly, a poor importance function costs precision
 * but adds no bias. */
#ifndef LBI_FLUID_IMPORTANCE_H
#define LBI_FLUID_IMPORTANCE_H

#include "sim/estimator.h"
#include "sim/fluid/motion.h"

/* A row holds one pair for the idle state, then one for each cell of the deficit. Its values have
 * mean 1 under the stationary law. */
typedef struct {
    double other, filling; /* The other is idle in the first pair, and draining in the rest. */
} lbi_pair;

/* The last cell has no end. A source without a regulator has no cells. */
typedef struct {
    size_t cells;
    double width, per_width;
    lbi_pair *shares; /* The stationary law, as a row. */
} lbi_deficit_grid;

/* Where in a row a regulator is, unless it is idle. */
static inline size_t lbi_deficit_grid_place(const lbi_deficit_grid *grid, double deficit) {
    double place = 1 + deficit * grid->per_width;
    return (size_t)(int64_t)lbi_max(lbi_min(place, (double)(int64_t)grid->cells), grid->cells > 0);
}

/* A grid of about `cells` cells for deficits up to `reach`. */
lb_status lbi_deficit_grid_init(lbi_deficit_grid *grid, const lbi_motion *motion, double reach,
                                size_t cells, lbi_arena *arena);

/* The importance function for a horizon without end, at a tilt up to the critical one: the Perron
 * function. */
lb_status lbi_steady_importance(const lbi_motion *motion, double tilt, lbi_arena *arena,
                                lbi_deficit_grid *grid, lbi_pair **row);

/* Works out E[e^(tilt output) | state] over one step more each time. */
typedef struct {
    const lbi_job *job;
    size_t steps;
    const lbi_motion *motion;
    const lbi_deficit_grid *grid;
    lbi_pair *row, *spare, *gains;
    double step, log_gain;
    double ratio;      /* Of the Perron vector, without a regulator. */
    double stay[2][2]; /* Chances of a phase after switching, other then filling. */
    double stay_idle;
    double log_mgf; /* Over the steps so far. */
} lbi_backward_pass;

/* Both poll the job. The rows come from its arena. */
lb_status lbi_backward_pass_init(lbi_backward_pass *sweep, const lbi_motion *motion,
                                 const lbi_deficit_grid *grid, double tilt, double step,
                                 const lbi_job *job);
lb_status lbi_backward_pass_advance(lbi_backward_pass *sweep);

#endif
