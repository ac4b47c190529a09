#include "exact/censoring.h"

#define SMALL 8     /* States up to which a block product does not pay. */
#define HALVINGS 32 /* More than any block in memory can take. */

lb_status lbi_censoring_new(lbi_work *work, size_t states, size_t exits, lbi_censoring *out) {
    LBI_ALLOC(&work->arena, out->closes, states);
    LBI_TRY(lbi_dense_new(work, states, exits, &out->exits));
    LBI_TRY(lbi_dense_new(work, states, states, &out->spare));
    LBI_TRY(lbi_dense_new(work, states, HALVINGS, &out->sums));
    return lbi_dense_new_extended(work, states, LBI_ACCUMULATOR, &out->accumulator);
}

/* One step of Gauss and Jordan; column n holds the chances of leaving. A state that can reach no
 * later one and cannot leave closes a class, and is given a way out of weight 1. */
static bool pivot(lbi_xreal p[SMALL][SMALL + 1], size_t n, size_t k) {
    lbi_xreal onwards = LBI_XZERO;
    for (size_t j = k + 1; j <= n; j++)
        onwards = lbi_xadd(onwards, p[k][j]);
    bool closes = onwards.digits == 0;
    if (closes)
        onwards = p[k][n] = LBI_XONE;
    p[k][k] = LBI_XONE;
    for (size_t j = 0; j <= n; j++)
        p[k][j] = lbi_xdiv(p[k][j], onwards);
    for (size_t i = 0; i < n; i++) {
        lbi_xreal into = p[i][k];
        if (i == k || into.digits == 0)
            continue;
        p[i][k] = LBI_XZERO;
        for (size_t j = 0; j <= n; j++)
            lbi_xaccumulate(&p[i][j], into, p[k][j]);
    }
    return closes;
}

static lb_status invert_small(lbi_work *work, lbi_dense within, lbi_dense leaving, bool *closes) {
    lbi_xreal p[SMALL][SMALL + 1];
    size_t n = within.rows;
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++)
            p[i][j] = lbi_get(within, i, j);
        p[i][n] = lbi_get(leaving, i, 0);
    }
    for (size_t k = 0; k < n; k++)
        closes[k] = pivot(p, n, k);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            lbi_set(within, i, j, p[i][j]);
    return lbi_work_spend(work, (double)(n * n * n) * LBI_XREAL_SECONDS);
}

/* Replaces P by (I - P)^-1, half by half. The first column of `sums` holds the chances of leaving;
 * the rest of it, and `spare`, are scratch. */
static lb_status invert(lbi_work *work, lbi_dense p, lbi_dense sums, lbi_dense spare,
                        bool *closes) {
    if (p.rows <= SMALL)
        return invert_small(work, p, sums, closes);
    size_t n = p.rows / 2, m = p.rows - n;
    lbi_dense a = lbi_part(p, 0, 0, n, n), b = lbi_part(p, 0, n, n, m);
    lbi_dense c = lbi_part(p, n, 0, m, n), d = lbi_part(p, n, n, m, m);
    lbi_dense across = lbi_part(spare, 0, n, n, m), back = lbi_part(spare, n, 0, m, n);
    lbi_dense leaving = lbi_part(sums, 0, 0, n, 1), inner = lbi_part(sums, 0, 1, n, 1);
    LBI_TRY(lbi_dense_copy(work, inner, leaving));
    LBI_TRY(lbi_dense_add_row_sums(work, inner, b));
    LBI_TRY(invert(work, a, inner, spare, closes));
    for (size_t i = 0; i < n; i++)
        if (closes[i])
            lbi_increase(leaving, i, 0, LBI_XONE);
    LBI_TRY(lbi_dense_product(work, across, a, b));
    LBI_TRY(lbi_dense_product(work, back, c, a));
    LBI_TRY(lbi_dense_add_product(work, d, c, across));
    LBI_TRY(lbi_dense_add_product(work, lbi_part(sums, n, 0, m, 1), back, leaving));
    LBI_TRY(invert(work, d, lbi_part(sums, n, 0, m, 1), lbi_part(spare, n, n, m, m), closes + n));
    LBI_TRY(lbi_dense_product(work, b, across, d));
    LBI_TRY(lbi_dense_product(work, c, d, back));
    return lbi_dense_add_product(work, a, across, c);
}

/* What a closing state earns before its way out is in proportion to its class's averages. */
static bool book_classes(const lbi_censoring *censoring, lbi_dense accumulator) {
    bool any = false;
    for (size_t i = 0; i < accumulator.rows; i++) {
        if (!censoring->closes[i])
            continue;
        any = true;
        lbi_xreal slots = lbi_get(censoring->accumulator, i, LBI_SLOTS);
        lbi_set(accumulator, i, LBI_CAUGHT, LBI_XONE);
        for (size_t r = 0; r < LBI_REWARDS; r++)
            lbi_set(accumulator, i, LBI_AVERAGES + r,
                    lbi_xdiv(lbi_get(censoring->accumulator, i, r), slots));
    }
    return any;
}

lb_status lbi_censoring_solve(lbi_work *work, lbi_censoring *censoring, lbi_dense within,
                              lbi_dense exits, lbi_dense accumulator) {
    size_t n = within.rows;
    lbi_dense leaving = lbi_part(censoring->sums, 0, 0, n, 1);
    lbi_dense earned = lbi_rows(censoring->accumulator, 0, n);
    LBI_TRY(lbi_dense_copy(work, leaving, lbi_columns(accumulator, LBI_CAUGHT, 1)));
    LBI_TRY(lbi_dense_add_row_sums(work, leaving, exits));
    LBI_TRY(invert(work, within, leaving, censoring->spare, censoring->closes));
    LBI_TRY(lbi_dense_product(work, earned, within, accumulator));
    if (book_classes(censoring, accumulator))
        LBI_TRY(lbi_dense_product(work, earned, within, accumulator));
    return lbi_dense_product(work, lbi_part(censoring->exits, 0, 0, n, exits.columns), within,
                             exits);
}
