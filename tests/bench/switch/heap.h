/* A plain event-driven simulation of a switch, with a binary heap: the baseline for speed, and a
 * check that shares no code with the library. It reads the model through public getters. */
#ifndef BENCH_HEAP_H
#define BENCH_HEAP_H

#include <leakybucket/switch.h>

typedef struct heap_switch heap_switch;

/* At the hot spot, but for the events: each is an arrival or a departure anywhere. */
typedef struct {
    double events, packets, seconds;
    double offered, lost, admitted, episodes;
    double late, waited, seconds_above, cell_seconds;
} heap_counts;

/* It starts empty, with every source silent. It takes no traces. */
heap_switch *heap_new(const lb_model *model, int64_t level_cells, int64_t level_ps, uint64_t seed);
void heap_free(heap_switch *sim);

/* Runs this many more events of the model's own sources. */
heap_counts heap_run(heap_switch *sim, double events);

/* In place of that: runs to `time`, and then offers a packet unless its size is 0. Returns the
 * counts so far. */
heap_counts heap_offer(heap_switch *sim, int64_t time, size_t index, size_t traffic_class,
                       uint32_t size);

int64_t heap_cells(const heap_switch *sim, size_t index, size_t traffic_class);

#endif
