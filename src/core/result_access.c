/* Reading a result. */
#include "core/logmath.h"
#include "core/result.h"

double lb_result_value(const lb_result *result) {
    return result ? result->value : NAN;
}

double lb_result_log10(const lb_result *result) {
    LBI_HOLD_FENV();
    return result ? result->log_value / LBI_LN10 : NAN;
}

lb_kind lb_result_kind(const lb_result *result) {
    return result ? result->kind : LB_KIND_NONE;
}

lb_method lb_result_method(const lb_result *result) {
    return result ? result->method : LB_METHOD_AUTO;
}

const char *lb_result_explanation(const lb_result *result) {
    return result ? result->explanation : "";
}

double lb_result_std_error(const lb_result *result) {
    LBI_HOLD_FENV();
    if (!result)
        return NAN;
    return result->kind == LB_KIND_EXACT ? 0 : result->rel_error * result->value;
}

double lb_result_rel_error(const lb_result *result) {
    return result ? result->rel_error : NAN;
}

double lb_result_ci_low(const lb_result *result) {
    LBI_HOLD_FENV();
    if (!result)
        return NAN;
    return result->kind == LB_KIND_EXACT ? result->value : lbi_exp(result->log_low);
}

double lb_result_ci_high(const lb_result *result) {
    LBI_HOLD_FENV();
    if (!result)
        return NAN;
    return result->kind == LB_KIND_EXACT ? result->value : lbi_exp(result->log_high);
}

lb_stop lb_result_stop(const lb_result *result) {
    return result ? result->stop : LB_STOP_NONE;
}

double lb_result_detail(const lb_result *result, lb_detail detail) {
    LBI_HOLD_FENV();
    if (!result || (size_t)detail >= LBI_DETAILS)
        return NAN;
    if (detail == LB_DETAIL_LOG10_CI_LOW)
        return result->log_low / LBI_LN10;
    if (detail == LB_DETAIL_LOG10_CI_HIGH)
        return result->log_high / LBI_LN10;
    return result->details[detail];
}

size_t lb_result_tilt_count(const lb_result *result) {
    return result ? result->tilt_count : 0;
}

double lb_result_tilt(const lb_result *result, size_t source) {
    return result && source < result->tilt_count ? result->tilts[source] : NAN;
}

size_t lb_result_warning_count(const lb_result *result) {
    return result ? result->warning_count : 0;
}

lb_warning lb_result_warning_code(const lb_result *result, size_t index) {
    return result && index < result->warning_count ? result->warnings[index].code : LB_WARN_NONE;
}

const char *lb_result_warning_text(const lb_result *result, size_t index) {
    return result && index < result->warning_count ? result->warnings[index].text : "";
}

static bool casts_doubt(lb_warning code) {
    return code != LB_WARN_NOT_CONVERGED && code != LB_WARN_INPUT && code != LB_WARN_DEVICE &&
           code != LB_WARN_MODEL;
}

int32_t lb_result_is_sound(const lb_result *result) {
    if (!result || (result->kind != LB_KIND_EXACT && result->kind != LB_KIND_ESTIMATE))
        return 0;
    for (size_t i = 0; i < result->warning_count; i++)
        if (casts_doubt(result->warnings[i].code))
            return 0;
    return 1;
}
