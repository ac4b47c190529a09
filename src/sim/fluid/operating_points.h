/* Finding the spans of time in which overflow is likeliest, and the tilt that suits each: the
 * operating points of the many-sources asymptotic. */
#ifndef LBI_FLUID_OPERATING_POINTS_H
#define LBI_FLUID_OPERATING_POINTS_H

#include "sim/fluid/methods.h"

#define LBI_MAX_OPERATING_POINTS 160

typedef struct {
    double span, tilt;
    double log_bound; /* Chernoff's, on the arrivals leading by the level after that span. */
} lbi_operating_point;

/* In order of span. Overflow after `end` has a negligible share of the probability. */
typedef struct {
    lbi_operating_point points[LBI_MAX_OPERATING_POINTS];
    size_t count, best;
    double end, work;
} lbi_operating_points;

/* TOO_LARGE if the search would take long. */
lb_status lbi_find_operating_points(const lbi_fluid_task *task, lbi_operating_points *a);

/* Improves an operating point's tilt, which comes in as a guess, and sets its bound; but it keeps a
 * guess whose bound is below `negligible`. It adds to `work`, and gives TOO_LARGE once that is too
 * much. */
lb_status lbi_operating_point_settle(const lbi_fluid_task *task, double negligible, double *work,
                                     lbi_operating_point *point);

/* A step of time that is short enough for an importance function at this point. */
double lbi_operating_point_step(const lbi_fluid_traffic *traffic, lbi_operating_point point);

/* The most steps that one sweep of all the groups may take. */
double lbi_operating_point_most_steps(const lbi_fluid_traffic *traffic);

/* TOO_LARGE if a span needs steps far longer than suit the point. */
lb_status lbi_operating_point_check_length(const lbi_fluid_traffic *traffic,
                                           lbi_operating_point point, double span);

/* A grid for each group that suits this point. */
lb_status lbi_operating_point_grids(const lbi_fluid_traffic *traffic, lbi_operating_point point,
                                    lbi_arena *arena, lbi_deficit_grid **grids);

#endif
