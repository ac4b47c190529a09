#include "queue/switch/fields.h"

#include "queue/switch/switch.h"

static lbi_port_group *hot_group(const lb_model *model) {
    return lbi_group_of_port(model->queue, model->hot_node);
}

static lbi_queue_facts *hot_queue(const lb_model *model) {
    return &hot_group(model)->queues[model->hot_class];
}

static lbi_range cells_range(const lb_model *model) {
    (void)model;
    return (lbi_range){1, (double)LB_MAX_CAPACITY, .whole = true, .may_be_endless = true};
}

static lb_status set_limit(lb_model *model, double value) {
    lbi_group_set_limit(model->queue, hot_group(model), model->hot_class,
                        lbi_size_from_real(value));
    return LB_OK;
}

/* It cannot be endless while a queue has an alpha. */
static lbi_range pool_range(const lb_model *model) {
    lb_queue endless = *model->queue;
    endless.pool = LB_UNBOUNDED;
    return (lbi_range){0, (double)LB_MAX_CAPACITY, .whole = true,
                       .may_be_endless = lbi_switch_check(&endless) == LB_OK};
}

static double get_pool(const lb_model *model) {
    return lbi_size_to_real(model->queue->pool);
}

static lb_status set_pool(lb_model *model, double value) {
    model->queue->pool = lbi_size_from_real(value);
    return LB_OK;
}

static lbi_range alpha_range(const lb_model *model) {
    (void)model;
    return (lbi_range){LBI_LEAST_ALPHA, LBI_MOST_ALPHA, .may_be_endless = true};
}

static double get_alpha(const lb_model *model) {
    return hot_queue(model)->alpha;
}

static lb_status set_alpha(lb_model *model, double value) {
    hot_queue(model)->alpha = value;
    return lbi_switch_check(model->queue);
}

/* Chips take whole weights, so one that is whole stays so. */
static lbi_range weight_range(const lb_model *model) {
    bool whole = hot_queue(model)->weight == floor(hot_queue(model)->weight);
    return (lbi_range){whole ? 1 : LBI_LEAST_WEIGHT, LBI_MOST_WEIGHT, .whole = whole};
}

static double get_weight(const lb_model *model) {
    return hot_queue(model)->weight;
}

static lb_status set_weight(lb_model *model, double value) {
    if (get_weight(model) == 0)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the hot spot is a strict queue, and has no weight to vary; give it one");
    hot_queue(model)->weight = value;
    return LB_OK;
}

static lbi_range rate_range(const lb_model *model) {
    (void)model;
    return (lbi_range){.least = LB_MIN_LINE_RATE, .most = LB_MAX_LINE_RATE};
}

static lb_status set_rate(lb_model *model, double value) {
    lbi_group_set_rate(model->queue, hot_group(model), value);
    return LB_OK;
}

const lbi_queue_field *const lbi_switch_fields[] = {
    &(const lbi_queue_field){LB_FIELD_LIMIT, "limit", cells_range, lbi_get_size, set_limit},
    &(const lbi_queue_field){LB_FIELD_POOL, "pool", pool_range, get_pool, set_pool},
    &(const lbi_queue_field){LB_FIELD_ALPHA, "alpha", alpha_range, get_alpha, set_alpha},
    &(const lbi_queue_field){LB_FIELD_WEIGHT, "weight", weight_range, get_weight, set_weight},
    &(const lbi_queue_field){LB_FIELD_NODE_RATE, "rate", rate_range, lbi_get_rate, set_rate},
    NULL};
