#include "report.h"

#include <leakybucket/format.h>
#include <math.h>
#include <string.h>

enum { EXACT_DIGITS = 10, ROUGH_DIGITS = 4 };

static int digits_of(const lb_result *result) {
    if (lb_result_kind(result) == LB_KIND_EXACT)
        return EXACT_DIGITS;
    double error = lb_result_rel_error(result);
    return error > 0 && error < 1e-3 ? (int)fmin(EXACT_DIGITS, 2 - floor(log10(error)))
                                     : ROUGH_DIGITS;
}

numeral show_value(const lb_result *result) {
    return show_wide(lb_result_value(result), lb_result_log10(result), digits_of(result));
}

static double log10_of_end(const lb_result *result, lb_detail end) {
    return lb_result_kind(result) == LB_KIND_EXACT ? lb_result_log10(result)
                                                   : lb_result_detail(result, end);
}

numeral show_low(const lb_result *result, int digits) {
    return show_wide(lb_result_ci_low(result), log10_of_end(result, LB_DETAIL_LOG10_CI_LOW),
                     digits);
}

numeral show_high(const lb_result *result, int digits) {
    return show_wide(lb_result_ci_high(result), log10_of_end(result, LB_DETAIL_LOG10_CI_HIGH),
                     digits);
}

static phrase show_with_trust(const lb_result *result, numeral value, const char *unit) {
    lb_kind kind = lb_result_kind(result);
    const char *bound = isinf(lb_result_ci_high(result)) ? "at least " : "at most ";
    char trust[80];
    if (kind == LB_KIND_ESTIMATE)
        snprintf(trust, sizeof trust, "estimate, standard error %s%%",
                 show_real(100 * lb_result_rel_error(result), 3).text);
    else
        snprintf(trust, sizeof trust, "%s", lb_kind_name(kind));
    phrase p;
    snprintf(p.text, sizeof p.text, "%s%s%s%s (%s)", kind == LB_KIND_BOUND ? bound : "", value.text,
             *unit ? " " : "", unit, trust);
    return p;
}

phrase show_result(const lb_result *result, const char *unit) {
    return show_with_trust(result, show_value(result), unit);
}

phrase show_result_as(const lb_result *result, lb_dimension dimension) {
    return show_with_trust(result, show_quantity(lb_result_value(result), dimension), "");
}

phrase tail_name(const subject *about, double level, bool of_delay) {
    double bytes = has_packets(about) ? level * bytes_per_content(about) : NAN;
    numeral shown = of_delay       ? show_seconds(level)
                    : isnan(bytes) ? show_real(level, EXACT_DIGITS)
                                   : show_bytes(bytes);
    phrase p;
    snprintf(p.text, sizeof p.text, "P(%s > %s)", of_delay ? "delay" : "Q", shown.text);
    return p;
}

void warn_of(const lb_result *result, const char *prefix) {
    for (size_t i = 0; i < lb_result_warning_count(result); i++)
        warn(lb_result_warning_code(result, i), "%s%s", prefix, lb_result_warning_text(result, i));
}

static numeral show_plain(double value) {
    return show_real(value, ROUGH_DIGITS);
}

static void print_detail(const lb_result *result, lb_detail detail, const char *label,
                         numeral (*show)(double value), const char *after) {
    double value = lb_result_detail(result, detail);
    if (isfinite(value))
        print_line(label, "%s%s%s", show(value).text, *after ? " " : "", after);
}

static const char *on_average(const lb_result *result) {
    return lb_result_kind(result) == LB_KIND_BOUND ? "or more" : "on average";
}

void print_episodes(const subject *about, const lb_result *result) {
    char items[32];
    snprintf(items, sizeof items, "%ss on average", item_name(about));
    print_detail(result, LB_DETAIL_SECONDS_BETWEEN_EPISODES, "one episode every", show_seconds,
                 on_average(result));
    print_detail(result, LB_DETAIL_CELLS_PER_EPISODE, "lost per episode", show_plain, items);
}

void print_interval(const lb_result *result, lb_dimension dimension) {
    if (lb_result_kind(result) != LB_KIND_ESTIMATE)
        return;
    char label[32];
    snprintf(label, sizeof label, "%g%% interval",
             100 * lb_result_detail(result, LB_DETAIL_CONFIDENCE));
    numeral low = dimension ? show_quantity(lb_result_ci_low(result), dimension)
                            : show_low(result, digits_of(result));
    numeral high = dimension ? show_quantity(lb_result_ci_high(result), dimension)
                             : show_high(result, digits_of(result));
    print_line(label, "%s to %s", low.text, high.text);
}

void print_particulars(const subject *about, const lb_result *result, content_labels labels) {
    const char *time = time_name(about), *why = lb_result_explanation(result);
    double between = lb_result_detail(result, LB_DETAIL_SECONDS_BETWEEN_LOSSES);
    if (isfinite(between))
        print_line("rate of loss", "one %s in %s %s", item_name(about), show_seconds(between).text,
                   on_average(result));
    print_detail(result, LB_DETAIL_BYTE_LOSS_RATIO, "share of bytes", show_plain, "lost");
    print_detail(result, LB_DETAIL_YELLOW_SHARE, "yellow", show_plain, "of the packets");
    print_detail(result, LB_DETAIL_BYTES, labels.bytes, show_bytes, "");
    if (labels.delay)
        print_detail(result, LB_DETAIL_DELAY_SECONDS, labels.delay, show_seconds, "");
    if (!has_packets(about) &&
        lb_result_detail(result, LB_DETAIL_MEAN_WAIT) != lb_result_value(result))
        print_detail(result, LB_DETAIL_MEAN_WAIT, "mean wait", show_plain, time);
    print_detail(result, LB_DETAIL_SPACE_SCALE, "space scale s", show_plain, "");
    print_detail(result, LB_DETAIL_TIME_SCALE, "time scale t", show_plain, time);
    print_detail(result, LB_DETAIL_LOAD, "load", show_plain, "");
    print_line("method", "%s%s%s", lb_method_name(lb_result_method(result)), *why ? ": " : "", why);
}

static const char *hot_name(const subject *about) {
    return lb_queue_node_name(lb_model_queue(about->model), lb_model_hot_node(about->model));
}

static bool has_classes(const subject *about) {
    return *hot_name(about) || lb_queue_get_type(lb_model_queue(about->model)) == LB_QUEUE_PRIORITY;
}

void print_buffer(const subject *about) {
    if (*hot_name(about) && about->scenario)
        print_line("buffer", "%s %s, class %zu", has_packets(about) ? "port" : "node",
                   hot_name(about), lb_model_hot_class(about->model));
    else if (has_classes(about) && about->scenario)
        print_line("buffer", "class %zu", lb_model_hot_class(about->model));
}

void json_buffer(json *out, const subject *about) {
    if (*hot_name(about))
        json_text(out, "node", hot_name(about));
    if (has_classes(about))
        json_integer(out, "class", (int64_t)lb_model_hot_class(about->model));
}

/* Each member has a line, so they can be taken over up to the one that starts with `stop`. */
static void json_members(json *out, const lb_result *result, const char *stop) {
    static char text[32 * LB_MAX_SOURCES + 32768]; /* The tilts, and all else. */
    lb_format_result_json(text, sizeof text, result);
    char *rest = NULL;
    strtok_r(text, "\n", &rest);
    for (char *line; (line = strtok_r(NULL, "\n", &rest)) && *line != '}';) {
        line += strspn(line, " ");
        if (stop && strncmp(line, stop, strlen(stop)) == 0)
            return;
        char *last = line + strlen(line) - 1;
        if (*last == ',')
            *last = '\0';
        json_verbatim(out, line);
    }
}

void json_answer(json *out, const lb_result *result) {
    json_members(out, result, "\"warnings\"");
}

void json_value(json *out, const lb_result *result) {
    json_members(out, result, "\"explanation\"");
}

void json_result(json *out, const lb_result *result) {
    json_members(out, result, NULL);
}

static void csv_number(numeral number, double value) {
    printf("%s,", isfinite(value) ? number.text : "");
}

void csv_result(const lb_result *result) {
    double error = lb_result_std_error(result), log = lb_result_log10(result);
    csv_number(show_wide(lb_result_value(result), log, ALL_DIGITS), lb_result_value(result));
    csv_number(show_real(log, ALL_DIGITS), log);
    printf("%s,%s,", lb_kind_name(lb_result_kind(result)),
           lb_method_name(lb_result_method(result)));
    csv_number(show_wide(error, log + log10(lb_result_rel_error(result)), ALL_DIGITS), error);
    csv_number(show_low(result, ALL_DIGITS), lb_result_ci_low(result));
    csv_number(show_high(result, ALL_DIGITS), lb_result_ci_high(result));
    for (size_t i = 0; i < lb_result_warning_count(result); i++)
        printf("%s%s", i ? " " : "", lb_warning_name(lb_result_warning_code(result, i)));
    putchar('\n');
}
