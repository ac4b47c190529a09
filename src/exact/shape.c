#include "exact/shape.h"

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

void lbi_shape_merge_last(lbi_shape *shape) {
    lbi_lane *last = &shape->lanes[--shape->lane_count];
    last[-1].count += last->count;
    last[-1].rate += last->rate;
}

/* A bucket's content is always a multiple of what divides both its increment and its leak. */
static void set_bucket(lbi_shape *shape, lbi_bucket bucket) {
    int64_t unit = lbi_bucket_grain(bucket);
    shape->unit = unit;
    shape->increment = bucket.increment / unit;
    shape->service = bucket.drain / unit;
    shape->lanes[0].capacity =
        bucket.limit == LBI_ENDLESS ? LBI_ENDLESS : bucket.limit / unit + shape->increment;
}

lb_status lbi_shape_of(const lb_model *model, bool episodes, lbi_arena *arena, lbi_shape *shape) {
    if (!lbi_is_slotted_server(model->queue))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "queue has type %s, which has no exact solution here; use the simulator",
                        lbi_queue_name(model->queue));
    const lbi_node *node = lbi_hot_node(model);
    int64_t service = (node->cells + node->slots - 1) / node->slots;
    *shape = (lbi_shape){.service = service,
                         .increment = 1,
                         .unit = 1,
                         .cycle = node->slots,
                         .shortfall = service * node->slots - node->cells,
                         .episodes = episodes};
    lbi_group *next;
    LBI_ALLOC(arena, next, model->group_count);
    for (size_t c = 0; c <= model->hot_class; c++) {
        lbi_lane lane = {.groups = next, .capacity = least(node->capacities[c], LBI_ENDLESS)};
        for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
            if (g->traffic_class == c) {
                if (!lbi_source_is_markov(g->source))
                    return lbi_require_markov(model->groups, model->group_count,
                                              "the exact solver");
                next[lane.count++] = *g;
                lane.rate += (double)g->count * g->source->mean;
            }
        if (!lane.count)
            continue;
        next += lane.count;
        shape->lanes[shape->lane_count++] = lane;
        if (c < model->hot_class && shape->lane_count > 1 && lane.capacity == LBI_ENDLESS &&
            shape->lanes[shape->lane_count - 2].capacity == LBI_ENDLESS)
            lbi_shape_merge_last(shape);
    }
    if (lbi_is_bucket(model->queue) && node->slots == 1)
        set_bucket(shape, lbi_bucket_of(model->queue));
    return LB_OK;
}

size_t lbi_shape_endless_lanes(const lbi_shape *shape) {
    size_t endless = 0;
    for (size_t c = 0; c < shape->lane_count; c++)
        endless += shape->lanes[c].capacity == LBI_ENDLESS;
    return endless;
}
