/* Finds out how a device's state can be taken back. It lives one long life of plain traffic and
 * then overflows a few times. It then gets the same traffic again, but is reset and restored
 * whenever the engine might do so; whatever it answers differently, it had remembered. */
#ifndef LBI_AUDIT_H
#define LBI_AUDIT_H

#include "sim/device/setup.h"

#define LBI_AGE_SPAN 256

typedef struct {
    int64_t age;     /* The slots of its long life. */
    bool is_cut;     /* The time allowed no more. */
    double lost;     /* In that life, */
    double episodes; /* in this many busy periods. */
    int64_t longest_busy;
    /* By span of LBI_AGE_SPAN slots: whether it fell behind its nominal queue then, or just after.
     * NULL unless that was seldom, as it is with a timer. */
    bool *bad_ages;
    bool has_strayed;
    lbi_report device_said, nominal_said;

    bool has_dropped; /* Under twisted traffic, */
    int64_t top;      /* having held at most this. */

    bool resets_badly;    /* It answers the same traffic differently after each reset. */
    bool restores_well;   /* A saved state brings back all that matters. */
    bool needs_seeds;     /* It draws random numbers, and its generator is not in that state; */
    bool saves_generator; /* or it is, so that every path from a checkpoint draws the same. */
    /* If it restores badly or saves its seed: whether it acts at any age as it does `memory`
     * slots after a reset. */
    bool forgets;
    int64_t memory;
} lbi_audit;

/* NO_DROP and NO_DRAIN if the device outlasts `patience`. */
lb_status lbi_audit_device(const lbi_setup *setup, int64_t patience, lbi_audit *audit);

/* The slots between checkpoints that make their cost a minor one. */
static inline int64_t lbi_checkpoint_spacing(const lb_device *device) {
    return 64 + (int64_t)(device->state_size / 32);
}

#endif
