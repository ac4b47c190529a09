#include "sim/device/harness.h"

lb_status lbi_harness_reset(lbi_harness *h, uint64_t seed) {
    h->content = (lbi_content){0};
    h->nominal_lost = 0;
    return lbi_driver_reset(&h->driver, seed);
}

lb_status lbi_harness_offer(lbi_harness *h, const int64_t *cells, int64_t total) {
    LBI_TRY(lbi_driver_offer(&h->driver, cells, total));
    if (!h->nominal)
        return LB_OK;
    h->nominal_lost = lbi_nominal_step(h->nominal, cells, total, &h->content);
    if (h->has_strayed ||
        (h->nominal_lost == h->driver.lost && h->content.occupancy == h->driver.occupancy))
        return LB_OK;
    h->has_strayed = true;
    h->device_said = (lbi_report){h->driver.lost, h->driver.occupancy};
    h->nominal_said = (lbi_report){h->nominal_lost, h->content.occupancy};
    return LB_OK;
}
