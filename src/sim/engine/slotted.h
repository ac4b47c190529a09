/* Slotted Markov sources as the engine's traffic. */
#ifndef LBI_SLOTTED_H
#define LBI_SLOTTED_H

#include "sim/engine/traffic.h"

/* A batch is rows of 1 + flow_count numbers: how many slots in a row are alike, and the cells of
 * each flow in one of them. */
static inline const int64_t *lbi_slot_row(const lbi_batch *batch, size_t flows, size_t row) {
    return (const int64_t *)batch->items + row * (1 + flows);
}

/* One flow for each of `count` groups, which are the model's own at `indices`, or all of them if
 * that is NULL. It lives in the job's arena. */
lb_status lbi_slotted_traffic_new(const lbi_job *job, const size_t *indices, size_t count,
                                  lbi_traffic **out);

#endif
