#include "sim/replay/packets.h"

#include "sim/replay/playback.h"
#include "twist/packet_bound.h"

typedef struct {
    double score, base;
} ratio;

/* For episodes, their number in a second. */
static ratio ratio_of(const lbi_playback *seen, lbi_measure measure) {
    const lbi_gauge *g = &seen->gauge;
    switch (measure) {
    case LBI_LOSS: return (ratio){g->lost, g->offered};
    case LBI_TAIL: return (ratio){g->seconds_above, seen->seconds};
    case LBI_MEAN: return (ratio){g->cell_seconds, seen->seconds};
    case LBI_EPISODES: return (ratio){g->episodes, seen->seconds};
    case LBI_DELAY_TAIL: return (ratio){g->late, g->admitted};
    default: return (ratio){g->waited_seconds, g->admitted};
    }
}

static lb_status report(const lbi_playback *seen, const lbi_packet_layout *layout,
                        lbi_measure measure, lb_result *result) {
    const lbi_gauge *g = &seen->gauge;
    ratio r = ratio_of(seen, measure);
    if (r.base == 0)
        return LBI_FAIL(
            LB_ERR_NO_ANSWER, "%s; ask for the loss ratio",
            g->admitted ? "the packets all come at one instant, so there is no time to average over"
                        : "the queue admits no packet");
    if (measure == LBI_EPISODES && g->lost > 0 && g->episodes == 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER, "the queue never empties, so its one loss episode has no "
                                          "end; ask for the loss ratio");
    lbi_result_init(result, LB_KIND_EXACT, LB_METHOD_CRUDE);
    lbi_result_set_value(result, r.score / r.base);
    result->details[LB_DETAIL_PACKETS] = g->offered;
    if (measure == LBI_EPISODES && r.score > 0) {
        lbi_result_set_value(result, r.base / r.score);
        result->details[LB_DETAIL_CELLS_PER_EPISODE] = g->lost / g->episodes;
        result->details[LB_DETAIL_CELLS_PER_EPISODE_ERROR] = 0;
    }
    if (measure != LBI_LOSS)
        return LB_OK;
    result->details[LB_DETAIL_BYTE_LOSS_RATIO] = g->lost_bytes / lbi_max(1, g->offered_bytes);
    if (g->episodes > 0 && seen->seconds > 0)
        result->details[LB_DETAIL_SECONDS_BETWEEN_EPISODES] = seen->seconds / g->episodes;
    if (!layout->holds_packets)
        result->details[LB_DETAIL_YELLOW_SHARE] = g->yellow / g->offered;
    return LB_OK;
}

static lb_status poll_job(void *job) {
    return lbi_job_poll(job);
}

static void explain_trace(const lbi_job *job, const lbi_playback *seen, lb_result *result) {
    lbi_result_explain(result, "A replay of the trace's %.0f packets, once, from empty.",
                       seen->gauge.offered);
    if (seen->gauge.most_cells > 0)
        lbi_result_explain(result, "The queue held at most %.0f cells.", seen->gauge.most_cells);
    lbi_measure measure = job->question.measure;
    if (result->value == 0 && measure != LBI_MEAN && measure != LBI_WAIT)
        lbi_result_warn(result, LB_WARN_SMOOTH_TRACE,
                        "the trace never fills the queue that far, which holds for this recording "
                        "only; fit a source to it to see rarer events");
}

static lb_status replay(const lbi_job *job, const lbi_packet_layout *layout, size_t flow,
                        lbi_packet_rule *rule, lb_result *result, bool *is_settled) {
    lbi_playback seen;
    bool once = lbi_plays_once(job->model);
    lbi_rng unused;
    lbi_rng_seed(&unused, 0, 0);
    LBI_TRY(once ? lbi_play_once(layout->flows->source, rule, &unused, poll_job, (void *)job, &seen)
                 : lbi_play_cycle(job, layout, flow, rule, &seen));
    *is_settled = once || seen.seconds > 0;
    if (!*is_settled)
        return LB_OK;
    LBI_TRY(report(&seen, layout, job->question.measure, result));
    if (once)
        explain_trace(job, &seen, result);
    else
        lbi_result_explain(result,
                           "A deterministic replay of the steady state, which recurs after "
                           "%.0f packets.",
                           seen.gauge.offered);
    return LB_OK;
}

/* WRED makes each play of a trace a replicate. */
typedef struct {
    const lb_model *model;
    const lbi_packet_layout *layout;
    lbi_question question;
    lbi_packet_rule *rule;
} replayer;

static lb_status replayer_new(const void *plan, lbi_arena *arena, void **worker) {
    replayer *r;
    LBI_ALLOC(arena, r, 1);
    *r = *(const replayer *)plan;
    *worker = r;
    return lbi_packet_rule_new(r->model, r->layout, r->question, &r->rule);
}

static void replayer_end(void *worker) {
    lbi_packet_rule_free(((replayer *)worker)->rule);
}

static lb_status poll_block(void *block) {
    return lbi_block_abandoned(block) ? LB_ERR_CANCELLED : LB_OK;
}

static lb_status run_block(void *worker, lbi_block *block) {
    enum { BLOCK_PACKETS = 50000 };
    const replayer *r = worker;
    for (double packets = 0; packets < BLOCK_PACKETS;) {
        lbi_playback seen;
        lb_status status =
            lbi_play_once(r->layout->flows->source, r->rule, &block->rng, poll_block, block, &seen);
        if (status != LB_OK)
            return status == LB_ERR_CANCELLED ? LB_OK : status;
        ratio one = ratio_of(&seen, r->question.measure);
        lbi_tally_add(&block->tallies[0], one.score, one.base);
        lbi_tally_watch(&block->tallies[0], one.score);
        if (r->question.measure == LBI_EPISODES) {
            lbi_tally_add(&block->tallies[1], seen.gauge.lost, one.score);
            lbi_tally_watch(&block->tallies[1], seen.gauge.lost);
        }
        packets += seen.gauge.offered + 1;
        block->slots += seen.gauge.offered;
    }
    return LB_OK;
}

static lb_status plan_replicates(const lbi_job *job, const lbi_packet_layout *layout,
                                 lbi_estimator *estimator) {
    replayer *plan;
    LBI_ALLOC(job->arena, plan, 1);
    *plan = (replayer){job->model, layout, job->question, NULL};
    estimator->plan = plan;
    estimator->worker_new = replayer_new;
    estimator->worker_end = replayer_end;
    estimator->run_block = run_block;
    estimator->outputs = job->question.measure == LBI_EPISODES ? 2 : 1;
    estimator->draft.method = LB_METHOD_CRUDE;
    lbi_result_explain(&estimator->draft,
                       "Replays of the trace from empty, each with new draws of WRED.");
    return LB_OK;
}

/* The flow that alone reaches the hot spot, if it is one copy of a fixed pattern; else SIZE_MAX. */
static size_t lone_flow(const lb_model *model, const lbi_packet_layout *layout) {
    size_t found = SIZE_MAX;
    for (size_t i = 0; i < layout->flow_count; i++) {
        if (!lbi_group_competes(model, &model->groups[i]))
            continue;
        if (found != SIZE_MAX || !layout->flows[i].fixed || layout->flows[i].count > 1)
            return SIZE_MAX;
        found = i;
    }
    return found;
}

static lb_status settle(const lbi_job *job, const lbi_packet_layout *layout, lbi_packet_rule *rule,
                        lbi_estimator *estimator, bool *is_settled) {
    size_t flow = lone_flow(job->model, layout);
    bool is_random = layout->queues[layout->hot].wred_probability > 0;
    if (flow != SIZE_MAX && !is_random)
        LBI_TRY(replay(job, layout, flow, rule, &estimator->draft, is_settled));
    if (*is_settled)
        return LB_OK;
    LBI_TRY(lbi_packets_never(job->model, layout, job->question, job->arena, is_settled));
    if (*is_settled)
        lbi_estimator_zero(estimator,
                           lbi_hot_is_unbounded(job->model) && job->question.measure == LBI_LOSS
                               ? "The hot spot is unbounded, so it loses nothing."
                               : "No timing of these sources can bring that about.");
    if (*is_settled || !lbi_plays_once(job->model))
        return LB_OK;
    *is_settled = true;
    return plan_replicates(job, layout, estimator);
}

lb_status lbi_replay_packets(const lbi_job *job, const lbi_packet_layout *layout,
                             lbi_estimator *estimator, bool *is_settled) {
    lbi_packet_rule *rule;
    *is_settled = false;
    LBI_TRY(lbi_packet_rule_new(job->model, layout, job->question, &rule));
    lb_status status = settle(job, layout, rule, estimator, is_settled);
    lbi_packet_rule_free(rule);
    return status;
}
