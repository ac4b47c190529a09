/* The mean wait: the mean content over the content admitted in a slot (Little, 1961). */
#include "plan/answer.h"
#include "queue/link.h"

#define LEAST_BLOCKS 16.0 /* For the loss, where the mean took none. */
#define MEAN_SHARE 0.7    /* Of the time; the rest is for the loss. */

static const lbi_question mean_question = {LBI_MEAN, 0};

static void divide(lb_result *result, double log_divisor) {
    lbi_result_set_log(result, result->log_value - log_divisor);
    result->log_low -= log_divisor;
    result->log_high -= log_divisor;
}

/* The two errors may be correlated, so they add. */
static void widen(lb_result *wait, const lb_result *loss, double lost) {
    double least = lbi_exp(loss->log_low), most = lbi_min(lbi_exp(loss->log_high), 1);
    if (wait->kind == LB_KIND_EXACT) {
        wait->kind = LB_KIND_ESTIMATE;
        wait->log_low = wait->log_high = wait->log_value;
    }
    wait->rel_error += loss->value * loss->rel_error / (1 - lost);
    wait->log_low -= lbi_log1p(-least) - lbi_log1p(-lost);
    wait->log_high -= lbi_log1p(-most) - lbi_log1p(-lost);
    if (!lbi_is_sound(loss) && most > wait->rel_error)
        lbi_result_warn(wait, LB_WARN_WEIGHTS,
                        "the loss ratio of %.3g, on which the wait rests, has no sound interval; "
                        "use the exact method",
                        lost);
}

static lb_status apply_loss(const lb_model *model, const lb_result *loss, lb_result *mean) {
    double lost = loss->kind == LB_KIND_BOUND ? 0 : loss->value;
    double offered = loss->details[LB_DETAIL_OFFERED_RATE];
    if (!(offered > 0 && lost < 1))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no cell is admitted, so none has a wait; ask for the loss ratio");
    divide(mean, lbi_log(offered * (double)model->queue->increment) + lbi_log1p(-lost));
    if (lbi_is_simulated(loss))
        widen(mean, loss, lost);
    if (offered != lbi_offered_rate(model))
        lbi_result_warn(mean, LB_WARN_ACCURACY,
                        "the traffic that reaches the hot spot was estimated, and the interval "
                        "leaves out that error; ask for the mean content");
    return LB_OK;
}

static lb_status turn_to_wait(lbi_inquiry *inquiry, const lb_model *model, lb_result *mean) {
    double wait = mean->details[LB_DETAIL_MEAN_WAIT];
    if (wait > 0 && mean->value > 0) {
        divide(mean, mean->log_value - lbi_log(wait));
        mean->value = wait;
        return LB_OK;
    }
    /* A loss too rare for as much work as the mean took cannot move the wait. */
    lbi_effort effort = lbi_inquiry_effort(inquiry, 1);
    effort.blocks = (int64_t)fmax(mean->details[LB_DETAIL_BLOCKS], LEAST_BLOCKS);
    effort.run = 1;
    effort.rough = true;
    lb_result *loss;
    LBI_TRY(lbi_inquiry_step(inquiry, MEAN_SHARE, 1));
    LBI_TRY(lbi_answer(inquiry, model, (lbi_question){LBI_LOSS, 0}, effort, &loss));
    lb_status status = apply_loss(model, loss, mean);
    lb_result_free(loss);
    return status;
}

lb_status lb_solver_mean_wait(const lb_solver *solver, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    lbi_inquiry inquiry;
    lb_result *result;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, model, mean_question));
    if (lbi_queue_traffic(model->queue) == LBI_PACKETS) /* They are timed one by one. */
        return lbi_answer(&inquiry, model, (lbi_question){LBI_WAIT, 0},
                          lbi_inquiry_effort(&inquiry, 1), out);
    LBI_TRY(lbi_inquiry_step(&inquiry, 0, MEAN_SHARE));
    LBI_TRY(lbi_answer(&inquiry, model, mean_question, lbi_inquiry_effort(&inquiry, MEAN_SHARE),
                       &result));
    lb_status status = turn_to_wait(&inquiry, model, result);
    if (status != LB_OK) {
        lb_result_free(result);
        return status;
    }
    result->details[LB_DETAIL_MEAN_WAIT] = result->value;
    result->details[LB_DETAIL_BYTES] = NAN;
    result->details[LB_DETAIL_DELAY_SECONDS] = result->value * lbi_slot_seconds(model);
    *out = result;
    return LB_OK;
}
