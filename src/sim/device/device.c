#include "sim/device/device.h"

#include "numeric/random.h"

#include <stdlib.h>
#include <string.h>

#define MOST_SLOTS INT64_C(1000000000000000)
#define LIFETIME (INT64_C(1) << 22)
#define METER_LIFETIME 16384 /* The library's own meters have no timers. */

lb_status lb_device_new(lb_device **out, lb_device_reset_fn reset, lb_device_offer_fn offer) {
    LBI_CLEAR(out);
    LBI_REQUIRE(reset);
    LBI_REQUIRE(offer);
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = (lb_device){.reset = reset, .offer = offer};
    return LB_OK;
}

void lb_device_free(lb_device *device) {
    if (!device)
        return;
    free(device->tilts);
    free(device->tag_text);
    free(device->metering);
    free(device);
}

static lb_status check_callers_own(const lb_device *device) {
    LBI_REQUIRE(device);
    if (!device->metering)
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "device is a meter, whose instances and states are the "
                                    "library's own; wrap the meter with lb_device_new() instead");
}

lb_status lb_device_set_instance(lb_device *device, void *instance) {
    LBI_TRY(check_callers_own(device));
    device->create = NULL;
    device->destroy = NULL;
    device->user = instance;
    return LB_OK;
}

lb_status lb_device_set_factory(lb_device *device, lb_device_create_fn create,
                                lb_device_destroy_fn destroy, void *user) {
    LBI_TRY(check_callers_own(device));
    LBI_REQUIRE(create);
    device->create = create;
    device->destroy = destroy;
    device->user = user;
    return LB_OK;
}

lb_status lb_device_set_state(lb_device *device, size_t size, lb_device_save_fn save,
                              lb_device_restore_fn restore) {
    LBI_TRY(check_callers_own(device));
    if (size || save || restore) {
        LBI_TRY(lbi_check_size("size", size, 1, LB_MAX_DEVICE_STATE));
        LBI_REQUIRE(save);
        LBI_REQUIRE(restore);
    }
    device->state_size = size;
    device->save = save;
    device->restore = restore;
    return LB_OK;
}

lb_status lb_device_set_tilts(lb_device *device, const double *tilts, size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_size("length", length, 0, LB_MAX_SOURCES));
    double *copy = NULL;
    if (length) {
        LBI_REQUIRE(tilts);
        for (size_t i = 0; i < length; i++)
            LBI_TRY(lbi_check_real("a tilt", tilts[i], -LBI_MAX_TILT, LBI_MAX_TILT));
        copy = malloc(length * sizeof *copy);
        if (!copy)
            return LBI_NO_MEMORY();
        memcpy(copy, tilts, length * sizeof *copy);
    }
    free(device->tilts);
    device->tilts = copy;
    device->tilt_count = length;
    return LB_OK;
}

lb_status lbi_device_tilts(const lb_device *device, const lb_model *model, lbi_arena *arena,
                           double **out) {
    *out = NULL;
    if (!device->tilts)
        return LB_OK;
    if (device->tilt_count != 1 && device->tilt_count != model->group_count)
        return LBI_FAIL(LB_ERR_INVALID,
                        "the device has %zu tilts and the model %zu sources; give one tilt, or one "
                        "for each source",
                        device->tilt_count, model->group_count);
    LBI_ALLOC(arena, *out, model->group_count);
    for (size_t i = 0; i < model->group_count; i++)
        (*out)[i] = device->tilts[device->tilt_count > 1 ? i : 0];
    return LB_OK;
}

lb_status lb_device_set_tag(lb_device *device, const char *tag) {
    LBI_REQUIRE(device);
    LBI_REQUIRE(tag);
    char *copy = strdup(tag);
    if (!copy)
        return LBI_NO_MEMORY();
    free(device->tag_text);
    tag = device->tag_text = copy;
    for (device->tag = 0; *tag; tag++)
        device->tag = lbi_mix(device->tag + (unsigned char)*tag);
    return LB_OK;
}

lb_status lb_device_set_patience(lb_device *device, int64_t slots) {
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_integer("slots", slots, 0, MOST_SLOTS));
    device->patience = slots;
    return LB_OK;
}

lb_status lb_device_set_warm_up(lb_device *device, int64_t slots) {
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_integer("slots", slots, 0, MOST_SLOTS));
    device->warm_up = slots;
    return LB_OK;
}

lb_status lb_device_set_lifetime(lb_device *device, int64_t slots) {
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_integer("slots", slots, 0, MOST_SLOTS));
    device->lifetime = slots;
    return LB_OK;
}

int64_t lb_device_lifetime(const lb_device *device) {
    if (!device || device->lifetime)
        return device ? device->lifetime : 0;
    return device->metering ? METER_LIFETIME : LIFETIME;
}

int64_t lb_device_patience(const lb_device *device) {
    return device ? device->patience : 0;
}

int64_t lb_device_warm_up(const lb_device *device) {
    return device ? device->warm_up : 0;
}

const char *lb_device_tag(const lb_device *device) {
    return device && device->tag_text ? device->tag_text : "";
}

size_t lb_device_tilt_count(const lb_device *device) {
    return device ? device->tilt_count : 0;
}

double lb_device_tilt(const lb_device *device, size_t index) {
    return index < lb_device_tilt_count(device) ? device->tilts[index] : NAN;
}

size_t lb_device_state_size(const lb_device *device) {
    return device ? device->state_size : 0;
}

void *lb_device_instance(const lb_device *device) {
    return device && !device->create ? device->user : NULL;
}

void lb_device_factory(const lb_device *device, lb_device_create_fn *create,
                       lb_device_destroy_fn *destroy, void **user) {
    bool has_one = device && device->create && !device->metering;
    if (create)
        *create = has_one ? device->create : NULL;
    if (destroy)
        *destroy = has_one ? device->destroy : NULL;
    if (user)
        *user = has_one ? device->user : NULL;
}
