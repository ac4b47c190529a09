/* What the harness adds to a slot of the firmware example. */
#include "bench.h"
#include "ring_device.h"

#include <math.h>

#define MOST_NANOSECONDS 30.0
enum { RECORDED = 1 << 22, ROUNDS = 5 };

static int64_t record[RECORDED];
static size_t recorded, offers;

static int32_t record_and_offer(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                                int64_t *occupancy) {
    if (recorded < RECORDED)
        record[recorded++] = *cells;
    offers++;
    return offer_to_ring(instance, cells, sources, lost, occupancy);
}

static int32_t count_and_offer(void *instance, const int64_t *cells, size_t sources, int64_t *lost,
                               int64_t *occupancy) {
    offers++;
    return offer_to_ring(instance, cells, sources, lost, occupancy);
}

/* Nanoseconds for each slot that the device was offered. */
static double time_run(const lb_model *model, lb_device_offer_fn offer, double rel_error) {
    static ring port;
    lb_sim *sim;
    lb_device *device;
    lb_result *loss;
    must(lb_sim_new(&sim));
    must(lb_sim_set_rel_error(sim, rel_error));
    must(lb_device_new(&device, reset_ring, offer));
    must(lb_device_set_instance(device, &port));
    double start = cpu_seconds();
    offers = 0;
    must(lb_sim_device_loss(sim, model, device, &loss));
    double nanoseconds = 1e9 * (cpu_seconds() - start) / (double)offers;
    if (offer == record_and_offer)
        printf("loss %.3g +- %.1f%% in %.2f s\n", lb_result_value(loss),
               100 * lb_result_rel_error(loss), cpu_seconds() - start);
    lb_result_free(loss);
    lb_device_free(device);
    lb_sim_free(sim);
    return nanoseconds;
}

/* The same for the ring alone, on the traffic of a run. */
static double time_ring(void) {
    static ring port;
    int64_t lost = 0, occupancy;
    ring_init(&port);
    double start = cpu_seconds();
    for (size_t slot = 0; slot < recorded; slot++)
        offer_to_ring(&port, record + slot, 1, &lost, &occupancy);
    return 1e9 * (cpu_seconds() - start) / (double)recorded;
}

int main(void) {
    lb_model *model = NULL;
    must(new_specification(&model));
    time_run(model, record_and_offer, 0.01);
    double whole = INFINITY, alone = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        whole = fmin(whole, time_run(model, count_and_offer, 0.02));
        alone = fmin(alone, time_ring());
    }
    printf("a slot takes %.1f ns in a run and %.1f ns in the ring alone: the harness adds %.1f ns "
           "(target: under %.0f)\n",
           whole, alone, whole - alone, MOST_NANOSECONDS);
    lb_model_free(model);
    return whole - alone >= MOST_NANOSECONDS;
}
