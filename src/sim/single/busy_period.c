#include "sim/single/busy_period.h"

#include "sim/kernels/walk.h"
#include "source/sampler_parts.h"

#include <string.h>

#define SAFE_DEPTH 14.0 /* From this far down the past rises above 0 about once in a million. */

static void begin(lbi_busy_period *c, const uint32_t *state, lbi_block *block) {
    memcpy(c->state, state, c->sampler->scratch_word * sizeof *state);
    lbi_rng_wind_clock(&block->rng);
}

static bool is_safely_down(const lbi_busy_period *c, int64_t height) {
    double decay = c->passage->decay, depth = -((double)height + c->burst);
    if (decay == 0)
        return depth >= 0;
    return decay * depth > SAFE_DEPTH &&
           decay * depth >
               SAFE_DEPTH + lbi_sampler_log_perron(c->sampler, LBI_TWISTED_BACK, c->state);
}

/* The queue was empty if no stretch of the past brought more than was served (Loynes, 1962). */
static bool look_back(lbi_busy_period *c, int64_t height, lbi_block *block, bool *was_empty) {
    const lbi_passage *p = c->passage;
    int64_t cells;
    while (height <= 0 && height > -LBI_FAR && !is_safely_down(c, height)) {
        if (lbi_should_stop(&c->until_poll, c->sampler->words, block))
            return false;
        if (c->sampler->holds) {
            int64_t hold =
                lbi_sampler_hold(c->sampler, LBI_PLAIN_BACK, &block->rng, c->state, &cells);
            int64_t drift = cells * p->increment - p->drain;
            hold = lbi_slots_within(height, drift, -LBI_FAR, 1, hold);
            height += hold * drift;
            block->slots += (double)hold;
            if (height > 0)
                break;
        }
        height +=
            lbi_sampler_move(c->sampler, LBI_PLAIN_BACK, &block->rng, c->state) * p->increment -
            p->drain;
        block->slots++;
    }
    *was_empty = height <= 0;
    return true;
}

static bool descend(lbi_busy_period *c, int64_t height, lbi_block *block, lbi_monitor *monitor) {
    const lbi_passage *p = c->passage;
    lbi_monitor_settle(monitor, height + monitor->remainder + p->drain);
    while (height > 0) {
        int64_t cells;
        if (lbi_should_stop(&c->until_poll, c->sampler->words, block))
            return false;
        if (c->sampler->holds) {
            int64_t hold = lbi_sampler_hold(c->sampler, LBI_PLAIN, &block->rng, c->state, &cells);
            int64_t drift = cells * p->increment - p->drain,
                    most = lbi_monitor_longest_hold(monitor, cells);
            int64_t slots =
                lbi_slots_within(height, drift, 0, LBI_ENDLESS, hold < most ? hold : most);
            lbi_monitor_hold(monitor, cells, slots);
            height += slots * drift;
            block->slots += (double)slots;
            c->until_poll -= most < INT64_MAX ? slots : 0;
            if (slots == most || height <= 0) {
                lbi_rng_wind_clock(&block->rng);
                continue;
            }
        }
        cells = lbi_sampler_move(c->sampler, LBI_PLAIN, &block->rng, c->state);
        lbi_monitor_step(monitor, cells);
        height += cells * p->increment - p->drain;
        block->slots++;
    }
    return true;
}

bool lbi_busy_period_finish(lbi_busy_period *c, const lbi_hit *hit, lbi_block *block,
                            lbi_monitor *monitor) {
    bool was_empty = false;
    *monitor = c->empty;
    begin(c, hit->first, block);
    if (!look_back(c, hit->lowering - c->empty.remainder, block, &was_empty))
        return false;
    begin(c, hit->last, block);
    return !was_empty || descend(c, hit->height, block, monitor);
}
