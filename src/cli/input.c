#include "input.h"

#include "output.h"
#include "progress.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static lb_status open_scenario(const char *path, lb_scenario **out) {
    lb_scenario_reader *reader;
    TRY(lb_scenario_reader_new(&reader));
    lb_scenario_reader_set_progress(reader, progress_of_reading(path), NULL);
    lb_status status = strcmp(path, "-") == 0
                           ? lb_scenario_reader_read_descriptor(reader, STDIN_FILENO, out)
                           : lb_scenario_reader_read_file(reader, path, out);
    lb_scenario_reader_free(reader);
    for (size_t i = 0; i < lb_scenario_warning_count(*out); i++)
        warn(lb_scenario_warning_code(*out, i), "%s", lb_scenario_warning_text(*out, i));
    return status;
}

static lb_status choose_buffer(const arguments *args, lb_model *model) {
    const char *node = args->given[OPT_NODE];
    if (!node && !args->given[OPT_CLASS])
        return LB_OK;
    int64_t traffic_class = (int64_t)lb_model_hot_class(model);
    TRY(get_whole(args, OPT_CLASS, 0, LB_MAX_CLASSES - 1, &traffic_class));
    const lb_queue *queue = lb_model_queue(model);
    if (!node && lb_queue_get_type(queue) == LB_QUEUE_FABRIC) {
        if (lb_model_hot_node(model) == SIZE_MAX)
            return require(args, ONLY(OPT_NODE));
        node = lb_queue_node_name(queue, lb_model_hot_node(model));
    }
    return blame(args->given[OPT_NODE] ? OPT_NODE : OPT_CLASS,
                 lb_model_set_hot_spot(model, node, (size_t)traffic_class));
}

lb_status with_scenario(const arguments *args, lb_status (*use)(const subject *about)) {
    lb_scenario *scenario = NULL;
    lb_model *model = NULL;
    TRY(open_scenario(args->file, &scenario));
    lb_status status = lb_model_new_copy(&model, lb_scenario_model(scenario));
    if (!status)
        status = choose_buffer(args, model);
    if (!status)
        status = use(&(subject){args, scenario, model, lb_scenario_link(scenario)});
    lb_model_free(model);
    lb_scenario_free(scenario);
    return status;
}

double snap(double product) {
    return fabs(product - round(product)) < 4 * DBL_EPSILON * product ? round(product) : product;
}

lb_status get_content(const subject *about, option which, double *out) {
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
    if (type != LB_QUEUE_SHAPER && !traffic_class)
        most = fmax(0, most - floor(lb_queue_service(queue, node)));
    if (level >= most)
        warn(LB_WARN_INPUT,
             "the content cannot exceed %.0f %s, so the tail is 0 from there on however much is "
             "lost; to size the queue, ask for its loss, or set its %s to null",
             most, content_name(about), type == LB_QUEUE_BUCKET ? "limit" : "capacity");
}

double bytes_per_content(const subject *about) {
    return (double)lb_link_cell_bytes(about->link) /
           (double)lb_queue_increment(lb_model_queue(about->model));
}

const char *content_name(const subject *about) {
    const lb_queue *queue = lb_model_queue(about->model);
    if (lb_queue_increment(queue) > 1 ||
        (lb_queue_get_type(queue) == LB_QUEUE_FLUID && !about->link))
        return "units";
    for (size_t i = 0; i < lb_model_source_count(about->model); i++)
        if (lb_source_get_type(lb_model_source(about->model, i)) == LB_SOURCE_TRACE)
            return "bytes";
    return lb_queue_get_type(queue) == LB_QUEUE_SHAPER ? "packets" : "cells";
}

const char *time_name(const subject *about) {
    lb_queue_type type = lb_queue_get_type(lb_model_queue(about->model));
    return about->link || (type != LB_QUEUE_SHAPER && type != LB_QUEUE_FLUID) ? "slots"
                                                                              : "time units";
}
