/* Fluid on-off sources and their regulators (Kasahara and Hasegawa, 1998). */
#include "source/fluid.h"

typedef struct {
    lbi_fluid fluid;
    bool has_regulator;
} arguments;

/* Half the gap between the tilted generator's eigenvalues, and its diagonal's part in that. */
static double half_gap(const lbi_fluid *f, double tilt, double *lean) {
    *lean = (f->peak * tilt + f->on_rate - f->off_rate) / 2;
    return fabs(*lean) > 1e100 ? fabs(*lean) : sqrt(*lean * *lean + f->on_rate * f->off_rate);
}

double lbi_fluid_input_log_mgf(const lbi_fluid *fluid, double tilt) {
    double lean, gap = half_gap(fluid, tilt, &lean), middle = lean - fluid->on_rate;
    return middle >= 0 ? middle + gap : fluid->on_rate * (fluid->peak * tilt / (gap - middle));
}

double lbi_fluid_perron_ratio(const lbi_fluid *fluid, double tilt) {
    double lean, gap = half_gap(fluid, tilt, &lean);
    return lean >= 0 ? (lean + gap) / fluid->on_rate : fluid->off_rate / (gap - lean);
}

double lbi_fluid_deficit_decay(const lbi_fluid *fluid) {
    return fluid->off_rate / (fluid->peak - fluid->rate) - fluid->on_rate / fluid->rate;
}

double lbi_fluid_critical_tilt(const lbi_fluid *fluid) {
    if (!lbi_fluid_is_regulated(fluid))
        return INFINITY;
    double filling = sqrt(fluid->off_rate / (fluid->peak - fluid->rate));
    double draining = sqrt(fluid->on_rate / fluid->rate);
    double share = fluid->rate / fluid->peak;
    return lbi_fluid_deficit_decay(fluid) * (share * draining + (1 - share) * filling) /
           (draining + filling);
}

static lb_status perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left) {
    const lbi_fluid *f = lbi_fluid_of(source);
    if (lbi_fluid_is_steady(f)) {
        *log_mgf = source->mean * tilt;
        return LB_OK;
    }
    double input_tilt = lbi_min(tilt, lbi_fluid_critical_tilt(f));
    *log_mgf = lbi_fluid_input_log_mgf(f, input_tilt) + f->rate * (tilt - input_tilt);
    if (log_right) {
        log_right[0] = 0;
        log_right[1] = lbi_log(lbi_fluid_perron_ratio(f, input_tilt));
    }
    if (log_left) {
        log_left[0] = 0;
        log_left[1] = lbi_log(lbi_fluid_perron_ratio(f, input_tilt) * f->on_rate / f->off_rate);
    }
    return LB_OK;
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    const lbi_fluid *f = lbi_fluid_of(source);
    if (lbi_fluid_is_steady(f))
        return lb_source_new_copy(out, source);
    if (tilt >= lbi_fluid_critical_tilt(f))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "tilt is %g, but from %g up this source saturates its regulator and has no "
                        "stationary twisted form; ask for its effective bandwidth",
                        tilt, lbi_fluid_critical_tilt(f));
    double ratio = lbi_fluid_perron_ratio(f, tilt);
    if (!lb_source_param_length(source, LB_PARAM_REGULATOR_RATE))
        return lb_source_new_fluid(out, f->on_rate * ratio, f->off_rate / ratio, f->peak);
    return lb_source_new_fluid_regulated(out, f->on_rate * ratio, f->off_rate / ratio, f->peak,
                                         lbi_source_scalar(source, LB_PARAM_REGULATOR_RATE),
                                         f->pool);
}

static lb_status fill(lb_source *source, const void *given) {
    const arguments *a = given;
    lbi_fluid *f;
    LBI_ALLOC(&source->arena, f, 1);
    *f = a->fluid;
    source->data = f;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_ON_RATE, &f->on_rate, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_OFF_RATE, &f->off_rate, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_PEAK, &f->peak, 1));
    if (a->has_regulator) {
        LBI_TRY(lbi_source_set_param(source, LB_PARAM_REGULATOR_RATE, &f->rate, 1));
        LBI_TRY(lbi_source_set_param(source, LB_PARAM_REGULATOR_POOL, &f->pool, 1));
    }
    f->rate = lbi_fluid_is_steady(f) ? f->peak : lbi_min(f->rate, f->peak);
    source->stationary[0] = f->off_rate / (f->on_rate + f->off_rate);
    source->stationary[1] = lbi_fluid_on_share(f);
    source->mean = f->peak * source->stationary[1];
    source->peak = source->mean > 0 ? f->rate : 0;
    source->burst = lbi_fluid_is_regulated(f) ? f->pool : 0;
    return LB_OK;
}

static lb_status check_rate(const char *name, double value) {
    if (value == 0 || (value >= LB_MIN_FLUID_RATE && value <= LB_MAX_FLUID_RATE))
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give 0, or a number from %g to %g", name, value,
                    LB_MIN_FLUID_RATE, LB_MAX_FLUID_RATE);
}

static lb_status check_regulator(const lbi_fluid *f) {
    LBI_TRY(lbi_check_real("the regulator's rate", f->rate, LB_MIN_FLUID_RATE, LB_MAX_FLUID_RATE));
    LBI_TRY(lbi_check_real("the regulator's pool", f->pool, 0, LB_MAX_FLUID_RATE));
    double mean = f->peak * lbi_fluid_on_share(f);
    if (f->rate >= f->peak || mean < f->rate * (1 - 1e-14))
        return LB_OK;
    return LBI_FAIL(LB_ERR_UNSTABLE,
                    "the regulator is unstable: its rate is %.15g and its buffer is unbounded; "
                    "give a rate above the source's mean of %.15g",
                    f->rate, mean);
}

static lb_status make(lb_source **out, arguments a) {
    static const lbi_source_ops ops = {LB_SOURCE_FLUID, perron, twisted, NULL, NULL};
    LBI_CLEAR(out);
    LBI_TRY(check_rate("on_rate", a.fluid.on_rate));
    LBI_TRY(check_rate("off_rate", a.fluid.off_rate));
    LBI_TRY(check_rate("peak", a.fluid.peak));
    if (a.fluid.on_rate == 0 && a.fluid.off_rate == 0)
        return LBI_FAIL(LB_ERR_INVALID, "on_rate and off_rate are both 0, so the source has no "
                                        "one stationary law; make one of them positive");
    if (a.has_regulator)
        LBI_TRY(check_regulator(&a.fluid));
    return lbi_source_new(out, &ops, 2, fill, &a);
}

lb_status lb_source_new_fluid(lb_source **out, double on_rate, double off_rate, double peak) {
    LBI_HOLD_FENV();
    return make(out, (arguments){{on_rate, off_rate, peak, peak, 0}, false});
}

lb_status lb_source_new_fluid_regulated(lb_source **out, double on_rate, double off_rate,
                                        double peak, double regulator_rate, double regulator_pool) {
    LBI_HOLD_FENV();
    return make(out, (arguments){{on_rate, off_rate, peak, regulator_rate, regulator_pool}, true});
}

lb_status lb_source_fluid_law(const lb_source *source, double *rates, double *probabilities,
                              size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(rates);
    LBI_REQUIRE(probabilities);
    LBI_TRY(lbi_check_size("length", length, LB_FLUID_RATES, SIZE_MAX));
    if (source->ops->type != LB_SOURCE_FLUID)
        return LBI_FAIL(LB_ERR_UNSUPPORTED, "the source has type %s; pass a fluid source",
                        lb_source_type_name(source->ops->type));
    const lbi_fluid *f = lbi_fluid_of(source);
    double load = 0, idle = source->stationary[0], exponent = -INFINITY;
    if (lbi_fluid_is_regulated(f)) {
        load = source->mean / f->rate;
        exponent = -lbi_fluid_deficit_decay(f) * f->pool;
        idle = 1 - load - (load - source->stationary[1]) * lbi_expm1(exponent);
    }
    rates[0] = 0;
    rates[1] = f->rate;
    rates[2] = f->peak;
    probabilities[0] = idle;
    probabilities[1] = load * lbi_exp(exponent);
    probabilities[2] = 0 - source->stationary[1] * lbi_expm1(exponent);
    return LB_OK;
}

double lb_source_fluid_critical_tilt(const lb_source *source) {
    LBI_HOLD_FENV();
    return lb_source_get_type(source) == LB_SOURCE_FLUID
               ? lbi_fluid_critical_tilt(lbi_fluid_of(source))
               : NAN;
}
