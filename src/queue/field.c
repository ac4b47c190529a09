#include "queue/field.h"

#include "queue/ratio.h"

#include <float.h>

const lbi_queue_field *lbi_queue_field_of(const lb_queue *queue, lb_field field) {
    const lbi_queue_field *const *entry = queue->ops->fields;
    while (*entry && (*entry)->field != field)
        entry++;
    return *entry;
}

static lb_status check_range(const char *name, lbi_range range, double value) {
    if (value == INFINITY && range.may_be_endless)
        return LB_OK;
    if (!range.whole)
        return range.least == DBL_TRUE_MIN ? lbi_check_positive(name, value)
                                           : lbi_check_real(name, value, range.least, range.most);
    if (value >= range.least && value <= range.most && value == floor(value))
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "%s is %.15g; give a whole number from %.0f to %.0f", name,
                    value, range.least, range.most);
}

lb_status lbi_queue_field_set(const lbi_queue_field *field, lb_model *model, double value) {
    LBI_TRY(check_range(field->name, field->range(model), value));
    return field->set(model, value);
}

double lbi_get_size(const lb_model *model) {
    return lbi_size_to_real(lbi_hot_capacity(model));
}

lb_status lbi_set_size(lb_model *model, double value) {
    lbi_hot_node(model)->capacities[model->hot_class] = lbi_size_from_real(value);
    return LB_OK;
}

double lbi_get_rate(const lb_model *model) {
    return lbi_hot_node(model)->rate;
}

lb_status lbi_set_real_rate(lb_model *model, double value) {
    model->queue->nodes[model->hot_node].rate = value;
    return LB_OK;
}

lb_status lbi_set_slotted_rate(lb_model *model, double value) {
    lbi_node_set_ratio(&model->queue->nodes[model->hot_node], value);
    return LB_OK;
}

lbi_range lbi_positive_range(const lb_model *model) {
    (void)model;
    return (lbi_range){.least = DBL_TRUE_MIN, .most = 1e300};
}

static lbi_range capacity_range(const lb_model *model) {
    (void)model;
    return (lbi_range){1, (double)LB_MAX_CAPACITY, .whole = true, .may_be_endless = true};
}

static lbi_range service_range(const lb_model *model) {
    bool whole = lbi_hot_node(model)->slots == 1;
    return (lbi_range){whole ? 1 : LB_MIN_SERVICE, (double)LB_MAX_SERVICE, .whole = whole};
}

static lbi_range rate_range(const lb_model *model) {
    (void)model;
    return (lbi_range){.least = LBI_LEAST_NODE_RATE, .most = LBI_MOST_NODE_RATE};
}

const lbi_queue_field lbi_capacity_field = {LB_FIELD_CAPACITY, "capacity", capacity_range,
                                            lbi_get_size, lbi_set_size};
const lbi_queue_field lbi_service_field = {LB_FIELD_SERVICE, "service", service_range, lbi_get_rate,
                                           lbi_set_slotted_rate};
const lbi_queue_field lbi_rate_field = {LB_FIELD_NODE_RATE, "rate", rate_range, lbi_get_rate,
                                        lbi_set_slotted_rate};
