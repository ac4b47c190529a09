/* What a solution will take, from the sizes alone. Sizes are doubles, so that none can overflow. */
#ifndef LBI_COST_H
#define LBI_COST_H

#include "exact/shape.h"

/* Sets a lane's phases, steps and time to build, from its groups and its reach. */
void lbi_size_traffic(lbi_lane *lane);

/* The levels eliminated together, so that a block is worth a product. */
double lbi_levels_per_step(lbi_band band);

/* Seconds to eliminate so many levels one step after another. */
double lbi_sweep_seconds(lbi_band band, double levels);

/* Whether doubling is the quicker way over so many levels, and fits, if it serves `uses` times. */
bool lbi_reduction_pays(lbi_band band, double levels, double uses, double max_bytes);

/* `asked` is the level of a tail, or -1. */
lbi_cost lbi_averages_cost(const lbi_shape *shape, double asked, double max_bytes);

/* Of the probabilities of so many levels. */
lbi_cost lbi_substitution_cost(const lbi_shape *shape, double levels);

/* Sizes the lanes and picks the level. Any other unbounded lane is cut off where its tail has
 * fallen by e^-depth. */
lb_status lbi_shape_settle(lbi_shape *shape, double depth);

/* TOO_LARGE, with the size, past a limit. */
lb_status lbi_cost_check(lbi_cost cost, lbi_limits limits);

#endif
