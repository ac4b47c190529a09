/* The fields of a queue that can vary. All take a checked model, and concern its hot spot. */
#ifndef LBI_QUEUE_FIELD_H
#define LBI_QUEUE_FIELD_H

#include "queue/model.h"

#include <leakybucket/sizing.h>

typedef struct {
    double least, most;
    bool whole;
    bool may_be_endless; /* Whether infinity is a value too. */
} lbi_range;

typedef struct lbi_queue_field {
    lb_field field;
    const char *name;
    lbi_range (*range)(const lb_model *model);
    double (*get)(const lb_model *model);
    lb_status (*set)(lb_model *model, double value); /* The value is in range. */
} lbi_queue_field;

/* NULL if the queue has no such field. The fields of sources are not among them. */
const lbi_queue_field *lbi_queue_field_of(const lb_queue *queue, lb_field field);

/* INVALID, with the range, for a value outside it. */
lb_status lbi_queue_field_set(const lbi_queue_field *field, lb_model *model, double value);

/* What several kinds have: `capacity`; `service`, which is whole unless it is a ratio already; and
 * `rate`, the same service in any ratio. */
extern const lbi_queue_field lbi_capacity_field, lbi_service_field, lbi_rate_field;

/* Parts from which the kinds make others. */
double lbi_get_size(const lb_model *model);
lb_status lbi_set_size(lb_model *model, double value);
double lbi_get_rate(const lb_model *model);
lb_status lbi_set_real_rate(lb_model *model, double value);
lb_status lbi_set_slotted_rate(lb_model *model, double value);
lbi_range lbi_positive_range(const lb_model *model);

static inline double lbi_size_to_real(int64_t size) {
    return size == LB_UNBOUNDED ? INFINITY : (double)size;
}

static inline int64_t lbi_size_from_real(double value) {
    return value == INFINITY ? LB_UNBOUNDED : (int64_t)value;
}

#endif
