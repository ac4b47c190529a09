#include "sim/packet_device/guide.h"

#include "queue/switch/admission.h"
#include "queue/switch/state.h"

#include <string.h>

/* Within these shares the model's heights are still about right: a quarter of the way to the top
 * is a few rungs, and a twentieth of the rate moves a decay rate little below a load of 0.9. */
#define LIKE_LIMIT 0.25
#define LIKE_RATE 0.05
/* The engine takes ten strides in the time to fill, and a stride should move about a rung. */
#define STRIDES_TO_FILL 10.0
#define RUNG (1.0 / 32)
#define WARPED_AT_ONCE 64

/* Other ports and queues are taken to be like the hot spot, unless the model says what they are. */
static lb_status fit_layout(lbi_guide_plan *plan, const lbi_target *target,
                            const lbi_target *specified, bool counts_packets, lbi_arena *arena) {
    const lbi_packet_layout *given = plan->layout;
    double cells =
        target->packets * (counts_packets ? 1 : lbi_queue_mean(given, given->hot, LBI_STAT_CELLS));
    double speed =
        plan->service * LBI_PS_PER_SECOND / given->ports[given->queues[given->hot].port].drain;
    bool is_unlike =
        !specified->is_known || (counts_packets && given->framing.cell != LB_CELL_PACKET);
    lbi_packet_layout *fit;
    LBI_ALLOC(arena, fit, 1);
    *fit = *given;
    LBI_ALLOC(arena, fit->ports, fit->port_count);
    LBI_ALLOC(arena, fit->queues, fit->queue_count);
    for (size_t p = 0; p < fit->port_count; p++) {
        double drain = lbi_max(given->ports[p].drain * speed, LB_MIN_LINE_RATE / 8);
        fit->ports[p] = (lbi_port_facts){given->ports[p].first_queue, given->ports[p].queues,
                                         8 * drain, .drain = drain};
    }
    for (size_t q = 0; q < fit->queue_count; q++) {
        fit->queues[q] = given->queues[q];
        if (q != fit->hot && !is_unlike)
            continue;
        fit->queues[q].limit = (int64_t)round(cells);
        fit->queues[q].wred_min = fit->queues[q].wred_max = LB_UNBOUNDED;
    }
    if (is_unlike || target->packets > specified->packets)
        fit->pool = LB_UNBOUNDED;
    if (counts_packets)
        fit->framing = lbi_framing_of(given->framing.overhead, LB_CELL_PACKET);
    fit->holds_packets = true;
    fit->drains_packets = false;
    plan->layout = fit;
    return LB_OK;
}

lb_status lbi_plan_guide(const lbi_job *job, const lbi_packet_layout *layout,
                         const lb_packet_device *device, const lbi_packet_audit *audit,
                         lbi_guide_plan *plan) {
    lbi_target specified = lbi_specified_target(layout, layout->hot), target = audit->target;
    double size = lbi_queue_mean(layout, layout->hot, LBI_STAT_BYTES);
    *plan = (lbi_guide_plan){
        .model = job->model,
        .layout = layout,
        .is_fitted = !specified.is_known ||
                     !(fabs(target.drain / specified.drain - 1) <= LIKE_RATE) ||
                     fabs(target.packets - specified.packets) > LIKE_LIMIT * specified.packets,
        .stalls = audit->stalls.bad_ages ? &audit->stalls : NULL,
        .top = lbi_max(target.packets, 1) * size,
        .service =
            lbi_max(target.drain * (layout->drains_packets ? size : 1) / LBI_PS_PER_SECOND, 1e-30)};
    /* With no size or rate to go by, the pace is that at which the nearness diffuses. Only a packet
     * can be lost, so a stride is no shorter than the gap between two. */
    if (!target.is_known && audit->nearness_step > 0) {
        double stride = lbi_max(1, RUNG * RUNG / (audit->nearness_step * audit->nearness_step));
        plan->top = STRIDES_TO_FILL * stride * plan->service * LBI_PS_PER_SECOND /
                    lbi_queue_packet_rate(layout, SIZE_MAX);
    }
    if (plan->is_fitted)
        LBI_TRY(
            fit_layout(plan, &target, &specified, target.is_ring && !device->contents, job->arena));
    for (size_t i = 0; i < layout->flow_count; i++) {
        int64_t cells =
            lbi_cells_of(&plan->layout->framing, lbi_large_packet(layout->flows[i].source));
        if (layout->queue_of[i] == layout->hot && cells > plan->large_packet)
            plan->large_packet = cells;
    }
    return LB_OK;
}

lb_status lbi_packet_guide_open(lbi_packet_guide *g, const lbi_guide_plan *plan,
                                const lbi_packet_driver *driver) {
    const lb_queue *queue = plan->model->queue;
    const lbi_packet_rule_ops *ops =
        plan->is_fitted ? &lbi_switch_rule_ops : queue->ops->packet_rule;
    *g = (lbi_packet_guide){.plan = plan, .driver = driver};
    if (driver->device->nearness || driver->device->contents)
        return LB_OK;
    return ops->create(queue, plan->layout, (lbi_question){LBI_LOSS, 0}, &g->shadow);
}

void lbi_packet_guide_close(lbi_packet_guide *g) {
    lbi_packet_rule_free(g->shadow);
}

void lbi_packet_guide_reset(lbi_packet_guide *g, int64_t now) {
    g->now.height = g->now.backlog = 0;
    if (g->shadow)
        g->shadow->ops->reset(g->shadow, now);
}

/* Other ports are read only if they share a pool. */
static lb_status read_contents(lbi_packet_guide *g) {
    const lbi_guide_plan *plan = g->plan;
    const lbi_packet_layout *layout = plan->layout;
    const lbi_queue_facts *hot = &layout->queues[layout->hot];
    bool is_shared = layout->pool != LB_UNBOUNDED;
    size_t first = is_shared ? 0 : layout->ports[hot->port].first_queue;
    size_t end = is_shared ? layout->queue_count : first + layout->ports[hot->port].queues;
    int64_t held = 0, shared = 0, cells;
    g->now.backlog = 0;
    for (size_t queue = first; queue < end; queue++) {
        LBI_TRY(lbi_packet_driver_contents(g->driver, queue, &cells));
        held = queue == layout->hot ? cells : held;
        shared += lbi_shared_use(&layout->queues[queue], cells);
        g->now.backlog += (double)cells;
    }
    g->now.height = lbi_loss_margin(hot, held, layout->pool, shared, plan->large_packet);
    return LB_OK;
}

/* Its clock stands still during a stall. */
static lb_status run_shadow(lbi_packet_guide *g, const lbi_batch *batch, int64_t origin,
                            lbi_rng *rng) {
    const lbi_stalls *stalls = g->plan->stalls;
    const lbi_packet *packets = batch->items;
    lbi_packet warped[WARPED_AT_ONCE];
    lbi_gauge unused = {0};
    if (!stalls)
        return g->shadow->ops->take(g->shadow, packets, batch->count, batch->until, rng, &unused);
    size_t done = 0;
    do {
        size_t count = 0;
        for (; count < WARPED_AT_ONCE && done < batch->count; count++, done++) {
            warped[count] = packets[done];
            warped[count].time = origin + lbi_time_served(stalls, packets[done].time - origin);
        }
        int64_t until = done < batch->count ? packets[done].time : batch->until;
        LBI_TRY(g->shadow->ops->take(g->shadow, warped, count,
                                     origin + lbi_time_served(stalls, until - origin), rng,
                                     &unused));
    } while (done < batch->count);
    return LB_OK;
}

lb_status lbi_packet_guide_update(lbi_packet_guide *g, const lbi_batch *batch, int64_t origin,
                                  lbi_rng *rng) {
    if (g->shadow) {
        LBI_TRY(run_shadow(g, batch, origin, rng));
        g->now.height = g->shadow->ops->margin(g->shadow);
        g->now.backlog = (double)g->shadow->ops->held(g->shadow, NULL);
        return LB_OK;
    }
    if (!g->driver->device->nearness)
        return read_contents(g);
    LBI_TRY(lbi_packet_driver_nearness(g->driver, g->plan->layout->hot, &g->now.height));
    g->now.backlog = g->now.height;
    return LB_OK;
}

size_t lbi_packet_guide_bytes(const lbi_packet_guide *g) {
    return sizeof g->now + (g->shadow ? g->shadow->ops->size(g->shadow) : 0);
}

void lbi_packet_guide_save(const lbi_packet_guide *g, void *state) {
    memcpy(state, &g->now, sizeof g->now);
    if (g->shadow)
        g->shadow->ops->save(g->shadow, (char *)state + sizeof g->now);
}

lb_status lbi_packet_guide_restore(lbi_packet_guide *g, const void *state) {
    memcpy(&g->now, state, sizeof g->now);
    return g->shadow ? g->shadow->ops->restore(g->shadow, (const char *)state + sizeof g->now)
                     : LB_OK;
}
