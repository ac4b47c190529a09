/* Walks one walk at a time, for traffic that does not fit the vector kernels' tables. */
#include "sim/single/passage.h"
#include "source/sampler_parts.h"

#include <string.h>

typedef struct {
    const lbi_passage *passage;
    const lbi_sampler *sampler;
    size_t walks;
    uint32_t *first, *state; /* Each worker is a copy of the plan with its own. */
    int64_t until_poll;
} walker;

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    walker *w;
    LBI_ALLOC(arena, w, 1);
    *w = *(const walker *)plan;
    LBI_ALLOC(arena, w->first, 2 * w->sampler->words);
    w->state = w->first + w->sampler->words;
    *out = w;
    return LB_OK;
}

/* A hold, cut to `most` slots or at a barrier, and else the move that ends it. */
static int64_t advance(walker *w, int64_t height, int64_t most, lbi_block *block) {
    const lbi_passage *p = w->passage;
    int64_t cells, hold = lbi_sampler_hold(w->sampler, LBI_TWISTED, &block->rng, w->state, &cells);
    if (hold) {
        int64_t drift = cells * p->increment - p->drain;
        int64_t slots =
            most == 1 ? 1 : lbi_slots_within(height, drift, p->floor, p->barriers[0], hold);
        height += slots * drift;
        block->slots += (double)slots;
        if (most == 1 || height <= p->floor || height >= p->barriers[0]) {
            lbi_rng_wind_clock(&block->rng);
            return height;
        }
    }
    block->slots++;
    return height +
           lbi_sampler_move(w->sampler, LBI_TWISTED, &block->rng, w->state) * p->increment -
           p->drain;
}

static void run_walks(void *context, lbi_block *block, lbi_hit_sink sink) {
    walker *w = context;
    const lbi_passage *p = w->passage;
    for (size_t walk = 0; walk < w->walks; walk++) {
        lbi_sampler_start(w->sampler, LBI_TWISTED, &block->rng, w->state);
        memcpy(w->first, w->state, w->sampler->words * sizeof *w->state);
        int64_t height = advance(w, 0, 1, block), lowerings = lbi_lowerings(p, height);
        int64_t lowering = lbi_draw_lowering(p->decay, lowerings, &block->rng);
        height -= lowering;
        for (;; height = advance(w, height, INT64_MAX, block)) {
            if (lbi_should_stop(&w->until_poll, w->sampler->words, block))
                return;
            if (height <= p->floor || height >= p->barriers[0])
                break;
        }
        if (height < p->barriers[0])
            continue;
        lbi_hit hit = {height,
                       -p->decay * (double)height,
                       lbi_log_lowerings(p->decay, lowerings),
                       lowering,
                       w->first,
                       w->state};
        hit.log_weight -= lbi_sampler_log_perron(w->sampler, LBI_TWISTED, w->state);
        if (!sink.take(sink.context, block, &hit))
            return;
    }
}

lb_status lbi_walker_scalar(const lbi_job *job, const lbi_passage *passage,
                            const lbi_sampler *sampler, double slots, lbi_walker *out) {
    walker *plan;
    LBI_ALLOC(job->arena, plan, 1);
    plan->passage = passage;
    plan->sampler = sampler;
    plan->walks = lbi_walks_per_block(slots * sampler->activity, 10 * (double)sampler->words, 8);
    *out = (lbi_walker){plan, plan->walks, worker_new, run_walks};
    return LB_OK;
}
