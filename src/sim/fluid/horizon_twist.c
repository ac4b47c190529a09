/* The twist by horizons. A path draws a horizon, follows its importance functions, and counts if it
 * crosses the level by then. The horizons that could have made a path share it by the balance
 * heuristic (Veach and Guibas, 1995). Those shares come from the tables and sum to 1 whatever their
 * errors, while the path's own likelihood ratio is exact; so the tables' errors add no bias. */
#include "sim/fluid/mixture.h"

enum { PILOT_PATHS = 32 }; /* They give the misfit below to about a quarter. */
#define SOUND_MISFIT 4.0   /* The variance of a path's log likelihood ratio about the tables'. */

typedef struct {
    const lbi_fluid_horizon *horizon;
    size_t steps;
    double lead, log_ratio;
    bool crossed;
} path;

static void steer(lbi_fluid_walk *walk, const lbi_importance_table *table, size_t steps_left) {
    const lbi_fluid_mixture *x = walk->plan;
    size_t before = x->row_of[steps_left], after = x->row_of[steps_left - (steps_left > 0)];
    for (size_t g = 0; g < walk->traffic->count; g++) {
        size_t length = table->grids[g].cells + 1;
        walk->importance[g] = (lbi_importance_step){
            &table->grids[g], table->rows[g] + before * length, table->rows[g] + after * length};
    }
}

static path start(lbi_fluid_walk *walk, lbi_rng *rng) {
    const lbi_fluid_mixture *x = walk->plan;
    const lbi_fluid_horizon *horizon = &x->horizons[lbi_draw_index(x->cumulative, x->count, rng)];
    steer(walk, horizon->table, horizon->steps);
    return (path){horizon, .log_ratio = lbi_fluid_walk_start(walk, rng)};
}

static bool has_ended(const path *p) {
    return p->crossed || p->steps == p->horizon->steps;
}

/* Goes on until the path ends or a poll is due. */
static lb_status advance(lbi_fluid_walk *walk, path *p, lbi_rng *rng) {
    const lbi_fluid_mixture *x = walk->plan;
    do {
        steer(walk, p->horizon->table, p->horizon->steps - p->steps++);
        LBI_TRY(lbi_fluid_walk_step(walk, x->step, rng));
        p->crossed = isfinite(lbi_fluid_walk_crossing(walk, x->task->level, false, &p->lead));
        p->log_ratio += lbi_fluid_walk_log_ratio(walk, x->step);
    } while (!has_ended(p) && walk->work < walk->next_poll);
    return LB_OK;
}

/* How much likelier a horizon makes the path so far, by the tables, but for the importance
 * functions' values. */
static double log_favour(const lbi_fluid_horizon *h, const path *p) {
    return h->table->tilt * p->lead + h->table->log_mgfs[h->steps - p->steps] -
           h->table->log_mgfs[h->steps];
}

static double log_importance(lbi_fluid_walk *walk, const lbi_fluid_horizon *h, const path *p) {
    steer(walk, h->table, h->steps - p->steps);
    walk->work += (double)walk->traffic->count + (double)walk->traffic->regulators / 8;
    return lbi_fluid_walk_log_importance(walk);
}

/* It would be 0 if the tables were exact. */
static double misfit(lbi_fluid_walk *walk, const path *p) {
    return p->log_ratio + log_favour(p->horizon, p) + log_importance(walk, p->horizon, p);
}

/* The log of how much likelier the whole mixture makes the path. NaN if the block is abandoned. */
static double log_mixture(lbi_fluid_walk *walk, const path *p, lbi_block *block) {
    const lbi_fluid_mixture *x = walk->plan;
    size_t first = p->steps > x->horizons->steps ? p->steps - x->horizons->steps : 0;
    double top = -INFINITY, sum = 0, importance = 0;
    for (const lbi_fluid_horizon *h = x->horizons + first; h < x->horizons + x->count; h++) {
        size_t left = h->steps - p->steps;
        if (h == x->horizons + first || h->table != h[-1].table ||
            x->row_of[left] != x->row_of[left - 1])
            importance = log_importance(walk, h, p);
        double term = h->log_share + log_favour(h, p) + importance;
        if (term > top) {
            sum = sum * lbi_exp(top - term) + 1;
            top = term;
        } else if (term > top - 30) {
            sum += lbi_exp(term - top);
        }
        walk->work += 0.25;
        if (lbi_fluid_walk_poll_due(walk) && lbi_block_abandoned(block))
            return NAN;
    }
    return top + lbi_log(sum);
}

static lb_status run_block(void *worker, lbi_block *block) {
    lbi_fluid_walk *walk = worker;
    const lbi_fluid_mixture *x = walk->plan;
    for (walk->work = walk->next_poll = 0; walk->work < LBI_FLUID_BLOCK_WORK;) {
        path p = start(walk, &block->rng);
        while (!has_ended(&p)) {
            LBI_TRY(advance(walk, &p, &block->rng));
            if (lbi_fluid_walk_poll_due(walk) && lbi_block_abandoned(block))
                return LB_OK;
        }
        block->slots += (double)p.steps * x->step;
        double log_weight = p.crossed ? misfit(walk, &p) : -INFINITY;
        log_weight -= p.crossed ? log_mixture(walk, &p, block) + x->log_bound : 0;
        if (isnan(log_weight))
            return LB_OK;
        lbi_fluid_tally(block->tallies, log_weight);
    }
    return LB_OK;
}

static lb_status worker_new(const void *context, lbi_arena *arena, void **worker) {
    const lbi_fluid_mixture *x = context;
    lbi_fluid_walk *walk;
    LBI_TRY(lbi_fluid_walk_new(&x->task->traffic, x, x->cells, arena, &walk));
    *worker = walk;
    return LB_OK;
}

static lb_status measure_misfit(lbi_fluid_walk *walk, double *variance) {
    const lbi_fluid_mixture *x = walk->plan;
    lbi_rng rng;
    lbi_rng_seed(&rng, 0, LBI_PILOT_STREAM);
    double sum = 0, squares = 0;
    for (int i = 0; i < PILOT_PATHS; i++) {
        path p = start(walk, &rng);
        while (!has_ended(&p)) {
            LBI_TRY(advance(walk, &p, &rng));
            LBI_TRY(lbi_fluid_walk_poll_due(walk) ? lbi_job_poll(x->task->job) : LB_OK);
        }
        double error = misfit(walk, &p);
        sum += error;
        squares += error * error;
    }
    *variance = (squares - sum * sum / PILOT_PATHS) / (PILOT_PATHS - 1);
    return LB_OK;
}

lb_status lbi_prepare_fluid_horizons(const lbi_fluid_task *task, lbi_estimator *estimator) {
    lbi_fluid_mixture *x;
    void *pilot;
    double variance = 0;
    LBI_ALLOC(task->job->arena, x, 1);
    LBI_TRY(lbi_fluid_mixture_init(x, task));
    LBI_TRY(worker_new(x, task->job->arena, &pilot));
    lb_status status = measure_misfit(pilot, &variance);
    lbi_fluid_walk_end(pilot);
    LBI_TRY(status);
    if (!(variance <= SOUND_MISFIT))
        lbi_result_warn(&estimator->draft, LB_WARN_TILT,
                        "the twist fits these sources poorly, so the value may be too low and its "
                        "interval too narrow; compare with plain simulation at a lower level");
    estimator->plan = x;
    estimator->worker_new = worker_new;
    estimator->run_block = run_block;
    estimator->log_scales = &x->log_bound;
    lbi_result_explain(&estimator->draft,
                       "Ran the fluid sources backwards in time under a mixture of twists, tilted "
                       "at overflow within times from %.3g to %.3g.",
                       (double)x->horizons->steps * x->step,
                       (double)x->horizons[x->count - 1].steps * x->step);
    LBI_TRY(lbi_fluid_report_tilt(task->job, x->tilt, estimator));
    if (x->is_sudden)
        estimator->least_effective_size = LBI_SUDDEN_EFFECTIVE_SIZE;
    return LB_OK;
}
