#include "sim/packet_device/rigs.h"

toy_spec ring_of(int64_t packets) {
    return (toy_spec){.ports = 1, .classes = 1, .rate = 1e10, .limits = {{packets}}};
}

static lb_source *poisson_at(double mean, uint32_t size) {
    lb_size_law *sizes;
    lb_source *source;
    OK(size ? lb_size_law_new_fixed(&sizes, size) : lb_size_law_new_imix(&sizes));
    OK(lb_source_new_packet_poisson(&source, sizes, mean));
    lb_size_law_free(sizes);
    return source;
}

static void feed(lb_model *model, const toy_spec *spec, double load, uint32_t size) {
    for (size_t port = 0; port < spec->ports; port++)
        for (size_t c = 0; c < spec->classes; c++)
            OK(toy_feed(model, poisson_at(load * spec->rate / (double)spec->classes, size), 1, port,
                        c));
}

void feed_imix(lb_model *model, const toy_spec *spec, double load) {
    feed(model, spec, load, 0);
}

void feed_fixed(lb_model *model, const toy_spec *spec, double load) {
    feed(model, spec, load, 1000);
}

lb_model *loaded_model(const toy_spec *spec, double load) {
    lb_model *model;
    OK(toy_model(spec, &model));
    feed_imix(model, spec, load);
    return model;
}

lb_model *policed(lb_meter_kind kind, const double rates[2], const int64_t bursts[2], double mean) {
    lb_policer *policer;
    lb_queue *queue;
    lb_model *model;
    OK(lb_policer_new(&policer, kind));
    for (uint32_t b = 0; b < (kind == LB_METER_GCRA ? 1 : 2); b++)
        OK(lb_policer_set_bucket(policer, b, rates[b], bursts[b]));
    OK(lb_queue_new_policer(&queue, policer));
    OK(lb_model_new(&model, queue));
    OK(toy_feed(model, poisson_at(mean, 0), 1, 0, 0));
    lb_queue_free(queue);
    lb_policer_free(policer);
    return model;
}

lb_packet_device *bare_device(toy *t) {
    lb_packet_device *device;
    OK(lb_packet_device_new(&device, toy_reset, toy_offer));
    OK(lb_packet_device_set_instance(device, t));
    return device;
}

lb_sim *sim_with(double rel_error, uint64_t seed) {
    lb_sim *sim;
    OK(lb_sim_new(&sim));
    OK(lb_sim_set_rel_error(sim, rel_error));
    OK(lb_sim_set_seed(sim, seed));
    OK(lb_sim_set_max_seconds(sim, INFINITY));
    return sim;
}
