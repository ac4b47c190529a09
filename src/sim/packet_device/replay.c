#include "sim/packet_device/driver.h"

static lb_status replay(lbi_packet_driver *d, const lb_packets *packets, uint8_t *verdicts,
                        int64_t *lost) {
    int64_t drops = 0;
    LBI_TRY(lbi_packet_driver_reset(d, packets->seed));
    for (size_t i = 0; i < packets->count; i++) {
        int32_t verdict;
        LBI_TRY(lbi_packet_driver_offer(d, &packets->items[i], &verdict));
        drops += verdict == LB_VERDICT_DROP;
        if (verdicts)
            verdicts[i] = (uint8_t)verdict;
    }
    if (lost)
        *lost = drops + d->report.later_drops;
    return LB_OK;
}

lb_status lb_packet_device_replay(const lb_packet_device *device, const lb_packets *packets,
                                  uint8_t *verdicts, int64_t *lost) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(device);
    LBI_REQUIRE(packets);
    lbi_packet_driver driver;
    lb_status status = lbi_packet_driver_open(&driver, device, NULL, NULL);
    if (status == LB_OK)
        status = replay(&driver, packets, verdicts, lost);
    lbi_packet_driver_close(&driver);
    return status;
}
