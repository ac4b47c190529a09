/* Signs that an approximation should not be trusted. */
#include "approx/problem.h"
#include "approx/record_rate.h"

#define LEAST_WINDOWS 10.0  /* Separate windows of a trace that carry the estimate. */
#define GAUSSIAN_FACTOR 5.0 /* How far the Gaussian exponential may stray from Chernoff's. */
#define STEP_FACTOR 3.0     /* How far the step to a loss ratio may stray from that of clumping. */
#define VISIBLE_ERROR 0.01  /* In an exponent. */

static const lbi_flow *first_trace(const lbi_traffic *traffic) {
    for (size_t i = 0; traffic && i < traffic->count; i++)
        if (traffic->flows[i].source->ops->type == LB_SOURCE_TRACE)
            return &traffic->flows[i];
    return NULL;
}

void lbi_note_unreachable(const lbi_problem *problem) {
    const lbi_flow *trace = first_trace(problem->event.traffic);
    lbi_result_set_value(problem->result, 0);
    lbi_result_explain(problem->result, "This traffic can never %s.",
                       problem->loss ? "overflow the queue" : "lift the queue above the level");
    if (trace)
        lbi_result_warn(
            problem->result, LB_WARN_SMOOTH_TRACE,
            "no burst in the trace of sources[%zu] is large enough, so 0 holds for this "
            "recording only; record for longer, or fit a source to it",
            trace->index);
}

void lbi_check_search(const lbi_problem *problem, const lbi_optimum *optimum) {
    const lbi_scale_probe *best = &optimum->best;
    if (optimum->proved < best->exponent - VISIBLE_ERROR)
        lbi_result_warn(problem->result, LB_WARN_ACCURACY,
                        "the search over time scales was cut short: it found an exponent of %.6g "
                        "but proved only %.6g, so the value may be too low; use longer slots",
                        best->exponent, optimum->proved);
    if (best->exponent < 1)
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the exponent is only %.3g, and the formula is for rare events; simulate "
                        "instead",
                        best->exponent);
    if (lbi_traffic_noise(problem->event.traffic, best->slots, 0) > VISIBLE_ERROR)
        lbi_result_warn(problem->result, LB_WARN_ACCURACY,
                        "over %" PRId64 " slots, rounding may move the exponent by %.2g; use "
                        "longer slots, or effective-bandwidth",
                        best->slots, lbi_traffic_noise(problem->event.traffic, best->slots, 0));
}

lb_status lbi_check_traces(const lbi_problem *problem, const lbi_scale_probe *point) {
    lbi_traffic *traffic = problem->event.traffic;
    const lbi_flow *trace = first_trace(traffic);
    if (!trace)
        return LB_OK;
    if (point->slots == 1 && problem->event.level > 0)
        lbi_result_warn(problem->result, LB_WARN_SMOOTH_TRACE,
                        "overflow builds up within one slot, and binning has smoothed away any "
                        "shorter bursts; bin the trace into shorter slots");
    lbi_cumulants tilted;
    LBI_TRY(lbi_traffic_cumulants(traffic, point->tilt, point->slots, &tilted));
    for (; trace < traffic->flows + traffic->count; trace++) {
        double windows = trace->cyclic.support / (double)point->slots;
        if (trace->source->ops->type != LB_SOURCE_TRACE || windows >= LEAST_WINDOWS)
            continue;
        lbi_result_warn(problem->result, LB_WARN_SHORT_TRACE,
                        "the answer rests on about %.0f of the windows of %" PRId64
                        " slots in the trace of sources[%zu]; record for longer, or fit a source "
                        "to it",
                        ceil(windows), point->slots, trace->index);
        break;
    }
    return LB_OK;
}

/* Traffic without memory has s X = I, and then every time scale near t overflows about as often. */
void lbi_check_one_scale(const lbi_problem *problem, const lbi_scale_probe *point) {
    if (!problem->loss && point->slots >= 20 &&
        point->tilt * problem->event.level >= 0.75 * point->exponent)
        lbi_result_warn(
            problem->result, LB_WARN_OUT_OF_RANGE,
            "the buffer is large for this traffic and many time scales add to the "
            "tail, while this formula counts one and tends to be too low; use clumping, "
            "or simulate");
}

lb_status lbi_check_loss_step(const lbi_problem *problem, const lbi_scale_probe *point,
                              double log_step) {
    double rate;
    lb_status status = lbi_record_rate(&problem->event, point, &rate);
    if (status != LB_OK)
        return status == LB_ERR_TOO_LARGE ? LB_OK : status;
    double excess = lbi_exp(log_step) * problem->event.traffic->mean / rate;
    if (excess > STEP_FACTOR)
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the published step from the tail to the loss ratio fails at a time scale "
                        "of %" PRId64
                        " slots: it is %.3g times too large, so the loss may be far too high; use "
                        "clumping, or simulate",
                        point->slots, excess);
    return LB_OK;
}

lb_status lbi_check_gaussian(const lbi_problem *problem, const lbi_scale_probe *point) {
    lbi_scale_probe real;
    lb_status status =
        lbi_chernoff_exponent.probe(&problem->event, point->slots, point->tilt, INFINITY, &real);
    if (status == LB_ERR_TOO_LARGE)
        return LB_OK;
    LBI_TRY(status);
    if (fabs(real.exponent - point->exponent) > lbi_log(GAUSSIAN_FACTOR))
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the traffic is not Gaussian this far from its mean: over %" PRId64
                        " slots the exponent is %.4g, not %.4g, so the value tends to be too %s; "
                        "use clumping",
                        point->slots, real.exponent, point->exponent,
                        real.exponent < point->exponent ? "low" : "high");
    return lbi_check_traces(problem, isinf(real.exponent) ? point : &real);
}
