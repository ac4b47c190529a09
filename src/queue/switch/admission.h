/* Whether a queue of a switch has room for a packet, and how near it is to having none. */
#ifndef LBI_ADMISSION_H
#define LBI_ADMISSION_H

#include "queue/packet_rule.h"

#include <leakybucket/switch.h>

/* What a queue that holds `cells` takes from the pool. */
static inline int64_t lbi_shared_use(const lbi_queue_facts *queue, int64_t cells) {
    return cells > queue->reserved ? cells - queue->reserved : 0;
}

/* The limit, the pool, and the dynamic threshold of Choudhury and Hahne (1998) with the packet
 * counted. All three figures are in cells. WRED comes after this. */
static inline lb_admission lbi_admission(const lbi_queue_facts *queue, int64_t held,
                                         int64_t free_pool, int64_t packet) {
    int64_t use = lbi_shared_use(queue, held + packet), growth = use - lbi_shared_use(queue, held);
    if (held + packet > queue->limit)
        return LB_LOST_LIMIT;
    if (growth > free_pool)
        return LB_LOST_POOL;
    return (double)use > queue->alpha * (double)free_pool && growth ? LB_LOST_THRESHOLD
                                                                    : LB_ADMITTED;
}

/* That WRED drops a packet which finds `held` cells. */
static inline double lbi_wred_chance(const lbi_queue_facts *queue, int64_t held) {
    if (held <= queue->wred_min || held >= queue->wred_max)
        return held > queue->wred_min;
    return queue->wred_probability * (double)(held - queue->wred_min) /
           (double)(queue->wred_max - queue->wred_min);
}

/* 0 in an empty switch, and 1 where such a packet may be lost. `shared` is the pool's use. */
double lbi_loss_margin(const lbi_queue_facts *queue, int64_t held, int64_t pool, int64_t shared,
                       int64_t packet);

#endif
