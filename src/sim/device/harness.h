/* A device with its nominal queue running beside it, on the same cells. */
#ifndef LBI_HARNESS_H
#define LBI_HARNESS_H

#include "sim/device/driver.h"
#include "sim/witness/nominal.h"

typedef struct {
    int64_t lost, occupancy;
} lbi_report;

typedef struct {
    lbi_driver driver;
    const lbi_nominal *nominal; /* NULL if there is none to compare with. */
    lbi_content content;
    int64_t nominal_lost; /* In the last slot. */
    bool has_strayed;
    lbi_report device_said, nominal_said; /* When it first did. */
} lbi_harness;

lb_status lbi_harness_reset(lbi_harness *harness, uint64_t seed);

/* One slot of `total` cells. */
lb_status lbi_harness_offer(lbi_harness *harness, const int64_t *cells, int64_t total);

/* The nominal queue has its say, so that a device which reports 0 too soon is not believed. */
static inline bool lbi_harness_is_empty(const lbi_harness *harness) {
    return (harness->driver.occupancy | harness->content.occupancy) == 0;
}

#endif
