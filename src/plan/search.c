/* Deciding runs stand at least a standard error apart, so the chance that some value passes by luck
 * is about that of a single test. */
#include "plan/search.h"

#include "plan/dilution.h"
#include "plan/secant.h"

#include <stdlib.h>

enum { MOST_FAILURES = 10, MOST_NEAR_MISSES = 2 };

/* Gaps, in logarithms, from which the secant lands a run, or a window, on the target. */
#define NEAR 0.3
#define NEAR_FOR_A_WINDOW 3.0
#define SLOPE_ERROR 0.02 /* Of a slope that is only the decay rate. */
#define NARROW 0.01      /* A bracket of this relative width needs no more rough runs. */
#define SLACK_ERRORS 2.5 /* A pass with less to spare, in standard errors, is not bettered. */

/* Shares of the time left: deciding starts by the first, and stops at the second. */
#define TIME_TO_DECIDE 0.5
#define TIME_TO_STOP 0.1

/* An answer has levelled off if a quarter of the value gave the same, to within 1% and the noise.
 * That is asked only far from the start: where the decay rate promises e^-100, or where an overload
 * keeps the queue from ever emptying. */
#define FAR_FROM_START 64.0
#define AMPLE_EXPONENT 100.0
#define AMPLE_OVERLOADED_ROOM 3e4
#define LEVEL_TOLERANCE 0.01
#define LEVEL_MOST_NOISE 0.25

static int64_t width(const lbi_bracket *b) {
    return b->below && b->above ? b->above->index - b->below->index : INT64_MAX;
}

static bool is_closed(const lbi_bracket *b, int64_t stride) {
    if (width(b) < 2 * stride || (b->below && b->below->index == b->domain.grid.last) ||
        (b->above && b->above->index == b->domain.grid.first))
        return true;
    const lbi_probe *pass = b->above;
    return stride > 1 && b->below && lbi_probe_is_simulated(pass) && !pass->rough &&
           b->domain.log_target - pass->result->log_high < SLACK_ERRORS * pass->noise;
}

static bool is_near(const lbi_secant *secant, double gap) {
    return isfinite(secant->run) && fabs(secant->anchor->gap) < gap + 2 * secant->anchor->noise;
}

static bool is_time_to_decide(const lbi_bracket *b, const lbi_secant *secant) {
    if (b->domain.target == 0) /* No run can show that. */
        return false;
    if (!lbi_probe_is_simulated(b->below) && !lbi_probe_is_simulated(b->above))
        return false;
    if (is_closed(b, 1))
        return true;
    bool late = lbi_inquiry_share_left(b->inquiry) < TIME_TO_DECIDE;
    if (b->below && b->above && fabs(b->above->value - b->below->value) < NARROW * b->below->value)
        return true;
    return is_near(secant, b->has_windows || late ? NEAR_FOR_A_WINDOW : NEAR) &&
           secant->anchor->noise > 0;
}

/* The error that the time allows, judged by a rough run, if that is more than was asked for. */
static double expected_noise(const lbi_bracket *b, const lbi_probe *rough) {
    double asked = b->inquiry->solver->sim.rel_error;
    double seconds = LBI_DECIDING_SHARE * lbi_inquiry_seconds_left(b->inquiry);
    if (!rough || !(seconds > 0))
        return asked;
    return lbi_max(asked, rough->noise * sqrt(lbi_min(rough->seconds / seconds, 1)));
}

static lb_status start_deciding(lbi_bracket *b) {
    const lbi_probe *above = b->above, *end = above && above->result ? above : b->below;
    lbi_secant secant;
    LBI_TRY(lbi_secant_of(b, &secant));
    b->noise = expected_noise(b, secant.anchor);
    b->margin = 2 * b->noise;
    b->stalled = false;
    LBI_TRY(lbi_secant_of(b, &secant));
    bool trusted =
        is_near(&secant, NEAR_FOR_A_WINDOW) && !is_closed(b, 1) && (!above || !isnan(above->gap));
    b->domain.start = trusted ? secant.crossing : end->value;
    lbi_bracket_start_deciding(b);
    return LB_OK;
}

static bool is_ample(const lbi_bracket *b, double value) {
    const lbi_family *f = b->domain.family;
    if (value < FAR_FROM_START * b->probes[0].value || lbi_field_is_traffic(f->field))
        return false;
    if (lbi_field_is_drain(f->field)) /* In slots, the range ends where more cannot help. */
        return f->field != LB_FIELD_SERVICE && f->field != LB_FIELD_LEAK;
    return lb_model_load(f->model) > 1 ? value > AMPLE_OVERLOADED_ROOM
                                       : value * b->domain.decay > AMPLE_EXPONENT ||
                                             (lbi_has_packets(f->model) && b->below->noise > 0);
}

static bool are_level(const lbi_probe *low, const lbi_probe *high) {
    double noise = low->noise + high->noise;
    return low->result && 4 * low->value <= high->value && noise < LEVEL_MOST_NOISE &&
           low->result->log_value - high->result->log_value < LEVEL_TOLERANCE + 2 * noise;
}

static lb_status check_floor(const lbi_bracket *b) {
    const lbi_family *f = b->domain.family;
    const lbi_probe *top = b->below;
    if (b->above || !top || !top->result || !lbi_probe_is_conclusive(b, top) ||
        f->field == LB_FIELD_LEVEL || !is_ample(b, top->value) ||
        top->gap <= LBI_CLEAR_ERRORS * top->noise)
        return LB_OK;
    if (lbi_has_packets(f->model) && lbi_field_is_room(f->field) && top->noise == 0 &&
        b->domain.decay == 0)
        return LB_OK; /* A recording ends, so some size holds all of it. */
    for (const lbi_probe *p = b->probes; p < top; p++)
        if (are_level(p, top))
            return LBI_FAIL(LB_ERR_NO_ANSWER,
                            "no %s up to %.15g meets the target of %g, and the answer levels off: "
                            "it is %.3g there and %.3g at %.15g; %s",
                            lb_field_name(f->field), top->value, b->domain.target,
                            top->result->value, p->result->value, p->value, lbi_family_remedy(f));
    return LB_OK;
}

/* Covers three standard errors on either side of the secant's crossing, within the bracket. */
static lb_status try_window(lbi_bracket *b, const lbi_secant *secant, int64_t index, bool *done) {
    const lbi_grid *grid = &b->domain.grid;
    *done = false;
    if (!b->deciding || !b->has_windows || isnan(secant->run) || b->windows == LBI_MOST_WINDOWS)
        return LB_OK;
    double doubt = 3 * (secant->anchor->noise + b->noise) + SLOPE_ERROR * fabs(secant->anchor->gap);
    double value = lbi_grid_value(grid, index), reach = lbi_max(doubt * secant->run, 2);
    double least = lbi_max(value - reach, lbi_pass_least_value(b->domain.family));
    int64_t first = lbi_grid_index(grid, least), last = lbi_grid_index(grid, value + reach);
    first = b->below && first <= b->below->index ? b->below->index + 1 : first;
    last = b->above && last >= b->above->index ? b->above->index - 1 : last;
    if (first >= last || index < first || index > last)
        return LB_OK;
    lb_status status = lbi_bracket_probe_window(b, first, last);
    *done = b->has_windows = status == LB_OK;
    b->windows++;
    return lbi_is_fatal(status) ? status : LB_OK;
}

static lb_status advance(lbi_bracket *b, const lbi_secant *secant, int64_t index) {
    double from = b->inquiry->shown, share = lbi_bracket_share(b);
    LBI_TRY(lbi_inquiry_step(b->inquiry, from, from + (1 - from) * share));
    int64_t old_width = width(b), below = b->below ? llabs(index - b->below->index) : INT64_MAX,
            above = b->above ? llabs(index - b->above->index) : INT64_MAX;
    bool done;
    LBI_TRY(try_window(b, secant, index, &done));
    if (!done)
        LBI_TRY(lbi_bracket_probe(b, index));
    b->inquiry->shown = b->inquiry->to;
    double gap = fabs(b->probes[b->count - 1].gap);
    const lbi_probe *last = secant->anchor;
    bool nearer =
        !last || gap < fabs(last->gap) / 2 + (last->rough ? LBI_CLEAR_ERRORS * last->noise : 0);
    b->last_step = below < above ? below : above;
    b->stalled = b->last_step != INT64_MAX && !nearer && width(b) > old_width / 2;
    return check_floor(b);
}

/* A rough pass lacks the precision asked for, and after several near misses one may be luck. */
static bool needs_repeating(const lbi_bracket *b) {
    const lbi_probe *pass = b->above;
    if (!b->deciding || !lbi_probe_is_simulated(pass) || pass->repeated)
        return false;
    if (pass->rough)
        return pass->noise > b->noise;
    return b->near_misses > MOST_NEAR_MISSES && pass->gap > -(LBI_CLEAR_ERRORS + 1) * pass->noise;
}

static bool must_stop(const lbi_bracket *b) {
    bool has_answer = b->deciding && b->above && b->above->result;
    return b->count >= LBI_MOST_PROBES + b->windows * (LBI_WINDOW - 1) ||
           b->failures >= MOST_FAILURES || lbi_inquiry_is_late(b->inquiry) ||
           (has_answer && lbi_inquiry_share_left(b->inquiry) < TIME_TO_STOP);
}

static int64_t first_decision(const lbi_bracket *b) {
    int64_t index = lbi_grid_index(&b->domain.grid, b->domain.start);
    index = b->below && index <= b->below->index ? b->below->index + 1 : index;
    return b->above && index >= b->above->index ? b->above->index - 1 : index;
}

static lb_status search(lbi_bracket *b) {
    for (;;) {
        lbi_secant secant;
        LBI_TRY(lbi_secant_of(b, &secant));
        bool switches = !b->deciding && is_time_to_decide(b, &secant);
        if (switches)
            LBI_TRY(start_deciding(b));
        int64_t stride = switches ? 1 : lbi_secant_stride(b, &secant);
        bool closed = is_closed(b, stride);
        if (closed && !needs_repeating(b))
            return LB_OK;
        if (must_stop(b)) {
            b->cut_short = !closed || !b->above->rough;
            lbi_bracket_start_deciding(b);
            return LB_OK;
        }
        int64_t index = closed     ? b->above->index
                        : switches ? first_decision(b)
                                   : lbi_secant_next(b, &secant, stride);
        LBI_TRY(advance(b, &secant, index));
        b->probes[b->count - 1].repeated = closed;
    }
}

lb_status lbi_narrow_bracket(lbi_bracket *b) {
    LBI_TRY(search(b));
    if (b->above || b->cut_short)
        return LB_OK;
    bool was_deciding = b->deciding;
    b->deciding = false;
    LBI_TRY(lbi_seek_dilution(b));
    if (b->above)
        return search(b);
    b->deciding = was_deciding;
    return LB_OK;
}
