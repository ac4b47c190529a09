/* From the end of a search to a sizing, or to the reason why there is none. */
#include "plan/sizing.h"

#include "plan/search.h"
#include "plan/secant.h"

#include <stdlib.h>
#include <string.h>

#define WIDE 0.1
#define GUESSING_GAP 3.0 /* In logarithms. From further off, a secant is no guide. */

static const char *name_of(const lbi_bracket *b) {
    return lb_field_name(b->domain.family->field);
}

static const char *measure_of(const lbi_bracket *b) {
    return b->domain.family->question.measure == LBI_LOSS ? "loss ratio" : "tail";
}

/* The lowest index that had no verdict shows best what stood in the way. */
static const lbi_probe *obstacle(const lbi_bracket *b) {
    const lbi_probe *found = NULL;
    for (const lbi_probe *p = b->probes; p < b->probes + b->count; p++)
        if (p->side != LBI_HINT && !lbi_probe_is_conclusive(b, p) &&
            (!found || p->index < found->index))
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

static lb_status explain_failure(const lbi_bracket *b) {
    const lbi_probe *end = b->below, *bar = obstacle(b);
    bool at_end = end && end->index == b->domain.grid.last && lbi_probe_is_conclusive(b, end);
    if (at_end && !end->result)
        return LBI_FAIL(LB_ERR_NO_ANSWER, "no %s meets the target of %g: even at %.15g, %s",
                        name_of(b), b->domain.target, end->value, end->reason);
    if (at_end)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no %s %s the target of %g: even at %.15g the %s is %.4g; %s", name_of(b),
                        !(end->gap <= 3 * end->noise) ? "meets" : "was shown to meet",
                        b->domain.target, end->value, measure_of(b), end->result->value,
                        lbi_family_remedy(b->domain.family));
    char guess[80] = "";
    lbi_secant secant;
    LBI_TRY(lbi_secant_of(b, &secant));
    if (isfinite(secant.run) && secant.crossing > 0 && lbi_probe_is_simulated(secant.anchor) &&
        fabs(secant.anchor->gap) < GUESSING_GAP)
        lbi_format(guess, sizeof guess, ", though the runs point to about %.3g", secant.crossing);
    if (!bar)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no %s was shown to meet the target of %g in %zu tries%s; allow more time",
                        name_of(b), b->domain.target, b->evaluations, guess);
    return LBI_FAIL(bar->result ? LB_ERR_NO_ANSWER : bar->status,
                    "no %s could be shown to meet the target of %g%s; at %.15g, %s", name_of(b),
                    b->domain.target, guess, bar->value, complaint(bar));
}

LBI_PRINTF(2) static void say(lb_sizing *sizing, const char *format, ...) {
    size_t used = strlen(sizing->explanation);
    va_list arguments;
    va_start(arguments, format);
    lbi_vformat(sizing->explanation + used, sizeof sizing->explanation - used, format, arguments);
    va_end(arguments);
}

static bool is_proven_best(const lbi_bracket *b) {
    return b->above->index == b->domain.grid.first ||
           (!b->cut_short && b->below && lbi_probe_is_conclusive(b, b->below));
}

static void explain(const lbi_bracket *b, lb_sizing *sizing) {
    const lbi_probe *found = b->above, *next = b->below;
    const lb_result *result = found->result;
    const char *best = b->domain.grid.sign > 0 ? "smallest" : "largest";
    if (lb_sizing_is_wide(sizing))
        say(sizing, "The %s %s lies between %.15g and %.15g. ", best, name_of(b),
            lbi_min(sizing->boldest, sizing->value), lbi_max(sizing->boldest, sizing->value));
    say(sizing, "%.15g is the %s %s ", found->value, best, name_of(b));
    if (lbi_is_simulated(result))
        say(sizing, "shown to have a %s of at most %g, with %g%% confidence.", measure_of(b),
            b->domain.target, 100 * result->details[LB_DETAIL_CONFIDENCE]);
    else
        say(sizing, "%swith a %s of at most %g%s.", is_proven_best(b) ? "" : "found ",
            measure_of(b), b->domain.target,
            result->kind == LB_KIND_APPROXIMATION ? ", if the approximation holds" : "");
    if (!next && is_proven_best(b))
        say(sizing, " It is the %s that there is.", best);
    else if (next && (!next->result || !lbi_probe_is_conclusive(b, next)))
        say(sizing, " At %.15g, %s.", next->value, complaint(next));
    else if (next && !b->cut_short && found->index - next->index > 1)
        say(sizing, " The simulation cannot tell closer values than %.15g and %.15g apart.",
            sizing->boldest, found->value);
    else if (next && !b->cut_short && !b->domain.grid.whole)
        say(sizing, " It was sought to %d digits.", LB_SIZING_DIGITS);
}

static void warn(const lbi_bracket *b, lb_sizing *sizing) {
    if (!is_proven_best(b))
        lbi_result_warn(sizing->result, LB_WARN_NOT_CONVERGED,
                        "a %s %s, %s to %.15g, may meet the target too, as %s; allow more time, or "
                        "use another method",
                        b->domain.grid.sign > 0 ? "smaller" : "larger", name_of(b),
                        b->domain.grid.sign > 0 ? "down" : "up", sizing->boldest,
                        b->cut_short ? "the search was cut short"
                                     : "the neighbour has no sound answer");
}

static bool surely_misses(const lbi_bracket *b, const lbi_probe *p) {
    return p->side == LBI_BELOW && lbi_probe_is_conclusive(b, p) &&
           (!lbi_probe_is_simulated(p) || p->result->log_low > b->domain.log_target ||
            b->domain.target == 0);
}

/* Past every sure miss, and where the secant is near, past the lower end of its interval. */
static lb_status find_boldest(const lbi_bracket *b, double *boldest) {
    const lbi_grid *grid = &b->domain.grid;
    int64_t index = grid->first, found = b->above->index;
    for (const lbi_probe *p = b->probes; p < b->probes + b->count; p++)
        index = surely_misses(b, p) && p->index >= index ? p->index + 1 : index;
    lbi_secant secant;
    LBI_TRY(lbi_secant_of(b, &secant));
    const lbi_probe *near = secant.anchor;
    if (isfinite(secant.run) && lbi_probe_is_simulated(near) && lbi_probe_is_conclusive(b, near) &&
        fabs(near->gap) < 2 * LBI_CLEAR_ERRORS * near->noise) {
        double gap = near->result->log_low - b->domain.log_target;
        int64_t crossing = lbi_grid_index(grid, near->value + grid->sign * gap * secant.run);
        index = crossing > index ? crossing : index;
    }
    *boldest = lbi_grid_value(grid, index < found ? index : found);
    return LB_OK;
}

static lb_status conclude(lbi_bracket *b, lb_sizing **out) {
    double boldest;
    if (!b->above || !b->above->result)
        return explain_failure(b);
    if (b->domain.open_ended && b->above->index == b->domain.grid.first)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the target of %g sets no limit on the %s: even at %.15g the %s is only "
                        "%.4g; lower the target or the level",
                        b->domain.target, name_of(b), b->above->value, measure_of(b),
                        b->above->result->value);
    LBI_TRY(find_boldest(b, &boldest));
    lb_sizing *sizing = malloc(sizeof *sizing);
    if (!sizing)
        return LBI_NO_MEMORY();
    *sizing = (lb_sizing){.value = b->above->value,
                          .neighbour = b->below ? b->below->value : NAN,
                          .boldest = boldest,
                          .is_settled = is_proven_best(b),
                          .result = b->above->result,
                          .neighbour_result = b->below ? b->below->result : NULL,
                          .evaluations = b->evaluations};
    explain(b, sizing);
    warn(b, sizing);
    b->above->result = NULL;
    if (b->below)
        b->below->result = NULL;
    *out = sizing;
    return LB_OK;
}

lb_status lbi_size(lbi_inquiry *inquiry, const lbi_family *family, double target, lb_sizing **out) {
    lbi_bracket bracket;
    lb_status status = lbi_bracket_init(&bracket, inquiry, family, target);
    if (status == LB_OK)
        status = lbi_narrow_bracket(&bracket);
    if (status == LB_OK)
        status = conclude(&bracket, out);
    lbi_bracket_free(&bracket);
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

lb_status lb_solver_size_delay(const lb_solver *solver, const lb_model *model, lb_field field,
                               size_t source, double seconds, double target, lb_sizing **out) {
    LBI_HOLD_FENV();
    lbi_question question = {LBI_DELAY_TAIL, field == LB_FIELD_LEVEL ? 0 : seconds};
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

double lb_sizing_boldest(const lb_sizing *sizing) {
    return sizing ? sizing->boldest : NAN;
}

int32_t lb_sizing_is_wide(const lb_sizing *sizing) {
    LBI_HOLD_FENV();
    return sizing && !sizing->is_settled &&
           fabs(sizing->value - sizing->boldest) > WIDE * lbi_min(sizing->value, sizing->boldest);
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
