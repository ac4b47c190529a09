/* The private layouts. Every field is a uint64_t, which is how callers declare the storage. */
#ifndef LBI_METER_LAYOUT_H
#define LBI_METER_LAYOUT_H

#include <leakybucket/meter.h>
#include <stdbool.h>

#define LBI_METER_BUCKETS 2

/* Keeps the sum of three fractions of a token within 64 bits. */
#define LBI_METER_MAX_UNIT (UINT64_C(1) << 62)

/* More tokens than both buckets hold; any larger refill is cut to this. */
#define LBI_METER_FLOOD (UINT64_C(1) << 62)

/* On the RFCs' clock, a meter keeps its progress towards the next token as a binary fraction, so
 * that a refill is one multiply and add. That fraction and its rate are rounded up, which gives the
 * exact count of tokens while the excess is below one part. It starts at no more than this many
 * 2^-64 of a token and grows by at most `scale` of them a tick; at the meter's deadline the general
 * path takes it out again. */
#define LBI_METER_FIRST_EXCESS 2

/* An exact fraction of a token is a count of parts, `unit` of them to the token. */
typedef struct lbi_meter_bucket {
    uint64_t step; /* 2^64 x tokens per tick / scale, rounded up */
    uint64_t depth, depth_parts;
    uint64_t unit;
    uint64_t tokens_per_tick, parts_per_tick;
    uint64_t scaled_parts;        /* 2^64 parts_per_tick / unit, rounded down */
    uint64_t part_high, part_low; /* (2^128 - 1) / unit, rounded down */
    uint64_t burst;               /* the depth before a GCRA's tolerance */
} lbi_meter_bucket;

struct lb_meter_profile {
    uint64_t kind, refill;
    uint64_t scale;  /* above the tokens per tick of both buckets */
    uint64_t window; /* ticks to the next deadline; 0 under continuous refill */
    lbi_meter_bucket bucket[LBI_METER_BUCKETS];
    uint64_t contract;
    uint64_t tolerance[LBI_METER_BUCKETS], tolerance_divisor[LBI_METER_BUCKETS]; /* as given */
};

struct lb_meter {
    uint64_t time;
    uint64_t tokens[LBI_METER_BUCKETS];
    uint64_t deadline;
    uint64_t fraction[LBI_METER_BUCKETS]; /* binary on the RFCs' clock, else in parts */
};

_Static_assert(sizeof(lb_meter_profile) <= LB_METER_PROFILE_MAX_SIZE, "the bound is in the ABI");
_Static_assert(sizeof(lb_meter) <= LB_METER_MAX_SIZE, "the bound is in the ABI");

static inline bool is_storage(const void *storage, size_t alignment) {
    return storage && ((uintptr_t)storage & (alignment - 1)) == 0;
}

static inline bool is_configured(const lb_meter_profile *profile) {
    return is_storage(profile, _Alignof(lb_meter_profile)) && profile->kind >= LB_METER_GCRA &&
           profile->kind <= LB_METER_RFC4115;
}

static inline bool is_gcra(const lb_meter_profile *profile) {
    return profile->kind == LB_METER_GCRA || profile->kind == LB_METER_DUAL_GCRA;
}

/* Starts a new window at the meter's time. One that passes the end of time is left empty. */
static inline void renew_deadline(lb_meter *meter, const lb_meter_profile *profile) {
    meter->deadline = meter->time + profile->window;
}

#endif
