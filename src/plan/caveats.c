/* A slotted on-off source with p_cell = p < 1 sends a cell in a slot by chance, where a real sender
 * at that peak spaces its cells. That noise raises the loss in two ways:
 *
 * - It lowers the decay rate. A paced slot has the moment generating function e^(t p), which is the
 *   source's own at the tilt log(1 + (e^(t p) - 1) / p).
 * - It fills a small queue while the senders' rate is still about variance / room below the
 *   service. Such rates are likelier by e^(s variance / room), with s the tilt of the rate. */
#include "plan/caveats.h"

#include "approx/binning.h"
#include "numeric/solve.h"
#include "plan/solver.h"
#include "queue/packet_rule.h"

#include <leakybucket/twist.h>

#define MATTERS 1.1 /* In logarithms: a factor of 3. */

/* p, or 1 for a source that pacing would not change. */
static double chance_of_cell(const lb_model *model, const lbi_group *g) {
    bool onoff = g->source->ops->type == LB_SOURCE_ONOFF && lbi_group_competes(model, g);
    double p = onoff ? lbi_source_scalar(g->source, LB_PARAM_P_CELL) : 1;
    return p > 0 && p < 1 ? p : 1;
}

static double cells_served(const lb_model *model) {
    return lbi_hot_node(model)->rate / (double)model->queue->increment;
}

static lb_status paced_excess_bandwidth(void *context, double tilt, double *excess) {
    const lb_model *model = context;
    *excess = -cells_served(model);
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double p = chance_of_cell(model, g), log_mgf = 0;
        if (lbi_group_competes(model, g))
            LBI_TRY(lbi_source_log_mgf(g->source, lbi_log1p(lbi_expm1(tilt * p) / p), &log_mgf));
        *excess += (double)g->count * log_mgf / tilt;
    }
    return LB_OK;
}

/* The senders' rate at one instant, tilted; the other sources keep their means. */
static lb_status tilted_excess_rate(void *context, double tilt, double *excess) {
    const lb_model *model = context;
    *excess = -cells_served(model);
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double p = chance_of_cell(model, g), rate = g->source->mean;
        if (p < 1)
            rate = p / (1 + (p / rate - 1) * lbi_exp(-tilt * p));
        *excess += lbi_group_competes(model, g) ? (double)g->count * rate : 0;
    }
    return LB_OK;
}

static lb_status measure(const lb_model *model, double variance, lbi_pacing *pacing) {
    double increment = (double)model->queue->increment, decay, paced, tilt;
    LBI_TRY(lb_model_decay_rate(model, &decay));
    lb_status status = lbi_root_increasing(paced_excess_bandwidth, (void *)model, decay * increment,
                                           LBI_MAX_TILT / 2, &paced);
    pacing->per_room = status == LB_OK              ? paced / increment - decay
                       : status == LB_ERR_NO_ANSWER ? INFINITY
                                                    : 0;
    LBI_TRY(status);
    LBI_TRY(lbi_root_increasing(tilted_excess_rate, (void *)model, 1, 1e9, &tilt));
    pacing->over_room = tilt * variance * increment;
    return LB_OK;
}

lb_status lbi_pacing_of(const lb_model *model, lbi_pacing *pacing) {
    *pacing = (lbi_pacing){0};
    if (!model->cell_bytes || lbi_queue_traffic(model->queue) != LBI_SLOTTED)
        return LB_OK;
    double variance = 0; /* Of a slot's cells, when they come as fast as they are served. */
    for (size_t i = model->group_count; i--;) {
        const lbi_group *g = &model->groups[i];
        double p = chance_of_cell(model, g);
        variance += (double)g->count * g->source->mean * (1 - p) / lb_model_load(model);
        pacing->source = p < 1 ? i : pacing->source;
    }
    lb_status status = variance > 0 ? measure(model, variance, pacing) : LB_OK;
    return lbi_is_fatal(status) ? status : LB_OK;
}

void lbi_add_caveats(lb_result *result, const lb_model *model, lbi_question question,
                     const lbi_pacing *pacing) {
    lbi_warn_of_oversize(model, result);
    bool of_tail = question.measure == LBI_TAIL;
    double room = of_tail ? question.level : (double)lbi_hot_capacity(model);
    if (!model->cell_bytes || lbi_queue_traffic(model->queue) != LBI_SLOTTED ||
        (!of_tail && lbi_hot_is_unbounded(model)))
        return;
    if (question.measure == LBI_MEAN || !isfinite(result->log_value))
        return;
    if (pacing->per_room * (room + 1) > MATTERS || pacing->over_room / (room + 1) > MATTERS)
        lbi_result_warn(result, LB_WARN_MODEL,
                        "sources[%zu] keeps its peak only on average, as each slot holds a cell by "
                        "chance; senders that are paced at their peak overflow this queue %s; "
                        "model those as packet-onoff",
                        pacing->source,
                        isinf(pacing->per_room) ? "only by a cell each" : "far less often");
    lbi_warn_of_long_model_slots(model, of_tail, question.level, result);
}
