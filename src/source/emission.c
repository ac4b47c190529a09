#include "source/emission.h"

lbi_coin lbi_tilt_coin(double p_cell, double tilt) {
    double sure = lbi_max(ceil(p_cell) - 1, 0), p = p_cell - sure;
    double cell = p * lbi_exp(tilt), total = cell + (1 - p), excess = p * lbi_expm1(tilt);
    return (lbi_coin){(int64_t)sure, cell / total, (1 - p) / total,
                      sure * tilt + (excess > -0.5 ? lbi_log1p(excess) : lbi_log(total))};
}

lb_status lbi_too_many_moves(double count) {
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "one slot of a source has about %.3g outcomes, and the limit is %zu; use "
                    "shorter slots or larger cells",
                    count, LBI_MAX_MOVES);
}

/* A number of cells beyond which the law is below `cut` times its peak, by Chernoff's bound. */
static double reach(const double *rates, size_t length, double cut) {
    double best = INFINITY, depth = 20 - lbi_log(cut), tilt = 1e-9;
    for (; tilt * (double)length < LBI_MAX_TILT; tilt *= 1.25) {
        double log_mgf = 0;
        for (size_t k = 0; k < length; k++)
            log_mgf += rates[k] * lbi_expm1(tilt * (double)(k + 1));
        best = lbi_min(best, (log_mgf + depth) / tilt);
    }
    return best + 2;
}

/* Panjer's (1981) recursion, rescaled as it climbs. Returns the peak. */
static double recurse(const double *rates, size_t length, double *p, size_t size) {
    size_t alive = 0;
    double peak = p[0] = 1;
    for (size_t a = 1; a < size; a++) {
        for (size_t k = 1; k <= length && k <= a; k++)
            p[a] += (double)k * rates[k - 1] * p[a - k];
        p[a] /= (double)a;
        peak = lbi_max(peak, p[a]);
        if (peak > 0x1p600) {
            while (p[alive] == 0)
                alive++;
            for (size_t k = alive; k <= a; k++)
                p[k] *= 0x1p-500;
            peak *= 0x1p-500;
        }
    }
    return peak;
}

lb_status lbi_compound_poisson(const double *rates, size_t length, double cut, lbi_arena *arena,
                               lbi_cell_law *law) {
    double size = reach(rates, length, lbi_max(cut, 5e-324));
    if (!(size <= (double)LBI_MAX_MOVES && size * (double)length <= 4e9))
        return lbi_too_many_moves(size);
    size_t first = 0, end = (size_t)size;
    double *p;
    LBI_ALLOC(arena, p, end);
    double peak = recurse(rates, length, p, end), least = cut * peak;
    /* However rare a batch is, the law keeps it: that may be all the traffic there is. */
    size_t shortest = length + 1 < end ? length + 1 : end;
    while (end > shortest && p[end - 1] <= least)
        end--;
    while (p[first] <= least)
        first++;
    for (size_t a = first; a < end; a++)
        p[a] /= peak;
    *law = (lbi_cell_law){p + first, (int64_t)first, end - first};
    return LB_OK;
}
