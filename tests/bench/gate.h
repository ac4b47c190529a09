/* Scores estimates against the truth, and fails a study that is past its limits. */
#ifndef GATE_H
#define GATE_H

#include <leakybucket/result.h>
#include <math.h>
#include <stdio.h>

#define GATE_WRONG 4.5        /* Standard errors. */
#define GATE_MOST_WRONG 5e-4  /* Shares, of those without a warning */
#define GATE_MOST_WARNED 0.03 /* and of all; */
#define GATE_HARD_WARNED 0.1  /* the same, for fabrics, switches and devices. */
#define GATE_COVERAGE_SLACK 0.01

typedef struct {
    int compared, warned, covered, far, wrong;
    double most_warned; /* 0 for GATE_MOST_WARNED. */
} gate;

/* How many standard errors the estimate is too high. The truth may have a relative error too. */
static inline double gate_errors(const lb_result *got, double log10_truth, double truth_error) {
    if (lb_result_log10(got) == log10_truth) /* Both may be the log of 0. */
        return 0;
    double gap = (lb_result_log10(got) - log10_truth) * log(10);
    return fabs(gap) < 1e-9 ? 0 : gap / hypot(lb_result_rel_error(got), truth_error);
}

/* Returns what is the matter with the estimate, or NULL. A run that only lacked time, or a device
 * that only strays, counts as any other: its interval must hold. */
static inline const char *gate_count_near(gate *g, const lb_result *got, double log10_truth,
                                          double truth_error) {
    g->compared++;
    for (size_t k = 0; !got || k < lb_result_warning_count(got); k++) {
        lb_warning code = got ? lb_result_warning_code(got, k) : LB_WARN_NONE;
        if (code != LB_WARN_NOT_CONVERGED && code != LB_WARN_DEVICE && code != LB_WARN_MODEL) {
            g->warned++;
            return got ? lb_warning_name(code) : "no answer";
        }
    }
    double errors = fabs(gate_errors(got, log10_truth, truth_error));
    /* With few replicates the interval is Student's, and wider. */
    double width = log(lb_result_ci_high(got) / lb_result_value(got)) / lb_result_rel_error(got);
    g->covered += errors < fmax(width, 1.96);
    g->far += errors > 3.29;
    g->wrong += !(errors < GATE_WRONG);
    return errors <= 3.29 ? NULL : errors < GATE_WRONG ? "far" : "WRONG";
}

static inline const char *gate_count(gate *g, const lb_result *got, double log10_truth) {
    return gate_count_near(g, got, log10_truth, 0);
}

/* Counts the estimate, and prints the rest of a line about it. */
static inline const char *gate_show(gate *g, const lb_result *got, double truth,
                                    double truth_error) {
    const char *fault = gate_count_near(g, got, log10(truth), truth_error);
    printf("%s %.3e +- %4.1f%% against %.3e: %+5.1f %s\n", lb_method_name(lb_result_method(got)),
           lb_result_value(got), 100 * lb_result_rel_error(got), truth,
           gate_errors(got, log10(truth), truth_error), fault ? fault : "");
    fflush(stdout);
    return fault;
}

/* Returns the exit status. Coverage and warnings get three standard deviations for chance. */
static inline int gate_report(const gate *g, const char *name) {
    double sound = g->compared - g->warned, coverage = g->covered / sound;
    double warnings = (g->most_warned > 0 ? g->most_warned : GATE_MOST_WARNED) * g->compared;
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
