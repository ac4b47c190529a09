#include "twist/packet_decay.h"

#include "numeric/solve.h"

typedef struct {
    const lb_model *model;
    lbi_framing framing;
    lbi_packet_tilt unit; /* What is scaled. */
    double drain, target; /* The growth sought is target + drain x the tilt. */
} balance;

static lbi_packet_tilt scaled(lbi_packet_tilt unit, double by) {
    return (lbi_packet_tilt){unit.per_packet * by, unit.per_byte * by, unit.per_cell * by, 0};
}

static lb_status growth_at(const balance *b, double tilt, double *total) {
    const lb_model *model = b->model;
    *total = 0;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double growth = 0;
        if (g->node == model->hot_node)
            LBI_TRY(lbi_packet_growth(g->source, b->framing, scaled(b->unit, tilt), &growth));
        *total += (double)g->count * growth;
    }
    return LB_OK;
}

static lb_status excess(void *context, double size, double *value) {
    const balance *b = context;
    LBI_TRY(growth_at(b, size, value));
    *value = *value / (b->target + b->drain * size) - 1;
    return LB_OK;
}

/* The tilt in the direction `to` whose growth is that of `tilt` in the direction b->unit. */
static lb_status convert(balance b, double tilt, lbi_packet_tilt to, double *out) {
    LBI_TRY(growth_at(&b, tilt, &b.target));
    if (!isfinite(b.target))
        return LBI_FAIL(LB_ERR_NUMERIC, "tilt is %g, where the sources overflow; use a smaller one",
                        tilt);
    b.unit = scaled(to, tilt < 0 ? -1 : 1);
    b.drain = *out = 0;
    LBI_TRY(tilt == 0 ? LB_OK : lbi_root_increasing(excess, &b, fabs(tilt), LBI_MAX_TILT, out));
    *out = tilt < 0 ? -*out : *out;
    return LB_OK;
}

/* Sets the direction in which the queue drains, and tells whether its cells are other units. */
static lb_status start(const lb_model *model, balance *b, bool *has_cells) {
    lbi_arena arena = {0};
    lbi_packet_layout layout;
    lb_status status = model->queue->ops->packet_rule->lay_out(model->queue, &arena, &layout);
    if (status == LB_OK) {
        *b = (balance){model,
                       layout.framing,
                       {layout.drains_packets, !layout.drains_packets, 0, 0},
                       layout.ports[model->hot_node].drain,
                       0};
        *has_cells = layout.holds_packets && (layout.framing.cell != 1 || layout.framing.overhead);
    }
    lbi_arena_free(&arena);
    return status;
}

lb_status lbi_packet_decay_rate(const lb_model *model, double *rate) {
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (g->node == model->hot_node && g->traffic_class != model->hot_class)
            return LBI_FAIL(LB_ERR_UNSUPPORTED,
                            "the port serves several queues, so no one decay rate describes it; "
                            "ask for the loss itself");
    double load = lb_model_load(model), tilt = 0;
    if (lbi_saturates(load))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "there is no decay rate, as the load is %.6g and loss is not rare; bring "
                        "the load below 1, or ask for the loss itself",
                        load);
    balance b;
    bool has_cells;
    LBI_TRY(start(model, &b, &has_cells));
    const double usual_tilt = 1e-5; /* A byte: a factor e in 100 kB. */
    lb_status status = lbi_root_increasing(excess, &b, usual_tilt, LBI_MAX_TILT, &tilt);
    if (status == LB_ERR_NO_ANSWER)
        return LBI_FAIL(status, "there is no decay rate, as the sources cannot keep up more than "
                                "the queue drains; ask for the loss itself");
    LBI_TRY(status);
    if (has_cells)
        return convert(b, tilt, (lbi_packet_tilt){.per_cell = 1}, rate);
    *rate = tilt;
    return LB_OK;
}

lb_status lbi_packet_tilt_at(const lb_model *model, double rate, lbi_packet_tilt *out) {
    balance b;
    bool has_cells;
    LBI_TRY(lbi_check_real("tilt", rate, -LBI_MAX_TILT, LBI_MAX_TILT));
    LBI_TRY(start(model, &b, &has_cells));
    lbi_packet_tilt unit = b.unit;
    b.unit = (lbi_packet_tilt){.per_cell = 1};
    if (has_cells)
        LBI_TRY(convert(b, rate, unit, &rate));
    *out = scaled(unit, rate);
    return LB_OK;
}
