/* Products of blocks. Extended numbers are scaled into doubles by row and by column, multiplied as
 * such, and worked out again one by one only where what the scaling dropped could show. */
#include "exact/dense.h"
#include "exact/gemm.h"

#include <string.h>

#define TILE ((size_t)256) /* Three tiles of doubles stay near the second-level cache. */
#define TRUSTED 0x1p64     /* A dropped term is below 1, and a tile has 2^8 terms. */

/* A row or column, divided by a bound on its entries and multiplied by 2^500. */
typedef struct {
    lbi_xreal bound;
    bool dropped; /* Some entry fell below 2^-510. */
    size_t index;
    double trusted; /* A sum this large hides what its partner dropped. */
} scaling;

typedef struct {
    double *panel, *a, *b, *c;
    scaling *columns, *rows;
} room;

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static lb_status find_room(lbi_work *work, size_t rows, size_t columns, size_t depth, room *r) {
    size_t doubles = LBI_GEMM_PANEL + rows * depth + depth * columns + rows * columns;
    r->panel = lbi_work_scratch(work, doubles * sizeof(double) + 2 * TILE * sizeof(scaling));
    if (!r->panel)
        return LBI_NO_MEMORY();
    r->a = r->panel + LBI_GEMM_PANEL;
    r->b = r->a + rows * depth;
    r->c = r->b + depth * columns;
    r->columns = (scaling *)(r->panel + doubles);
    r->rows = r->columns + TILE;
    return LB_OK;
}

/* The usual case: every entry has the same scale, and none can be dropped. */
static bool scale_evenly(lbi_dense line, size_t count, double *out, size_t step, scaling *s) {
    int64_t common = INT64_MIN;
    for (size_t k = 0; k < count; k++) {
        lbi_xreal x = lbi_get(line, k, 0);
        if (x.scale != common && x.digits > 0) {
            if (common != INT64_MIN)
                return false;
            common = x.scale;
        }
        out[k * step] = x.digits;
    }
    s->bound = common == INT64_MIN ? LBI_XZERO : (lbi_xreal){1, common + 1};
    s->trusted = TRUSTED / LBI_XHALF;
    return true;
}

/* Scales the single row or column `line` into out[0], out[step] and so on. */
static scaling scale(lbi_dense line, double *out, size_t step) {
    size_t count = line.rows * line.columns;
    line.stride = line.rows == 1 ? 1 : line.stride;
    scaling s = {LBI_XZERO, false, 0, TRUSTED};
    if (scale_evenly(line, count, out, step, &s))
        return s;
    for (size_t k = 0; k < count; k++)
        if (lbi_xless(s.bound, lbi_get(line, k, 0)))
            s.bound = lbi_get(line, k, 0);
    double inverse = s.bound.digits > 0 ? 1 / s.bound.digits : 0;
    for (size_t k = 0; k < count; k++) {
        static const double units[] = {LBI_XUNIT, 1, 1 / LBI_XUNIT};
        lbi_xreal x = lbi_get(line, k, 0);
        uint64_t below = (uint64_t)(s.bound.scale - x.scale);
        double value = below <= 2 ? x.digits * inverse * units[below] : 0;
        out[k * step] = value >= 0x1p-510 ? value : 0;
        s.dropped |= value < 0x1p-510 && x.digits > 0;
    }
    return s;
}

static lbi_xreal dot(lbi_dense a, size_t row, lbi_dense b, size_t column) {
    lbi_xreal sum = LBI_XZERO;
    for (size_t k = 0; k < a.columns; k++)
        if (a.digits[row * a.stride + k] > 0)
            lbi_xaccumulate(&sum, lbi_get(a, row, k), lbi_get(b, k, column));
    return sum;
}

/* Returns how many columns are not all 0; only they are kept. */
static size_t scale_columns(lbi_dense b, const room *r, bool *dropped) {
    size_t kept = 0;
    for (size_t j = 0; j < b.columns; j++) {
        size_t k = 0;
        while (k < b.rows && b.digits[k * b.stride + j] == 0)
            k++;
        if (k == b.rows)
            continue;
        r->columns[kept] = scale(lbi_columns(b, j, 1), r->b + kept, b.columns);
        r->columns[kept].index = j;
        *dropped |= r->columns[kept++].dropped;
    }
    return kept;
}

static lb_status unscale_row(lbi_work *work, lbi_dense c, lbi_dense a, lbi_dense b, const room *r,
                             size_t i, size_t kept) {
    scaling row = r->rows[i];
    lbi_xreal factor = {row.bound.digits, row.bound.scale - 2};
    size_t operations = kept;
    for (size_t j = 0; j < kept && factor.digits > 0; j++) {
        const scaling *column = &r->columns[j];
        double value = r->c[i * kept + j];
        if ((row.dropped && value < column->trusted) || (column->dropped && value < row.trusted)) {
            lbi_increase(c, i, column->index, dot(a, i, b, column->index));
            operations += a.columns;
        } else if (value > 0) {
            lbi_xreal term = lbi_xmul(lbi_x(value), lbi_xmul(factor, column->bound));
            lbi_increase(c, i, column->index, term);
        }
    }
    return lbi_work_spend(work, (double)operations * LBI_XREAL_SECONDS);
}

/* For rows that were not scaled, and columns that dropped nothing. */
static void unscale_columns(lbi_dense c, const room *r, size_t kept) {
    for (size_t j = 0; j < kept; j++) {
        lbi_xreal bound = r->columns[j].bound, factor = {bound.digits, bound.scale - 1};
        size_t column = r->columns[j].index;
        for (size_t i = 0; i < c.rows; i++) {
            lbi_xreal term = lbi_x(r->c[i * kept + j]);
            term = factor.digits == 1 ? (lbi_xreal){term.digits, term.scale + factor.scale}
                                      : lbi_xmul(term, factor);
            lbi_increase(c, i, column, term);
        }
    }
}

static lb_status add_scaled(lbi_work *work, lbi_dense c, lbi_dense a, lbi_dense b, const room *r) {
    bool dropped = false;
    size_t kept = scale_columns(b, r, &dropped);
    lbi_gemm g = {c.rows, kept, a.columns, r->a, r->b, r->c, a.columns, b.columns, kept};
    /* Doubles need no scaling while the processor's flags watch their range. */
    bool direct = !a.scales && !dropped;
    for (size_t i = 0; !direct && i < c.rows; i++)
        r->rows[i] = scale(lbi_rows(a, i, 1), r->a + i * a.columns, 1);
    if (direct) {
        g.a = a.digits;
        g.a_stride = a.stride;
    }
    memset(r->c, 0, c.rows * kept * sizeof *r->c);
    lbi_gemm_run(lbi_gemm_best(), &g, r->panel);
    if (direct)
        unscale_columns(c, r, kept);
    for (size_t i = 0; !direct && i < c.rows; i++)
        LBI_TRY(unscale_row(work, c, a, b, r, i, kept));
    size_t scaled = a.columns * kept + c.rows * (direct ? kept : a.columns);
    return lbi_work_spend(work, (double)scaled * LBI_XREAL_SECONDS);
}

static lb_status add_tile(lbi_work *work, lbi_dense c, lbi_dense a, lbi_dense b) {
    room r;
    if (a.scales || b.scales || c.scales) {
        LBI_TRY(find_room(work, c.rows, c.columns, a.columns, &r));
        LBI_TRY(add_scaled(work, c, a, b, &r));
    } else {
        LBI_TRY(find_room(work, 0, 0, 0, &r));
        lbi_gemm g = {c.rows,   c.columns, a.columns, a.digits, b.digits,
                      c.digits, a.stride,  b.stride,  c.stride};
        lbi_gemm_run(lbi_gemm_best(), &g, r.panel);
    }
    return lbi_work_spend(work, (double)(c.rows * c.columns * a.columns) * LBI_BLOCK_SECONDS);
}

lb_status lbi_dense_add_product(lbi_work *work, lbi_dense c, lbi_dense a, lbi_dense b) {
    for (size_t i = 0; i < c.rows; i += TILE)
        for (size_t k = 0; k < a.columns; k += LBI_GEMM_DEPTH)
            for (size_t j = 0; j < c.columns; j += TILE) {
                size_t rows = smaller(TILE, c.rows - i), columns = smaller(TILE, c.columns - j);
                size_t depth = smaller(LBI_GEMM_DEPTH, a.columns - k);
                LBI_TRY(add_tile(work, lbi_part(c, i, j, rows, columns),
                                 lbi_part(a, i, k, rows, depth),
                                 lbi_part(b, k, j, depth, columns)));
            }
    return LB_OK;
}

lb_status lbi_dense_product(lbi_work *work, lbi_dense c, lbi_dense a, lbi_dense b) {
    LBI_TRY(lbi_dense_clear(work, c));
    return lbi_dense_add_product(work, c, a, b);
}
