/* From the end of a search to a sizing, or to the reason why there is none. */
#include "plan/sizing.h"

#include "plan/hunt.h"

#include <stdlib.h>
#include <string.h>

static const char *name_of(const lbi_hunt *h) {
    return lb_field_name(h->outlook.family->field);
}

static const char *measure_of(const lbi_hunt *h) {
    return h->outlook.family->question.measure == LBI_LOSS ? "loss ratio" : "tail";
}

static const char *remedy(const lbi_hunt *h) {
    lb_field field = h->outlook.family->field;
    if (lbi_field_is_drain(field))
        return "more does not help, so give the queue more room";
    return lbi_field_is_traffic(field) ? "give the queue more room or more service"
                                       : "serve faster, or send less";
}

/* The lowest rung that had no verdict shows best what stood in the way. */
static const lbi_probe *obstacle(const lbi_hunt *h) {
    const lbi_probe *found = NULL;
    for (const lbi_probe *p = h->probes; p < h->probes + h->count; p++)
        if (p->side != LBI_HINT && !lbi_probe_is_telling(p) && (!found || p->rung < found->rung))
            found = p;
    return found;
}

static const char *complaint(const lbi_probe *probe) {
    if (!probe->result)
        return probe->reason;
    for (size_t i = 0; i < probe->result->warning_count; i++)
        if (probe->result->warnings[i].code != LB_WARN_NOT_CONVERGED)
            return probe->result->warnings[i].text;
    return "the simulation was too short; run longer";
}

static lb_status explain_failure(const lbi_hunt *h) {
    const lbi_probe *end = h->below, *bar = obstacle(h);
    bool at_end = end && end->rung == h->outlook.grid.last && lbi_probe_is_telling(end);
    if (at_end && !end->result)
        return LBI_FAIL(LB_ERR_NO_ANSWER, "no %s meets the target of %g: even at %.15g, %s",
                        name_of(h), h->outlook.target, end->value, end->reason);
    if (at_end)
        return LBI_FAIL(
            LB_ERR_NO_ANSWER, "no %s %s the target of %g: even at %.15g the %s is %.4g; %s",
            name_of(h), end->gap > 3 * end->noise ? "meets" : "was shown to meet",
            h->outlook.target, end->value, measure_of(h), end->result->value, remedy(h));
    if (!bar)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no %s was shown to meet the target of %g in %zu tries; allow more time",
                        name_of(h), h->outlook.target, h->evaluations);
    return LBI_FAIL(bar->result ? LB_ERR_NO_ANSWER : bar->status,
                    "no %s could be shown to meet the target of %g; at %.15g, %s", name_of(h),
                    h->outlook.target, bar->value, complaint(bar));
}

LBI_PRINTF(2) static void say(lb_sizing *sizing, const char *format, ...) {
    size_t used = strlen(sizing->explanation);
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(sizing->explanation + used, sizeof sizing->explanation - used, format, arguments);
    va_end(arguments);
}

static bool is_proven_best(const lbi_hunt *h) {
    return h->above->rung == h->outlook.grid.first ||
           (!h->cut_short && h->below && lbi_probe_is_telling(h->below));
}

static void explain(const lbi_hunt *h, lb_sizing *sizing) {
    const lbi_probe *found = h->above, *next = h->below;
    const lb_result *result = found->result;
    const char *best = h->outlook.grid.sign > 0 ? "smallest" : "largest";
    say(sizing, "%.15g is the %s %s ", found->value, best, name_of(h));
    if (lbi_is_simulated(result))
        say(sizing, "shown to have a %s of at most %g, with %g%% confidence.", measure_of(h),
            h->outlook.target, 100 * result->details[LB_DETAIL_CONFIDENCE]);
    else
        say(sizing, "%swith a %s of at most %g%s.", is_proven_best(h) ? "" : "found ",
            measure_of(h), h->outlook.target,
            result->kind == LB_KIND_APPROXIMATION ? ", if the approximation holds" : "");
    if (!next && is_proven_best(h))
        say(sizing, " It is the %s that there is.", best);
    else if (next && (!next->result || !lbi_probe_is_telling(next)))
        say(sizing, " At %.15g, %s.", next->value, complaint(next));
    else if (next && !h->cut_short && found->rung - next->rung > 1)
        say(sizing, " The simulation cannot tell closer values than %.15g and %.15g apart.",
            next->value, found->value);
    else if (next && !h->outlook.grid.whole)
        say(sizing, " It was sought to %d digits.", LB_SIZING_DIGITS);
}

static void warn(const lbi_hunt *h, lb_result *result) {
    if (!is_proven_best(h))
        lbi_result_warn(result, LB_WARN_NOT_CONVERGED,
                        "a %s %s may meet the target too, as %s; allow more time, or use another "
                        "method",
                        h->outlook.grid.sign > 0 ? "smaller" : "larger", name_of(h),
                        h->cut_short ? "the search was cut short"
                                     : "the neighbour has no sound answer");
}

static lb_status find_boldest(const lbi_hunt *h, double *boldest) {
    const lbi_probe *next = h->below;
    const lbi_grid *grid = &h->outlook.grid;
    *boldest = lbi_grid_value(grid, grid->first);
    if (!next || !lbi_probe_is_telling(next))
        return LB_OK;
    double slack =
        lbi_probe_is_simulated(next) ? h->outlook.log_target - next->result->log_low : -1;
    lbi_trend trend;
    LBI_TRY(lbi_hunt_trend(h, &trend));
    if (slack < 0)
        *boldest = lbi_grid_value(grid, next->rung + 1);
    else if (isfinite(trend.run))
        *boldest =
            lbi_grid_value(grid, lbi_grid_rung(grid, next->value - grid->sign * slack * trend.run));
    return LB_OK;
}

static lb_status conclude(lbi_hunt *h, lb_sizing **out) {
    double boldest;
    if (!h->above || !h->above->result)
        return explain_failure(h);
    if (h->outlook.open_ended && h->above->rung == h->outlook.grid.first)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the target of %g sets no limit on the %s: even at %.15g the %s is only "
                        "%.4g; lower the target or the level",
                        h->outlook.target, name_of(h), h->above->value, measure_of(h),
                        h->above->result->value);
    LBI_TRY(find_boldest(h, &boldest));
    lb_sizing *sizing = malloc(sizeof *sizing);
    if (!sizing)
        return LBI_NO_MEMORY();
    *sizing = (lb_sizing){.value = h->above->value,
                          .neighbour = h->below ? h->below->value : NAN,
                          .boldest = boldest,
                          .result = h->above->result,
                          .neighbour_result = h->below ? h->below->result : NULL,
                          .evaluations = h->evaluations};
    explain(h, sizing);
    warn(h, sizing->result);
    h->above->result = NULL;
    if (h->below)
        h->below->result = NULL;
    *out = sizing;
    return LB_OK;
}

lb_status lbi_size(lbi_inquiry *inquiry, const lbi_family *family, double target, lb_sizing **out) {
    lbi_hunt hunt = {.inquiry = inquiry};
    LBI_TRY(lbi_outlook_init(&hunt.outlook, family, target));
    lb_status status = lbi_hunt_run(&hunt);
    if (status == LB_OK)
        status = conclude(&hunt, out);
    lbi_hunt_free(&hunt);
    return status;
}

static lb_status size(const lb_solver *solver, lbi_family family, double target, lb_sizing **out) {
    LBI_CLEAR(out);
    lbi_inquiry inquiry;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, family.model, family.question));
    return lbi_size(&inquiry, &family, target, out);
}

lb_status lb_solver_size_loss(const lb_solver *solver, const lb_model *model, lb_field field,
                              size_t source, double target, lb_sizing **out) {
    LBI_HOLD_FENV();
    return size(solver, (lbi_family){model, {LBI_LOSS, 0}, field, source}, target, out);
}

lb_status lb_solver_size_tail(const lb_solver *solver, const lb_model *model, lb_field field,
                              size_t source, double level, double target, lb_sizing **out) {
    LBI_HOLD_FENV();
    lbi_question question = {LBI_TAIL, field == LB_FIELD_LEVEL ? 0 : level};
    return size(solver, (lbi_family){model, question, field, source}, target, out);
}

void lb_sizing_free(lb_sizing *sizing) {
    if (!sizing)
        return;
    lb_result_free(sizing->result);
    lb_result_free(sizing->neighbour_result);
    free(sizing);
}

double lb_sizing_value(const lb_sizing *sizing) {
    return sizing ? sizing->value : NAN;
}

const lb_result *lb_sizing_result(const lb_sizing *sizing) {
    return sizing ? sizing->result : NULL;
}

double lb_sizing_neighbour(const lb_sizing *sizing) {
    return sizing ? sizing->neighbour : NAN;
}

const lb_result *lb_sizing_neighbour_result(const lb_sizing *sizing) {
    return sizing ? sizing->neighbour_result : NULL;
}

double lb_sizing_resolution(const lb_sizing *sizing) {
    LBI_HOLD_FENV();
    if (!sizing)
        return NAN;
    return isnan(sizing->neighbour) ? 0 : fabs(sizing->value - sizing->neighbour);
}

size_t lb_sizing_evaluation_count(const lb_sizing *sizing) {
    return sizing ? sizing->evaluations : 0;
}

const char *lb_sizing_explanation(const lb_sizing *sizing) {
    return sizing ? sizing->explanation : "";
}
