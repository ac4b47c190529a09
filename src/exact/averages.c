#include "exact/averages.h"

#define WIDEST_MARGIN 1e18

static bool spills_less(const lbi_sweep *sweep, lbi_xreal tolerance) {
    for (size_t i = 0; i < sweep->visits.rows; i++)
        if (!lbi_xless(lbi_get(sweep->censoring.accumulator, i, LBI_SPILLED), tolerance))
            return false;
    return true;
}

lb_status lbi_sweep_begin(lbi_work *work, const lbi_lattice *walk, lbi_content_range asked,
                          int64_t cut, lbi_xreal tolerance, lbi_sweep *sweep, int64_t *top) {
    const lbi_shape *shape = walk->shape;
    *top = shape->top;
    if (shape->top != LBI_ENDLESS)
        return lbi_sweep_new(work, walk, *top, asked, sweep);
    int64_t entered = cut + (int64_t)shape->band.up;
    double margin = shape->margin * lbi_xlog(tolerance) / lbi_xlog(LBI_NEGLIGIBLE);
    for (lbi_arena mark = work->arena; margin < WIDEST_MARGIN;) {
        *top = entered + (int64_t)margin + 64;
        LBI_TRY(lbi_sweep_new(work, walk, *top, asked, sweep));
        LBI_TRY(lbi_sweep_descend(sweep, entered + (int64_t)sweep->together));
        LBI_TRY(lbi_sweep_step(sweep, sweep->together));
        if (spills_less(sweep, tolerance))
            return lbi_sweep_descend(sweep, cut);
        margin *= sweep->reduction ? 8 : 2;
        lbi_arena_rewind(&work->arena, mark);
    }
    return LBI_FAIL(LB_ERR_UNSTABLE,
                    "the queue is unstable: its content does not come down from %g; lower the "
                    "load, or make the capacity finite",
                    WIDEST_MARGIN);
}

typedef struct {
    const lbi_lattice *walk;
    lbi_content_range asked;
    lbi_xreal tolerance, *averages;
} average_task;

static lb_status find_averages(lbi_work *work, void *context) {
    const average_task *task = context;
    lbi_content_range asked = task->asked;
    bool at_levels = lbi_level_is_hot(task->walk->shape) && asked.first <= asked.last;
    lbi_sweep sweep;
    int64_t top;
    LBI_TRY(lbi_sweep_begin(work, task->walk, asked, at_levels ? asked.first + 1 : 1,
                            task->tolerance, &sweep, &top));
    LBI_TRY(lbi_sweep_descend(&sweep, 1));
    return lbi_sweep_close(&sweep, task->averages);
}

static lb_status run(lbi_work *work, average_task *task) {
    lbi_arena mark = work->arena;
    lb_status status = lbi_work_run(work, find_averages, task);
    lbi_arena_rewind(&work->arena, mark);
    return status;
}

lb_status lbi_averages(lbi_work *work, const lbi_lattice *walk, lbi_content_range asked,
                       lbi_xreal averages[LBI_REWARDS]) {
    average_task task = {walk, asked, LBI_NEGLIGIBLE, averages};
    LBI_TRY(run(work, &task));
    if (walk->shape->top != LBI_ENDLESS)
        return LB_OK;
    if (lbi_level_is_hot(walk->shape)) {
        averages[LBI_LOST] = LBI_XZERO;
        return LB_OK;
    }
    /* A rare event in a lower class may come from a rare height of the level. */
    lbi_xreal rarest = LBI_XONE;
    for (size_t r = 0; r < LBI_SPILLED; r++)
        if (averages[r].digits > 0 && lbi_xless(averages[r], rarest))
            rarest = averages[r];
    task.tolerance = lbi_xmul(rarest, LBI_NEGLIGIBLE);
    return lbi_xless(rarest, lbi_x(1e-3)) ? run(work, &task) : LB_OK;
}

typedef struct {
    const lbi_lattice *walk;
    const int64_t *tops;
    size_t count;
    double *log_rates;
} curve_task;

static lb_status find_loss_rates(lbi_work *work, void *context) {
    const curve_task *task = context;
    int64_t highest = task->walk->shape->top;
    lbi_sweep sweep;
    LBI_TRY(lbi_sweep_new(work, task->walk, highest, LBI_NO_RANGE, &sweep));
    sweep.uses = (double)task->count;
    for (size_t k = 0; k < task->count; k++) {
        lbi_xreal averages[LBI_REWARDS];
        LBI_TRY(lbi_sweep_descend(&sweep, highest - task->tops[k] + 1));
        LBI_TRY(lbi_sweep_close(&sweep, averages));
        task->log_rates[k] = lbi_xlog(averages[LBI_LOST]);
    }
    return LB_OK;
}

lb_status lbi_loss_rates(lbi_work *work, const lbi_lattice *walk, const int64_t *tops, size_t count,
                         double *log_rates) {
    return lbi_work_run(work, find_loss_rates, &(curve_task){walk, tops, count, log_rates});
}
