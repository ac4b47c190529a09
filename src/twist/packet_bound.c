/* In any window, a paced source sends at most one packet more than its peak allows, and a periodic
 * one no more than from the start of a train. So the port's backlog is greatest in the busy period
 * that all begin together (Cruz, 1991). */
#include "twist/packet_bound.h"

#include "queue/field.h"
#include "queue/switch/admission.h"
#include "source/packet/train.h"

#define MOST_STEPS 1e7

typedef struct {
    int64_t began, period, spacing; /* Picoseconds. */
    uint32_t sent, packets;
    double work, cells; /* Of one packet from every copy; work is picoseconds at the port. */
} train;

typedef struct {
    train *trains;
    size_t count;
    double paced_work, paced_load, load;
    double shortest, longest; /* The work of a packet. */
    double cells_per_work, most_cells;
} traffic;

static double work_of(const lbi_flow *flow, uint32_t size, double ps_per_byte) {
    return (double)lbi_wire_time((double)(size + flow->framing.overhead), ps_per_byte);
}

/* False if the flow has no such bound. */
static bool add_flow(traffic *t, const lbi_flow *flow, double ps_per_byte) {
    const lb_size_law *sizes = lb_source_size_law(flow->source);
    if (!sizes || !sizes->count || flow->peak == INFINITY)
        return false;
    double count = (double)flow->count, work = work_of(flow, sizes->largest, ps_per_byte);
    double cells = (double)lbi_cells_of(&flow->framing, sizes->largest);
    t->shortest = lbi_min(t->shortest, work_of(flow, sizes->smallest, ps_per_byte));
    t->longest = lbi_max(t->longest, work);
    t->most_cells = lbi_max(t->most_cells, cells);
    for (size_t k = 0; k < sizes->count; k++)
        t->cells_per_work =
            lbi_max(t->cells_per_work, (double)lbi_cells_of(&flow->framing, sizes->sizes[k]) /
                                           work_of(flow, sizes->sizes[k], ps_per_byte));
    if (!flow->frozen) {
        t->paced_work += count * work;
        t->paced_load += flow->peak * ps_per_byte / LBI_PS_PER_SECOND;
        return true;
    }
    lbi_train own = lbi_train_of(flow->source);
    t->trains[t->count++] = (train){0,
                                    flow->period,
                                    (int64_t)work_of(flow, sizes->largest, own.ps_per_byte),
                                    0,
                                    own.packets,
                                    count * work,
                                    count * cells};
    t->load += count * work * own.packets / (double)flow->period;
    return flow->fixed || own.ps_per_byte == 0;
}

static int64_t next_packet(const train *t) {
    return t->began + t->sent * t->spacing;
}

typedef struct {
    double work, cells;
} backlog;

/* Runs the trains through that busy period. Its cells are all that arrive in it. */
static backlog run_trains(traffic *t) {
    backlog most = {0, 0};
    double sent = 0, left_over = 1 - t->paced_load;
    for (double steps = 0; t->count; steps += (double)t->count) {
        train *first = t->trains;
        for (train *other = t->trains; other < t->trains + t->count; other++)
            first = next_packet(other) < next_packet(first) ? other : first;
        double served = left_over * (double)next_packet(first);
        if (sent > 0 && sent <= served)
            break;
        if (steps > MOST_STEPS || next_packet(first) > LB_MAX_TIME_PS)
            return (backlog){INFINITY, INFINITY};
        sent += first->work;
        most = (backlog){lbi_max(most.work, sent - served), most.cells + first->cells};
        first->sent = (first->sent + 1) % first->packets;
        first->began += first->sent ? 0 : first->period;
    }
    return most;
}

/* The most that the hot spot's port ever holds; infinite if that is not known. */
static lb_status worst_backlog(const lb_model *model, const lbi_packet_layout *layout,
                               lbi_arena *arena, backlog *out, int64_t *packet, bool *is_alone) {
    const lbi_port_facts *port = &layout->ports[model->hot_node];
    traffic t = {.shortest = INFINITY};
    *out = (backlog){INFINITY, INFINITY};
    if (!layout->holds_packets || port->shaper_rate > 0)
        return LB_OK;
    LBI_ALLOC(arena, t.trains, layout->flow_count);
    for (size_t i = 0; i < layout->flow_count; i++) {
        const lbi_group *group = &model->groups[i];
        *is_alone &= layout->queue_of[i] == layout->hot || !lbi_group_competes(model, group);
        if (group->node == model->hot_node &&
            !add_flow(&t, &layout->flows[i], lbi_ps_per_byte(port->rate)))
            return LB_OK;
    }
    if (t.load + t.paced_load > 1 + 1e-14)
        return LB_OK;
    *out = run_trains(&t);
    out->work += t.paced_work;
    /* Of several sizes, the smallest packet finds the most before it: at worst all but a cell. */
    *packet = t.shortest == t.longest ? (int64_t)t.most_cells : 1;
    /* The packet that is being sent holds all its cells. */
    double by_work = t.shortest == t.longest ? ceil(out->work / t.longest) * t.most_cells
                                             : floor(out->work * t.cells_per_work + t.most_cells);
    out->cells = t.paced_work > 0 ? by_work : lbi_min(by_work, out->cells);
    return LB_OK;
}

/* Whether a queue that never needs more than `cells` admits every packet. */
static bool admits_all(const lbi_packet_layout *layout, double cells, int64_t packet,
                       bool is_alone) {
    const lbi_queue_facts *queue = &layout->queues[layout->hot];
    if (cells > (double)LB_MAX_CAPACITY)
        return false;
    int64_t held = (int64_t)cells - packet;
    int64_t free_pool = layout->pool == LB_UNBOUNDED ? LB_UNBOUNDED
                        : is_alone                   ? layout->pool - lbi_shared_use(queue, held)
                                                     : 0;
    return held <= queue->wred_min && lbi_admission(queue, held, free_pool, packet) == LB_ADMITTED;
}

/* What the queue's own settings let it hold. */
static double capacity(const lbi_packet_layout *layout) {
    const lbi_queue_facts *queue = &layout->queues[layout->hot];
    double pool = lbi_size_to_real(layout->pool);
    return lbi_min(lbi_size_to_real(queue->limit), (double)queue->reserved + pool);
}

lb_status lbi_packets_never(const lb_model *model, const lbi_packet_layout *layout,
                            lbi_question question, lbi_arena *arena, bool *never) {
    lbi_measure measure = question.measure;
    bool of_loss = measure == LBI_LOSS || measure == LBI_EPISODES;
    *never = of_loss ? lbi_hot_is_unbounded(model)
                     : measure == LBI_TAIL && capacity(layout) <= question.level;
    if (*never || measure == LBI_MEAN || measure == LBI_WAIT)
        return LB_OK;
    backlog worst;
    int64_t packet = 0;
    bool is_alone = true;
    LBI_TRY(worst_backlog(model, layout, arena, &worst, &packet, &is_alone));
    *never = of_loss ? admits_all(layout, worst.cells, packet, is_alone)
             : measure == LBI_TAIL
                 ? worst.cells <= question.level
                 : is_alone && worst.work <= round(question.level * LBI_PS_PER_SECOND);
    return LB_OK;
}
