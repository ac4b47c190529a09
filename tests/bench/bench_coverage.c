/* How often the 95% interval covers each reference value over 400 seeds, and how far one run to
 * 0.1% lies from it. Usage: bench_coverage [REL_ERROR of the 400 runs] [PART OF A NAME]
 * It fails past the limits of gate.h. */
#include "bench.h"
#include "gate.h"
#include "support/references.h"

#include <string.h>

enum { SEEDS = 400 };

static void study(lb_sim *sim, const reference *known, double rel_error, gate *g) {
    lb_result *result;
    int covered = 0, warned = 0;
    must(lb_sim_set_rel_error(sim, rel_error));
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        must(lb_sim_set_seed(sim, seed));
        must(simulate_reference(sim, known, &result));
        covered +=
            lb_result_ci_low(result) <= known->value && known->value <= lb_result_ci_high(result);
        gate_count(g, result, log10(known->value));
        warned += lb_result_warning_count(result) > 0;
        lb_result_free(result);
    }
    must(lb_sim_set_seed(sim, 0));
    must(lb_sim_set_rel_error(sim, 0.001));
    must(simulate_reference(sim, known, &result));
    printf("%-28s %.4e  %6.2f%%  %6d  %+7.3f%%  %+6.2f\n", known->name, known->value,
           100.0 * covered / SEEDS, warned, 100 * (lb_result_value(result) / known->value - 1),
           (lb_result_value(result) - known->value) / lb_result_std_error(result));
    fflush(stdout);
    lb_result_free(result);
}

int main(int argc, char **argv) {
    lb_sim *sim;
    gate g = {0};
    must(lb_sim_new(&sim));
    must(lb_sim_set_threads(sim, 2));
    must(lb_sim_set_max_seconds(sim, 600));
    printf("%-28s %-10s  %7s  %6s  %8s  %6s\n", "model", "reference", "covered", "warned", "off by",
           "errors");
    for (const reference *known = references; known < references + REFERENCE_COUNT; known++)
        if (argc < 3 || strstr(known->name, argv[2]))
            study(sim, known, argc > 1 ? strtod(argv[1], NULL) : 0.03, &g);
    lb_sim_free(sim);
    return gate_report(&g, "references");
}
