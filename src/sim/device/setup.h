/* What every run of a device starts from: its nominal queue, and traffic that overflows that. */
#ifndef LBI_SETUP_H
#define LBI_SETUP_H

#include "sim/device/harness.h"

/* It must not be moved. */
typedef struct {
    const lbi_job *job;
    const lb_device *device;
    lbi_nominal nominal;
    const lbi_sampler *sampler; /* LBI_TWISTED is plain too if there are no tilts. */
    double *tilts;              /* By source: the caller's or the decay rate's; or NULL. */
    int64_t lifetime;           /* Slots. */
} lbi_setup;

lb_status lbi_setup_init(lbi_setup *setup, const lbi_job *job, const lb_device *device);

/* A harness with traffic of its own, slot by slot. */
typedef struct {
    const lbi_setup *setup;
    lbi_poller poller;
    lbi_harness harness;
    lbi_rng rng;
    uint32_t *phases;
    int64_t *cells, total; /* Of the slot that was drawn last. */
} lbi_test_bed;

/* The caller closes the driver, whatever this returns. It must not be moved. */
lb_status lbi_test_bed_open(lbi_test_bed *bed, const lbi_setup *setup);

static inline void lbi_test_bed_draw(lbi_test_bed *bed, size_t law) {
    bed->total = lbi_sampler_step(bed->setup->sampler, law, &bed->rng, bed->phases, bed->cells);
}

void lbi_test_bed_draw_nothing(lbi_test_bed *bed);

static inline lb_status lbi_test_bed_offer(lbi_test_bed *bed) {
    return lbi_harness_offer(&bed->harness, bed->cells, bed->total);
}

#endif
