/* Plain simulation, in independent replicates.
 *
 * The phases start stationary, but the content cannot. So each replicate runs two queues on the
 * same traffic, from either end of the likely contents. Once they meet, the start is forgotten. The
 * warm-up is chosen so that they nearly always have; if not, their difference is reported. */
#include "numeric/solve.h"
#include "sim/single/single.h"
#include "source/rare_phase.h"
#include "source/sampler_parts.h"

enum {
    FEWEST_PILOTS = 16,
    MOST_PILOTS = 1024,
    MOST_PILOT_MOVES = 1 << 20, /* Some 10 ms. */
    MOVES_A_BLOCK = 200000,     /* About a millisecond. */
    LENGTH_PER_WARM_UP = 6,     /* A seventh of the time then goes to warming up. */
    FEWEST_MOVES = 256,         /* Of a replicate, so that its start costs little. */
    MOST_MOVES = 1 << 20        /* To which a replicate is lengthened to meet a rare phase. */
};
#define UNLIKELY_DEPTH 12.0 /* The second queue starts where the tail has fallen by e^-12. */

typedef struct {
    const lbi_sampler *sampler;
    lbi_measure measure;
    lbi_monitor starts[2]; /* The likelier first. */
    int64_t warm_up, length, replicates;
    /* Each worker is a copy of the plan with its own: */
    uint32_t *state;
    lbi_monitor monitors[2];
    double offered;
    int64_t moves, until_poll;
} runner;

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    runner *r;
    LBI_ALLOC(arena, r, 1);
    *r = *(const runner *)plan;
    LBI_ALLOC(arena, r->state, r->sampler->words);
    *out = r;
    return LB_OK;
}

static bool have_met(const runner *r) {
    return r->monitors[0].content == r->monitors[1].content &&
           r->monitors[0].is_lossy == r->monitors[1].is_lossy;
}

/* A hold and its move, in at most `most` slots, on the first `monitors` monitors; returns the
 * slots. */
static inline int64_t advance(runner *r, int monitors, int64_t most, lbi_rng *rng) {
    int64_t cells, hold = 0;
    r->moves++;
    if (r->sampler->holds) {
        hold = lbi_sampler_hold(r->sampler, 0, rng, r->state, &cells);
        int64_t longest = lbi_monitor_longest_hold(r->monitors, cells);
        most = most < longest ? most : longest;
        hold = hold < most ? hold : most;
        for (int k = 0; hold && k < monitors; k++)
            lbi_monitor_hold(&r->monitors[k], cells, hold);
        r->offered += (double)hold * (double)cells;
        r->until_poll -= longest < INT64_MAX ? hold : 0;
        if (hold == most) {
            lbi_rng_wind_clock(rng);
            return hold;
        }
    }
    cells = lbi_sampler_move(r->sampler, 0, rng, r->state);
    for (int k = 0; k < monitors; k++)
        lbi_monitor_step(&r->monitors[k], cells);
    r->offered += (double)cells;
    return hold + 1;
}

static void begin_replicate(runner *r, lbi_rng *rng) {
    lbi_sampler_start(r->sampler, 0, rng, r->state);
    int64_t cycle = r->starts->remainder + 1;
    int64_t place = cycle > 1 ? (int64_t)lbi_rng_below(rng, (uint64_t)cycle) : 0;
    for (int k = 0; k < 2; k++) {
        r->monitors[k] = r->starts[k];
        r->monitors[k].content += place;
    }
}

/* Counts afresh over `slots` slots; `*doubt` is how the two queues' counts differ. */
static bool run_stretch(runner *r, int64_t slots, lbi_block *block, double *doubt) {
    r->offered = 0;
    for (lbi_monitor *monitor = r->monitors; monitor < r->monitors + 2; monitor++)
        *monitor = (lbi_monitor){monitor->rule, monitor->level, monitor->content,
                                 .is_lossy = monitor->is_lossy, .remainder = monitor->remainder};
    block->slots += (double)slots;
    for (; slots > 0 && !have_met(r); slots -= advance(r, 2, slots, &block->rng))
        if (lbi_should_stop(&r->until_poll, r->sampler->words, block))
            return false;
    *doubt = fabs(lbi_monitor_score(r->monitors, r->measure) -
                  lbi_monitor_score(r->monitors + 1, r->measure));
    if (!have_met(r))
        return true;
    for (; slots > 0; slots -= advance(r, 1, slots, &block->rng))
        if (lbi_should_stop(&r->until_poll, r->sampler->words, block))
            return false;
    r->monitors[1] = r->monitors[0];
    return true;
}

static lb_status run_block(void *worker, lbi_block *block) {
    runner *r = worker;
    for (int64_t replicate = 0; replicate < r->replicates; replicate++) {
        double doubt = 0;
        begin_replicate(r, &block->rng);
        if (!run_stretch(r, r->warm_up, block, &doubt) || !run_stretch(r, r->length, block, &doubt))
            break;
        double score = lbi_monitor_score(r->monitors, r->measure);
        lbi_tally_add(block->tallies, score,
                      r->measure == LBI_LOSS ? r->offered : (double)r->length);
        lbi_tally_watch(block->tallies, score);
        block->tallies->sums[LBI_DOUBT] += doubt;
        if (r->measure == LBI_EPISODES) {
            lbi_tally_add(block->tallies + 1, r->monitors->lost, score);
            lbi_tally_watch(block->tallies + 1, r->monitors->lost);
        }
    }
    return LB_OK;
}

/* Under overload, the room left in the queue has a tail that falls at this function's root. */
static lb_status spare_service(void *context, double tilt, double *value) {
    const lb_model *model = context;
    lbi_bucket rule = lbi_monitor_of(model->queue, lbi_hot_capacity(model), 0).rule;
    *value = (double)rule.drain / (double)rule.increment;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double log_mgf;
        LBI_TRY(lbi_source_log_mgf(g->source, -tilt, &log_mgf));
        *value += (double)g->count * log_mgf / tilt;
    }
    return LB_OK;
}

/* How far from its usual end, empty or full, the content is likely to get. */
static lb_status likely_reach(const lb_model *model, lbi_bucket rule, double load, double *reach) {
    double decay = INFINITY, increment = (double)rule.increment, memory = 0;
    lb_status status = LB_ERR_NUMERIC;
    if (!lbi_saturates(load)) {
        status = lbi_decay_rate(model->groups, model->group_count, increment, (double)rule.drain,
                                &decay);
    } else if (load > 1 + 1e-12) {
        status = lbi_root_increasing(spare_service, (void *)model,
                                     1e-3 * increment / (double)rule.drain, 100, &decay);
        decay /= increment;
        for (size_t i = 0; i < model->group_count; i++)
            memory += (double)model->groups[i].source->phases * (double)rule.drain;
    }
    if (status == LB_ERR_NO_MEMORY)
        return status;
    bool known = status == LB_OK || status == LB_ERR_NO_ANSWER;
    *reach = known ? UNLIKELY_DEPTH / decay +
                         lbi_burst_work(model) * (double)model->queue->nodes->slots + memory +
                         increment
                   : INFINITY;
    return LB_OK;
}

/* Two contents meet only at 0 or if they differ by whole cells, so they are set that way. */
static lb_status set_starts(const lbi_job *job, runner *r, double *reach) {
    lbi_monitor empty = lbi_empty_monitor(job);
    lbi_bucket rule = empty.rule;
    double load = lbi_offered_rate(job->model) * (double)rule.increment / (double)rule.drain;
    int64_t top = lbi_bucket_top(rule) - empty.remainder;
    top -= top % (empty.remainder ? rule.increment : lbi_bucket_grain(rule));
    LBI_TRY(likely_reach(job->model, rule, load, reach));
    int64_t distance = *reach < (double)top ? (int64_t)*reach : top;
    distance -= distance % rule.increment;
    r->starts[0] = r->starts[1] = empty;
    r->starts[0].content = lbi_saturates(load) ? top : 0;
    r->starts[1].content = lbi_saturates(load) ? top - distance : distance;
    r->starts[lbi_saturates(load) ? 0 : 1].is_lossy = r->measure == LBI_EPISODES && top > 0;
    *reach = lbi_saturates(load) ? (double)top : lbi_min(*reach, (double)top);
    *reach = (*reach + (double)empty.remainder) / (double)(empty.remainder + 1);
    return LB_OK;
}

/* The slots until the two queues meet, or until `most_moves` have been made. */
static lb_status time_to_meet(const lbi_job *job, runner *r, int64_t most_moves, lbi_rng *rng,
                              int64_t *slots) {
    begin_replicate(r, rng);
    for (*slots = r->moves = 0;
         !have_met(r) && r->moves < most_moves && *slots < INT64_C(1) << 52;) {
        *slots += advance(r, 2, INT64_C(1) << 40, rng);
        if (r->moves % 4096 == 0 || r->until_poll < -(1 << 20)) {
            r->moves -= r->until_poll / 16;
            r->until_poll = 0;
            LBI_TRY(lbi_job_poll(job));
        }
    }
    return LB_OK;
}

/* Cheap pilots are repeated more often, to meet the rare phases in which the queues are slow. */
static lb_status set_lengths(const lbi_job *job, runner *plan) {
    void *worker;
    LBI_TRY(worker_new(plan, job->arena, &worker));
    runner *r = worker;
    lbi_rng rng;
    lbi_rng_seed(&rng, job->sim->seed, LBI_PILOT_STREAM);
    int64_t longest = 8, spent = 0,
            most_moves = MOST_PILOT_MOVES / (int64_t)(1 + r->sampler->words / 4);
    for (int pilot = 0;
         pilot < (spent < most_moves / 16 ? MOST_PILOTS : FEWEST_PILOTS) && r->moves < most_moves;
         pilot++) {
        int64_t slots;
        LBI_TRY(time_to_meet(job, r, most_moves, &rng, &slots));
        longest = slots > longest ? slots : longest;
        spent += r->moves;
    }
    bool have_all_met = r->moves < most_moves;
    /* Constant traffic has no holds, and takes a move for each slot. */
    double activity = r->sampler->activity > 0 ? lbi_max(r->sampler->activity, 1e-12) : 1;
    int64_t period = plan->starts->remainder
                         ? 1
                         : plan->starts->rule.increment / lbi_bucket_grain(plan->starts->rule);
    plan->warm_up = have_all_met ? 2 * longest : longest;
    double length = lbi_max((have_all_met ? LENGTH_PER_WARM_UP : 1) * (double)plan->warm_up,
                            FEWEST_MOVES / activity);
    double needed;
    size_t group;
    LBI_TRY(lbi_time_to_meet_phases(job->model->groups, job->model->group_count, LBI_FEWEST_RUNS,
                                    &needed, &group));
    needed /= LBI_FEWEST_RUNS;
    plan->length = (int64_t)(needed * activity < MOST_MOVES ? lbi_max(length, needed + 1) : length);
    plan->length += period - 1 - (plan->length - 1) % period;
    plan->replicates = (int64_t)ceil(MOVES_A_BLOCK /
                                     ((double)plan->length * activity * (double)r->sampler->words));
    return LB_OK;
}

lb_status lbi_prepare_plain(const lbi_job *job, lbi_estimator *e) {
    const lb_model *model = job->model;
    runner *plan;
    double reach = 0;
    LBI_ALLOC(job->arena, plan, 1);
    plan->measure = job->question.measure;
    LBI_TRY(lbi_sampler_new(model->groups, model->group_count, &(lbi_law){NULL, LBI_FORWARD}, 1,
                            LBI_TOTALS, job->arena, &plan->sampler));
    LBI_TRY(set_starts(job, plan, &reach));
    LBI_TRY(set_lengths(job, plan));
    e->plan = plan;
    e->worker_new = worker_new;
    e->run_block = run_block;
    e->outputs = plan->measure == LBI_EPISODES ? 2 : 1;
    e->log_ceiling = plan->measure == LBI_MEAN ? lbi_log(reach) : 0;
    e->draft.method = LB_METHOD_CRUDE;
    lbi_result_explain(&e->draft,
                       "Plain simulation, in replicates of %" PRId64
                       " slots after a warm-up of %" PRId64 ".",
                       plan->length, plan->warm_up);
    return lbi_warn_of_rare_phase(model->groups, model->group_count, LBI_FEWEST_RUNS,
                                  LBI_FEWEST_RUNS * (double)plan->length, &e->draft);
}
