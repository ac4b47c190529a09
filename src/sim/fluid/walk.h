/* A path of all the sources, made a step of time at once. Sources without regulators are counted
 * by group; each regulator is followed on its own. */
#ifndef LBI_FLUID_WALK_H
#define LBI_FLUID_WALK_H

#include "sim/estimator.h"
#include "sim/fluid/importance.h"

/* The work, in changes and visits to sources, of a block and between two polls. */
#define LBI_FLUID_BLOCK_WORK 30000

/* One group's importance function during a step: the mean of two rows. */
typedef struct {
    const lbi_deficit_grid *grid;
    const lbi_pair *before, *after;
} lbi_importance_step;

typedef struct {
    double time;   /* From the start of the step. */
    double rate;   /* Added to the total output rate. */
    double hazard; /* Added to the twisted total rate of jumps less the plain one. */
    double boost;  /* The jump's twisted rate over its plain one; 1 if there was no jump. */
} lbi_change;

typedef struct {
    double deficit, clock;
    lbi_fluid_phase phase;
} lbi_regulator;

typedef struct {
    const lbi_fluid_traffic *traffic;
    const void *plan;
    lbi_importance_step *importance; /* One for each group; the caller sets them. */
    int64_t *on;                     /* In each group without regulators. */
    lbi_regulator *regulators;
    double *cumulative;

    /* The latest step: the totals at its start, then the changes in no order. */
    double span, rate, hazard;
    lbi_change *changes;
    size_t change_count, change_room;
    bool out_of_memory;
    double work, next_poll;
} lbi_fluid_walk;

/* `cells` is the most of any grid that it will use. `plan` is the caller's. */
lb_status lbi_fluid_walk_new(const lbi_fluid_traffic *traffic, const void *plan, size_t cells,
                             lbi_arena *arena, lbi_fluid_walk **walk);

/* Takes a walk. */
void lbi_fluid_walk_end(void *walk);

/* An index with these cumulative weights. */
size_t lbi_draw_index(const double *cumulative, size_t count, lbi_rng *rng);

/* Draws the sources from the stationary law weighted by the `before` rows. Returns the log
 * likelihood ratio. */
double lbi_fluid_walk_start(lbi_fluid_walk *walk, lbi_rng *rng);

lb_status lbi_fluid_walk_step(lbi_fluid_walk *walk, double span, lbi_rng *rng);

/* Puts the latest step's changes in order of time. */
void lbi_fluid_walk_sort(lbi_fluid_walk *walk);

/* Whether enough work has passed for a poll. */
bool lbi_fluid_walk_poll_due(lbi_fluid_walk *walk);

/* Adds the latest step's arrivals less its service to `lead`. Returns a time in the step, the first
 * if `exactly`, at which that was above `level`; or infinity. */
double lbi_fluid_walk_crossing(lbi_fluid_walk *walk, double level, bool exactly, double *lead);

/* The log likelihood ratio of the latest step, up to a time in it. */
double lbi_fluid_walk_log_ratio(const lbi_fluid_walk *walk, double until);

/* The log of the product of the `before` rows' values at the present states. */
double lbi_fluid_walk_log_importance(const lbi_fluid_walk *walk);

#endif
