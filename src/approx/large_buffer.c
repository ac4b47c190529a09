/* The decay rate, Chernoff's estimate for no buffer, and their product (Elwalid et al., 1995). */
#include "approx/problem.h"
#include "numeric/solve.h"
#include "twist/decay.h"

#include <leakybucket/fluid.h>

/* Of the fluid sources' total rate at one instant, with the service taken off. */
typedef struct {
    double log_mgf, mean, most;
} fluid_excess;

static lb_status tilt_fluid(const lbi_problem *problem, double tilt, fluid_excess *out) {
    const lb_model *model = problem->model;
    double service = problem->event.service;
    *out = (fluid_excess){-tilt * service, -service, -service};
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double rates[LB_FLUID_RATES], chances[LB_FLUID_RATES], most = 0, total = 0, mean = 0;
        LBI_TRY(lb_source_fluid_law(g->source, rates, chances, LB_FLUID_RATES));
        for (size_t k = 0; k < LB_FLUID_RATES; k++)
            most = chances[k] > 0 ? lbi_max(most, rates[k]) : most;
        for (size_t k = 0; k < LB_FLUID_RATES; k++) {
            double weight = chances[k] > 0 ? chances[k] * lbi_exp(tilt * (rates[k] - most)) : 0;
            total += weight;
            mean += weight * rates[k];
        }
        out->log_mgf += (double)g->count * (tilt * most + lbi_log(total));
        out->mean += (double)g->count * mean / total;
        out->most += (double)g->count * most;
    }
    return LB_OK;
}

static lb_status tilted_fluid_mean(void *problem, double tilt, double *value) {
    fluid_excess excess;
    LBI_TRY(tilt_fluid(problem, tilt, &excess));
    *value = excess.mean / ((const lbi_problem *)problem)->event.service;
    return LB_OK;
}

/* Chernoff's point for the event that one slot's cells, or the fluid rate, exceed the service. */
static lb_status bufferless_point(const lbi_problem *problem, lbi_scale_probe *point) {
    lbi_problem none = *problem;
    none.event.level = 0;
    if (none.event.traffic) {
        LBI_TRY(lbi_chernoff_exponent.probe(&none.event, 1, 0, INFINITY, point));
        return isinf(point->exponent) ? LB_OK : lbi_check_traces(&none, point);
    }
    fluid_excess excess;
    *point = (lbi_scale_probe){.exponent = INFINITY};
    LBI_TRY(tilt_fluid(&none, 0, &excess));
    if (excess.most <= 1e-14 * none.event.service)
        return LB_OK;
    LBI_TRY(
        lbi_root_increasing(tilted_fluid_mean, &none, 1 / none.event.service, 1e300, &point->tilt));
    LBI_TRY(tilt_fluid(&none, point->tilt, &excess));
    point->exponent = lbi_max(-excess.log_mgf, 0);
    return LB_OK;
}

lb_status lbi_approx_bufferless(const lbi_problem *problem) {
    lbi_scale_probe point;
    LBI_TRY(bufferless_point(problem, &point));
    if (isinf(point.exponent)) {
        lbi_note_unreachable(problem);
        return LB_OK;
    }
    double log_factor = problem->loss ? -lbi_log(point.tilt * problem->event.traffic->mean) : 0;
    lbi_result_set_log(problem->result, log_factor - point.exponent);
    lbi_set_operating_point(problem, point.tilt, (double)point.slots);
    lbi_result_explain(
        problem->result,
        "Chernoff's exponent for arrivals above the service is %.6g; the %s plays no "
        "part.",
        point.exponent, problem->loss ? "buffer" : "level");
    if (problem->event.traffic && problem->event.level > problem->event.service)
        lbi_result_warn(
            problem->result, LB_WARN_OUT_OF_RANGE,
            "the queue holds more than a slot's service, which this formula ignores, so "
            "the value may be far too high; use clumping");
    return LB_OK;
}

typedef struct {
    const lbi_overflow *event;
    int64_t slots;
} window_balance;

static lb_status excess_window_bandwidth(void *context, double tilt, double *value) {
    const window_balance *b = context;
    lbi_cumulants c;
    LBI_TRY(lbi_traffic_cumulants(b->event->traffic, tilt, b->slots, &c));
    *value = c.log_mgf / (tilt * b->event->service * (double)b->slots) - 1;
    return LB_OK;
}

/* Traffic that cannot outrun the service for ever has no long-run decay rate. It does have one over
 * the worst time scale, unless the level is out of its reach; then the rate is infinite. */
static lb_status short_run_decay(const lbi_problem *problem, double *rate) {
    lbi_traffic *traffic = problem->event.traffic;
    lbi_scale_probe point;
    LBI_TRY(lbi_chernoff_point(problem, &point));
    *rate = INFINITY;
    if (isinf(point.exponent))
        return LB_OK;
    window_balance balance = {&problem->event, point.slots};
    LBI_TRY(lbi_root_increasing(excess_window_bandwidth, &balance, point.tilt, traffic->most_tilt,
                                rate));
    lbi_set_operating_point(problem, *rate, (double)point.slots);
    lbi_result_explain(
        problem->result,
        "The traffic has no long-run decay rate, so its effective bandwidth is taken "
        "over the worst time scale of %" PRId64 " slots.",
        point.slots);
    return LB_OK;
}

static void check_repeating_bursts(const lbi_problem *problem, double rate) {
    const lbi_traffic *traffic = problem->event.traffic;
    double burst = 0;
    for (size_t i = 0; traffic && i < traffic->count; i++)
        if (traffic->flows[i].cyclic.cycle)
            burst += traffic->flows[i].count * traffic->flows[i].source->burst;
    if (rate * burst > 1)
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the decay rate sees only the mean of a periodic or trace source, not its "
                        "bursts, so the value may be far too low; use clumping");
}

/* Per cell. It is infinite if the level cannot be reached. */
static lb_status find_decay(const lbi_problem *problem, double *rate) {
    const lb_model *model = problem->model;
    double peak = 0, burst = 0, service = problem->event.service;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        peak += (double)g->count * g->source->peak;
        burst += (double)g->count * g->source->burst;
    }
    if (peak > service * (1 + 1e-14)) {
        lb_status status = lbi_decay_rate(model->groups, model->group_count, 1, service, rate);
        if (status == LB_ERR_NO_ANSWER && problem->event.traffic)
            return short_run_decay(problem, rate);
        LBI_TRY(status);
        lbi_set_operating_point(problem, *rate, INFINITY);
        problem->result->details[LB_DETAIL_DECAY_RATE] = *rate / problem->increment;
        check_repeating_bursts(problem, *rate);
        return LB_OK;
    }
    if (problem->event.traffic)
        return short_run_decay(problem, rate);
    if (problem->event.level < burst)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "there is no decay rate, as the regulators pass at most the service in the "
                        "long run and the queue stays below %.6g; simulate lower levels",
                        burst);
    *rate = INFINITY;
    lbi_note_unreachable(problem);
    return LB_OK;
}

/* Both formulas take the tail for the loss. And the tail of many sources starts far below 1, which
 * they miss where sources stay on for longer than the queue takes to fill. */
static lb_status check_prefactor(const lbi_problem *problem, double rate) {
    const lbi_overflow *event = &problem->event;
    double filling = 1 + event->level / (event->service - event->traffic->mean);
    lbi_scale_probe window = {.slots = (int64_t)lbi_min(filling, LB_MAX_CAPACITY), .tilt = rate};
    if (problem->loss)
        LBI_TRY(lbi_check_loss_step(problem, &window, 0));
    lbi_cumulants sums;
    lb_status status = lbi_traffic_cumulants(event->traffic, rate, window.slots, &sums);
    if (status != LB_OK)
        return status == LB_ERR_TOO_LARGE ? LB_OK : status;
    double chernoff = sums.log_mgf - rate * lbi_overflow_target(event, window.slots);
    if (problem->result->log_value - chernoff > LBI_LN10 / 2)
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the sources are many for this queue, and the decay rate leaves out how "
                        "seldom they are on together, so the value is far too high; use clumping");
    return LB_OK;
}

lb_status lbi_approx_by_decay(const lbi_problem *problem) {
    double rate;
    LBI_TRY(find_decay(problem, &rate));
    if (isinf(rate))
        return LB_OK;
    lbi_scale_probe factor = {0};
    if (problem->method == LB_METHOD_CDE)
        LBI_TRY(bufferless_point(problem, &factor));
    double exponent = rate * problem->event.level + factor.exponent;
    lbi_result_set_log(problem->result, -exponent);
    lbi_result_explain(problem->result, "The tail is taken to fall at a rate of %.6g from %.6g.",
                       rate / problem->increment, lbi_exp(-factor.exponent));
    if (exponent < 1)
        lbi_result_warn(problem->result, LB_WARN_OUT_OF_RANGE,
                        "the exponent is only %.3g, and the formula is for large buffers; simulate "
                        "instead",
                        exponent);
    return problem->event.traffic ? check_prefactor(problem, rate) : LB_OK;
}
