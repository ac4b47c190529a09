/* What the harness adds to each packet of a device: plain simulation through the library, less the
 * same packets drawn and given straight to the device. Each is the best of a few rounds. */
#include "bench.h"
#include "queue/packet_rule.h"
#include "sim/packet_device/toy.h"
#include "source/packet/generator.h"

#define ROUNDS 3
#define PACKETS 8e6
#define LOAD 0.6

static const toy_spec ring = {1, 1, 1e10, 0, {{32}}, .is_mute = true};

/* With the model beside the device, if `has_model`. */
static double directly(const lb_model *model, bool has_model) {
    lb_packet_offer_fn volatile offer = toy_offer;
    lbi_arena arena = {0};
    const lbi_packet_layout *layout;
    lbi_generator *generator;
    lbi_packet_rule *rule;
    lbi_rng rng;
    toy device = {ring};
    double statistics[LBI_COMMON_STATS + 8] = {0}, sent = 0;
    lbi_rng_seed(&rng, 1, 0);
    must(lbi_packet_layout_new(model, &arena, &layout));
    must(lbi_generator_new(&generator, layout->flows, 1));
    must(lbi_generator_start(generator, &rng));
    must(lbi_packet_rule_new(model, layout, (lbi_question){LBI_LOSS, 0}, &rule));
    double start = cpu_seconds();
    for (int64_t until = 0; sent < PACKETS / 2;) {
        const lbi_packet *packets;
        size_t count;
        must(lbi_generator_draw(generator, NULL, until += 1000000000, &rng, statistics, &packets,
                                &count));
        for (size_t i = 0; i < count; i++)
            offer(&device, packets[i].time, 0, 0, 0, packets[i].size, NULL, &(int32_t){0});
        if (has_model)
            must(rule->ops->take(rule, packets, count, until, &rng, &(lbi_gauge){0}));
        sent += (double)count;
    }
    double seconds = cpu_seconds() - start;
    lbi_packet_rule_free(rule);
    lbi_generator_free(generator);
    lbi_arena_free(&arena);
    return seconds / sent;
}

static double run(const lb_model *model, const lb_packet_device *device, double budget,
                  double *packets) {
    lb_sim *sim;
    lb_result *loss;
    must(lb_sim_new(&sim));
    must(lb_sim_set_method(sim, LB_METHOD_CRUDE));
    must(lb_sim_set_rel_error(sim, 0));
    must(lb_sim_set_max_slots(sim, (int64_t)budget));
    double start = cpu_seconds();
    must(lb_sim_packet_device_loss(sim, model, device, &loss));
    double seconds = cpu_seconds() - start;
    *packets = lb_result_detail(loss, LB_DETAIL_PACKETS);
    lb_result_free(loss);
    lb_sim_free(sim);
    return seconds;
}

static lb_model *with_imix(bool is_specified) {
    lb_model *model;
    lb_size_law *imix;
    lb_source *source;
    must(is_specified ? toy_model(&ring, &model) : lb_model_new_traffic(&model, 1, 1));
    must(lb_size_law_new_imix(&imix));
    must(lb_source_new_packet_poisson(&source, imix, LOAD * ring.rate));
    must(toy_feed(model, source, 1, 0, 0));
    lb_size_law_free(imix);
    return model;
}

/* The difference of two runs leaves out the audit and the pilot. */
static void report(const char *name, bool is_specified, lb_packet_contents_fn contents) {
    lb_model *model = with_imix(is_specified);
    lb_packet_device *device;
    toy instance = {ring};
    double bare = INFINITY, brief = INFINITY, full = INFINITY, few, many;
    must(lb_packet_device_new(&device, toy_reset, toy_offer));
    must(lb_packet_device_set_instance(device, &instance));
    must(lb_packet_device_set_instance_size(device, sizeof instance));
    must(lb_packet_device_set_contents(device, contents));
    for (int round = 0; round < ROUNDS; round++) {
        bare = fmin(bare, directly(model, false));
        brief = fmin(brief, run(model, device, 1, &few));
        full = fmin(full, run(model, device, PACKETS, &many));
    }
    double each = (full - brief) / (many - few);
    printf("%-24s %5.1f ns a packet, of which the harness %5.1f; %.2f s before the first\n", name,
           1e9 * each, 1e9 * (each - bare), brief);
    lb_packet_device_free(device);
    lb_model_free(model);
}

int main(void) {
    report("contents and a model", true, toy_contents);
    report("verdicts and a model", true, NULL);
    report("verdicts and no model", false, NULL);
    lb_model *model = with_imix(true);
    double alone = INFINITY, beside = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        alone = fmin(alone, directly(model, false));
        beside = fmin(beside, directly(model, true));
    }
    printf("a twisted run of verdicts alone is guided by the switch, for %.1f ns more\n",
           1e9 * (beside - alone));
    lb_model_free(model);
    return 0;
}
