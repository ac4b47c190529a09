/* The approximate law of a queue's content, as a table to draw from. */
#ifndef LBI_OCCUPANCY_H
#define LBI_OCCUPANCY_H

#include "core/result.h"
#include "core/watch.h"
#include "queue/bucket.h"
#include "queue/model.h"

enum { LBI_OCCUPANCY_POINTS = 128 };

typedef struct {
    size_t count;
    /* Whole levels that rise from 0, and log tails that never rise. */
    double levels[LBI_OCCUPANCY_POINTS], log_tails[LBI_OCCUPANCY_POINTS];
    lb_result summary; /* The result at level 0, with the warnings of all levels. */
} lbi_occupancy;

/* Of the unbounded queue with the same service, up to the most that the model's queue holds. */
lb_status lbi_occupancy_build(lbi_occupancy *occupancy, const lb_model *model, lb_method method,
                              lbi_watch *watch);

/* The least whole content whose tail is at most `uniform`; past the table, one above its end. */
double lbi_occupancy_quantile(const lbi_occupancy *occupancy, double uniform);

/* The rule of the slots that serve least, where the service is a ratio. */
lbi_bucket lbi_least_slot(const lb_model *model);

#endif
