/* bench_device_accuracy [DEVICES [FIRST]]: random devices that stray from their nominal queue,
 * against their exact loss. It fails past the limits of gate.h. */
#include "bench.h"
#include "gate.h"
#include "sim/device/firmware.h"

#define LIFETIME 524288 /* Some twenty periods of the slowest timer. */

int main(int count, char **arguments) {
    long devices = count > 1 ? strtol(arguments[1], NULL, 10) : 400;
    long first = count > 2 ? strtol(arguments[2], NULL, 10) : 1;
    gate g = {.most_warned = GATE_HARD_WARNED};
    lb_sim *sim;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, 0.05));
    must(lb_sim_set_max_seconds(sim, 600));
    must(lb_sim_set_max_slots(sim, 100000000));
    for (long seed = first; seed < first + devices; seed++) {
        firmware f = random_firmware((uint64_t)seed);
        lb_model *model = firmware_model(&f);
        lb_device *device = firmware_device(&f);
        lb_result *loss;
        must(lb_device_set_lifetime(device, LIFETIME));
        must(lb_sim_set_seed(sim, (uint64_t)seed));
        double truth = firmware_loss(&f), start = cpu_seconds();
        must(lb_sim_device_loss(sim, model, device, &loss));
        printf("seed %4ld layout %d save %d stall %.2f early %.3f timer %2d: %5.2f s ", seed,
               f.layout, f.saving, f.p_stall, f.p_early, (int)f.stall, cpu_seconds() - start);
        gate_show(&g, loss, truth, 0);
        lb_result_free(loss);
        lb_device_free(device);
        lb_model_free(model);
    }
    lb_sim_free(sim);
    return gate_report(&g, "devices");
}
