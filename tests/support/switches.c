#include "support/switches.h"

lb_size_law *sizes_of(int32_t size) {
    lb_size_law *sizes;
    require_ok(size > 0   ? lb_size_law_new_fixed(&sizes, (uint32_t)size)
               : size < 0 ? lb_size_law_new_geometric(&sizes, -size)
                          : lb_size_law_new_imix(&sizes));
    return sizes;
}

/* Returns the source that a constructor makes from sizes and these arguments. */
#define RETURN_NEW(family, ...)                                                                    \
    lb_source *source;                                                                             \
    lb_size_law *sizes = sizes_of(size);                                                           \
    require_ok(lb_source_new_##family(&source, sizes, __VA_ARGS__));                               \
    lb_size_law_free(sizes);                                                                       \
    return source

lb_source *poisson_packets(int32_t size, double mean) {
    RETURN_NEW(packet_poisson, mean);
}

lb_source *bursts(int32_t size, double peak, double mean, double burst) {
    RETURN_NEW(packet_onoff, peak, mean, burst);
}

lb_source *two_phases(int32_t size, double low, double high, double up, double down) {
    const double rates[] = {low, high}, generator[] = {-up, up, down, -down};
    RETURN_NEW(packet_mmpp, rates, generator, 2);
}

lb_source *trains(int32_t size, double period, int64_t packets, double peak) {
    RETURN_NEW(packet_periodic, period, packets, peak);
}

lb_source *incast(int32_t size, double every, int64_t senders, int64_t packets, double peak,
                  double jitter) {
    RETURN_NEW(incast, every, senders, packets, peak, jitter);
}

lb_switch *one_port(double rate, size_t classes, int64_t cell, int64_t overhead) {
    lb_switch *sw;
    require_ok(lb_switch_new(&sw));
    require_ok(lb_switch_set_cell(sw, cell));
    require_ok(lb_switch_set_overhead(sw, overhead));
    require_ok(lb_switch_add_port(sw, "p", rate, classes));
    return sw;
}

lb_model *switch_model(lb_switch *sw) {
    lb_queue *queue;
    lb_model *model;
    require_ok(lb_queue_new_switch(&queue, sw));
    require_ok(lb_model_new(&model, queue));
    lb_queue_free(queue);
    lb_switch_free(sw);
    return model;
}

lb_model *ring_model(double rate, int64_t limit) {
    lb_switch *sw = one_port(rate, 1, LB_CELL_PACKET, 0);
    require_ok(lb_switch_set_limit(sw, "p", 0, limit));
    return switch_model(sw);
}

lb_model *sending(lb_model *model, lb_source *source, int64_t count, const char *port,
                  size_t traffic_class) {
    size_t index = lb_model_source_count(model);
    with(model, source, count);
    require_ok(lb_model_set_port(model, index, port));
    require_ok(lb_model_set_class(model, index, traffic_class));
    return model;
}

lb_model *busy_uplink(void) {
    lb_switch *sw = one_port(100 * GBIT, 1, 256, 20);
    require_ok(lb_switch_set_limit(sw, "p", 0, (5 << 20) / 256));
    lb_model *model = switch_model(sw);
    with(model, bursts(1500, 25 * GBIT, 1.5 * GBIT, 64 << 10), 24);
    with(model, bursts(IMIX, 10 * GBIT, 1 * GBIT, 256 << 10), 16);
    return with(model, bursts(4200, 100 * GBIT, 3 * GBIT, 128 << 10), 4);
}

lb_model *leaf_switch(void) {
    lb_switch *sw;
    require_ok(lb_switch_new(&sw));
    require_ok(lb_switch_set_cell(sw, 208));
    require_ok(lb_switch_set_overhead(sw, 20));
    require_ok(lb_switch_set_pool(sw, (6 << 20) / 208));
    require_ok(lb_switch_add_port_group(sw, "down", 32, 25 * GBIT, 2));
    for (size_t c = 0; c < 2; c++) {
        require_ok(lb_switch_set_reserved(sw, "down", c, 8));
        require_ok(lb_switch_set_alpha(sw, "down", c, 1));
        require_ok(lb_switch_set_weight(sw, "down", c, 14 + (double)c));
    }
    lb_model *model = switch_model(sw);
    sending(model, bursts(1500, 100 * GBIT, 2 * GBIT, 64 << 10), 4, "down", 0);
    sending(model, poisson_packets(IMIX, 0.5 * GBIT), 1, "down", 1);
    return sending(model, incast(1500, 5e-3, 8, 16, 100 * GBIT, 10e-6), 1, "down", 0);
}
