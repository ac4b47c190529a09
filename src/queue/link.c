#include "queue/link.h"

#include "core/logmath.h"
#include "queue/packet_rule.h"

double lbi_slot_seconds(const lb_model *model) {
    return model->cell_bytes ? 8 * (double)model->cell_bytes / model->link_rate : NAN;
}

static double bytes_of(const lb_model *model, double content) {
    return content / (double)model->queue->increment * (double)model->cell_bytes;
}

static bool has_packets(const lb_model *model) {
    return lbi_queue_traffic(model->queue) == LBI_PACKETS;
}

/* Cells of the hot spot's own mix of sizes. They tell a delay only if it has the port to itself. */
static void packet_content(lb_result *result, const lb_model *model, double content) {
    lbi_framing framing = lbi_model_framing(model);
    if (framing.cell)
        result->details[LB_DETAIL_BYTES] = content * (double)framing.cell;
    double cells = 0;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        if (g->node != model->hot_node)
            continue;
        if (g->traffic_class != model->hot_class || !model->queue->ops->find_ports)
            return;
        cells += (double)g->count * lbi_packet_rate(g->source, framing.overhead) *
                 lbi_mean_cells(g->source, &framing);
    }
    result->details[LB_DETAIL_DELAY_SECONDS] = content / cells * lb_model_load(model);
}

static void packet_details(lb_result *result, const lb_model *model, lbi_question question) {
    double *details = result->details;
    lbi_measure measure = question.measure;
    int64_t cell = lbi_model_framing(model).cell;
    if (measure == LBI_MEAN && cell)
        details[LB_DETAIL_BYTES] = result->value * (double)cell;
    if (measure == LBI_TAIL)
        packet_content(result, model, question.level);
    if ((measure == LBI_LOSS || measure == LBI_EPISODES) && lbi_hot_capacity(model) != LB_UNBOUNDED)
        packet_content(result, model, (double)lbi_hot_capacity(model));
    if (measure == LBI_LOSS)
        details[LB_DETAIL_SECONDS_BETWEEN_LOSSES] =
            lbi_exp(-lbi_log(lbi_offered_packets(model)) - result->log_value);
    if (measure == LBI_EPISODES)
        details[LB_DETAIL_SECONDS_BETWEEN_EPISODES] = result->value;
}

void lbi_link_content(lb_result *result, const lb_model *model, double content) {
    if (has_packets(model))
        packet_content(result, model, content);
    if (!model->cell_bytes)
        return;
    result->details[LB_DETAIL_BYTES] = bytes_of(model, content);
    /* A lower class also waits for those above it, so its content does not tell its delay. */
    if (model->hot_class == 0)
        result->details[LB_DETAIL_DELAY_SECONDS] =
            content / lbi_hot_node(model)->rate * lbi_slot_seconds(model);
}

static double seconds_between_losses(const lb_result *loss, const lb_model *model) {
    double offered = loss->details[LB_DETAIL_OFFERED_RATE];
    if (isnan(offered))
        offered = lbi_offered_rate(model);
    if (loss->log_value == -INFINITY || offered == 0)
        return INFINITY;
    return lbi_exp(lbi_log(lbi_slot_seconds(model) / offered) - loss->log_value);
}

void lbi_link_details(lb_result *result, const lb_model *model, lbi_question question) {
    if (has_packets(model))
        packet_details(result, model, question);
    if (!model->cell_bytes)
        return;
    double *details = result->details, slot = lbi_slot_seconds(model);
    if (question.measure == LBI_MEAN) {
        details[LB_DETAIL_BYTES] = bytes_of(model, result->value);
        details[LB_DETAIL_DELAY_SECONDS] = details[LB_DETAIL_MEAN_WAIT] * slot;
    } else if (question.measure == LBI_TAIL) {
        lbi_link_content(result, model, question.level);
    } else if (lbi_hot_capacity(model) != LB_UNBOUNDED) {
        lbi_link_content(result, model, (double)lbi_hot_capacity(model));
    }
    if (question.measure == LBI_LOSS)
        details[LB_DETAIL_SECONDS_BETWEEN_LOSSES] = seconds_between_losses(result, model);
    if (question.measure == LBI_EPISODES)
        details[LB_DETAIL_SECONDS_BETWEEN_EPISODES] = result->value * slot;
}
