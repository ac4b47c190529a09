#include "commands.h"
#include "methods.h"
#include "variable.h"

#include <math.h>

static void json_nested(json *out, const char *key, const lb_result *result) {
    if (!result) {
        json_text(out, key, NULL);
        return;
    }
    json_object(out, key);
    json_result(out, result);
    json_close(out);
}

/* How far the field moves for one standard error of the estimate. The slope comes from the
 * neighbour if that stands clear of the noise, or else, for a content, from the decay rate. */
static double error_of_value(const variable *v, const lb_sizing *sizing) {
    const lb_result *here = lb_sizing_result(sizing), *next = lb_sizing_neighbour_result(sizing);
    double error = lb_result_rel_error(here);
    double rise = log(10) * (lb_result_log10(next) - lb_result_log10(here));
    if (rise > 4 * hypot(error, lb_result_rel_error(next)))
        return error * lb_sizing_resolution(sizing) / rise;
    return is_content(v->field) && !v->of_delay
               ? error / lb_result_detail(here, LB_DETAIL_DECAY_RATE)
               : NAN;
}

static void print_json(const variable *v, const lb_sizing *sizing) {
    const lb_result *result = lb_sizing_result(sizing);
    json out = json_start();
    json_real(&out, "value", lb_sizing_value(sizing));
    json_real(&out, "log10", log10(lb_sizing_value(sizing)));
    json_text(&out, "kind", lb_kind_name(lb_result_kind(result)));
    json_text(&out, "method", lb_method_name(lb_result_method(result)));
    if (lb_result_kind(result) == LB_KIND_ESTIMATE)
        json_real(&out, "std_error", error_of_value(v, sizing));
    json_real_value(&out, in_real_units(v, lb_sizing_value(sizing)));
    json_real(&out, "boldest", lb_sizing_boldest(sizing));
    json_bool(&out, "wide", lb_sizing_is_wide(sizing));
    json_variable(&out, v);
    json_nested(&out, "result", result);
    json_real(&out, "neighbour", lb_sizing_neighbour(sizing));
    json_nested(&out, "neighbour_result", lb_sizing_neighbour_result(sizing));
    json_integer(&out, "evaluations", (int64_t)lb_sizing_evaluation_count(sizing));
    json_text(&out, "explanation", lb_sizing_explanation(sizing));
    json_finish(&out);
}

static void print_evidence(const variable *v, const char *label, double value,
                           const lb_result *result) {
    if (!result)
        return;
    bool has_interval = lb_result_kind(result) == LB_KIND_ESTIMATE;
    print_line(label, "%s %s at %s%s%s", measure_name(v).text, show_result(result, "").text,
               show_real(value, ALL_DIGITS).text, has_interval ? "; the interval ends at " : "",
               has_interval ? show_high(result, 4).text : "");
}

/* In real units where there are any. */
static numeral show_field(const variable *v, double value) {
    numeral real = show_real_value(in_real_units(v, value));
    return *real.text ? real : show_real(value, ALL_DIGITS);
}

static void print_value(const variable *v, const lb_sizing *sizing) {
    double value = lb_sizing_value(sizing), boldest = lb_sizing_boldest(sizing);
    bool wide = lb_sizing_is_wide(sizing);
    if (wide)
        print_line(field_name(v), "between %s and %s; the search could not narrow that",
                   show_field(v, fmin(value, boldest)).text,
                   show_field(v, fmax(value, boldest)).text);
    print_line(wide ? "shown to be safe" : field_name(v), "%s%s%s%s%s",
               show_real(value, ALL_DIGITS).text, *unit_name(v).text ? " " : "", unit_name(v).text,
               *source_name(v).text ? " of " : "", source_name(v).text);
}

static void print_text(const variable *v, const lb_sizing *sizing) {
    double value = lb_sizing_value(sizing);
    real_value real = in_real_units(v, value);
    print_value(v, sizing);
    if (has_packets(v->about) && *show_real_value(real).text)
        print_line("that is", "%s", show_real_value(real).text);
    if (v->about->link && !isnan(real.bytes))
        print_line("in bytes", "%s B", show_real(real.bytes, 10).text);
    if (v->about->link && !isnan(real.delay_seconds))
        print_line("drains in", "%s", show_seconds(real.delay_seconds).text);
    if (v->about->link && !isnan(real.bits_per_second))
        print_line("as a rate", "%s bit/s", show_real(ceil(real.bits_per_second), ALL_DIGITS).text);
    print_buffer(v->about);
    print_evidence(v, "meets the target", value, lb_sizing_result(sizing));
    const lb_result *next = lb_sizing_neighbour_result(sizing);
    print_evidence(v, lb_result_ci_low(next) <= v->target ? "may miss it" : "misses it",
                   lb_sizing_neighbour(sizing), next);
    print_line("method", "%s: %s", lb_method_name(lb_result_method(lb_sizing_result(sizing))),
               lb_sizing_explanation(sizing));
}

static lb_status size(const subject *about) {
    variable v;
    lb_solver *solver;
    lb_sizing *sizing;
    TRY(get_variable(about, &v));
    TRY(require(about->args, ONLY(v.of_tail ? OPT_TAIL : OPT_LOSS)));
    if (v.of_tail && !v.of_delay && v.field == LB_FIELD_COUNT)
        warn_of_ceiling(about, v.level);
    TRY(new_solver(about->args, about->args->given[OPT_METHOD], &solver));
    lb_status status =
        v.of_tail ? (v.of_delay ? lb_solver_size_delay : lb_solver_size_tail)(
                        solver, about->model, v.field, v.source, v.level, v.target, &sizing)
                  : lb_solver_size_loss(solver, about->model, v.field, v.source, v.target, &sizing);
    lb_solver_free(solver);
    TRY(status);
    warn_of(lb_sizing_result(sizing), "");
    warn_of_coarse_steps(&v, lb_sizing_value(sizing));
    if (v.field == LB_FIELD_LEVEL && !v.of_delay)
        warn_of_ceiling(about, lb_sizing_value(sizing));
    (about->args->given[OPT_JSON] ? print_json : print_text)(&v, sizing);
    lb_sizing_free(sizing);
    return LB_OK;
}

const command size_command = {
    "size",
    "SCENARIO --vary WHAT --loss P",
    "how big, how fast or how many, to meet a target",
    "Finds the smallest limit, pool, alpha, weight, rate, cbs, cir, capacity, service,\n"
    "leak or token_rate, or the largest count, regulator.rate or regulator.pool, whose\n"
    "loss ratio is at most P. With --tail P --level X the target is a tail instead. A\n"
    "simulated answer meets the target at the upper end of its interval. For a\n"
    "capture, what varies is the one that is left out of --port and --buffer, or of\n"
    "--cir and --cbs.\n",
    "examples/scenarios/real-units.json --vary capacity --loss 1e-9",
    VARIABLE_OPTIONS | CAPTURE_OPTIONS | QUESTION_OPTIONS,
    .on_scenario = size};
