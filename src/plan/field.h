/* The fields that can vary. All take a checked model. */
#ifndef LBI_FIELD_H
#define LBI_FIELD_H

#include "core/question.h"
#include "queue/field.h"

#define LBI_HIGHEST_LEVEL 1e15

/* A question about a model, with one field left open. */
typedef struct {
    const lb_model *model;
    lbi_question question;
    lb_field field;
    size_t source;
} lbi_family;

/* INVALID unless the model has the field, and the question can be asked along it. */
lb_status lbi_family_check(const lbi_family *family);

/* The checked model and the question at one value. */
lb_status lbi_family_member(const lbi_family *family, double value, lb_model **model,
                            lbi_question *question);

/* The values that the field can take. */
lbi_range lbi_family_range(const lbi_family *family);

/* What else to change, where this field cannot meet a target. */
const char *lbi_family_remedy(const lbi_family *family);

static inline bool lbi_has_packets(const lb_model *model) {
    return lbi_queue_traffic(model->queue) == LBI_PACKETS;
}

/* Whether the group's traffic is offered to the hot spot itself. */
bool lbi_feeds_hot_spot(const lb_model *model, const lbi_group *group);

/* Of one copy: cells a slot, or packets a second. */
double lbi_arrival_rate(const lb_model *model, const lbi_group *group);

/* The hot spot's own size. */
static inline bool lbi_field_is_size(lb_field field) {
    return field == LB_FIELD_CAPACITY || field == LB_FIELD_LIMIT;
}

/* Whatever lets more wait, or pass at once. */
static inline bool lbi_field_is_room(lb_field field) {
    return lbi_field_is_size(field) || field == LB_FIELD_POOL || field == LB_FIELD_ALPHA ||
           field == LB_FIELD_CBS;
}

static inline bool lbi_field_is_drain(lb_field field) {
    return field == LB_FIELD_SERVICE || field == LB_FIELD_LEAK || field == LB_FIELD_NODE_RATE ||
           field == LB_FIELD_TOKEN_RATE || field == LB_FIELD_CIR || field == LB_FIELD_WEIGHT;
}

/* The fields of a source, of which more is worse. */
static inline bool lbi_field_is_traffic(lb_field field) {
    return field == LB_FIELD_COUNT || field == LB_FIELD_REGULATOR_RATE ||
           field == LB_FIELD_REGULATOR_POOL;
}

#endif
