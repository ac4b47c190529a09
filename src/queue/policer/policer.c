/* Describing a policer. */
#include "queue/policer/policer.h"

#include <stdlib.h>

#define MOST_TOLERANCE 1e3

static bool is_gcra_kind(lb_meter_kind kind) {
    return kind == LB_METER_GCRA || kind == LB_METER_DUAL_GCRA;
}

lb_status lb_policer_new(lb_policer **out, lb_meter_kind kind) {
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("kind", kind, LB_METER_GCRA, LB_METER_RFC4115));
    *out = calloc(1, sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    (*out)->kind = kind;
    (*out)->contract = LB_METER_VBR1;
    (*out)->refill = is_gcra_kind(kind) ? LB_METER_REFILL_CONTINUOUS : LB_METER_REFILL_RFC;
    return LB_OK;
}

void lb_policer_free(lb_policer *policer) {
    free(policer);
}

lb_status lb_policer_set_bucket(lb_policer *policer, uint32_t bucket, double rate, int64_t burst) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(policer);
    LBI_TRY(lbi_check_size("bucket", bucket, 0, policer->kind != LB_METER_GCRA));
    bool has_rate = bucket == 0 || policer->kind != LB_METER_SRTCM;
    if (rate != 0)
        LBI_TRY(lbi_check_real("rate", rate, has_rate ? 1.0 / LBI_RATE_STEPS : 0,
                               has_rate ? LB_MAX_LINE_RATE : 0));
    LBI_TRY(lbi_check_integer("burst", burst, 0, LB_MAX_CAPACITY));
    policer->rates[bucket] = rate;
    policer->bursts[bucket] = burst;
    return LB_OK;
}

lb_status lb_policer_set_refill(lb_policer *policer, lb_meter_refill refill) {
    LBI_REQUIRE(policer);
    LBI_TRY(lbi_check_integer("refill", refill, LB_METER_REFILL_RFC, LB_METER_REFILL_CONTINUOUS));
    if (is_gcra_kind(policer->kind) && refill != LB_METER_REFILL_CONTINUOUS)
        return LBI_FAIL(LB_ERR_INVALID, "a GCRA's refill is always continuous; leave it out");
    policer->refill = refill;
    return LB_OK;
}

lb_status lb_policer_set_contract(lb_policer *policer, lb_meter_contract contract) {
    LBI_REQUIRE(policer);
    LBI_TRY(lbi_check_integer("contract", contract, LB_METER_VBR1, LB_METER_VBR3));
    if (contract != LB_METER_VBR1 && policer->kind != LB_METER_DUAL_GCRA)
        return LBI_FAIL(
            LB_ERR_INVALID,
            "only a GCRA with a peak rate has a contract; give pir and pbs, or leave it out");
    policer->contract = contract;
    return LB_OK;
}

lb_status lb_policer_set_tolerance(lb_policer *policer, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(policer);
    LBI_TRY(lbi_check_real("the tolerance", seconds, 0, MOST_TOLERANCE));
    if (seconds > 0 && !is_gcra_kind(policer->kind))
        return LBI_FAIL(LB_ERR_INVALID, "only a GCRA has a tolerance; raise the bursts instead");
    policer->tolerance = seconds;
    return LB_OK;
}

lb_status lb_policer_set_overhead(lb_policer *policer, int64_t bytes) {
    LBI_REQUIRE(policer);
    LBI_TRY(lbi_check_integer("overhead", bytes, -LB_MAX_OVERHEAD, LB_MAX_OVERHEAD));
    policer->overhead = bytes;
    return LB_OK;
}

lb_status lb_policer_set_per_packet(lb_policer *policer, int32_t per_packet) {
    LBI_REQUIRE(policer);
    policer->per_packet = per_packet != 0;
    return LB_OK;
}

lb_meter_kind lb_policer_kind(const lb_policer *policer) {
    return policer ? policer->kind : LB_METER_NONE;
}

double lb_policer_rate(const lb_policer *policer, uint32_t bucket) {
    return policer && bucket < LBI_METER_BUCKETS ? policer->rates[bucket] : NAN;
}

int64_t lb_policer_burst(const lb_policer *policer, uint32_t bucket) {
    return policer && bucket < LBI_METER_BUCKETS ? policer->bursts[bucket] : -1;
}

lb_meter_refill lb_policer_refill(const lb_policer *policer) {
    return policer ? policer->refill : LB_METER_REFILL_RFC;
}

lb_meter_contract lb_policer_contract(const lb_policer *policer) {
    return policer ? policer->contract : LB_METER_VBR1;
}

double lb_policer_tolerance(const lb_policer *policer) {
    return policer ? policer->tolerance : NAN;
}

int64_t lb_policer_overhead(const lb_policer *policer) {
    return policer ? policer->overhead : 0;
}

int32_t lb_policer_per_packet(const lb_policer *policer) {
    return policer && policer->per_packet;
}

static lb_status init_profile(const lb_policer *p, lb_meter_profile *profile, const char **why) {
    const uint64_t hz = (uint64_t)LBI_PS_PER_SECOND;
    uint64_t seconds = p->per_packet ? LBI_RATE_STEPS : 8 * LBI_RATE_STEPS;
    uint64_t first = (uint64_t)round(p->rates[0] * LBI_RATE_STEPS), cbs = (uint64_t)p->bursts[0];
    uint64_t second = (uint64_t)round(p->rates[1] * LBI_RATE_STEPS), depth = (uint64_t)p->bursts[1];
    if (p->kind == LB_METER_GCRA)
        return lb_meter_profile_init_gcra(profile, hz, first, seconds, cbs, why);
    if (p->kind == LB_METER_SRTCM)
        return lb_meter_profile_init_srtcm(profile, hz, first, seconds, cbs, depth, why);
    return (p->kind == LB_METER_TRTCM     ? lb_meter_profile_init_trtcm
            : p->kind == LB_METER_RFC4115 ? lb_meter_profile_init_rfc4115
                                          : lb_meter_profile_init_dual_gcra)(
        profile, hz, first, seconds, cbs, second, seconds, depth, why);
}

lb_status lbi_policer_profile(const lb_policer *policer, lb_meter_profile *profile) {
    const char *why = "";
    lb_status status = init_profile(policer, profile, &why);
    if (status == LB_OK)
        status = lb_meter_profile_set_refill(profile, policer->refill, &why);
    if (status == LB_OK && policer->kind == LB_METER_DUAL_GCRA)
        status = lb_meter_profile_set_contract(profile, policer->contract, &why);
    uint64_t ticks = (uint64_t)round(policer->tolerance * LBI_PS_PER_SECOND);
    for (uint32_t i = 0; status == LB_OK && ticks && i <= (policer->kind == LB_METER_DUAL_GCRA);
         i++)
        status = lb_meter_profile_set_tolerance(profile, i, ticks, 1, &why);
    return status == LB_OK ? LB_OK : LBI_FAIL(status, "%s", why);
}
