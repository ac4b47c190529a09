#include "sim/packet_device/shrink.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    lb_packets *best, trial;
    lbi_shows_fn shows;
    void *context;
    double budget;
} shrinker;

/* Tries the sequence without the packets from `first` up to `end`. If it closes the gap, the next
 * packet follows the one before them as closely as it followed the last of them. */
static lb_status try_without(shrinker *s, size_t first, size_t end, bool closes_gap, bool *shows) {
    const lbi_arrival *items = s->best->items;
    int64_t shift = closes_gap ? items[end - 1].time - (first ? items[first - 1].time : 0) : 0;
    size_t length;
    memcpy(s->trial.items, items, first * sizeof *items);
    s->trial.count = first;
    for (size_t i = end; i < s->best->count; i++) {
        s->trial.items[s->trial.count] = items[i];
        s->trial.items[s->trial.count++].time -= shift;
    }
    s->budget -= (double)s->trial.count;
    LBI_TRY(s->shows(s->context, &s->trial, &length));
    *shows = length > 0;
    if (*shows) {
        memcpy(s->best->items, s->trial.items, length * sizeof *items);
        s->best->count = length;
    }
    return LB_OK;
}

static lb_status try_removal(shrinker *s, size_t first, size_t end, bool *shows) {
    LBI_TRY(try_without(s, first, end, true, shows));
    return *shows ? LB_OK : try_without(s, first, end, false, shows);
}

/* Most faults need only the last busy period, so short tails come first, whatever the budget. */
static lb_status keep_tail(shrinker *s) {
    bool shows = false;
    for (size_t tail = 1; !shows && tail < s->best->count; tail *= 2)
        LBI_TRY(try_removal(s, 0, s->best->count - tail, &shows));
    return LB_OK;
}

static lb_status remove_chunks(shrinker *s, size_t chunk) {
    for (size_t first = 0; first + chunk < s->best->count && s->budget > 0;) {
        bool shows;
        LBI_TRY(try_removal(s, first, first + chunk, &shows));
        first += shows ? 0 : chunk;
    }
    return LB_OK;
}

static lb_status shrink(shrinker *s) {
    double budget = s->budget;
    LBI_TRY(keep_tail(s));
    s->budget = budget;
    for (size_t before = SIZE_MAX; s->best->count < before;) {
        before = s->best->count;
        for (size_t chunk = before / 2; chunk > 0; chunk /= 2)
            LBI_TRY(remove_chunks(s, chunk));
    }
    return LB_OK;
}

lb_status lbi_shrink(lb_packets *packets, lbi_shows_fn shows, void *context, double budget) {
    shrinker s = {packets, *packets, shows, context, budget};
    s.trial.items = malloc(packets->count * sizeof *packets->items);
    if (!s.trial.items)
        return LBI_NO_MEMORY();
    lb_status status = shrink(&s);
    free(s.trial.items);
    return status;
}
