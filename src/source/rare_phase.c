/* A set of phases is met at a start with its stationary probability, and later at the rate of the
 * flow into it. The sets that are hardest to enter are those that Kruskal's algorithm joins as it
 * builds the spanning tree of the largest flows. */
#include "source/rare_phase.h"

#include <stdlib.h>

#define MEETINGS 10.0 /* Expected ones: a run then has none once in e^10. */

typedef struct {
    double rate;
    uint32_t from, to;
} flow;

static double time_needed(double copies, double starts, double share, double rate) {
    double missing = MEETINGS / copies - starts * share;
    return missing > 0 ? missing / rate : 0;
}

static int larger_first(const void *left, const void *right) {
    const flow *a = left, *b = right;
    if (a->rate != b->rate)
        return a->rate > b->rate ? -1 : 1;
    return a->from != b->from ? (a->from < b->from ? -1 : 1) : (a->to > b->to) - (a->to < b->to);
}

static lb_status sorted_flows(const lb_source *source, lbi_arena *arena, flow **flows) {
    double *weights;
    LBI_ALLOC(arena, *flows, source->edge_count);
    LBI_ALLOC(arena, weights, source->edge_count + source->phases);
    LBI_TRY(source->ops->transfer(source, 0, weights, weights + source->edge_count));
    for (size_t k = 0; k < source->edge_count; k++) {
        lbi_edge edge = source->edges[k];
        (*flows)[k] = (flow){source->stationary[edge.from] * weights[k], edge.from, edge.to};
    }
    qsort(*flows, source->edge_count, sizeof **flows, larger_first);
    return LB_OK;
}

static uint32_t find_set(uint32_t *parents, uint32_t phase) {
    while (parents[phase] != phase)
        phase = parents[phase] = parents[parents[phase]];
    return phase;
}

static lb_status markov_time(const lbi_group *g, double starts, lbi_arena *arena, double *time) {
    const lb_source *source = g->source;
    flow *flows;
    uint32_t *parents;
    double *shares;
    LBI_TRY(sorted_flows(source, arena, &flows));
    LBI_ALLOC(arena, parents, source->phases);
    LBI_ALLOC(arena, shares, source->phases);
    for (uint32_t phase = 0; phase < source->phases; phase++) {
        parents[phase] = phase;
        shares[phase] = source->stationary[phase];
    }
    for (const flow *f = flows; f < flows + source->edge_count && f->rate > 0; f++) {
        uint32_t a = find_set(parents, f->from), b = find_set(parents, f->to);
        if (a == b)
            continue;
        double share = lbi_min(shares[a], shares[b]);
        *time = lbi_max(*time, time_needed((double)g->count, starts, share, f->rate));
        parents[a] = b;
        shares[b] += shares[a];
    }
    return LB_OK;
}

static double fluid_time(const lbi_group *g, double starts) {
    double on = lbi_source_scalar(g->source, LB_PARAM_ON_RATE);
    double off = lbi_source_scalar(g->source, LB_PARAM_OFF_RATE), rate = on * off / (on + off);
    return rate > 0 ? time_needed((double)g->count, starts, lbi_min(on, off) / (on + off), rate)
                    : 0;
}

lb_status lbi_time_to_meet_phases(const lbi_group *groups, size_t count, double starts,
                                  double *time, size_t *group) {
    *time = 0;
    *group = 0;
    for (size_t i = 0; i < count; i++) {
        const lb_source *source = groups[i].source;
        double own = source->ops->type == LB_SOURCE_FLUID ? fluid_time(&groups[i], starts) : 0;
        if (lbi_source_is_markov(source) && source->phases > 1 && source->mean > 0) {
            lbi_arena arena = {0};
            lb_status status = markov_time(&groups[i], starts, &arena, &own);
            lbi_arena_free(&arena);
            LBI_TRY(status);
        }
        *group = own > *time ? i : *group;
        *time = lbi_max(*time, own);
    }
    return LB_OK;
}

lb_status lbi_warn_of_rare_phase(const lbi_group *groups, size_t count, double starts, double time,
                                 lb_result *result) {
    double needed;
    size_t group;
    LBI_TRY(lbi_time_to_meet_phases(groups, count, starts, &needed, &group));
    if (time < needed)
        lbi_result_warn(result, LB_WARN_RARE_PHASE,
                        "sources[%zu] enters one of its phases only about once in a time of %.2g, "
                        "too seldom for plain simulation; the value and its error may leave out "
                        "what that phase adds, so use the exact method or a twist",
                        group, needed / MEETINGS);
    return LB_OK;
}
