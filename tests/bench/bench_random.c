/* The simulator against the exact solver, on random single queues. It fails past the limits of
 * gate.h.
 *
 * Usage: bench_random [tame|wild|rhythm|modern|fluid [MODELS [FIRST SEED]]]
 * Wild sources switch on time scales up to 1e6 slots. Rhythm favours spaced and constant streams.
 * Modern has bursts and buffers of up to 1e6 cells, crowds of slow sources, fast senders and slow
 * ports. Every warned or far answer is listed, with its model. All budgets are of work and not of
 * time, so that the counts repeat. */
#include "bench.h"
#include "exact/answer.h"
#include "gate.h"
#include "support/models.h"

#include <gsl/gsl_rng.h>
#include <leakybucket/leakybucket.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#define LONGEST_EPISODE 10000 /* Cells. Unless the loss is rare, its episode goes slot by slot. */
#define DEAREST_SOLUTION 0.2  /* Seconds, by the solver's count of its operations. */
#define MOST_BLOCKS 1500      /* A second or two. */
#define LONGEST_PLAIN_BLOCK 1.5e7 /* Slots. */
#define NO_HURRY 600              /* Seconds. */
#define SAY(t, ...)                                                                                \
    snprintf((t)->text + strlen((t)->text), sizeof(t)->text - strlen((t)->text), __VA_ARGS__)

typedef enum { TAME, WILD, RHYTHM, MODERN, FLUID, FAMILIES } family;
typedef enum { LOSS, TAIL, EPISODES, MEAN } measure;

typedef struct {
    gsl_rng *rng;
    family family;
    char text[512];
    measure measure;
    double level;
} trial;

static int64_t between(trial *t, int64_t low, int64_t high) {
    return low + (int64_t)gsl_rng_uniform_int(t->rng, (unsigned long)(high - low + 1));
}

/* Uniform in the logarithm, from `least` to 1. */
static double chance(trial *t, double least) {
    return pow(least, gsl_rng_uniform(t->rng));
}

static lb_source *random_source(trial *t) {
    double p_on = chance(t, t->family == WILD ? 1e-6 : 3e-3),
           p_off = chance(t, t->family == WILD ? 3e-3 : 0.02);
    double p_cell = between(t, 0, 2) ? chance(t, 0.05) : 1;
    int64_t spacing = between(t, 2, t->family == RHYTHM ? 9 : 4);
    switch (t->family == RHYTHM && between(t, 0, 2) ? between(t, 0, 1) : between(t, 1, 6)) {
    case 0:
        SAY(t, "bidit(1, 0, %.17g, %d)", p_cell, (int)spacing);
        return bidit(1, 0, p_cell, spacing);
    case 1:
        SAY(t, "bidit(%.17g, %.17g, %.17g, %d)", p_on, p_off, p_cell, (int)spacing);
        return bidit(p_on, p_off, p_cell, spacing);
    case 2: SAY(t, "bernoulli(%.17g)", p_off); return bernoulli(p_off);
    case 3: SAY(t, "poisson(%.17g)", p_off); return poisson(p_off);
    default:
        SAY(t, "onoff(%.17g, %.17g, %.17g)", p_on, p_off, p_cell);
        return onoff(p_on, p_off, p_cell);
    }
}

static void choose_question(trial *t, double size) {
    static const measure measures[] = {TAIL, EPISODES, MEAN, LOSS, LOSS, LOSS};
    static const char *const names[] = {"loss", "tail", "episodes", "mean"};
    t->measure = measures[between(t, 0, 5)];
    if (t->family == FLUID && t->measure != MEAN)
        t->measure = TAIL;
    if (t->family == MODERN && t->measure == EPISODES && size > LONGEST_EPISODE)
        t->measure = LOSS;
    t->level = floor(size * gsl_rng_uniform(t->rng));
    SAY(t, "%s at %g", names[t->measure], t->level);
}

/* A few sources with long bursts, or a crowd of thin ones, at a load from 0.2 to 0.9. */
static lb_model *modern_model(trial *t) {
    bool crowd = between(t, 0, 3) == 0;
    double burst = crowd ? 3 / chance(t, 0.03) : 30 / chance(t, 1e-3);
    int64_t size = (int64_t)(crowd ? 10 / chance(t, 0.1) : burst / chance(t, 0.03));
    int64_t slots = crowd || between(t, 0, 2) ? 1 : between(t, 2, 3),
            cells = slots > 1 ? between(t, 1, 4) : 1;
    int64_t groups = crowd || slots > 1 ? 1 : between(t, 1, 2);
    double rate = (0.2 + 0.7 * gsl_rng_uniform(t->rng)) * (double)cells / (double)(slots * groups);
    choose_question(t, (double)size);
    SAY(t, ", buffer(%d, %d/%d)", (int)size, (int)cells, (int)slots);
    lb_queue *queue;
    must(lb_queue_new_buffer_ratio(&queue, size, cells, slots));
    lb_model *model = NULL;
    for (int64_t group = 0; group < groups; group++) {
        int64_t count = crowd ? between(t, 30, 300) : between(t, 2, groups > 1 ? 4 : 8);
        double on = (crowd ? 12 / (double)count : 0.5) * chance(t, 0.1),
               p_cell = rate / (double)count / on;
        double p_off = fmin(p_cell / burst / chance(t, group ? 0.1 : 1), 0.5),
               p_on = p_off * on / (1 - on);
        SAY(t, ", %d onoff(%.17g, %.17g, %.17g)", (int)count, p_on, p_off, p_cell);
        lb_source *source = onoff(p_on, p_off, p_cell);
        model = model ? with(model, source, count) : model_of(queue, source, count);
    }
    return model;
}

static lb_model *fluid_model(trial *t) {
    int64_t count = (int64_t)(2 / chance(t, 0.01));
    double on_rate = chance(t, 0.02), mean = (double)count * on_rate / (1 + on_rate);
    double service = mean / (0.3 + 0.6 * gsl_rng_uniform(t->rng));
    choose_question(t, 1 / chance(t, 0.02));
    SAY(t, ", fluid(%.17g), %d fluid(%.17g, 1, 1)", service, (int)count, on_rate);
    lb_queue *queue;
    lb_source *source;
    must(lb_queue_new_fluid(&queue, service));
    must(lb_source_new_fluid(&source, on_rate, 1, 1));
    return model_of(queue, source, count);
}

static lb_model *random_model(trial *t) {
    if (t->family == MODERN)
        return modern_model(t);
    if (t->family == FLUID)
        return fluid_model(t);
    int64_t size = (int64_t)(2 / chance(t, 0.01)), service = between(t, 1, 3);
    int64_t increment = between(t, 0, 2) ? 1 : between(t, 2, 5);
    choose_question(t, (double)size);
    SAY(t, ", bucket(%d, %d, %d)", (int)size, (int)increment, (int)service);
    lb_model *model = NULL;
    for (int64_t groups = between(t, 1, 3); groups > 0; groups--) {
        int64_t count = between(t, 1, between(t, 0, 3) ? 4 : 30);
        SAY(t, ", %d ", (int)count);
        lb_source *source = random_source(t);
        model = model ? with(model, source, count)
                      : model_of(bucket(size, increment, service), source, count);
    }
    return model;
}

static lb_result *ask(lb_solver *solver, lb_method method, const lb_model *model, const trial *t) {
    lb_result *result = NULL;
    must(lb_solver_set_method(solver, method));
    switch (t->measure) {
    case LOSS: lb_solver_loss(solver, model, &result); break;
    case TAIL: lb_solver_tail(solver, model, t->level, &result); break;
    case MEAN: lb_solver_mean(solver, model, &result); break;
    default: lb_solver_episodes(solver, model, &result);
    }
    return result;
}

static void judge(gate *g, const trial *t, int seed, const lb_result *got, const lb_result *want) {
    const char *fault = gate_count(g, got, lb_result_log10(want));
    if (fault)
        printf("%5d %-13s log10 %.3f +- %.1f%% for %.3f: %s\n", seed, fault, lb_result_log10(got),
               100 * lb_result_rel_error(got), lb_result_log10(want), t->text);
}

/* A plain run cannot see a mean that comes of a rare event, and says so. */
static bool is_worth_asking(const trial *t, const lb_result *want) {
    return want && isfinite(lb_result_log10(want)) &&
           (t->measure != MEAN || lb_result_log10(want) > -2);
}

static bool is_solvable(const trial *t, const lb_model *model) {
    static const lbi_measure measures[] = {LBI_LOSS, LBI_TAIL, LBI_EPISODES, LBI_MEAN};
    lbi_question question = {measures[t->measure], t->measure == TAIL ? t->level : 0};
    lbi_cost cost;
    return lb_model_load(model) < 1 &&
           (t->family == FLUID ||
            (lbi_chain_cost(model, question, &cost) == LB_OK && cost.seconds <= DEAREST_SOLUTION));
}

/* Plain simulation of long bursts pays for every slot, and would take minutes. */
static bool is_affordable(const trial *t, int seed, const lb_model *model, lb_sim *sim,
                          lb_solver *solver) {
    if (t->family != MODERN)
        return true;
    must(lb_sim_set_max_blocks(sim, 1));
    must(lb_solver_set_sim(solver, sim));
    lb_result *first = ask(solver, LB_METHOD_TWIST, model, t);
    bool is_dear = lb_result_method(first) == LB_METHOD_CRUDE &&
                   lb_result_detail(first, LB_DETAIL_SLOTS) > LONGEST_PLAIN_BLOCK;
    lb_result_free(first);
    must(lb_sim_set_max_blocks(sim, MOST_BLOCKS));
    must(lb_solver_set_sim(solver, sim));
    if (is_dear)
        printf("%5d skipped as too slow: %s\n", seed, t->text);
    return !is_dear;
}

static void run_trial(gate *g, trial t, int seed, lb_sim *sim, lb_solver *solver) {
    gsl_rng_set(t.rng, (unsigned long)seed);
    lb_model *model = random_model(&t);
    must(lb_sim_set_seed(sim, (uint64_t)seed));
    must(lb_solver_set_sim(solver, sim));
    lb_result *want = is_solvable(&t, model) ? ask(solver, LB_METHOD_EXACT, model, &t) : NULL;
    if (is_worth_asking(&t, want) && is_affordable(&t, seed, model, sim, solver)) {
        lb_result *got = ask(solver, LB_METHOD_TWIST, model, &t);
        judge(g, &t, seed, got, want);
        lb_result_free(got);
    }
    lb_result_free(want);
    lb_model_free(model);
}

int main(int argc, char **argv) {
    static const char *const names[] = {"tame", "wild", "rhythm", "modern", "fluid"};
    trial t = {.family = TAME};
    while (argc > 1 && t.family < FAMILIES && strcmp(argv[1], names[t.family]) != 0)
        t.family++;
    int models = argc > 2 ? (int)strtol(argv[2], NULL, 10) : 2000;
    int first = argc > 3 ? (int)strtol(argv[3], NULL, 10) : 1;
    if (t.family == FAMILIES || models < 1) {
        fputs("usage: bench_random [tame|wild|rhythm|modern|fluid [MODELS [FIRST SEED]]]\n",
              stderr);
        return 2;
    }
    lb_sim *sim;
    lb_solver *solver;
    gate g = {0};
    t.rng = gsl_rng_alloc(gsl_rng_mt19937);
    setvbuf(stdout, NULL, _IOLBF, 0);
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, 0.05));
    must(lb_sim_set_max_blocks(sim, MOST_BLOCKS));
    must(lb_sim_set_max_seconds(sim, NO_HURRY));
    must(lb_solver_new(&solver));
    must(lb_solver_set_max_seconds(solver, NO_HURRY));
    for (int seed = first; seed < first + models; seed++)
        run_trial(&g, t, seed, sim, solver);
    lb_solver_free(solver);
    lb_sim_free(sim);
    gsl_rng_free(t.rng);
    return gate_report(&g, names[t.family]);
}
