#include "plan/bracket.h"

#include <string.h>

#define ROUGH_ERROR 0.04  /* It costs a sixteenth of the usual 1%. */
#define USELESS_ERROR 0.5 /* A rough run that ends so had too little time. */
#define ROUNDING 1e-12    /* An exact answer this close to the target, in logarithms, meets it. */

/* A rough run gets 30 ms of work, then a quarter of a second, then two, until its side is clear. */
enum { FIRST_ROUGH_BLOCKS = 32, MOST_ROUGH_BLOCKS = 2048, ROUGH_GROWTH = 8 };

/* Per cell. Below it paths are long, and those to a single size save more by skipping time. */
#define LEAST_WINDOW_DECAY (1.0 / 256)

/* Shares of the time that is left. One window usually decides. */
#define ROUGH_SHARE 0.08
#define WINDOW_SHARE 0.7

lb_status lbi_bracket_init(lbi_bracket *b, lbi_inquiry *inquiry, const lbi_family *family,
                           double target) {
    *b = (lbi_bracket){.inquiry = inquiry, .rough_share = ROUGH_SHARE};
    LBI_TRY(lbi_domain_init(&b->domain, family, target));
    b->probes = lbi_arena_reserve(&b->arena, LBI_MOST_PROBES + LBI_MOST_WINDOWS * LBI_WINDOW,
                                  sizeof *b->probes);
    b->follows_decay = b->domain.decay > 0 && lbi_pass_may_simulate(inquiry->solver, family);
    b->has_windows = b->follows_decay && b->domain.decay > LEAST_WINDOW_DECAY;
    return b->probes ? LB_OK : LBI_NO_MEMORY();
}

void lbi_bracket_free(lbi_bracket *b) {
    for (size_t k = 0; k < b->count; k++)
        lb_result_free(b->probes[k].result);
    lbi_arena_free(&b->arena);
}

/* Doubtful weights tend to hide losses, not to invent them, so a clear miss needs no sound ones. */
bool lbi_probe_is_conclusive(const lbi_bracket *b, const lbi_probe *probe) {
    if (!probe->result)
        return probe->status == LB_ERR_UNSTABLE;
    return probe->result->kind != LB_KIND_BOUND &&
           (lbi_is_sound(probe->result) || b->domain.target == 0 ||
            probe->gap > LBI_CLEAR_ERRORS * probe->noise);
}

static lbi_side judge(const lbi_bracket *b, const lb_result *result) {
    double log_target = b->domain.log_target;
    bool meets = result->log_value <= log_target + ROUNDING;
    if (lbi_is_simulated(result))
        meets = b->deciding || b->domain.target == 0
                    ? lbi_is_sound(result) && result->log_high <= log_target
                    : meets || result->kind == LB_KIND_BOUND;
    return meets ? LBI_ABOVE : LBI_BELOW;
}

static lbi_probe *add_probe(lbi_bracket *b, int64_t index) {
    lbi_probe *probe = &b->probes[b->count++];
    *probe = (lbi_probe){.index = index,
                         .value = lbi_grid_value(&b->domain.grid, index),
                         .gap = NAN,
                         .rough = !b->deciding};
    return probe;
}

static void record_result(lbi_bracket *b, lbi_probe *probe) {
    const lb_result *result = probe->result;
    probe->side = judge(b, result);
    if (result->kind != LB_KIND_BOUND && isfinite(result->log_value - b->domain.log_target))
        probe->gap = result->log_value - b->domain.log_target;
    if (result->kind != LB_KIND_ESTIMATE)
        return;
    probe->noise = result->rel_error;
    if (probe->rough && result->stop == LB_STOP_TIME && probe->noise > USELESS_ERROR)
        b->rough_share = lbi_min(2 * b->rough_share, LBI_DECIDING_SHARE);
    if (b->deciding && lbi_is_sound(result)) {
        b->noise = result->rel_error;
        b->margin = result->log_high - result->log_value;
    }
}

/* A failure bars the way that the search was going. With nothing known, smaller models are the
 * likelier to be solved. */
static lbi_side side_of_failure(const lbi_bracket *b) {
    if (b->above && !b->above->result)
        return LBI_ABOVE;
    if (b->above)
        return LBI_BELOW;
    if (b->below)
        return b->below->result || b->below->status == LB_ERR_UNSTABLE ? LBI_ABOVE : LBI_BELOW;
    lb_field field = b->domain.family->field;
    return lbi_field_is_room(field) || field == LB_FIELD_LEVEL ? LBI_ABOVE : LBI_BELOW;
}

static lb_status record_failure(lbi_bracket *b, lbi_probe *probe) {
    lb_status status = probe->status;
    lb_field field = b->domain.family->field;
    bool may_cure_load = lbi_field_is_drain(field) || lbi_field_is_traffic(field), answered = false;
    for (size_t k = 0; k < b->count; k++)
        answered |= b->probes[k].result != NULL;
    if (lbi_is_fatal(status) || (status == LB_ERR_UNSTABLE && !may_cure_load) ||
        (!answered && (status == LB_ERR_UNSUPPORTED || status == LB_ERR_INVALID)))
        return status;
    char *reason;
    size_t size = strlen(lb_last_error()) + 1;
    LBI_ALLOC(&b->arena, reason, size);
    probe->reason = memcpy(reason, lb_last_error(), size);
    probe->side = status == LB_ERR_UNSTABLE ? LBI_BELOW : side_of_failure(b);
    /* A rough run that had no time for its pilot says nothing; the next gets more. */
    if (status == LB_ERR_NO_ANSWER && probe->rough && b->rough_share < LBI_DECIDING_SHARE &&
        probe->seconds > b->rough_share * lbi_inquiry_seconds_left(b->inquiry) / 2) {
        probe->side = LBI_HINT;
        b->rough_share = lbi_min(3 * b->rough_share, LBI_DECIDING_SHARE);
    }
    /* Only these suggest that the search is getting dear. */
    b->failures += status == LB_ERR_TOO_LARGE ||
                   (status != LB_ERR_UNSTABLE && lbi_may_simulate(b->inquiry->solver));
    return LB_OK;
}

static lbi_effort next_effort(lbi_bracket *b, double share) {
    lbi_effort effort = lbi_inquiry_effort(b->inquiry, share);
    effort.run = ++b->evaluations;
    return effort;
}

static bool is_inconclusive(const lbi_bracket *b, const lb_result *result, int64_t blocks) {
    if (b->domain.target == 0 || result->stop != LB_STOP_BUDGET ||
        result->details[LB_DETAIL_BLOCKS] < (double)blocks)
        return false;
    double gap = result->log_value - b->domain.log_target;
    if (result->kind == LB_KIND_BOUND)
        return gap > 0;
    return result->rel_error > lbi_max(ROUGH_ERROR, 3 * b->inquiry->solver->sim.rel_error) &&
           fabs(gap) < LBI_CLEAR_ERRORS * result->rel_error;
}

/* Budgets are in blocks, so that the search does not depend on the clock. */
static lb_status run_roughly(lbi_bracket *b, const lb_model *model, lbi_question question,
                             lb_result **out) {
    for (int64_t blocks = FIRST_ROUGH_BLOCKS;; blocks *= ROUGH_GROWTH) {
        lbi_effort effort = next_effort(b, b->rough_share);
        effort.rel_error = lbi_max(effort.rel_error, ROUGH_ERROR);
        effort.blocks = blocks;
        effort.rough = true;
        LBI_TRY(lbi_answer(b->inquiry, model, question, effort, out));
        if (blocks >= MOST_ROUGH_BLOCKS || !is_inconclusive(b, *out, blocks))
            return LB_OK;
        lb_result_free(*out);
        *out = NULL;
    }
}

lb_status lbi_bracket_probe(lbi_bracket *b, int64_t index) {
    lbi_probe *probe = add_probe(b, index);
    lb_model *model;
    lbi_question question;
    double start = lbi_now();
    probe->status = lbi_family_member(b->domain.family, probe->value, &model, &question);
    if (probe->status == LB_OK)
        probe->status = b->deciding
                            ? lbi_answer(b->inquiry, model, question,
                                         next_effort(b, lbi_bracket_share(b)), &probe->result)
                            : run_roughly(b, model, question, &probe->result);
    lb_model_free(model);
    probe->seconds = lbi_now() - start;
    if (probe->status != LB_OK)
        LBI_TRY(record_failure(b, probe));
    else
        record_result(b, probe);
    b->near_misses += b->deciding && probe->side == LBI_BELOW && probe->gap < 2 * probe->noise;
    lbi_bracket_update(b);
    b->is_last_chance = b->deciding && !(b->above && b->above->result) &&
                        probe->seconds > LBI_DECIDING_SHARE * lbi_inquiry_seconds_left(b->inquiry);
    return LB_OK;
}

/* The values share their paths, so their errors move together and they count as one test. */
lb_status lbi_bracket_probe_window(lbi_bracket *b, int64_t first, int64_t last) {
    double values[LBI_WINDOW] = {0};
    lb_result *results[LBI_WINDOW] = {0};
    int64_t spacing = (last - first + LBI_WINDOW - 2) / (LBI_WINDOW - 1);
    size_t count = (size_t)((last - first) / spacing + 1);
    for (size_t k = 0; k < count; k++)
        values[k] = lbi_grid_value(&b->domain.grid, first + (int64_t)k * spacing);
    lbi_appraisal appraisal;
    LBI_TRY(lbi_family_appraise(b->inquiry, b->domain.family, values[count - 1], &appraisal));
    if (appraisal.chosen)
        return LB_ERR_UNSUPPORTED;
    lbi_pass pass = {b->inquiry, b->domain.family, values, count, results};
    lb_status status = lbi_pass_simulate(&pass, &appraisal, next_effort(b, WINDOW_SHARE));
    b->evaluations -= status == LB_ERR_UNSUPPORTED;
    for (size_t k = 0; status == LB_OK && k < count; k++)
        if (results[k]->kind != LB_KIND_ESTIMATE || !lbi_is_sound(results[k]))
            status = LB_ERR_NO_ANSWER;
    for (size_t k = 0; k < count; k++) {
        if (status != LB_OK) {
            lb_result_free(results[k]);
            continue;
        }
        lbi_probe *probe = add_probe(b, first + (int64_t)k * spacing);
        probe->result = results[k];
        record_result(b, probe);
    }
    lbi_bracket_update(b);
    return status;
}

void lbi_bracket_start_deciding(lbi_bracket *b) {
    b->deciding = true;
    for (lbi_probe *p = b->probes; p < b->probes + b->count; p++) {
        if (!p->rough || (p->status != LB_ERR_NO_ANSWER && !lbi_probe_is_simulated(p)))
            continue;
        bool clear = lbi_probe_is_conclusive(b, p) && judge(b, p->result) == p->side &&
                     !(fabs(p->gap) <= LBI_CLEAR_ERRORS * p->noise);
        p->side = clear ? p->side : LBI_HINT;
    }
    lbi_bracket_update(b);
}

void lbi_bracket_update(lbi_bracket *b) {
    b->below = b->above = NULL;
    for (lbi_probe *p = b->probes; p < b->probes + b->count; p++)
        if (p->side == LBI_BELOW && (!b->below || p->index >= b->below->index))
            b->below = p;
    for (lbi_probe *p = b->probes; p < b->probes + b->count; p++)
        if (p->side == LBI_ABOVE && (!b->below || p->index > b->below->index) &&
            (!b->above || p->index <= b->above->index))
            b->above = p;
}
