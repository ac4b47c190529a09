/* The loss ratio at many capacities. */
#include "exact/cost.h"
#include "exact/problem.h"
#include "exact/truncation.h"

static int64_t capacity_at(const lb_model *model, const lbi_shape *lanes, int64_t size) {
    return model->queue->ops->bucket_limit(size) / lanes->unit + lanes->increment;
}

/* The lanes of the model, with the service as it is, however small the model's own size. */
static lb_status lanes_of(lbi_work *work, const lb_model *model, lbi_shape *lanes) {
    lb_model roomy = *model;
    lb_queue queue = *model->queue;
    lbi_node node = queue.nodes[0];
    node.capacities = &(int64_t){LB_UNBOUNDED};
    queue.nodes = &node;
    roomy.queue = &queue;
    return lbi_shape_of(&roomy, false, &work->arena, lanes);
}

static lb_status sweep_tops(lbi_work *work, const lbi_shape *lanes, const int64_t *tops,
                            size_t count, double *log_rates) {
    lbi_shape *shape;
    LBI_ALLOC(&work->arena, shape, 1);
    *shape = *lanes;
    LBI_TRY(lbi_shape_settle(shape, 0));
    for (size_t k = 0; k < count; k++)
        log_rates[k] = -INFINITY;
    if (shape->top == 0)
        return LB_OK;
    lbi_cost cost = lbi_averages_cost(shape, -1, work->limits.max_bytes);
    cost.seconds += lbi_sweep_seconds(shape->band, (double)count);
    LBI_TRY(lbi_cost_check(cost, work->limits));
    work->expected += cost.seconds;
    lbi_lattice walk;
    LBI_TRY(lbi_lattice_new(work, shape, &walk));
    return lbi_loss_rates(work, &walk, tops, count, log_rates);
}

/* `tops` comes in as capacities, all above the service. Bands that serve the last serve them all.
 */
static lb_status sweep_sizes(lbi_work *work, lbi_shape *shape, int64_t *tops, size_t count,
                             double *log_rates) {
    shape->lanes[0].capacity = tops[count - 1];
    LBI_TRY(lbi_shape_settle(shape, 0));
    for (size_t k = 0; k < count; k++)
        tops[k] -= shape->lanes[0].least_service;
    lbi_cost cost = lbi_averages_cost(shape, -1, work->limits.max_bytes);
    lbi_truncation *t;
    LBI_TRY(lbi_truncation_try(work, shape, (lbi_question){LBI_LOSS, 0}, -1, &cost, &t));
    for (;;) {
        LBI_TRY(sweep_tops(work, t ? &t->banded : shape, tops, count, log_rates));
        if (!t || lbi_truncation_accepts(t, log_rates[count - 1]))
            return LB_OK;
        LBI_TRY(lbi_truncation_build(work, t));
    }
}

static lb_status trace_curve(lbi_work *work, const lb_model *model, const int64_t *sizes,
                             size_t count, double *log_losses) {
    lbi_shape *lanes;
    int64_t *capacities;
    double *log_rates, states;
    LBI_ALLOC(&work->arena, lanes, 1);
    LBI_ALLOC(&work->arena, capacities, count);
    LBI_ALLOC(&work->arena, log_rates, count);
    LBI_TRY(lanes_of(work, model, lanes));
    for (size_t k = 0; k < count; k++)
        capacities[k] = capacity_at(model, lanes, sizes[k]);
    /* A queue that one service empties has no levels to share with the others. */
    size_t small = 0;
    for (; small < count && capacities[small] <= lanes->service; small++) {
        lbi_xreal averages[LBI_REWARDS];
        lanes->lanes[0].capacity = capacities[small];
        LBI_TRY(lbi_solve(work, lanes, 0, LBI_NO_RANGE, averages, &states));
        log_rates[small] = lbi_xlog(averages[LBI_LOST]);
    }
    if (small < count)
        LBI_TRY(sweep_sizes(work, lanes, capacities + small, count - small, log_rates + small));
    double log_offered = log(lbi_offered_rate(model));
    for (size_t k = 0; k < count; k++)
        log_losses[k] = isinf(log_rates[k]) ? -INFINITY : lbi_min(0, log_rates[k] - log_offered);
    return LB_OK;
}

lb_status lbi_chain_loss_curve(const lb_model *model, const int64_t *sizes, size_t count,
                               lbi_limits limits, double *log_losses) {
    if (!lbi_is_bucket(model->queue))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "queue has type %s, which needs a solution for each size; ask for them one "
                        "by one",
                        lbi_queue_name(model->queue));
    for (size_t k = 0; k < count; k++)
        LBI_TRY(lbi_check_integer("a size", sizes[k],
                                  k ? sizes[k - 1] : -model->queue->ops->bucket_limit(0),
                                  LB_MAX_CAPACITY));
    lbi_work work = {.limits = limits};
    lb_status status = trace_curve(&work, model, sizes, count, log_losses);
    lbi_work_free(&work);
    return status;
}
