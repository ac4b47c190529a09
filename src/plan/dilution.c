/* With n copies, let R(n) be the loss ratio and O(n) the offered rate. The lost rate R(n) O(n)
 * never falls as n grows, so no larger count meets the target before O has reached R(n) O(n) /
 * target. */
#include "plan/dilution.h"

#define LEAST_GROWTH 1.05 /* Of the count, lest it creep. A narrower range may be missed. */

typedef struct {
    double others, each; /* O(n) = others + each n. */
} offered_rates;

static offered_rates rates_of(const lbi_family *family) {
    const lb_model *model = family->model;
    offered_rates rates = {0};
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        if (!lbi_feeds_hot_spot(model, g))
            continue;
        double rate = lbi_arrival_rate(model, g);
        if (g->origin == family->source)
            rates.each = rate;
        else
            rates.others += (double)g->count * rate;
    }
    return rates;
}

/* The counts up to the one that passes missed only for want of dilution. */
static void set_aside_smaller_counts(lbi_bracket *b, int64_t index) {
    for (lbi_probe *p = b->probes; p < b->probes + b->count; p++)
        p->side = p->index > index ? LBI_HINT : p->side;
    lbi_bracket_update(b);
}

lb_status lbi_seek_dilution(lbi_bracket *b) {
    const lbi_family *family = b->domain.family;
    const lbi_probe *last = b->below;
    if (family->field != LB_FIELD_COUNT || family->question.measure != LBI_LOSS || !last ||
        last->index != b->domain.grid.last)
        return LB_OK;
    offered_rates rates = rates_of(family);
    while (rates.others > 0 && rates.each > 0 && last->gap > 0 && b->count < LBI_MOST_PROBES / 2) {
        double needed =
            (rates.others + rates.each * last->value) * lbi_exp(last->gap - last->noise);
        double count = ceil(lbi_max((needed - rates.others) / rates.each,
                                    lbi_max(last->value * LEAST_GROWTH, last->value + 1)));
        if (count > b->domain.saturation / (1 - b->domain.target))
            return LB_OK;
        LBI_TRY(lbi_inquiry_step(b->inquiry, b->inquiry->shown, b->inquiry->shown));
        LBI_TRY(lbi_bracket_probe(b, lbi_grid_index(&b->domain.grid, count)));
        last = &b->probes[b->count - 1];
    }
    if (last->result && last->side == LBI_ABOVE)
        set_aside_smaller_counts(b, last->index);
    return LB_OK;
}
