/* Each bucket is deeper by the tolerance, so that it can go that far into debt. The meter itself
 * rules, on copies from which none, once or twice the tolerance is hidden. */
#include "queue/policer/policer.h"
#include "sim/packet_device/reference.h"

typedef struct {
    lbi_reference base;
    lb_policer policer;
    lb_meter_profile profile;
    uint64_t slack[LBI_METER_BUCKETS];
    lb_meter meter;
    lb_meter after[LB_VERDICT_DROP + 1]; /* What each allowed verdict would leave. */
} reference;

static lb_status reset(lbi_reference *base) {
    reference *r = (reference *)base;
    return lb_meter_reset(&r->meter, &r->profile, 0);
}

static int32_t try_hiding(reference *r, const lbi_arrival *a, unsigned first, unsigned second) {
    uint64_t hidden[] = {first * r->slack[0], second * r->slack[1]};
    lb_meter copy = r->meter;
    for (size_t b = 0; b < LBI_METER_BUCKETS; b++) {
        hidden[b] = hidden[b] < copy.tokens[b] ? hidden[b] : copy.tokens[b];
        copy.tokens[b] -= hidden[b];
    }
    lb_colour colour = lb_meter_mark(&copy, &r->profile, (uint64_t)a->time,
                                     lbi_policer_tokens(&r->policer, a->size));
    for (size_t b = 0; b < LBI_METER_BUCKETS; b++)
        copy.tokens[b] += hidden[b];
    r->after[colour] = copy;
    return (int32_t)colour;
}

static lb_status rule(lbi_reference *base, const lbi_arrival *a, lbi_ruling *ruling) {
    reference *r = (reference *)base;
    *ruling = (lbi_ruling){0};
    lb_meter_advance(&r->meter, &r->profile, (uint64_t)a->time);
    for (unsigned corner = 0; base->tolerance && corner < 4; corner++)
        ruling->allowed |= 1U << try_hiding(r, a, corner & 2, corner % 2 * 2);
    ruling->verdict = try_hiding(r, a, 1, 1);
    ruling->allowed |= 1U << ruling->verdict;
    return LB_OK;
}

static lb_status follow(lbi_reference *base, const lbi_arrival *a, int32_t verdict) {
    (void)a;
    reference *r = (reference *)base;
    r->meter = r->after[verdict];
    return LB_OK;
}

static const lbi_reference_ops operations = {.reset = reset, .rule = rule, .follow = follow};

lb_status lbi_policer_reference(const lb_policer *policer, lbi_reference common, lbi_arena *arena,
                                lbi_reference **out) {
    reference *r;
    LBI_ALLOC(arena, r, 1);
    *r = (reference){.base = common, .policer = *policer};
    r->base.ops = &operations;
    *out = &r->base;
    for (size_t b = 0; b < LBI_METER_BUCKETS; b++) {
        r->slack[b] = policer->bursts[b] ? (uint64_t)common.tolerance : 0;
        r->policer.bursts[b] += (int64_t)r->slack[b];
    }
    return lbi_policer_profile(&r->policer, &r->profile);
}
