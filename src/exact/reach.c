/* Where an endless or very long law of cells may stop.
 *
 * Long ascents follow the law tilted by the decay rate. A slot is left out only if Chernoff's bound
 * puts it e^-50 below that law in every phase, and lower again by all that an ascent can waste: the
 * overshoot of one slot, and the wait for the rarest phase. A small queue needs no more tilt than
 * fills it in one slot. */
#include "exact/traffic.h"
#include "twist/decay.h"

#define DEPTH 50
#define MANY 32 /* More copies than this of a source without memory count as an endless law. */

size_t lbi_live_phases(const lb_source *source) {
    size_t live = 0;
    for (size_t i = 0; i < source->phases; i++)
        live += source->stationary[i] > 0;
    return live;
}

double lbi_most_cells(const lb_source *source) {
    double most = 0;
    for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++)
        if (source->stationary[e->from] > 0)
            most = lbi_max(most, e->most_cells);
    return most;
}

bool lbi_slot_log_mgf(const lb_source *source, double tilt, double *logs, bool *starved) {
    if (tilt > LBI_MAX_TILT || *starved)
        return false;
    lb_status status = source->ops->transfer(source, tilt, logs + source->phases, logs);
    *starved = status == LB_ERR_NO_MEMORY;
    bool finite = status == LB_OK;
    for (size_t i = 0; finite && i < source->phases; i++)
        finite = isfinite(logs[i]);
    return finite;
}

static bool is_open(const lbi_group *group) {
    return isinf(lbi_most_cells(group->source)) ||
           (group->source->phases == 1 && group->count > MANY);
}

typedef struct {
    const lbi_group *groups;
    size_t count;
    double tilt, *before, *after;
    bool starved;
} tilted;

/* The most that the open groups' log generating function rises from the tilt to `step` beyond. */
static double rise(tilted *t, double step) {
    double total = 0;
    for (const lbi_group *g = t->groups; g < t->groups + t->count; g++) {
        if (!is_open(g))
            continue;
        if (!lbi_slot_log_mgf(g->source, t->tilt, t->before, &t->starved) ||
            !lbi_slot_log_mgf(g->source, t->tilt + step, t->after, &t->starved))
            return INFINITY;
        double most = 0;
        for (size_t i = 0; i < g->source->phases; i++)
            most = lbi_max(most, t->after[i] - t->before[i]);
        total += (double)g->count * most;
    }
    return total;
}

static double chernoff(tilted *t, double depth) {
    double best = INFINITY;
    for (int k = 0; k < 60; k++) {
        double step = 4 * pow(0.7, k), cells = (depth + rise(t, step)) / step;
        if (cells > best)
            break;
        best = cells;
    }
    return ceil(best);
}

static double tilted_mean(tilted *t) {
    return lbi_min(rise(t, 1e-6) / 1e-6, 1e300);
}

/* Lowers the tilt as far as a slot still brings so many cells. */
static void ease(tilted *t, double cells) {
    double low = 0, high = t->tilt;
    if (tilted_mean(t) <= cells)
        return;
    for (int k = 0; k < 16; k++) {
        t->tilt = (low + high) / 2;
        *(tilted_mean(t) > cells ? &high : &low) = t->tilt;
    }
    t->tilt = high;
}

static lb_status open_reach(tilted *t, size_t room, double closed, lbi_demand demand, double *out) {
    double served = demand.served;
    double mean = 0;
    for (size_t i = 0; i < t->count; i++)
        mean += (double)t->groups[i].count * t->groups[i].source->mean;
    if (!lbi_saturates(mean / served)) {
        lb_status status = lbi_decay_rate(t->groups, t->count, 1, served, &t->tilt);
        if (status == LB_ERR_NO_ANSWER && isinf(*out))
            t->tilt = LBI_STEEPEST_PIECE;
        else if (status != LB_OK)
            return status == LB_ERR_NO_ANSWER ? LB_OK : status;
    }
    lbi_arena arena = {0};
    LBI_ALLOC(&arena, t->before, 2 * room);
    t->after = t->before + room;
    ease(t, demand.held + 1);
    double overshoot = lbi_max(0, tilted_mean(t) + closed - served);
    *out = lbi_min(*out, chernoff(t, DEPTH + demand.rarity + t->tilt * overshoot));
    lbi_arena_free(&arena);
    return t->starved ? LBI_NO_MEMORY() : LB_OK;
}

lb_status lbi_reach_of(const lbi_group *groups, size_t count, lbi_demand demand, lbi_reach *out) {
    double closed = 0, open = 0;
    size_t room = 0;
    for (const lbi_group *g = groups; g < groups + count; g++) {
        *(is_open(g) ? &open : &closed) += (double)g->count * lbi_most_cells(g->source);
        if (g->source->phases + g->source->edge_count > room)
            room = g->source->phases + g->source->edge_count;
    }
    tilted t = {.groups = groups, .count = count};
    if (open > 0)
        LBI_TRY(open_reach(&t, room, closed, demand, &open));
    *out = (lbi_reach){open + closed, open};
    return LB_OK;
}
