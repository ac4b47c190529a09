/* Random switches against exact chains, sized for a loss of 1e-9 or less where the chain allows,
 * and against an event-driven simulation where there is none. It prints each wrong or warned model
 * as a scenario, and fails if there are more than chance explains.
 * Usage: bench_switch_accuracy [COUNT [SEED [FIRST]]] */
#include "bench.h"
#include "sim/answer.h"
#include "switch/heap.h"
#include "switch_accuracy/models.h"

#include <leakybucket/scenario.h>

#define REL_ERROR 0.1
#define WRONG 4.5 /* Standard errors. */
#define PILOT_EVENTS 4e5
#define BATCH_EVENTS 1.5e5
enum { BATCHES = 30, PILOT_EPISODES = 20 };

typedef struct {
    lb_model *model;
    lbi_question question;
    double value, error;
} reference;

/* Grows the memory until the loss is below a target, or the chain is too large. */
static reference by_chain(const family *f, lbi_rng rng, double target) {
    reference r = {0};
    for (int size = 8; size < 3000 && (!r.model || r.value > target); size += size / 4) {
        lb_model *model = f->draw(rng, size);
        double loss = f->exact_loss(model);
        lb_model_free(isnan(loss) ? model : r.model);
        if (isnan(loss))
            break;
        r = (reference){model, {LBI_LOSS, 0}, loss, 0};
    }
    return r;
}

static heap_counts pilot(const lb_model *model, uint64_t seed) {
    heap_switch *heap = heap_new(model, 0, 0, seed);
    heap_counts counts = heap_run(heap, PILOT_EVENTS);
    heap_free(heap);
    return counts;
}

/* The ratio of sums over batches, after one that warms up. */
static void run_batches(reference *r, uint64_t seed) {
    lbi_measure measure = r->question.measure;
    heap_switch *heap =
        heap_new(r->model, (int64_t)r->question.level,
                 llround(r->question.level * 1e12 * (measure == LBI_DELAY_TAIL)), seed);
    double scores[BATCHES], bases[BATCHES], score = 0, base = 0, squares = 0;
    heap_run(heap, BATCH_EVENTS);
    for (int k = 0; k < BATCHES; k++) {
        heap_counts c = heap_run(heap, BATCH_EVENTS);
        score += scores[k] = measure == LBI_LOSS   ? c.lost
                             : measure == LBI_TAIL ? c.seconds_above
                             : measure == LBI_MEAN ? c.cell_seconds
                                                   : c.late;
        base += bases[k] = measure == LBI_LOSS         ? c.offered
                           : measure == LBI_DELAY_TAIL ? c.admitted
                                                       : c.seconds;
    }
    heap_free(heap);
    r->value = score / base;
    for (int k = 0; k < BATCHES; k++)
        squares += pow(scores[k] - r->value * bases[k], 2);
    r->error = sqrt(squares * BATCHES / (BATCHES - 1)) / base;
}

/* Shrinks the memory until a short run sees losses. Half the questions are about loss. */
static reference by_events(const family *f, lbi_rng rng, uint64_t seed) {
    reference r = {0};
    heap_counts seen = {0};
    for (int size = 128;
         size && seen.episodes < PILOT_EPISODES && seen.lost < seen.offered / 20 + 1;
         size = size * 5 / 8) {
        lb_model_free(r.model);
        r.model = f->draw(rng, size);
        seen = pilot(r.model, seed + 1);
    }
    const lbi_question questions[] = {
        {LBI_TAIL, floor(1.5 * seen.cell_seconds / seen.seconds)},
        {LBI_DELAY_TAIL, 1e-9 * ceil(1.5e9 * seen.waited / seen.admitted)},
        {LBI_MEAN, 0}};
    r.question = seed % 6 < 3 && seen.lost < seen.offered / 20 ? questions[seed % 6]
                                                               : (lbi_question){LBI_LOSS, 0};
    run_batches(&r, seed);
    return r;
}

typedef struct {
    double models, deep, warned, covered, wrong, seconds;
} tally;

static void show(const reference *r) {
    char text[8192];
    size_t length;
    must(lb_model_write_scenario(r->model, text, sizeof text, &length));
    fputs(text, stdout);
}

static tally judge(const char *name, long number, const reference *r, uint64_t seed) {
    static const char *const measures[] = {"loss", "tail", "mean", "episodes", "delay tail"};
    lb_sim *sim;
    lb_result *result = NULL;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, REL_ERROR));
    must(lb_sim_set_seed(sim, seed));
    must(lb_sim_set_max_seconds(sim, 30));
    double began = cpu_seconds();
    bool failed = lbi_sim_answer(sim, r->model, r->question, &result) != LB_OK;
    double value = lb_result_value(result), error = hypot(lb_result_std_error(result), r->error);
    tally t = {1, r->value <= 1e-9, failed || lb_result_warning_count(result),
               .seconds = cpu_seconds() - began};
    t.wrong = !t.warned && !(fabs(value - r->value) <= WRONG * error + 1e-3 * r->value);
    t.covered = !t.warned && (r->error > 0 ? fabs(value - r->value) <= 2 * error
                                           : lb_result_ci_low(result) <= r->value &&
                                                 r->value <= lb_result_ci_high(result));
    printf("%4ld %-13s %-10s %.4g +- %4.1f%% against %.4g +- %3.1f%%  %5.2f s %s\n", number, name,
           measures[r->question.measure], value, 100 * lb_result_std_error(result) / value,
           r->value, 100 * r->error / r->value, t.seconds,
           t.wrong     ? "WRONG"
           : t.warned  ? "WARNED"
           : t.covered ? ""
                       : "missed");
    if (t.wrong || t.warned) {
        printf("seed %" PRIu64 ", level %g. %s\n", seed, r->question.level,
               failed ? lb_last_error() : lb_result_warning_text(result, 0));
        show(r);
    }
    fflush(stdout);
    lb_result_free(result);
    lb_sim_free(sim);
    return t;
}

static void add(tally *sum, tally t) {
    *sum = (tally){sum->models + t.models,   sum->deep + t.deep,   sum->warned + t.warned,
                   sum->covered + t.covered, sum->wrong + t.wrong, sum->seconds + t.seconds};
}

static void summarize(const char *name, tally t) {
    printf("%-13s %4.0f models, %3.0f at 1e-9 or below: %3.0f warned; of the rest %5.1f%% covered "
           "and %.0f wrong; %.2f s each\n",
           name, t.models, t.deep, t.warned, 100 * t.covered / (t.models - t.warned), t.wrong,
           t.seconds / t.models);
}

/* Three standard deviations of a share near p, among n. */
static double chance(double p, double n) {
    return 3 * sqrt(p * (1 - p) / n);
}

int main(int argc, char **argv) {
    long count = argc > 1 ? strtol(argv[1], NULL, 10) : 300,
         first = argc > 3 ? strtol(argv[3], NULL, 10) : 0;
    uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    if (count < 1 || first < 0)
        return fputs("usage: bench_switch_accuracy [COUNT [SEED [FIRST]]]\n", stderr), 2;
    tally tallies[FAMILIES] = {{0}}, all = {0};
    for (long number = first; number < first + count; number++) {
        const family *f = &families[number % FAMILIES];
        lbi_rng rng;
        lbi_rng_seed(&rng, seed, (uint64_t)number);
        uint64_t own_seed = lbi_rng_below(&rng, 1000000);
        double target = pow(10, -9 - 2 * lbi_rng_uniform(&rng));
        reference r = f->exact_loss ? by_chain(f, rng, target) : by_events(f, rng, own_seed);
        tally t = judge(f->name, number, &r, own_seed);
        add(&tallies[number % FAMILIES], t);
        add(&all, t);
        lb_model_free(r.model);
    }
    for (size_t k = 0; k < FAMILIES; k++)
        if (tallies[k].models > 0)
            summarize(families[k].name, tallies[k]);
    summarize("all", all);
    double sound = all.models - all.warned;
    return all.wrong > 0 || all.warned / all.models > 0.05 + chance(0.05, all.models) + 0.01 ||
           !(fabs(all.covered / sound - 0.95) <= chance(0.95, sound));
}
