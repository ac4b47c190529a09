/* Draws one flow over many slots, at a cost that follows its changes of phase and its cells. */
#ifndef LBI_SLOTTED_FILL_H
#define LBI_SLOTTED_FILL_H

#include "source/counts.h"

/* What one copy does in a phase. A loop is a move that keeps the phase. */
typedef struct {
    double leaving, hazard; /* The chance of no loop in a slot, and -log(1 - that). */
    const lbi_move *usual;  /* The likeliest loop; NULL if there is none. */
    const lbi_move *other;  /* If there is just one more. */
    double others;          /* The chance of all loops but the usual one. */
    /* The same given a loop, as a hazard and in units of 2^-64. */
    double other_hazard;
    uint64_t threshold;
    double work; /* Of drawing the loops, a slot. */
} lbi_stay;

/* Makes one for each phase. */
lb_status lbi_stays_new(const lbi_chain *chain, lbi_arena *arena, lbi_stay **out);

typedef struct {
    const lbi_chain *chain;
    const lbi_stay *stays;
    uint32_t *counts;
    uint32_t *scratch; /* A 0 for each phase; left so. */
    uint32_t *leavers; /* The same. */
    int64_t *column;   /* The cells of slot k are added to column[k pitch]. */
    size_t pitch;
    double *dwelt; /* The copies' slots in each phase are added to this. */
} lbi_filler;

/* Returns the cells, and adds to the work in steps of some ten nanoseconds. */
int64_t lbi_fill(const lbi_filler *f, int64_t slots, lbi_rng *rng, double *work);

#endif
