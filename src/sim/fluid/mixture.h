/* A mixture of twists. Each weights the paths by e^(tilt arrivals) up to its own horizon. */
#ifndef LBI_FLUID_MIXTURE_H
#define LBI_FLUID_MIXTURE_H

#include "sim/fluid/operating_points.h"

/* The importance functions of all the groups at one tilt, by the steps left to the horizon. */
typedef struct {
    double tilt;
    lbi_deficit_grid *grids;
    lbi_pair **rows;  /* For each group, its kept rows. */
    double *log_mgfs; /* Of the lead over that many steps. */
} lbi_importance_table;

typedef struct {
    const lbi_importance_table *table;
    size_t steps;
    double log_share; /* Of the mixture. */
} lbi_fluid_horizon;

typedef struct {
    const lbi_fluid_task *task;
    double step, tilt, log_bound; /* The last two are the best point's. */
    size_t cells;
    size_t *row_of; /* By steps left. Rows change slowly far from a horizon, so fewer are kept. */
    lbi_fluid_horizon *horizons; /* In order of steps. */
    double *cumulative;          /* Their shares. */
    size_t count;
    /* The shortest span is best. Most paths then cross at once, and a short run would miss the few
     * that take long. */
    bool is_sudden;
} lbi_fluid_mixture;

/* TOO_LARGE if the importance functions would take too much time or memory. */
lb_status lbi_fluid_mixture_init(lbi_fluid_mixture *x, const lbi_fluid_task *task);

#endif
