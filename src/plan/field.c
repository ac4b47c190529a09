/* Reading and changing one field of a model. */
#include "plan/field.h"

#include "core/names.h"
#include "core/parse_name.h"

#include <leakybucket/fluid.h>
#include <leakybucket/packet.h>
#include <string.h>

static const char *const names[] = {
    "capacity",       "limit",          "pool",  "service", "leak",   "rate", "token_rate", "count",
    "regulator.rate", "regulator.pool", "level", "alpha",   "weight", "cbs",  "cir"};

const char *lb_field_name(lb_field field) {
    return LBI_NAME(names, field);
}

lb_status lb_field_parse(const char *name, lb_field *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, names, LBI_LENGTH(names), &index));
    *out = (lb_field)index;
    return LB_OK;
}

static bool is_fluid(const lb_model *model) {
    return lbi_queue_traffic(model->queue) == LBI_FLUID;
}

static bool has_field(const lb_model *model, lb_field field) {
    if (field == LB_FIELD_COUNT || field == LB_FIELD_LEVEL)
        return true;
    return lbi_field_is_traffic(field) ? is_fluid(model)
                                       : lbi_queue_field_of(model->queue, field) != NULL;
}

int32_t lb_model_has_field(const lb_model *model, lb_field field) {
    return model && field != LB_FIELD_LEVEL && has_field(model, field);
}

lbi_range lbi_family_range(const lbi_family *family) {
    const lbi_queue_field *own = lbi_queue_field_of(family->model->queue, family->field);
    if (own)
        return own->range(family->model);
    if (family->field == LB_FIELD_LEVEL)
        return (lbi_range){0, LBI_HIGHEST_LEVEL,
                           .whole = !is_fluid(family->model) &&
                                    family->question.measure != LBI_DELAY_TAIL};
    return family->field == LB_FIELD_COUNT ? (lbi_range){0, LB_MAX_COUNT, .whole = true}
                                           : (lbi_range){.most = LB_MAX_FLUID_RATE};
}

int32_t lb_model_field_is_whole(const lb_model *model, lb_field field) {
    LBI_HOLD_FENV();
    if (!model)
        return 0;
    if (has_field(model, field) && model->hot_node < model->queue->node_count)
        return lbi_family_range(&(lbi_family){model, {LBI_TAIL, 0}, field, 0}).whole;
    return (lbi_field_is_room(field) && field != LB_FIELD_ALPHA) || field == LB_FIELD_LEAK ||
           field == LB_FIELD_SERVICE || field == LB_FIELD_COUNT || field == LB_FIELD_LEVEL;
}

const char *lbi_family_remedy(const lbi_family *family) {
    if (lbi_field_is_drain(family->field))
        return "more does not help, so give the queue more room";
    if (lbi_field_is_traffic(family->field))
        return "give the queue more room or more service";
    return lbi_queue_field_of(family->model->queue, LB_FIELD_ALPHA)
               ? "raise whichever other of limit, alpha and pool binds, serve faster, or send less"
               : "serve faster, or send less";
}

bool lbi_feeds_hot_spot(const lb_model *model, const lbi_group *group) {
    return group->traffic_class == model->hot_class && lbi_group_competes(model, group) &&
           (!lbi_has_packets(model) || group->node == model->hot_node);
}

double lbi_arrival_rate(const lb_model *model, const lbi_group *group) {
    return lbi_has_packets(model) ? lb_model_packet_rate(model, group->origin)
                                  : group->source->mean;
}

static lb_status refuse_field(const lb_model *model, lb_field field) {
    char others[160] = "";
    for (lb_field other = 0; lb_field_name(other); other++)
        if (lb_model_has_field(model, other)) {
            size_t used = strlen(others);
            snprintf(others + used, sizeof others - used, "%s, ", lb_field_name(other));
        }
    return LBI_FAIL(LB_ERR_INVALID, "a %s queue has no %s; vary its %sor a tail's level",
                    lbi_queue_name(model->queue), lb_field_name(field), others);
}

static lb_status check_field(const lb_model *model, lb_field field, size_t source) {
    if (!lb_field_name(field))
        return LBI_FAIL(LB_ERR_INVALID, "field is %d; give a value of lb_field", (int)field);
    if (!has_field(model, field))
        return refuse_field(model, field);
    if (!lbi_field_is_traffic(field))
        return LB_OK;
    LBI_TRY(lbi_check_size("source", source, 0, lb_model_source_count(model) - 1));
    if (field != LB_FIELD_COUNT &&
        !lb_model_source(model, source)->params[LB_PARAM_REGULATOR_RATE].length)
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
    if (family->field == LB_FIELD_LEVEL && family->question.measure == LBI_LOSS)
        return LBI_FAIL(LB_ERR_INVALID,
                        "a loss ratio has no level; ask about the tail, or vary another field");
    return check_field(family->model, family->field, family->source);
}

static double read_field(const lb_model *model, lb_field field, size_t source) {
    if (field == LB_FIELD_COUNT)
        return (double)lb_model_count(model, source);
    if (!lbi_field_is_traffic(field))
        return lbi_queue_field_of(model->queue, field)->get(model);
    return lbi_source_scalar(lb_model_source(model, source), field == LB_FIELD_REGULATOR_RATE
                                                                 ? LB_PARAM_REGULATOR_RATE
                                                                 : LB_PARAM_REGULATOR_POOL);
}

lb_status lb_model_field(const lb_model *model, lb_field field, size_t source, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    LBI_TRY(check_own_field(model, field, source));
    *out = read_field(model, field, source);
    return LB_OK;
}

static lb_status set_count(lb_model *model, size_t source, double value) {
    if (!(value >= 0 && value <= LB_MAX_COUNT && value == floor(value)))
        return LBI_FAIL(LB_ERR_INVALID, "count is %.15g; give a whole number from 0 to %d", value,
                        LB_MAX_COUNT);
    if (value > 0)
        return lb_model_set_count(model, source, (int64_t)value);
    lbi_model_remove_source(model, source);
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
    if (!lbi_field_is_traffic(field)) {
        LBI_TRY(lbi_queue_field_set(lbi_queue_field_of(model->queue, field), model, value));
        return lb_model_check(model);
    }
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
