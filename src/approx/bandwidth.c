/* One source over one time scale. */
#include "approx/traffic.h"
#include "source/fluid.h"

#include <leakybucket/approx.h>

/* Where the tilt times a typical burst is below this, rounding spoils more than the third cumulant
 * adds. */
#define SMALL_TILT 1e-5

static lb_status check_window(const lb_source *source, double slots) {
    if (source->ops->type == LB_SOURCE_FLUID) {
        if (lbi_fluid_is_regulated(lbi_fluid_of(source)))
            return LBI_FAIL(LB_ERR_UNSUPPORTED, "a regulated source has no formula over a window; "
                                                "use lb_source_effective_bandwidth");
        return lbi_check_real("slots", slots, 1e-100, LB_MAX_TIME_SCALE);
    }
    if (slots >= 1 && slots <= LB_MAX_TIME_SCALE && slots == floor(slots))
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "slots is %.15g; give a whole number from 1 to %g", slots,
                    LB_MAX_TIME_SCALE);
}

static double fluid_variance(const lb_source *source, double time) {
    const lbi_fluid *f = lbi_fluid_of(source);
    double x = (f->on_rate + f->off_rate) * time;
    double memory = x < 1e-4 ? 1 - x / 3 + x * x / 12 : 2 * (x + lbi_expm1(-x)) / (x * x);
    return source->mean * f->peak * source->stationary[0] * time * time * memory;
}

/* The generating function mixes the exponentials of two eigenvalues, and has slope s m at t = 0. */
static double fluid_log_mgf(const lb_source *source, double tilt, double time) {
    const lbi_fluid *f = lbi_fluid_of(source);
    if (lbi_fluid_is_steady(f))
        return tilt * source->mean * time;
    double upper = lbi_fluid_input_log_mgf(f, tilt);
    double lower = -f->on_rate * f->peak * tilt / upper, gap = upper - lower;
    return upper * time +
           lbi_log_add(lbi_log((tilt * source->mean - lower) / gap),
                       lbi_log(lbi_max(upper - tilt * source->mean, 0) / gap) - gap * time);
}

/* The variance at a tilt of 0, else the log moment generating function. */
static lb_status slotted_moment(const lb_source *source, double tilt, int64_t slots,
                                lbi_arena *arena, double *out) {
    lbi_traffic traffic;
    lbi_spread spread = {0};
    lbi_cumulants cumulants = {0};
    lbi_group group = {.source = (lb_source *)source, .count = 1};
    LBI_TRY(lbi_traffic_init(&traffic, &group, 1, arena, NULL));
    LBI_TRY(tilt == 0 ? lbi_traffic_spread(&traffic, slots, &spread)
                      : lbi_traffic_cumulants(&traffic, tilt, slots, &cumulants));
    *out = tilt == 0 ? spread.variance : cumulants.log_mgf;
    return LB_OK;
}

static lb_status moment(const lb_source *source, double tilt, double slots, double *out) {
    if (source->ops->type == LB_SOURCE_FLUID) {
        *out = tilt == 0 ? fluid_variance(source, slots) : fluid_log_mgf(source, tilt, slots);
        return LB_OK;
    }
    lbi_arena arena = {0};
    lb_status status = slotted_moment(source, tilt, (int64_t)slots, &arena, out);
    lbi_arena_free(&arena);
    return status;
}

lb_status lb_source_window_variance(const lb_source *source, double slots, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(out);
    LBI_TRY(check_window(source, slots));
    return moment(source, 0, slots, out);
}

lb_status lb_source_window_bandwidth(const lb_source *source, double tilt, double slots,
                                     double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(out);
    LBI_TRY(check_window(source, slots));
    bool fluid = source->ops->type == LB_SOURCE_FLUID;
    LBI_TRY(lbi_check_real("tilt", tilt, 0, fluid ? 1e100 : LBI_MAX_TILT));
    double variance = 0, log_mgf;
    bool linear = tilt == 0 || source->mean == 0;
    if (!linear && (fluid || tilt < SMALL_TILT)) {
        LBI_TRY(moment(source, 0, slots, &variance));
        linear = tilt * (sqrt(variance) + variance / (source->mean * slots)) < SMALL_TILT;
    }
    if (linear) {
        *out = source->mean + tilt * variance / (2 * slots);
        return LB_OK;
    }
    LBI_TRY(moment(source, tilt, slots, &log_mgf));
    if (!isfinite(log_mgf))
        return LBI_FAIL(LB_ERR_NUMERIC,
                        "tilt is %g, where this source overflows; use a smaller one", tilt);
    *out = log_mgf / (tilt * slots);
    return LB_OK;
}
