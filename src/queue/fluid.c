#include "queue/field.h"

static const lbi_queue_field service_field = {LB_FIELD_SERVICE, "service", lbi_positive_range,
                                              lbi_get_rate, lbi_set_real_rate};

static const lbi_queue_ops ops = {.type = LB_QUEUE_FLUID,
                                  .traffic = LBI_FLUID,
                                  .fields = (const lbi_queue_field *const[]){&service_field, NULL},
                                  .check = lbi_check_classes};

lb_status lb_queue_new_fluid(lb_queue **out, double service) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_positive("service", service));
    lbi_node node = {.rate = service, .classes = 1, .capacities = &(int64_t){LB_UNBOUNDED}};
    return lbi_queue_new(out, &ops, &node);
}
