/* The paths that show how a queue overflows. */
#include "faults/paths.h"

static lb_status explain(errand *e, const lb_model *model) {
    lb_explanation *why;
    lb_plot *plot = NULL;
    lb_status status = lb_sim_explain(e->sim, model, &why);
    THEN(lb_plot_new_overflow(&plot, why, 0, model, NULL));
    THEN(lb_plot_write_svg(plot, "/dev/null"));
    e->value = lb_explanation_duration(why, 0);
    lb_plot_free(plot);
    lb_explanation_free(why);
    return status;
}

lb_status run_explain(errand *e) {
    return explain(e, e->model);
}

lb_status run_explain_capture(errand *e) {
    enum { COUNT = 9 };
    int64_t times[COUNT];
    uint32_t sizes[COUNT];
    for (int i = 0; i < COUNT; i++) {
        times[i] = i;
        sizes[i] = 1000;
    }
    lb_source *capture;
    lb_model *model = NULL;
    lb_status status = lb_source_new_packet_trace(&capture, times, sizes, COUNT);
    THEN(lb_model_new(&model, lb_model_queue(e->model)));
    THEN(lb_model_add_source(model, capture, 1));
    THEN(explain(e, model));
    lb_model_free(model);
    lb_source_free(capture);
    return status;
}

lb_status run_packet_witness(errand *e) {
    lb_packets *witness;
    lb_status status = lb_sim_packet_witness(e->sim, e->model, &witness);
    e->value = (double)lb_packets_count(witness);
    lb_packets_free(witness);
    return status;
}
