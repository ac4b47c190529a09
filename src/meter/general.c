#include "general.h"

#include "verdict.h"

/* Takes one token out of `parts` if they hold one, and returns how many it took. */
static uint64_t carry_token(const lbi_meter_bucket *bucket, uint64_t *parts) {
    return 1 - fails_to_pay(parts, bucket->unit);
}

/* The whole tokens that come in a gap; the rest is added to `parts`. This is Shoup's product modulo
 * a constant: the scaled rate gives the quotient or one less, and the remainder corrects it. */
LBI_METER_INLINE uint64_t arrivals(const lbi_meter_bucket *bucket, uint64_t gap, uint64_t *parts) {
    uint64_t tokens = product_high(gap, bucket->scaled_parts);
    *parts += product_low(gap, bucket->parts_per_tick) - product_low(tokens, bucket->unit);
    tokens += carry_token(bucket, parts);
    tokens += carry_token(bucket, parts);
    uint64_t overflow = 0;
    add_product(&overflow, &tokens, gap, bucket->tokens_per_tick);
    return overflow ? LBI_METER_FLOOD : smaller(tokens, LBI_METER_FLOOD);
}

/* As arrivals(), for a binary fraction, which is left with no more than its first excess. */
static uint64_t whole_arrivals(const lbi_meter_bucket *bucket, uint64_t gap, uint64_t *fraction) {
    uint64_t parts = product_high(*fraction, bucket->unit);
    uint64_t tokens = arrivals(bucket, gap, &parts);
    *fraction = product_low(parts, bucket->part_high) + product_high(parts, bucket->part_low) +
                LBI_METER_FIRST_EXCESS;
    return tokens;
}

static void refill_whole(lb_meter *meter, const lb_meter_profile *profile, uint64_t gap) {
    const lbi_meter_bucket *first = &profile->bucket[0], *second = &profile->bucket[1];
    uint64_t level = meter->tokens[0] + whole_arrivals(first, gap, &meter->fraction[0]);
    meter->tokens[0] = smaller(level, first->depth);
    uint64_t added = profile->kind == LB_METER_SRTCM
                         ? level - meter->tokens[0]
                         : whole_arrivals(second, gap, &meter->fraction[1]);
    meter->tokens[1] = smaller(meter->tokens[1] + added, second->depth);
}

static void cut_to_depth(const lbi_meter_bucket *bucket, uint64_t *tokens, uint64_t *parts) {
    bool over = *tokens + (*parts > bucket->depth_parts) > bucket->depth;
    *parts = over ? bucket->depth_parts : *parts;
    *tokens = smaller(*tokens, bucket->depth);
}

static void refill_continuously(lb_meter *meter, const lb_meter_profile *profile, uint64_t gap) {
    const lbi_meter_bucket *first = &profile->bucket[0], *second = &profile->bucket[1];
    uint64_t *tokens = meter->tokens, *parts = meter->fraction;
    tokens[0] += arrivals(first, gap, &parts[0]);
    if (profile->kind == LB_METER_SRTCM && tokens[0] >= first->depth) {
        parts[1] += parts[0];
        tokens[1] += tokens[0] - first->depth + carry_token(second, &parts[1]);
    }
    cut_to_depth(first, &tokens[0], &parts[0]);
    if (profile->kind == LB_METER_GCRA)
        return;
    if (profile->kind != LB_METER_SRTCM)
        tokens[1] += arrivals(second, gap, &parts[1]);
    cut_to_depth(second, &tokens[1], &parts[1]);
}

void lbi_meter_refill(lb_meter *meter, const lb_meter_profile *profile, uint64_t now) {
    if (now <= meter->time)
        return;
    if (profile->refill == LB_METER_REFILL_RFC)
        refill_whole(meter, profile, now - meter->time);
    else
        refill_continuously(meter, profile, now - meter->time);
    meter->time = now;
    renew_deadline(meter, profile);
}

lb_colour lbi_meter_mark(lb_meter *meter, const lb_meter_profile *profile, uint64_t now,
                         uint32_t size, uint32_t colour) {
    lbi_meter_refill(meter, profile, now);
    /* RFC 2698's rule is that of VBR.3, and of VBR.2 for cells that are yellow already. */
    if (profile->contract == LB_METER_VBR3 ||
        (profile->contract == LB_METER_VBR2 && colour == LB_COLOUR_YELLOW))
        return pay_peak_first(meter, size, colour);
    return pay(meter, (lb_meter_kind)profile->kind, size, colour);
}
