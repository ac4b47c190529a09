/* The inside of a policer. */
#ifndef LBI_POLICER_H
#define LBI_POLICER_H

#include "meter/layout.h"
#include "queue/packet_rule.h"

#include <leakybucket/switch.h>

#define LBI_RATE_STEPS 1000 /* A rate is kept to one over this. */

struct lb_policer {
    lb_meter_kind kind;
    lb_meter_refill refill;
    lb_meter_contract contract;
    double rates[LBI_METER_BUCKETS], tolerance;
    int64_t bursts[LBI_METER_BUCKETS], overhead;
    bool per_packet;
};

/* Its meter, on a clock of picoseconds. */
lb_status lbi_policer_profile(const lb_policer *policer, lb_meter_profile *profile);

static inline uint32_t lbi_policer_tokens(const lb_policer *policer, uint32_t size) {
    return policer->per_packet ? 1 : (uint32_t)(size + policer->overhead);
}

/* Whether a packet is red only if both buckets lack its tokens. */
static inline bool lbi_buckets_add_up(const lb_policer *policer) {
    return policer->kind == LB_METER_SRTCM || policer->kind == LB_METER_RFC4115;
}

/* Whether it is red only if the peak bucket lacks them. */
static inline bool lbi_peak_decides(const lb_policer *policer) {
    return policer->kind == LB_METER_TRTCM || policer->contract == LB_METER_VBR3;
}

/* The rate that is never red in the long run. */
static inline double lbi_policer_drain(const lb_policer *policer) {
    return lbi_peak_decides(policer)     ? policer->rates[1]
           : lbi_buckets_add_up(policer) ? policer->rates[0] + policer->rates[1]
                                         : policer->rates[0];
}

#endif
