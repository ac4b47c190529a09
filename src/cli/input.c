#include "input.h"

#include "capture.h"
#include "output.h"
#include "progress.h"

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
    if (!node && (lb_model_hot_node(model) == SIZE_MAX || *lb_queue_node_name(queue, 0))) {
        if (lb_model_hot_node(model) == SIZE_MAX)
            return require(args, ONLY(OPT_NODE));
        node = lb_queue_node_name(queue, lb_model_hot_node(model));
    }
    return blame(args->given[OPT_NODE] ? OPT_NODE : OPT_CLASS,
                 lb_model_set_hot_spot(model, node, (size_t)traffic_class));
}

static lb_status open_model(const arguments *args, lb_scenario **scenario, lb_model **model) {
    lb_status status = open_scenario(args->file, scenario);
    if (status == LB_ERR_FORMAT && looks_like_trace(args->file, false))
        return FAIL(status,
                    "%s; if the file is a capture, give it a queue, as in 'leakybucket loss "
                    "FILE --port 1Gbps --buffer 64KiB'",
                    lb_last_error());
    TRY(status);
    return lb_model_new_copy(model, lb_scenario_model(*scenario));
}

lb_status with_subject(const arguments *args, bool varies, lb_status (*use)(const subject *about)) {
    lb_scenario *scenario = NULL;
    lb_model *model = NULL;
    bool capture = has_capture_queue(args);
    if (!capture && !args->given[OPT_OUT])
        TRY(forbid(args, CAPTURE_OPTIONS,
                   "applies only where the file is a trace, with --port or --cir"));
    if (capture && !looks_like_trace(args->file, true))
        TRY(forbid(args, CAPTURE_QUEUE_OPTIONS,
                   "is for a capture, but a scenario has its own queue"));
    lb_status status =
        capture ? new_capture_model(args, varies, &model) : open_model(args, &scenario, &model);
    if (!status)
        status = choose_buffer(args, model);
    if (!status)
        status = use(&(subject){args, scenario, model, lb_scenario_link(scenario)});
    lb_model_free(model);
    lb_scenario_free(scenario);
    return status;
}
