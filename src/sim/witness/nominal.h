/* A buffer, bucket or priority queue, run on cells by source, and its way to overflow. */
#ifndef LBI_NOMINAL_H
#define LBI_NOMINAL_H

#include "queue/bucket.h"
#include "queue/priority.h"
#include "sim/single/passage.h"

typedef struct {
    const lb_model *model;
    lbi_bucket rule;     /* Of the hot spot, were it alone. */
    bool has_classes;    /* Or a service that is a ratio: the rule is not all. */
    bool is_overloaded;  /* By the classes down to the hot spot's. */
    lbi_passage passage; /* Of those classes, to overflow. Its decay is 0 if there is none. */
    int64_t barrier;
    int64_t top; /* The most that it holds after a slot. */
} lbi_nominal;

/* Starts as {0}. */
typedef struct {
    int64_t occupancy; /* Of the classes down to the hot spot's. */
    int64_t credit;    /* Of a service that is a ratio: see lbi_next_service(). */
    int64_t classes[LB_MAX_CLASSES];
} lbi_content;

/* UNSUPPORTED for other queues or sources; `user` is who needs these. It must not be moved. */
lb_status lbi_nominal_init(lbi_nominal *nominal, const lbi_job *job, const char *user);

static inline bool lbi_nominal_is_finite(const lbi_nominal *nominal) {
    return nominal->rule.limit != LBI_ENDLESS;
}

/* NO_ANSWER, with the reason, if it is plain that the hot spot can lose no cell. */
lb_status lbi_nominal_check_can_lose(const lbi_nominal *nominal);

/* `tilt` for each source that competes for the hot spot's service, and 0 for the rest. */
lb_status lbi_nominal_tilts(const lbi_nominal *nominal, double tilt, lbi_arena *arena,
                            double **out);

int64_t lbi_nominal_step_classes(const lbi_nominal *nominal, const int64_t *cells,
                                 lbi_content *content);

/* One slot of `total` cells; returns those lost at the hot spot. */
static inline int64_t lbi_nominal_step(const lbi_nominal *nominal, const int64_t *cells,
                                       int64_t total, lbi_content *content) {
    return nominal->has_classes ? lbi_nominal_step_classes(nominal, cells, content)
                                : lbi_bucket_step(nominal->rule, total, &content->occupancy);
}

#endif
