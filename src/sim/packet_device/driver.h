/* Drives one instance of a packet device, and holds it to its contract. */
#ifndef LBI_PACKET_DRIVER_H
#define LBI_PACKET_DRIVER_H

#include "sim/engine/system.h"
#include "sim/packet_device/device.h"

#define LBI_NO_VERDICT (-1)

/* What a device reports of a packet that it passed earlier. */
typedef struct {
    bool is_drop; /* Else a departure. */
    int64_t time;
    size_t queue; /* 0 without a layout. */
    uint32_t size;
} lbi_notice;

typedef struct {
    lb_status (*hear)(void *context, const lbi_notice *notice); /* May be NULL. */
    void *context;
} lbi_listener;

struct lb_packet_report {
    const lbi_packet_layout *layout; /* NULL if any queue will do. */
    lbi_listener listener;
    int64_t now;
    int64_t held; /* Packets that have passed, or are being offered, and have not been reported. */
    int64_t later_drops, departures; /* Since the driver was opened. */
    lb_status status;
};

typedef struct {
    const lb_packet_device *device;
    void *instance;
    bool is_open;
    lb_packet_report report;

    const lbi_poller *poller; /* May be NULL. */
    int64_t until_poll, per_poll;
    double last_poll;
} lbi_packet_driver;

/* Close it even if this fails. */
lb_status lbi_packet_driver_open(lbi_packet_driver *driver, const lb_packet_device *device,
                                 const lbi_packet_layout *layout, const lbi_poller *poller);
void lbi_packet_driver_close(lbi_packet_driver *driver);

lb_status lbi_packet_driver_reset(lbi_packet_driver *driver, uint64_t seed);

/* These two do nothing if the device lacks the callback. */
lb_status lbi_packet_driver_advance(lbi_packet_driver *driver, int64_t time);
lb_status lbi_packet_driver_reseed(lbi_packet_driver *driver, uint64_t seed);

/* These two need the callback, and a layout. */
lb_status lbi_packet_driver_contents(const lbi_packet_driver *driver, size_t queue, int64_t *cells);
lb_status lbi_packet_driver_nearness(const lbi_packet_driver *driver, size_t queue,
                                     double *nearness);

/* The state is aligned for any type. */
size_t lbi_packet_driver_state_bytes(const lbi_packet_driver *driver);
lb_status lbi_packet_driver_save(lbi_packet_driver *driver, void *state);
lb_status lbi_packet_driver_restore(lbi_packet_driver *driver, const void *state);

/* The slow part of an offer: a broken contract, or a poll that is due. */
lb_status lbi_packet_driver_attend(lbi_packet_driver *driver, int32_t code, int32_t verdict);

static inline lb_status lbi_packet_driver_offer(lbi_packet_driver *d, const lbi_arrival *a,
                                                int32_t *verdict) {
    int32_t code;
    *verdict = LBI_NO_VERDICT;
    d->report.now = a->time;
    d->report.held++;
    LBI_CALL_HOST(code = d->device->offer(d->instance, a->time, a->source, a->port,
                                          a->traffic_class, a->size, &d->report, verdict));
    d->report.held -= *verdict == LB_VERDICT_DROP;
    if (code || d->report.status || (uint32_t)*verdict > LB_VERDICT_DROP || --d->until_poll < 0)
        return lbi_packet_driver_attend(d, code, *verdict);
    return LB_OK;
}

static inline size_t lbi_queue_of_arrival(const lbi_packet_layout *layout, const lbi_arrival *a) {
    return layout->ports[a->port].first_queue + a->traffic_class;
}

static inline bool lbi_layout_has(const lbi_packet_layout *layout, size_t port,
                                  size_t traffic_class) {
    return port < layout->port_count && traffic_class < layout->ports[port].queues;
}

#endif
