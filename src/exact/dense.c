#include "exact/dense.h"

#include "exact/gemm.h"

#include <string.h>

#define ROWS_AT_ONCE 32 /* Between two polls. */

/* Untouched pages are cleared row by row, so that a large block does not delay a cancellation. */
static lb_status allocate(lbi_work *work, size_t rows, size_t columns, bool extended,
                          lbi_dense *out) {
    size_t count = rows * columns;
    double *digits = lbi_arena_reserve(&work->arena, count, (extended ? 2 : 1) * sizeof *digits);
    if (!digits)
        return LBI_NO_MEMORY();
    *out =
        (lbi_dense){digits, extended ? (int64_t *)(digits + count) : NULL, rows, columns, columns};
    return lbi_dense_clear(work, *out);
}

lb_status lbi_dense_new(lbi_work *work, size_t rows, size_t columns, lbi_dense *out) {
    return allocate(work, rows, columns, !work->plain, out);
}

lb_status lbi_dense_new_extended(lbi_work *work, size_t rows, size_t columns, lbi_dense *out) {
    return allocate(work, rows, columns, true, out);
}

static lb_status spend_row(lbi_work *work, lbi_dense b) {
    return lbi_work_spend(work, (double)b.columns * LBI_COPY_SECONDS * (b.scales ? 2 : 1));
}

/* A small block without gaps is quicker as one row. */
static bool is_compact(lbi_dense b) {
    return b.stride == b.columns && b.rows * b.columns < 65536;
}

static lbi_dense flat(lbi_dense b) {
    return (lbi_dense){b.digits, b.scales, 1, b.rows * b.columns, b.rows * b.columns};
}

lb_status lbi_dense_clear(lbi_work *work, lbi_dense to) {
    to = is_compact(to) ? flat(to) : to;
    for (size_t i = 0; i < to.rows; i++) {
        memset(to.digits + i * to.stride, 0, to.columns * sizeof *to.digits);
        if (to.scales)
            memset(to.scales + i * to.stride, 0, to.columns * sizeof *to.scales);
        LBI_TRY(spend_row(work, to));
    }
    return LB_OK;
}

lb_status lbi_dense_copy(lbi_work *work, lbi_dense to, lbi_dense from) {
    if (is_compact(to) && is_compact(from)) {
        to = flat(to);
        from = flat(from);
    }
    size_t bytes = to.columns * sizeof *to.digits;
    for (size_t i = 0; i < to.rows; i++) {
        if (!to.scales != !from.scales) {
            for (size_t j = 0; j < to.columns; j++)
                lbi_set(to, i, j, lbi_get(from, i, j));
        } else {
            memmove(to.digits + i * to.stride, from.digits + i * from.stride, bytes);
            if (to.scales)
                memmove(to.scales + i * to.stride, from.scales + i * from.stride, bytes);
        }
        LBI_TRY(spend_row(work, to));
    }
    return LB_OK;
}

static lb_status sum_plain(lbi_work *work, lbi_dense to, lbi_dense a, lbi_dense b) {
    for (size_t i = 0; i < to.rows; i += ROWS_AT_ONCE) {
        lbi_gemm terms = {.rows = to.rows - i < ROWS_AT_ONCE ? to.rows - i : ROWS_AT_ONCE,
                          .columns = to.columns,
                          .a = a.digits + i * a.stride,
                          .a_stride = a.stride,
                          .b = b.digits + i * b.stride,
                          .b_stride = b.stride,
                          .c = to.digits + i * to.stride,
                          .c_stride = to.stride};
        lbi_gemm_sum(lbi_gemm_best(), &terms);
        LBI_TRY(lbi_work_spend(work, (double)(terms.rows * to.columns) * LBI_COPY_SECONDS));
    }
    return LB_OK;
}

lb_status lbi_dense_sum(lbi_work *work, lbi_dense to, lbi_dense a, lbi_dense b) {
    if (!to.scales && !a.scales && !b.scales)
        return sum_plain(work, to, a, b);
    for (size_t i = 0; i < to.rows; i++) {
        for (size_t j = 0; j < to.columns; j++)
            lbi_set(to, i, j, lbi_xadd(lbi_get(a, i, j), lbi_get(b, i, j)));
        LBI_TRY(spend_row(work, to));
    }
    return LB_OK;
}

lb_status lbi_dense_add(lbi_work *work, lbi_dense to, lbi_dense from) {
    return lbi_dense_sum(work, to, to, from);
}

lb_status lbi_dense_transpose(lbi_work *work, lbi_dense to, lbi_dense from) {
    for (size_t i = 0; i < to.rows; i++) {
        for (size_t j = 0; j < to.columns; j++)
            lbi_set(to, i, j, lbi_get(from, j, i));
        LBI_TRY(spend_row(work, to));
    }
    return LB_OK;
}

static double sum_doubles(const double *terms, size_t count) {
    double sums[4] = {0};
    size_t j = 0;
    for (; j + 4 <= count; j += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += terms[j + k];
    for (; j < count; j++)
        sums[0] += terms[j];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

lb_status lbi_dense_add_row_sums(lbi_work *work, lbi_dense column, lbi_dense from) {
    for (size_t i = 0; i < from.rows; i++) {
        lbi_xreal sum = LBI_XZERO;
        if (from.scales)
            for (size_t j = 0; j < from.columns; j++)
                sum = lbi_xadd(sum, lbi_get(from, i, j));
        else
            sum = lbi_x(sum_doubles(from.digits + i * from.stride, from.columns));
        lbi_increase(column, i, 0, sum);
        LBI_TRY(spend_row(work, from));
    }
    return LB_OK;
}
