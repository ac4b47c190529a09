#include "plan/grid.h"

#include "core/logmath.h"

#include <leakybucket/sizing.h>
#include <stdlib.h>

enum { LEAST_MANTISSA = 100000, PER_DECADE = 9 * LEAST_MANTISSA, DECADES_BELOW_ONE = 290 };
_Static_assert(LB_SIZING_DIGITS == 6, "a mantissa has that many digits");

/* Powers up to 1e22 are exact, so that ordinary values are the doubles nearest their decimals. */
static double times_ten_to(double x, int64_t exponent) {
    double power = 1;
    for (int64_t k = llabs(exponent); k; k--)
        power *= 10;
    return exponent < 0 ? x / power : x * power;
}

static double decimal_at(int64_t place) {
    return times_ten_to((double)(LEAST_MANTISSA + place % PER_DECADE),
                        place / PER_DECADE - DECADES_BELOW_ONE - (LB_SIZING_DIGITS - 1));
}

/* The place of the first value at or above `value`. */
static int64_t place_above(bool whole, double value) {
    if (whole)
        return (int64_t)ceil(lbi_min(lbi_max(value, -1), 0x1p60));
    value = lbi_min(lbi_max(value, 1e-280), 1e299);
    int64_t decade = (int64_t)floor(lbi_log(value) / LBI_LN10);
    int64_t place = (decade + DECADES_BELOW_ONE) * PER_DECADE - LEAST_MANTISSA - 2 +
                    (int64_t)times_ten_to(value, LB_SIZING_DIGITS - 1 - decade);
    while (decimal_at(place) < value)
        place++;
    return place;
}

lbi_grid lbi_grid_of(bool whole, int sign, double least, double most, bool has_zero) {
    int64_t low = place_above(whole, least), high = place_above(whole, lbi_max(least, most));
    return (lbi_grid){whole, sign, has_zero && !whole, sign > 0 ? low : -high,
                      sign > 0 ? high : -low};
}

double lbi_grid_value(const lbi_grid *grid, int64_t index) {
    if (grid->has_zero && index == (grid->sign > 0 ? grid->first : grid->last))
        return 0;
    return grid->whole ? (double)(grid->sign * index) : decimal_at(grid->sign * index);
}

int64_t lbi_grid_index(const lbi_grid *grid, double value) {
    int64_t place = place_above(grid->whole, value);
    if (grid->sign < 0 && (grid->whole ? (double)place : decimal_at(place)) > value)
        place--;
    int64_t index = grid->sign * place;
    return index < grid->first ? grid->first : index > grid->last ? grid->last : index;
}
