/* Paths through the readers of series, and the fits of packets. */
#include "faults/paths.h"

#include <string.h>

lb_status run_series(errand *e) {
    static const char *const files[] = {"time,ifInOctets\n0,4294967000\n3,900\n1,4\n",
                                        "{\"intervals\":[{\"sum\":{\"seconds\":1,\"bytes\":5}}]}"};
    lb_trace_reader *reader;
    lb_status status = lb_trace_reader_new(&reader);
    e->value = 0;
    for (size_t i = 0; status == LB_OK && i < 2; i++) {
        lb_trace *trace;
        lb_trace_reader_set_progress(reader, e->progress, e->user);
        lb_trace_reader_set_values(reader, i ? LB_TRACE_VALUES_AUTO : LB_TRACE_VALUES_COUNTER);
        status = lb_trace_reader_read_memory(reader, files[i], strlen(files[i]), &trace);
        e->value += (double)lb_trace_bytes(trace);
        lb_trace_free(trace);
    }
    lb_trace_reader_free(reader);
    return status;
}

lb_status run_packet_fits(errand *e) {
    enum { PACKETS = 600 };
    int64_t times[PACKETS];
    uint32_t sizes[PACKETS];
    for (uint32_t i = 0; i < PACKETS; i++) {
        sizes[i] = i % 3 ? 100 : 1500;
        times[i] = (i ? times[i - 1] : 0) + sizes[i] + (i * i % 37 < 4 ? 20000 : 0);
    }
    lb_trace *trace;
    lb_fitter *fitter = NULL;
    lb_status status = lb_trace_new(&trace, times, sizes, PACKETS);
    if (status == LB_OK)
        status = lb_fitter_new(&fitter);
    e->value = 0;
    for (int i = 0; status == LB_OK && i < 2; i++) {
        lb_fit *fit;
        lb_fitter_set_progress(fitter, e->progress, e->user);
        lb_fitter_set_max_seconds(fitter, 0);
        status = (i ? lb_fitter_packet_mmpp : lb_fitter_packet_onoff)(fitter, trace, &fit);
        e->value += status == LB_OK ? lb_fit_worst_factor(fit) : 0;
        lb_fit_free(fit);
    }
    lb_fitter_free(fitter);
    lb_trace_free(trace);
    return status;
}
