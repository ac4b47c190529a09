#include "exact/work.h"

#include <fenv.h>
#include <stdlib.h>

#define POLL_SECONDS 2e-4
#define LINE 64

#if defined(FE_UNDERFLOW) && defined(FE_OVERFLOW)
#define OUT_OF_RANGE (FE_UNDERFLOW | FE_OVERFLOW)
#define ABOVE_RANGE FE_OVERFLOW
#else
#define OUT_OF_RANGE 0
#define ABOVE_RANGE 0
#endif

void lbi_work_free(lbi_work *work) {
    lbi_arena_free(&work->arena);
    free(work->scratch);
}

void *lbi_work_scratch(lbi_work *work, size_t bytes) {
    if (!work->scratch || bytes > work->scratch_bytes) {
        free(work->scratch);
        work->scratch = malloc(bytes + LINE);
        work->scratch_bytes = bytes;
    }
    return work->scratch ? (char *)work->scratch + (LINE - (uintptr_t)work->scratch % LINE) : NULL;
}

static lb_status check_range(lbi_work *work) {
    work->strained =
        work->watched && fetestexcept(work->lets_underflow ? ABOVE_RANGE : OUT_OF_RANGE);
    return work->strained ? LB_ERR_NUMERIC : LB_OK;
}

lb_status lbi_work_poll(lbi_work *work) {
    work->next_poll = work->spent + POLL_SECONDS;
    LBI_TRY(check_range(work));
    if (work->deadline == 0)
        work->deadline = lbi_now() + work->limits.max_seconds;
    if (lbi_now() > work->deadline)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the exact solution ran past its limit of %.3g s; raise the "
                        "limit, or use the simulator",
                        work->limits.max_seconds);
    double fraction = work->spent / lbi_max(work->expected, 1.05 * work->spent + 1e-9);
    return lbi_watch_poll(work->limits.watch, fraction, NULL);
}

/* Some emulators and soft-float targets never raise the flags. Leaves them clear. */
static bool flags_work(void) {
    volatile double tiny = 1e-300;
    tiny = tiny * tiny;
    bool raised = fetestexcept(OUT_OF_RANGE);
    feclearexcept(OUT_OF_RANGE);
    return raised;
}

lb_status lbi_work_run(lbi_work *work, lb_status (*task)(lbi_work *work, void *context),
                       void *context) {
    fenv_t callers;
    feholdexcept(&callers);
    lbi_arena mark = work->arena;
    work->plain = work->watched = flags_work();
    work->strained = false;
    lb_status status = task(work, context);
    if (status == LB_OK)
        status = check_range(work);
    work->plain = work->watched = false;
    if (work->strained) {
        lbi_arena_rewind(&work->arena, mark);
        status = task(work, context);
    }
    fesetenv(&callers);
    return status;
}
