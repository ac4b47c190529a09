/* The part of a fabric or priority queue that can affect the hot spot, laid out for simulation.
 * Stations are in the order of the routes, so the hot spot is the last buffer of the last one. */
#ifndef LBI_NETWORK_H
#define LBI_NETWORK_H

#include "sim/estimator.h"

#define LBI_NOWHERE UINT32_MAX

/* The cells in one buffer that have the same way ahead of them. */
typedef struct {
    uint32_t buffer;
    uint32_t next;    /* LBI_NOWHERE if they cease to matter after this buffer. */
    uint32_t sibling; /* Another leg of the same buffer, or LBI_NOWHERE. */
} lbi_leg;

typedef enum {
    LBI_OWN,   /* Bound for the hot spot. */
    LBI_ABOVE, /* Bound for a higher class at its node. */
    LBI_CROSS
} lbi_role;

/* One group of the model's sources, or a lump of like ones. */
typedef struct {
    lb_source *source;
    int64_t count;
    double most_cells; /* In one slot; may be infinite. */
    size_t group;
    uint32_t leg, buffer; /* Where it enters. */
    /* The node, left out, that hands its cells on at the end of the slot; else LBI_NOWHERE. */
    uint32_t sender;
    lbi_role role;
    uint32_t inlet;
} lbi_inflow;

typedef struct {
    int64_t capacity;
    uint32_t station, leg, traffic_class;
    uint32_t inlet; /* The last that feeds it directly, or LBI_NOWHERE. */
    /* A buffer with several legs keeps its cells' order in a ring of this size, a power of 2. */
    size_t ring, ring_at;

    double most_held, most_left; /* Bounds on the content: at any time, and after a slot. */
    double load;                 /* Of its class and those above; at least the true load. */
    bool load_is_exact;

    bool overloaded;
    double passed; /* The share of its arrivals that it sends on, as far as is known. */
} lbi_buffer;

/* Ticks `cells` times in every `slots` slots: `whole` times a slot, and `part` / `slots` more. */
typedef struct {
    int64_t cells, slots, whole, part;
    double rate;
} lbi_clock;

typedef struct {
    uint32_t node, clock;
    uint32_t first, end; /* Its buffers, the highest class first. */
    size_t inbox_at, inbox_room;
} lbi_station;

typedef struct {
    const lb_model *model;
    lbi_inflow *flows;
    /* Flows whose cells need not be told apart come in by one inlet. This is the first of each. */
    lbi_inflow *inlets;
    lbi_leg *legs;
    lbi_buffer *buffers;
    lbi_station *stations;
    lbi_clock *clocks;
    size_t flow_count, inlet_count, leg_count, buffer_count, station_count, clock_count;
    size_t ring_cells, inbox_room;
    bool fractional; /* Some rate is not a whole number. */
    bool hands_on;   /* Some flow has a sender. */
    double own_rate; /* Cells a slot that the sources send towards the hot spot. */
} lbi_network;

/* The hops of a group's route that are simulated. */
typedef struct {
    const uint32_t *nodes;
    size_t hops;
    uint32_t sender;
    double most_cells;
} lbi_route;

/* Cuts each group's route down to what can affect the hot spot. If `bypass` is set, it also leaves
 * out nodes that only delay their cells. */
lb_status lbi_trim_routes(const lbi_job *job, bool bypass, lbi_route *paths);

/* If no cell is ever sent to the hot spot, `own_rate` is 0 and the rest is unset. */
lb_status lbi_network_build(const lbi_job *job, bool bypass, lbi_network *net);

/* Makes one flow of like sources that share an inlet, which is quicker to draw and to tilt. Each
 * of the model's groups gets as its leader the one whose flow it is now part of. */
void lbi_network_lump(lbi_network *net, size_t *leaders);

/* Sets each buffer's bounds and load. */
lb_status lbi_network_bound(const lbi_job *job, lbi_network *net);

static inline lbi_buffer *lbi_hot_buffer(const lbi_network *net) {
    return &net->buffers[net->buffer_count - 1];
}

static inline const lbi_clock *lbi_clock_of(const lbi_network *net, const lbi_buffer *buffer) {
    return &net->clocks[net->stations[buffer->station].clock];
}

static inline const char *lbi_station_name(const lbi_network *net, size_t station) {
    return net->model->queue->nodes[net->stations[station].node].name;
}

static inline bool lbi_is_priority_queue(const lbi_network *net) {
    return net->station_count == 1 && !net->fractional && !net->hands_on;
}

static inline bool lbi_may_lose(const lbi_buffer *buffer) {
    return buffer->capacity != LB_UNBOUNDED && buffer->most_held > (double)buffer->capacity;
}

#endif
