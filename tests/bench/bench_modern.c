/* Slotted ports at today's sizes: the CPU time to 1% on one thread, for each
 * instruction set and beside another release; and three skipping runs to 0.1% against the exact
 * solver, which fail past 4 standard errors; and sizing for 1e-9, against one evaluation.
 *
 * Usage: bench_modern [SECONDS for each run [PATH/TO/libleakybucket.so of that release]]
 *        bench_modern exact
 *        bench_modern size [RELATIVE ERROR] */
#include "bench.h"

#include <dlfcn.h>
#include <leakybucket/leakybucket.h>
#include <math.h>
#include <string.h>

/* The calls that both releases have. */
// clang-format off
#define CALLS(X) \
    X(lb_source_new_onoff_rates) X(lb_source_new_periodic) X(lb_source_free) \
    X(lb_queue_new_buffer) X(lb_queue_free) X(lb_model_new) \
    X(lb_queue_new_priority) X(lb_model_set_class) X(lb_model_set_hot_spot) \
    X(lb_model_add_source) X(lb_model_free) X(lb_sim_new) \
    X(lb_sim_set_rel_error) X(lb_sim_set_max_seconds) X(lb_sim_set_isa) \
    X(lb_sim_loss) X(lb_sim_tail) X(lb_sim_free) \
    X(lb_result_value) X(lb_result_rel_error) X(lb_result_free)
// clang-format on
#define FIELD(name) __typeof__(name) *(name);
#define OWN(name) name,
#define LOAD(name) *(void **)&other->name = dlsym(handle, #name);

typedef struct {
    CALLS(FIELD)
} library;

static const library ours = {CALLS(OWN)};

/* Rates are in Gbit/s, and sizes in cells. */
typedef struct {
    int64_t count;
    double peak, mean, burst;
} group;

typedef struct {
    const char *name;
    double link, scale;
    int64_t capacity;
    group groups[3];   /* None for the two whose sources are generated. */
    int64_t higher[2]; /* If each group is a class of priority: the capacities above the last. */
} port;

#define PORT_44                                                                                    \
    16384, {                                                                                       \
        {24, 25, 1.5, 256}, {16, 10, 1, 1024}, {                                                   \
            4, 100, 3, 512                                                                         \
        }                                                                                          \
    }

static const port ports[] = {{"44 sources", 100, 1, PORT_44},
                             {"44 sources, x64", 100, 64, PORT_44},
                             {"50 groups", 400, 1, 8000, {{0}}},
                             {"3 classes",
                              100,
                              1,
                              16384,
                              {{8, 10, 1, 64}, {12, 25, 2, 256}, {12, 25, 2.5, 512}},
                              {1024, 8192}},
                             {"1000 subscribers", 400, 1, 1000, {{1000, 1, 0.32, 1e6 / 1500}}},
                             {"1000 constant streams", 1, 1, LB_UNBOUNDED, {{0}}}};

static const port solvable[] = {
    {"5 sources", 100, 1, 3000, {{5, 45, 7.5, 450}}},
    {"two groups", 100, 1, 40000, {{3, 25, 10, 9000}, {2, 80, 15, 4000}}},
    {"100 slow sources", 100, 1, 100, {{100, 2.5, 0.625, 800}}}};

static void add(const library *l, lb_model *model, const port *p, group g) {
    lb_source *source;
    must(l->lb_source_new_onoff_rates(&source, p->link, g.peak, g.mean, g.burst * p->scale));
    must(l->lb_model_add_source(model, source, g.count));
    l->lb_source_free(source);
}

static lb_model *model_for(const library *l, const port *p) {
    static const double peaks[] = {10, 25, 40, 100};
    lb_queue *queue;
    lb_model *model;
    int64_t capacity = p->scale > 1 ? p->capacity * (int64_t)p->scale : p->capacity;
    must(p->higher[0] ? l->lb_queue_new_priority(
                            &queue, (int64_t[]){p->higher[0], p->higher[1], capacity}, 3, 1)
                      : l->lb_queue_new_buffer(&queue, capacity, 1));
    must(l->lb_model_new(&model, queue));
    l->lb_queue_free(queue);
    for (const group *g = p->groups; g < p->groups + 3 && g->count; g++)
        add(l, model, p, *g);
    for (size_t k = 0; p->higher[0] && k < 3; k++) {
        must(l->lb_model_set_class(model, k, k));
        must(l->lb_model_set_hot_spot(model, NULL, k));
    }
    if (p->capacity == LB_UNBOUNDED) {
        lb_source *stream;
        must(l->lb_source_new_periodic(&stream, 1100, 1, 1));
        must(l->lb_model_add_source(model, stream, 1000));
        l->lb_source_free(stream);
    } else if (!p->groups->count) {
        for (int k = 0; k < 50; k++)
            add(l, model, p, (group){20, peaks[k % 4], 0.3, floor(3 * pow(1.12, k)) / 1.5});
    }
    return model;
}

/* CPU time x relative variance, planning included. Infinite without an answer. */
static double to_one_percent(const library *l, const port *p, lb_isa isa, double seconds,
                             double *value) {
    lb_model *model = model_for(l, p);
    lb_sim *sim;
    lb_result *result = NULL;
    must(l->lb_sim_new(&sim));
    must(l->lb_sim_set_rel_error(sim, 0.01));
    must(l->lb_sim_set_max_seconds(sim, seconds));
    double start = cpu_seconds(), cost = NAN;
    if (l->lb_sim_set_isa(sim, isa) == LB_OK) {
        lb_status status = p->capacity == LB_UNBOUNDED ? l->lb_sim_tail(sim, model, 50, &result)
                                                       : l->lb_sim_loss(sim, model, &result);
        cost = status == LB_OK
                   ? (cpu_seconds() - start) * pow(100 * l->lb_result_rel_error(result), 2)
                   : INFINITY;
    }
    *value = l->lb_result_value(result);
    l->lb_result_free(result);
    l->lb_sim_free(sim);
    l->lb_model_free(model);
    return cost;
}

static void compare(const port *p, const library *other, double seconds) {
    static const char *const isas[] = {"", "baseline", "AVX2", "AVX-512"};
    double value = NAN,
           theirs = other ? to_one_percent(other, p, LB_ISA_AUTO, 3 * seconds, &value) : NAN;
    printf("%s\n  %-10s %.3e %10.3f s to 1%%\n", p->name, "other", value, theirs);
    for (int isa = LB_ISA_BASELINE; isa <= LB_ISA_AVX512; isa++) {
        double cost = to_one_percent(&ours, p, (lb_isa)isa, seconds, &value);
        if (!isnan(cost))
            printf("  %-10s %.3e %10.3f s to 1%% %7.0fx\n", isas[isa], value, cost, theirs / cost);
    }
    fflush(stdout);
}

static int against_exact(const port *p) {
    lb_model *model = model_for(&ours, p);
    lb_solver *solver;
    lb_sim *sim;
    lb_result *exact, *estimate;
    must(lb_solver_new(&solver));
    must(lb_solver_set_method(solver, LB_METHOD_EXACT));
    must(lb_solver_loss(solver, model, &exact));
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, 0.001));
    must(lb_sim_set_max_seconds(sim, 900));
    must(lb_sim_loss(sim, model, &estimate));
    double off = lb_result_value(estimate) / lb_result_value(exact) - 1,
           error = lb_result_rel_error(estimate);
    printf("%-18s %.5e, off by %+.3f%% +- %.3f%%. %s\n", p->name, lb_result_value(exact), 100 * off,
           100 * error, lb_result_explanation(estimate));
    fflush(stdout);
    int fails = !(fabs(off) < 4 * error) || !strstr(lb_result_explanation(estimate), "skips");
    lb_result_free(exact);
    lb_result_free(estimate);
    lb_sim_free(sim);
    lb_solver_free(solver);
    lb_model_free(model);
    return fails;
}

/* An unbounded queue is sized by its tail. */
static void size(const port *p, double rel_error) {
    lb_model *model = model_for(&ours, p), *sized = NULL;
    lb_solver *solver;
    lb_sim *sim;
    lb_sizing *sizing;
    lb_result *result;
    int by_tail = p->capacity == LB_UNBOUNDED;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, rel_error));
    must(lb_solver_new(&solver));
    must(lb_solver_set_sim(solver, sim));
    double start = cpu_seconds();
    must(by_tail ? lb_solver_size_tail(solver, model, LB_FIELD_LEVEL, 0, 0, 1e-9, &sizing)
                 : lb_solver_size_loss(solver, model, LB_FIELD_CAPACITY, 0, 1e-9, &sizing));
    double middle = cpu_seconds(), value = lb_sizing_value(sizing);
    must(by_tail ? LB_OK : lb_model_new_varied(&sized, model, LB_FIELD_CAPACITY, 0, value));
    must(by_tail ? lb_solver_tail(solver, model, value, &result)
                 : lb_solver_loss(solver, sized, &result));
    printf("%-22s %8.0f cells in %6.2f s, %.1f times one evaluation, which gives %.3g\n", p->name,
           value, middle - start, (middle - start) / (cpu_seconds() - middle),
           lb_result_value(result));
    fflush(stdout);
    lb_result_free(result);
    lb_sizing_free(sizing);
    lb_solver_free(solver);
    lb_sim_free(sim);
    lb_model_free(sized);
    lb_model_free(model);
}

static const library *load(const char *path, library *other) {
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!handle) {
        fprintf(stderr, "%s\n", dlerror());
        exit(2);
    }
    CALLS(LOAD)
    return other;
}

int main(int argc, char **argv) {
    int failures = 0;
    if (argc > 1 && strcmp(argv[1], "exact") == 0) {
        for (size_t k = 0; k < sizeof solvable / sizeof *solvable; k++)
            failures += against_exact(&solvable[k]);
        return failures > 0;
    }
    if (argc > 1 && strcmp(argv[1], "size") == 0) {
        for (size_t k = 0; k < sizeof ports / sizeof *ports; k++)
            size(&ports[k], argc > 2 ? strtod(argv[2], NULL) : 0.05);
        return 0;
    }
    library loaded;
    const library *other = argc > 2 ? load(argv[2], &loaded) : NULL;
    for (size_t k = 0; k < sizeof ports / sizeof *ports; k++)
        compare(&ports[k], other, argc > 1 ? strtod(argv[1], NULL) : 5);
    return 0;
}
