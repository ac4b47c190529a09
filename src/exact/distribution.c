/* Reading a distribution. */
#include "exact/distribution.h"

#include "core/logmath.h"

#define HIGHEST_LEVEL 1e15
#define ROUNDING 1e-13 /* A tail this close to its target, in logarithms, meets it. */

lb_status lbi_distribution_new(lb_distribution **out) {
    lbi_arena arena = {0};
    LBI_ALLOC(&arena, *out, 1);
    **out = (lb_distribution){.arena = arena,
                              .kind = LB_KIND_EXACT,
                              .method = LB_METHOD_EXACT,
                              .max_level = INFINITY,
                              .admitted_rate = NAN};
    return LB_OK;
}

void lb_distribution_free(lb_distribution *distribution) {
    if (!distribution)
        return;
    lb_model_free(distribution->model);
    lbi_arena arena = distribution->arena;
    lbi_arena_free(&arena);
}

lb_kind lb_distribution_kind(const lb_distribution *distribution) {
    return distribution ? distribution->kind : LB_KIND_NONE;
}

lb_method lb_distribution_method(const lb_distribution *distribution) {
    return distribution ? distribution->method : LB_METHOD_AUTO;
}

double lb_distribution_max_level(const lb_distribution *distribution) {
    return distribution ? distribution->max_level : NAN;
}

double lb_distribution_mean(const lb_distribution *distribution) {
    LBI_HOLD_FENV();
    return distribution ? exp(distribution->log_mean) : NAN;
}

double lb_distribution_mean_wait(const lb_distribution *distribution) {
    LBI_HOLD_FENV();
    if (!distribution || !(distribution->admitted_rate > 0))
        return NAN;
    return exp(distribution->log_mean - log(distribution->admitted_rate));
}

lb_status lbi_distribution_log_tail(const lb_distribution *distribution, double level,
                                    double *out) {
    double value = -INFINITY;
    level = distribution->continuous ? level : floor(level);
    if (level < distribution->max_level)
        LBI_TRY(distribution->log_tail(distribution->data, level, &value));
    *out = value > 0 ? 0 : value;
    return LB_OK;
}

lb_status lbi_distribution_log_probability(const lb_distribution *distribution, double level,
                                           double *out) {
    double value = -INFINITY;
    if (level <= distribution->max_level && (distribution->continuous || level == floor(level)))
        LBI_TRY(distribution->log_probability(distribution->data, level, &value));
    *out = value > 0 ? 0 : value;
    return LB_OK;
}

static double to_log10(double log_value) {
    return log_value / LBI_LN10;
}

static lb_status look_up(const lb_distribution *distribution, double level,
                         lb_status (*find)(const lb_distribution *, double, double *),
                         double (*convert)(double), double *out) {
    LBI_REQUIRE(distribution);
    LBI_REQUIRE(out);
    LBI_TRY(lbi_check_real("level", level, 0, HIGHEST_LEVEL));
    double log_value;
    LBI_TRY(find(distribution, level, &log_value));
    *out = convert(log_value);
    return LB_OK;
}

lb_status lb_distribution_probability(const lb_distribution *distribution, double level,
                                      double *out) {
    LBI_HOLD_FENV();
    return look_up(distribution, level, lbi_distribution_log_probability, exp, out);
}

lb_status lb_distribution_log10_probability(const lb_distribution *distribution, double level,
                                            double *out) {
    LBI_HOLD_FENV();
    return look_up(distribution, level, lbi_distribution_log_probability, to_log10, out);
}

lb_status lb_distribution_tail(const lb_distribution *distribution, double level, double *out) {
    LBI_HOLD_FENV();
    return look_up(distribution, level, lbi_distribution_log_tail, exp, out);
}

lb_status lb_distribution_log10_tail(const lb_distribution *distribution, double level,
                                     double *out) {
    LBI_HOLD_FENV();
    return look_up(distribution, level, lbi_distribution_log_tail, to_log10, out);
}

static lb_status meets(const lb_distribution *distribution, double level, double log_target,
                       bool *met) {
    double log_tail;
    LBI_TRY(lbi_distribution_log_tail(distribution, level, &log_tail));
    *met = log_tail <= log_target * (distribution->continuous ? 1 : 1 - ROUNDING);
    return LB_OK;
}

/* The least level whose log tail is at most the target, by doubling and then halving. */
static lb_status invert(const lb_distribution *distribution, double log_target, double *out) {
    double low = 0, high = 0;
    for (bool met = false;; low = high, high = lbi_min(2 * high + 1, HIGHEST_LEVEL)) {
        LBI_TRY(meets(distribution, high, log_target, &met));
        if (met)
            break;
        if (high == HIGHEST_LEVEL)
            return LBI_FAIL(LB_ERR_NO_ANSWER,
                            "no level up to %g has a tail as small as %g; ask for a larger one",
                            HIGHEST_LEVEL, exp(log_target));
    }
    for (;;) {
        double middle = distribution->continuous ? (low + high) / 2 : floor((low + high) / 2);
        if (middle <= low || middle >= high)
            break;
        bool met;
        LBI_TRY(meets(distribution, middle, log_target, &met));
        *(met ? &high : &low) = middle;
    }
    *out = high;
    return LB_OK;
}

lb_status lb_distribution_quantile(const lb_distribution *distribution, double probability,
                                   double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(distribution);
    LBI_REQUIRE(out);
    LBI_TRY(lbi_check_probability("probability", probability));
    return invert(distribution, log1p(-probability), out);
}

lb_status lb_distribution_tail_quantile(const lb_distribution *distribution, double tail,
                                        double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(distribution);
    LBI_REQUIRE(out);
    LBI_TRY(lbi_check_probability("tail", tail));
    return invert(distribution, log(tail), out);
}
