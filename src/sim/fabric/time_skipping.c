/* The hot node on its own. It skips slots in which all is idle or the contents change steadily. */
#include "sim/fabric/cells.h"

#include "queue/priority.h"

/* What a slot does to a buffer whose cells all come at its start. */
typedef struct {
    int64_t offered, lost, served, change;
} slot;

static inline slot slot_of(const lbi_cells *cells, uint32_t b, int64_t service) {
    int64_t before = cells->contents[b], content = before, unused = service;
    int64_t lost = lbi_priority_class(lbi_room_of(&cells->net->buffers[b]), cells->arrivals[b],
                                      &content, &unused);
    return (slot){before + cells->arrivals[b], lost, service - unused, content - before};
}

static inline void gather(lbi_cells *cells, const int64_t *emitted) {
    for (size_t f = 0, inlets = cells->net->inlet_count; f < inlets; f++)
        cells->arrivals[cells->net->inlets[f].buffer] += emitted[f];
}

static inline void run_alike(lbi_cells *cells, const lbi_station *station, int64_t service,
                             int64_t slots) {
    double length = (double)slots;
    slot s = {0};
    for (uint32_t b = station->first; b < station->end; b++, service -= s.served) {
        s = slot_of(cells, b, service);
        cells->contents[b] += s.change * slots;
        cells->offered[b] += (double)cells->arrivals[b] * length;
        if (s.lost)
            cells->lost[b] += (double)s.lost * length;
        cells->arrivals[b] = 0;
    }
    lbi_cells_note(cells, s.lost > 0, s.offered - s.lost - s.served, length);
    if (slots > 1)
        cells->gauge.content += (double)s.change * length * (length - 1) / 2;
    cells->work += 1;
}

static bool only_hot_is_busy(const lbi_cells *cells, const int64_t *emitted, uint32_t first) {
    const lbi_network *net = cells->net;
    for (uint32_t b = 0; b < first; b++)
        if (cells->contents[b])
            return false;
    for (size_t f = 0; f < net->inlet_count; f++)
        if (emitted[f] && (net->inlets[f].buffer < first || net->inlets[f].sender != LBI_NOWHERE))
            return false;
    return true;
}

/* At most `slots`: one, and then as many as a content that moves at `pace` keeps within `margin`.
 */
static inline int64_t within(int64_t slots, int64_t margin, int64_t pace) {
    if ((double)pace * (double)slots < 0.99 * (double)margin)
        return slots;
    return lbi_least(slots, margin < 0 ? 1 : 1 + margin / pace);
}

/* How many of `slots` slots change each content as the first does, with the hot spot's on one side
 * of 0 and of the tail's level. With a fractional rate, only those that leave the node empty. */
static inline int64_t steady_slots(const lbi_cells *cells, const lbi_station *station,
                                   const lbi_clock *clock, int64_t slots) {
    int64_t service = clock->whole, left = 0;
    slot s = {0};
    for (uint32_t b = station->first; b < station->end; b++, service -= s.served) {
        s = slot_of(cells, b, service);
        left = s.offered - s.lost - s.served;
        if (clock->part && left)
            return 0;
        if (s.change && (s.lost || s.served < service))
            slots = 1;
        else if (s.change > 0)
            slots = within(slots, lbi_room_of(&cells->net->buffers[b]) - s.offered, s.change);
        else if (s.change < 0)
            slots = within(slots, left, -s.change);
    }
    if (s.change > 0 && left <= cells->level)
        return within(slots, cells->level - left, s.change);
    if (s.change < 0)
        return within(slots, left - (left > cells->level ? cells->level : 0) - 1, -s.change);
    return slots;
}

int64_t lbi_cells_skip(lbi_cells *cells, const int64_t *emitted, int64_t slots) {
    const lbi_network *net = cells->net;
    const lbi_station *station = &net->stations[net->station_count - 1];
    const lbi_clock *clock = &net->clocks[station->clock];
    if ((station->first || net->hands_on) && !only_hot_is_busy(cells, emitted, station->first))
        return 0;
    gather(cells, emitted);
    slots = steady_slots(cells, station, clock, slots);
    if (!slots) {
        for (uint32_t b = station->first; b < station->end; b++)
            cells->arrivals[b] = 0;
        return 0;
    }
    run_alike(cells, station, clock->whole, slots);
    if (net->fractional)
        lbi_cells_wait(cells, slots);
    return slots;
}
