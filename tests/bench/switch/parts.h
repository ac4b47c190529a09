/* The parts of the event-driven simulation. */
#ifndef BENCH_HEAP_PARTS_H
#define BENCH_HEAP_PARTS_H

#include "heap.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { MOST_SIZES = 16, MOST_PHASES = 4 };

/* At one instant, a port goes before a sender: its `who` is negative. */
typedef struct {
    int64_t time;
    int32_t who;
} event;

typedef struct {
    int64_t arrival;
    uint32_t size, cells;
} held_packet;

typedef struct {
    held_packet *ring;
    size_t first, count, room, waiting;
    int64_t cells, limit, reserved, wred_min, wred_max;
    double alpha, weight, wred_probability, deficit;
} queue;

typedef struct {
    queue *queues;
    size_t classes, round[LB_MAX_CLASSES], in_round;
    queue *chosen;
    bool is_sending, has_quantum;
    double ps_per_byte, shaper_ps_per_byte;
    int64_t depth, tokens, filled_at; /* Tokens are in picoseconds of the shaper's rate. */
} port;

typedef struct {
    lb_source_type type;
    size_t size_count, phases;
    double sizes[MOST_SIZES], shares[MOST_SIZES], geometric;
    double gap, ps_per_byte, end_chance, jitter, senders, packets;
    double rates[MOST_PHASES], generator[MOST_PHASES * MOST_PHASES];
} law;

/* A copy of a source, or one of the trains that such a copy starts. */
typedef struct {
    const law *law;
    port *port;
    queue *queue;
    uint32_t size; /* Of the packet that its event brings; 0 for none. */
    int32_t left;  /* A train's packets; -1 for a copy. */
    size_t phase;
    int32_t next_free;
} sender;

struct heap_switch {
    event *heap;
    size_t events, event_room;
    sender *senders;
    size_t sender_count, sender_room;
    int32_t first_free;
    law *laws;
    port *ports;
    size_t port_count;
    queue *hot;
    int64_t cell, overhead, quantum, free_cells, level_cells, level_ps, now, timed_to;
    bool in_episode, has_sources;
    const lb_model *model;
    uint64_t random;
    heap_counts counts;
};

/* SplitMix64 (Steele, Lea and Flood, 2014). */
static inline double uniform(heap_switch *s) {
    uint64_t z = s->random += 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return ((double)(int64_t)((z ^ z >> 31) >> 11) + 0.5) * 0x1p-53;
}

static inline void *resized(void *memory, size_t count, size_t size) {
    void *larger = realloc(memory, count * size);
    if (!larger)
        abort();
    return larger;
}

static inline bool is_before(event a, event b) {
    return a.time < b.time || (a.time == b.time && a.who < b.who);
}

static inline void schedule(heap_switch *s, int64_t time, int32_t who) {
    if (s->events == s->event_room)
        s->heap = resized(s->heap, s->event_room = 2 * s->events + 16, sizeof *s->heap);
    event e = {time, who};
    size_t at = s->events++;
    for (; at && is_before(e, s->heap[(at - 1) / 2]); at = (at - 1) / 2)
        s->heap[at] = s->heap[(at - 1) / 2];
    s->heap[at] = e;
}

static inline int64_t wire_time(const heap_switch *s, uint32_t size, double ps_per_byte) {
    return (int64_t)((double)(size + s->overhead) * ps_per_byte + 0.5);
}

void start_sources(heap_switch *s);

/* Schedules what follows a sender's event. */
void continue_sender(heap_switch *s, int32_t who);

#endif
