/* The report of a fit. */
#include "trace/fit.h"

#include "core/logmath.h"

#include <stdlib.h>

void lb_fit_free(lb_fit *fit) {
    if (fit)
        lb_source_free(fit->source);
    free(fit);
}

const lb_source *lb_fit_source(const lb_fit *fit) {
    return fit ? fit->source : NULL;
}

int64_t lb_fit_copies(const lb_fit *fit) {
    return fit ? fit->copies : 0;
}

int64_t lb_fit_slot_ns(const lb_fit *fit) {
    return fit ? fit->slot_ns : 0;
}

int64_t lb_fit_cell_bytes(const lb_fit *fit) {
    return fit ? fit->cell_bytes : 0;
}

double lb_fit_trace_rate(const lb_fit *fit) {
    return fit ? fit->trace.mean : NAN;
}

double lb_fit_model_rate(const lb_fit *fit) {
    LBI_HOLD_FENV();
    return fit ? (double)fit->copies * lb_source_mean_rate(fit->source) : NAN;
}

size_t lb_fit_scale_count(const lb_fit *fit) {
    return fit ? fit->trace.count : 0;
}

int64_t lb_fit_scale_slots(const lb_fit *fit, size_t scale) {
    return scale < lb_fit_scale_count(fit) ? INT64_C(1) << scale : 0;
}

double lb_fit_trace_variance(const lb_fit *fit, size_t scale) {
    return scale < lb_fit_scale_count(fit) ? fit->trace.at[scale].variance : NAN;
}

double lb_fit_model_variance(const lb_fit *fit, size_t scale) {
    return scale < lb_fit_scale_count(fit) ? fit->variance[scale] : NAN;
}

double lb_fit_worst_factor(const lb_fit *fit) {
    LBI_HOLD_FENV();
    double worst = 0;
    for (size_t j = 0; j < lb_fit_scale_count(fit); j++)
        worst = lbi_max(worst, fabs(lbi_log_misfit(&fit->trace, j, fit->variance[j])));
    return fit ? lbi_exp(worst) : NAN;
}

size_t lb_fit_warning_count(const lb_fit *fit) {
    return fit ? fit->warning_count : 0;
}

lb_warning lb_fit_warning_code(const lb_fit *fit, size_t index) {
    return index < lb_fit_warning_count(fit) ? fit->warnings[index].code : LB_WARN_NONE;
}

const char *lb_fit_warning_text(const lb_fit *fit, size_t index) {
    return index < lb_fit_warning_count(fit) ? fit->warnings[index].text : "";
}
