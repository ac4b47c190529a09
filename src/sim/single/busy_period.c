#include "sim/single/busy_period.h"

#include "sim/kernels/walk.h"
#include "source/sampler_parts.h"

#include <string.h>

#define SAFE_DEPTH 14.0 /* From this far down the past rises above 0 about once in a million. */

#define DEEP 12.0 /* In e-folds of the tail: a second overflow adds less than 1e-5. */
#define GRID 0.25 /* Between the levels that measure a loss; it adds 1% to the variance. */

bool lbi_busy_period_is_deep(const lbi_passage *p) {
    return p->decay * (double)p->barriers[0] >= DEEP;
}

lb_status lbi_busy_period_use_skips(lbi_busy_period *c, const lbi_job *job) {
    lbi_passage *passages;
    lbi_activity activity;
    if (c->passage->decay == 0)
        return LB_OK;

    LBI_ALLOC(job->arena, passages, 2);
    LBI_ALLOC(job->arena, c->laws, 2);
    c->kernels = lbi_kernels_for(job->sim->isa);
    for (int direction = LBI_FORWARD; direction <= LBI_REVERSED; direction++) {
        passages[direction] = *c->passage;
        passages[direction].direction = (lbi_direction)direction;
        LBI_TRY(lbi_skip_activity(passages + direction, true, &activity));
        LBI_TRY(lbi_skip_law_init(c->laws + direction, job, passages + direction,
                                  (lbi_horizon){INT64_MAX, 0, 0}, activity.sparse, 2));
    }
    return LB_OK;
}

lb_status lbi_busy_period_own(lbi_busy_period *c, lbi_arena *arena) {
    LBI_ALLOC(arena, c->state, lbi_sampler_words(c->sampler));
    if (!c->laws)
        return LB_OK;
    LBI_TRY(lbi_skipper_init(&c->skipper, c->laws, c->laws->phase_count, c->kernels, arena));
    c->skipper.schedule.is_complete = true;
    c->skipped = lbi_arena_alloc(arena, c->skipper.words, sizeof(uint64_t));
    return c->skipped ? LB_OK : LBI_NO_MEMORY();
}

void lbi_busy_period_seed(lbi_busy_period *c, lbi_block *block) {
    if (c->laws)
        lbi_skipper_seed(&c->skipper, &block->rng);
}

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

static bool skip_back(lbi_busy_period *c, int64_t height, lbi_block *block, bool *was_empty) {
    lbi_skip_state *s = c->skipped;
    int64_t step = (int64_t)lbi_min(ceil(SAFE_DEPTH / 4 / c->passage->decay), (double)LBI_FAR);
    lbi_skip_place(&c->skipper, &c->laws[LBI_REVERSED], c->state, height, s);
    for (*was_empty = true; *was_empty && s->height > -LBI_FAR && !is_safely_down(c, s->height);) {
        *was_empty = !lbi_skip_to(&c->skipper, s->height - step, 1, INFINITY, block, s);
        if (c->skipper.abandoned)
            return false;
        for (size_t at = 0; at < c->laws->phase_count; at++)
            c->state[at] = (uint32_t)s->copies[at];
    }
    return true;
}

/* One more cell is lost whenever the walk sets a record by an increment. Every `grid`-th of those
 * levels, from a random one, stands for `grid` cells. The episode ends a full queue below the last.
 */
static bool skip_down(lbi_busy_period *c, int64_t height, lbi_block *block, lbi_monitor *monitor) {
    const lbi_passage *p = c->passage;
    int64_t barrier = p->barriers[0], lost = (height - barrier) / p->increment + 1;
    int64_t grid = (int64_t)ceil(GRID / (p->decay * (double)p->increment));
    int64_t next = lost + (int64_t)lbi_rng_below(&block->rng, (uint64_t)grid);
    lbi_skip_place(&c->skipper, &c->laws[LBI_FORWARD], c->state, height, c->skipped);
    for (; lbi_skip_to(&c->skipper, (next - grid) * p->increment, barrier + next * p->increment,
                       INFINITY, block, c->skipped);
         next += grid)
        lost += grid;
    lbi_monitor_record(monitor, (double)lost);
    return !c->skipper.abandoned;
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
    if (!(c->laws ? skip_back : look_back)(c, hit->lowering - c->empty.remainder, block,
                                           &was_empty))
        return false;
    begin(c, hit->last, block);
    bool skips = c->laws && c->counts_losses && lbi_busy_period_is_deep(c->passage);
    return !was_empty || (skips ? skip_down : descend)(c, hit->height, block, monitor);
}
