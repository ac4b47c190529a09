/* The Poisson clumping heuristic (Aldous, 1989). Bahadur and Rao give P(t), the chance that one
 * window of t slots overflows. Windows that share most of their slots overflow together, and only
 * the one from the queue's lowest point to its highest may be counted.
 *
 * Let c be the cells a slot by which an overflowing window sets new records at either end. The
 * excess over the level is exponential with mean 1 / s, so a share s c of those windows start at a
 * lowest point, and
 *
 *     tail = s c sum over t of P(t),        loss ratio = tail c / m.
 *
 * With c = 1 / s that is Petrov's step; for Brownian traffic c = C - m, and both are exact. */
#include "approx/gaussian.h"
#include "approx/problem.h"
#include "approx/record_rate.h"

#include <stdlib.h>

#define SCALE_STEP 1.15 /* Between the windows summed. P(t) is wider than that up to I = 200. */
#define NEGLIGIBLE 6.0  /* A term this far below the largest, in logarithms, ends the sum. */

/* e^(-I) e^(z^2 / 2) G(z) with z = s sqrt(L''), which also holds where z is small. */
static double log_window_tail(const lbi_scale_probe *p) {
    double z = p->tilt * sqrt(p->variance);
    return isinf(p->exponent) ? -INFINITY : z * z / 2 + lbi_normal_log_tail(z) - p->exponent;
}

/* Adds the windows on one side of the worst by the trapezoid rule, which is the plain sum while
 * they are neighbours. */
static lb_status add_side(const lbi_overflow *event, lbi_scale_probe from, double factor,
                          double *log_sum) {
    double largest = log_window_tail(&from), last = largest;
    while (last > largest - NEGLIGIBLE && (factor > 1 ? from.slots < 1e15 : from.slots > 1)) {
        double scaled = (double)from.slots * factor;
        lbi_scale_probe next;
        LBI_TRY(lbi_chernoff_exponent.probe(event, (int64_t)(factor > 1 ? ceil(scaled) : scaled),
                                            from.tilt, INFINITY, &next));
        double width = (double)llabs(next.slots - from.slots), term = log_window_tail(&next);
        *log_sum = lbi_log_add(*log_sum, lbi_log_add(last + lbi_log((width - 1) / 2),
                                                     term + lbi_log((width + 1) / 2)));
        from = next;
        last = term;
    }
    return LB_OK;
}

lb_status lbi_approx_by_clumping(const lbi_problem *problem) {
    const lbi_overflow *event = &problem->event;
    lbi_scale_probe point;
    LBI_TRY(lbi_chernoff_point(problem, &point));
    if (isinf(point.exponent))
        return LB_OK;
    double rate, log_worst = log_window_tail(&point), log_sum = log_worst;
    LBI_TRY(lbi_record_rate(event, &point, &rate));
    LBI_TRY(add_side(event, point, SCALE_STEP, &log_sum));
    LBI_TRY(add_side(event, point, 1 / SCALE_STEP, &log_sum));
    double log_tail = lbi_max(log_sum + lbi_log(point.tilt * rate), log_worst);
    lbi_result_set_log(problem->result,
                       log_tail + (problem->loss ? lbi_log(rate / event->traffic->mean) : 0));
    lbi_result_explain(problem->result,
                       "Large deviations give an exponent of %.6g, at the worst time scale of "
                       "%" PRId64 " slots; the queue stays past the level for about %.3g slots.",
                       point.exponent, point.slots, 1 / (point.tilt * rate));
    return LB_OK;
}
