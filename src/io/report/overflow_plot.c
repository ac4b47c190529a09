/* A typical overflow against time: what the queues hold, above what the sources send. */
#include "io/report/plot.h"

#include <leakybucket/switch.h>
#include <math.h>
#include <stdlib.h>

enum { NAMED = 3 }; /* Lines of a panel, besides one for all the rest. */

typedef struct {
    const lb_explanation *why;
    size_t way, points;
    const lb_model *model;
    const lb_scenario *scenario;
    double bytes, seconds, rate; /* In one unit of content, time and rate; 0 if it has none. */
    double *x, *y;
} overflow;

/* Queues or flows. */
typedef struct {
    size_t count;
    double unit;
    double (*weight)(const overflow *o, size_t part);
    double (*at)(const lb_explanation *why, size_t way, size_t point, size_t part);
    void (*name)(const overflow *o, size_t part, char *text);
    const char *rest;
} parts;

static void find_units(overflow *o) {
    const lb_switch *sw = lb_queue_switch(lb_model_queue(o->model));
    const lb_policer *policer = lb_queue_policer(lb_model_queue(o->model));
    double cell = (double)lb_model_cell_bytes(o->model), link = lb_model_link_rate(o->model) / 8;
    o->bytes = sw ? (double)lb_switch_cell(sw) : policer ? !lb_policer_per_packet(policer) : cell;
    o->seconds = sw || policer ? 1 : link > 0 ? cell / link : 0;
    o->rate = sw || policer ? 1.0 / 8 : link;
}

static double queue_weight(const overflow *o, size_t queue) {
    return queue == lb_explanation_hot_queue(o->why) ? INFINITY
                                                     : lb_explanation_held(o->why, o->way, queue);
}

static double flow_weight(const overflow *o, size_t flow) {
    return lb_explanation_rate(o->why, o->way, flow) - lb_explanation_mean_rate(o->why, flow);
}

static void name_queue(const overflow *o, size_t queue, char *text) {
    const char *node =
        lb_queue_node_name(lb_model_queue(o->model), lb_explanation_queue_node(o->why, queue));
    snprintf(text, LBI_LABEL_BYTES, "%.200s%sclass %zu", node, *node ? ", " : "",
             lb_explanation_queue_class(o->why, queue));
}

static void name_flow(const overflow *o, size_t flow, char *text) {
    size_t source = lb_explanation_flow_source(o->why, flow);
    const char *name = lb_scenario_source_name(o->scenario, source);
    bool spread = lb_model_port_count(o->model, source) > 1;
    const char *node =
        lb_queue_node_name(lb_model_queue(o->model), lb_explanation_flow_node(o->why, flow));
    char number[32];
    snprintf(number, sizeof number, "source %zu", source);
    snprintf(text, LBI_LABEL_BYTES, "%.120s%s%.120s", *name ? name : number, spread ? " to " : "",
             spread ? node : "");
}

static bool is_among(size_t part, const size_t *chosen, size_t count) {
    while (count && chosen[count - 1] != part)
        count--;
    return count > 0;
}

static lb_status add_parts(lb_plot *plot, const overflow *o, const parts *p) {
    size_t chosen[NAMED + 1], count = 0;
    double unit = p->unit > 0 ? p->unit : 1;
    for (; count < (p->count == NAMED + 1 ? p->count : NAMED) && count < p->count; count++) {
        size_t best = SIZE_MAX;
        for (size_t i = 0; i < p->count; i++)
            if (!is_among(i, chosen, count) &&
                (best == SIZE_MAX || p->weight(o, i) > p->weight(o, best)))
                best = i;
        char name[LBI_LABEL_BYTES];
        p->name(o, chosen[count] = best, name);
        for (size_t k = 0; k < o->points; k++)
            o->y[k] = unit * p->at(o->why, o->way, k, best);
        LBI_TRY(lb_plot_add_line(plot, name, o->x, o->y, o->points));
    }
    for (size_t k = 0; k < o->points; k++) {
        o->y[k] = 0;
        for (size_t i = 0; i < p->count; i++)
            o->y[k] += is_among(i, chosen, count) ? 0 : unit * p->at(o->why, o->way, k, i);
    }
    return count < p->count ? lb_plot_add_line(plot, p->rest, o->x, o->y, o->points) : LB_OK;
}

/* The most that the hot spot may hold, while the others hold what they do. */
static lb_status add_threshold(lb_plot *plot, const overflow *o, const lb_switch *sw) {
    size_t port = lb_model_hot_node(o->model), traffic_class = lb_model_hot_class(o->model);
    double alpha = lb_switch_alpha(sw, port, traffic_class);
    for (size_t k = 0; k < o->points; k++) {
        double unused = (double)lb_switch_pool(sw), own = 0;
        for (size_t queue = 0; queue < lb_explanation_queue_count(o->why); queue++) {
            int64_t reserved = lb_switch_reserved(sw, lb_explanation_queue_node(o->why, queue),
                                                  lb_explanation_queue_class(o->why, queue));
            double held = lb_explanation_point_held(o->why, o->way, k, queue);
            double shared = fmax(0, held - (double)reserved);
            unused -= shared;
            own = queue == lb_explanation_hot_queue(o->why) ? shared : own;
        }
        double share = isinf(alpha) ? own + unused : fmin(alpha * unused, own + unused);
        o->y[k] = ((double)lb_switch_reserved(sw, port, traffic_class) + share) *
                  (o->bytes > 0 ? o->bytes : 1);
    }
    char queue[LBI_LABEL_BYTES], name[LBI_LABEL_BYTES];
    name_queue(o, lb_explanation_hot_queue(o->why), queue);
    snprintf(name, sizeof name, "%s %.230s", isinf(alpha) ? "room for" : "threshold of", queue);
    return lb_plot_add_line(plot, name, o->x, o->y, o->points);
}

static lb_status add_contents(lb_plot *plot, const overflow *o) {
    const lb_queue *queue = lb_model_queue(o->model);
    const char *label = lb_queue_policer(queue) ? "tokens lacking"
                        : o->bytes > 0          ? "held"
                                                : "cells held";
    LBI_TRY(lb_plot_add_panel(plot, label, o->bytes > 0 ? LB_DIMENSION_SIZE : LB_DIMENSION_NONE,
                              LB_SCALE_WHOLE));
    LBI_TRY(
        add_parts(plot, o,
                  &(parts){lb_explanation_queue_count(o->why), o->bytes, queue_weight,
                           lb_explanation_point_held, name_queue, "the other queues together"}));
    int64_t limit =
        lb_queue_capacity(queue, lb_model_hot_node(o->model), lb_model_hot_class(o->model));
    const lb_switch *sw = lb_queue_switch(queue);
    if (sw && lb_switch_pool(sw) != LB_UNBOUNDED)
        LBI_TRY(add_threshold(plot, o, sw));
    if (limit <= 0 || limit == LB_UNBOUNDED)
        return LB_OK;
    return lb_plot_add_level(plot, "limit", (double)limit * (o->bytes > 0 ? o->bytes : 1));
}

static lb_status add_rates(lb_plot *plot, const overflow *o) {
    const lb_queue *queue = lb_model_queue(o->model);
    LBI_TRY(lb_plot_add_panel(plot, o->rate > 0 ? "sent" : "cells a slot",
                              o->rate > 0 ? LB_DIMENSION_RATE : LB_DIMENSION_NONE,
                              LB_SCALE_LINEAR));
    LBI_TRY(
        add_parts(plot, o,
                  &(parts){lb_explanation_flow_count(o->why), o->rate, flow_weight,
                           lb_explanation_point_rate, name_flow, "the other sources together"}));
    if (lb_policer_per_packet(lb_queue_policer(queue)))
        return LB_OK;
    return lb_plot_add_level(plot, "service",
                             lb_queue_service(queue, lb_model_hot_node(o->model)) *
                                 (o->rate > 0 ? o->rate : 1));
}

static lb_status fill(lb_plot **out, overflow *o) {
    char title[96];
    lbi_format(title, sizeof title, "A typical overflow, of the way that %.0f%% take",
               100 * lb_explanation_share(o->why, o->way));
    find_units(o);
    for (size_t k = 0; k < o->points; k++)
        o->x[k] = lb_explanation_point_time(o->why, o->way, k) * (o->seconds > 0 ? o->seconds : 1);
    LBI_TRY(
        lb_plot_new(out, lb_explanation_way_count(o->why) > 1 ? title : "A typical overflow",
                    o->seconds > 0 ? "time, up to the first loss" : "slots, up to the first loss",
                    o->seconds > 0 ? LB_DIMENSION_TIME : LB_DIMENSION_NONE, LB_SCALE_LINEAR));
    LBI_TRY(add_contents(*out, o));
    return add_rates(*out, o);
}

lb_status lb_plot_new_overflow(lb_plot **out, const lb_explanation *explanation, size_t way,
                               const lb_model *model, const lb_scenario *scenario) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(explanation);
    LBI_TRY(lb_model_check(model));
    LBI_TRY(lbi_check_size("way", way, 0, lb_explanation_way_count(explanation) - 1));
    size_t points = lb_explanation_point_count(explanation, way);
    double *room = calloc(2 * points + 1, sizeof *room);
    if (!room)
        return LBI_NO_MEMORY();
    lb_status status = fill(
        out, &(overflow){explanation, way, points, model, scenario, .x = room, .y = room + points});
    free(room);
    if (status != LB_OK) {
        lb_plot_free(*out);
        *out = NULL;
    }
    return status;
}
