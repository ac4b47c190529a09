/* The inside of a device. */
#ifndef LBI_DEVICE_H
#define LBI_DEVICE_H

#include "queue/model.h"

#include <leakybucket/device.h>

struct lb_device {
    lb_device_reset_fn reset;
    lb_device_offer_fn offer;
    lb_device_create_fn create; /* If NULL, `user` is the one instance. */
    lb_device_destroy_fn destroy;
    void *user;
    lb_device_save_fn save;
    lb_device_restore_fn restore;
    size_t state_size;
    double *tilts;
    size_t tilt_count;
    char *tag_text;
    uint64_t tag; /* Its hash. */
    int64_t patience, warm_up, lifetime;
    struct lbi_metering *metering; /* NULL for all but a meter. */
    uint64_t metering_digest;
};

/* The caller's tilts, one for each source of the model; NULL if there are none. */
lb_status lbi_device_tilts(const lb_device *device, const lb_model *model, lbi_arena *arena,
                           double **out);

/* Whether the device is a meter and this its nominal queue, from which it may stray by design. */
bool lbi_is_meter_of(const lb_device *device, const lb_queue *queue);

#endif
