/* Plans the replay of periodic and trace sources.
 *
 * Where all the traffic has one period, a queue that starts empty is in its steady state after one
 * period: at a load below 1 that state is empty at some slot, and the queue lies below it. Under
 * overload the same holds from full, if a cell adds 1. Otherwise two queues run from either end of
 * the likely contents, for a warm-up in which they nearly always meet. */
#include "approx/binning.h"
#include "sim/answer.h"
#include "sim/replay/player.h"
#include "sim/replay/worst.h"
#include "sim/single/single.h"
#include "twist/decay.h"

enum { PILOTS = 8, MOST_PASSES = 32, LEAST_LENGTH = 4096, LONG_PERIOD = 1 << 16 };
#define LONG_JOINT_PERIOD 0x1p20
#define BLOCK_WORK 4e5
#define PILOT_WORK 2e7
#define UNLIKELY_DEPTH 20.0 /* In multiples of one over the decay rate. */

static double load_of(const lbi_job *job, lbi_bucket rule) {
    return lbi_offered_rate(job->model) * (double)rule.increment / (double)rule.drain;
}

/* In the monitor's units, which are finer than the queue's if its service is a ratio. */
static double burst_work(const lb_model *model, lbi_bucket rule) {
    return lbi_burst_work(model) / (double)model->queue->increment * (double)rule.increment;
}

/* Whether the content of an unbounded queue is sure to stay at or below `level`. */
static lb_status stays_below(const lbi_job *job, lbi_bucket rule, int64_t level, bool *below) {
    const lb_model *model = job->model;
    double peak = 0, increment = (double)rule.increment, drain = (double)rule.drain;
    bool markov = true;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        peak += increment * (double)g->count * g->source->peak;
        markov &= lbi_source_is_markov(g->source);
    }
    *below = peak <= drain &&
             (burst_work(model, rule) + peak) * (1 + 1e-14) - drain < (double)level + 0.5;
    if (*below)
        return LB_OK;
    if (markov)
        return lbi_never_exceeds(model->groups, model->group_count, increment, drain, (double)level,
                                 below);
    double worst = INFINITY;
    if (model->group_count > 1 || model->groups->count > 1) /* One copy is replayed exactly. */
        LBI_TRY(lbi_worst_content(job, rule, &worst));
    *below = worst < (double)level + 0.5;
    return LB_OK;
}

static lb_status is_zero(const lbi_job *job, const lbi_monitor *empty, bool *zero) {
    lbi_bucket rule = empty->rule;
    lbi_measure measure = job->question.measure;
    int64_t top = lbi_bucket_top(rule),
            level = measure == LBI_TAIL ? empty->level : empty->remainder;
    bool of_content = measure == LBI_TAIL || measure == LBI_MEAN;
    *zero = of_content ? level >= top : rule.limit == LBI_ENDLESS;
    return *zero ? LB_OK
                 : stays_below(job, rule, (of_content ? level : top) - empty->remainder, zero);
}

/* How far from its usual end, empty or full, the content may get. */
static lb_status find_reach(const lbi_job *job, const lbi_replay_plan *plan, double *reach) {
    const lb_model *model = job->model;
    lbi_bucket rule = plan->starts->rule;
    double decay = INFINITY;
    if (plan->lineup.sampler && lbi_saturates(load_of(job, rule))) {
        decay = 0;
    } else if (plan->lineup.sampler) {
        lb_status status = lbi_decay_rate(model->groups, model->group_count, (double)rule.increment,
                                          (double)rule.drain, &decay);
        LBI_TRY(status == LB_ERR_NO_ANSWER ? LB_OK : status);
    }
    *reach = burst_work(model, rule) + (double)rule.increment;
    *reach = lbi_min(decay > 0 ? *reach + UNLIKELY_DEPTH / decay : INFINITY,
                     lbi_min((double)lbi_bucket_top(rule), 0x1p59));
    return LB_OK;
}

static lb_status new_pilot(const lbi_job *job, const lbi_replay_plan *plan, lbi_player **pilot) {
    void *player;
    LBI_TRY(lbi_player_new(plan, job->arena, &player));
    *pilot = player;
    (*pilot)->traffic.job = job;
    LBI_ALLOC(job->arena, (*pilot)->traffic.rng, 1);
    lbi_rng_seed((*pilot)->traffic.rng, job->sim->seed, LBI_PILOT_STREAM);
    return LB_OK;
}

static lb_status plan_warm_up(const lbi_job *job, double reach, lbi_replay_plan *plan) {
    const lbi_lineup *lineup = &plan->lineup;
    lbi_monitor *other = &plan->starts[1];
    /* Contents that differ by part of a cell meet only at 0. */
    int64_t distance = (int64_t)reach / other->rule.increment * other->rule.increment;
    other->content +=
        other->content ? -(distance < other->content ? distance : other->content) : distance;
    other->is_lossy = other->content > 0;
    lbi_arena mark = *job->arena;
    lbi_player *pilot;
    LBI_TRY(new_pilot(job, plan, &pilot));
    int64_t most = (int64_t)(PILOT_WORK / PILOTS / lineup->slot_work) + lineup->longest,
            slowest = 0;
    double work = 0;
    for (int k = 0; k < PILOTS && slowest < most && work < PILOT_WORK; k++) {
        int64_t slots;
        LBI_TRY(lbi_player_meeting_time(pilot, most, &slots));
        slowest = slots > slowest ? slots : slowest;
        work += lineup->start_work;
    }
    lbi_arena_rewind(job->arena, mark);
    plan->warm_up = slowest < most ? 2 * slowest : most;
    plan->length = (int64_t)lbi_max((slowest < most ? 4 : 1) * (double)plan->warm_up,
                                    lbi_max((double)lineup->longest, LEAST_LENGTH));
    return LB_OK;
}

/* With no offsets to matter, one replicate is the answer. */
static lb_status replay_once(const lbi_job *job, const lbi_replay_plan *plan, lb_result *result) {
    lbi_player *player;
    LBI_TRY(new_pilot(job, plan, &player));
    lbi_replay_counts counts;
    LBI_TRY(lbi_player_replicate(player, &counts));
    if (plan->measure == LBI_EPISODES && counts.score == 0 && counts.lost > 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER, "the queue never empties, so its one loss episode has no "
                                          "end; ask for the loss ratio");
    lbi_result_init(result, LB_KIND_EXACT, LB_METHOD_CRUDE);
    lbi_result_set_value(result, counts.score / counts.base);
    if (plan->measure == LBI_EPISODES && counts.score > 0) {
        lbi_result_set_value(result, counts.base / counts.score);
        result->details[LB_DETAIL_CELLS_PER_EPISODE] = counts.lost / counts.score;
        result->details[LB_DETAIL_CELLS_PER_EPISODE_ERROR] = 0;
    }
    result->details[LB_DETAIL_SLOTS] = 2 * (double)plan->length;
    lbi_result_explain(
        result, "A deterministic replay of one period of %" PRId64 " slots, in its steady state.",
        plan->length);
    return LB_OK;
}

static void explain_multiplex(const lbi_replay_plan *plan, bool closed, lb_result *result) {
    result->method = LB_METHOD_CRUDE;
    lbi_result_explain(result, "Plain replay, with each copy at its own random offset.");
    if (closed)
        lbi_result_explain(result, "A pass is one period of %" PRId64 " slots in its steady state.",
                           plan->length);
    else
        lbi_result_explain(result, "A pass is %" PRId64 " slots after a warm-up of %" PRId64 ".",
                           plan->length, plan->warm_up);
}

/* A trace that never overflows says little about the traffic that it came from. */
static void warn_of_quiet_trace(const lbi_job *job, const lbi_monitor *empty, lb_result *result) {
    lbi_bucket rule = empty->rule;
    bool in_range = job->question.measure == LBI_TAIL
                        ? empty->level < lbi_bucket_top(rule)
                        : job->question.measure != LBI_MEAN && rule.limit != LBI_ENDLESS;
    for (size_t i = 0; in_range && result->log_value == -INFINITY && i < job->model->group_count;
         i++)
        if (job->model->groups[i].source->ops->type == LB_SOURCE_TRACE) {
            lbi_result_warn(result, LB_WARN_SMOOTH_TRACE,
                            "the trace of sources[%zu] never fills the queue that far, which holds "
                            "for this recording only; fit a source to it to see rarer events",
                            i);
            break;
        }
}

static lb_status plan_replay(const lbi_job *job, lbi_replay_plan *plan, lbi_estimator *e) {
    const lbi_lineup *lineup = &plan->lineup;
    lbi_monitor start = lbi_empty_monitor(job);
    double load = load_of(job, start.rule), reach;
    if (load > 1 + 1e-14) {
        int64_t grain = start.remainder ? 1 : lbi_bucket_grain(start.rule);
        start.content = lbi_bucket_top(start.rule) / grain * grain;
    }
    plan->measure = job->question.measure;
    plan->passes = 1;
    plan->starts[0] = plan->starts[1] = start;
    LBI_TRY(lbi_lineup_init(&plan->lineup, job));
    LBI_TRY(find_reach(job, plan, &reach));
    /* The service's cycle is one more period. If it shares no factor with the traffic's, one
     * pass meets every offset between them. */
    int64_t cycle = start.remainder + 1,
            common = (int64_t)lbi_gcd((uint64_t)lineup->period, (uint64_t)cycle);
    int64_t repeats = cycle / common;
    double period = (double)lineup->period * (double)repeats;
    bool closed = !lineup->sampler && (job->model->queue->increment == 1 || !lbi_saturates(load)) &&
                  (period <= 2 * (double)lineup->longest ||
                   period <= (cycle > 1 ? LONG_JOINT_PERIOD : LONG_PERIOD));
    plan->warm_up = plan->length = closed ? lineup->period * repeats : lineup->period;
    if (!closed)
        LBI_TRY(plan_warm_up(job, reach, plan));
    else if (lineup->strand_count <= 1 && lineup->strands->count <= 1 && common == 1)
        return replay_once(job, plan, &e->draft);
    double pass_work = lineup->slot_work * (double)(plan->warm_up + plan->length);
    if (lineup->strand_count > 1)
        plan->passes = (int64_t)lbi_min(ceil(lineup->start_work / pass_work * 2), MOST_PASSES);
    plan->replicates =
        (int64_t)ceil(BLOCK_WORK / (lineup->start_work + (double)plan->passes * pass_work));
    e->log_ceiling =
        plan->measure != LBI_MEAN ? 0 : lbi_log(((double)start.content + reach) / (double)cycle);
    explain_multiplex(plan, closed, &e->draft);
    return LB_OK;
}

lb_status lbi_prepare_replay(const lbi_job *job, void *context, lbi_estimator *estimator) {
    (void)context;
    const lb_model *model = job->model;
    LBI_TRY(lbi_monitor_check(model->queue, lbi_hot_capacity(model), job->question.level));
    lbi_monitor empty = lbi_empty_monitor(job);
    lbi_replay_plan *plan;
    bool zero;
    LBI_TRY(lbi_check_stable(job->model));
    LBI_TRY(is_zero(job, &empty, &zero));
    LBI_ALLOC(job->arena, plan, 1);
    if (zero)
        lbi_estimator_zero(estimator, "No offsets of these sources can bring that about.");
    else
        LBI_TRY(plan_replay(job, plan, estimator));
    if (job->question.measure != LBI_MEAN)
        lbi_warn_of_long_slots(job->model, job->question.measure == LBI_TAIL, job->question.level,
                               &estimator->draft);
    if (estimator->draft.kind == LB_KIND_EXACT)
        warn_of_quiet_trace(job, &empty, &estimator->draft);
    estimator->plan = plan;
    estimator->worker_new = lbi_player_new;
    estimator->run_block = lbi_player_run_block;
    estimator->outputs = job->question.measure == LBI_EPISODES ? 2 : 1;
    return LB_OK;
}
