/* Solving a queue on the bands of counts that matter (band.h), with a bound on what they leave out.
 *
 * Run the true sources beside the banded ones, on the same draws, from M + T slots ago. They agree
 * unless a band leaks, at most leak x (M + T) of the time. After M slots the true sources are
 * stationary but for count x |second eigenvalue|^M. And the two queues agree unless a full one
 * could have stayed busy for T slots, which Chernoff's bound limits. The sum of the three bounds
 * the error in any probability. */
#ifndef LBI_TRUNCATION_H
#define LBI_TRUNCATION_H

#include "exact/shape.h"

#define LBI_TRUNCATION_ERROR 5e-10 /* Relative. */

typedef struct {
    lbi_shape whole, banded;
    lbi_question question;
    double size, decay; /* The content to forget, and the decay rate, per level. */
    double log_rate;    /* The answer a slot, as far as known. */
    double error;       /* In that, with the present bands. */
    double phases;      /* Of those. */
} lbi_truncation;

/* Builds bands for an answer of e^log_rate. TOO_LARGE if they would be too wide. */
lb_status lbi_truncation_build(lbi_work *work, lbi_truncation *truncation);

/* Makes the first bands if they would be quicker than `*cost`, and then lowers that. Else it sets
 * `*out` to NULL. `asked` is the level of a tail, or -1. */
lb_status lbi_truncation_try(lbi_work *work, const lbi_shape *lanes, lbi_question question,
                             double asked, lbi_cost *cost, lbi_truncation **out);

/* Whether the answer found with them is good. If not, it lowers `log_rate` for the next try. */
bool lbi_truncation_accepts(lbi_truncation *truncation, double log_rate);

#endif
