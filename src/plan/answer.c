/* Sends a question to its method, and chooses one for auto. */
#include "plan/answer.h"

#include "approx/answer.h"
#include "exact/continuous/answer.h"
#include "plan/caveats.h"
#include "plan/remedy.h"
#include "queue/link.h"
#include "sim/answer.h"

#include <string.h>

/* Nine digits are worth a wait that nobody feels, even where 1% would come sooner. */
#define CHEAP_SECONDS 0.25
#define CHEAP_BYTES 0x1p28
#define BLOCKS_PER_SECOND 1000.0 /* As estimator.h asks of every method. */
#define TRIAL_SHARE 0.125 /* Of the exact solution's work, to learn which method is quicker. */
#define SLOW_CLOCK 4.0    /* Blocks may take this many times longer before the clock counts. */

typedef struct {
    lbi_inquiry *inquiry;
    const lb_model *model;
    lbi_question question;
    lbi_effort effort;
} request;

static bool is_continuous(const lb_model *model) {
    return lbi_queue_traffic(model->queue) != LBI_SLOTTED;
}

/* One period of it gives the exact answer, however long. */
static bool is_one_cycle(const lb_model *model) {
    lb_source_type type = model->groups->source->ops->type;
    return lbi_is_bucket(model->queue) && model->group_count == 1 && model->groups->count == 1 &&
           (type == LB_SOURCE_PERIODIC || type == LB_SOURCE_TRACE);
}

static void give_reason(lbi_appraisal *a) {
    if (a->chosen)
        snprintf(a->reason, sizeof a->reason, "that is cheap here");
    else
        lbi_format(a->reason, sizeof a->reason,
                   "an exact solution (%.3g states) would take about %.2g s and %.3g MB%s",
                   a->cost.states, a->cost.seconds, a->cost.bytes / 1e6,
                   a->fits ? "" : ", past its limits");
}

lb_status lbi_appraise(lbi_inquiry *inquiry, const lb_model *model, lbi_question question,
                       lbi_appraisal *a) {
    const lb_solver *solver = inquiry->solver;
    *a = (lbi_appraisal){0};
    if (solver->method != LB_METHOD_AUTO && solver->method != LB_METHOD_EXACT)
        return LB_OK;
    lb_status status =
        (is_continuous(model) ? lbi_continuous_cost : lbi_chain_cost)(model, question, &a->cost);
    if (lbi_is_fatal(status))
        return status;
    if (status != LB_OK) {
        a->is_unstable = status == LB_ERR_UNSTABLE;
        snprintf(a->reason, sizeof a->reason, "%s",
                 status == LB_ERR_TOO_LARGE ? "the model is too large to solve exactly"
                                            : "no exact solver takes this model");
        return LB_OK;
    }
    a->fits = a->cost.seconds <= lbi_inquiry_limits(inquiry).max_seconds &&
              a->cost.bytes <= solver->max_bytes;
    bool cheap = a->cost.seconds <= CHEAP_SECONDS && a->cost.bytes <= CHEAP_BYTES;
    a->chosen = a->fits && (cheap || solver->method == LB_METHOD_EXACT);
    give_reason(a);
    return LB_OK;
}

static const char *choice_name(const lb_result *result) {
    if (result->method == LB_METHOD_TWIST)
        return "twisted simulation";
    return result->kind == LB_KIND_EXACT ? "a replay" : "plain simulation";
}

void lbi_explain_choice(const lb_solver *solver, const char *reason, lb_result *result) {
    if (solver->method != LB_METHOD_AUTO)
        return;
    char own[sizeof result->explanation];
    memcpy(own, result->explanation, sizeof own);
    result->explanation[0] = '\0';
    if (!reason)
        lbi_result_explain(result, "Auto found that the answer needs no solving.");
    else
        lbi_result_explain(
            result, "Auto chose %s, as %s.",
            result->method == LB_METHOD_EXACT ? "the exact solver" : choice_name(result), reason);
    if (*own)
        lbi_result_explain(result, "%s", own);
}

bool lbi_is_sound(const lb_result *result) {
    return !lbi_is_simulated(result) ||
           !(lbi_result_warns(result, LB_WARN_WEIGHTS) || lbi_result_warns(result, LB_WARN_TILT) ||
             lbi_result_warns(result, LB_WARN_WARM_UP) ||
             lbi_result_warns(result, LB_WARN_RARE_PHASE));
}

static lb_status solve(const request *r, lb_result **out) {
    return (is_continuous(r->model) ? lbi_continuous_answer : lbi_chain_answer)(
        r->model, r->question, lbi_inquiry_limits(r->inquiry), out);
}

/* Whether a method failed for reasons of its own, so that another may do better. */
static bool is_method_failure(lb_status status) {
    return status == LB_ERR_NUMERIC || status == LB_ERR_TOO_LARGE || status == LB_ERR_UNSUPPORTED;
}

/* Keeps the advice to solve exactly only where that would end within the solver's limits. */
static void check_advice(const request *r, lb_status status, lb_result *result) {
    if (lbi_is_fatal(status) || (status == LB_OK && !result->warning_count))
        return;
    char error[LBI_ERROR_LENGTH + 1];
    snprintf(error, sizeof error, "%s", lb_last_error());
    lbi_cost cost;
    lb_status solvable = (is_continuous(r->model) ? lbi_continuous_cost
                                                  : lbi_chain_cost)(r->model, r->question, &cost);
    const lb_solver *solver = r->inquiry->solver;
    lb_set_last_error(error);
    if (solvable != LB_OK || cost.seconds > solver->max_seconds || cost.bytes > solver->max_bytes)
        lbi_withdraw_exact_remedy(result);
}

static lb_status simulate(const request *r, lbi_effort effort, lb_result **out) {
    lb_sim sim;
    LBI_TRY(lbi_inquiry_sim(r->inquiry, effort, &sim));
    if (sim.method == LB_METHOD_AUTO && is_one_cycle(r->model))
        sim.method = LB_METHOD_CRUDE;
    double start = lbi_now();
    lb_status status = lbi_sim_answer(&sim, r->model, r->question, out);
    if (sim.method == LB_METHOD_AUTO && is_method_failure(status)) {
        sim.method = LB_METHOD_CRUDE;
        status = lbi_sim_answer(&sim, r->model, r->question, out);
        if (status == LB_OK)
            lbi_result_explain(*out, "The twisted simulator could not take this model.");
    }
    r->inquiry->seconds_left -= lbi_now() - start;
    check_advice(r, status, *out);
    return status;
}

/* Whether a run ended at the limits of `effort`, which are tighter than those of the request. */
static bool was_cut_short(const request *r, const lb_result *result, lbi_effort effort) {
    if (result->stop == LB_STOP_TIME)
        return effort.seconds < r->effort.seconds;
    return result->stop == LB_STOP_BUDGET && effort.blocks != r->effort.blocks &&
           result->details[LB_DETAIL_BLOCKS] >= (double)effort.blocks;
}

/* Why an exact solution is worth its time after all; NULL if the simulation will do. */
static const char *shortcoming(const request *r, const lb_result *result, lbi_effort effort) {
    if (was_cut_short(r, result, effort) && !effort.rough)
        return "simulation proved slower";
    if (result->kind == LB_KIND_BOUND)
        return "simulation gave only a bound";
    return lbi_is_sound(result) ? NULL : "simulation could not support its interval";
}

static lb_status explain_simulation(const request *r, const lbi_appraisal *a, lb_status status,
                                    lb_result *result) {
    if (status == LB_OK)
        lbi_explain_choice(r->inquiry->solver, result->method == LB_METHOD_EXACT ? NULL : a->reason,
                           result);
    else if (is_method_failure(status) || status == LB_ERR_NO_ANSWER)
        lbi_set_error("%s (auto simulated, as %s)", lb_last_error(), a->reason);
    return status;
}

static lb_status only_simulate(const request *r, const lbi_appraisal *a, lb_result **out) {
    lb_status status = simulate(r, r->effort, out);
    return explain_simulation(r, a, status, *out);
}

static lb_status solve_or_simulate(const request *r, lbi_appraisal *a, const char *reason,
                                   lb_result **out) {
    lb_status status = solve(r, out);
    if (status == LB_OK)
        lbi_explain_choice(r->inquiry->solver, reason, *out);
    if (!is_method_failure(status))
        return status;
    snprintf(a->reason, sizeof a->reason, "the exact solver %s",
             status == LB_ERR_NUMERIC     ? "could not keep its accuracy"
             : status == LB_ERR_TOO_LARGE ? "found the model too large"
                                          : "does not take this model");
    return only_simulate(r, a, out);
}

/* Work is counted in blocks, so that the choice seldom depends on the clock. */
static lbi_effort work_of(const request *r, double seconds) {
    lbi_effort effort = r->effort;
    int64_t blocks = (int64_t)lbi_min(ceil(seconds * BLOCKS_PER_SECOND), 1e15);
    effort.blocks = effort.blocks && effort.blocks < blocks ? effort.blocks : blocks;
    effort.seconds = lbi_min(effort.seconds, SLOW_CLOCK * seconds);
    return effort;
}

/* A short trial shows how much work the simulation needs, as the error falls with its root. */
static lb_status simulate_if_quicker(const request *r, double exact_seconds, lbi_effort *effort,
                                     lb_result **out) {
    *effort = work_of(r, TRIAL_SHARE * exact_seconds);
    double start = lbi_now();
    LBI_TRY(simulate(r, *effort, out));
    double excess = (*out)->rel_error / effort->rel_error, factor = excess * excess;
    if (!was_cut_short(r, *out, *effort) || (*out)->stop == LB_STOP_TIME ||
        !(factor * TRIAL_SHARE < 1) || factor * (lbi_now() - start) > SLOW_CLOCK * exact_seconds)
        return LB_OK;
    lb_result_free(*out);
    *out = NULL;
    *effort = work_of(r, exact_seconds);
    return simulate(r, *effort, out);
}

static lb_status race(const request *r, lbi_appraisal *a, lb_result **out) {
    lbi_effort effort;
    lb_status status =
        simulate_if_quicker(r, lbi_max(a->cost.seconds, CHEAP_SECONDS), &effort, out);
    if (status != LB_OK && status != LB_ERR_NO_ANSWER && !is_method_failure(status))
        return status;
    const char *reason =
        status == LB_OK ? shortcoming(r, *out, effort) : "simulation gave no answer";
    if (status == LB_OK &&
        (effort.rough || a->cost.seconds > lbi_inquiry_limits(r->inquiry).max_seconds))
        reason = NULL;
    if (!reason)
        return explain_simulation(r, a, status, *out);
    lb_result_free(*out);
    *out = NULL;
    return solve_or_simulate(r, a, reason, out);
}

static lb_status choose(const request *r, lb_result **out) {
    lbi_appraisal a;
    LBI_TRY(lbi_appraise(r->inquiry, r->model, r->question, &a));
    if (a.chosen || a.is_unstable)
        return solve_or_simulate(r, &a, a.reason, out);
    return a.fits ? race(r, &a, out) : only_simulate(r, &a, out);
}

static lb_status dispatch(const request *r, lb_result **out) {
    lb_method method = r->inquiry->solver->method;
    switch (method) {
    case LB_METHOD_AUTO: return choose(r, out);
    case LB_METHOD_EXACT: return solve(r, out);
    case LB_METHOD_TWIST:
    case LB_METHOD_CRUDE: return simulate(r, r->effort, out);
    case LB_METHOD_SEPARATE_QUEUES:
        return lbi_separate_queues_answer(r->model, r->question, lbi_inquiry_limits(r->inquiry),
                                          out);
    default: return lbi_approx_answer(r->model, r->question, method, &r->inquiry->step, out);
    }
}

static void add_load(lb_result *result, const lb_model *model) {
    if (isnan(result->details[LB_DETAIL_LOAD]))
        result->details[LB_DETAIL_LOAD] = lb_model_load(model);
    if (isnan(result->details[LB_DETAIL_OFFERED_RATE]))
        result->details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(model);
}

/* Where nothing is lost, Little's law needs only the offered rate. */
static void add_wait(lb_result *mean, const lb_model *model) {
    double offered = lbi_offered_rate(model);
    if (isnan(mean->details[LB_DETAIL_MEAN_WAIT]) && lbi_hot_capacity(model) == LB_UNBOUNDED &&
        mean->details[LB_DETAIL_OFFERED_RATE] == offered && offered > 0)
        mean->details[LB_DETAIL_MEAN_WAIT] =
            mean->value / (offered * (double)model->queue->increment);
}

lb_status lbi_answer(lbi_inquiry *inquiry, const lb_model *model, lbi_question question,
                     lbi_effort effort, lb_result **out) {
    *out = NULL;
    lbi_pacing pacing;
    LBI_TRY(lbi_pacing_of(model, &pacing));
    LBI_TRY(
        lbi_inquiry_outcome(inquiry, dispatch(&(request){inquiry, model, question, effort}, out)));
    add_load(*out, model);
    if (question.measure == LBI_MEAN && lbi_queue_traffic(model->queue) != LBI_PACKETS)
        add_wait(*out, model);
    lbi_link_details(*out, model, question);
    lbi_add_caveats(*out, model, question, &pacing);
    return LB_OK;
}

lb_status lbi_exact_distribution(lbi_inquiry *inquiry, const lb_model *model,
                                 lb_distribution **out) {
    return lbi_inquiry_outcome(
        inquiry, (is_continuous(model) ? lbi_continuous_distribution : lbi_chain_distribution)(
                     model, lbi_inquiry_limits(inquiry), out));
}

void lbi_exact_draft(lb_result *draft, const lb_solver *solver, const lb_model *model,
                     const lbi_appraisal *appraisal, const char *how) {
    lbi_result_init(draft, LB_KIND_EXACT, LB_METHOD_EXACT);
    lbi_result_explain(draft, "%s", how);
    lbi_explain_choice(solver, appraisal->reason, draft);
    add_load(draft, model);
}
