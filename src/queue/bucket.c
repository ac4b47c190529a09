/* Buffers and leaky buckets. */
#include "queue/bucket.h"

#include "queue/field.h"

static int64_t buffer_limit(int64_t capacity) {
    return capacity == LB_UNBOUNDED ? LBI_ENDLESS : capacity - 1;
}

static int64_t own_limit(int64_t limit) {
    return limit == LB_UNBOUNDED ? LBI_ENDLESS : limit;
}

static lb_status reduce(const lb_model *model, lb_model **out) {
    return lb_model_new_copy(out, model);
}

static lbi_range limit_range(const lb_model *model) {
    (void)model;
    return (lbi_range){0, (double)LB_MAX_CAPACITY, .whole = true, .may_be_endless = true};
}

static lbi_range leak_range(const lb_model *model) {
    (void)model;
    return (lbi_range){1, (double)LB_MAX_SERVICE, .whole = true};
}

static const lbi_queue_field limit_field = {LB_FIELD_LIMIT, "limit", limit_range, lbi_get_size,
                                            lbi_set_size};
static const lbi_queue_field leak_field = {LB_FIELD_LEAK, "leak", leak_range, lbi_get_rate,
                                           lbi_set_slotted_rate};

const lbi_queue_ops lbi_buffer_ops = {
    .type = LB_QUEUE_BUFFER,
    .traffic = LBI_SLOTTED,
    .size_name = "capacity",
    .fields = (const lbi_queue_field *const[]){&lbi_capacity_field, &lbi_service_field,
                                               &lbi_rate_field, NULL},
    .check = lbi_check_classes,
    .bucket_limit = buffer_limit,
    .reduce = reduce};

static const lbi_queue_ops bucket_ops = {
    .type = LB_QUEUE_BUCKET,
    .traffic = LBI_SLOTTED,
    .size_name = "limit",
    .fields = (const lbi_queue_field *const[]){&limit_field, &leak_field, NULL},
    .check = lbi_check_classes,
    .bucket_limit = own_limit,
    .reduce = reduce};

static lb_status new_queue(lb_queue **out, const lbi_queue_ops *ops, int64_t size, lbi_node node) {
    node.classes = 1;
    node.capacities = &size;
    return lbi_queue_new(out, ops, &node);
}

lb_status lbi_buffer_new(lb_queue **out, int64_t capacity, const lbi_node *server) {
    return new_queue(out, &lbi_buffer_ops, capacity,
                     lbi_node_at_ratio(server->cells, server->slots));
}

lb_status lb_queue_new_buffer_ratio(lb_queue **out, int64_t capacity, int64_t cells,
                                    int64_t slots) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_capacity("capacity", capacity, 1));
    LBI_TRY(lbi_check_service(cells, slots));
    return new_queue(out, &lbi_buffer_ops, capacity, lbi_node_at_ratio(cells, slots));
}

lb_status lb_queue_new_buffer(lb_queue **out, int64_t capacity, int64_t service) {
    LBI_HOLD_FENV();
    return lb_queue_new_buffer_ratio(out, capacity, service, 1);
}

lb_status lb_queue_new_bucket(lb_queue **out, int64_t limit, int64_t increment, int64_t leak) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_capacity("limit", limit, 0));
    LBI_TRY(lbi_check_integer("increment", increment, 1, LB_MAX_INCREMENT));
    LBI_TRY(lbi_check_integer("leak", leak, 1, LB_MAX_SERVICE));
    LBI_TRY(new_queue(out, &bucket_ops, limit, lbi_node_at_ratio(leak, 1)));
    (*out)->increment = increment;
    return LB_OK;
}

static lbi_bucket rule(int64_t limit, int64_t increment, int64_t drain) {
    return (lbi_bucket){limit, increment, drain < limit + increment ? drain : limit + increment};
}

lbi_bucket lbi_bucket_of(const lb_queue *queue) {
    const lbi_node *node = queue->nodes;
    return rule(queue->ops->bucket_limit(node->capacities[0]), queue->increment, node->cells);
}

lbi_bucket lbi_hot_bucket(const lb_model *model) {
    if (lbi_is_bucket(model->queue))
        return lbi_bucket_of(model->queue);
    int64_t limit = buffer_limit(lbi_hot_capacity(model)), service = lbi_hot_node(model)->cells;
    return model->hot_class == 0 ? rule(limit, 1, service) : (lbi_bucket){limit, 1, service};
}

lb_status lb_queue_step(const lb_queue *queue, int64_t cells, int64_t *content, int64_t *lost) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(queue);
    LBI_REQUIRE(content);
    LBI_REQUIRE(lost);
    if (!lbi_is_bucket(queue))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "queue has type %s; only a buffer or a bucket can be stepped",
                        lbi_queue_name(queue));
    if (queue->nodes->slots != 1)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "queue has a service of %.6g, which differs from slot to slot; step a "
                        "buffer whose service is whole",
                        queue->nodes->rate);
    lbi_bucket bucket = lbi_bucket_of(queue);
    LBI_TRY(lbi_check_integer("cells", cells, 0, LB_MAX_CAPACITY));
    LBI_TRY(lbi_check_integer("content", *content, 0, lbi_bucket_top(bucket)));
    *lost = lbi_bucket_step(bucket, cells, content);
    return LB_OK;
}
