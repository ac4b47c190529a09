/* A switch's plain run against a binary heap, and its rare losses in that heap's events.
 * Usage: bench_switch_speed [SEEDS] */
#include "bench.h"
#include "queue/packet_rule.h"
#include "source/packet/generator.h"
#include "support/switches.h"
#include "switch/heap.h"

#include <leakybucket/sim.h>

enum { ROUNDS = 5, BATCH = 500 };
#define EVENTS 4e6

/* The CPU seconds of one event. */
static double time_heap(heap_switch *heap) {
    double began = cpu_seconds(), events = heap_run(heap, EVENTS).events;
    return (cpu_seconds() - began) / events;
}

/* The same for the generator and the rule, whose packets are two events each. */
static double time_plain(const lb_model *model, double *in_generator) {
    lbi_arena arena = {0};
    const lbi_packet_layout *layout;
    lbi_generator *generator;
    lbi_packet_rule *rule;
    lbi_gauge gauge = {0};
    lbi_rng rng;
    lbi_rng_seed(&rng, 1, 0);
    must(lbi_packet_layout_new(model, &arena, &layout));
    must(lbi_generator_new(&generator, layout->flows, layout->flow_count));
    must(lbi_generator_start(generator, &rng));
    must(lbi_packet_rule_new(model, layout, (lbi_question){LBI_LOSS, 0}, &rule));
    double *statistics = lbi_arena_alloc(
        &arena, lbi_statistic_count(layout->flows, layout->flow_count), sizeof(double));
    double rate = 0, seconds[2];
    for (size_t i = 0; i < layout->flow_count; i++)
        rate += layout->flows[i].nominal->rates[LBI_STAT_PACKETS];
    int64_t step = (int64_t)(BATCH / rate * LBI_PS_PER_SECOND), now = 0;
    for (int pass = 0; pass < 2; pass++) {
        double began = cpu_seconds(), events = 0;
        while (events < EVENTS) {
            const lbi_packet *packets;
            size_t count;
            must(lbi_generator_draw(generator, NULL, now += step, &rng, statistics, &packets,
                                    &count));
            if (pass == 0)
                must(rule->ops->take(rule, packets, count, now, &rng, &gauge));
            events += 2 * (double)count;
        }
        seconds[pass] = (cpu_seconds() - began) / events;
    }
    lbi_packet_rule_free(rule);
    lbi_generator_free(generator);
    lbi_arena_free(&arena);
    *in_generator = seconds[1];
    return seconds[0];
}

/* The fastest of a few rounds of each, taken in turn. Returns the heap's time. */
static double compare_plain(const char *name, const lb_model *model) {
    heap_switch *heap = heap_new(model, 0, 0, 1);
    double theirs = INFINITY, ours = INFINITY, generator = INFINITY, part;
    for (int round = 0; round < ROUNDS; round++) {
        theirs = fmin(theirs, time_heap(heap));
        ours = fmin(ours, time_plain(model, &part));
        generator = fmin(generator, part);
    }
    heap_free(heap);
    printf("%-8s heap %.1f M events/s, plain run %.1f M (%.0f%% drawing): %.2f times as fast\n",
           name, 1e-6 / theirs, 1e-6 / ours, 100 * generator / ours, theirs / ours);
    return theirs;
}

static void time_rare(const lb_model *model, double rel_error, uint64_t seed,
                      double event_seconds) {
    lb_sim *sim;
    lb_result *loss;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, rel_error));
    must(lb_sim_set_seed(sim, seed));
    must(lb_sim_set_max_seconds(sim, 300));
    double began = cpu_seconds();
    must(lb_sim_loss(sim, model, &loss));
    double seconds = cpu_seconds() - began;
    printf("         loss %.3g +- %.1f%% in %.2f s, or %.0f M of the heap's events; %zu warnings\n",
           lb_result_value(loss), 100 * lb_result_std_error(loss) / lb_result_value(loss), seconds,
           1e-6 * seconds / event_seconds, lb_result_warning_count(loss));
    lb_result_free(loss);
    lb_sim_free(sim);
}

int main(int argc, char **argv) {
    long seeds = argc > 1 ? strtol(argv[1], NULL, 10) : 3;
    const struct {
        const char *name;
        lb_model *model;
        double rel_error;
    } cases[] = {
        {"uplink", busy_uplink(), 0.05},
        {"leaf", leaf_switch(), 0.1},
        {"M/G/1/K", with(ring_model(100 * GBIT, 120), poisson_packets(IMIX, 80 * GBIT), 1), 0.05}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double event_seconds = compare_plain(cases[i].name, cases[i].model);
        for (long seed = 1; seed <= seeds; seed++)
            time_rare(cases[i].model, cases[i].rel_error, (uint64_t)seed, event_seconds);
        lb_model_free(cases[i].model);
    }
    return 0;
}
