/* Censoring a set of states, without subtraction (Grassmann, Taksar and Heyman, 1985).
 *
 * An accumulator has a row for each way in. It holds what is earned on the way, the probability of
 * being caught in a closed class, and that probability times the class's long-run averages. So
 * reducible chains need no search of their graph, and the last states eliminated yield the answer.
 */
#ifndef LBI_CENSORING_H
#define LBI_CENSORING_H

#include "exact/dense.h"

enum {
    LBI_SLOTS,
    LBI_LOST,
    LBI_ADMITTED,
    LBI_CONTENT,
    LBI_ASKED,   /* Slots at the contents asked about, or episodes. */
    LBI_SPILLED, /* Cells lost where an unbounded walk is made to end. */
    LBI_REWARDS,
    LBI_CAUGHT = LBI_REWARDS,
    LBI_AVERAGES,
    LBI_ACCUMULATOR = LBI_AVERAGES + LBI_REWARDS
};

typedef struct {
    lbi_dense exits, accumulator; /* The outcome: where each state leads, and what it earns. */
    bool *closes;                 /* The states that stand for a closed class. */
    lbi_dense spare, sums;
} lbi_censoring;

/* Room for at most so many states and exits. */
lb_status lbi_censoring_new(lbi_work *work, size_t states, size_t exits, lbi_censoring *out);

/* Takes the steps among the states, their steps out, and the accumulator of one step. Turns
 * `within` into the expected visits, spoils `accumulator`, and fills the first rows and columns of
 * the outcome.
 */
lb_status lbi_censoring_solve(lbi_work *work, lbi_censoring *censoring, lbi_dense within,
                              lbi_dense exits, lbi_dense accumulator);

#endif
