#include "sim/packet_device/device.h"

#include <stdlib.h>
#include <string.h>

lb_status lb_packet_device_new(lb_packet_device **out, lb_device_reset_fn reset,
                               lb_packet_offer_fn offer) {
    LBI_CLEAR(out);
    LBI_REQUIRE(reset);
    LBI_REQUIRE(offer);
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = (lb_packet_device){.reset = reset, .offer = offer};
    return LB_OK;
}

void lb_packet_device_free(lb_packet_device *device) {
    if (!device)
        return;
    if (device->is_meter)
        free(device->user);
    free(device->tag);
    free(device);
}

size_t lbi_packet_device_state_bytes(const lb_packet_device *device) {
    size_t bytes = device->state_size + device->instance_size;
    for (size_t i = 0; i < device->region_count; i++)
        bytes += device->regions[i].size;
    return bytes;
}

static lb_status check_not_meter(const lb_packet_device *device) {
    LBI_REQUIRE(device);
    if (device->is_meter)
        return LBI_FAIL(LB_ERR_INVALID, "device is a meter, whose callbacks and state are the "
                                        "library's own; wrap it with lb_packet_device_new()");
    return LB_OK;
}

/* Of a part of the state that takes the place of `replaced` bytes. */
static lb_status check_part(const lb_packet_device *device, size_t size, size_t least,
                            size_t replaced) {
    size_t others = lbi_packet_device_state_bytes(device) - replaced;
    return lbi_check_size("size", size, least, LB_MAX_DEVICE_STATE - others);
}

static lb_status refuse_shared_memory(void) {
    return LBI_FAIL(LB_ERR_INVALID, "the instances of a factory cannot share named memory; use "
                                    "one instance, or set an instance size");
}

lb_status lb_packet_device_set_instance(lb_packet_device *device, void *instance) {
    LBI_TRY(check_not_meter(device));
    device->user = instance;
    device->create = NULL;
    device->destroy = NULL;
    return LB_OK;
}

lb_status lb_packet_device_set_factory(lb_packet_device *device, lb_device_create_fn create,
                                       lb_device_destroy_fn destroy, void *user) {
    LBI_TRY(check_not_meter(device));
    LBI_REQUIRE(create);
    if (device->region_count)
        return refuse_shared_memory();
    device->user = user;
    device->create = create;
    device->destroy = destroy;
    return LB_OK;
}

lb_status lb_packet_device_set_instance_size(lb_packet_device *device, size_t size) {
    LBI_TRY(check_not_meter(device));
    LBI_TRY(check_part(device, size, 0, device->instance_size));
    device->instance_size = size;
    return LB_OK;
}

lb_status lb_packet_device_add_memory(lb_packet_device *device, void *start, size_t size) {
    LBI_TRY(check_not_meter(device));
    LBI_REQUIRE(start);
    LBI_TRY(check_part(device, size, 1, 0));
    if (device->create)
        return refuse_shared_memory();
    if (device->region_count == LB_MAX_DEVICE_REGIONS)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the device has %d pieces of memory, the limit; save the rest by callbacks",
                        LB_MAX_DEVICE_REGIONS);
    device->regions[device->region_count++] = (lbi_region){start, size};
    return LB_OK;
}

lb_status lb_packet_device_set_state(lb_packet_device *device, size_t size, lb_device_save_fn save,
                                     lb_device_restore_fn restore) {
    LBI_TRY(check_not_meter(device));
    if (size || save || restore) {
        LBI_REQUIRE(save);
        LBI_REQUIRE(restore);
        LBI_TRY(check_part(device, size, 1, device->state_size));
    }
    device->save = save;
    device->restore = restore;
    device->state_size = size;
    return LB_OK;
}

lb_status lb_packet_device_set_advance(lb_packet_device *device, lb_packet_advance_fn advance) {
    LBI_TRY(check_not_meter(device));
    device->advance = advance;
    return LB_OK;
}

lb_status lb_packet_device_set_contents(lb_packet_device *device, lb_packet_contents_fn contents) {
    LBI_TRY(check_not_meter(device));
    device->contents = contents;
    return LB_OK;
}

lb_status lb_packet_device_set_nearness(lb_packet_device *device, lb_packet_nearness_fn nearness) {
    LBI_TRY(check_not_meter(device));
    device->nearness = nearness;
    return LB_OK;
}

lb_status lb_packet_device_set_reseed(lb_packet_device *device, lb_packet_reseed_fn reseed) {
    LBI_TRY(check_not_meter(device));
    device->reseed = reseed;
    return LB_OK;
}

lb_status lb_packet_device_set_tolerance(lb_packet_device *device, int64_t cells, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_integer("cells", cells, 0, UINT32_MAX));
    LBI_TRY(lbi_check_real("seconds", seconds, 0, LBI_LONGEST_LIFE));
    device->cell_tolerance = cells;
    device->time_tolerance = seconds;
    return LB_OK;
}

lb_status lb_packet_device_set_warm_up(lb_packet_device *device, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_real("seconds", seconds, 0, LBI_LONGEST_LIFE));
    device->warm_up = seconds;
    return LB_OK;
}

lb_status lb_packet_device_set_lifetime(lb_packet_device *device, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_real("seconds", seconds, 0, LBI_LONGEST_LIFE));
    device->lifetime = seconds;
    return LB_OK;
}

lb_status lb_packet_device_set_tag(lb_packet_device *device, const char *tag) {
    LBI_REQUIRE(device);
    LBI_REQUIRE(tag);
    size_t size = strlen(tag) + 1;
    char *copy = malloc(size);
    if (!copy)
        return LBI_NO_MEMORY();
    memcpy(copy, tag, size);
    free(device->tag);
    device->tag = copy;
    return LB_OK;
}
