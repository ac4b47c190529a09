/* Scores estimates against the truth, and fails a study that is past its limits. */
#ifndef GATE_H
#define GATE_H

#include <leakybucket/result.h>
#include <math.h>
#include <stdio.h>

#define GATE_WRONG 4.5        /* Standard errors. */
#define GATE_MOST_WRONG 5e-4  /* Shares, of those without a warning */
#define GATE_MOST_WARNED 0.03 /* and of all. */
#define GATE_COVERAGE_SLACK 0.01

typedef struct {
    int compared, warned, covered, far, wrong;
} gate;

/* Returns what is the matter with the estimate, or NULL. A run that only lacked time counts as any
 * other, as its interval must hold. */
static inline const char *gate_count(gate *g, const lb_result *got, double log10_truth) {
    g->compared++;
    for (size_t k = 0; !got || k < lb_result_warning_count(got); k++)
        if (!got || lb_result_warning_code(got, k) != LB_WARN_NOT_CONVERGED) {
            g->warned++;
            return got ? lb_warning_name(lb_result_warning_code(got, k)) : "no answer";
        }
    double gap = fabs(lb_result_log10(got) - log10_truth) * log(10);
    double errors = gap < 1e-9 ? 0 : gap / lb_result_rel_error(got);
    g->covered += errors < 1.96;
    g->far += errors > 3.29;
    g->wrong += !(errors < GATE_WRONG);
    return errors <= 3.29 ? NULL : errors < GATE_WRONG ? "far" : "WRONG";
}

/* Returns the exit status. Coverage and warnings get three standard deviations for chance. */
static inline int gate_report(const gate *g, const char *name) {
    double sound = g->compared - g->warned, coverage = g->covered / sound;
    double warnings = GATE_MOST_WARNED * g->compared;
    int passes = sound > 0 && g->wrong <= GATE_MOST_WRONG * sound &&
                 g->warned <= warnings + 3 * sqrt(warnings) &&
                 coverage >= 0.95 - GATE_COVERAGE_SLACK - 3 * sqrt(0.95 * 0.05 / sound);
    printf(
        "%s: %d compared, %d warned. Of the rest, %.1f%% lie in the 95%% interval, %d outside the "
        "99.9%% one, and %d are wrong. %s\n",
        name, g->compared, g->warned, 100 * coverage, g->far, g->wrong,
        passes ? "Passed." : "FAILED.");
    return !passes;
}

#endif
