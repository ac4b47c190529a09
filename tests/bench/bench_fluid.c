/* Fluid simulation: the CPU time to a 1% error, and with an argument, how often the 95% interval
 * covers the truth over that many seeds. That fails past the limits of gate.h.
 * Usage: bench_fluid [SEEDS [FIRST SEED]] */
#include "bench.h"
#include "exact/continuous/answer.h"
#include "gate.h"

#include <leakybucket/fluid.h>
#include <leakybucket/sim.h>
#include <math.h>

typedef struct {
    const char *name;
    int64_t count;
    double on_rate, peak, regulator_rate, pool; /* Sources turn off at rate 1. */
    double service, level;
    lb_method method;
    lb_method truth; /* What coverage is judged by; LB_METHOD_AUTO to skip it. */
} study;

#define KASAHARA(rate) 0.35 / 0.65, (rate)*0.6 / 0.35, (rate)

static const study studies[] = {
    {"ten sources", 10, 0.4, 1, 1, 0, 4.5, 20, LB_METHOD_TWIST, LB_METHOD_EXACT},
    {"ten sources, plain", 10, 0.4, 1, 1, 0, 4.5, 2, LB_METHOD_CRUDE, LB_METHOD_EXACT},
    {"200 sources, level 0", 200, 0.4, 1, 1, 0, 90, 0, LB_METHOD_TWIST, LB_METHOD_EXACT},
    {"200 sources, level 1", 200, 0.4, 1, 1, 0, 90.5, 1, LB_METHOD_TWIST, LB_METHOD_EXACT},
    {"200 sources, level 50", 200, 0.4, 1, 1, 0, 90.5, 50, LB_METHOD_TWIST, LB_METHOD_EXACT},
    {"Kasahara 0.80", 10, KASAHARA(0.8), 1, 5, 100, LB_METHOD_TWIST, LB_METHOD_AUTO},
    {"Kasahara 0.82", 10, KASAHARA(0.82), 1, 5, 100, LB_METHOD_TWIST, LB_METHOD_AUTO},
    {"first region, level 8", 10, KASAHARA(0.8), 1, 5.5, 8, LB_METHOD_TWIST, LB_METHOD_CRUDE},
    {"second region, level 2", 10, KASAHARA(0.8), 1, 7, 2, LB_METHOD_TWIST, LB_METHOD_CRUDE},
    {"second region, level 12", 10, KASAHARA(0.8), 1, 7, 12, LB_METHOD_TWIST, LB_METHOD_TWIST}};

static lb_model *model_for(const study *s) {
    lb_queue *queue;
    lb_source *source;
    lb_model *model;
    must(lb_queue_new_fluid(&queue, s->service));
    must(
        lb_source_new_fluid_regulated(&source, s->on_rate, 1, s->peak, s->regulator_rate, s->pool));
    must(lb_model_new(&model, queue));
    must(lb_model_add_source(model, source, s->count));
    lb_source_free(source);
    lb_queue_free(queue);
    return model;
}

static lb_result *answer(const study *s, lb_method method, double rel_error, uint64_t seed) {
    lb_model *model = model_for(s);
    lb_result *result;
    if (method == LB_METHOD_EXACT) {
        must(lbi_continuous_answer(model, (lbi_question){LBI_TAIL, s->level},
                                   (lbi_limits){60, 1e9, NULL}, &result));
    } else {
        lb_sim *sim;
        must(lb_sim_new(&sim));
        must(lb_sim_set_method(sim, method));
        must(lb_sim_set_rel_error(sim, rel_error));
        must(lb_sim_set_max_seconds(sim, INFINITY));
        must(lb_sim_set_seed(sim, seed));
        must(lb_sim_tail(sim, model, s->level, &result));
        lb_sim_free(sim);
    }
    lb_model_free(model);
    return result;
}

static void time_study(const study *s) {
    double start = cpu_seconds();
    lb_result *result = answer(s, s->method, 0.01, 1);
    printf("%-24s %.4g +- %.2f%% in %.3f s\n", s->name, lb_result_value(result),
           100 * lb_result_rel_error(result), cpu_seconds() - start);
    lb_result_free(result);
}

static void cover_study(const study *s, long first, long seeds, gate *g) {
    lb_result *reference = answer(s, s->truth, 0.004, 0);
    double truth = lb_result_value(reference), sum = 0, squares = 0, covered = 0,
           runs = (double)seeds;
    for (long seed = first; seed < first + seeds; seed++) {
        lb_result *result = answer(s, s->method, 0.05, (uint64_t)seed);
        double error = lb_result_value(result) / truth - 1;
        covered += lb_result_ci_low(result) <= truth && truth <= lb_result_ci_high(result);
        gate_count(g, result, log10(truth));
        sum += error;
        squares += error * error;
        lb_result_free(result);
    }
    double bias = sum / runs, doubt = hypot(sqrt((squares / runs - bias * bias) / runs),
                                            lb_result_rel_error(reference));
    printf("%-24s covers %.1f%%, mean error %+.2f%% +- %.2f%%, against %s\n", s->name,
           100 * covered / runs, 100 * bias, 100 * doubt, lb_method_name(s->truth));
    lb_result_free(reference);
}

int main(int count, char **arguments) {
    long seeds = count > 1 ? strtol(arguments[1], NULL, 10) : 0;
    long first = count > 2 ? strtol(arguments[2], NULL, 10) : 1;
    gate g = {0};
    for (const study *s = studies; s < studies + sizeof studies / sizeof *studies; s++) {
        if (seeds <= 0)
            time_study(s);
        else if (s->truth != LB_METHOD_AUTO)
            cover_study(s, first, seeds, &g);
        fflush(stdout);
    }
    return seeds > 0 ? gate_report(&g, "fluid") : 0;
}
