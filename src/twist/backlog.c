/* The largest backlog that traffic of a limited peak rate can build. */
#include "twist/decay.h"

#include <string.h>

#define MOST_WORK 1e7 /* Edges followed: some 20 ms. */

/* Extends by one slot the most cells that a path ending in each phase can hold, and returns the
 * most over all phases. `best` is followed by as much scratch. */
static double extend(const lb_source *source, double *best) {
    double *next = best + source->phases, most = 0;
    for (size_t i = 0; i < source->phases; i++)
        next[i] = -INFINITY;
    for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++)
        if (source->stationary[e->from] > 0) {
            next[e->to] = lbi_max(next[e->to], best[e->from] + e->most_cells);
            most = lbi_max(most, next[e->to]);
        }
    memcpy(best, next, source->phases * sizeof *best);
    return most;
}

lb_status lbi_never_exceeds(const lbi_group *groups, size_t count, double increment, double service,
                            double level, bool *never) {
    double slope = -service, burst = 0, edges = 0;
    size_t phases = 0;
    for (const lbi_group *g = groups; g < groups + count; g++) {
        slope += increment * (double)g->count * g->source->peak;
        burst += increment * (double)g->count * g->source->burst;
        edges += (double)g->source->edge_count;
        phases += g->source->phases;
    }
    *never = false;
    if (slope > 1e-14 * service)
        return LB_OK;
    lbi_arena arena = {0};
    double *best;
    LBI_ALLOC(&arena, best, 2 * phases);
    /* After T slots a backlog is at most burst + slope T, and whole if the service is. */
    double next = service == floor(service) ? floor(level) + 1 - 1e-6 : floor(level);
    for (int64_t slots = 1; (double)slots * edges < MOST_WORK; slots++) {
        *never = burst + lbi_min(slope, 0) * (double)slots < next;
        double backlog = -service * (double)slots, *own = best;
        for (const lbi_group *g = groups; g < groups + count; own += 2 * g->source->phases, g++)
            backlog += increment * (double)g->count * extend(g->source, own);
        if (*never || backlog > floor(level))
            break;
    }
    lbi_arena_free(&arena);
    return LB_OK;
}

double lbi_burst_work(const lb_model *model) {
    double cells = 0;
    for (size_t i = 0; i < model->group_count; i++)
        cells += (double)model->groups[i].count * model->groups[i].source->burst;
    return cells * (double)model->queue->increment;
}
