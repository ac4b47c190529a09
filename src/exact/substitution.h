/* The probability of every state, by back substitution through the steps of a sweep. */
#ifndef LBI_SUBSTITUTION_H
#define LBI_SUBSTITUTION_H

#include "exact/averages.h"

/* What back substitution needs of one step. The blocks are transposed, so that they multiply
 * columns. */
typedef struct {
    lbi_dense weights; /* The visits, and to their right the ways in. */
    lbi_xreal
        *cycles; /* For each state that closes a class its slots, else 0; NULL if none does. */
} lbi_factor;

/* Rows are states by their distance below the next level. One column holds the visits on the way
 * from an empty queue to a closed class, and the other the long-run probabilities. */
enum { LBI_TRANSIENT, LBI_STEADY };

typedef struct {
    lbi_sweep sweep;
    lbi_xreal averages[LBI_REWARDS];
    lbi_factor *factors; /* From level 0 up. An unbounded walk may repeat its second for ever. */
    size_t factor_count;
    lbi_dense slots_above; /* By the front's rows, at any cut of such a walk. */
    int64_t level;         /* The next one. */
    lbi_dense below, spare, crossing, inflow;
} lbi_substitution;

/* Sweeps down and prepares to substitute back. With `repeats` an unbounded walk keeps two factors;
 * without, it keeps all below the height from which `tolerance` cells spill. */
lb_status lbi_substitution_new(lbi_work *work, const lbi_lattice *walk, bool repeats,
                               lbi_xreal tolerance, lbi_substitution *c);

/* Substitutes one step. The states of its levels are then the first rows of `below`. */
lb_status lbi_substitute(lbi_substitution *c, const lbi_factor *factor, size_t *levels);

/* The probability of the next level and all above it, for a walk that repeats. */
lbi_xreal lbi_substitution_tail(const lbi_substitution *c);

/* The probability of one level of the latest factor, counted down from its highest. */
lbi_xreal lbi_substitution_mass(const lbi_substitution *c, size_t distance);

#endif
