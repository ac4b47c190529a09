/* The paths of packet devices, on a bucket that is a little shallower than its model. */
#include "faults/paths.h"

#include <stdlib.h>
#include <unistd.h>

#define PS_PER_PACKET 800000 /* Of 1000 bytes at 10 Gbit/s. */

static int32_t reset(void *free_at, uint64_t seed) {
    (void)seed;
    *(int64_t *)free_at = 0;
    return 0;
}

static int32_t offer(void *instance, int64_t time, size_t source, size_t port, size_t traffic_class,
                     uint32_t size, lb_packet_report *report, int32_t *verdict) {
    (void)source, (void)port, (void)traffic_class, (void)size, (void)report;
    int64_t *free_at = instance, start = *free_at > time ? *free_at : time;
    *verdict = start - time > 4 * PS_PER_PACKET ? LB_VERDICT_DROP : LB_VERDICT_PASS;
    *free_at = *verdict == LB_VERDICT_DROP ? *free_at : start + PS_PER_PACKET;
    return 0;
}

static lb_status new_bucket(lb_packet_device **device, int64_t *state) {
    lb_status status = lb_packet_device_new(device, reset, offer);
    THEN(lb_packet_device_set_instance(*device, state));
    THEN(lb_packet_device_set_lifetime(*device, 1e-4));
    THEN(lb_packet_device_set_tag(*device, "r1"));
    return status;
}

/* It is replayed, as it names no state. */
lb_status run_packet_losses(errand *e) {
    lb_packet_device *device;
    lb_result *each = NULL, *all = NULL;
    int64_t state;
    lb_status status = new_bucket(&device, &state);
    THEN(lb_sim_packet_device_losses(e->sim, e->model, device, &each, 1, &all));
    e->value = lb_result_log10(all);
    lb_result_free(each);
    lb_result_free(all);
    lb_packet_device_free(device);
    return status;
}

lb_status run_packet_meter(errand *e) {
    uint64_t storage[LB_METER_PROFILE_MAX_SIZE / sizeof(uint64_t)];
    lb_meter_profile *profile = (lb_meter_profile *)storage;
    lb_packet_device *device = NULL;
    lb_result *loss = NULL;
    lb_status status = lb_meter_profile_init_gcra(profile, 1000000000, 10000000000, 8, 6000, NULL);
    THEN(lb_packet_device_new_meter(&device, profile, 1000000000, 0));
    THEN(lb_packet_device_set_lifetime(device, 1e-4));
    THEN(lb_sim_packet_device_loss(e->sim, e->model, device, &loss));
    e->value = lb_result_log10(loss);
    lb_result_free(loss);
    lb_packet_device_free(device);
    return status;
}

static lb_status through_a_file(const lb_packets *packets, lb_packets **back) {
    char name[] = "/tmp/leakybucket-faults-XXXXXX";
    close(mkstemp(name));
    lb_status status = lb_packets_write_csv(packets, name);
    THEN(lb_packets_write_pcap(packets, name));
    THEN(lb_packets_read(back, name));
    unlink(name);
    return status;
}

lb_status run_packet_conformance(errand *e) {
    lb_packet_device *device;
    lb_packet_conformance *outcome = NULL;
    lb_packets *witness = NULL, *back = NULL;
    int64_t state, lost = 0;
    lb_status status = new_bucket(&device, &state);
    THEN(lb_sim_packet_device_witness(e->sim, e->model, device, &witness));
    THEN(lb_sim_packet_conformance(e->sim, e->model, device, 1, 0, &outcome));
    THEN(through_a_file(lb_packet_conformance_packets(outcome), &back));
    THEN(lb_packet_device_replay(device, back, NULL, &lost));
    e->value = (double)(lb_packets_count(witness) + lb_packets_count(back)) + (double)lost +
               lb_packet_conformance_device_trait(outcome, LB_TRAIT_BURST);
    lb_packets_free(witness);
    lb_packets_free(back);
    lb_packet_conformance_free(outcome);
    lb_packet_device_free(device);
    return status;
}
