#include "plan/pass.h"

#include "exact/distribution.h"
#include "plan/caveats.h"
#include "queue/link.h"
#include "sim/answer.h"

/* The buffer or bucket that behaves as the hot spot does, and its size at each value. */
typedef struct {
    lbi_arena arena;
    lb_model *last, *single;
    int64_t *sizes;
} reduction;

static bool is_slotted(const lb_model *model) {
    return lbi_queue_traffic(model->queue) == LBI_SLOTTED;
}

static bool is_loss_over_room(const lbi_family *family) {
    const lb_model *model = family->model;
    return family->question.measure == LBI_LOSS && lbi_field_is_room(family->field) &&
           lbi_reduces_to_bucket(model) &&
           (family->field != LB_FIELD_POOL || !lbi_hot_is_unbounded(model));
}

static bool is_tail_over_level(const lbi_family *family) {
    return family->field == LB_FIELD_LEVEL && family->question.measure == LBI_TAIL;
}

bool lbi_pass_may_solve(const lbi_family *family) {
    return is_tail_over_level(family) || is_loss_over_room(family);
}

bool lbi_pass_may_simulate(const lb_solver *solver, const lbi_family *family) {
    if (solver->method != LB_METHOD_AUTO && solver->method != LB_METHOD_TWIST)
        return false;
    return is_tail_over_level(family)
               ? lbi_reduces_to_bucket(family->model) && is_slotted(family->model)
               : is_loss_over_room(family);
}

double lbi_pass_least_value(const lbi_family *family) {
    if (family->field == LB_FIELD_LEVEL || !is_slotted(family->model))
        return 0;
    return ceil(lbi_hot_node(family->model)->rate) - (family->field == LB_FIELD_LIMIT);
}

lb_status lbi_family_appraise(lbi_inquiry *inquiry, const lbi_family *family, double value,
                              lbi_appraisal *appraisal) {
    lb_model *model;
    lbi_question question;
    LBI_TRY(lbi_family_member(family, value, &model, &question));
    lb_status status = lbi_appraise(inquiry, model, question, appraisal);
    lb_model_free(model);
    return status;
}

static lb_status reduce(const lbi_pass *pass, reduction *r) {
    const lbi_family *family = pass->family;
    lbi_question question;
    LBI_TRY(lbi_family_member(family, pass->values[pass->count - 1], &r->last, &question));
    LBI_TRY(lbi_reduce_to_bucket(r->last, &r->single));
    LBI_ALLOC(&r->arena, r->sizes, pass->count);
    int64_t rest =
        family->field == LB_FIELD_POOL ? lbi_hot_capacity(r->last) : r->last->queue->pool;
    for (size_t k = 0; k < pass->count; k++)
        r->sizes[k] = (int64_t)pass->values[k] + rest;
    return LB_OK;
}

static void release(reduction *r) {
    lb_model_free(r->last);
    lb_model_free(r->single);
    lbi_arena_free(&r->arena);
}

static lb_status add_link(const lbi_pass *pass) {
    lbi_pacing pacing;
    LBI_TRY(lbi_pacing_of(pass->family->model, &pacing));
    for (size_t k = 0; pass->family->model->cell_bytes && k < pass->count; k++) {
        lb_model *model;
        lbi_question question;
        LBI_TRY(lbi_family_member(pass->family, pass->values[k], &model, &question));
        lbi_link_details(pass->results[k], model, question);
        lbi_add_caveats(pass->results[k], model, question, &pacing);
        lb_model_free(model);
    }
    return LB_OK;
}

static lb_status solve_losses(const lbi_pass *pass, reduction *r, double *logs) {
    LBI_TRY(reduce(pass, r));
    return lbi_chain_loss_curve(r->single, r->sizes, pass->count, lbi_inquiry_limits(pass->inquiry),
                                logs);
}

static lb_status solve_tails(const lbi_pass *pass, double *logs) {
    lb_distribution *law = NULL;
    lb_status status = lbi_exact_distribution(pass->inquiry, pass->family->model, &law);
    for (size_t k = 0; status == LB_OK && k < pass->count; k++) {
        status = lbi_watch_poll(&pass->inquiry->step, 1, NULL);
        if (status == LB_OK)
            status = lbi_distribution_log_tail(law, pass->values[k], &logs[k]);
    }
    lb_distribution_free(law);
    return status;
}

static lb_status solve(const lbi_pass *pass, const lbi_appraisal *appraisal, reduction *r) {
    double *logs;
    LBI_ALLOC(&r->arena, logs, pass->count);
    LBI_TRY(pass->family->field == LB_FIELD_LEVEL ? solve_tails(pass, logs)
                                                  : solve_losses(pass, r, logs));
    lb_result draft;
    lbi_exact_draft(&draft, pass->inquiry->solver, pass->family->model, appraisal,
                    "One exact solution gave all the points.");
    for (size_t k = 0; k < pass->count; k++) {
        lbi_result_set_log(&draft, logs[k]);
        LBI_TRY(lb_result_new_copy(&pass->results[k], &draft));
    }
    return add_link(pass);
}

lb_status lbi_pass_solve(const lbi_pass *pass, const lbi_appraisal *appraisal) {
    reduction r = {0};
    lb_status status = solve(pass, appraisal, &r);
    release(&r);
    return lbi_inquiry_outcome(pass->inquiry, status);
}

/* Puts a result of the single queue in the terms of the caller's model. */
static lb_status restate(const lb_model *model, double *tilts, lb_result *result) {
    result->details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(model);
    if (!result->tilt_count || result->tilt_count == model->group_count)
        return LB_OK;
    for (size_t i = 0, own = 0; i < model->group_count; i++)
        tilts[i] = lbi_group_competes(model, &model->groups[i]) ? result->tilts[own++] : 0;
    return lbi_result_set_tilts(result, tilts, model->group_count);
}

static lb_status simulate(const lbi_pass *pass, const lbi_appraisal *appraisal, lbi_effort effort,
                          reduction *r) {
    lb_sim sim;
    double *tilts;
    LBI_TRY(reduce(pass, r));
    LBI_ALLOC(&r->arena, tilts, r->last->group_count);
    LBI_TRY(lbi_inquiry_sim(pass->inquiry, effort, &sim));
    double start = lbi_now();
    lb_status status = lbi_sim_curve(&sim, r->single, pass->family->question.measure, r->sizes,
                                     pass->count, pass->results);
    pass->inquiry->seconds_left -= lbi_now() - start;
    LBI_TRY(status);
    for (size_t k = 0; k < pass->count; k++) {
        LBI_TRY(restate(r->last, tilts, pass->results[k]));
        lbi_explain_choice(pass->inquiry->solver, appraisal->reason, pass->results[k]);
    }
    return add_link(pass);
}

lb_status lbi_pass_simulate(const lbi_pass *pass, const lbi_appraisal *appraisal,
                            lbi_effort effort) {
    reduction r = {0};
    lb_status status = simulate(pass, appraisal, effort, &r);
    release(&r);
    return lbi_inquiry_outcome(pass->inquiry, status);
}
