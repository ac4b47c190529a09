#include "sim/witness/guide.h"

#include <string.h>

#define CUT 1e-18
#define MOST_WORK 4e6 /* For the futures of all sources. */

static double log_factorial(int64_t count) {
    double n = (double)count, product = 1;
    if (count > 16)
        return (n + 0.5) * lbi_log(n) - n + lbi_log(2 * LBI_PI) / 2 +
               (1 - (1 - 2 / (7 * n * n)) / (30 * n * n)) / (12 * n);
    for (int64_t k = 2; k <= count; k++)
        product *= (double)k;
    return count < 2 ? 0 : lbi_log(product);
}

static void weigh_moves(lbi_guide *g, double tilt) {
    const lbi_kernel *k = &g->kernel;
    double largest = -INFINITY;
    for (size_t phase = 0; phase < k->phases; phase++)
        largest = lbi_max(largest, k->row_log[phase]);
    for (size_t m = 0; m < k->count; m++) {
        double log_weight = lbi_log(k->moves[m].p) + k->row_log[k->moves[m].from];
        g->log_plain[m] = lbi_min(0, log_weight - tilt * (double)k->moves[m].cells);
        g->weights[m] = lbi_exp(lbi_max(log_weight - largest, -300));
    }
}

static void look_ahead(lbi_guide *g) {
    const lbi_kernel *k = &g->kernel;
    for (size_t phase = 0; phase < k->phases; phase++)
        g->futures[phase] = 1;
    for (double *row = g->futures + k->phases; row < g->futures + g->rows * k->phases;
         row += k->phases) {
        double largest = 0;
        for (size_t m = 0; m < k->count; m++) {
            row[k->moves[m].from] += g->weights[m] * (row - k->phases)[k->moves[m].to];
            largest = lbi_max(largest, row[k->moves[m].from]);
        }
        for (size_t phase = 0; phase < k->phases; phase++)
            row[phase] = lbi_max(row[phase] / largest, 1e-150); /* No phase becomes a dead end. */
    }
}

lb_status lbi_guide_init(lbi_guide *g, const lbi_job *job, const lbi_group *group, double tilt,
                         int64_t slots) {
    size_t phases = group->source->phases;
    g->group = group;
    LBI_TRY(lbi_source_kernel(group->source, tilt, LBI_FORWARD, CUT, job->arena, &g->kernel));
    size_t moves = g->kernel.count;
    g->rows = 2 + (size_t)lbi_min((double)slots,
                                  MOST_WORK / (double)moves / (double)job->model->group_count);
    LBI_ALLOC(job->arena, g->log_plain, 2 * moves);
    LBI_ALLOC(job->arena, g->rests, moves + phases + 1);
    LBI_ALLOC(job->arena, g->futures, g->rows * phases);
    LBI_ALLOC(job->arena, g->counts, 2 * phases);
    g->weights = g->log_plain + moves;
    g->next = g->counts + phases;
    weigh_moves(g, tilt);
    look_ahead(g);
    return lbi_job_poll(job);
}

static const double *future(const lbi_guide *g, int64_t slots_to_go) {
    size_t row = (uint64_t)slots_to_go < g->rows ? (size_t)slots_to_go : g->rows - 1;
    return g->futures + row * g->kernel.phases;
}

/* The share of `count` that goes to an outcome, given the weights from it on and after it. */
static int64_t draw_share(lbi_rng *rng, int64_t count, const double *rests) {
    return rests[1] == 0 ? count : count - lbi_rng_binomial(rng, count, rests[1] / rests[0]);
}

void lbi_guide_start(lbi_guide *g, int64_t slots_to_go, lbi_rng *rng) {
    const double *ahead = future(g, slots_to_go), *stationary = g->group->source->stationary;
    size_t phases = g->kernel.phases;
    g->rests[phases] = 0;
    for (size_t phase = phases; phase--;)
        g->rests[phase] = g->rests[phase + 1] + stationary[phase] * ahead[phase];
    int64_t left = g->group->count;
    for (size_t phase = 0; phase < phases; phase++)
        left -= g->counts[phase] = left ? draw_share(rng, left, g->rests + phase) : 0;
}

double lbi_guide_log_stationary(const lbi_guide *g) {
    double sum = log_factorial(g->group->count);
    for (size_t phase = 0; phase < g->kernel.phases; phase++)
        if (g->counts[phase])
            sum += (double)g->counts[phase] * lbi_log(g->group->source->stationary[phase]) -
                   log_factorial(g->counts[phase]);
    return sum;
}

static int64_t leave_phase(lbi_guide *g, size_t phase, const double *ahead, lbi_rng *rng,
                           double *log_probability) {
    const lbi_kernel *k = &g->kernel;
    size_t first = k->row_start[phase], end = k->row_start[phase + 1];
    int64_t left = g->counts[phase], cells = 0;
    g->rests[end] = 0;
    for (size_t m = end; m-- > first;)
        g->rests[m] = g->rests[m + 1] + g->weights[m] * ahead[k->moves[m].to];
    double log_orders = log_factorial(left);
    for (size_t m = first; left && m < end; m++) {
        int64_t share = draw_share(rng, left, g->rests + m);
        left -= share;
        cells += share * k->moves[m].cells;
        g->next[k->moves[m].to] += share;
        log_orders -= log_factorial(share);
        *log_probability += (double)share * g->log_plain[m];
    }
    *log_probability += log_orders;
    return cells;
}

int64_t lbi_guide_step(lbi_guide *g, int64_t slots_to_go, lbi_rng *rng, double *log_probability) {
    const double *ahead = future(g, slots_to_go);
    size_t phases = g->kernel.phases;
    int64_t cells = 0;
    memset(g->next, 0, phases * sizeof *g->next);
    for (size_t phase = 0; phase < phases; phase++)
        if (g->counts[phase])
            cells += leave_phase(g, phase, ahead, rng, log_probability);
    memcpy(g->counts, g->next, phases * sizeof *g->next);
    return cells;
}
