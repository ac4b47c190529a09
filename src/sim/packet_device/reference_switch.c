/* A copy of the switch that admits everything does the scheduling, and is given just the packets
 * that the device passed. Admission is judged apart, on what that copy holds. */
#include "queue/switch/admission.h"
#include "queue/switch/switch.h"
#include "sim/packet_device/reference.h"

typedef struct {
    lbi_reference base;
    lb_switch *unlimited;
    lb_switch_state *state;
} reference;

static lb_status reset(lbi_reference *base) {
    reference *r = (reference *)base;
    lb_switch_state_free(r->state);
    return lb_switch_state_new(&r->state, r->unlimited, 0);
}

static int64_t cells(const lbi_reference *base, const lbi_arrival *a) {
    return lb_switch_state_cells(((const reference *)base)->state, a->port, a->traffic_class);
}

static lb_status run_until(const reference *r, int64_t time) {
    const lbi_listener *listener = &r->base.listener;
    size_t port, traffic_class;
    uint32_t size;
    while (lb_switch_state_depart(r->state, time, &port, &traffic_class, &size, NULL)) {
        lbi_notice departure = {false, lb_switch_state_time_ps(r->state),
                                r->base.layout->ports[port].first_queue + traffic_class, size};
        if (listener->hear)
            LBI_TRY(listener->hear(listener->context, &departure));
    }
    return LB_OK;
}

/* The chance of a drop, if the queue and the pool held `excess` cells more. `is_early` if only WRED
 * can cause it. */
static double chance_of_drop(const reference *r, const lbi_arrival *a, int64_t excess,
                             bool *is_early) {
    const lbi_packet_layout *layout = r->base.layout;
    const lbi_port_facts *port = &layout->ports[a->port];
    const lbi_queue_facts *facts = &layout->queues[lbi_queue_of_arrival(layout, a)];
    int64_t held = cells(&r->base, a) + excess;
    int64_t shared = lb_switch_state_shared_cells(r->state) + excess;
    bool fits_shaper =
        port->shaper_rate == 0 || a->size + layout->framing.overhead <= port->shaper_burst;
    *is_early =
        fits_shaper && lbi_admission(facts, held, layout->pool - (shared > 0 ? shared : 0),
                                     lbi_cells_of(&layout->framing, a->size)) == LB_ADMITTED;
    return *is_early ? lbi_wred_chance(facts, held) : 1;
}

static lb_status rule(lbi_reference *base, const lbi_arrival *a, lbi_ruling *ruling) {
    const reference *r = (const reference *)base;
    bool is_early;
    LBI_TRY(run_until(r, a->time));
    double exact = chance_of_drop(r, a, 0, &is_early), least = exact, most = exact;
    if (base->tolerance) {
        least = lbi_min(exact, chance_of_drop(r, a, -base->tolerance, &is_early));
        most = lbi_max(exact, chance_of_drop(r, a, base->tolerance, &is_early));
    }
    *ruling = (lbi_ruling){exact < 1 ? LB_VERDICT_PASS : LB_VERDICT_DROP,
                           (least < 1) << LB_VERDICT_PASS | (most > 0) << LB_VERDICT_DROP,
                           is_early ? least : 0, is_early ? most : 0};
    return LB_OK;
}

static lb_status follow(lbi_reference *base, const lbi_arrival *a, int32_t verdict) {
    lb_admission admission;
    if (verdict == LB_VERDICT_DROP)
        return LB_OK;
    return lb_switch_state_offer(((reference *)base)->state, a->time, a->port, a->traffic_class,
                                 a->size, 0, &admission);
}

static void release(lbi_reference *base) {
    lb_switch_state_free(((reference *)base)->state);
    lb_switch_free(((reference *)base)->unlimited);
}

static const lbi_reference_ops operations = {reset, rule, follow, cells, release};

static lb_status remove_limits(lb_switch *sw) {
    const lbi_switch_data *data = lbi_switch_data_of(&sw->queue);
    for (size_t g = 0; g < data->group_count; g++) {
        const lbi_port_group *group = data->groups[g];
        const lbi_node *first = &sw->queue.nodes[group->first];
        const char *name = *group->name ? group->name : first->name;
        for (size_t c = 0; c < first->classes; c++) {
            LBI_TRY(lb_switch_set_limit(sw, name, c, LB_UNBOUNDED));
            LBI_TRY(lb_switch_set_alpha(sw, name, c, INFINITY));
            LBI_TRY(lb_switch_set_wred(sw, name, c, LB_UNBOUNDED, LB_UNBOUNDED, 0));
        }
    }
    return lb_switch_set_pool(sw, LB_UNBOUNDED);
}

lb_status lbi_switch_reference(const lb_switch *sw, lbi_reference common, lbi_arena *arena,
                               lbi_reference **out) {
    reference *r;
    LBI_ALLOC(arena, r, 1);
    r->base = common;
    r->base.ops = &operations;
    *out = &r->base;
    LBI_TRY(lb_switch_new_copy(&r->unlimited, sw));
    return remove_limits(r->unlimited);
}
