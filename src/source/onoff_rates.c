/* On-off sources from a traffic contract. */
#include "core/error.h"

#include <leakybucket/units.h>
#include <math.h>

#define ROUNDING 1e-14 /* A contract that is exactly at its limit must pass. */

lb_status lb_source_new_onoff_rates(lb_source **out, double link_rate, double peak, double mean,
                                    double burst) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_positive("link_rate", link_rate));
    LBI_TRY(lbi_check_positive("peak", peak));
    LBI_TRY(lbi_check_positive("mean", mean));
    LBI_TRY(lbi_check_positive("burst", burst));
    if (peak > LB_MAX_ONOFF_CELLS * link_rate)
        return LBI_FAIL(
            LB_ERR_INVALID,
            "peak is %.15g times the link's rate, and the limit is %g; check the units of both",
            peak / link_rate, LB_MAX_ONOFF_CELLS);
    if (mean >= peak)
        return LBI_FAIL(LB_ERR_INVALID,
                        "mean is %.15g times the peak; give a mean below the peak, or use a "
                        "bernoulli source for one that is always on",
                        mean / peak);
    double p_cell = peak / link_rate, p_off = p_cell / burst, p_on = p_off * mean / (peak - mean);
    /* A rounded ratio must not add the chance of one more cell. */
    if (fabs(p_cell - round(p_cell)) < ROUNDING * p_cell)
        p_cell = round(p_cell);
    double worst = p_on > p_off ? p_on : p_off;
    if (worst > 1 + ROUNDING)
        return LBI_FAIL(LB_ERR_INVALID,
                        "burst is %.15g cells, so that the source would be %s for less than a slot "
                        "at a time; give at least %.12g cells",
                        burst, p_on > p_off ? "off" : "on", burst * worst);
    return lb_source_new_onoff(out, p_on < 1 ? p_on : 1, p_off < 1 ? p_off : 1, p_cell);
}

static lb_status parse(const lb_link *link, const char *name, const char *text,
                       lb_dimension dimension, double *out) {
    uint64_t numerator, denominator;
    bool bare_rate = dimension == LB_DIMENSION_RATE && !lb_units_dimension(text);
    if ((bare_rate && lb_units_parse(text, dimension, &numerator, &denominator)) ||
        lb_link_parse_real(link, text, dimension, out))
        return LBI_FAIL(LB_ERR_INVALID, "%s: %s", name, lb_last_error());
    return LB_OK;
}

lb_status lb_source_new_onoff_units(lb_source **out, const lb_link *link, const char *peak,
                                    const char *mean, const char *burst) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(link);
    double peak_cells, mean_cells, burst_cells;
    LBI_TRY(parse(link, "peak", peak, LB_DIMENSION_RATE, &peak_cells));
    LBI_TRY(parse(link, "mean", mean, LB_DIMENSION_RATE, &mean_cells));
    LBI_TRY(parse(link, "burst", burst, LB_DIMENSION_SIZE, &burst_cells));
    return lb_source_new_onoff_rates(out, 1, peak_cells, mean_cells, burst_cells);
}
