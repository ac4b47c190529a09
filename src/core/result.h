/* Building a result. */
#ifndef LBI_RESULT_H
#define LBI_RESULT_H

#include "core/error.h"

#include <leakybucket/result.h>

#define LBI_DETAILS (LB_DETAIL_PACKETS + 1)
#define LBI_LAST_WARNING LB_WARN_MODEL
#define LBI_MAX_WARNINGS 8
#define LBI_WARNING_LENGTH 320

struct lb_result {
    lb_kind kind;
    lb_method method;
    lb_stop stop;
    double value, log_value;     /* Logarithms are natural. */
    double rel_error;            /* 0 if exact, NaN for an approximation. */
    double log_low, log_high;    /* The interval of an estimate or a bound. */
    double details[LBI_DETAILS]; /* NaN where absent. */
    double *tilts;
    size_t tilt_count, warning_count;
    struct {
        lb_warning code;
        char text[LBI_WARNING_LENGTH];
    } warnings[LBI_MAX_WARNINGS];
    char explanation[512];
};

/* Both give the value 0 and no details. */
void lbi_result_init(lb_result *result, lb_kind kind, lb_method method);
lb_status lbi_result_new(lb_result **out, lb_kind kind, lb_method method);

void lbi_result_set_value(lb_result *result, double value);
void lbi_result_set_log(lb_result *result, double log_value);

/* Turns a rate into the mean time between events, interval included. */
void lbi_result_invert(lb_result *result);

lb_status lbi_result_set_tilts(lb_result *result, const double *tilts, size_t count);

/* Adds a sentence to the explanation. */
LBI_PRINTF(2) void lbi_result_explain(lb_result *result, const char *format, ...);

/* Adds a warning, unless the result has those words already. */
LBI_PRINTF(3) void lbi_result_warn(lb_result *result, lb_warning code, const char *format, ...);

bool lbi_result_warns(const lb_result *result, lb_warning code);

#endif
