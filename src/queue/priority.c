#include "queue/priority.h"

#include "queue/bucket.h"
#include "queue/field.h"

/* The highest class is a buffer of its own. */
static lb_status reduce(const lb_model *model, lb_model **out) {
    lb_queue *buffer;
    LBI_TRY(lbi_buffer_new(&buffer, lbi_hot_capacity(model), lbi_hot_node(model)));
    lb_status status = lb_model_new(out, buffer);
    lb_queue_free(buffer);
    for (size_t i = 0; status == LB_OK && i < model->group_count; i++)
        if (model->groups[i].traffic_class == 0)
            status = lb_model_add_source(*out, model->groups[i].source, model->groups[i].count);
    if (status != LB_OK) {
        lb_model_free(*out);
        *out = NULL;
    }
    return status;
}

static const lbi_queue_ops ops = {.type = LB_QUEUE_PRIORITY,
                                  .traffic = LBI_SLOTTED,
                                  .size_name = "capacity",
                                  .fields = (const lbi_queue_field *const[]){&lbi_capacity_field,
                                                                             &lbi_service_field,
                                                                             &lbi_rate_field, NULL},
                                  .check = lbi_check_classes,
                                  .has_priorities = true,
                                  .reduce = reduce};

lb_status lb_queue_new_priority_ratio(lb_queue **out, const int64_t *capacities, size_t classes,
                                      int64_t cells, int64_t slots) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_capacities(capacities, classes));
    LBI_TRY(lbi_check_service(cells, slots));
    lbi_node node = lbi_node_at_ratio(cells, slots);
    node.classes = classes;
    node.capacities = (int64_t *)capacities;
    return lbi_queue_new(out, &ops, &node);
}

lb_status lb_queue_new_priority(lb_queue **out, const int64_t *capacities, size_t classes,
                                int64_t service) {
    LBI_HOLD_FENV();
    return lb_queue_new_priority_ratio(out, capacities, classes, service, 1);
}
