/* The model's switch or policer, as something to compare a device with. It says which verdicts it
 * would allow, and then follows the one that the device gave. */
#ifndef LBI_REFERENCE_H
#define LBI_REFERENCE_H

#include "sim/packet_device/driver.h"

typedef struct {
    int32_t verdict;  /* With no tolerance, and no luck for WRED to drop it. */
    unsigned allowed; /* A bit for each verdict. */
    /* If only WRED can drop it: the least and the most chance, within the tolerance. */
    double least_chance, most_chance;
} lbi_ruling;

/* Each kind's state begins with this. */
typedef struct {
    const struct lbi_reference_ops *ops;
    const lbi_packet_layout *layout;
    int64_t tolerance;
    lbi_listener listener; /* Of departures. */
} lbi_reference;

typedef struct lbi_reference_ops {
    lb_status (*reset)(lbi_reference *reference);
    /* Runs up to the arrival, and rules on it. */
    lb_status (*rule)(lbi_reference *reference, const lbi_arrival *arrival, lbi_ruling *ruling);
    /* Takes that arrival, with a verdict that was allowed. */
    lb_status (*follow)(lbi_reference *reference, const lbi_arrival *arrival, int32_t verdict);
    /* Of the arrival's queue; NULL if it holds no packets. */
    int64_t (*cells)(const lbi_reference *reference, const lbi_arrival *arrival);
    void (*release)(lbi_reference *reference); /* NULL if the arena holds all. */
} lbi_reference_ops;

/* `common` has all but the operations. `*out` is set as soon as there is something to release. */
lb_status lbi_switch_reference(const lb_switch *sw, lbi_reference common, lbi_arena *arena,
                               lbi_reference **out);
lb_status lbi_policer_reference(const lb_policer *policer, lbi_reference common, lbi_arena *arena,
                                lbi_reference **out);

#endif
