#include "approx/binning.h"

#include "queue/bucket.h"

#define FEWEST_SLOTS 4.0

static bool has_trace(const lb_model *model) {
    for (size_t i = 0; i < model->group_count; i++)
        if (model->groups[i].source->ops->type == LB_SOURCE_TRACE)
            return true;
    return false;
}

static void warn(const lb_model *model, bool of_tail, double level, lb_warning code,
                 const char *remedy, lb_result *result) {
    lbi_bucket rule = lbi_hot_bucket(model);
    double room = of_tail ? level : (double)rule.limit + (double)rule.increment;
    double slots = room / lb_queue_service(model->queue, 0);
    if (!(model->link_rate > 0) || slots >= FEWEST_SLOTS)
        return;
    lbi_result_warn(
        result, code,
        "the %s drains in %.2g slots, but %s; %s a slot of at most a tenth of that time",
        of_tail ? "level" : "full queue", slots,
        of_tail ? "the content is seen only at the end of each, so the tail may be far too low"
                : "a slot's traffic arrives all at once, so the loss, or the size needed, may be "
                  "far too high",
        remedy);
}

void lbi_warn_of_long_slots(const lb_model *model, bool of_tail, double level, lb_result *result) {
    if (has_trace(model))
        warn(model, of_tail, level, LB_WARN_SMOOTH_TRACE, "give the trace", result);
}

void lbi_warn_of_long_model_slots(const lb_model *model, bool of_tail, double level,
                                  lb_result *result) {
    if (!has_trace(model) && lbi_is_slotted_server(model->queue) &&
        lbi_hot_node(model)->rate > (double)model->queue->increment)
        warn(model, of_tail, level, LB_WARN_MODEL, "use packet sources, or fit them with", result);
}
