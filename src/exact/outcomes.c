/* One slot of one source. A Poisson law spans more than a double can hold, so it is pieced together
 * from kernels at several tilts, each of which holds one stretch of it. */
#include "exact/traffic.h"

#define CUT 1e-120    /* A product of two such still fits a double. */
#define OVERLAP 100.0 /* The most that the log generating function may bend between two tilts. */

typedef struct {
    const lb_source *source;
    size_t *index; /* Of each phase among those that occur. */
    size_t phases, width;
    lbi_xreal *table; /* By from, to and cells. */
    double *weight;   /* What each entry weighed in the kernel that gave it. */
    double *logs[3];
    bool starved;
    bool complete; /* Some kernel reached the end of the table. */
} pieces;

static lb_status add_kernel(lbi_work *work, pieces *p, double tilt) {
    lbi_arena mark = work->arena;
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(p->source, tilt, LBI_FORWARD, CUT, &work->arena, &kernel));
    for (const lbi_move *move = kernel.moves; move < kernel.moves + kernel.count; move++) {
        size_t from = p->index[move->from], to = p->index[move->to], cells = (size_t)move->cells;
        p->complete |= cells + 1 >= p->width;
        size_t at = (from * p->phases + to) * p->width + cells;
        if (from == SIZE_MAX || to == SIZE_MAX || cells >= p->width ||
            p->weight[at] >= lbi_min(move->p, sqrt(CUT)))
            continue;
        p->weight[at] = move->p;
        lbi_xreal untilt = lbi_xexp(kernel.row_log[move->from] - tilt * (double)cells);
        p->table[at] = lbi_xmul(lbi_x(move->p), untilt);
    }
    lbi_arena_rewind(&work->arena, mark);
    return lbi_work_spend(work, (double)kernel.count * 20 * LBI_XREAL_SECONDS);
}

/* Whether the laws at `tilt` and `tilt + step` overlap in every phase. */
static bool overlaps(pieces *p, double tilt, double step) {
    for (int k = 0; k < 3; k++)
        if (!lbi_slot_log_mgf(p->source, tilt + step * k / 2, p->logs[k], &p->starved))
            return false;
    for (size_t i = 0; i < p->source->phases; i++)
        if (!(4 * (p->logs[0][i] - 2 * p->logs[1][i] + p->logs[2][i]) <= OVERLAP))
            return false;
    return true;
}

/* Whether a slot without cells is likely enough, in every phase, for the kernel to hold it. */
static bool reaches_zero(pieces *p, double tilt) {
    if (!lbi_slot_log_mgf(p->source, tilt, p->logs[0], &p->starved) ||
        !lbi_slot_log_mgf(p->source, -LBI_STEEPEST_PIECE, p->logs[1], &p->starved))
        return true;
    for (size_t i = 0; i < p->source->phases; i++)
        if (p->logs[0][i] - p->logs[1][i] > OVERLAP)
            return false;
    return true;
}

static lb_status add_side(lbi_work *work, pieces *p, double sign) {
    double tilt = 0, step = 8 * sign;
    while (sign > 0 ? !p->complete : !reaches_zero(p, tilt)) {
        for (step *= 2; fabs(tilt + step) > LBI_STEEPEST_PIECE || !overlaps(p, tilt, step);) {
            step /= 2;
            if (p->starved)
                return LBI_NO_MEMORY();
            if (fabs(step) < 1e-9)
                return LBI_FAIL(LB_ERR_NUMERIC,
                                "a source's mean of %g cells a slot is too far from the service to "
                                "solve for; use the simulator",
                                p->source->mean);
        }
        tilt += step;
        LBI_TRY(add_kernel(work, p, tilt));
    }
    return p->starved ? LBI_NO_MEMORY() : LB_OK;
}

static lb_status piece_together(lbi_work *work, pieces *p, lbi_sparse_dbmap *out) {
    size_t row = p->phases * p->width;
    LBI_ALLOC(&work->arena, p->table, p->phases * row);
    LBI_ALLOC(&work->arena, p->weight, p->phases * row);
    for (int k = 0; k < 3; k++)
        LBI_ALLOC(&work->arena, p->logs[k], p->source->phases + p->source->edge_count);
    LBI_TRY(add_kernel(work, p, 0));
    LBI_TRY(add_side(work, p, 1));
    LBI_TRY(add_side(work, p, -1));
    for (size_t from = 0; from < p->phases; from++)
        LBI_TRY(lbi_dbmap_append_row(work, out, from, p->table + from * row, p->width));
    return LB_OK;
}

static lb_status copy_kernel(lbi_work *work, const pieces *p, lbi_sparse_dbmap *out) {
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(p->source, 0, LBI_FORWARD, 0, &work->arena, &kernel));
    for (const lbi_move *move = kernel.moves; move < kernel.moves + kernel.count; move++) {
        size_t from = p->index[move->from], to = p->index[move->to];
        lbi_step step = {(uint32_t)from, (uint32_t)to, (int32_t)move->cells, 0, lbi_x(move->p)};
        if (from != SIZE_MAX && to != SIZE_MAX)
            LBI_TRY(lbi_dbmap_append(work, out, step));
    }
    return LB_OK;
}

lb_status lbi_dbmap_of_source(lbi_work *work, const lb_source *source, size_t most,
                              lbi_sparse_dbmap *out) {
    pieces p = {.source = source, .width = most + 1};
    LBI_ALLOC(&work->arena, p.index, source->phases);
    LBI_TRY(lbi_dbmap_new(work, lbi_live_phases(source), 64, out));
    for (size_t i = 0; i < source->phases; i++) {
        p.index[i] = source->stationary[i] > 0 ? p.phases++ : SIZE_MAX;
        if (source->stationary[i] > 0)
            out->law[p.index[i]] = lbi_x(source->stationary[i]);
    }
    return isinf(lbi_most_cells(source)) ? piece_together(work, &p, out)
                                         : copy_kernel(work, &p, out);
}
