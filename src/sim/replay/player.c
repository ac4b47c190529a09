#include "sim/replay/player.h"

lb_status lbi_player_new(const void *plan, lbi_arena *arena, void **player) {
    lbi_player *p;
    LBI_ALLOC(arena, p, 1);
    p->plan = plan;
    *player = p;
    return lbi_multiplex_init(&p->traffic, &p->plan->lineup, arena);
}

static bool apart(const lbi_player *p) {
    const lbi_monitor *a = &p->queues[0], *b = &p->queues[1];
    return a->content != b->content ||
           (p->plan->measure == LBI_EPISODES && a->is_lossy != b->is_lossy);
}

/* Returns the cells offered. */
static double feed(lbi_monitor *queue, const int64_t *cells, int64_t slots) {
    lbi_monitor local = *queue;
    double offered = 0;
    for (int64_t k = 0; k < slots; k++) {
        lbi_monitor_step(&local, cells[k]);
        offered += (double)cells[k];
    }
    *queue = local;
    return offered;
}

static lb_status play(lbi_player *p, int64_t slots) {
    for (int64_t run; slots > 0; slots -= run) {
        run = slots < LBI_CHUNK ? slots : LBI_CHUNK;
        LBI_TRY(lbi_multiplex_next(&p->traffic, run));
        bool both = apart(p);
        p->offered += feed(&p->queues[0], p->traffic.chunk, run);
        if (both) {
            feed(&p->queues[1], p->traffic.chunk, run);
            p->doubt = fabs(lbi_monitor_score(&p->queues[0], p->plan->measure) -
                            lbi_monitor_score(&p->queues[1], p->plan->measure));
        } else {
            p->queues[1] = p->queues[0];
        }
    }
    return LB_OK;
}

/* Moves a queue to a place in its service's cycle, by less than a cell. */
static void set_place(lbi_monitor *queue, int64_t place) {
    int64_t cycle = queue->remainder + 1;
    queue->content += place - queue->content % cycle;
    queue->content -= queue->content > lbi_bucket_top(queue->rule) ? cycle : 0;
}

static void begin(lbi_player *p) {
    p->queues[0] = p->plan->starts[0];
    p->queues[1] = p->plan->starts[1];
    lbi_multiplex_start(&p->traffic);
    if (!p->queues->remainder)
        return;
    int64_t place = (int64_t)lbi_rng_below(p->traffic.rng, (uint64_t)p->queues->remainder + 1);
    set_place(&p->queues[0], place);
    set_place(&p->queues[1], place);
}

static lb_status pass(lbi_player *p) {
    begin(p);
    LBI_TRY(play(p, p->plan->warm_up));
    p->offered = p->doubt = 0;
    for (int k = 0; k < 2; k++) {
        p->queues[k].lost = p->queues[k].episodes = p->queues[k].area = 0;
        p->queues[k].slots_above = 0;
    }
    return play(p, p->plan->length);
}

lb_status lbi_player_replicate(lbi_player *p, lbi_replay_counts *counts) {
    *counts = (lbi_replay_counts){0};
    LBI_TRY(lbi_multiplex_draw(&p->traffic));
    for (int64_t k = 0; k < p->plan->passes; k++) {
        LBI_TRY(pass(p));
        counts->score += lbi_monitor_score(p->queues, p->plan->measure);
        counts->base += p->plan->measure == LBI_LOSS ? p->offered : (double)p->plan->length;
        counts->lost += p->queues->lost;
        counts->doubt += p->doubt;
    }
    return LB_OK;
}

lb_status lbi_player_meeting_time(lbi_player *p, int64_t most, int64_t *slots) {
    enum { STRIDE = 64 };
    LBI_TRY(lbi_multiplex_draw(&p->traffic));
    begin(p);
    for (*slots = 0; *slots < most && apart(p); *slots += STRIDE)
        LBI_TRY(play(p, STRIDE));
    return LB_OK;
}

static void tally(lbi_replay_counts counts, lbi_measure measure, lbi_tally *tallies) {
    lbi_tally_add(&tallies[0], counts.score, counts.base);
    lbi_tally_watch(&tallies[0], counts.score);
    tallies[0].sums[LBI_DOUBT] += counts.doubt;
    if (measure != LBI_EPISODES)
        return;
    lbi_tally_add(&tallies[1], counts.lost, counts.score);
    lbi_tally_watch(&tallies[1], counts.lost);
}

lb_status lbi_player_run_block(void *player, lbi_block *block) {
    lbi_player *p = player;
    const lbi_replay_plan *plan = p->plan;
    lbi_replay_counts counts;
    p->traffic.block = block;
    p->traffic.rng = &block->rng;
    /* A replicate fails only when the block is abandoned. */
    for (int64_t k = 0; k < plan->replicates && lbi_player_replicate(p, &counts) == LB_OK; k++) {
        tally(counts, plan->measure, block->tallies);
        block->slots += (double)(plan->passes * (plan->warm_up + plan->length));
    }
    return LB_OK;
}
