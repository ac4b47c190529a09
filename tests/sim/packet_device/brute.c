#include "sim/packet_device/toy.h"

#include "core/error.h"

#include <math.h>

enum { BATCHES = 50, STEP_PACKETS = 4096 };

typedef struct {
    const lb_model *model;
    lb_packet_stream *stream;
    lb_packet_offer_fn offer;
    void *instance;
    double offered, lost;
} run;

static lb_status step(run *r, int64_t until) {
    size_t count, source, port, hot_port = lb_model_hot_node(r->model);
    LBI_TRY(lb_packet_stream_step(r->stream, until, &count));
    for (size_t i = 0; i < count; i++) {
        int64_t time;
        uint32_t size;
        int32_t verdict;
        LBI_TRY(lb_packet_stream_packet(r->stream, i, &time, &size, &source, &port));
        size_t traffic_class = lb_model_class(r->model, source);
        r->offer(r->instance, time, source, port, traffic_class, size, NULL, &verdict);
        bool is_hot = port == hot_port && traffic_class == lb_model_hot_class(r->model);
        r->offered += is_hot;
        r->lost += is_hot && verdict == LB_VERDICT_DROP;
    }
    return LB_OK;
}

lb_status brute_force(const lb_model *model, lb_device_reset_fn reset, lb_packet_offer_fn offer,
                      void *instance, double packets, double *loss, double *std_error) {
    run r = {model, NULL, offer, instance, 0, 0};
    double rate = 0, squares = 0;
    for (size_t i = 0; i < lb_model_source_count(model); i++)
        rate += lb_model_packet_rate(model, i) * (double)lb_model_count(model, i);
    int64_t span = (int64_t)(STEP_PACKETS * 1e12 / rate), now = 0;
    lb_status status = lb_packet_stream_new(&r.stream, model, 99);
    reset(instance, 99);
    for (int batch = 0; batch < BATCHES; batch++) {
        double before = r.lost;
        for (int64_t left = (int64_t)packets / BATCHES; left > 0 && status == LB_OK;
             left -= STEP_PACKETS)
            status = step(&r, now += span);
        squares += (r.lost - before) * (r.lost - before);
    }
    lb_packet_stream_free(r.stream);
    *loss = r.lost / r.offered;
    *std_error = sqrt((BATCHES * squares - r.lost * r.lost) / (BATCHES - 1)) / r.offered;
    return status;
}
