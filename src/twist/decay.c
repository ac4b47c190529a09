#include "twist/decay.h"

#include "numeric/solve.h"
#include "twist/packet_decay.h"

#include <leakybucket/twist.h>

typedef struct {
    const lbi_group *groups;
    size_t count;
    double cells_served;
} balance;

/* Dividing by the tilt removes the trivial root and leaves an increasing function. */
static lb_status excess_bandwidth(void *context, double tilt, double *value) {
    const balance *b = context;
    double total = 0;
    for (size_t i = 0; i < b->count; i++) {
        double log_mgf;
        LBI_TRY(lbi_source_log_mgf(b->groups[i].source, tilt, &log_mgf));
        total += (double)b->groups[i].count * log_mgf;
    }
    *value = total / tilt / b->cells_served - 1;
    return LB_OK;
}

lb_status lbi_decay_rate(const lbi_group *groups, size_t count, double increment, double service,
                         double *rate) {
    balance b = {groups, count, service / increment};
    double mean = 0, peak = 0, most = 1e300, tilt = 0;
    for (size_t i = 0; i < count; i++) {
        mean += (double)groups[i].count * groups[i].source->mean;
        peak += (double)groups[i].count * groups[i].source->peak;
        most = groups[i].source->ops->type == LB_SOURCE_FLUID ? most : LBI_MAX_TILT;
    }
    if (lbi_saturates(mean / b.cells_served))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "there is no decay rate, as the load is %.6g and loss is not rare; bring "
                        "the load below 1, or ask for the loss itself",
                        mean / b.cells_served);
    if (peak <= b.cells_served * (1 + 1e-14))
        return LBI_FAIL(
            LB_ERR_NO_ANSWER,
            "there is no decay rate, as the long-run peak rate %.6g cannot exceed the service "
            "of %.6g and the queue stays bounded; ask for the loss itself",
            peak, b.cells_served);
    lb_status status =
        lbi_root_increasing(excess_bandwidth, &b, 0.125 / lbi_max(1, b.cells_served), most, &tilt);
    if (status == LB_ERR_NO_ANSWER)
        return LBI_FAIL(status,
                        "the decay rate is above %g a cell, too steep to represent; ask "
                        "for the loss itself",
                        most);
    LBI_TRY(status);
    *rate = tilt / increment;
    return LB_OK;
}

lb_status lb_model_decay_rate(const lb_model *model, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    LBI_TRY(lb_model_check(model));
    LBI_TRY(lbi_check_stable(model));
    if (lbi_queue_traffic(model->queue) == LBI_PACKETS)
        return lbi_packet_decay_rate(model, out);
    lbi_arena arena = {0};
    lbi_group *competing;
    size_t count = 0;
    LBI_ALLOC(&arena, competing, model->group_count);
    for (size_t i = 0; i < model->group_count; i++)
        if (lbi_group_competes(model, &model->groups[i]))
            competing[count++] = model->groups[i];
    lb_status status = lbi_decay_rate(competing, count, (double)model->queue->increment,
                                      lbi_hot_node(model)->rate, out);
    lbi_arena_free(&arena);
    return status;
}
