#include "queue/switch/admission.h"

/* Each bound is a sum of cells that may not pass some room, less a packet. */
double lbi_loss_margin(const lbi_queue_facts *queue, int64_t held, int64_t pool, int64_t shared,
                       int64_t packet) {
    double cells = (double)held, nearest = 0, reserved = (double)queue->reserved;
    if (queue->limit != LB_UNBOUNDED)
        nearest = lbi_share_used(cells, (double)(queue->limit - packet + 1));
    if (queue->wred_max != LB_UNBOUNDED)
        nearest = lbi_max(nearest, lbi_share_used(cells, (double)(queue->wred_probability > 0
                                                                      ? queue->wred_min + 1
                                                                      : queue->wred_max)));
    if (pool == LB_UNBOUNDED)
        return nearest;
    nearest = lbi_max(nearest, lbi_share_used((double)shared + lbi_min(cells, reserved),
                                              (double)(pool - packet + 1) + reserved));
    if (queue->alpha == INFINITY)
        return nearest;
    return lbi_max(nearest,
                   lbi_share_used(queue->alpha * (double)shared + cells,
                                  queue->alpha * (double)pool + reserved - (double)packet));
}
