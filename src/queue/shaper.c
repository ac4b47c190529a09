#include "queue/shaper.h"

#include "queue/field.h"

#define MOST_POOL (LB_MAX_CAPACITY / 2)

/* Pool and capacity cannot both be 0. */
static lbi_range capacity_range(const lb_model *model) {
    return (lbi_range){model->queue->pool == 0, (double)LB_MAX_CAPACITY, .whole = true,
                       .may_be_endless = true};
}

static lbi_range pool_range(const lb_model *model) {
    int64_t most = MOST_POOL;
    return (lbi_range){lbi_hot_capacity(model) == 0, (double)most, .whole = true};
}

static double get_pool(const lb_model *model) {
    return (double)model->queue->pool;
}

static lb_status set_pool(lb_model *model, double value) {
    model->queue->pool = (int64_t)value;
    return LB_OK;
}

static const lbi_queue_field capacity_field = {LB_FIELD_CAPACITY, "capacity", capacity_range,
                                               lbi_get_size, lbi_set_size};
static const lbi_queue_field pool_field = {LB_FIELD_POOL, "pool", pool_range, get_pool, set_pool};
static const lbi_queue_field token_rate_field = {
    LB_FIELD_TOKEN_RATE, "token_rate", lbi_positive_range, lbi_get_rate, lbi_set_real_rate};

static const lbi_queue_ops ops = {
    .type = LB_QUEUE_SHAPER,
    .traffic = LBI_BATCHES,
    .size_name = "capacity",
    .fields =
        (const lbi_queue_field *const[]){&capacity_field, &pool_field, &token_rate_field, NULL},
    .check = lbi_check_classes,
    .reduce = lbi_shaper_as_buffer};

lb_status lb_queue_new_shaper(lb_queue **out, double token_rate, int64_t pool, int64_t capacity) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_positive("token_rate", token_rate));
    LBI_TRY(lbi_check_integer("pool", pool, 0, MOST_POOL));
    LBI_TRY(lbi_check_capacity("capacity", capacity, 0));
    if (pool == 0 && capacity == 0)
        return LBI_FAIL(
            LB_ERR_INVALID,
            "pool and capacity are both 0, so nothing passes; make one of them positive");
    lbi_node node = {.rate = token_rate, .classes = 1, .capacities = &capacity};
    LBI_TRY(lbi_queue_new(out, &ops, &node));
    (*out)->pool = pool;
    return LB_OK;
}

static lb_status per_token(const lb_source *source, double token_rate, lb_source **out) {
    if (source->ops->type == LB_SOURCE_POISSON)
        return lb_source_new_poisson(out, lbi_source_scalar(source, LB_PARAM_RATE) / token_rate,
                                     source->params[LB_PARAM_BATCH].values,
                                     source->params[LB_PARAM_BATCH].length);
    size_t n = source->phases;
    lbi_arena arena = {0};
    double *rates;
    LBI_ALLOC(&arena, rates, n + n * n);
    for (size_t k = 0; k < n; k++)
        rates[k] = source->params[LB_PARAM_RATES].values[k] / token_rate;
    for (size_t k = 0; k < n * n; k++)
        rates[n + k] = source->params[LB_PARAM_GENERATOR].values[k] / token_rate;
    lb_status status = lb_source_new_mmpp_continuous(out, rates, rates + n, n);
    lbi_arena_free(&arena);
    return status;
}

lb_status lbi_shaper_as_buffer(const lb_model *shaper, lb_model **out) {
    const lbi_node *node = &shaper->queue->nodes[0];
    int64_t places = node->capacities[0];
    lb_queue *buffer = NULL;
    lb_model *model = NULL;
    lb_status status = lb_queue_new_buffer(
        &buffer, places == LB_UNBOUNDED ? places : places + shaper->queue->pool, 1);
    if (status == LB_OK)
        status = lb_model_new(&model, buffer);
    for (size_t i = 0; status == LB_OK && i < shaper->group_count; i++) {
        lb_source *source = NULL;
        status = per_token(shaper->groups[i].source, node->rate, &source);
        if (status == LB_OK)
            status = lb_model_add_source(model, source, shaper->groups[i].count);
        lb_source_free(source);
    }
    lb_queue_free(buffer);
    if (status != LB_OK)
        lb_model_free(model);
    *out = status == LB_OK ? model : NULL;
    return status;
}
