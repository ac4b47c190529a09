/* A scenario's policer, whose keys are the options of the `police` command. */
#include "io/scenario_packet.h"

enum { SRTCM, TRTCM, RFC4115, GCRA };

static const char *const meters[] = {"srtcm", "trtcm", "rfc4115", "gcra", NULL};

/* In the order of `meters`. */
static const struct {
    lb_meter_kind kind;
    const char *rate, *burst; /* Of the second bucket. */
    const char *keys[5];
} kinds[] = {
    {LB_METER_SRTCM, NULL, "ebs", {"ebs", "refill"}},
    {LB_METER_TRTCM, "pir", "pbs", {"pir", "pbs", "refill"}},
    {LB_METER_RFC4115, "eir", "ebs", {"eir", "ebs", "refill"}},
    {LB_METER_DUAL_GCRA, "pir", "pbs", {"pir", "pbs", "cdvt", "contract"}},
};

static lb_status read_burst(bool per_packet, const lbi_field *field, int64_t *out) {
    if (lbi_field_counts(field, "packet", out))
        return per_packet ? LB_OK : lbi_field_mismatch(field, "a size, as cir is in bits a second");
    if (!per_packet)
        return lbi_field_bytes(field, out);
    if (!json_is_number(field->json))
        return lbi_field_mismatch(field, "packets, as cir is in packets a second: \"100 packets\"");
    return lbi_field_whole(field, 0, LB_MAX_CAPACITY, out);
}

static lb_status read_bucket(lb_policer *policer, const lbi_field *field, uint32_t bucket,
                             const char *rate_key, const char *burst_key) {
    bool per_packet = lb_policer_per_packet(policer);
    double rate = 0;
    int64_t burst;
    if (rate_key) {
        const lbi_field *given = LBI_MEMBER(field, rate_key);
        LBI_TRY((per_packet ? lbi_field_frequency : lbi_field_bit_rate)(given, &rate));
        LBI_TRY(lbi_field_blame(given, lb_policer_set_bucket(policer, bucket, rate, 0)));
    }
    const lbi_field *depth = LBI_MEMBER(field, burst_key);
    LBI_TRY(read_burst(per_packet, depth, &burst));
    return lbi_field_blame(depth, lb_policer_set_bucket(policer, bucket, rate, burst));
}

static lb_status read_overhead(lb_policer *policer, const lbi_field *field) {
    const char *text = json_string_value(field->json);
    int64_t bytes;
    if (text)
        LBI_TRY(lbi_field_blame(
            field, lb_units_parse_bytes(text + (*text == '-' || *text == '+'), &bytes)));
    else
        LBI_TRY(lbi_field_whole(field, -LB_MAX_OVERHEAD, LB_MAX_OVERHEAD, &bytes));
    return lbi_field_blame(field->parent,
                           lb_policer_set_overhead(policer, text && *text == '-' ? -bytes : bytes));
}

static lb_status read_options(lb_policer *policer, const lbi_field *field) {
    const lbi_field *refill = LBI_MEMBER(field, "refill"), *cdvt = LBI_MEMBER(field, "cdvt");
    const lbi_field *contract = LBI_MEMBER(field, "contract"),
                    *overhead = LBI_MEMBER(field, "overhead");
    size_t index;
    double seconds;
    if (refill->json) {
        const char *names[] = {lb_meter_refill_name(LB_METER_REFILL_RFC),
                               lb_meter_refill_name(LB_METER_REFILL_CONTINUOUS), NULL};
        LBI_TRY(lbi_field_choice(refill, names, &index));
        LBI_TRY(lbi_field_blame(refill, lb_policer_set_refill(policer, (lb_meter_refill)index)));
    }
    if (contract->json) {
        const char *names[] = {lb_meter_contract_name(LB_METER_VBR1),
                               lb_meter_contract_name(LB_METER_VBR2),
                               lb_meter_contract_name(LB_METER_VBR3), NULL};
        LBI_TRY(lbi_field_choice(contract, names, &index));
        LBI_TRY(
            lbi_field_blame(contract, lb_policer_set_contract(policer, (lb_meter_contract)index)));
    }
    if (cdvt->json) {
        LBI_TRY(lbi_field_seconds(cdvt, &seconds));
        LBI_TRY(lbi_field_blame(cdvt, lb_policer_set_tolerance(policer, seconds)));
    }
    return overhead->json ? read_overhead(policer, overhead) : LB_OK;
}

static lb_status describe(lb_policer *policer, const lbi_field *field, size_t meter,
                          bool has_second) {
    LBI_TRY(lb_policer_set_per_packet(policer, lbi_field_is_frequency(LBI_MEMBER(field, "cir"))));
    LBI_TRY(read_bucket(policer, field, 0, "cir", "cbs"));
    if (has_second)
        LBI_TRY(read_bucket(policer, field, 1, kinds[meter].rate, kinds[meter].burst));
    return read_options(policer, field);
}

lb_status lbi_scenario_policer(lbi_reading *reading, const lbi_field *field, lb_queue **out) {
    (void)reading;
    static const char *const common[] = {"type", "meter", "cir", "cbs", "overhead", NULL};
    size_t meter;
    LBI_TRY(lbi_field_choice(LBI_MEMBER(field, "meter"), meters, &meter));
    LBI_TRY(lbi_field_keys(field, kinds[meter].keys, common));
    bool has_second = meter == TRTCM || meter == RFC4115 || LBI_MEMBER(field, "pir")->json ||
                      LBI_MEMBER(field, kinds[meter].burst)->json;
    lb_policer *policer;
    LBI_TRY(
        lb_policer_new(&policer, meter == GCRA && !has_second ? LB_METER_GCRA : kinds[meter].kind));
    lb_status status = describe(policer, field, meter, has_second);
    if (!status)
        status = lbi_field_blame(field, lb_queue_new_policer(out, policer));
    lb_policer_free(policer);
    return status;
}
