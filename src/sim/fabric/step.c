/* The rule of a fabric. As no route runs backwards, each station can take a whole slot in turn.
 *
 * A tick's time is one correctly rounded quotient of exact integers, so ticks that coincide compare
 * equal and no error builds up. */
#include "sim/fabric/cells.h"

#include <stdlib.h>

#define FEW_ARRIVALS 24

/* A full ring takes nothing until it is half empty. That drops a stretch of the traffic, and not
 * the cells that come last in each slot, so the mix of legs is kept. */
static int64_t enter_ring(lbi_cells *cells, uint32_t b, uint32_t leg, int64_t count) {
    const lbi_buffer *buffer = &cells->net->buffers[b];
    int64_t content = cells->contents[b], size = (int64_t)buffer->ring;
    if (cells->shut[b] || content + count > size) {
        cells->shut[b] = content > size / 2;
        cells->flags->spilled |= !buffer->overloaded;
        count = cells->shut[b] ? 0 : lbi_least(count, size - content);
    }
    uint32_t *ring = cells->rings + buffer->ring_at;
    for (int64_t i = 0; i < count; i++)
        ring[(cells->heads[b] + content + i) & (size - 1)] = leg;
    cells->work += count / 8;
    return count;
}

static inline void admit(lbi_cells *cells, uint32_t leg, int64_t count) {
    uint32_t b = cells->net->legs[leg].buffer;
    const lbi_buffer *buffer = &cells->net->buffers[b];
    int64_t taken = lbi_least(count, lbi_room_of(buffer) - cells->contents[b]);
    if (buffer->ring)
        taken = enter_ring(cells, b, leg, taken);
    cells->contents[b] += taken;
    cells->offered[b] += (double)count;
    cells->lost[b] += (double)(count - taken);
}

static inline void post(lbi_cells *cells, lbi_arrival arrival) {
    const lbi_network *net = cells->net;
    uint32_t s = net->buffers[net->legs[arrival.leg].buffer].station;
    if (cells->inbox_counts[s] < net->stations[s].inbox_room)
        cells->inboxes[net->stations[s].inbox_at + cells->inbox_counts[s]++] = arrival;
    else
        cells->crowded = s;
}

static inline double tick_time(const lbi_clock *clock, int64_t phase, int64_t tick) {
    return (double)(tick * clock->slots - phase) / (double)clock->cells;
}

/* How many of this slot's ticks come no later than `time`. */
static inline int64_t ticks_by(const lbi_clock *clock, int64_t phase, int64_t ticks, double time) {
    if (time == 1 || clock->cells == 1)
        return time == 1 ? ticks : 0;
    int64_t by =
        (int64_t)((time * (double)clock->cells + (double)phase) / (double)clock->slots + 0.5);
    by = lbi_least(by, ticks);
    return by - (by > 0 && tick_time(clock, phase, by) > time);
}

/* Sends on the first `count` cells of a buffer, at the ticks that follow tick `done`. */
static inline void forward(lbi_cells *cells, const lbi_station *station, uint32_t b, int64_t done,
                           int64_t count) {
    const lbi_network *net = cells->net;
    const lbi_buffer *buffer = &net->buffers[b];
    cells->work += count;
    for (int64_t tick = done + 1; tick <= done + count; tick++) {
        uint32_t leg = buffer->leg;
        if (buffer->ring)
            leg = cells->rings[buffer->ring_at + (cells->heads[b]++ & (buffer->ring - 1))];
        uint32_t next = net->legs[leg].next;
        if (next == LBI_NOWHERE)
            continue;
        double time = tick_time(&net->clocks[station->clock], cells->phases[station->clock], tick);
        post(cells, (lbi_arrival){time, station->node, next});
    }
}

/* Uses the ticks after `done`, up to and with `until`. */
static inline void serve(lbi_cells *cells, const lbi_station *station, int64_t done,
                         int64_t until) {
    for (uint32_t b = station->first; b < station->end && done < until; b++) {
        const lbi_buffer *buffer = &cells->net->buffers[b];
        int64_t count = lbi_least(cells->contents[b], until - done);
        if (count && (buffer->ring || cells->net->legs[buffer->leg].next != LBI_NOWHERE))
            forward(cells, station, b, done, count);
        cells->contents[b] -= count;
        done += count;
    }
}

static inline bool sooner(const lbi_arrival *a, const lbi_arrival *b) {
    return a->time < b->time || (a->time == b->time && a->sender < b->sender);
}

static int by_time(const void *a, const void *b) {
    return (int)sooner(b, a) - (int)sooner(a, b);
}

static inline void sort_inbox(lbi_arrival *inbox, size_t count) {
    if (count > FEW_ARRIVALS) {
        qsort(inbox, count, sizeof *inbox, by_time);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        lbi_arrival arrival = inbox[i];
        size_t at = i;
        for (; at > 0 && sooner(&arrival, &inbox[at - 1]); at--)
            inbox[at] = inbox[at - 1];
        inbox[at] = arrival;
    }
}

static inline void run_station(lbi_cells *cells, size_t s) {
    const lbi_station *station = &cells->net->stations[s];
    const lbi_clock *clock = &cells->net->clocks[station->clock];
    int64_t done = 0, ticks = cells->ticks[station->clock];
    lbi_arrival *inbox = cells->inboxes + station->inbox_at;
    size_t count = cells->inbox_counts[s];
    cells->inbox_counts[s] = 0;
    sort_inbox(inbox, count);
    for (size_t i = 0; i < count; i++) {
        int64_t until = ticks_by(clock, cells->phases[station->clock], ticks, inbox[i].time);
        serve(cells, station, done, until);
        done = until;
        admit(cells, inbox[i].leg, 1);
    }
    serve(cells, station, done, ticks);
}

void lbi_cells_step(lbi_cells *cells, const int64_t *emitted) {
    const lbi_network *net = cells->net;
    size_t hot = net->buffer_count - 1;
    double lost_before = cells->lost[hot];
    for (size_t f = 0; f < net->inlet_count; f++) {
        const lbi_inflow *flow = &net->inlets[f];
        if (emitted[f] && flow->sender == LBI_NOWHERE)
            admit(cells, flow->leg, emitted[f]);
        else if (emitted[f])
            post(cells, (lbi_arrival){1, flow->sender, flow->leg});
    }
    for (size_t k = 0; k < net->clock_count; k++) {
        const lbi_clock *clock = &net->clocks[k];
        cells->ticks[k] = clock->whole + (cells->phases[k] + clock->part >= clock->slots);
    }
    for (size_t s = 0; s < net->station_count; s++)
        run_station(cells, s);
    for (size_t k = 0; k < net->clock_count; k++) {
        const lbi_clock *clock = &net->clocks[k];
        cells->phases[k] += clock->part - (cells->ticks[k] > clock->whole ? clock->slots : 0);
    }
    cells->work += (int64_t)net->station_count;
    lbi_cells_note(cells, cells->lost[hot] > lost_before, cells->contents[hot], 1);
}
