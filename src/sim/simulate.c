/* One call to the simulator, from its arguments to its results. */
#include "queue/link.h"
#include "sim/accumulator.h"

/* However little time is allowed, planning and the first block get this much more: a rough answer
 * is better than none. */
#define GRACE_SECONDS 1.0

lb_status lbi_job_poll(const lbi_job *job) {
    LBI_TRY(lbi_watch_poll(job->watch, 0, NULL));
    if (lbi_now() < job->deadline)
        return LB_OK;
    return LBI_FAIL(LB_ERR_NO_ANSWER,
                    "the time ran out while the run was planned; allow more time");
}

void lbi_estimator_zero(lbi_estimator *estimator, const char *why) {
    lbi_result_init(&estimator->draft, LB_KIND_EXACT, LB_METHOD_EXACT);
    lbi_result_explain(&estimator->draft, "%s", why);
}

static void complete_draft(const lbi_job *job, lb_result *draft) {
    if (isnan(draft->details[LB_DETAIL_LOAD]))
        draft->details[LB_DETAIL_LOAD] = lb_model_load(job->model);
    if (isnan(draft->details[LB_DETAIL_OFFERED_RATE]))
        draft->details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(job->model);
    /* Where no cell is ever lost, the time between episodes has no end. */
    if (draft->kind == LB_KIND_EXACT && job->question.measure == LBI_EPISODES &&
        draft->log_value == -INFINITY)
        lbi_result_invert(draft);
}

static lb_status prepare_and_run(const lbi_job *job, lbi_prepare_fn prepare, void *context,
                                 lb_shard *accumulator, lb_result **results, size_t count) {
    lbi_estimator *estimator;
    LBI_ALLOC(job->arena, estimator, 1);
    estimator->outputs = 1;
    lbi_result_init(&estimator->draft, LB_KIND_ESTIMATE, LB_METHOD_TWIST);
    LBI_TRY(prepare(job, context, estimator));
    complete_draft(job, &estimator->draft);
    if (job->sim->shard && count > 1)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a shard holds one answer, and this call has %zu; ask for each alone",
                        count);
    LBI_TRY(lbi_accumulator_open(accumulator, job, estimator));
    if (estimator->draft.kind != LB_KIND_EXACT)
        LBI_TRY(lbi_run(job, estimator, job->deadline - GRACE_SECONDS, accumulator));
    for (size_t k = 0; k < count; k++)
        LBI_TRY(lbi_accumulator_result(accumulator, k, &results[k]));
    if (count == 1)
        lbi_link_details(results[0], job->model, job->question);
    return LB_OK;
}

lb_status lbi_simulate(const lb_sim *sim, const lb_model *model, lbi_question question,
                       lbi_prepare_fn prepare, void *context, lb_result **results, size_t count) {
    for (size_t k = 0; k < count; k++)
        results[k] = NULL;
    LBI_REQUIRE(sim);
    LBI_TRY(lb_model_check(model));
    LBI_TRY(lbi_question_check(question));
    if (sim->rel_error == 0 && isinf(sim->max_seconds) && !sim->max_blocks && !sim->max_slots &&
        !sim->progress)
        return LBI_FAIL(LB_ERR_INVALID, "nothing would stop the run, as rel_error is 0 and there "
                                        "is no budget; set one of them");
    lb_shard *own = NULL;
    if (!sim->shard)
        LBI_TRY(lb_shard_new(&own, 0, 1));
    lbi_arena arena = {0};
    lbi_watch watch = {sim->progress, sim->user, 0};
    lbi_job job = {sim,    model,  question,
                   &arena, &watch, lbi_now() + sim->max_seconds + GRACE_SECONDS};
    lb_status status =
        prepare_and_run(&job, prepare, context, own ? own : sim->shard, results, count);
    lbi_arena_free(&arena);
    lb_shard_free(own);
    for (size_t k = 0; status != LB_OK && k < count; k++) {
        lb_result_free(results[k]);
        results[k] = NULL;
    }
    return status;
}
