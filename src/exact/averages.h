/* Long-run averages of a walk. */
#ifndef LBI_AVERAGES_H
#define LBI_AVERAGES_H

#include "exact/sweep.h"

/* Starts a sweep. For an unbounded walk it also brings the cut down to `cut`, from so high that
 * fewer than `tolerance` cells spill before any state that the front leads to comes down again.
 * `top` is set to where the sweep started. */
lb_status lbi_sweep_begin(lbi_work *work, const lbi_lattice *walk, lbi_content_range asked,
                          int64_t cut, lbi_xreal tolerance, lbi_sweep *sweep, int64_t *top);

#define LBI_NEGLIGIBLE ((lbi_xreal){1e-17, 0})

/* `asked` counts levels, or contents of a class that is not the level's. */
lb_status lbi_averages(lbi_work *work, const lbi_lattice *walk, lbi_content_range asked,
                       lbi_xreal averages[LBI_REWARDS]);

/* The cells lost a slot at each of some rising top levels, of which the last is the walk's own. */
lb_status lbi_loss_rates(lbi_work *work, const lbi_lattice *walk, const int64_t *tops, size_t count,
                         double *log_rates);

#endif
