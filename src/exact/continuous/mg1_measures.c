/* What follows from the M/G/1 queue without a recursion of its own. */
#include "exact/continuous/mg1.h"
#include "queue/model.h"

double lbi_mg1_batch_mean(const lbi_mg1 *queue) {
    double mean = 0;
    for (size_t k = 0; k < queue->batch_length; k++)
        mean += queue->batch[k] * (double)(k + 1);
    return mean;
}

lb_status lbi_mg1_check_stable(const lbi_mg1 *queue) {
    if (queue->capacity != LB_UNBOUNDED || !lbi_saturates(lbi_mg1_load(queue)))
        return LB_OK;
    return LBI_FAIL(LB_ERR_UNSTABLE,
                    "the queue is unstable: its capacity is unbounded and its load is %.6g; bring "
                    "the load below 1, or make it finite",
                    lbi_mg1_load(queue));
}

/* A customer waits for the service under way, those queued, and those ahead of it in its batch. */
double lbi_mg1_unbounded_mean(const lbi_mg1 *q, lb_view view) {
    double size = lbi_mg1_batch_mean(q), others = 0, pairs = 0, later_pairs = 0;
    for (size_t i = 1; i < q->batch_length; i++) {
        double k = (double)i;
        others += q->batch[i] * k;
        pairs += q->batch[i] * k * (k + 1) / 2;
        later_pairs += q->batch[i] * k * (k - 1) / 2;
    }
    double slack = 1 - lbi_mg1_load(q), ordinary = q->rate * q->service->mean,
           first = q->rate * q->first->mean;
    double busy_period = (first + others * ordinary) / slack;
    double idle = 1 / (1 + busy_period), busy = busy_period * idle;
    double residual = (idle * q->first->mean_square + (others + busy) * q->service->mean_square) *
                      q->rate * q->rate / 2;
    double in_batch = idle * (others * first + later_pairs * ordinary) + busy * pairs * ordinary;
    return busy + (size * residual + in_batch) / slack +
           (view == LB_VIEW_ARRIVALS ? pairs / size : 0);
}

lbi_xreal lbi_law_mean(lbi_series law) {
    lbi_xreal mean = {0, 0};
    for (size_t n = 1; n < law.length; n++)
        mean = lbi_xadd(mean, lbi_xmul(law.terms[n], lbi_x((double)n)));
    return mean;
}

lbi_xreal lbi_law_tail(lbi_series law, double level) {
    size_t first = (size_t)lbi_min(floor(level) + 1, (double)law.length);
    return lbi_series_sum((lbi_series){law.terms + first, law.length - first});
}
