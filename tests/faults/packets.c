/* The paths that only models of packets have. */
#include "faults/paths.h"

lb_status run_write(errand *e) {
    char text[4096];
    size_t length = 0;
    lb_status status = run_read(e);
    THEN(lb_model_write_scenario(e->model, text, sizeof text, &length));
    e->value += (double)length;
    return status;
}

static lb_status feed(lb_packet_stream *stream, size_t count, lb_switch_state *state,
                      double *lost) {
    lb_status status = LB_OK;
    for (size_t i = 0; i < count && status == LB_OK; i++) {
        int64_t time = 0;
        uint32_t size = 0;
        size_t port = 0;
        lb_admission verdict = LB_ADMITTED;
        THEN(lb_packet_stream_packet(stream, i, &time, &size, NULL, &port));
        THEN(lb_switch_state_offer(state, time, port, 0, size, i, &verdict));
        *lost += verdict != LB_ADMITTED;
    }
    return status;
}

lb_status run_golden(errand *e) {
    lb_packet_stream *stream;
    lb_switch_state *state = NULL;
    size_t count = 0;
    lb_status status = lb_packet_stream_new(&stream, e->model, 1);
    THEN(lb_switch_state_new(&state, lb_queue_switch(lb_model_queue(e->model)), 1));
    THEN(lb_packet_stream_set_tilt(stream, 0, 1e-3));
    THEN(lb_packet_stream_step(stream, 300000000, &count));
    e->value = lb_packet_stream_log_likelihood_ratio(stream);
    THEN(feed(stream, count, state, &e->value));
    lb_switch_state_free(state);
    lb_packet_stream_free(stream);
    return status;
}

lb_status run_packet_twist(errand *e) {
    lb_twist *twist;
    lb_source *trace = NULL;
    lb_status status = lb_twist_new(&twist, e->model);
    THEN(
        lb_source_new_packet_trace(&trace, (const int64_t[]){0, 9}, (const uint32_t[]){64, 99}, 2));
    e->value = lb_twist_tilt(twist) * lb_source_mean_rate(trace);
    lb_source_free(trace);
    lb_twist_free(twist);
    return status;
}
