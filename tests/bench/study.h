/* Scores estimates against the truth, and fails a study whose intervals cannot be believed. */
#ifndef STUDY_H
#define STUDY_H

#include <leakybucket/result.h>
#include <math.h>
#include <stdio.h>

#define WRONG 4.5          /* Standard errors. */
#define MOST_WARNED 0.1    /* Of the estimates. */
#define LEAST_COVERED 0.93 /* Of the sound ones, by their 95% intervals. */

typedef struct {
    int estimates, warned, covered, wrong;
} study;

/* Prints the rest of a line. The truth may have a relative error of its own. */
static inline void study_add(study *s, const lb_result *estimate, double truth,
                             double truth_error) {
    double gap = log(lb_result_value(estimate) / truth), error = lb_result_rel_error(estimate);
    double z = gap / hypot(error, truth_error);
    double width = log(lb_result_ci_high(estimate) / lb_result_value(estimate)) / error;
    int sound = lb_result_is_sound(estimate), wrong = sound && !(fabs(z) < WRONG);
    s->estimates++;
    s->warned += !sound;
    s->covered += sound && fabs(z) <= fmax(width, 1.96);
    s->wrong += wrong;
    printf("%s %.3e +- %4.1f%% against %.3e: %+5.1f%s", lb_method_name(lb_result_method(estimate)),
           lb_result_value(estimate), 100 * error, truth, z, wrong ? " WRONG" : "");
    for (size_t i = 0; !sound && i < lb_result_warning_count(estimate); i++)
        printf(" %s", lb_warning_name(lb_result_warning_code(estimate, i)));
    puts("");
    fflush(stdout);
}

/* The limits on shares allow for two standard errors of a small study. */
static inline int study_fails(const study *s) {
    double sound = s->estimates - s->warned;
    printf("%d estimates: %d warned, %.1f%% of the rest covered, %d wrong without a warning\n",
           s->estimates, s->warned, 100 * s->covered / sound, s->wrong);
    return !(sound > 0) || s->wrong ||
           s->warned > MOST_WARNED * s->estimates + 2 * sqrt(0.09 * s->estimates) ||
           s->covered < LEAST_COVERED * sound - 2 * sqrt(0.05 * sound);
}

#endif
