/* The vector kernels: many walks between two barriers, one in each lane.
 *
 * Walk i always draws from random lane i mod LBI_LANES, in the same order, and the arithmetic is
 * integer or plain IEEE; so every instruction set gives the same bits. */
#ifndef LBI_WALK_H
#define LBI_WALK_H

#include "numeric/random.h"

#include <leakybucket/sim.h>

#define LBI_LANES 8
#define LBI_WALK_PARTS 8           /* One byte of the state each. */
#define LBI_FAR (INT64_C(1) << 50) /* No height or barrier lies further from 0. */

typedef struct {
    size_t parts;
    const uint64_t *columns[LBI_WALK_PARTS];
    unsigned bits[LBI_WALK_PARTS];
    int64_t increment, drain;
    int64_t floor, barrier; /* A walk at or beyond either stands still. */
    /* From above `stride_floor` and below `stride_top`, a walk takes `stride` slots at once, by
     * the columns from `stride_columns` on. */
    int64_t stride, stride_floor, stride_top;
    size_t stride_columns[LBI_WALK_PARTS];
    unsigned stride_bits[LBI_WALK_PARTS];
    /* For jumps, by state: the scale of a hold, and its change of height a slot. */
    const double *hold_scale, *hold_drift;
    double longest_jump;
    int64_t *held; /* Unless NULL, gets each walk's height between its last hold and move. */
} lbi_walk;

typedef struct {
    uint64_t random[4][LBI_LANES];
    int64_t *heights;
    uint64_t *states;
    size_t count; /* The arrays have room up to the next multiple of LBI_LANES, all valid. */
} lbi_lanes;

static inline void lbi_lanes_seed(lbi_lanes *lanes, lbi_rng *rng) {
    for (size_t word = 0; word < 4; word++)
        for (size_t lane = 0; lane < LBI_LANES; lane++)
            lanes->random[word][lane] = lbi_mix(lbi_rng_bits(rng));
}

/* Moves every walk `steps` times; returns the slots that passed. */
typedef double (*lbi_kernel_fn)(const lbi_walk *walk, lbi_lanes *lanes, size_t steps);

typedef struct {
    lbi_kernel_fn step;   /* A slot at a time. */
    lbi_kernel_fn stride; /* Several, where it may. */
    lbi_kernel_fn jump;   /* A hold and the move that ends it, on one table. */
    /* Unit exponential variates; `count` is a multiple of LBI_LANES. */
    void (*exponentials)(lbi_lanes *lanes, double *out, size_t count);
} lbi_kernels;

/* NULL if this processor lacks the instruction set. */
const lbi_kernels *lbi_kernels_for(lb_isa isa);

extern const lbi_kernels lbi_kernels_baseline, lbi_kernels_avx2, lbi_kernels_avx512;

#endif
