/* Whether the fabric simulator's intervals can be believed.
 *
 *   coverage [SEEDS]        how often the 95% interval holds the exact loss of three fabrics
 *   plain [MODELS [FIRST]]  random fabrics, twisted against plain
 *   exact [MODELS [FIRST]]  random priority queues with rare losses, against the exact solver
 *   scales [MODELS [FIRST]] the same, with two ways to overflow on very different time scales
 *   deep [MODELS [FIRST]]   random fabrics with rare losses, short runs against a long one
 * Each fails past the limits of gate.h. All budgets are of work and not of time, so that the counts
 * repeat. */
#include "bench.h"
#include "exact/answer.h"
#include "gate.h"
#include "sim/fabric/fabrics.h"

#include <math.h>
#include <string.h>

#define DEAREST_SOLUTION 0.5 /* Seconds, by the solver's count of its operations. */
#define NO_HURRY 600         /* Seconds. */

static lb_result *simulate(const lb_model *model, lb_method method, double rel_error, uint64_t seed,
                           int64_t blocks) {
    lb_sim *sim;
    lb_result *loss;
    must(lb_sim_new(&sim));
    must(lb_sim_set_method(sim, method));
    must(lb_sim_set_rel_error(sim, rel_error));
    must(lb_sim_set_seed(sim, seed));
    must(lb_sim_set_max_blocks(sim, blocks));
    must(lb_sim_set_max_seconds(sim, NO_HURRY));
    must(lb_sim_loss(sim, model, &loss));
    lb_sim_free(sim);
    return loss;
}

static void cover(gate *g, const char *name, lb_model *model, double truth, int seeds) {
    int covered = 0, warned = 0;
    double sum = 0, squares = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        lb_result *loss = simulate(model, LB_METHOD_TWIST, 0.05, (uint64_t)seed, 0);
        double error = lb_result_value(loss) / truth - 1;
        covered += lb_result_ci_low(loss) <= truth && truth <= lb_result_ci_high(loss);
        warned += lb_result_warning_count(loss) > 0;
        gate_count(g, loss, log10(truth));
        sum += error;
        squares += error * error;
        lb_result_free(loss);
    }
    printf("%-20s covers %.1f%% of %d; %d warned; mean error %+.2f%% +- %.2f%%\n", name,
           100.0 * covered / seeds, seeds, warned, 100 * sum / seeds, 100 * sqrt(squares) / seeds);
    lb_model_free(model);
}

/* NULL if the model is too large, or a fabric. */
static lb_result *solve(const lb_model *model) {
    lb_result *loss = NULL;
    lbi_question question = {LBI_LOSS, 0};
    lbi_limits limits = {.max_seconds = NO_HURRY, .max_bytes = 2e8};
    lbi_cost cost;
    if (lbi_chain_cost(model, question, &cost) != LB_OK || cost.seconds > DEAREST_SOLUTION)
        return NULL;
    return lbi_chain_answer(model, question, limits, &loss) == LB_OK ? loss : NULL;
}

typedef lb_model *(*generator)(uint64_t seed, int64_t capacity);

/* A model whose loss is near 10^wanted, or NULL if its loss hardly depends on the capacity. */
static lb_model *sized(generator make, uint64_t seed, double wanted) {
    for (int64_t capacity = 2; capacity < 600;) {
        lb_model *model = make(seed, capacity);
        lb_result *rough =
            make == random_fabric ? simulate(model, LB_METHOD_TWIST, 0.3, 1000, 10) : solve(model);
        double log10 = lb_result_value(rough) > 0 && lb_result_kind(rough) != LB_KIND_BOUND
                           ? lb_result_log10(rough)
                           : NAN;
        lb_result_free(rough);
        if (log10 < wanted * 0.85)
            return model;
        lb_model_free(model);
        if (isnan(log10))
            break;
        capacity = 1 + (int64_t)((double)capacity * fmin(wanted / fmin(log10, -0.1), 4));
    }
    return NULL;
}

static void judge(gate *g, const lb_model *model, uint64_t seed, const lb_result *truth) {
    if (!lb_result_is_sound(truth) || lb_result_rel_error(truth) > 0.1)
        return;
    double start = cpu_seconds();
    lb_result *loss = simulate(model, LB_METHOD_TWIST, 0.04, seed, 1500);
    const lb_queue *queue = lb_model_queue(model);
    printf("seed %3d capacity %3d: %5.2f s ", (int)seed,
           (int)lb_queue_capacity(queue, lb_model_hot_node(model), lb_model_hot_class(model)),
           cpu_seconds() - start);
    gate_show(g, loss, lb_result_value(truth), lb_result_rel_error(truth));
    lb_result_free(loss);
}

static lb_result *second_opinion(const char *kind, const lb_model *model, uint64_t seed) {
    if (strcmp(kind, "plain") == 0)
        return simulate(model, LB_METHOD_CRUDE, 0.03, seed, 600);
    if (strcmp(kind, "deep") == 0)
        return simulate(model, LB_METHOD_TWIST, 0.013, ~seed, 1500);
    return solve(model);
}

static int run_study(const char *kind, int models, int first) {
    generator make = strcmp(kind, "exact") == 0    ? random_priority
                     : strcmp(kind, "scales") == 0 ? random_two_scales
                                                   : random_fabric;
    gate g = {.most_warned = GATE_HARD_WARNED};
    for (int seed = first; seed < first + models; seed++) {
        lb_model *model = sized(make, (uint64_t)seed, strcmp(kind, "plain") == 0 ? -3.3 : -10);
        lb_result *truth = model ? second_opinion(kind, model, (uint64_t)seed) : NULL;
        if (truth)
            judge(&g, model, (uint64_t)seed, truth);
        lb_result_free(truth);
        lb_model_free(model);
    }
    return gate_report(&g, kind);
}

static bool is_a_study(const char *name) {
    static const char *const names[] = {"coverage", "plain", "exact", "scales", "deep"};
    bool found = false;
    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        found |= strcmp(name, names[k]) == 0;
    return found;
}

int main(int count, char **arguments) {
    int size = count > 2 ? (int)strtol(arguments[2], NULL, 10) : 400;
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (size < 1 || (count > 1 && !is_a_study(arguments[1]))) {
        fputs("usage: bench_fabric_accuracy [coverage|plain|exact|scales|deep [COUNT [FIRST "
              "SEED]]]\n",
              stderr);
        return 2;
    }
    if (count > 1 && strcmp(arguments[1], "coverage") != 0)
        return run_study(arguments[1], size, count > 3 ? (int)strtol(arguments[3], NULL, 10) : 1);
    gate g = {0};
    cover(&g, "cross traffic", cross_traffic(), CROSS_TRAFFIC_LOSS, size);
    cover(&g, "unequal rates", unequal_rates(), UNEQUAL_RATES_LOSS, size);
    cover(&g, "upstream bottleneck", upstream_bottleneck(), UPSTREAM_BOTTLENECK_LOSS, size);
    return gate_report(&g, "coverage");
}
