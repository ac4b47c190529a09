/* Random switches against exact chains, sized for a loss of 1e-9 or less where the chain allows,
 * and against an event-driven simulation where there is none. It prints each wrong or warned model
 * as a scenario (or the only one, if COUNT is 1), and fails if there are more than chance explains.
 * Usage: bench_switch_accuracy [COUNT [SEED [FIRST]]] */
#include "bench.h"
#include "gate.h"
#include "sim/answer.h"
#include "switch/heap.h"
#include "switch_accuracy/models.h"

#include <leakybucket/scenario.h>

#define REL_ERROR 0.1
#define MOST_BLOCKS 10000
#define MOST_COVERED 0.97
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

static void show(const lb_model *model) {
    char text[8192];
    size_t length;
    must(lb_model_write_scenario(model, text, sizeof text, &length));
    fputs(text, stdout);
}

/* Only work limits a run, so the study does not depend on the machine's speed. */
static lb_result *estimate(const reference *r, uint64_t seed) {
    lb_sim *sim;
    lb_result *result;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, REL_ERROR));
    must(lb_sim_set_seed(sim, seed));
    must(lb_sim_set_max_seconds(sim, INFINITY));
    must(lb_sim_set_max_blocks(sim, MOST_BLOCKS));
    must(lbi_sim_answer(sim, r->model, r->question, &result));
    lb_sim_free(sim);
    return result;
}

typedef struct {
    gate scores;
    int deep, unfinished;
    double seconds;
} tally;

static void run_one(uint64_t study_seed, long number, bool is_alone, tally *t) {
    static const char *const measures[] = {"loss", "tail", "mean", "episodes", "delay tail"};
    const family *f = &families[number % FAMILIES];
    lbi_rng rng;
    lbi_rng_seed(&rng, study_seed, (uint64_t)number);
    uint64_t seed = lbi_rng_below(&rng, 1000000);
    double target = pow(10, -9 - 2 * lbi_rng_uniform(&rng));
    reference r = f->exact_loss ? by_chain(f, rng, target) : by_events(f, rng, seed);
    double began = cpu_seconds();
    lb_result *result = estimate(&r, seed);
    double seconds = cpu_seconds() - began;
    printf("%4ld %-13s %-10s %5.2f s ", number, f->name, measures[r.question.measure], seconds);
    const char *fault = gate_show(&t->scores, result, r.value, r.error / r.value);
    t->deep += r.value <= 1e-9;
    t->unfinished += lb_result_is_sound(result) && lb_result_rel_error(result) > REL_ERROR;
    t->seconds += seconds;
    if (is_alone || fault) {
        printf("seed %" PRIu64 ", level %g:\n", seed, r.question.level);
        show(r.model);
    }
    lb_result_free(result);
    lb_model_free(r.model);
}

/* Intervals that hold too often are too wide. This allows for two standard errors. */
static bool is_too_cautious(const gate *s) {
    double sound = s->compared - s->warned;
    return s->covered > MOST_COVERED * sound + 2 * sqrt(0.05 * sound);
}

int main(int argc, char **argv) {
    long count = argc > 1 ? strtol(argv[1], NULL, 10) : 25 * FAMILIES,
         first = argc > 3 ? strtol(argv[3], NULL, 10) : 0;
    uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    if (count < 1 || first < 0)
        return fputs("usage: bench_switch_accuracy [COUNT [SEED [FIRST]]]\n", stderr), 2;
    tally t = {.scores.most_warned = GATE_HARD_WARNED};
    for (long number = first; number < first + count; number++)
        run_one(seed, number, count == 1, &t);
    printf("%d at 1e-9 or below; %d sound but short of %g%%; %.2f s each\n", t.deep, t.unfinished,
           100 * REL_ERROR, t.seconds / (double)count);
    return gate_report(&t.scores, "switches") || is_too_cautious(&t.scores);
}
