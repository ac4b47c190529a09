#include "sim/device/driver.h"

#include "sim/witness/arrivals.h"

#define MOST_SLOTS_PER_POLL 64
#define POLL_SECONDS 5e-4

static lb_status check_call(const char *name, int32_t code) {
    if (code == 0)
        return LB_OK;
    const char *words = lb_last_error();
    return LBI_FAIL(LB_ERR_CALLBACK, "the device's %s callback returned %" PRId32 "%s%s", name,
                    code, *words ? ": " : "; it must return 0 to go on", words);
}

lb_status lbi_driver_open(lbi_driver *d, const lb_device *device, size_t sources,
                          const lbi_poller *poller) {
    *d = (lbi_driver){device, device->offer, device->create ? NULL : device->user,
                      .sources = sources, .poller = poller};
    lb_set_last_error("");
    int32_t code = 0;
    if (device->create)
        LBI_CALL_HOST(code = device->create(device->user, &d->instance));
    if (code)
        return device->metering
                   ? LBI_NO_MEMORY()
                   : LBI_FAIL(LB_ERR_CALLBACK, "the device's create callback failed%s%s",
                              *lb_last_error() ? ": " : "", lb_last_error());
    d->is_open = true;
    return LB_OK;
}

void lbi_driver_close(lbi_driver *d) {
    if (d->is_open && d->device->destroy) {
        /* The callback may use the library, and must not cover the cause of a failure. */
        char error[LBI_ERROR_LENGTH];
        snprintf(error, sizeof error, "%s", lb_last_error());
        LBI_CALL_HOST(d->device->destroy(d->device->user, d->instance));
        lb_set_last_error(error);
    }
    d->is_open = false;
}

lb_status lbi_driver_reset(lbi_driver *d, uint64_t seed) {
    d->lost = d->occupancy = d->unspent = 0;
    lb_set_last_error(""); /* So that any words at a failure are the callback's. */
    int32_t code;
    LBI_CALL_HOST(code = d->device->reset(d->instance, seed));
    return check_call("reset", code);
}

lb_status lbi_driver_save(lbi_driver *d, void *state) {
    int32_t code;
    LBI_CALL_HOST(code = d->device->save(d->instance, state));
    return check_call("save", code);
}

lb_status lbi_driver_restore(lbi_driver *d, const void *state) {
    int32_t code;
    LBI_CALL_HOST(code = d->device->restore(d->instance, state));
    return check_call("restore", code);
}

lb_status lbi_driver_reject(const lbi_driver *d, int32_t code) {
    LBI_TRY(check_call("offer", code));
    if (d->occupancy == INT64_MIN)
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device did not set its occupancy; set it in every slot");
    if (d->occupancy < 0)
        return LBI_FAIL(LB_ERR_CALLBACK,
                        "the device reported an occupancy of %" PRId64 "; it must be 0 or more",
                        d->occupancy);
    return LBI_FAIL(LB_ERR_CALLBACK,
                    "the device reported %" PRId64 " cells lost, and it can have lost from 0 to "
                    "%" PRId64 "; report the losses of this slot alone",
                    d->lost, d->unspent);
}

lb_status lbi_driver_poll(lbi_driver *d) {
    double now = lbi_now();
    if (now - d->last_poll > 2 * POLL_SECONDS)
        d->slots_per_poll = 1;
    else if (now - d->last_poll < POLL_SECONDS && d->slots_per_poll < MOST_SLOTS_PER_POLL)
        d->slots_per_poll *= 2;
    d->last_poll = now;
    d->next_poll = d->slots + d->slots_per_poll;
    if (now < d->next_look || !d->poller)
        return LB_OK;
    d->next_look = now + POLL_SECONDS;
    return lbi_poll(d->poller);
}

static lb_status replay(lbi_driver *d, const lb_arrivals *arrivals, int64_t *lost) {
    LBI_TRY(lbi_driver_reset(d, arrivals->seed));
    for (size_t slot = 0; slot < arrivals->slots; slot++) {
        const int64_t *cells = lb_arrivals_slot(arrivals, slot);
        int64_t total = 0;
        for (size_t i = 0; i < arrivals->sources; i++)
            total += cells[i];
        LBI_TRY(lbi_driver_offer(d, cells, total));
        *lost = d->lost < INT64_MAX - *lost ? *lost + d->lost : INT64_MAX;
    }
    return LB_OK;
}

lb_status lb_device_replay(const lb_device *device, const lb_arrivals *arrivals, int64_t *lost,
                           int64_t *occupancy) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_REQUIRE(arrivals);
    lbi_driver driver;
    int64_t all_lost = 0;
    LBI_TRY(lbi_driver_open(&driver, device, arrivals->sources, NULL));
    lb_status status = replay(&driver, arrivals, &all_lost);
    lbi_driver_close(&driver);
    if (status == LB_OK && lost)
        *lost = all_lost;
    if (status == LB_OK && occupancy)
        *occupancy = driver.occupancy;
    return status;
}
