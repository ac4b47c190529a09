#include "curve.h"

#include "bursts.h"
#include "commands.h"
#include "methods.h"

#include <stdlib.h>
#include <string.h>

static lb_status get_methods(const char *list, curves *c) {
    for (list = list ? list : "auto";; list++) {
        char name[104];
        size_t length = strcspn(list, ",");
        snprintf(name, sizeof name, "%.*s", (int)length, list);
        if (c->count == MOST_CURVES)
            return MISUSE("--method lists more than %d methods; give each once", MOST_CURVES);
        TRY(find_method(name, &c->methods[c->count++]));
        list += length;
        if (!*list)
            return LB_OK;
    }
}

static lb_status get_values(curves *c) {
    const subject *about = c->v.about;
    span range = {.whole = is_whole(&c->v), .most = LB_MAX_CURVE_POINTS};
    TRY(require(about->args, RANGE(OPT_FROM, OPT_TO)));
    TRY(get_value(&c->v, OPT_FROM, &range.from));
    TRY(get_value(&c->v, OPT_TO, &range.to));
    TRY(get_value(&c->v, OPT_STEP, &range.step));
    return spread_over(about->args, range, &c->x);
}

static lb_status compute(curves *c, size_t index) {
    const variable *v = &c->v;
    const char *name = lb_method_name(c->methods[index]);
    lb_solver *solver;
    TRY(new_solver(v->about->args, name, &solver));
    lb_curve **out = &c->curves[index];
    lb_status status = lb_solver_set_time_limit(
        solver, lb_solver_time_limit(solver) /
                    (v->about->args->given[OPT_MAX_SECONDS] ? (double)(c->count - index) : 1));
    if (!status && v->of_tail)
        status = (v->of_delay ? lb_solver_curve_delay : lb_solver_curve_tail)(
            solver, v->about->model, v->field, v->source, v->level, c->x.values, c->x.count, out);
    else if (!status)
        status = lb_solver_curve_loss(solver, v->about->model, v->field, v->source, c->x.values,
                                      c->x.count, out);
    lb_solver_free(solver);
    return status && c->count > 1 ? FAIL(status, "%s: %s", name, lb_last_error()) : status;
}

/* One warning of each kind for each curve; JSON and CSV have those of every point. */
static void warn_once(const curves *c, size_t index, lb_warning code) {
    const lb_curve *curve = c->curves[index];
    const char *first = NULL;
    size_t points = 0, at = 0;
    for (size_t i = 0; i < c->x.count; i++) {
        const lb_result *result = lb_curve_result(curve, i);
        const char *text = !result && code == LB_WARN_NONE ? lb_curve_reason(curve, i) : NULL;
        for (size_t w = 0; !text && w < lb_result_warning_count(result); w++)
            text = lb_result_warning_code(result, w) == code ? lb_result_warning_text(result, w)
                                                             : NULL;
        if (text && !points++) {
            first = text;
            at = i;
        }
    }
    char others[48] = "";
    if (points > 1)
        snprintf(others, sizeof others, " (and %zu more points)", points - 1);
    if (points)
        warn(code ? code : LB_WARN_OUT_OF_RANGE, "%s%s at %s %s%s: %s",
             lb_method_name(c->methods[index]), code ? "" : " has no answer", field_name(&c->v),
             show_real(c->x.values[at], ALL_DIGITS).text, others, first);
}

static lb_status compute_and_show(const subject *about, curves *c) {
    const char *picture = about->args->given[OPT_SVG];
    TRY(get_variable(about, &c->v));
    TRY(get_methods(about->args->given[OPT_METHOD], c));
    TRY(get_values(c));
    if (c->v.field == LB_FIELD_LEVEL && !c->v.of_delay)
        warn_of_ceiling(about, c->x.values[c->x.count - 1]);
    for (size_t i = 0; i < c->count; i++) {
        TRY(compute(c, i));
        for (int code = 0; lb_warning_name((lb_warning)code); code++)
            warn_once(c, i, (lb_warning)code);
    }
    if (picture)
        TRY(draw_curves(c, picture));
    if (!is_standard_output(picture))
        print_curves(c);
    return LB_OK;
}

static lb_status of_scenario(const subject *about) {
    curves c = {0};
    lb_status status = compute_and_show(about, &c);
    for (size_t i = 0; i < c.count; i++)
        lb_curve_free(c.curves[i]);
    free(c.x.values);
    return status;
}

static bool is_burst_curve(const arguments *args) {
    const char *what = args->given[OPT_VARY];
    return !has_capture_queue(args) && (!what || strcmp(what, "rate") == 0) &&
           looks_like_trace(args->file, !what);
}

static lb_status run(const arguments *args) {
    if (!is_burst_curve(args))
        return with_subject(args, true, of_scenario);
    TRY(forbid(args,
               (VARIABLE_OPTIONS & ~ONLY(OPT_VARY)) | QUESTION_OPTIONS | ONLY(OPT_CELL) |
                   ONLY(OPT_OVERHEAD),
               "does not apply to a trace's burst against rate"));
    lb_trace *trace;
    TRY(open_trace(args, &trace));
    lb_status status = show_bursts(args, trace);
    lb_trace_free(trace);
    return status;
}

const command curve_command = {
    "curve",
    "SCENARIO --vary WHAT --from A --to B",
    "loss or tail against a field, as a table or a picture",
    "Gives the loss ratio, or with --level a tail, at values of any field that size\n"
    "takes, or of the level itself. --method takes a list, such as exact,twist,cde,\n"
    "and --loss or --tail marks a target in the picture.\n"
    "Given a trace and no queue, it gives the smallest burst that passes everything\n"
    "against the rate; by default, from the mean rate to the peak.\n",
    "examples/scenarios/switch-port.json --vary capacity --from 10 --to 100 --svg loss.svg",
    VARIABLE_OPTIONS | CAPTURE_OPTIONS | SPREAD_OPTIONS | QUESTION_OPTIONS | TRACE_OPTIONS |
        RANGE(OPT_SVG, OPT_CSV),
    .run = run};
