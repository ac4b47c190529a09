/* A walk whose cost follows the changes of phase, not the slots.
 *
 * Between changes it only counts the loops that its copies make. Their cells are drawn, as one sum
 * for each law, when Bernstein's inequality no longer keeps the walk from the floor and the
 * barrier. Near those it takes the longest steps that the inequality allows, down to single slots.
 */
#ifndef LBI_SKIP_H
#define LBI_SKIP_H

#include "sim/kernels/walk.h"
#include "sim/single/schedule.h"

/* A walk's state. It is followed by its copies in each phase, the rates of blocks of phases, and
 * each loop law's copies and loops; memcpy of `words` words copies it. */
typedef struct {
    int64_t slots, settled;       /* Gone by, and those of them whose loops are drawn. */
    int64_t height;               /* Without the loops that are not. */
    double centre, spread;        /* The mean and variance of the height with them. */
    double drift, variance, rise; /* Of a slot: mean, variance and most. */
    int64_t rate;
    int64_t copies[];
} lbi_skip_state;

enum { LBI_SKIP_CLOCKS = 256 };

/* One for each worker. */
typedef struct {
    const lbi_skip_law *law;
    const lbi_kernels *kernels;
    size_t words, blocks, shift; /* A block has 2^shift phases. */
    lbi_schedule schedule;
    uint32_t *counts;
    struct lbi_frozen *frozen;
    uint64_t serial; /* Of the slot in which copies are changing. */
    lbi_lanes lanes;
    double clocks[LBI_SKIP_CLOCKS]; /* Exponential variates, drawn ahead in vector lanes. */
    size_t clocks_left;
    int64_t until_poll;
    bool abandoned;
} lbi_skipper;

/* Every law that the skipper will follow has at most `loops` loop laws. */
size_t lbi_skip_words(const lbi_skip_law *law, size_t loops);
lb_status lbi_skipper_init(lbi_skipper *k, const lbi_skip_law *law, size_t loops,
                           const lbi_kernels *kernels, lbi_arena *arena);

/* Before each block. */
void lbi_skipper_seed(lbi_skipper *k, lbi_rng *rng);

/* Draws the phases, which it also leaves in `counts`, and the first slot. */
void lbi_skip_begin(lbi_skipper *k, const lbi_skip_law *law, lbi_block *block,
                    lbi_skip_state *state);

/* Starts at this height from copies in these phases, with no periodic source. */
void lbi_skip_place(lbi_skipper *k, const lbi_skip_law *law, const uint32_t *counts, int64_t height,
                    lbi_skip_state *state);

static inline void lbi_skip_lower(lbi_skip_state *state, int64_t lowering) {
    state->height -= lowering;
    state->centre -= (double)lowering;
}

/* Walks to the barrier, or to the first change at which the centre is past `checkpoint`. False if
 * the floor or the horizon came first, or the block was abandoned. At the barrier, every loop is
 * drawn. */
bool lbi_skip_to(lbi_skipper *k, int64_t floor, int64_t barrier, double checkpoint,
                 lbi_block *block, lbi_skip_state *state);

#endif
