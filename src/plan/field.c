/* Reading and changing one field of a model. */
#include "plan/field.h"

#include "core/names.h"
#include "queue/fabric.h"

#include <leakybucket/fluid.h>
#include <stdlib.h>
#include <string.h>

const char *lb_field_name(lb_field field) {
    static const char *const names[] = {
        "capacity", "limit",          "pool",           "service", "leak",  "rate",   "token_rate",
        "count",    "regulator.rate", "regulator.pool", "level",   "alpha", "weight", "cbs",
        "cir"};
    return LBI_NAME(names, field);
}

static bool suits_queue(lb_queue_type type, lb_field field) {
    switch (field) {
    case LB_FIELD_CAPACITY: return type != LB_QUEUE_BUCKET && type != LB_QUEUE_FLUID;
    case LB_FIELD_LIMIT:
    case LB_FIELD_LEAK: return type == LB_QUEUE_BUCKET;
    case LB_FIELD_POOL:
    case LB_FIELD_TOKEN_RATE: return type == LB_QUEUE_SHAPER;
    case LB_FIELD_SERVICE:
        return type == LB_QUEUE_BUFFER || type == LB_QUEUE_PRIORITY || type == LB_QUEUE_FLUID;
    case LB_FIELD_NODE_RATE: return type == LB_QUEUE_FABRIC;
    case LB_FIELD_REGULATOR_RATE:
    case LB_FIELD_REGULATOR_POOL: return type == LB_QUEUE_FLUID;
    default: return true;
    }
}

int32_t lb_model_field_is_whole(const lb_model *model, lb_field field) {
    if (!model)
        return 0;
    if (field == LB_FIELD_SERVICE || field == LB_FIELD_LEVEL)
        return model->queue->type != LB_QUEUE_FLUID;
    return lbi_field_is_room(field) || field == LB_FIELD_LEAK || field == LB_FIELD_COUNT;
}

static lb_status refuse_field(lb_queue_type type, lb_field field) {
    char others[128] = "";
    for (lb_field other = 0; other < LB_FIELD_LEVEL; other++)
        if (suits_queue(type, other)) {
            size_t used = strlen(others);
            snprintf(others + used, sizeof others - used, "%s, ", lb_field_name(other));
        }
    return LBI_FAIL(LB_ERR_INVALID, "a %s queue has no %s; vary its %sor a tail's level",
                    lb_queue_type_name(type), lb_field_name(field), others);
}

static lb_status check_field(const lb_model *model, lb_field field, size_t source) {
    if (!lb_field_name(field))
        return LBI_FAIL(LB_ERR_INVALID, "field is %d; give a value of lb_field", (int)field);
    if (!suits_queue(model->queue->type, field))
        return refuse_field(model->queue->type, field);
    if (!lbi_field_is_traffic(field))
        return LB_OK;
    LBI_TRY(lbi_check_size("source", source, 0, model->group_count - 1));
    if (field != LB_FIELD_COUNT &&
        !model->groups[source].source->params[LB_PARAM_REGULATOR_RATE].length)
        return LBI_FAIL(LB_ERR_INVALID,
                        "sources[%zu] has no regulator; give it one, or vary another source",
                        source);
    return LB_OK;
}

static lb_status check_own_field(const lb_model *model, lb_field field, size_t source) {
    LBI_TRY(lb_model_check(model));
    if (field == LB_FIELD_LEVEL)
        return LBI_FAIL(LB_ERR_INVALID,
                        "field is level, which is no part of a model; pass it with the question");
    return check_field(model, field, source);
}

lb_status lbi_family_check(const lbi_family *family) {
    if (family->field == LB_FIELD_LEVEL && family->question.measure != LBI_TAIL)
        return LBI_FAIL(LB_ERR_INVALID,
                        "a loss ratio has no level; ask about the tail, or vary another field");
    return check_field(family->model, family->field, family->source);
}

static double read_field(const lb_model *model, lb_field field, size_t source) {
    if (lbi_field_is_drain(field))
        return lbi_hot_node(model)->rate;
    switch (field) {
    case LB_FIELD_POOL: return (double)model->queue->pool;
    case LB_FIELD_COUNT: return (double)model->groups[source].count;
    case LB_FIELD_REGULATOR_RATE:
        return lbi_source_scalar(model->groups[source].source, LB_PARAM_REGULATOR_RATE);
    case LB_FIELD_REGULATOR_POOL:
        return lbi_source_scalar(model->groups[source].source, LB_PARAM_REGULATOR_POOL);
    default:
        return lbi_hot_capacity(model) == LB_UNBOUNDED ? INFINITY : (double)lbi_hot_capacity(model);
    }
}

lb_status lb_model_field(const lb_model *model, lb_field field, size_t source, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    LBI_TRY(check_own_field(model, field, source));
    *out = read_field(model, field, source);
    return LB_OK;
}

static lb_status to_whole(lb_field field, double value, int64_t low, int64_t high, int64_t *out) {
    if (!(value >= (double)low && value <= (double)high && value == floor(value)))
        return LBI_FAIL(LB_ERR_INVALID,
                        "%s is %.15g; give a whole number from %" PRId64 " to %" PRId64,
                        lb_field_name(field), value, low, high);
    *out = (int64_t)value;
    return LB_OK;
}

static lb_status set_room(lb_model *model, lb_field field, double value) {
    lb_queue *queue = model->queue;
    int64_t *capacity = &queue->nodes[model->hot_node].capacities[model->hot_class];
    bool is_shaper = queue->type == LB_QUEUE_SHAPER;
    if (field == LB_FIELD_POOL)
        LBI_TRY(to_whole(field, value, 0, LB_MAX_CAPACITY / 2, &queue->pool));
    else if (value == INFINITY)
        *capacity = LB_UNBOUNDED;
    else
        LBI_TRY(to_whole(field, value, !is_shaper && field == LB_FIELD_CAPACITY, LB_MAX_CAPACITY,
                         capacity));
    if (is_shaper && queue->pool == 0 && *capacity == 0)
        return LBI_FAIL(LB_ERR_INVALID, "%s is 0, so the shaper passes nothing; give at least 1",
                        lb_field_name(field));
    return LB_OK;
}

static lb_status set_drain(lb_model *model, lb_field field, double value) {
    lbi_node *node = &model->queue->nodes[model->hot_node];
    if (field == LB_FIELD_NODE_RATE)
        return lbi_node_set_rate(node, "rate", value);
    if (lb_model_field_is_whole(model, field))
        LBI_TRY(to_whole(field, value, 1, LB_MAX_SERVICE, &node->cells));
    else
        LBI_TRY(lbi_check_positive(lb_field_name(field), value));
    node->rate = value;
    return LB_OK;
}

static lb_status set_count(lb_model *model, size_t source, double value) {
    lbi_group *group = &model->groups[source];
    LBI_TRY(to_whole(LB_FIELD_COUNT, value, 0, LB_MAX_COUNT, &group->count));
    if (group->count)
        return LB_OK;
    lb_source_free(group->source);
    free(group->route);
    memmove(group, group + 1, (--model->group_count - source) * sizeof *group);
    lb_status status = lb_model_check(model);
    if (status == LB_ERR_INVALID)
        return LBI_FAIL(status, "count is 0, which leaves the queue no traffic; give at least 1");
    return status;
}

static lb_status set_regulator(lbi_group *group, lb_field field, double value) {
    const lb_source *old = group->source;
    bool is_rate = field == LB_FIELD_REGULATOR_RATE;
    lb_source *changed;
    LBI_TRY(lb_source_new_fluid_regulated(
        &changed, lbi_source_scalar(old, LB_PARAM_ON_RATE),
        lbi_source_scalar(old, LB_PARAM_OFF_RATE), lbi_source_scalar(old, LB_PARAM_PEAK),
        is_rate ? value : lbi_source_scalar(old, LB_PARAM_REGULATOR_RATE),
        is_rate ? lbi_source_scalar(old, LB_PARAM_REGULATOR_POOL) : value));
    lb_source_free(group->source);
    group->source = changed;
    return LB_OK;
}

static lb_status set_field(lb_model *model, lb_field field, size_t source, double value) {
    if (lbi_field_is_room(field))
        return set_room(model, field, value);
    if (lbi_field_is_drain(field))
        return set_drain(model, field, value);
    if (field == LB_FIELD_COUNT)
        return set_count(model, source, value);
    return set_regulator(&model->groups[source], field, value);
}

static lb_status vary(lb_model **out, const lb_model *model, lb_field field, size_t source,
                      double value) {
    LBI_TRY(lb_model_new_copy(out, model));
    lb_status status = set_field(*out, field, source, value);
    if (status != LB_OK) {
        lb_model_free(*out);
        *out = NULL;
    }
    return status;
}

lb_status lb_model_new_varied(lb_model **out, const lb_model *model, lb_field field, size_t source,
                              double value) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(check_own_field(model, field, source));
    return vary(out, model, field, source, value);
}

lb_status lbi_family_member(const lbi_family *family, double value, lb_model **model,
                            lbi_question *question) {
    *model = NULL;
    *question = family->question;
    if (family->field != LB_FIELD_LEVEL)
        return vary(model, family->model, family->field, family->source, value);
    question->level = value;
    LBI_TRY(lbi_question_check(*question));
    return lb_model_new_copy(model, family->model);
}
