/* Which hops of which routes need simulating. */
#include "sim/fabric/network.h"

#include <string.h>

#define MOST_BYPASSES 8

static double most_in_a_slot(const lbi_group *group) {
    const lb_source *source = group->source;
    double most = 0;
    for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++)
        if (source->stationary[e->from] > 0)
            most = lbi_max(most, e->most_cells);
    return most * (double)group->count;
}

/* A cell matters up to the last node at which its class does, and so at every node before that. */
static bool spread(const lb_model *model, lbi_route *paths, uint8_t *classes) {
    bool changed = false;
    for (size_t g = 0; g < model->group_count; g++) {
        const lbi_group *group = &model->groups[g];
        size_t hops = group->source->mean > 0 ? group->hops : 0;
        while (hops > paths[g].hops && classes[group->route[hops - 1]] <= group->traffic_class)
            hops--;
        for (; paths[g].hops < hops; changed = true) {
            uint8_t *own = &classes[group->route[paths[g].hops++]];
            *own = *own > group->traffic_class ? *own : (uint8_t)(group->traffic_class + 1);
        }
    }
    return changed;
}

typedef struct {
    size_t flows;
    double cells, least_capacity;
    bool fed_by_node, feeds_other;
} node_use;

static void count_uses(const lb_model *model, const lbi_route *paths, node_use *uses) {
    memset(uses, 0, model->queue->node_count * sizeof *uses);
    for (size_t g = 0; g < model->group_count; g++)
        for (size_t hop = 0; hop < paths[g].hops; hop++) {
            const uint32_t *at = paths[g].nodes + hop;
            node_use *use = &uses[*at];
            double capacity =
                (double)model->queue->nodes[*at].capacities[model->groups[g].traffic_class];
            use->least_capacity = use->flows++ ? lbi_min(use->least_capacity, capacity) : capacity;
            use->cells += paths[g].most_cells;
            use->fed_by_node |= hop > 0;
            use->feeds_other |= hop + 1 < paths[g].hops && at[1] != model->hot_node;
        }
}

/* Two kinds of node that sources alone feed are never seen to queue: a link of rate 1 with one cell
 * a slot, and a node that clears each slot's cells before the hot spot next serves. Leaving them
 * out shifts a source by whole slots at most, which does not change its stationary law. */
static bool bypass_first_hops(const lb_model *model, lbi_route *paths, node_use *uses) {
    bool changed = false;
    count_uses(model, paths, uses);
    for (lbi_route *path = paths; path < paths + model->group_count; path++) {
        if (!path->hops || *path->nodes == model->hot_node || uses[*path->nodes].fed_by_node)
            continue;
        const lbi_node *node = &model->queue->nodes[*path->nodes];
        const node_use *use = &uses[*path->nodes];
        if (node->cells == node->slots && use->cells <= 1)
            path->sender = *path->nodes;
        else if (use->cells < node->rate && use->cells <= use->least_capacity &&
                 !use->feeds_other && lbi_hot_node(model)->cells == 1)
            path->sender = LBI_NOWHERE;
        else
            continue;
        path->nodes++;
        path->hops--;
        changed = true;
    }
    return changed;
}

lb_status lbi_trim_routes(const lbi_job *job, bool bypass, lbi_route *paths) {
    static const uint32_t only_node = 0;
    const lb_model *model = job->model;
    for (size_t g = 0; g < model->group_count; g++) {
        const lbi_group *group = &model->groups[g];
        bool matters = !group->hops && group->source->mean > 0 && lbi_group_competes(model, group);
        paths[g] = (lbi_route){group->hops ? group->route : &only_node, matters, LBI_NOWHERE,
                               most_in_a_slot(group)};
        LBI_TRY(lbi_job_poll(job));
    }
    uint8_t *classes; /* How many of each node's classes matter. */
    node_use *uses;
    LBI_ALLOC(job->arena, classes, model->queue->node_count);
    LBI_ALLOC(job->arena, uses, model->queue->node_count);
    classes[model->hot_node] = (uint8_t)(model->hot_class + 1);
    while (spread(model, paths, classes))
        LBI_TRY(lbi_job_poll(job));
    for (int pass = 0; bypass && pass < MOST_BYPASSES; pass++)
        bypass = bypass_first_hops(model, paths, uses);
    return LB_OK;
}
