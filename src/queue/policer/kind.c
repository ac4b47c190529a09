/* The policer as a kind of queue. Its one node repeats the committed rate and burst. */
#include "queue/digest.h"
#include "queue/field.h"
#include "queue/policer/rule.h"

#include <stdlib.h>

static lb_policer *policer_of(const lb_model *model) {
    return model->queue->data;
}

static lb_status copy(lb_queue *twin, const lb_queue *queue) {
    lb_policer *own = twin->data = malloc(sizeof *own);
    if (!own)
        return LBI_NO_MEMORY();
    *own = *(const lb_policer *)queue->data;
    return LB_OK;
}

static void release(lb_queue *queue) {
    free(queue->data);
}

static void digest(const lb_queue *queue, uint64_t *hash) {
    const lb_policer *p = queue->data;
    const double values[] = {
        p->kind,      p->refill,           p->contract,  p->rates[1], (double)p->bursts[1],
        p->tolerance, (double)p->overhead, p->per_packet};
    lbi_digest_reals(hash, values, sizeof values / sizeof *values);
}

static lb_status check(const lb_model *model) {
    for (size_t i = 0; i < model->group_count; i++)
        if (model->groups[i].traffic_class)
            return LBI_FAIL(
                LB_ERR_INVALID,
                "sources[%zu] has class %zu, but a policer has no classes; leave it out", i,
                model->groups[i].traffic_class);
    return lbi_check_packet_sources(model);
}

static double load(const lb_model *model) {
    lbi_packet_traffic offered = lbi_traffic_into(model, 0, 0);
    const lb_policer *policer = policer_of(model);
    return (policer->per_packet ? offered.packets : offered.bits) / lbi_policer_drain(policer);
}

static lb_status check_meter(const lb_policer *policer) {
    lb_meter_profile profile;
    return lbi_policer_profile(policer, &profile);
}

static lbi_range cbs_range(const lb_model *model) {
    (void)model;
    return (lbi_range){1, (double)LB_MAX_CAPACITY, .whole = true};
}

static lb_status set_cbs(lb_model *model, double value) {
    policer_of(model)->bursts[0] = (int64_t)value;
    LBI_TRY(lbi_set_size(model, value));
    return check_meter(policer_of(model));
}

static lbi_range cir_range(const lb_model *model) {
    const lb_policer *p = policer_of(model);
    bool has_peak = p->kind == LB_METER_TRTCM || p->kind == LB_METER_DUAL_GCRA;
    return (lbi_range){.least = 1.0 / LBI_RATE_STEPS,
                       .most = has_peak ? p->rates[1] : LB_MAX_LINE_RATE};
}

static lb_status set_cir(lb_model *model, double value) {
    policer_of(model)->rates[0] = value;
    LBI_TRY(lbi_set_real_rate(model, value));
    return check_meter(policer_of(model));
}

static const lbi_queue_field cbs_field = {LB_FIELD_CBS, "cbs", cbs_range, lbi_get_size, set_cbs};
static const lbi_queue_field cir_field = {LB_FIELD_CIR, "cir", cir_range, lbi_get_rate, set_cir};

static const lbi_queue_ops ops = {
    .type = LB_QUEUE_POLICER,
    .traffic = LBI_PACKETS,
    .size_name = "cbs",
    .fields = (const lbi_queue_field *const[]){&cbs_field, &cir_field, NULL},
    .copy = copy,
    .release = release,
    .digest = digest,
    .check = check,
    .load = load,
    .packet_rule = &lbi_policer_rule_ops};

lb_status lb_queue_new_policer(lb_queue **out, const lb_policer *policer) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(policer);
    LBI_TRY(check_meter(policer));
    lb_policer own = *policer;
    lbi_node node = {.rate = own.rates[0], .classes = 1, .capacities = own.bursts};
    return lb_queue_new_copy(
        out,
        &(lb_queue){.ops = &ops, .nodes = &node, .node_count = 1, .increment = 1, .data = &own});
}

const lb_policer *lb_queue_policer(const lb_queue *queue) {
    return queue && queue->ops == &ops ? queue->data : NULL;
}
