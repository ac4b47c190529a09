/* The cells of periodic sources, which their offsets settle for all time. Those that emit early are
 * drawn first, and the rest only for a walk that lasts. */
#ifndef LBI_SCHEDULE_H
#define LBI_SCHEDULE_H

#include "sim/single/skip_law.h"

typedef struct {
    const lbi_skip_law *law;
    int64_t *sums;    /* For each group, the cells before each slot from 0 to its period. */
    uint32_t *copies; /* In the same places, the copies at each offset; then those not yet drawn. */
    bool is_complete; /* If not, it holds for LBI_OPENING_SLOTS. */
    /* A slot has this mean and at most `most` cells, and no stretch strays further than `range`
     * from its mean. */
    double mean, most, range;
} lbi_schedule;

/* Room for the offsets under any law of this traffic. */
lb_status lbi_schedule_init(lbi_schedule *schedule, const lbi_skip_law *law, lbi_arena *arena);

void lbi_schedule_begin(lbi_schedule *schedule, const lbi_skip_law *law, lbi_rng *rng);
void lbi_schedule_complete(lbi_schedule *schedule, lbi_rng *rng);

/* The cells of the first so many slots. */
int64_t lbi_schedule_cells(const lbi_schedule *schedule, int64_t slots);

#endif
