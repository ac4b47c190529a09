#include "contract.h"

#include "output.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define CLOCK_HZ 1000000000
#define PEAK RANGE(OPT_PIR, OPT_PBS)
#define EXCESS RANGE(OPT_EIR, OPT_EBS)

enum { SRTCM, TRTCM, RFC4115, GCRA, KINDS };

static const char *const names[KINDS] = {"srtcm", "trtcm", "rfc4115", "gcra"};

static const struct {
    option_set needs, may_have;
} kinds[KINDS] = {
    [SRTCM] = {0, ONLY(OPT_EBS) | ONLY(OPT_REFILL)},
    [TRTCM] = {PEAK, ONLY(OPT_REFILL)},
    [RFC4115] = {EXCESS, ONLY(OPT_REFILL)},
    [GCRA] = {0, PEAK | RANGE(OPT_CDVT, OPT_CONTRACT)},
};

typedef struct {
    rate fill;
    int64_t depth;
} bucket;

bool is_packet_rate(const char *rate_text) {
    return lb_units_dimension(rate_text) == LB_DIMENSION_FREQUENCY;
}

lb_status get_packets(const arguments *args, option which, int64_t *out) {
    const char *text = args->given[which];
    if (!text)
        return LB_OK;
    size_t digits = strspn(text, "0123456789");
    const char *unit = text + digits + (text[digits] == ' ');
    if (!digits || digits > 18 ||
        (*unit && strcmp(unit, "packets") != 0 && strcmp(unit, "packet") != 0))
        return MISUSE(
            "%s is \"%.100s\", but --cir is in packets a second; give a whole number of packets",
            option_texts[which].name, text);
    *out = strtoll(text, NULL, 10);
    return LB_OK;
}

static lb_status get_bucket(const arguments *args, option fill, option depth, bool in_packets,
                            bucket *out) {
    const char *text = args->given[fill];
    if (text && lb_units_dimension(text) && is_packet_rate(text) != in_packets)
        return MISUSE("only one of --cir and %s is in packets a second; give both alike",
                      option_texts[fill].name);
    if (!in_packets) {
        TRY(get_rate(args, fill, &out->fill));
        return get_bytes(args, depth, &out->depth);
    }
    if (text)
        TRY(blame(fill, lb_units_parse(text, LB_DIMENSION_FREQUENCY, &out->fill.bytes,
                                       &out->fill.seconds)));
    return get_packets(args, depth, &out->depth);
}

static lb_status configure(lb_meter_profile *profile, size_t kind, bool has_peak, bucket c,
                           bucket second, const char **why) {
    if (kind == SRTCM)
        return lb_meter_profile_init_srtcm(profile, CLOCK_HZ, c.fill.bytes, c.fill.seconds,
                                           (uint64_t)c.depth, (uint64_t)second.depth, why);
    if (kind == GCRA && !has_peak)
        return lb_meter_profile_init_gcra(profile, CLOCK_HZ, c.fill.bytes, c.fill.seconds,
                                          (uint64_t)c.depth, why);
    return (kind == TRTCM     ? lb_meter_profile_init_trtcm
            : kind == RFC4115 ? lb_meter_profile_init_rfc4115
                              : lb_meter_profile_init_dual_gcra)(
        profile, CLOCK_HZ, c.fill.bytes, c.fill.seconds, (uint64_t)c.depth, second.fill.bytes,
        second.fill.seconds, (uint64_t)second.depth, why);
}

static lb_status refine(const arguments *args, lb_meter_profile *profile, bool has_peak) {
    static const char *const refills[] = {"rfc", "continuous"};
    static const char *const contracts[] = {"vbr.1", "vbr.2", "vbr.3"};
    size_t refill = LB_METER_REFILL_RFC, vbr = LB_METER_VBR1;
    int64_t tolerance = 0;
    const char *why = "";
    TRY(get_choice(args, OPT_REFILL, refills, LENGTH(refills), &refill));
    TRY(get_ns(args, OPT_CDVT, &tolerance));
    if (refill && lb_meter_profile_set_refill(profile, (lb_meter_refill)refill, &why))
        return MISUSE("--refill: %s", why);
    TRY(get_choice(args, OPT_CONTRACT, contracts, LENGTH(contracts), &vbr));
    if (lb_meter_profile_set_contract(profile, (lb_meter_contract)vbr, &why))
        return MISUSE("--contract: %s", why);
    for (uint32_t i = 0; tolerance && i <= has_peak; i++)
        if (lb_meter_profile_set_tolerance(profile, i, (uint64_t)tolerance, 1, &why))
            return MISUSE("--cdvt: %s", why);
    return LB_OK;
}

lb_status get_contract(const arguments *args, contract *out) {
    size_t kind = SRTCM;
    bool has_peak = args->given[OPT_PIR] || args->given[OPT_PBS];
    bucket committed = {{0, 1}, 0}, second = committed;
    TRY(require(args, ONLY(OPT_METER)));
    TRY(get_choice(args, OPT_METER, names, KINDS, &kind));
    TRY(forbid(args, RANGE(OPT_EIR, OPT_REFILL) & ~(kinds[kind].needs | kinds[kind].may_have),
               "does not apply to this meter"));
    out->in_packets = args->given[OPT_CIR] && is_packet_rate(args->given[OPT_CIR]);
    if (out->in_packets)
        TRY(forbid(args, ONLY(OPT_OVERHEAD), "does not apply to a meter of packets a second"));
    TRY(get_bucket(args, OPT_CIR, OPT_CBS, out->in_packets, &committed));
    out->second_burst = has_peak ? OPT_PBS : OPT_EBS;
    TRY(get_bucket(args, has_peak ? OPT_PIR : OPT_EIR, out->second_burst, out->in_packets,
                   &second));
    TRY(require(args, RANGE(OPT_CIR, OPT_CBS) | kinds[kind].needs | (has_peak ? PEAK : 0)));
    const char *why = "";
    lb_meter_profile *profile = (lb_meter_profile *)out->storage;
    if (configure(profile, kind, has_peak, committed, second, &why))
        return MISUSE("--meter %s: %s", names[kind], why);
    return refine(args, profile, has_peak);
}

void warn_of_small_bursts(const contract *terms, uint32_t largest_packet) {
    for (uint32_t i = 0; i < 2 && !terms->in_packets; i++) {
        uint64_t depth = lb_meter_profile_depth(contract_profile(terms), i);
        if (depth && depth < largest_packet)
            warn(LB_WARN_INPUT,
                 "the burst %s, %" PRIu64 " B, is smaller than the largest packet, %" PRIu32
                 " B, which that bucket can therefore never pay for",
                 option_texts[i ? terms->second_burst : OPT_CBS].name, depth, largest_packet);
    }
}
