/* The report of a fit. */
#include "trace/fit.h"

#include "core/logmath.h"
#include "trace/chain.h"

#include <stdlib.h>

void lb_fit_free(lb_fit *fit) {
    if (!fit)
        return;
    lb_source_free(fit->source);
    for (size_t i = 0; i < LBI_COMPARISONS; i++) {
        lb_result_free(fit->comparisons[i].trace_loss);
        lb_result_free(fit->comparisons[i].model_loss);
    }
    free(fit);
}

void lbi_fit_warn(lb_fit *fit, lb_warning code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(fit->warnings[fit->warning_count].text, sizeof fit->warnings->text, format,
                arguments);
    va_end(arguments);
    fit->warnings[fit->warning_count++].code = code;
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
    return fit ? fit->model_rate : NAN;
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

size_t lb_fit_comparison_count(const lb_fit *fit) {
    return fit ? fit->comparison_count : 0;
}

double lb_fit_port_rate(const lb_fit *fit) {
    return fit ? fit->port_rate : NAN;
}

int64_t lb_fit_buffer_bytes(const lb_fit *fit, size_t comparison) {
    return comparison < lb_fit_comparison_count(fit) ? fit->comparisons[comparison].buffer_bytes
                                                     : 0;
}

const lb_result *lb_fit_trace_loss(const lb_fit *fit, size_t comparison) {
    return comparison < lb_fit_comparison_count(fit) ? fit->comparisons[comparison].trace_loss
                                                     : NULL;
}

const lb_result *lb_fit_model_loss(const lb_fit *fit, size_t comparison) {
    return comparison < lb_fit_comparison_count(fit) ? fit->comparisons[comparison].model_loss
                                                     : NULL;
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
