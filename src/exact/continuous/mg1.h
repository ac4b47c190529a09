/* The M/G/1/K queue with batches and an exceptional first service. */
#ifndef LBI_MG1_H
#define LBI_MG1_H

#include "exact/continuous/service.h"

typedef struct {
    double rate;                       /* Of batches. */
    const lb_service *service, *first; /* They may be the same. */
    const double *batch;               /* batch[k] is the probability of k + 1 customers. */
    size_t batch_length;
    int64_t capacity;
    /* Whether services go on while it is empty, as a shaper's tokens do. Each then takes away one
     * customer if any is there by its end, and there is no first service. */
    bool restless;
} lbi_mg1;

double lbi_mg1_batch_mean(const lbi_mg1 *queue);

static inline double lbi_mg1_load(const lbi_mg1 *queue) {
    return queue->rate * lbi_mg1_batch_mean(queue) * queue->service->mean;
}

/* UNSTABLE if the queue is unbounded and its load is 1 or more. */
lb_status lbi_mg1_check_stable(const lbi_mg1 *queue);

/* The law of the number present, in each view, with all from some level up in the last term. That
 * level is the capacity if it is finite, so the arrivals' last term is the loss ratio. */
typedef struct {
    lbi_series views[LB_VIEW_ARRIVALS + 1];
} lbi_station_law;

/* `top` is the last level if the queue is unbounded; it is at least 1. */
lb_status lbi_mg1_law(const lbi_mg1 *queue, double top, lbi_watch *watch, lbi_arena *arena,
                      lbi_station_law *law);

#define LBI_SECONDS_PER_PRODUCT 2e-9
#define LBI_BYTES_PER_LEVEL 100

/* About how many products of two terms lbi_mg1_law() takes; or its refusal. */
lb_status lbi_mg1_work(const lbi_mg1 *queue, double top, double *work);

/* The law of D/M/1/K, with this mean number of services between two arrivals. */
lb_status lbi_dm1_law(double services, int64_t capacity, lbi_watch *watch, lbi_arena *arena,
                      lbi_station_law *law);

/* The mean of a stable unbounded queue that is not restless, in closed form. */
double lbi_mg1_unbounded_mean(const lbi_mg1 *queue, lb_view view);

/* INVALID, with this name, unless a mean number of arrivals in a service is within the limits. */
static inline lb_status lbi_check_station_load(const char *name, double load) {
    return lbi_check_real(name, load, 1e-30, 1e6);
}

/* The mean of a law, and its probability above a level. */
lbi_xreal lbi_law_mean(lbi_series law);
lbi_xreal lbi_law_tail(lbi_series law, double level);

#endif
