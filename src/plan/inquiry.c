/* Shares one time limit and one progress callback among the steps of a call. */
#include "plan/solver.h"

/* A rough answer is better than none, so short runs may go on a little past the limit. */
#define LEAST_SECONDS 0.005
#define GRACE_SECONDS 1.0

static lb_status show(lbi_inquiry *inquiry, double fraction, const lb_result *so_far) {
    double overall = inquiry->from + fraction * (inquiry->to - inquiry->from);
    inquiry->shown = lbi_max(inquiry->shown, overall);
    return lbi_watch_poll(&inquiry->caller, inquiry->shown,
                          inquiry->shows_estimates ? so_far : NULL);
}

static int32_t relay(void *context, double fraction, const lb_result *so_far) {
    LBI_HOLD_FENV();
    lbi_inquiry *inquiry = context;
    if (show(inquiry, fraction, so_far) != LB_OK)
        return 1;
    inquiry->timed_out = lbi_now() > inquiry->deadline + GRACE_SECONDS;
    return inquiry->timed_out;
}

lb_status lbi_inquiry_begin(lbi_inquiry *inquiry, const lb_solver *solver, const lb_model *model,
                            lbi_question question) {
    LBI_REQUIRE(solver);
    LBI_TRY(lb_model_check(model));
    LBI_TRY(lbi_question_check(question));
    if (question.measure == LBI_DELAY_TAIL && lbi_queue_traffic(model->queue) != LBI_PACKETS)
        return LBI_FAIL(
            LB_ERR_UNSUPPORTED,
            "a %s queue has no packets to time; ask for the tail of its content, at the "
            "level that drains in that time",
            lbi_queue_name(model->queue));
    bool watched = solver->progress || isfinite(solver->time_limit);
    *inquiry = (lbi_inquiry){.solver = solver,
                             .seconds_left = solver->sim.max_seconds,
                             .deadline = lbi_now() + solver->time_limit,
                             .caller = {.progress = solver->progress, .user = solver->user},
                             .step = {.progress = watched ? relay : NULL, .user = inquiry},
                             .to = 1};
    return LB_OK;
}

lb_status lbi_inquiry_step(lbi_inquiry *inquiry, double from, double to) {
    inquiry->from = from;
    inquiry->to = to;
    return show(inquiry, 0, NULL);
}

lbi_limits lbi_inquiry_limits(lbi_inquiry *inquiry) {
    double left = lbi_max(inquiry->deadline - lbi_now(), LEAST_SECONDS);
    return (lbi_limits){lbi_min(inquiry->solver->max_seconds, left), inquiry->solver->max_bytes,
                        &inquiry->step};
}

static double all_seconds(const lbi_inquiry *inquiry) {
    return lbi_min(inquiry->solver->sim.max_seconds, inquiry->solver->time_limit);
}

double lbi_inquiry_seconds_left(const lbi_inquiry *inquiry) {
    return lbi_min(inquiry->seconds_left, inquiry->deadline - lbi_now());
}

double lbi_inquiry_share_left(const lbi_inquiry *inquiry) {
    return isinf(all_seconds(inquiry)) ? 1
                                       : lbi_inquiry_seconds_left(inquiry) / all_seconds(inquiry);
}

lbi_effort lbi_inquiry_effort(const lbi_inquiry *inquiry, double share) {
    return (lbi_effort){.rel_error = inquiry->solver->sim.rel_error,
                        .seconds = share * lbi_inquiry_seconds_left(inquiry)};
}

bool lbi_inquiry_is_late(const lbi_inquiry *inquiry) {
    return lbi_inquiry_seconds_left(inquiry) < -GRACE_SECONDS;
}

lb_status lbi_inquiry_sim(lbi_inquiry *inquiry, lbi_effort effort, lb_sim *out) {
    if (lbi_inquiry_is_late(inquiry))
        return LBI_FAIL(LB_ERR_NO_ANSWER, "earlier runs used up the %.3g seconds; allow more time",
                        all_seconds(inquiry));
    lb_sim sim = inquiry->solver->sim;
    sim.method = inquiry->solver->method;
    sim.rel_error = effort.rel_error;
    sim.max_seconds =
        lbi_max(lbi_min(effort.seconds, lbi_inquiry_seconds_left(inquiry)), LEAST_SECONDS);
    if (effort.blocks && (!sim.max_blocks || effort.blocks < sim.max_blocks))
        sim.max_blocks = effort.blocks;
    sim.seed += effort.run * UINT64_C(0xD1B54A32D192ED03); /* Odd, and far from users' seeds. */
    sim.progress = inquiry->step.progress;
    sim.user = inquiry;
    *out = sim;
    return LB_OK;
}
