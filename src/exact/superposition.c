/* The superposition of groups of sources: the Kronecker product of their D-BMAPs. */
#include "exact/traffic.h"

static lb_status convolve(lbi_work *work, const lbi_sparse_dbmap *a, size_t i,
                          const lbi_sparse_dbmap *b, size_t j, lbi_xreal *table, size_t width) {
    const lbi_step *first = b->steps + b->rows[j].first, *end = b->steps + b->rows[j].end;
    for (const lbi_step *x = a->steps + a->rows[i].first; x < a->steps + a->rows[i].end; x++) {
        for (const lbi_step *y = first; y < end; y++) {
            size_t cells = (size_t)x->cells + (size_t)y->cells;
            if (cells < width)
                lbi_xaccumulate(&table[(x->to * b->phases + y->to) * width + cells], x->p, y->p);
        }
        LBI_TRY(lbi_work_spend(work, (double)(end - first) * LBI_XREAL_SECONDS));
    }
    return LB_OK;
}

/* Adds `b` to `sum`, which has no phases at first. */
static lb_status superpose(lbi_work *work, lbi_sparse_dbmap *sum, lbi_sparse_dbmap b, size_t most) {
    lbi_sparse_dbmap a = *sum;
    if (!a.phases) {
        *sum = b;
        return LB_OK;
    }
    size_t phases = a.phases * b.phases, cells = a.most_cells + b.most_cells;
    size_t width = (cells < most ? cells : most) + 1;
    lbi_xreal *table;
    LBI_ALLOC(&work->arena, table, phases * width);
    LBI_TRY(lbi_dbmap_new(work, phases, (double)phases * (double)(phases * width), sum));
    for (size_t i = 0; i < a.phases; i++)
        for (size_t j = 0; j < b.phases; j++) {
            sum->law[i * b.phases + j] = lbi_xmul(a.law[i], b.law[j]);
            LBI_TRY(convolve(work, &a, i, &b, j, table, width));
            LBI_TRY(lbi_dbmap_append_row(work, sum, i * b.phases + j, table, width));
        }
    return LB_OK;
}

static lb_status of_group(lbi_work *work, const lbi_group *group, lbi_reach reach,
                          lbi_sparse_dbmap *out) {
    lbi_sparse_dbmap one;
    size_t most = (size_t)reach.total;
    LBI_TRY(lbi_dbmap_of_source(work, group->source, (size_t)reach.open, &one));
    if (one.phases > 1 && group->count > 1)
        return lbi_dbmap_lump(work, &one, (size_t)group->count, most, out);
    *out = (lbi_sparse_dbmap){0};
    for (int64_t left = group->count; left; left /= 2) {
        if (left % 2)
            LBI_TRY(superpose(work, out, one, most));
        if (left > 1)
            LBI_TRY(superpose(work, &one, one, most));
    }
    return LB_OK;
}

lb_status lbi_dbmap_of_groups(lbi_work *work, const lbi_group *groups, size_t count,
                              lbi_reach reach, lbi_sparse_dbmap *out) {
    *out = (lbi_sparse_dbmap){0};
    /* Sources without memory go first, while a convolution is still cheap. */
    for (int modulated = 0; modulated < 2; modulated++)
        for (const lbi_group *group = groups; group < groups + count; group++) {
            if ((lbi_live_phases(group->source) > 1) != modulated)
                continue;
            lbi_sparse_dbmap part;
            LBI_TRY(of_group(work, group, reach, &part));
            LBI_TRY(superpose(work, out, part, (size_t)reach.total));
        }
    return LB_OK;
}
