#include "sim/fluid/mixture.h"

#include <string.h>

#define MOST_BYTES 32e6         /* Of all the tables. */
#define LEAST_LOG_SHARE (-20.0) /* Of a horizon; it bounds the weights. */

/* Where an operating point's horizons end, in steps. */
static size_t last_step(const lbi_operating_points *a, size_t k, double step) {
    double end = k + 1 < a->count ? sqrt(a->points[k].span * a->points[k + 1].span) : a->end;
    return (size_t)ceil(end / step);
}

static lb_status choose_rows(lbi_fluid_mixture *x, const lbi_operating_points *a,
                             const lbi_importance_table *tables, size_t steps) {
    const lbi_fluid_traffic *traffic = &x->task->traffic;
    LBI_ALLOC(x->task->job->arena, x->row_of, steps + 1);
    for (size_t dense = (size_t)lbi_max(32, traffic->sources); dense >= 8; dense /= 2) {
        for (size_t n = 1, kept = 0; n <= steps; n++) {
            bool keep = n - kept > kept / dense;
            x->row_of[n] = x->row_of[n - 1] + keep;
            kept = keep ? n : kept;
        }
        double pairs = 0;
        for (size_t k = 0; k < a->count; k++)
            for (size_t g = 0; g < traffic->count; g++)
                pairs += (double)((x->row_of[last_step(a, k, x->step)] + 1) *
                                  (tables[k].grids[g].cells + 1));
        if (pairs * sizeof(lbi_pair) <= MOST_BYTES)
            return LB_OK;
    }
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "the importance functions of the twist are too large; use a lower level");
}

static lb_status draw_table(lbi_fluid_mixture *x, size_t steps, lbi_importance_table *table) {
    const lbi_fluid_traffic *traffic = &x->task->traffic;
    lbi_arena *arena = x->task->job->arena;
    LBI_ALLOC(arena, table->rows, traffic->count);
    LBI_ALLOC(arena, table->log_mgfs, steps + 1);
    for (size_t n = 0; n <= steps; n++)
        table->log_mgfs[n] = -table->tilt * traffic->mix.threshold * x->step * (double)n;
    for (size_t g = 0; g < traffic->count; g++) {
        size_t length = table->grids[g].cells + 1;
        x->cells = length - 1 > x->cells ? length - 1 : x->cells;
        LBI_ALLOC(arena, table->rows[g], (x->row_of[steps] + 1) * length);
        lbi_arena mark = *arena;
        lbi_backward_pass sweep;
        LBI_TRY(lbi_backward_pass_init(&sweep, &traffic->motions[g], &table->grids[g], table->tilt,
                                       x->step, x->task->job));
        for (size_t n = 0; n <= steps; n++) {
            table->log_mgfs[n] += (double)traffic->motions[g].count * sweep.log_mgf;
            if (n == 0 || x->row_of[n] != x->row_of[n - 1])
                memcpy(table->rows[g] + x->row_of[n] * length, sweep.row,
                       length * sizeof *sweep.row);
            LBI_TRY(lbi_backward_pass_advance(&sweep));
        }
        lbi_arena_rewind(arena, mark);
    }
    return LB_OK;
}

/* The best bound at a span near point k, along the line to its neighbour. */
static double bound_near(const lbi_operating_points *a, size_t k, double span) {
    size_t j = span > a->points[k].span ? k + 1 : k - 1;
    if (j >= a->count)
        return a->points[k].log_bound;
    double part = (span - a->points[k].span) / (a->points[j].span - a->points[k].span);
    return a->points[k].log_bound + part * (a->points[j].log_bound - a->points[k].log_bound);
}

/* A horizon's share follows its bound, and is less where the table's tilt does not suit it. */
static void add_horizon(lbi_fluid_mixture *x, const lbi_operating_points *a, size_t k,
                        const lbi_importance_table *table, size_t n) {
    double own = table->log_mgfs[n] - table->tilt * x->task->level;
    double worth = lbi_min(own, 2 * bound_near(a, k, (double)n * x->step) - own);
    x->horizons[x->count++] = (lbi_fluid_horizon){table, n, worth};
}

static void share_out(lbi_fluid_mixture *x) {
    /* The bounds are not the probabilities, so hedge. */
    double flattening = x->is_sudden ? 0.6 : 0.85;
    double top = -INFINITY, total = 0;
    for (size_t i = 0; i < x->count; i++)
        top = lbi_max(top, x->horizons[i].log_share);
    for (size_t i = 0; i < x->count; i++) {
        lbi_fluid_horizon *h = &x->horizons[i];
        h->log_share = lbi_max(flattening * (h->log_share - top), LEAST_LOG_SHARE);
        x->cumulative[i] = total += lbi_exp(h->log_share);
    }
    for (size_t i = 0; i < x->count; i++)
        x->horizons[i].log_share -= lbi_log(total);
}

lb_status lbi_fluid_mixture_init(lbi_fluid_mixture *x, const lbi_fluid_task *task) {
    lbi_arena *arena = task->job->arena;
    lbi_operating_points *a;
    LBI_ALLOC(arena, a, 1);
    LBI_TRY(lbi_find_operating_points(task, a));
    lbi_operating_point best = a->points[a->best];
    LBI_TRY(lbi_operating_point_check_length(&task->traffic, best, a->end));
    double fine = lbi_operating_point_step(&task->traffic, best);
    *x = (lbi_fluid_mixture){task,
                             lbi_max(fine, a->end / lbi_operating_point_most_steps(&task->traffic)),
                             best.tilt, best.log_bound, .is_sudden = a->best == 0};
    size_t steps = last_step(a, a->count - 1, x->step);
    lbi_importance_table *tables;
    LBI_ALLOC(arena, tables, a->count);
    LBI_ALLOC(arena, x->horizons, steps);
    LBI_ALLOC(arena, x->cumulative, steps);
    for (size_t k = 0; k < a->count; k++) {
        tables[k].tilt = a->points[k].tilt;
        LBI_TRY(lbi_operating_point_grids(&task->traffic, a->points[k], arena, &tables[k].grids));
    }
    LBI_TRY(choose_rows(x, a, tables, steps));
    size_t n = (size_t)ceil(a->points[0].span / x->step * 0.9);
    for (size_t k = 0; k < a->count; k++) {
        size_t last = last_step(a, k, x->step);
        LBI_TRY(draw_table(x, last, &tables[k]));
        for (; n <= last; n++)
            add_horizon(x, a, k, &tables[k], n);
    }
    share_out(x);
    return LB_OK;
}
