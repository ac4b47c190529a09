/* A result as JSON. Jansson cannot write it, as it has no numbers beyond a double. */
#include "io/report/builder.h"

#include <math.h>

static void start_member(lbi_builder *b, const char *key) {
    lbi_append(b, b->length > 1 ? ",\n  \"" : "\n  \"");
    lbi_append(b, key);
    lbi_append(b, "\": ");
}

static void put_number(lbi_builder *b, double value, double log10) {
    char text[48];
    lb_format_number(text, sizeof text, value, log10, 0);
    lbi_append(b, isfinite(value) ? text : "null");
}

static void put_string(lbi_builder *b, const char *text) {
    lbi_append(b, "\"");
    lbi_append_escaped(b, text, LB_ESCAPE_JSON, SIZE_MAX);
    lbi_append(b, "\"");
}

static void add_number(lbi_builder *b, const char *key, double value, double log10) {
    start_member(b, key);
    put_number(b, value, log10);
}

static void add_string(lbi_builder *b, const char *key, const char *text) {
    start_member(b, key);
    put_string(b, text);
}

static void add_interval(lbi_builder *b, const lb_result *r) {
    bool exact = lb_result_kind(r) == LB_KIND_EXACT;
    double log = lb_result_log10(r);
    add_number(b, "std_error", lb_result_std_error(r), log + log10(lb_result_rel_error(r)));
    add_number(b, "rel_error", lb_result_rel_error(r), NAN);
    add_number(b, "ci_low", lb_result_ci_low(r),
               exact ? log : lb_result_detail(r, LB_DETAIL_LOG10_CI_LOW));
    add_number(b, "ci_high", lb_result_ci_high(r),
               exact ? log : lb_result_detail(r, LB_DETAIL_LOG10_CI_HIGH));
}

static void put_tilt(lbi_builder *b, const lb_result *r, size_t i) {
    put_number(b, lb_result_tilt(r, i), NAN);
}

static void put_warning(lbi_builder *b, const lb_result *r, size_t i) {
    put_string(b, lb_result_warning_text(r, i));
}

static void put_code(lbi_builder *b, const lb_result *r, size_t i) {
    put_string(b, lb_warning_name(lb_result_warning_code(r, i)));
}

static void add_array(lbi_builder *b, const char *key, const lb_result *r, size_t count,
                      void (*put)(lbi_builder *b, const lb_result *r, size_t i)) {
    start_member(b, key);
    lbi_append(b, "[");
    for (size_t i = 0; i < count; i++) {
        lbi_append(b, i ? ", " : "");
        put(b, r, i);
    }
    lbi_append(b, "]");
}

static void add_members(lbi_builder *b, const lb_result *r) {
    lb_method method = lb_result_method(r);
    bool simulated = lb_result_kind(r) == LB_KIND_ESTIMATE || lb_result_kind(r) == LB_KIND_BOUND;
    add_number(b, "value", lb_result_value(r), lb_result_log10(r));
    add_number(b, "log10", lb_result_log10(r), NAN);
    add_string(b, "kind", lb_kind_name(lb_result_kind(r)));
    add_string(b, "method", lb_method_name(method));
    /* A simulation that finds the answer without sampling still reports its error, which is 0. */
    if (simulated || method == LB_METHOD_TWIST || method == LB_METHOD_CRUDE)
        add_interval(b, r);
    add_string(b, "explanation", lb_result_explanation(r));
    if (simulated)
        add_string(b, "stop", lb_stop_name(lb_result_stop(r)));
    for (lb_detail detail = 0; lb_detail_name(detail); detail++)
        if (!isnan(lb_result_detail(r, detail)))
            add_number(b, lb_detail_name(detail), lb_result_detail(r, detail), NAN);
    if (lb_result_tilt_count(r))
        add_array(b, "tilts", r, lb_result_tilt_count(r), put_tilt);
    add_array(b, "warnings", r, lb_result_warning_count(r), put_warning);
    add_array(b, "warning_codes", r, lb_result_warning_count(r), put_code);
}

size_t lb_format_result_json(char *text, size_t size, const lb_result *result) {
    LBI_HOLD_FENV();
    lbi_builder b = lbi_builder_on(text, size);
    lbi_append(&b, result ? "{" : "null");
    if (result) {
        add_members(&b, result);
        lbi_append(&b, "\n}");
    }
    return b.length;
}
