/* A queue in the form that a scenario takes. */
#include "io/scenario_write.h"

static void write_service(lbi_builder *b, const char *key, const lb_queue *queue, size_t node) {
    int64_t cells = lb_queue_service_cells(queue, node),
            slots = lb_queue_service_slots(queue, node);
    char ratio[48];
    snprintf(ratio, sizeof ratio, "%" PRId64 "/%" PRId64, cells, slots);
    if (slots == 1)
        lbi_whole_member(b, key, cells);
    else
        lbi_text_member(b, key, ratio);
}

static void write_capacities(lbi_builder *b, const lb_queue *queue, size_t node) {
    lbi_append(b, ", \"capacities\": [");
    for (size_t c = 0; c < lb_queue_class_count(queue, node); c++) {
        lbi_write_key(b, c == 0, NULL);
        lbi_write_whole(b, lb_queue_capacity(queue, node, c));
    }
    lbi_append(b, "]");
}

static void write_buffer(lbi_builder *b, const lb_queue *queue) {
    lbi_whole_member(b, "capacity", lb_queue_capacity(queue, 0, 0));
    write_service(b, "service", queue, 0);
}

static void write_bucket(lbi_builder *b, const lb_queue *queue) {
    lbi_whole_member(b, "limit", lb_queue_capacity(queue, 0, 0));
    lbi_whole_member(b, "increment", lb_queue_increment(queue));
    write_service(b, "leak", queue, 0);
}

static void write_priority(lbi_builder *b, const lb_queue *queue) {
    write_capacities(b, queue, 0);
    write_service(b, "service", queue, 0);
}

static void write_fabric(lbi_builder *b, const lb_queue *queue) {
    lbi_append(b, ", \"nodes\": [");
    for (size_t node = 0; node < lb_queue_node_count(queue); node++) {
        lbi_append(b, node ? ",\n  {\"name\": " : "\n  {\"name\": ");
        lbi_write_text(b, lb_queue_node_name(queue, node));
        write_service(b, "rate", queue, node);
        write_capacities(b, queue, node);
        lbi_append(b, "}");
    }
    lbi_append(b, "]");
}

static void write_shaper(lbi_builder *b, const lb_queue *queue) {
    lbi_real_member(b, "token_rate", lb_queue_service(queue, 0), NULL);
    lbi_whole_member(b, "pool", lb_queue_pool(queue));
    lbi_whole_member(b, "capacity", lb_queue_capacity(queue, 0, 0));
}

static void write_fluid(lbi_builder *b, const lb_queue *queue) {
    lbi_real_member(b, "service", lb_queue_service(queue, 0), NULL);
}

static void write_class(lbi_builder *b, const lb_switch *sw, size_t port, size_t c) {
    lbi_append(b, c ? ", {\"limit\": " : "{\"limit\": ");
    lbi_write_whole(b, lb_switch_limit(sw, port, c));
    if (lb_switch_reserved(sw, port, c))
        lbi_whole_member(b, "reserved", lb_switch_reserved(sw, port, c));
    if (isfinite(lb_switch_alpha(sw, port, c)))
        lbi_real_member(b, "alpha", lb_switch_alpha(sw, port, c), NULL);
    if (lb_switch_weight(sw, port, c) > 0)
        lbi_real_member(b, "weight", lb_switch_weight(sw, port, c), NULL);
    if (lb_switch_wred_max(sw, port, c) != LB_UNBOUNDED) {
        lbi_append(b, ", \"wred\": {\"min\": ");
        lbi_write_whole(b, lb_switch_wred_min(sw, port, c));
        lbi_whole_member(b, "max", lb_switch_wred_max(sw, port, c));
        lbi_real_member(b, "probability", lb_switch_wred_probability(sw, port, c), NULL);
        lbi_append(b, "}");
    }
    lbi_append(b, "}");
}

/* Returns how many ports it stands for. */
static size_t write_port(lbi_builder *b, const lb_switch *sw, size_t port) {
    const char *group = lb_switch_port_group(sw, port);
    size_t count = 1;
    lbi_append(b, port ? ",\n  {\"name\": " : "\n  {\"name\": ");
    lbi_write_text(b, *group ? group : lb_switch_port_name(sw, port));
    if (*group && lb_switch_find_ports(sw, group, &port, &count) == LB_OK)
        lbi_whole_member(b, "count", (int64_t)count);
    lbi_real_member(b, "rate", lb_switch_rate(sw, port), " bit/s");
    lbi_append(b, ", \"queues\": [");
    for (size_t c = 0; c < lb_switch_class_count(sw, port); c++)
        write_class(b, sw, port, c);
    lbi_append(b, "]");
    if (lb_switch_shaper_burst(sw, port)) {
        lbi_append(b, ", \"shaper\": {\"rate\": ");
        lbi_write_real(b, lb_switch_shaper_rate(sw, port), " bit/s");
        lbi_whole_member(b, "burst", lb_switch_shaper_burst(sw, port));
        lbi_append(b, "}");
    }
    lbi_append(b, "}");
    return count;
}

static void write_switch(lbi_builder *b, const lb_queue *queue) {
    const lb_switch *sw = lb_queue_switch(queue);
    if (lb_switch_cell(sw) == LB_CELL_PACKET)
        lbi_text_member(b, "cell", "packet");
    else
        lbi_whole_member(b, "cell", lb_switch_cell(sw));
    lbi_whole_member(b, "overhead", lb_switch_overhead(sw));
    lbi_whole_member(b, "pool", lb_switch_pool(sw));
    lbi_whole_member(b, "quantum", lb_switch_quantum(sw));
    lbi_append(b, ", \"ports\": [");
    for (size_t port = 0; port < lb_switch_port_count(sw);)
        port += write_port(b, sw, port);
    lbi_append(b, "]");
}

static void write_policer(lbi_builder *b, const lb_queue *queue) {
    const lb_policer *p = lb_queue_policer(queue);
    lb_meter_kind kind = lb_policer_kind(p);
    bool is_gcra = kind == LB_METER_GCRA || kind == LB_METER_DUAL_GCRA;
    bool has_peak = kind == LB_METER_TRTCM || kind == LB_METER_DUAL_GCRA;
    const char *unit = lb_policer_per_packet(p) ? " pps" : " bit/s";
    lbi_text_member(b, "meter", lb_meter_kind_name(is_gcra ? LB_METER_GCRA : kind));
    lbi_real_member(b, "cir", lb_policer_rate(p, 0), unit);
    lbi_whole_member(b, "cbs", lb_policer_burst(p, 0));
    if (has_peak || kind == LB_METER_RFC4115)
        lbi_real_member(b, has_peak ? "pir" : "eir", lb_policer_rate(p, 1), unit);
    if (kind != LB_METER_GCRA)
        lbi_whole_member(b, has_peak ? "pbs" : "ebs", lb_policer_burst(p, 1));
    if (is_gcra)
        lbi_real_member(b, "cdvt", lb_policer_tolerance(p), " s");
    else
        lbi_text_member(b, "refill", lb_meter_refill_name(lb_policer_refill(p)));
    if (kind == LB_METER_DUAL_GCRA)
        lbi_text_member(b, "contract", lb_meter_contract_name(lb_policer_contract(p)));
    lbi_whole_member(b, "overhead", lb_policer_overhead(p));
}

static void write_hot_spot(lbi_builder *b, const lb_model *model) {
    const char *node = lb_queue_node_name(lb_model_queue(model), lb_model_hot_node(model));
    if (!*node && !lb_model_hot_class(model))
        return;
    lbi_append(b, ",\n  \"hot_spot\": {\"class\": ");
    lbi_write_whole(b, (int64_t)lb_model_hot_class(model));
    if (*node)
        lbi_text_member(b, "node", node);
    lbi_append(b, "}");
}

void lbi_write_queue(lbi_builder *b, const lb_model *model) {
    static void (*const writers[])(lbi_builder *, const lb_queue *) = {
        [LB_QUEUE_BUFFER] = write_buffer,     [LB_QUEUE_BUCKET] = write_bucket,
        [LB_QUEUE_PRIORITY] = write_priority, [LB_QUEUE_FABRIC] = write_fabric,
        [LB_QUEUE_SHAPER] = write_shaper,     [LB_QUEUE_FLUID] = write_fluid,
        [LB_QUEUE_SWITCH] = write_switch,     [LB_QUEUE_POLICER] = write_policer};
    const lb_queue *queue = lb_model_queue(model);
    lbi_append(b, "{\"type\": ");
    lbi_write_text(b, lb_queue_type_name(lb_queue_get_type(queue)));
    writers[lb_queue_get_type(queue)](b, queue);
    write_hot_spot(b, model);
}
