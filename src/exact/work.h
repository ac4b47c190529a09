/* What the steps of one solution share: memory, progress, and the kind of arithmetic. */
#ifndef LBI_WORK_H
#define LBI_WORK_H

#include "exact/answer.h"

/* Rough seconds for a multiplication and addition in a block product, for one in extended numbers,
 * and for moving a double. */
#define LBI_BLOCK_SECONDS 4e-11
#define LBI_XREAL_SECONDS 2e-9
#define LBI_COPY_SECONDS 4e-10

/* Starts as {.limits, .expected}. */
typedef struct {
    lbi_limits limits;
    double expected, spent, next_poll; /* Seconds, counted from the operations done. */
    double deadline;                   /* On the clock of lbi_now(), from the first poll. */
    lbi_arena arena;
    bool plain;          /* Probabilities are held in doubles. */
    bool watched;        /* Some are, so the processor's flags matter. */
    bool strained;       /* One of them left its range. */
    bool lets_underflow; /* The answer is so far above a double's least that no harm comes of it. */
    void *scratch;
    size_t scratch_bytes;
} lbi_work;

void lbi_work_free(lbi_work *work);

/* Room that lasts until the next call, aligned to a cache line; or NULL. */
void *lbi_work_scratch(lbi_work *work, size_t bytes);

lb_status lbi_work_poll(lbi_work *work);

/* Counts work done, and now and then lets the caller cancel. */
static inline lb_status lbi_work_spend(lbi_work *work, double seconds) {
    work->spent += seconds;
    return work->spent < work->next_poll ? LB_OK : lbi_work_poll(work);
}

/* Runs a task in doubles, and again in extended numbers if any operation overflowed or underflowed.
 * What a failed attempt allocated from the arena is freed. */
lb_status lbi_work_run(lbi_work *work, lb_status (*task)(lbi_work *work, void *context),
                       void *context);

#endif
