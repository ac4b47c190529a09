/* Chooses a walker for a passage, and turns its hits into replicates. */
#include "sim/single/busy_period.h"
#include "sim/single/single.h"
#include "sim/single/skip_law.h"
#include "sim/single/walk_lanes.h"
#include "sim/single/walk_skip.h"
#include "source/sampler_parts.h"

/* The burden is about the logarithm of the paths that the twist by the decay rate needs for each
 * one of a mixture. It is used up to LIGHT in any case, and up to BEARABLE if its walks are fast.
 * Past UNBEARABLE no run would meet the weights that matter. The limits come from the random
 * studies of tests/bench. */
#define LIGHT 3.0
#define BEARABLE 5.0
#define UNBEARABLE 9.0
#define SKEW_PER_HEAVINESS 2.75 /* Lognormal weights have 3; rare spikes have more. */
#define LEAST_EFFECTIVE_SIZE 500.0
#define PROLONGING_SKEW 10.0 /* From here, unseen weights decide how long a run takes. */
#define COMMON (-3.0)        /* A log chance from which plain simulation beats cycles. */

/* Rough nanoseconds, to choose between walkers. */
#define CHANGE_COST 35.0      /* A change of phase in a skipping walk, */
#define THINNED_COST 120.0    /* and under a horizon, with the candidates that come to nothing. */
#define STEP_COST 25.0        /* One of its steps near the floor or the barrier, */
#define MOST_STEPS 200.0      /* of which it takes about so many. */
#define COUNT_COST 10.0       /* A move of one word of a scalar walk. */
#define OFFSET_COST 30.0      /* For each slot of a period, the starts of a walk. */
#define MIXTURE_VARIANCE 10.0 /* Of a mixture's walk, over that of one under a fitting twist. */

typedef struct {
    lbi_measure measure;
    bool in_cycles;
    size_t barrier_count;
    double log_unit; /* Of the weights at the first barrier. */
    lbi_walker walker;
    lbi_climber climber; /* Without a plan, unless the walker has one. */
    lbi_busy_period cycle;
    bool skips;
    void *own; /* Each worker is a copy of the plan with its own. */
} scorer;

static lb_status worker_new(const void *plan, lbi_arena *arena, void **out) {
    scorer *s;
    LBI_ALLOC(arena, s, 1);
    *s = *(const scorer *)plan;
    *out = s;
    if (s->in_cycles)
        LBI_TRY(lbi_busy_period_own(&s->cycle, arena));
    return s->walker.worker_new(s->walker.plan, arena, &s->own);
}

static void add(lbi_tally *tally, double ratio, double count, double d) {
    lbi_tally_add(tally, ratio * count, d);
    lbi_tally_watch(tally, ratio * count);
    tally->sums[LBI_RATIOS] += count > 0 ? ratio : 0;
}

static bool take(void *context, lbi_block *block, const lbi_hit *hit) {
    scorer *s = context;
    double ratio = lbi_exp(hit->log_weight - s->log_unit);
    double lowerings = hit->log_lowerings ? lbi_exp(hit->log_lowerings) : 1;
    if (!s->in_cycles) {
        add(block->tallies, ratio, lowerings, 1);
        return true;
    }
    lbi_monitor monitor;
    if (!lbi_busy_period_finish(&s->cycle, hit, block, &monitor))
        return false;
    add(block->tallies, ratio, lowerings * lbi_monitor_score(&monitor, s->measure), 1);
    if (s->measure == LBI_EPISODES)
        add(block->tallies + 1, ratio, lowerings * monitor.lost,
            ratio * lowerings * monitor.episodes);
    return true;
}

static lb_status run_block(void *worker, lbi_block *block) {
    scorer *s = worker;
    lbi_busy_period_seed(&s->cycle, block);
    s->walker.run_walks(s->own, block, (lbi_hit_sink){take, s, s->log_unit});
    for (size_t k = 0; k < s->barrier_count; k++)
        lbi_tally_add_zeros(&block->tallies[k],
                            (double)s->walker.walks - block->tallies[k].sums[LBI_N]);
    return LB_OK;
}

static double burden(const lbi_forecast *f) {
    return lbi_max(f->heaviness + 2 * f->slack, (f->skew + 3 * f->slack) / SKEW_PER_HEAVINESS);
}

static lb_status uniform_tilts(const lbi_job *job, double tilt, const double **out) {
    double *tilts;
    LBI_ALLOC(job->arena, tilts, job->model->group_count);
    for (size_t i = 0; i < job->model->group_count; i++)
        tilts[i] = tilt;
    *out = tilts;
    return LB_OK;
}

static lb_status make_sampler(const lbi_job *job, const lbi_passage *p, lbi_sampling sampling,
                              scorer *s) {
    const double *tilts;
    LBI_TRY(uniform_tilts(job, p->decay * (double)p->increment, &tilts));
    const lbi_law laws[] = {[LBI_TWISTED] = {tilts, p->direction},
                            [LBI_PLAIN] = {NULL, LBI_FORWARD},
                            [LBI_PLAIN_BACK] = {NULL, LBI_REVERSED},
                            [LBI_TWISTED_BACK] = {tilts, LBI_REVERSED}};
    return lbi_sampler_new(p->groups, p->group_count, laws, s->in_cycles ? LBI_CYCLE_LAWS : 1,
                           sampling, job->arena, &s->cycle.sampler);
}

/* Lanes do not remember a cycle's place in the service's cycle. */
static bool runs_in_lanes(const scorer *s) {
    return lbi_fits_lanes(s->cycle.sampler) && !(s->in_cycles && s->cycle.empty.remainder);
}

static const char *why_mixture(const lbi_forecast *f) {
    if (!(f->passage->decay > 0))
        return "There is no decay rate";
    return burden(f) > LIGHT ? "The twist by the decay rate would have heavy weights here"
                             : "The twist by the decay rate would be slow here";
}

static lb_status use_mixture(const lbi_job *job, const lbi_forecast *f, const lbi_mixture *mixture,
                             scorer *s, lbi_estimator *e) {
    e->norm_order = INFINITY;
    e->log_norm = mixture->log_largest;
    lbi_result_explain(&e->draft,
                       "%s, so the tilt is a mixture over %zu horizons, around %" PRId64 " slots.",
                       why_mixture(f), mixture->count, f->best.slots);
    if (s->in_cycles)
        LBI_TRY(make_sampler(job, f->passage, LBI_COUNTS, s));
    return uniform_tilts(job, f->best.tilt, &e->tilts);
}

/* Of a walk that reaches the barrier. */
static double skipping_cost(const lbi_forecast *f, lbi_activity a, double change_cost) {
    double slots = (double)f->best.slots;
    return slots * a.candidates * change_cost + lbi_min(slots, MOST_STEPS) * STEP_COST +
           a.periods * OFFSET_COST;
}

static lb_status try_mixture(const lbi_job *job, lbi_forecast *f, scorer *s, lbi_estimator *e) {
    lbi_mixture *mixture;
    lbi_activity a;
    LBI_ALLOC(job->arena, mixture, 1);
    LBI_TRY(lbi_skip_activity(f->passage, true, &a));
    double skipping = skipping_cost(f, a, THINNED_COST);
    if (skipping > (double)f->best.slots * lbi_min(a.moves, 1) * a.phases * 2 * COUNT_COST)
        LBI_TRY(lbi_mixture_init(mixture, f));
    if (mixture->count) {
        s->walker = lbi_walker_of_mixture(mixture);
    } else if (isfinite(skipping)) {
        LBI_TRY(lbi_mixture_place(mixture, f));
        s->skips = mixture->count > 0;
        if (s->skips)
            LBI_TRY(lbi_walker_skipping(job, f->passage, mixture, a.sparse, skipping, &s->walker,
                                        NULL));
    }
    return mixture->count ? use_mixture(job, f, mixture, s, e) : LB_OK;
}

/* The quickest walker under the twist by the decay rate; none if only the scalar one would do and
 * a mixture may do better. */
static lb_status find_twisted_walker(const lbi_job *job, const lbi_forecast *f, bool is_last_resort,
                                     scorer *s) {
    const lbi_passage *p = f->passage;
    double slots = (double)f->best.slots;
    lbi_activity a;
    LBI_TRY(lbi_skip_activity(p, false, &a));
    if (!s->cycle.sampler)
        LBI_TRY(make_sampler(job, p, LBI_TOTALS, s));
    const lbi_sampler *sampler = s->cycle.sampler;
    double skipping = skipping_cost(f, a, CHANGE_COST);
    double stepping =
        slots * (runs_in_lanes(s) ? lbi_lanes_nanoseconds(sampler)
                                  : sampler->activity * (double)sampler->words * COUNT_COST);
    /* A descent that cannot skip goes by counts, where the other walkers' may go by tables. */
    if (s->in_cycles && sampler->table_count &&
        !(s->cycle.counts_losses && lbi_busy_period_is_deep(p)))
        skipping += slots * lbi_min(a.moves, 1) * a.phases * COUNT_COST / 2;
    if (skipping < stepping) {
        if (s->in_cycles)
            LBI_TRY(make_sampler(job, p, LBI_COUNTS, s));
        s->skips = true;
        return lbi_walker_skipping(job, p, NULL, a.sparse, skipping, &s->walker, &s->climber);
    }
    if (runs_in_lanes(s))
        return lbi_walker_in_lanes(job, p, sampler, slots, &s->walker,
                                   s->barrier_count > 1 ? &(lbi_climber){0} : &s->climber);
    /* Periodic sources can be skipped under a mixture alone. */
    LBI_TRY(lbi_skip_activity(p, true, &a));
    bool is_beaten =
        a.periods > 0 && MIXTURE_VARIANCE * skipping_cost(f, a, THINNED_COST) < stepping;
    if (s->barrier_count > 1 || (!is_last_resort && (burden(f) > LIGHT || is_beaten)))
        return LB_OK;
    return lbi_walker_scalar(job, p, sampler, slots, &s->walker);
}

static lb_status try_decay_rate(const lbi_job *job, const lbi_forecast *f, bool is_last_resort,
                                scorer *s, lbi_estimator *e) {
    const lbi_passage *p = f->passage;
    LBI_TRY(find_twisted_walker(job, f, is_last_resort, s));
    if (!s->walker.plan)
        return LB_OK;
    /* Heavy weights are also rare: a short run would miss them and claim too small an error. */
    e->least_effective_size = LEAST_EFFECTIVE_SIZE;
    e->norm_order = 3;
    e->log_norm = f->skew / 3;
    if (burden(f) > UNBEARABLE)
        lbi_result_warn(
            &e->draft, LB_WARN_TILT,
            "the twist may miss the likeliest paths, as its weights can vary by a factor "
            "of 1e%.0f and a mixture of tilts would be too large; the value may be far "
            "too low; check it with a smaller queue, or use the exact method",
            burden(f) / LBI_LN10);
    return uniform_tilts(job, p->decay * (double)p->increment, &e->tilts);
}

/* Leaves the scorer without a walker if none suits. */
static lb_status choose_walker(const lbi_job *job, lbi_forecast *f, scorer *s, lbi_estimator *e) {
    if (burden(f) <= BEARABLE)
        LBI_TRY(try_decay_rate(job, f, false, s, e));
    if (!s->walker.plan && s->barrier_count == 1)
        LBI_TRY(try_mixture(job, f, s, e));
    if (!s->walker.plan && s->barrier_count == 1 && f->passage->decay > 0)
        LBI_TRY(try_decay_rate(job, f, true, s, e));
    return LB_OK;
}

static lb_status set_scales(const lbi_job *job, const lbi_forecast *f, scorer *s,
                            lbi_estimator *e) {
    const lbi_passage *p = f->passage;
    double *scales,
        log_offered = s->measure == LBI_LOSS ? lbi_log(lbi_offered_rate(job->model)) : 0;
    log_offered += lbi_log((double)s->cycle.empty.remainder + 1);
    LBI_ALLOC(job->arena, scales, p->barrier_count + 1);
    s->log_unit = f->best.log_chance + p->decay * (double)(f->barrier - p->barriers[0]);
    for (size_t k = 0; k < p->barrier_count; k++)
        scales[k] =
            s->log_unit - p->decay * (double)(p->barriers[k] - p->barriers[0]) - log_offered;
    e->log_scales = scales;
    e->outputs = s->measure == LBI_EPISODES ? 2 : p->barrier_count;
    return LB_OK;
}

static lb_status needs_runs_alone(void) {
    return LBI_FAIL(LB_ERR_UNSUPPORTED, "no one twist suits every point; run each alone");
}

static bool is_whole_mean(const lbi_job *job) {
    return job->question.measure == LBI_MEAN && job->question.level == 0;
}

/* The forecast at the last barrier, with the worst weights of the first, middle and last. */
static lb_status forecast_all(const lbi_job *job, const lbi_passage *p, lbi_forecast *f) {
    /* The walks of a whole mean are lowered by about 1 / decay, far more than its barrier. */
    double lowering = is_whole_mean(job) ? 1 / p->decay : 0;
    LBI_TRY(lbi_forecast_init(f, job, p, p->barriers[p->barrier_count - 1] + (int64_t)lowering));
    for (size_t half = 0; p->barrier_count > 1 && half < 2; half++) {
        lbi_forecast lower;
        LBI_TRY(lbi_forecast_init(&lower, job, p, p->barriers[half * p->barrier_count / 2]));
        /* One point's weights would keep all the others running. */
        if (!half && lower.skew > lbi_max(PROLONGING_SKEW, f->skew + 1))
            return needs_runs_alone();
        f->heaviness = lbi_max(f->heaviness, lower.heaviness);
        f->skew = lbi_max(f->skew, lower.skew);
        f->slack = lbi_max(f->slack, lower.slack);
    }
    return LB_OK;
}

static lb_status fall_back(const lbi_job *job, const scorer *s, const char *why, lbi_estimator *e) {
    if (s->barrier_count > 1)
        return needs_runs_alone();
    e->draft.explanation[0] = '\0';
    lbi_result_explain(&e->draft, "%s", why);
    return lbi_prepare_plain(job, e);
}

lb_status lbi_prepare_twisted(const lbi_job *job, const lbi_passage *passage,
                              const lbi_monitor *empty, lbi_estimator *e) {
    bool in_cycles = passage->direction == LBI_FORWARD;
    scorer *s;
    lbi_forecast forecast;
    LBI_ALLOC(job->arena, s, 1);
    *s = (scorer){job->question.measure, in_cycles, passage->barrier_count,
                  .cycle = {passage, .empty = *empty,
                            .counts_losses = job->question.measure != LBI_TAIL,
                            .burst = lbi_burst_work(job->model) * (double)(empty->remainder + 1)}};
    LBI_TRY(forecast_all(job, passage, &forecast));
    if (is_whole_mean(job)
            ? burden(&forecast) > BEARABLE
            : (in_cycles || s->measure == LBI_MEAN) && forecast.best.log_chance > COMMON)
        return fall_back(job, s, "The event is common, so a twist would not help.", e);
    lbi_result_explain(&e->draft, "Importance sampling %s.",
                       in_cycles ? "on independent cycles" : "of the reversed walk");
    if (isfinite(forecast.best.log_chance))
        LBI_TRY(choose_walker(job, &forecast, s, e));
    if (!s->walker.plan)
        return fall_back(job, s, "No twist was found for this traffic.", e);
    if (s->skips && in_cycles)
        LBI_TRY(lbi_busy_period_use_skips(&s->cycle, job));
    if (s->skips)
        lbi_result_explain(&e->draft, "The walk skips from one change of phase to the next.");
    LBI_TRY(set_scales(job, &forecast, s, e));
    if (s->climber.plan && !in_cycles)
        LBI_TRY(lbi_prepare_splitting(job, passage, s->climber, s->log_unit, e));
    if (e->plan)
        return LB_OK;
    if (s->skips && s->barrier_count > 1)
        return needs_runs_alone();
    e->plan = s;
    e->worker_new = worker_new;
    e->run_block = run_block;
    return LB_OK;
}
