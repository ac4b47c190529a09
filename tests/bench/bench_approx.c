/* Each approximation over the exact answer, for random ports of 100 Gbit/s with cells of 1500 B:
 * 16 to 64 senders, bursts of 16 kB to 1 MB, buffers of 0.3 to 6 MB, answers from 1e-15 to 1e-3. */
#include "bench.h"
#include "numeric/random.h"
#include "support/models.h"

#include <leakybucket/solver.h>
#include <leakybucket/units.h>
#include <math.h>
#include <stdbool.h>

enum { MODELS = 40, FIRST = LB_METHOD_EFFECTIVE_BANDWIDTH, METHODS = LB_METHOD_CLUMPING + 1 };

#define DEAREST 1.2e6 /* Senders squared times cells; past it, the exact answer takes long. */

typedef struct {
    double ratios[MODELS];
    int warned, wrong; /* The second are off by over 10 times, without a warning. */
} record;

static double between(lbi_rng *rng, double low, double high) {
    return low * pow(high / low, lbi_rng_uniform(rng));
}

static lb_result *ask(lb_solver *solver, lb_method method, const lb_model *model, double level) {
    lb_result *result;
    must(lb_solver_set_method(solver, method));
    lb_status status = level > 0 ? lb_solver_tail(solver, model, level, &result)
                                 : lb_solver_loss(solver, model, &result);
    must(status);
    return result;
}

static lb_model *random_port(lbi_rng *rng, int of_tail, double *level) {
    static const double peaks[] = {10, 25, 40, 100};
    double count, size;
    do {
        count = round(between(rng, 16, 64));
        size = round(between(rng, 200, 4000));
    } while (count * count * size > DEAREST);
    double peak = peaks[(int)(4 * lbi_rng_uniform(rng))], load = between(rng, 0.3, 0.9);
    lb_source *source;
    must(lb_source_new_onoff_rates(&source, 100, peak, 100 * load / count, between(rng, 11, 667)));
    *level = of_tail ? size : 0;
    return model_of(buffer(of_tail ? LB_UNBOUNDED : (int64_t)size, 1), source, (int64_t)count);
}

static void measure(lb_solver *solver, int of_tail, record *records) {
    lbi_rng rng;
    lbi_rng_seed(&rng, 11, 0);
    for (int done = 0; done < MODELS;) {
        double level;
        lb_model *model = random_port(&rng, of_tail, &level);
        lb_result *exact = ask(solver, LB_METHOD_EXACT, model, level);
        double truth = lb_result_value(exact);
        bool suits = truth >= 1e-15 && truth <= 1e-3;
        for (int method = FIRST; suits && method < METHODS; method++) {
            lb_result *result = ask(solver, (lb_method)method, model, level);
            double ratio = records[method].ratios[done] = lb_result_value(result) / truth;
            bool warned = lb_result_warning_count(result) > 0;
            records[method].warned += warned;
            records[method].wrong += !warned && fabs(log10(ratio)) > 1;
            lb_result_free(result);
        }
        done += suits;
        lb_result_free(exact);
        lb_model_free(model);
    }
}

static int by_value(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

int main(void) {
    lb_solver *solver;
    must(lb_solver_new(&solver));
    for (int of_tail = 0; of_tail < 2; of_tail++) {
        record records[METHODS] = {0};
        measure(solver, of_tail, records);
        printf("%-26s %9s %9s %9s %7s %6s\n", of_tail ? "tail" : "loss ratio", "least", "median",
               "most", "warned", "wrong");
        for (int method = FIRST; method < METHODS; method++) {
            record *r = &records[method];
            qsort(r->ratios, MODELS, sizeof *r->ratios, by_value);
            printf("%-26s %9.2g %9.2g %9.2g %7d %6d\n", lb_method_name((lb_method)method),
                   r->ratios[0], r->ratios[MODELS / 2], r->ratios[MODELS - 1], r->warned, r->wrong);
        }
    }
    lb_solver_free(solver);
    return 0;
}
