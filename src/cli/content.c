#include "content.h"

#include "output.h"

#include <float.h>
#include <leakybucket/sizing.h>
#include <leakybucket/switch.h>
#include <math.h>
#include <string.h>

bool has_packets(const subject *about) {
    const lb_queue *queue = lb_model_queue(about->model);
    return lb_queue_switch(queue) || lb_queue_policer(queue);
}

double snap(double product) {
    return fabs(product - round(product)) < 4 * DBL_EPSILON * product ? round(product) : product;
}

bool is_packet_delay(const subject *about, option which) {
    return has_packets(about) && lb_units_dimension(about->args->given[which]) == LB_DIMENSION_TIME;
}

static lb_status get_memory(const subject *about, option which, double *out) {
    const char *text = about->args->given[which];
    double cell = bytes_per_content(about), packets;
    bool in_packets = read_packets(text, &packets), sized = lb_units_dimension(text);
    if (isnan(cell) ? sized && !in_packets : in_packets)
        return MISUSE("%s is \"%.100s\", but this queue counts %s; give %s",
                      option_texts[which].name, text, content_name(about),
                      isnan(cell) ? "a number of those" : "a size, such as 64KiB");
    if (in_packets)
        *out = packets;
    if (in_packets || !sized)
        return in_packets ? LB_OK : get_on_link(about->args, which, NULL, LB_DIMENSION_SIZE, out);
    TRY(get_quantity(about->args, which, LB_DIMENSION_SIZE, out));
    *out = snap(*out / cell);
    return LB_OK;
}

lb_status get_content(const subject *about, option which, double *out) {
    if (has_packets(about))
        return get_memory(about, which, out);
    lb_dimension found = lb_units_dimension(about->args->given[which]);
    const lb_queue *queue = lb_model_queue(about->model);
    if (found == LB_DIMENSION_TIME) {
        TRY(lb_model_check(about->model));
        if (lb_model_hot_class(about->model))
            return MISUSE("%s is a delay, which in a lower class does not follow from the content; "
                          "give cells or a size",
                          option_texts[which].name);
        TRY(get_on_link(about->args, which, about->link, LB_DIMENSION_TIME, out));
        *out *= lb_queue_service(queue, lb_model_hot_node(about->model));
    } else {
        TRY(get_on_link(about->args, which, about->link, LB_DIMENSION_SIZE, out));
        *out *= found ? (double)lb_queue_increment(queue) : 1;
    }
    *out = found ? snap(*out) : *out;
    return LB_OK;
}

void warn_of_ceiling(const subject *about, double level) {
    const lb_queue *queue = lb_model_queue(about->model);
    lb_queue_type type = lb_queue_get_type(queue);
    size_t node = lb_model_hot_node(about->model), traffic_class = lb_model_hot_class(about->model);
    int64_t capacity = lb_queue_capacity(queue, node, traffic_class);
    if (capacity < 0 || capacity == LB_UNBOUNDED)
        return;
    double most = (double)(capacity + (type == LB_QUEUE_BUCKET ? lb_queue_increment(queue) : 0));
    if (type != LB_QUEUE_SHAPER && !traffic_class && !has_packets(about))
        most = fmax(0, most - floor(lb_queue_service(queue, node)));
    if (level >= most)
        warn(LB_WARN_INPUT,
             "the content cannot exceed %.0f %s, so the tail is 0 from there on however much is "
             "lost; to size the queue, ask for its loss, or set its %s to null",
             most, content_name(about),
             lb_model_has_field(about->model, LB_FIELD_LIMIT) ? "limit" : "capacity");
}

double bytes_per_content(const subject *about) {
    const lb_queue *queue = lb_model_queue(about->model);
    if (lb_queue_policer(queue))
        return lb_policer_per_packet(lb_queue_policer(queue)) ? NAN : 1;
    int64_t cell = lb_queue_switch(queue) ? lb_switch_cell(lb_queue_switch(queue))
                                          : lb_link_cell_bytes(about->link);
    return cell > 0 ? (double)cell / (double)lb_queue_increment(queue) : NAN;
}

const char *content_name(const subject *about) {
    const lb_queue *queue = lb_model_queue(about->model);
    double cell = bytes_per_content(about);
    if (has_packets(about))
        return isnan(cell) ? "packets" : cell == 1 ? "bytes" : "cells";
    if (lb_queue_increment(queue) > 1 ||
        (lb_queue_get_type(queue) == LB_QUEUE_FLUID && !about->link))
        return "units";
    for (size_t i = 0; i < lb_model_source_count(about->model); i++)
        if (lb_source_get_type(lb_model_source(about->model, i)) == LB_SOURCE_TRACE)
            return "bytes";
    return lb_queue_get_type(queue) == LB_QUEUE_SHAPER ? "packets" : "cells";
}

const char *item_name(const subject *about) {
    if (has_packets(about) || strcmp(content_name(about), "packets") == 0)
        return "packet";
    return lb_link_cell_bytes(about->link) == 1 ? "byte" : "cell";
}

const char *time_name(const subject *about) {
    if (has_packets(about))
        return "seconds";
    lb_queue_type type = lb_queue_get_type(lb_model_queue(about->model));
    return about->link || (type != LB_QUEUE_SHAPER && type != LB_QUEUE_FLUID) ? "slots"
                                                                              : "time units";
}
