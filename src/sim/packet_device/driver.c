#include "sim/packet_device/driver.h"

#include <string.h>

/* A poll reads the clock. They come about this often, however slow the device is. */
#define POLL_SECONDS 5e-4
#define MOST_PACKETS_PER_POLL 256

static lb_status check_call(const char *name, int32_t code) {
    if (code == 0)
        return LB_OK;
    const char *words = lb_last_error();
    return LBI_FAIL(LB_ERR_CALLBACK, "the device's %s callback returned %" PRId32 "%s%s", name,
                    code, *words ? ": " : "; it must return 0 to go on", words);
}

lb_status lbi_packet_driver_open(lbi_packet_driver *d, const lb_packet_device *device,
                                 const lbi_packet_layout *layout, const lbi_poller *poller) {
    int32_t code = 0;
    *d = (lbi_packet_driver){device, device->user, .report.layout = layout, .poller = poller};
    lb_set_last_error("");
    if (device->create)
        LBI_CALL_HOST(code = device->create(device->user, &d->instance));
    if (code && device->is_meter)
        return LBI_NO_MEMORY();
    LBI_TRY(check_call("create", code));
    d->is_open = true;
    if (device->instance_size && !d->instance)
        return LBI_FAIL(LB_ERR_INVALID, "the device has an instance size, but its instance is "
                                        "NULL; set one, or name the memory by its address");
    return LB_OK;
}

void lbi_packet_driver_close(lbi_packet_driver *d) {
    if (d->is_open && d->device->destroy) {
        char cause[LBI_ERROR_LENGTH]; /* The callback may use the library. */
        snprintf(cause, sizeof cause, "%s", lb_last_error());
        LBI_CALL_HOST(d->device->destroy(d->device->user, d->instance));
        lb_set_last_error(cause);
    }
    d->is_open = false;
}

lb_status lbi_packet_driver_reset(lbi_packet_driver *d, uint64_t seed) {
    int32_t code;
    d->report.now = d->report.held = 0;
    d->report.status = LB_OK;
    lb_set_last_error(""); /* So that any words at a failure are the callback's. */
    LBI_CALL_HOST(code = d->device->reset(d->instance, seed));
    return check_call("reset", code);
}

static lb_status poll(lbi_packet_driver *d) {
    double now = lbi_now(), elapsed = now - d->last_poll;
    if (elapsed > 2 * POLL_SECONDS)
        d->per_poll = 0;
    else if (elapsed < POLL_SECONDS && d->per_poll < MOST_PACKETS_PER_POLL)
        d->per_poll = 2 * d->per_poll + 1;
    d->last_poll = now;
    d->until_poll = d->per_poll;
    return d->poller ? lbi_poll(d->poller) : LB_OK;
}

lb_status lbi_packet_driver_attend(lbi_packet_driver *d, int32_t code, int32_t verdict) {
    LBI_TRY(d->report.status);
    LBI_TRY(check_call("offer", code));
    if (verdict == LBI_NO_VERDICT)
        return LBI_FAIL(LB_ERR_CALLBACK, "the device gave no verdict; set one for every packet");
    if ((uint32_t)verdict > LB_VERDICT_DROP)
        return LBI_FAIL(
            LB_ERR_CALLBACK,
            "the device's verdict is %" PRId32 "; give 0 (pass), 1 (yellow) or 2 (drop)", verdict);
    return poll(d);
}

lb_status lbi_packet_driver_advance(lbi_packet_driver *d, int64_t time) {
    int32_t code;
    if (!d->device->advance)
        return LB_OK;
    d->report.now = time;
    LBI_CALL_HOST(code = d->device->advance(d->instance, time, &d->report));
    LBI_TRY(d->report.status);
    LBI_TRY(check_call("advance", code));
    return --d->until_poll < 0 ? poll(d) : LB_OK;
}

lb_status lbi_packet_driver_reseed(lbi_packet_driver *d, uint64_t seed) {
    int32_t code = 0;
    if (d->device->reseed)
        LBI_CALL_HOST(code = d->device->reseed(d->instance, seed));
    return check_call("reseed", code);
}

lb_status lbi_packet_driver_contents(const lbi_packet_driver *d, size_t queue, int64_t *cells) {
    const lbi_packet_layout *layout = d->report.layout;
    size_t port = layout->queues[queue].port, first = layout->ports[port].first_queue;
    int32_t code;
    *cells = -1;
    LBI_CALL_HOST(code = d->device->contents(d->instance, port, queue - first, cells));
    LBI_TRY(check_call("contents", code));
    if (*cells >= 0 && *cells <= LB_MAX_CAPACITY)
        return LB_OK;
    return LBI_FAIL(LB_ERR_CALLBACK,
                    "the device holds %" PRId64 " cells at port %zu, class %zu; set a number from "
                    "0 to 1e12 for every queue",
                    *cells, port, queue - first);
}

lb_status lbi_packet_driver_nearness(const lbi_packet_driver *d, size_t queue, double *nearness) {
    const lbi_packet_layout *layout = d->report.layout;
    size_t port = layout->queues[queue].port, first = layout->ports[port].first_queue;
    int32_t code;
    *nearness = NAN;
    LBI_CALL_HOST(code = d->device->nearness(d->instance, port, queue - first, nearness));
    LBI_TRY(check_call("nearness", code));
    if (isnan(*nearness))
        return LBI_FAIL(LB_ERR_CALLBACK, "the device gave no nearness; set a number from 0 to 1");
    *nearness = lbi_max(0, lbi_min(*nearness, 1));
    return LB_OK;
}

/* A state is what the callback saves, the report's count, the instance and the named memory. */
size_t lbi_packet_driver_state_bytes(const lbi_packet_driver *d) {
    return lbi_packet_device_state_bytes(d->device) + sizeof d->report.held;
}

static lbi_region region_at(lbi_packet_driver *d, size_t index) {
    if (index == 0)
        return (lbi_region){&d->report.held, sizeof d->report.held};
    if (index == 1)
        return (lbi_region){d->instance, d->device->instance_size};
    return d->device->regions[index - 2];
}

lb_status lbi_packet_driver_save(lbi_packet_driver *d, void *state) {
    int32_t code = 0;
    if (d->device->save)
        LBI_CALL_HOST(code = d->device->save(d->instance, state));
    char *at = (char *)state + d->device->state_size;
    for (size_t i = 0; i < 2 + d->device->region_count; i++) {
        lbi_region region = region_at(d, i);
        if (region.size)
            memcpy(at, region.start, region.size);
        at += region.size;
    }
    return check_call("save", code);
}

lb_status lbi_packet_driver_restore(lbi_packet_driver *d, const void *state) {
    int32_t code = 0;
    const char *at = (const char *)state + d->device->state_size;
    for (size_t i = 0; i < 2 + d->device->region_count; i++) {
        lbi_region region = region_at(d, i);
        if (region.size)
            memcpy(region.start, at, region.size);
        at += region.size;
    }
    if (d->device->restore)
        LBI_CALL_HOST(code = d->device->restore(d->instance, state));
    return check_call("restore", code);
}
