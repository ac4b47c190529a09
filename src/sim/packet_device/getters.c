#include "sim/packet_device/device.h"

void *lb_packet_device_instance(const lb_packet_device *device) {
    return device && !device->create ? device->user : NULL;
}

lb_device_create_fn lb_packet_device_factory(const lb_packet_device *device,
                                             lb_device_destroy_fn *destroy, void **user) {
    bool has_one = device && device->create && !device->is_meter;
    if (destroy)
        *destroy = has_one ? device->destroy : NULL;
    if (user)
        *user = has_one ? device->user : NULL;
    return has_one ? device->create : NULL;
}

size_t lb_packet_device_instance_size(const lb_packet_device *device) {
    return device ? device->instance_size : 0;
}

void *lb_packet_device_memory(const lb_packet_device *device, size_t index, size_t *size) {
    bool exists = device && index < device->region_count;
    if (size)
        *size = exists ? device->regions[index].size : 0;
    return exists ? device->regions[index].start : NULL;
}

size_t lb_packet_device_state(const lb_packet_device *device, lb_device_save_fn *save,
                              lb_device_restore_fn *restore) {
    if (save)
        *save = device ? device->save : NULL;
    if (restore)
        *restore = device ? device->restore : NULL;
    return device ? device->state_size : 0;
}

lb_packet_advance_fn lb_packet_device_advance(const lb_packet_device *device) {
    return device ? device->advance : NULL;
}

lb_packet_contents_fn lb_packet_device_contents(const lb_packet_device *device) {
    return device ? device->contents : NULL;
}

lb_packet_nearness_fn lb_packet_device_nearness(const lb_packet_device *device) {
    return device ? device->nearness : NULL;
}

lb_packet_reseed_fn lb_packet_device_reseed(const lb_packet_device *device) {
    return device ? device->reseed : NULL;
}

int64_t lb_packet_device_tolerance(const lb_packet_device *device, double *seconds) {
    if (seconds)
        *seconds = device ? device->time_tolerance : NAN;
    return device ? device->cell_tolerance : 0;
}

double lb_packet_device_warm_up(const lb_packet_device *device) {
    return device ? device->warm_up : NAN;
}

double lb_packet_device_lifetime(const lb_packet_device *device) {
    return device ? device->lifetime : NAN;
}

const char *lb_packet_device_tag(const lb_packet_device *device) {
    return device && device->tag ? device->tag : "";
}
