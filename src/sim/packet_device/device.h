/* The inside of a packet device. */
#ifndef LBI_PACKET_DEVICE_H
#define LBI_PACKET_DEVICE_H

#include "sim/packet_device/sequence.h"

#include <leakybucket/packet_device.h>

#define LBI_LONGEST_LIFE 1e4 /* Seconds; it leaves the clock room for hundreds of such spans. */

typedef struct {
    void *start;
    size_t size;
} lbi_region;

struct lb_packet_device {
    lb_device_reset_fn reset;
    lb_packet_offer_fn offer;
    lb_packet_advance_fn advance;
    lb_packet_contents_fn contents;
    lb_packet_nearness_fn nearness;
    lb_packet_reseed_fn reseed;

    lb_device_create_fn create; /* If NULL, `user` is the one instance. */
    lb_device_destroy_fn destroy;
    void *user;
    bool is_meter; /* `user` is then the device's own, and freed with it. */

    lb_device_save_fn save;
    lb_device_restore_fn restore;
    size_t state_size, instance_size, region_count;
    lbi_region regions[LB_MAX_DEVICE_REGIONS];

    int64_t cell_tolerance;
    double time_tolerance, warm_up, lifetime; /* In seconds. */
    char *tag;
    uint64_t meter_digest;
};

/* The bytes of a saved state; 0 if the device cannot save one. */
size_t lbi_packet_device_state_bytes(const lb_packet_device *device);

static inline int64_t lbi_picoseconds(double seconds) {
    return (int64_t)(seconds * LBI_PS_PER_SECOND + 0.5);
}

#endif
