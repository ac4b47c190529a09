/* The rule of a leaky bucket. A buffer of capacity K is a bucket of limit K - 1 and increment 1. */
#ifndef LBI_BUCKET_H
#define LBI_BUCKET_H

#include "core/integer.h"
#include "queue/queue.h"

#define LBI_ENDLESS (INT64_MAX / 4) /* The limit of an unbounded queue; sums cannot overflow. */

typedef struct {
    int64_t limit, increment;
    int64_t drain; /* The service or leak, but no more than the queue can hold. */
} lbi_bucket;

extern const lbi_queue_ops lbi_buffer_ops;

/* A buffer with the service of `server`. */
lb_status lbi_buffer_new(lb_queue **out, int64_t capacity, const lbi_node *server);

/* Where lbi_is_bucket(). If the service is a ratio, the drain is that of all its slots together:
 * take each slot's from lbi_next_service(). */
lbi_bucket lbi_bucket_of(const lb_queue *queue);

/* Where lbi_is_slotted_server(): the rule of the hot spot, were it alone. */
lbi_bucket lbi_hot_bucket(const lb_model *model);

/* The largest content at the end of a slot. */
static inline int64_t lbi_bucket_top(lbi_bucket bucket) {
    return bucket.limit + bucket.increment - bucket.drain;
}

/* Every content is a multiple of this. */
static inline int64_t lbi_bucket_grain(lbi_bucket bucket) {
    return (int64_t)lbi_gcd((uint64_t)bucket.increment, (uint64_t)bucket.drain);
}

/* Ends a slot in which the content would rise to `offered` if no cell were lost. Returns the cells
 * lost. */
static inline int64_t lbi_bucket_settle(lbi_bucket bucket, int64_t offered, int64_t *content) {
    int64_t lost = 0;
    if (offered > bucket.limit + bucket.increment) {
        lost = offered - bucket.limit - 1;
        lost = bucket.increment == 1 ? lost : lost / bucket.increment;
        offered -= lost * bucket.increment;
    }
    *content = offered > bucket.drain ? offered - bucket.drain : 0;
    return lost;
}

/* One slot; returns the cells lost. */
static inline int64_t lbi_bucket_step(lbi_bucket bucket, int64_t cells, int64_t *content) {
    return lbi_bucket_settle(bucket, *content + cells * bucket.increment, content);
}

#endif
