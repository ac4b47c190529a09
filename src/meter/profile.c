/* Checks a contract, and turns its rates into tokens per tick. */
#include "layout.h"
#include "wide.h"

/* What can be wrong with one bucket, in the words of its own arguments. */
typedef struct complaints {
    const char *no_seconds, *too_fine, *too_deep, *no_burst;
} complaints;

#define COMPLAINTS(rate, burst)                                                                    \
    {                                                                                              \
        rate "_seconds is 0; give 1 for a rate per second",                                        \
            rate " / (" rate "_seconds x clock_hz) has a denominator above 2^62 in lowest terms; " \
                 "round the rate or use a slower clock",                                           \
            burst " is above 2^60; give a smaller burst",                                          \
            burst " is 0, so its bucket can pay for nothing; give at least the largest packet"     \
    }

static const complaints about_rate = COMPLAINTS("rate", "burst");
static const complaints about_scr = COMPLAINTS("scr", "scr_burst");
static const complaints about_pcr = COMPLAINTS("pcr", "pcr_burst");
static const complaints about_cir = COMPLAINTS("cir", "cbs");
static const complaints about_pir = COMPLAINTS("pir", "pbs");
static const complaints about_eir = COMPLAINTS("eir", "ebs");

/* One bucket as the caller asked for it: `tokens` in `ticks`, in lowest terms. */
typedef struct request {
    uint64_t tokens, ticks, burst;
    const char *fault;
} request;

static lb_status refuse(const char **why, const char *text) {
    if (why)
        *why = text;
    return LB_ERR_INVALID;
}

static void cancel_common_factor(uint64_t *a, uint64_t *b) {
    uint64_t factor = *a, rest = *b;
    while (rest != 0) {
        uint64_t divisor = rest;
        divide_wide(0, factor, divisor, &rest);
        factor = divisor;
    }
    *a = quotient(*a, factor);
    *b = quotient(*b, factor);
}

static const char *read_rate(request *out, const complaints *about, uint64_t clock_hz,
                             uint64_t rate, uint64_t seconds) {
    if (clock_hz == 0)
        return "clock_hz is 0; give the ticks in a second, such as 1000000000 for nanoseconds";
    if (seconds == 0)
        return about->no_seconds;
    cancel_common_factor(&rate, &seconds);
    cancel_common_factor(&rate, &clock_hz);
    out->tokens = rate;
    out->ticks = product_low(seconds, clock_hz);
    bool fits = product_high(seconds, clock_hz) == 0 && out->ticks <= LBI_METER_MAX_UNIT;
    return fits ? NULL : about->too_fine;
}

static void ask(request *out, const complaints *about, uint64_t clock_hz, uint64_t rate,
                uint64_t seconds, uint64_t burst, bool needs_burst) {
    out->tokens = 0;
    out->ticks = 1;
    out->burst = burst;
    if (burst > LB_METER_MAX_BURST)
        out->fault = about->too_deep;
    else if (burst == 0 && needs_burst)
        out->fault = about->no_burst;
    else
        out->fault = read_rate(out, about, clock_hz, rate, seconds);
}

static bool is_slower(const request *a, const request *b) {
    uint64_t left = product_high(a->tokens, b->ticks), right = product_high(b->tokens, a->ticks);
    if (left != right)
        return left < right;
    return product_low(a->tokens, b->ticks) < product_low(b->tokens, a->ticks);
}

static void build_bucket(lbi_meter_bucket *bucket, const request *asked) {
    uint64_t rest;
    bucket->unit = asked->ticks;
    bucket->tokens_per_tick = divide_wide(0, asked->tokens, asked->ticks, &bucket->parts_per_tick);
    bucket->scaled_parts = divide_wide(bucket->parts_per_tick, 0, asked->ticks, &rest);
    bucket->part_high = divide_wide(0, UINT64_MAX, asked->ticks, &rest);
    bucket->part_low = divide_wide(rest, UINT64_MAX, asked->ticks, &rest);
    bucket->depth = bucket->burst = asked->burst;
    bucket->depth_parts = 0;
}

/* Prepares the fast path, and finds how long it stays exact and clear of overflow. */
static void choose_refill(lb_meter_profile *profile, lb_meter_refill refill) {
    uint64_t room = LBI_METER_FLOOD, fastest = 0, rest;
    for (int i = 0; i < LBI_METER_BUCKETS; i++) {
        const lbi_meter_bucket *bucket = &profile->bucket[i];
        room = smaller(room, bucket->part_high - LBI_METER_FIRST_EXCESS);
        fastest = bucket->tokens_per_tick > fastest ? bucket->tokens_per_tick : fastest;
    }
    bool usable = refill == LB_METER_REFILL_RFC && fastest < room;
    profile->refill = refill;
    profile->scale = usable ? fastest + 1 : 0;
    profile->window = usable ? quotient(room, profile->scale) : 0;
    for (int i = 0; i < LBI_METER_BUCKETS; i++) {
        lbi_meter_bucket *bucket = &profile->bucket[i];
        bucket->step = usable ? 1 + divide_wide(bucket->tokens_per_tick, bucket->scaled_parts,
                                                profile->scale, &rest)
                              : 0;
    }
}

/* `conflict` is a fault of the two requests together, which counts once each alone is sound. */
static lb_status build(lb_meter_profile *profile, lb_meter_kind kind, const request *first,
                       const request *second, const char *conflict, const char **why) {
    if (!is_storage(profile, _Alignof(lb_meter_profile)))
        return refuse(why, "profile is NULL or misaligned; give lb_meter_profile_size() bytes, "
                           "aligned to lb_meter_profile_alignment()");
    if (first->fault || second->fault)
        return refuse(why, first->fault ? first->fault : second->fault);
    if (conflict)
        return refuse(why, conflict);
    profile->kind = kind;
    profile->contract = LB_METER_VBR1;
    for (int i = 0; i < LBI_METER_BUCKETS; i++) {
        profile->tolerance[i] = 0;
        profile->tolerance_divisor[i] = 1;
    }
    build_bucket(&profile->bucket[0], first);
    build_bucket(&profile->bucket[1], second);
    choose_refill(profile, is_gcra(profile) ? LB_METER_REFILL_CONTINUOUS : LB_METER_REFILL_RFC);
    return LB_OK;
}

lb_status lb_meter_profile_init_gcra(lb_meter_profile *profile, uint64_t clock_hz, uint64_t rate,
                                     uint64_t rate_seconds, uint64_t burst, const char **why) {
    request only, absent;
    ask(&only, &about_rate, clock_hz, rate, rate_seconds, burst, true);
    ask(&absent, &about_rate, 1, 0, 1, 0, false);
    return build(profile, LB_METER_GCRA, &only, &absent, NULL, why);
}

lb_status lb_meter_profile_init_dual_gcra(lb_meter_profile *profile, uint64_t clock_hz,
                                          uint64_t scr, uint64_t scr_seconds, uint64_t scr_burst,
                                          uint64_t pcr, uint64_t pcr_seconds, uint64_t pcr_burst,
                                          const char **why) {
    request sustained, peak;
    ask(&sustained, &about_scr, clock_hz, scr, scr_seconds, scr_burst, true);
    ask(&peak, &about_pcr, clock_hz, pcr, pcr_seconds, pcr_burst, true);
    const char *conflict =
        is_slower(&peak, &sustained) ? "pcr is below scr; give a peak rate of at least scr" : NULL;
    return build(profile, LB_METER_DUAL_GCRA, &sustained, &peak, conflict, why);
}

lb_status lb_meter_profile_init_srtcm(lb_meter_profile *profile, uint64_t clock_hz, uint64_t cir,
                                      uint64_t cir_seconds, uint64_t cbs, uint64_t ebs,
                                      const char **why) {
    request committed, excess;
    ask(&committed, &about_cir, clock_hz, cir, cir_seconds, cbs, false);
    ask(&excess, &about_eir, 1, 0, 1, ebs, false);
    excess.ticks = committed.ticks; /* E takes C's spill, so it counts in C's parts. */
    const char *conflict = cbs == 0 && ebs == 0
                               ? "cbs and ebs are both 0; give one at least the largest packet"
                               : NULL;
    return build(profile, LB_METER_SRTCM, &committed, &excess, conflict, why);
}

lb_status lb_meter_profile_init_trtcm(lb_meter_profile *profile, uint64_t clock_hz, uint64_t cir,
                                      uint64_t cir_seconds, uint64_t cbs, uint64_t pir,
                                      uint64_t pir_seconds, uint64_t pbs, const char **why) {
    request committed, peak;
    ask(&committed, &about_cir, clock_hz, cir, cir_seconds, cbs, true);
    ask(&peak, &about_pir, clock_hz, pir, pir_seconds, pbs, true);
    const char *conflict =
        is_slower(&peak, &committed) ? "pir is below cir; give a peak rate of at least cir" : NULL;
    return build(profile, LB_METER_TRTCM, &committed, &peak, conflict, why);
}

lb_status lb_meter_profile_init_rfc4115(lb_meter_profile *profile, uint64_t clock_hz, uint64_t cir,
                                        uint64_t cir_seconds, uint64_t cbs, uint64_t eir,
                                        uint64_t eir_seconds, uint64_t ebs, const char **why) {
    request committed, excess;
    ask(&committed, &about_cir, clock_hz, cir, cir_seconds, cbs, cir != 0);
    ask(&excess, &about_eir, clock_hz, eir, eir_seconds, ebs, eir != 0);
    return build(profile, LB_METER_RFC4115, &committed, &excess, NULL, why);
}

static const char unconfigured[] =
    "profile is NULL or not configured; call an lb_meter_profile_init function first";

lb_status lb_meter_profile_set_refill(lb_meter_profile *profile, lb_meter_refill refill,
                                      const char **why) {
    if (!is_configured(profile))
        return refuse(why, unconfigured);
    if (refill != LB_METER_REFILL_RFC && refill != LB_METER_REFILL_CONTINUOUS)
        return refuse(why, "refill is unknown; give one of the lb_meter_refill values");
    if (refill == LB_METER_REFILL_RFC && is_gcra(profile))
        return refuse(why, "refill is the RFCs' clock, but a GCRA refills continuously; "
                           "use an srTCM with an ebs of 0 for one bucket on that clock");
    choose_refill(profile, refill);
    return LB_OK;
}

/* Rounding the depth down to a part changes no verdict, as all else moves by whole parts. */
static bool deepen(lbi_meter_bucket *bucket, uint64_t ticks, uint64_t divisor) {
    uint64_t rate = product_low(bucket->tokens_per_tick, bucket->unit) + bucket->parts_per_tick;
    uint64_t rest, parts;
    uint64_t high = divide_wide(0, product_high(ticks, rate), divisor, &rest);
    uint64_t low = divide_wide(rest, product_low(ticks, rate), divisor, &rest);
    if (high >= bucket->unit)
        return false;
    uint64_t tokens = divide_wide(high, low, bucket->unit, &parts);
    if (tokens > LB_METER_MAX_BURST - bucket->burst)
        return false;
    bucket->depth = bucket->burst + tokens;
    bucket->depth_parts = parts;
    return true;
}

lb_status lb_meter_profile_set_tolerance(lb_meter_profile *profile, uint32_t bucket, uint64_t ticks,
                                         uint64_t divisor, const char **why) {
    if (!is_configured(profile))
        return refuse(why, unconfigured);
    if (!is_gcra(profile))
        return refuse(why, "profile is not a GCRA, so it takes no tolerance; raise its burst");
    if (bucket >= (profile->kind == LB_METER_DUAL_GCRA ? 2U : 1U))
        return refuse(why, "bucket is not in this GCRA; give 0, or 1 for a dual GCRA's peak rate");
    if (divisor == 0)
        return refuse(why, "divisor is 0; give 1 for a whole number of ticks");
    if (!deepen(&profile->bucket[bucket], ticks, divisor))
        return refuse(why, "ticks takes the depth above 2^60 tokens; give a smaller tolerance");
    profile->tolerance[bucket] = ticks;
    profile->tolerance_divisor[bucket] = divisor;
    return LB_OK;
}

lb_status lb_meter_profile_set_contract(lb_meter_profile *profile, lb_meter_contract contract,
                                        const char **why) {
    if (!is_configured(profile))
        return refuse(why, unconfigured);
    if ((uint32_t)contract > LB_METER_VBR3)
        return refuse(why, "contract is unknown; give one of the lb_meter_contract values");
    if (profile->kind != LB_METER_DUAL_GCRA && contract != LB_METER_VBR1)
        return refuse(why, "contract applies only to a dual GCRA; give it a peak rate too");
    profile->contract = contract;
    return LB_OK;
}

lb_meter_contract lb_meter_profile_contract(const lb_meter_profile *profile) {
    return is_configured(profile) ? (lb_meter_contract)profile->contract : LB_METER_VBR1;
}

lb_meter_refill lb_meter_profile_refill(const lb_meter_profile *profile) {
    return is_configured(profile) ? (lb_meter_refill)profile->refill : LB_METER_REFILL_RFC;
}

uint64_t lb_meter_profile_tolerance(const lb_meter_profile *profile, uint32_t bucket,
                                    uint64_t *divisor) {
    bool exists = is_configured(profile) && bucket < LBI_METER_BUCKETS;
    if (divisor)
        *divisor = exists ? profile->tolerance_divisor[bucket] : 1;
    return exists ? profile->tolerance[bucket] : 0;
}

size_t lb_meter_profile_size(void) {
    return sizeof(lb_meter_profile);
}

size_t lb_meter_profile_alignment(void) {
    return _Alignof(lb_meter_profile);
}

lb_meter_kind lb_meter_profile_kind(const lb_meter_profile *profile) {
    return is_configured(profile) ? (lb_meter_kind)profile->kind : LB_METER_NONE;
}

uint64_t lb_meter_profile_depth(const lb_meter_profile *profile, uint32_t bucket) {
    return profile && bucket < LBI_METER_BUCKETS ? profile->bucket[bucket].depth : 0;
}
