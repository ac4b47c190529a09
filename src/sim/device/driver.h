/* Calls one instance of a device, checks what it says, and looks up often enough to be cancelled
 * however slow the device is. */
#ifndef LBI_DRIVER_H
#define LBI_DRIVER_H

#include "sim/device/device.h"
#include "sim/engine/system.h"

typedef struct {
    const lb_device *device;
    lb_device_offer_fn offer;
    void *instance;
    bool is_open;
    size_t sources;
    int64_t lost, occupancy;  /* The latest report. */
    int64_t unspent;          /* Cells offered since the reset and not yet reported lost. */
    int64_t slots;            /* Since it was opened. */
    const lbi_poller *poller; /* May be NULL. */
    int64_t next_poll, slots_per_poll;
    double last_poll, next_look;
} lbi_driver;

lb_status lbi_driver_open(lbi_driver *driver, const lb_device *device, size_t sources,
                          const lbi_poller *poller);

/* Takes a driver that is all zeros or failed to open, too. */
void lbi_driver_close(lbi_driver *driver);

lb_status lbi_driver_reset(lbi_driver *driver, uint64_t seed);
lb_status lbi_driver_save(lbi_driver *driver, void *state);
lb_status lbi_driver_restore(lbi_driver *driver, const void *state);

lb_status lbi_driver_reject(const lbi_driver *driver, int32_t code);
lb_status lbi_driver_poll(lbi_driver *driver);

/* One slot of `total` cells. */
static inline lb_status lbi_driver_offer(lbi_driver *d, const int64_t *cells, int64_t total) {
    d->lost = 0;
    d->occupancy = INT64_MIN;
    d->unspent = d->unspent < INT64_MAX / 2 ? d->unspent + total : d->unspent;
    int32_t code;
    LBI_CALL_HOST(code = d->offer(d->instance, cells, d->sources, &d->lost, &d->occupancy));
    if (code || (uint64_t)d->lost > (uint64_t)d->unspent || d->occupancy < 0)
        return lbi_driver_reject(d, code);
    d->unspent -= d->lost;
    return ++d->slots < d->next_poll ? LB_OK : lbi_driver_poll(d);
}

#endif
