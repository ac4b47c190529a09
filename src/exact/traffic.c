/* The storage of a sparse D-BMAP. */
#include "exact/traffic.h"

#define FIRST_ROOM 131072 /* Steps. An estimate beyond this is often far too high. */

lb_status lbi_dbmap_new(lbi_work *work, size_t phases, double expected, lbi_sparse_dbmap *out) {
    *out = (lbi_sparse_dbmap){.phases = phases, .room = (size_t)lbi_min(expected + 1, FIRST_ROOM)};
    LBI_ALLOC(&work->arena, out->rows, phases);
    LBI_ALLOC(&work->arena, out->law, phases);
    out->steps = lbi_arena_reserve(&work->arena, out->room, sizeof *out->steps);
    return out->steps ? LB_OK : LBI_NO_MEMORY();
}

static lb_status grow(lbi_work *work, lbi_sparse_dbmap *traffic) {
    lbi_step *steps = lbi_arena_reserve(&work->arena, 4 * traffic->room, sizeof *steps);
    if (!steps)
        return LBI_NO_MEMORY();
    for (size_t k = 0; k < traffic->count; k++) {
        steps[k] = traffic->steps[k];
        LBI_TRY(lbi_work_spend(work, LBI_XREAL_SECONDS));
    }
    traffic->steps = steps;
    traffic->room *= 4;
    return LB_OK;
}

lb_status lbi_dbmap_append(lbi_work *work, lbi_sparse_dbmap *traffic, lbi_step step) {
    if (traffic->count == traffic->room)
        LBI_TRY(grow(work, traffic));
    if (traffic->rows[step.from].end == 0)
        traffic->rows[step.from].first = traffic->count;
    traffic->steps[traffic->count++] = step;
    traffic->rows[step.from].end = traffic->count;
    if ((size_t)step.cells > traffic->most_cells)
        traffic->most_cells = (size_t)step.cells;
    return lbi_work_spend(work, 2 * LBI_XREAL_SECONDS);
}

/* A row of one phase is made to sum to 1, or rounding would compound over a billion copies. */
lb_status lbi_dbmap_append_row(lbi_work *work, lbi_sparse_dbmap *traffic, size_t from,
                               lbi_xreal *table, size_t width) {
    size_t first = traffic->count;
    lbi_xreal total = LBI_XZERO;
    for (size_t to = 0; to < traffic->phases; to++) {
        lbi_xreal *row = table + to * width;
        for (size_t cells = 0; cells < width; cells++) {
            if (row[cells].digits == 0)
                continue;
            lbi_step step = {(uint32_t)from, (uint32_t)to, (int32_t)cells, 0, row[cells]};
            LBI_TRY(lbi_dbmap_append(work, traffic, step));
            total = lbi_xadd(total, row[cells]);
            row[cells] = LBI_XZERO;
        }
        LBI_TRY(lbi_work_spend(work, (double)width * LBI_COPY_SECONDS));
    }
    for (size_t k = first; traffic->phases == 1 && k < traffic->count; k++)
        traffic->steps[k].p = lbi_xdiv(traffic->steps[k].p, total);
    return LB_OK;
}
