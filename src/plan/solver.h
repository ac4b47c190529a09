/* The inside of a solver, and one call to it, which may take many solutions and runs. */
#ifndef LBI_SOLVER_H
#define LBI_SOLVER_H

#include "exact/answer.h"
#include "sim/estimator.h"

#include <leakybucket/solver.h>

struct lb_solver {
    lb_method method;
    double max_seconds, max_bytes; /* Of one exact solution, as expected. */
    double time_limit;
    lb_sim sim;
    lb_progress_fn progress;
    void *user;
};

/* It points into itself, so it cannot be copied. */
typedef struct {
    const lb_solver *solver;
    double seconds_left; /* For simulating. */
    double deadline;     /* Of the whole call, on the clock of lbi_now(). */
    bool timed_out;      /* A step was cancelled for that. */
    lbi_watch caller, step;
    double from, to, shown; /* The step's part of the whole call, and the progress last shown. */
    bool shows_estimates;   /* Whether a step's running estimate is that of the whole call. */
} lbi_inquiry;

/* How hard one simulation tries. */
typedef struct {
    double rel_error, seconds;
    int64_t blocks; /* 0 is no limit but the caller's. */
    uint64_t run;   /* Each number has a seed of its own; 0 has the caller's. */
    bool rough;     /* A weak estimate will do, and is not worth a slow exact solution. */
} lbi_effort;

/* Checks the arguments. */
lb_status lbi_inquiry_begin(lbi_inquiry *inquiry, const lb_solver *solver, const lb_model *model,
                            lbi_question question);

/* Starts a step that takes the call's progress from `from` to `to`. It may be CANCELLED. */
lb_status lbi_inquiry_step(lbi_inquiry *inquiry, double from, double to);

lbi_limits lbi_inquiry_limits(lbi_inquiry *inquiry);

/* The caller's relative error, and this share of the time that is left. */
lbi_effort lbi_inquiry_effort(const lbi_inquiry *inquiry, double share);

/* The options of one run, or NO_ANSWER if the time is long gone. Take the run's time from
 * `seconds_left` afterwards. */
lb_status lbi_inquiry_sim(lbi_inquiry *inquiry, lbi_effort effort, lb_sim *out);

/* For simulating, under both limits; and that as a share of all there was. */
double lbi_inquiry_seconds_left(const lbi_inquiry *inquiry);
double lbi_inquiry_share_left(const lbi_inquiry *inquiry);

bool lbi_inquiry_is_late(const lbi_inquiry *inquiry);

/* Pass every method's status through it: a step that the deadline cancelled has NO_ANSWER. */
static inline lb_status lbi_inquiry_outcome(lbi_inquiry *inquiry, lb_status status) {
    if (status != LB_ERR_CANCELLED || !inquiry->timed_out)
        return status;
    inquiry->timed_out = false;
    return LBI_FAIL(LB_ERR_NO_ANSWER, "the %.3g seconds ran out; allow more time",
                    inquiry->solver->time_limit);
}

/* Whether a failure is about the machine or the caller, so that nothing else is worth trying. */
static inline bool lbi_is_fatal(lb_status status) {
    return status == LB_ERR_NO_MEMORY || status == LB_ERR_CANCELLED || status == LB_ERR_THREAD;
}

#endif
