/* Slotted Markov sources as the engine's traffic. */
#ifndef LBI_SLOTTED_H
#define LBI_SLOTTED_H

#include "sim/engine/traffic.h"

/* A batch is rows of 1 + `columns` numbers: how many slots in a row are alike, and the cells of
 * each column in one of them. */
static inline const int64_t *lbi_slot_row(const lbi_batch *batch, size_t columns, size_t row) {
    return (const int64_t *)batch->items + row * (1 + columns);
}

typedef struct {
    size_t group;  /* Of the model, whose source it has. */
    size_t column; /* That its cells are added to. */
    int64_t copies;
} lbi_slot_flow;

/* How a system wants its traffic. The flows must last as long as that. */
typedef struct {
    size_t flow_count, column_count;
    const lbi_slot_flow *flows;
    /* Changes a slot below which the system gains if like slots come as one row. */
    double quiet;
} lbi_slot_layout;

#define LBI_QUIET 0.4 /* For a system that takes tens of nanoseconds a slot. */

/* Without a layout, each of the model's groups is a flow with its own column. The traffic lives in
 * the job's arena. */
lb_status lbi_slotted_traffic_new(const lbi_job *job, const lbi_slot_layout *layout,
                                  lbi_traffic **out);

#endif
