/* From a system to a plan. */
#include "sim/engine/pilot.h"

#define PILOT_SHARE 0.4 /* Of the time that is left. */
/* An event is common if a plain run sees it in half of these warm-ups, or of as many short runs. */
#define LOOKS 32
#define LOOK_WORK 500.0

static bool is_common(lbi_pilot *pilot) {
    const lbi_plan *plan = pilot->plan;
    lbi_path *path = pilot->path;
    int64_t look =
        lbi_ticks(plan->system, lbi_max((double)plan->warm_up, LOOK_WORK / plan->work_per_tick));
    int seen = 0;
    lbi_path_seed_pilot(path, LBI_SURVEY_STREAM);
    lbi_path_start(path);
    for (int i = 0; i < LOOKS && i < 8 + 4 * seen; i++) {
        lbi_path_restart_traffic(path);
        lbi_path_run(path, plan->laws, look);
        seen += path->reading.sums[plan->event] > 0;
    }
    return 2 * seen >= LOOKS;
}

static const char *reason_for_plain(lbi_pilot *pilot) {
    lbi_measure measure = pilot->job->question.measure;
    if (pilot->job->sim->method == LB_METHOD_CRUDE || measure == LBI_MEAN || measure == LBI_WAIT)
        return "";
    if (pilot->plan->system->why_plain)
        return pilot->plan->system->why_plain;
    return is_common(pilot) ? "as the event is common" : NULL;
}

static lb_status report_tilts(const lbi_pilot *pilot, lbi_estimator *estimator) {
    const lbi_plan *plan = pilot->plan;
    const lbi_traffic *traffic = plan->system->traffic;
    const lbi_mixed_law *likeliest = &plan->laws[1];
    double *tilts;
    LBI_ALLOC(pilot->job->arena, tilts, pilot->job->model->group_count);
    for (const lbi_mixed_law *law = likeliest; law < plan->laws + plan->law_count; law++)
        likeliest = law->born > likeliest->born ? law : likeliest;
    for (size_t f = 0; f < traffic->flow_count; f++)
        tilts[traffic->flows[f].group] = likeliest->tilts[traffic->flow_count + f].axes[0];
    estimator->tilts = tilts;
    return LB_OK;
}

static void explain(const lbi_plan *plan, const char *why_plain, lb_result *draft) {
    draft->method = plan->law_count ? LB_METHOD_TWIST : LB_METHOD_CRUDE;
    if (plan->law_count > 1)
        lbi_result_explain(draft,
                           "Twisted paths, under a mixture of %zu tilt%s and split where their "
                           "weights are large, branch off plain chains.",
                           plan->law_count - 1, plan->law_count == 2 ? "" : "s");
    else if (plan->law_count)
        lbi_result_explain(draft, "Plain chains are split as they near the event, since no tilt "
                                  "of the traffic leads there.");
    else
        lbi_result_explain(draft, "Plain simulation%s%s.", *why_plain ? ", " : "", why_plain);
}

static lb_status plan_branches(lbi_pilot *pilot) {
    const lbi_system *system = pilot->plan->system;
    double now = lbi_now();
    pilot->give_up_at = now + PILOT_SHARE * (pilot->job->deadline - now);
    LBI_TRY(lbi_search_ways(pilot));
    /* Where offsets decide all, the copies of a split path would be the same. */
    if (pilot->plan->law_count == 1 && system->traffic->is_frozen && !system->seen_ticks)
        pilot->plan->law_count = 0;
    else
        LBI_TRY(lbi_tune_mixture(pilot));
    return pilot->path->status;
}

static lb_status run_pilot(lbi_pilot *pilot) {
    pilot->plan->work_per_tick = lbi_time_trunk(pilot->path);
    LBI_TRY(pilot->path->status);
    lbi_find_warm_up(pilot);
    pilot->plan->usual_height = lbi_usual_height(pilot->path);
    pilot->why_plain = reason_for_plain(pilot);
    LBI_TRY(pilot->path->status);
    if (pilot->why_plain)
        return LB_OK;
    pilot->why_plain = "as no twist was found that makes the event common";
    return plan_branches(pilot);
}

lb_status lbi_with_pilot(const lbi_job *job, const lbi_system *system, lb_result *draft,
                         lb_status (*use)(lbi_pilot *pilot, void *context), void *context) {
    lbi_pilot pilot = {.job = job, .draft = draft};
    /* A tilt that does not exist is no failure of the call, so its text must not stay. */
    char earlier[LBI_ERROR_LENGTH];
    snprintf(earlier, sizeof earlier, "%s", lb_last_error());
    LBI_ALLOC(job->arena, pilot.plan, 1);
    pilot.plan->system = system;
    pilot.plan->event = job->question.measure == LBI_EPISODES;
    LBI_TRY(lbi_path_open(pilot.plan, job, job->arena, &pilot.path));
    lb_status status = run_pilot(&pilot);
    status = status == LB_OK ? use(&pilot, context) : status;
    lbi_path_close(pilot.path);
    if (status == LB_OK)
        lb_set_last_error(earlier);
    return status;
}

static lb_status hand_over(lbi_pilot *pilot, void *estimator) {
    if (pilot->plan->law_count > 1)
        LBI_TRY(report_tilts(pilot, estimator));
    explain(pilot->plan, pilot->why_plain, pilot->draft);
    lbi_plan_blocks(pilot, estimator);
    return LB_OK;
}

lb_status lbi_prepare_system(const lbi_job *job, const lbi_system *system,
                             lbi_estimator *estimator) {
    return lbi_with_pilot(job, system, &estimator->draft, hand_over, estimator);
}
