/* The formulas that rest on the worst time scale (Lauwens et al., 2006). */
#include "approx/gaussian.h"
#include "approx/problem.h"

static double log_refinement(double exponent) {
    return -lbi_log(4 * LBI_PI * exponent) / 2;
}

/* Petrov's step from the chance of overflow to the loss ratio. */
static double log_loss_factor(const lbi_problem *problem, double tilt) {
    return -lbi_log(tilt * problem->event.traffic->mean);
}

static lb_status find_point(const lbi_problem *problem, const lbi_exponent *exponent,
                            lbi_scale_probe *point) {
    lbi_optimum optimum;
    LBI_TRY(lbi_find_time_scale(&problem->event, exponent, &optimum));
    *point = optimum.best;
    lbi_check_search(problem, &optimum);
    if (isinf(point->exponent))
        lbi_note_unreachable(problem);
    else
        lbi_set_operating_point(problem, point->tilt, (double)point->slots);
    return LB_OK;
}

lb_status lbi_chernoff_point(const lbi_problem *problem, lbi_scale_probe *point) {
    LBI_TRY(find_point(problem, &lbi_chernoff_exponent, point));
    return isinf(point->exponent) ? LB_OK : lbi_check_traces(problem, point);
}

lb_status lbi_approx_by_chernoff(const lbi_problem *problem) {
    lbi_scale_probe point;
    LBI_TRY(lbi_chernoff_point(problem, &point));
    if (isinf(point.exponent))
        return LB_OK;
    double log_value = -point.exponent;
    if (problem->method == LB_METHOD_BAHADUR_RAO)
        log_value += log_refinement(point.exponent);
    /* Near the peak the variance vanishes, but Chernoff's bound still holds. */
    if (problem->method == LB_METHOD_BAHADUR_RAO_FULL)
        log_value -= lbi_log(lbi_max(2 * LBI_PI * point.tilt * point.tilt * point.variance, 1)) / 2;
    if (problem->method != LB_METHOD_CHERNOFF)
        lbi_check_one_scale(problem, &point);
    if (problem->loss) {
        log_value += log_loss_factor(problem, point.tilt);
        LBI_TRY(lbi_check_loss_step(problem, &point, log_loss_factor(problem, point.tilt)));
    }
    lbi_result_set_log(problem->result, log_value);
    lbi_result_explain(problem->result,
                       "Large deviations give an exponent of %.6g, at the worst time scale of "
                       "%" PRId64 " slots.",
                       point.exponent, point.slots);
    return LB_OK;
}

/* The spare service of a slot in standard deviations, and that deviation. */
static lb_status one_slot(const lbi_overflow *event, double *margin, double *deviation) {
    lbi_spread spread;
    LBI_TRY(lbi_traffic_spread(event->traffic, 1, &spread));
    *deviation = sqrt(spread.variance);
    *margin = (event->service - event->traffic->mean) / *deviation;
    return LB_OK;
}

lb_status lbi_gaussian_bufferless_loss(const lbi_overflow *event, double *log_loss) {
    double margin, deviation, mean = event->traffic->mean;
    LBI_TRY(one_slot(event, &margin, &deviation));
    *log_loss = deviation > 0 ? lbi_log(deviation / mean) + lbi_normal_log_excess(margin)
                              : lbi_log(lbi_max(1 - event->service / mean, 0));
    return LB_OK;
}

static double log_gaussian_tail(lb_method method, double exponent) {
    switch (method) {
    case LB_METHOD_CENTRAL_LIMIT:
    case LB_METHOD_CENTRAL_LIMIT_RESCALED: return lbi_normal_log_tail(sqrt(2 * exponent));
    case LB_METHOD_MODERATE:
    case LB_METHOD_MODERATE_RESCALED: return -exponent;
    default: return log_refinement(exponent) - exponent;
    }
}

/* The log of what turns the plain tail into the answer. At level 0 the worst time scale is 1. */
static lb_status log_rescaling(const lbi_problem *problem, double tilt, double *out) {
    lb_method method = problem->method;
    bool plain = method == LB_METHOD_CENTRAL_LIMIT || method == LB_METHOD_MODERATE ||
                 method == LB_METHOD_MODERATE_REFINED;
    *out = problem->loss ? log_loss_factor(problem, tilt) : 0;
    if (problem->loss ? method == LB_METHOD_MODERATE_REFINED : plain)
        return LB_OK;
    double margin, deviation;
    LBI_TRY(one_slot(&problem->event, &margin, &deviation));
    if (problem->loss)
        LBI_TRY(lbi_gaussian_bufferless_loss(&problem->event, out));
    else
        *out = LBI_LN2 + lbi_normal_log_tail(margin);
    *out -= log_gaussian_tail(method, margin * margin / 2);
    return LB_OK;
}

lb_status lbi_approx_by_gaussian(const lbi_problem *problem) {
    lbi_scale_probe point;
    LBI_TRY(find_point(problem, &lbi_gaussian_exponent, &point));
    if (isinf(point.exponent))
        return LB_OK;
    double log_factor;
    LBI_TRY(log_rescaling(problem, point.tilt, &log_factor));
    lbi_result_set_log(problem->result,
                       log_gaussian_tail(problem->method, point.exponent) + log_factor);
    lbi_result_explain(problem->result,
                       "Gaussian traffic of the same mean and variances gives an exponent of %.6g, "
                       "at the worst time scale of %" PRId64 " slots.",
                       point.exponent, point.slots);
    if (problem->method != LB_METHOD_MODERATE)
        lbi_check_one_scale(problem, &point);
    if (problem->loss)
        LBI_TRY(lbi_check_loss_step(problem, &point, log_factor));
    return lbi_check_gaussian(problem, &point);
}
