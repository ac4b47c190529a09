/* Random packet devices that stray from their models: timers, averages, shared memory and unequal
 * queues. Each estimate is held against the exact loss or brute force. It fails past the limits of
 * gate.h.
 *
 * Usage: bench_packet_study [DEVICES [FIRST]] */
#include "bench.h"
#include "gate.h"
#include "numeric/random.h"
#include "sim/packet_device/toy.h"

#define VISIBLE 1e-4      /* A loss that brute force can measure, */
#define BRUTE_PACKETS 6e6 /* in this many packets. */
#define RATE 1e10
#define SLOWER 16 /* A timer's period, over that at which brute force measures one stall. */

enum { TIMER, AVERAGE, SHARED, UNEQUAL, KINDS };
static const char *const kind_names[] = {"timer", "average", "shared", "unequal"};

static const uint32_t mixes[][3] = {{1000, 1000, 1000}, {500, 1000, 1500}, {64, 594, 1518}};
static const double weights[][3] = {{1, 1, 1}, {1, 1, 1}, {7, 4, 1}};

typedef struct {
    int kind, mix;
    toy_spec spec, nominal;
    double load, burst; /* Of each port; a burst of 0 is Poisson. */
    size_t hot_port, hot_class;
    bool has_model, has_contents, has_state;
    double truth, truth_error;
} trial;

static lbi_rng rng;

static int64_t between(int64_t low, int64_t high) {
    return low + (int64_t)lbi_rng_below(&rng, (uint64_t)(high - low + 1));
}

static bool one_in(int64_t n) {
    return between(1, n) == 1;
}

static lb_model *model_of(const trial *t) {
    const toy_spec *s = &t->nominal;
    lb_model *model;
    lb_size_law *sizes;
    must(t->has_model ? toy_model(s, &model) : lb_model_new_traffic(&model, s->ports, s->classes));
    must(lb_size_law_new_mix(&sizes, mixes[t->mix], weights[t->mix], 3));
    for (size_t queue = 0; queue < s->ports * s->classes; queue++) {
        int64_t copies = t->burst > 0 ? 4 : 1;
        double mean = t->load * RATE / (double)s->classes / (double)copies;
        lb_source *source;
        must(t->burst > 0 ? lb_source_new_packet_onoff(&source, sizes, RATE, mean, t->burst)
                          : lb_source_new_packet_poisson(&source, sizes, mean));
        must(toy_feed(model, source, copies, queue / s->classes, queue % s->classes));
    }
    must(lb_model_set_hot_spot(model, lb_queue_node_name(lb_model_queue(model), t->hot_port),
                               t->hot_class));
    lb_size_law_free(sizes);
    return model;
}

static void measure(trial *t, toy_spec spec, double packets) {
    toy device = {spec};
    lb_model *model = model_of(t);
    must(brute_force(model, toy_reset, toy_offer, &device, packets, &t->truth, &t->truth_error));
    lb_model_free(model);
}

static void raise_load_until_visible(trial *t) {
    do {
        t->load += (1 - t->load) / 12;
        measure(t, t->spec, BRUTE_PACKETS / 20);
    } while ((t->truth < VISIBLE || t->truth_error > t->truth / 2) && t->load < 0.97);
    measure(t, t->spec, BRUTE_PACKETS);
}

/* The load is so low that stalls cause all but a thousandth of the loss. */
static void draw_timer(trial *t) {
    double packet = t->mix == 2 ? 361.8 * 8e12 / RATE : 8e15 / RATE;
    int64_t limit = between(30, 50);
    t->spec.limits[0][0] = t->nominal.limits[0][0] = limit;
    t->load = t->mix == 2 ? 0.3 : 0.45;
    t->burst = 0;
    t->spec.timer = (int64_t)(packet / t->load) * between(300, 1500);
    t->spec.stall = (int64_t)(packet * (double)limit / t->load / 2);
    do {
        t->spec.stall += t->spec.stall / 16;
        measure(t, t->spec, BRUTE_PACKETS / 20);
    } while (t->truth < VISIBLE / 2);
    measure(t, t->spec, BRUTE_PACKETS);
    t->spec.timer *= SLOWER;
    t->truth /= SLOWER;
    t->truth_error /= SLOWER;
}

static void draw_average(trial *t) {
    t->spec.limits[0][0] = t->nominal.limits[0][0] = between(60, 120);
    t->spec.weight = 1 / (double)(1 << between(2, 8));
    t->spec.most_average = (double)between(6, 25);
    raise_load_until_visible(t);
}

/* The model knows nothing of the pool, or has another alpha. */
static void draw_shared(trial *t) {
    t->spec.ports = t->nominal.ports = (size_t)between(2, TOY_PORTS);
    t->spec.classes = t->nominal.classes = (size_t)between(1, TOY_CLASSES);
    t->spec.cell = t->nominal.cell = 256;
    t->spec.pool = between(120, 240);
    t->spec.alpha = one_in(2) ? 0 : (double)between(1, 8) / 2;
    t->hot_class = (size_t)between(0, (int64_t)t->spec.classes - 1);
    t->nominal.pool = one_in(2) ? t->spec.pool : 0;
    t->nominal.alpha = t->nominal.pool ? 1 : 0;
    t->nominal.limits[0][t->hot_class] = t->spec.pool;
    raise_load_until_visible(t);
}

/* Each port is a ring, and its exact loss may be far out of sight. */
static void draw_unequal(trial *t) {
    const double sizes[] = {mixes[t->mix][0], mixes[t->mix][1], mixes[t->mix][2]};
    t->spec.ports = t->nominal.ports = TOY_PORTS;
    for (size_t port = 0; port < TOY_PORTS; port++) {
        t->nominal.limits[port][0] = 28;
        t->spec.limits[port][0] = between(14, 42);
    }
    t->hot_port = (size_t)between(0, TOY_PORTS - 1);
    t->load = (double)between(45, 75) / 100;
    t->burst = 0;
    t->truth = ring_loss(t->spec.limits[t->hot_port][0], t->load, sizes, weights[t->mix], 3);
}

static trial draw(uint64_t index) {
    static void (*const drawers[])(trial *) = {draw_timer, draw_average, draw_shared, draw_unequal};
    trial t = {.kind = (int)(index % KINDS), .load = 0.2};
    lbi_rng_seed(&rng, index, 0);
    t.nominal = t.spec = (toy_spec){.ports = 1, .classes = 1, .rate = RATE};
    t.spec.is_mute = one_in(2);
    t.mix = (int)between(0, 2);
    t.burst = one_in(2) ? 0 : (double)between(2000, 5000);
    t.has_model = !one_in(3);
    t.has_contents = t.has_model && one_in(2);
    t.has_state = !one_in(4);
    drawers[t.kind](&t);
    return t;
}

static lb_result *estimate(const trial *t, uint64_t seed) {
    toy instance = {t->spec};
    lb_model *model = model_of(t);
    lb_packet_device *device;
    lb_sim *sim;
    lb_result *loss;
    must(lb_packet_device_new(&device, toy_reset, toy_offer));
    must(lb_packet_device_set_instance(device, &instance));
    must(lb_packet_device_set_instance_size(device, t->has_state ? sizeof instance : 0));
    must(lb_packet_device_set_contents(device, t->has_contents ? toy_contents : NULL));
    must(lb_sim_new(&sim));
    must(lb_sim_set_seed(sim, seed));
    must(lb_sim_set_rel_error(sim, 0.07));
    must(lb_sim_set_max_seconds(sim, 60));
    must(lb_sim_packet_device_loss(sim, model, device, &loss));
    lb_sim_free(sim);
    lb_packet_device_free(device);
    lb_model_free(model);
    return loss;
}

int main(int argc, char **argv) {
    uint64_t count = argc > 1 ? strtoull(argv[1], NULL, 10) : 12;
    uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 0;
    gate g = {.most_warned = GATE_HARD_WARNED};
    for (uint64_t index = first; index < first + count; index++) {
        trial t = draw(index);
        double start = cpu_seconds();
        lb_result *loss = estimate(&t, index);
        printf("%4d %-7s mix %d %-7s %-7s %-8s %-6s %5.2f s ", (int)index, kind_names[t.kind],
               t.mix, t.burst > 0 ? "bursts" : "poisson", t.has_model ? "model" : "traffic",
               t.has_contents ? "contents" : "verdicts", t.has_state ? "saved" : "replay",
               cpu_seconds() - start);
        gate_show(&g, loss, t.truth, t.truth_error / t.truth);
        lb_result_free(loss);
    }
    return gate_report(&g, "packet devices");
}
