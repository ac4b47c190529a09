/* Tables of several slots at a time, for vector walks that are far from the floor and the barrier.
 */
#ifndef LBI_STRIDE_H
#define LBI_STRIDE_H

#include "sim/kernels/walk.h"
#include "sim/single/passage.h"

/* Sets the walk's stride and its tables, unless they would be large or seldom used. `*margin` is
 * how far below a barrier a stride may start. */
lb_status lbi_stride_init(const lbi_passage *passage, const lbi_sampler *sampler, lbi_arena *arena,
                          lbi_walk *walk, int64_t *margin);

#endif
