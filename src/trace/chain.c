/* Moments of two-state chains, and their distance from a trace's.
 *
 * With r the correlation at lag 1, values a <= b <= c slots along have the joint cumulants
 * r^(b - a) and r^(c - a). Doubling the window adds the terms that straddle its halves. */
#include "trace/chain.h"

#include "core/logmath.h"

void lbi_add_chain_variance(double *sums, size_t scales, double memory, double weight) {
    double r = 1 - 1 / memory, power = r;
    double geometric = 1; /* The sum of r^k over the window. */
    double variance = 1;
    for (size_t j = 0; j < scales; j++) {
        sums[j] += weight * variance;
        variance = 2 * variance + 2 * r * geometric * geometric;
        geometric *= 1 + power;
        power *= power;
    }
}

void lbi_add_chain_skew(double *sums, size_t scales, double memory, double weight) {
    double r = 1 - 1 / memory, power = r;
    double geometric = 1;
    double paired = 1; /* The sum of (2k + 1) r^k over the window. */
    double cumulant = 1;
    for (size_t j = 0; j < scales; j++) {
        sums[j] += weight * cumulant;
        cumulant = 2 * cumulant + 6 * r * geometric * paired;
        paired += power * (paired + ldexp(2 * geometric, (int)j));
        geometric *= 1 + power;
        power *= power;
    }
}

/* Below this many memories in a window, the closed forms cancel, and their series take over. */
#define SHORT_WINDOW 0.01

/* 2 (x - 1 + e^-x) memory^2, for a window of x memories. */
void lbi_add_continuous_variance(double *sums, size_t scales, double memory, double weight) {
    for (size_t j = 0; j < scales; j++) {
        double x = ldexp(1 / memory, (int)j);
        double shape =
            x < SHORT_WINDOW ? x * x * (1 - x / 3 + x * x / 12) : 2 * (x - 1 + lbi_exp(-x));
        sums[j] += weight * shape * memory * memory;
    }
}

/* 6 (x - 2 + (x + 2) e^-x) memory^3. */
void lbi_add_continuous_skew(double *sums, size_t scales, double memory, double weight) {
    for (size_t j = 0; j < scales; j++) {
        double x = ldexp(1 / memory, (int)j);
        double shape =
            x < SHORT_WINDOW ? x * x * x * (1 - x / 2) : 6 * (x - 2 + (x + 2) * lbi_exp(-x));
        sums[j] += weight * shape * memory * memory * memory;
    }
}

double lbi_log_misfit(const lbi_scales *trace, size_t scale, double variance) {
    double least = 1e-3 * trace->at[0].variance;
    return lbi_log(lbi_max(variance, least) / lbi_max(trace->at[scale].variance, least));
}

void lbi_weigh_misfits(const lbi_scales *trace, double model_error, double *variances) {
    for (size_t j = 0; j < trace->count; j++)
        variances[j] = sqrt(lbi_scale_weight(trace->at[j].windows, model_error)) *
                       lbi_log_misfit(trace, j, variances[j]);
}

double lbi_log_longest_memory(const lbi_scales *trace) {
    return lbi_log(trace->at[0].windows / 8);
}
