#include "sim/packet_device/guide.h"

#include "queue/switch/admission.h"

#include <string.h>

/* Within these shares the model's heights are still about right: a quarter of the way to the top
 * is a few rungs, and a twentieth of the rate moves a decay rate little below a load of 0.9. */
#define LIKE_LIMIT 0.25
#define LIKE_RATE 0.05
/* The engine takes ten strides in the time to fill, and a stride should move about a rung. */
#define STRIDES_TO_FILL 10.0
#define RUNG (1.0 / 32)

lbi_guide_plan lbi_plan_guide(const lb_model *model, const lbi_packet_layout *layout,
                              const lb_packet_device *device, const lbi_packet_audit *audit) {
    lbi_target specified = lbi_specified_target(layout, layout->hot), target = audit->target;
    double size = lbi_queue_mean(layout, layout->hot, LBI_STAT_BYTES);
    double packets = lbi_max(target.packets, 1);
    lbi_guide_plan plan = {
        .model = model,
        .layout = layout,
        .is_near_model = specified.is_known &&
                         fabs(target.drain / specified.drain - 1) <= LIKE_RATE &&
                         fabs(target.packets - specified.packets) <= LIKE_LIMIT * specified.packets,
        .top = packets * size,
        .service =
            lbi_max(target.drain * (layout->drains_packets ? size : 1) / LBI_PS_PER_SECOND, 1e-30),
        .top_cells = packets * lbi_queue_mean(layout, layout->hot, LBI_STAT_CELLS)};
    plan.evidence = device->nearness     ? LBI_BY_NEARNESS
                    : device->contents   ? LBI_BY_CONTENTS
                    : plan.is_near_model ? LBI_BY_MODEL
                                         : LBI_BY_BUCKET;
    /* With no size or rate to go by, the pace is that at which the nearness diffuses. Only a packet
     * can be lost, so a stride is no shorter than the gap between two. */
    if (!target.is_known && audit->nearness_step > 0) {
        double stride = lbi_max(1, RUNG * RUNG / (audit->nearness_step * audit->nearness_step));
        plan.top = STRIDES_TO_FILL * stride * plan.service * LBI_PS_PER_SECOND /
                   lbi_queue_packet_rate(layout, SIZE_MAX);
    }
    for (size_t i = 0; i < layout->flow_count; i++) {
        int64_t cells = lbi_cells_of(&layout->framing, lbi_large_packet(layout->flows[i].source));
        if (layout->queue_of[i] == layout->hot && cells > plan.large_packet)
            plan.large_packet = cells;
    }
    return plan;
}

lb_status lbi_packet_guide_open(lbi_packet_guide *g, const lbi_guide_plan *plan) {
    *g = (lbi_packet_guide){.plan = plan};
    if (plan->evidence != LBI_BY_MODEL)
        return LB_OK;
    return lbi_packet_rule_new(plan->model, plan->layout, (lbi_question){LBI_LOSS, 0}, &g->model);
}

void lbi_packet_guide_close(lbi_packet_guide *g) {
    lbi_packet_rule_free(g->model);
}

void lbi_packet_guide_reset(lbi_packet_guide *g, int64_t now) {
    g->now.height = g->now.backlog = 0;
    g->now.time = now;
    if (g->model)
        g->model->ops->reset(g->model, now);
}

/* Other ports are read only if they share a pool. */
static lb_status read_contents(lbi_packet_guide *g, const lbi_packet_driver *driver) {
    const lbi_guide_plan *plan = g->plan;
    const lbi_packet_layout *layout = plan->layout;
    const lbi_queue_facts *hot = &layout->queues[layout->hot];
    bool is_shared = layout->pool != LB_UNBOUNDED;
    size_t first = is_shared ? 0 : layout->ports[hot->port].first_queue;
    size_t end = is_shared ? layout->queue_count : first + layout->ports[hot->port].queues;
    int64_t held = 0, shared = 0, cells;
    g->now.backlog = 0;
    for (size_t queue = first; queue < end; queue++) {
        LBI_TRY(lbi_packet_driver_contents(driver, queue, &cells));
        held = queue == layout->hot ? cells : held;
        shared += lbi_shared_use(&layout->queues[queue], cells);
        g->now.backlog += (double)cells;
    }
    g->now.height = plan->is_near_model
                        ? lbi_loss_margin(hot, held, layout->pool, shared, plan->large_packet)
                        : lbi_share_used((double)held, plan->top_cells);
    return LB_OK;
}

lb_status lbi_packet_guide_update(lbi_packet_guide *g, const lbi_packet_driver *driver,
                                  const lbi_batch *batch, lbi_rng *rng) {
    switch (g->plan->evidence) {
    case LBI_BY_NEARNESS:
        LBI_TRY(lbi_packet_driver_nearness(driver, g->plan->layout->hot, &g->now.height));
        g->now.backlog = g->now.height;
        return LB_OK;
    case LBI_BY_CONTENTS: return read_contents(g, driver);
    case LBI_BY_MODEL:
        LBI_TRY(g->model->ops->take(g->model, batch->items, batch->count, batch->until, rng,
                                    &(lbi_gauge){0}));
        g->now.height = g->model->ops->margin(g->model);
        g->now.backlog = (double)g->model->ops->held(g->model, NULL);
        return LB_OK;
    case LBI_BY_BUCKET:
        lbi_packet_guide_fill(g, batch->until, 0);
        g->now.height = g->now.backlog / g->plan->top;
    }
    return LB_OK;
}

size_t lbi_packet_guide_bytes(const lbi_packet_guide *g) {
    return sizeof g->now + (g->model ? g->model->ops->size(g->model) : 0);
}

void lbi_packet_guide_save(const lbi_packet_guide *g, void *state) {
    memcpy(state, &g->now, sizeof g->now);
    if (g->model)
        g->model->ops->save(g->model, (char *)state + sizeof g->now);
}

lb_status lbi_packet_guide_restore(lbi_packet_guide *g, const void *state) {
    memcpy(&g->now, state, sizeof g->now);
    return g->model ? g->model->ops->restore(g->model, (const char *)state + sizeof g->now) : LB_OK;
}
