#include "models.h"

#include "chain.h"
#include "support/switches.h"

#include <leakybucket/solver.h>

#define RATE (10 * GBIT)
/* Geometric sizes this long differ from exponential ones by 1e-5. */
#define EXPONENTIAL (-100000)
#define SERVICES (RATE / (-8.0 * EXPONENTIAL)) /* A second. */

static const char *const names[] = {"p", "q", "r"};

static double between(lbi_rng *rng, double low, double high) {
    return low + (high - low) * lbi_rng_uniform(rng);
}

static double spread(lbi_rng *rng, double low, double high) {
    return low * pow(high / low, lbi_rng_uniform(rng));
}

static int64_t whole(lbi_rng *rng, int64_t low, int64_t high) {
    return low + (int64_t)lbi_rng_below(rng, (uint64_t)(high - low + 1));
}

static int64_t cells(double amount) {
    return (int64_t)ceil(amount);
}

static lb_source *smooth(lbi_rng *rng, double least_load, double most_load) {
    return poisson_packets(EXPONENTIAL, RATE * between(rng, least_load, most_load));
}

/* Its high phase takes the share `on` of the time, and lasts for so many services. */
static lb_source *surging(lbi_rng *rng, double on, double services) {
    double low = between(rng, 0.05, 0.4), high = between(rng, 0.9, 2.5), down = SERVICES / services;
    return two_phases(EXPONENTIAL, RATE * low, RATE * high, down * on / (1 - on), down);
}

static lb_switch *thresholds(lbi_rng *rng, size_t ports, double size) {
    lb_switch *sw = one_port(RATE, 1, LB_CELL_PACKET, 0);
    require_ok(lb_switch_set_pool(sw, cells(size)));
    for (size_t p = 0; p < ports && p < sizeof names / sizeof *names; p++) {
        require_ok(p ? lb_switch_add_port(sw, names[p], RATE, 1) : LB_OK);
        require_ok(lb_switch_set_alpha(sw, names[p], 0, ldexp(1, (int)whole(rng, -1, 3))));
        require_ok(lb_switch_set_reserved(sw, names[p], 0, whole(rng, 0, 3)));
    }
    return sw;
}

static lb_model *two_ports(lbi_rng rng, double size) {
    lb_model *model = switch_model(thresholds(&rng, 2, size));
    sending(model, smooth(&rng, 0.2, 0.7), 1, "p", 0);
    return sending(model, smooth(&rng, 0.3, 0.9), 1, "q", 0);
}

static lb_model *overloaded_neighbour(lbi_rng rng, double size) {
    lb_model *model = switch_model(thresholds(&rng, 2, size));
    sending(model, smooth(&rng, 0.05, 0.4), 1, "p", 0);
    return sending(model, smooth(&rng, 0.9, 2), 1, "q", 0);
}

static lb_model *three_ports(lbi_rng rng, double size) {
    lb_model *model = switch_model(thresholds(&rng, 3, size));
    for (size_t p = 0; p < 3; p++)
        sending(model, smooth(&rng, 0.03, p ? 0.8 : 0.25), 1, names[p], 0);
    return model;
}

static lb_model *bursty_ports(lbi_rng rng, double size) {
    lb_model *model = switch_model(thresholds(&rng, 2, size));
    for (size_t p = 0; p < 2; p++) {
        double on = spread(&rng, 0.02, 0.2), services = spread(&rng, 0.3, p ? 10 : 1.5);
        sending(model, surging(&rng, on, services), 1, names[p], 0);
    }
    return model;
}

/* Either the hot port's own source is seldom on, or its neighbour's. */
static lb_model *seldom_on(lbi_rng rng, double size) {
    size_t ports = (size_t)whole(&rng, 1, 2);
    lb_model *model = switch_model(thresholds(&rng, ports, size));
    if (ports > 1)
        sending(model, smooth(&rng, 0.1, 0.4), 1, "p", 0);
    double on = spread(&rng, 1e-7, 1e-3), services = spread(&rng, 3, 100);
    return sending(model, surging(&rng, on, services), 1, ports > 1 ? "q" : "p", 0);
}

static lb_model *priorities(lbi_rng rng, double size) {
    lb_switch *sw = one_port(RATE, 2, LB_CELL_PACKET, 0);
    size_t hot = (size_t)whole(&rng, 0, 1);
    require_ok(lb_switch_set_limit(sw, "p", hot, cells(size)));
    require_ok(lb_switch_set_limit(sw, "p", !hot, whole(&rng, 5, 25)));
    lb_model *model = switch_model(sw);
    sending(model, whole(&rng, 0, 1) ? smooth(&rng, 0.1, 0.5) : surging(&rng, 0.05, 2), 1, "p", 0);
    sending(model, smooth(&rng, 0.1, hot ? 0.4 : 1.2), 1, "p", 1);
    require_ok(lb_model_set_hot_spot(model, "p", hot));
    return model;
}

static lb_model *early_drops(lbi_rng rng, double size) {
    lb_switch *sw = one_port(RATE, 1, LB_CELL_PACKET, 0);
    int64_t min = cells(size * between(&rng, 0.3, 0.9));
    require_ok(lb_switch_set_wred(sw, "p", 0, min, cells(size) + 1, spread(&rng, 0.001, 1)));
    return with(switch_model(sw),
                whole(&rng, 0, 1) ? smooth(&rng, 0.3, 0.9) : surging(&rng, 0.1, 5), 1);
}

static lb_model *many_ports(lbi_rng rng, double size) {
    lb_switch *sw = one_port(RATE, 1, LB_CELL_PACKET, 0);
    int64_t count = whole(&rng, 2, 15);
    require_ok(lb_switch_set_pool(sw, cells(size)));
    require_ok(lb_switch_add_port_group(sw, "q", (size_t)count, RATE, 1));
    if (whole(&rng, 0, 1))
        require_ok(lb_switch_set_limit(sw, "q", 0, cells(size * between(&rng, 0.15, 0.7))));
    lb_model *model = with(switch_model(sw), smooth(&rng, 0.1, 0.7), 1);
    return sending(model, smooth(&rng, 0.3, 0.8), 1, "q", 0);
}

static lb_model *policed(lbi_rng rng, double size) {
    lb_policer *policer;
    lb_queue *queue;
    lb_model *model;
    require_ok(lb_policer_new(&policer, LB_METER_GCRA));
    require_ok(lb_policer_set_bucket(policer, 0, RATE, cells(-EXPONENTIAL * size)));
    require_ok(lb_queue_new_policer(&queue, policer));
    require_ok(lb_model_new(&model, queue));
    lb_queue_free(queue);
    lb_policer_free(policer);
    return with(model, smooth(&rng, 0.05, 0.9), 1);
}

/* Either packets of one size in a chip's cells, or mixed sizes in a ring. */
static lb_model *lone_port(lbi_rng rng, double size) {
    int64_t bytes = whole(&rng, 0, 1) ? whole(&rng, 64, 9000) : IMIX;
    lb_switch *sw = one_port(RATE, 1, bytes ? 208 : LB_CELL_PACKET, 20);
    require_ok(lb_switch_set_limit(sw, "p", 0, cells(size * (1 + (double)bytes / 208))));
    return with(switch_model(sw), poisson_packets((int32_t)bytes, RATE * between(&rng, 0.1, 0.9)),
                1);
}

static double solved_loss(const lb_model *model) {
    lb_solver *solver;
    lb_result *result;
    require_ok(lb_solver_new(&solver));
    require_ok(lb_solver_set_method(solver, LB_METHOD_EXACT));
    require_ok(lb_solver_loss(solver, model, &result));
    double loss = lb_result_value(result);
    lb_result_free(result);
    lb_solver_free(solver);
    return loss;
}

static int32_t any_size(lbi_rng *rng) {
    return (const int32_t[]){IMIX, IMIX, 1500, 300}[whole(rng, 0, 3)];
}

static void add_any_source(lb_model *model, lbi_rng *rng, double load, const char *port, size_t c) {
    int32_t size = any_size(rng);
    int64_t kind = whole(rng, 0, 5), count = whole(rng, 1, 6), packets = whole(rng, 1, 8);
    double mean = RATE * load / (double)count, bits = 8 * ((size ? size : 362) + 20);
    double peak = RATE * (const double[]){1, 2.5, 4}[whole(rng, 0, 2)], u = lbi_rng_uniform(rng);
    lb_source *source =
        kind == 0   ? poisson_packets(size, mean)
        : kind == 1 ? two_phases(size, mean / 2, 5.5 * mean, 1e4 * (1 + u), 9e4 * (1 + u))
        : kind == 2 ? incast(size, 4 * (double)packets * bits / mean, 4, packets, peak, 1e-5 * u)
                    : bursts(size, peak, fmin(mean, 0.9 * peak), 1500 + 12000 * u);
    sending(model, source, count, port, c);
}

static lb_switch *chip(lbi_rng *rng, size_t classes) {
    return one_port(RATE, classes, (const int64_t[]){80, 208, 256}[whole(rng, 0, 2)], 20);
}

static int64_t memory(const lb_switch *sw, double packets) {
    return cells((1600 + 1000 * packets) / (double)lb_switch_cell(sw));
}

static lb_model *round_robin(lbi_rng rng, double size) {
    size_t classes = (size_t)whole(&rng, 2, 4);
    lb_switch *sw = chip(&rng, classes);
    for (size_t c = 0; c < classes; c++) {
        require_ok(lb_switch_set_limit(sw, "p", c, memory(sw, size * between(&rng, 0.5, 2))));
        require_ok(lb_switch_set_weight(sw, "p", c, (double)whole(&rng, c < 2, 4)));
    }
    lb_model *model = switch_model(sw);
    for (size_t c = 0; c < classes; c++)
        add_any_source(model, &rng, between(&rng, 0.3, c == 1 ? 2.5 : 0.9) / (double)classes, "p",
                       c);
    return model;
}

static lb_model *shared_memory(lbi_rng rng, double size) {
    lb_switch *sw = chip(&rng, 1);
    require_ok(lb_switch_set_pool(sw, memory(sw, 3 * size)));
    require_ok(lb_switch_add_port_group(sw, "q", (size_t)whole(&rng, 1, 4), RATE, 1));
    for (size_t p = 0; p < 2; p++) {
        require_ok(lb_switch_set_alpha(sw, names[p], 0, ldexp(1, (int)whole(&rng, -1, 3))));
        require_ok(lb_switch_set_reserved(sw, names[p], 0, whole(&rng, 0, 8)));
    }
    lb_model *model = switch_model(sw);
    add_any_source(model, &rng, between(&rng, 0.2, 0.8), "p", 0);
    add_any_source(model, &rng, between(&rng, 0.3, 1.2), "q", 0);
    return model;
}

static lb_model *shaped(lbi_rng rng, double size) {
    lb_switch *sw = chip(&rng, 1);
    double share = between(&rng, 0.1, 0.9);
    require_ok(lb_switch_set_shaper(sw, "p", RATE * share, whole(&rng, 1600, 20000)));
    require_ok(lb_switch_set_limit(sw, "p", 0, memory(sw, size)));
    lb_model *model = switch_model(sw);
    add_any_source(model, &rng, share * between(&rng, 0.2, 0.5), "p", 0);
    add_any_source(model, &rng, share * between(&rng, 0.1, 0.4), "p", 0);
    return model;
}

static lb_model *overloaded(lbi_rng rng, double size) {
    lb_switch *sw = chip(&rng, 1);
    require_ok(lb_switch_set_limit(sw, "p", 0, memory(sw, size)));
    lb_model *model = switch_model(sw);
    add_any_source(model, &rng, between(&rng, 0.5, 0.8), "p", 0);
    add_any_source(model, &rng, between(&rng, 0.45, 0.7), "p", 0);
    return model;
}

const family families[FAMILIES] = {
    {"two ports", two_ports, chain_loss},
    {"victims", overloaded_neighbour, chain_loss},
    {"round robin", round_robin, NULL},
    {"three ports", three_ports, chain_loss},
    {"bursty ports", bursty_ports, chain_loss},
    {"shared memory", shared_memory, NULL},
    {"seldom on", seldom_on, chain_loss},
    {"priorities", priorities, chain_loss},
    {"shaped", shaped, NULL},
    {"early drops", early_drops, chain_loss},
    {"many ports", many_ports, product_form_loss},
    {"overloaded", overloaded, NULL},
    {"policed", policed, bucket_loss},
    {"lone port", lone_port, solved_loss},
};
