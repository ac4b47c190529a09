#include "sim/explain/explanation.h"

#include <stdlib.h>

void lb_explanation_free(lb_explanation *explanation) {
    if (explanation)
        lbi_arena_free(&explanation->arena);
    free(explanation);
}

static bool has_way(const lb_explanation *e, size_t way) {
    return e && way < e->way_count;
}

static bool has_flow(const lb_explanation *e, size_t flow) {
    return e && flow < e->flow_count;
}

static bool has_queue(const lb_explanation *e, size_t queue) {
    return e && queue < e->queue_count;
}

static bool has_point(const lb_explanation *e, size_t way, size_t point) {
    return has_way(e, way) && point < e->ways[way].typical.count;
}

static const double *point_of(const lb_explanation *e, size_t way, size_t point) {
    return e->ways[way].typical.rows + point * lbi_row_length(e);
}

lb_kind lb_explanation_kind(const lb_explanation *explanation) {
    return explanation && explanation->is_exact ? LB_KIND_EXACT : LB_KIND_ESTIMATE;
}

double lb_explanation_paths(const lb_explanation *explanation) {
    return explanation ? explanation->paths : NAN;
}

size_t lb_explanation_way_count(const lb_explanation *explanation) {
    return explanation ? explanation->way_count : 0;
}

double lb_explanation_share(const lb_explanation *explanation, size_t way) {
    return has_way(explanation, way) ? explanation->ways[way].weight : NAN;
}

double lb_explanation_duration(const lb_explanation *explanation, size_t way) {
    return has_way(explanation, way) ? explanation->ways[way].duration : NAN;
}

size_t lb_explanation_flow_count(const lb_explanation *explanation) {
    return explanation ? explanation->flow_count : 0;
}

size_t lb_explanation_flow_source(const lb_explanation *explanation, size_t flow) {
    return has_flow(explanation, flow) ? explanation->flows[flow].source : SIZE_MAX;
}

size_t lb_explanation_flow_node(const lb_explanation *explanation, size_t flow) {
    return has_flow(explanation, flow) ? explanation->flows[flow].node : SIZE_MAX;
}

double lb_explanation_mean_rate(const lb_explanation *explanation, size_t flow) {
    return has_flow(explanation, flow) ? explanation->flows[flow].mean : NAN;
}

double lb_explanation_rate(const lb_explanation *explanation, size_t way, size_t flow) {
    return has_way(explanation, way) && has_flow(explanation, flow)
               ? explanation->ways[way].means[flow]
               : NAN;
}

size_t lb_explanation_queue_count(const lb_explanation *explanation) {
    return explanation ? explanation->queue_count : 0;
}

size_t lb_explanation_hot_queue(const lb_explanation *explanation) {
    return explanation ? explanation->hot : SIZE_MAX;
}

size_t lb_explanation_queue_node(const lb_explanation *explanation, size_t queue) {
    return has_queue(explanation, queue) ? explanation->queues[queue].node : SIZE_MAX;
}

size_t lb_explanation_queue_class(const lb_explanation *explanation, size_t queue) {
    return has_queue(explanation, queue) ? explanation->queues[queue].traffic_class : SIZE_MAX;
}

double lb_explanation_held(const lb_explanation *explanation, size_t way, size_t queue) {
    return has_way(explanation, way) && has_queue(explanation, queue)
               ? explanation->ways[way].means[explanation->flow_count + queue]
               : NAN;
}

size_t lb_explanation_point_count(const lb_explanation *explanation, size_t way) {
    return has_way(explanation, way) ? explanation->ways[way].typical.count : 0;
}

double lb_explanation_point_time(const lb_explanation *explanation, size_t way, size_t point) {
    LBI_HOLD_FENV();
    return has_point(explanation, way, point) ? (double)point * explanation->ways[way].typical.step
                                              : NAN;
}

double lb_explanation_point_held(const lb_explanation *explanation, size_t way, size_t point,
                                 size_t queue) {
    return has_point(explanation, way, point) && has_queue(explanation, queue)
               ? point_of(explanation, way, point)[explanation->flow_count + queue]
               : NAN;
}

double lb_explanation_point_rate(const lb_explanation *explanation, size_t way, size_t point,
                                 size_t flow) {
    return has_point(explanation, way, point) && has_flow(explanation, flow)
               ? point_of(explanation, way, point)[flow]
               : NAN;
}
