#include "queue/switch/state.h"

#include "queue/switch/delay.h"
#include "queue/switch/margin.h"
#include "source/packet/flat.h"

#include <stdlib.h>

static void release(lbi_packet_rule *rule) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    for (size_t q = 0; q < sw->queue_count; q++)
        free(sw->queues[q].sizes);
    free(sw);
}

static void reset(lbi_packet_rule *rule, int64_t now) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    sw->time = now;
    sw->shared = sw->in_episode = 0;
    for (size_t p = 0; p < sw->layout->port_count; p++)
        sw->ports[p].now = (lbi_port_state){.next = LBI_NEVER, .full_at = now};
    for (size_t q = 0; q < sw->layout->queue_count; q++)
        sw->queues[q].now = (lbi_queue_state){0};
}

static void set_up_port(lbi_switch_rule *sw, size_t index) {
    const lbi_port_facts *facts = &sw->layout->ports[index];
    lbi_switch_port *port = &sw->ports[index];
    port->queues = &sw->queues[facts->first_queue];
    port->ps_per_byte = lbi_ps_per_byte(facts->rate);
    port->largest = LB_UNBOUNDED;
    if (facts->shaper_rate > 0) {
        port->shaper_ps_per_byte = lbi_ps_per_byte(facts->shaper_rate);
        port->largest = facts->shaper_burst - sw->framing.overhead;
        port->depth = lbi_wire_time((double)facts->shaper_burst, port->shaper_ps_per_byte);
    }
    for (size_t c = 0; c < facts->queues; c++) {
        const lbi_queue_facts *queue = &sw->layout->queues[facts->first_queue + c];
        port->queues[c] = (lbi_switch_queue){
            .port = port,
            .facts = *queue,
            .gain = facts->queues > 1 ? queue->weight * (double)sw->layout->quantum : 0,
            .pool_share = 1 / (1 + 1 / queue->alpha),
            .traffic_class = (uint8_t)c,
            .is_plain = facts->queues == 1 && !port->depth,
            .is_stamped = !sw->layout->flow_count};
    }
}

static void set_up_hot_spot(lbi_switch_rule *sw) {
    const lbi_packet_layout *layout = sw->layout;
    lbi_measure measure = sw->question.measure;
    lbi_switch_queue *hot = &sw->queues[layout->hot];
    hot->is_hot = true;
    hot->is_timed = measure != LBI_LOSS && measure != LBI_EPISODES;
    hot->is_plain &= !hot->is_timed;
    hot->is_stamped = measure == LBI_DELAY_TAIL;
    double level =
        hot->is_stamped ? sw->question.level * LBI_PS_PER_SECOND + 0.5 : sw->question.level;
    sw->level = (int64_t)lbi_min(level, (double)LB_MAX_TIME_PS);
    for (size_t i = 0; i < layout->flow_count; i++) {
        sw->queue_of[i] = &sw->queues[layout->queue_of[i]];
        int64_t cells = lbi_cells_of(&sw->framing, lbi_large_packet(layout->flows[i].source));
        if (sw->queue_of[i] == hot && cells > sw->hot_packet)
            sw->hot_packet = cells;
    }
}

static lb_status create(const lb_queue *queue, const lbi_packet_layout *layout,
                        lbi_question question, lbi_packet_rule **out) {
    (void)queue;
    lbi_switch_rule *sw = calloc(1, sizeof *sw + layout->port_count * sizeof *sw->ports +
                                        layout->queue_count * sizeof *sw->queues +
                                        layout->flow_count * sizeof *sw->queue_of);
    if (!sw)
        return LBI_NO_MEMORY();
    *sw = (lbi_switch_rule){
        {.ops = &lbi_switch_rule_ops},       layout, layout->framing, question, layout->pool,
        .ports = (lbi_switch_port *)(sw + 1)};
    sw->queues = (lbi_switch_queue *)(sw->ports + layout->port_count);
    sw->queue_count = layout->queue_count;
    sw->queue_of = (lbi_switch_queue **)(sw->queues + layout->queue_count);
    for (size_t p = 0; p < layout->port_count; p++)
        set_up_port(sw, p);
    if (layout->flow_count)
        set_up_hot_spot(sw);
    reset(&sw->base, 0);
    *out = &sw->base;
    return LB_OK;
}

static void rebase(lbi_packet_rule *rule) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    for (size_t p = 0; p < sw->layout->port_count; p++) {
        lbi_port_state *port = &sw->ports[p].now;
        port->full_at = port->full_at > sw->time ? port->full_at - sw->time : 0;
        if (port->next == LBI_NEVER)
            port->chosen = 0;
        else
            port->next -= sw->time;
    }
    lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    for (uint32_t i = 0; hot->is_stamped && i < hot->now.count; i++)
        hot->stamps[(hot->head + i) & (hot->room - 1)] -= (uint64_t)sw->time;
    sw->in_episode &= hot->now.count != 0;
    sw->time = 0;
}

/* The saved state: three words; each port and its round; each queue and its packets; zeros. */
static size_t unpadded_size(const lbi_switch_rule *sw) {
    size_t bytes = 3 * sizeof(int64_t);
    for (size_t p = 0; p < sw->layout->port_count; p++)
        bytes += sizeof(lbi_port_state) + sw->ports[p].now.in_round;
    for (const lbi_switch_queue *q = sw->queues; q < sw->queues + sw->layout->queue_count; q++)
        bytes +=
            sizeof q->now + q->now.count * (sizeof *q->sizes + q->is_stamped * sizeof *q->stamps);
    return bytes;
}

static size_t size(const lbi_packet_rule *rule) {
    return (unpadded_size((const lbi_switch_rule *)rule) + 7) / 8 * 8;
}

static char *put_ring(char *at, const lbi_switch_queue *queue, const void *ring, size_t width) {
    size_t to_end = queue->room - queue->head;
    size_t first = queue->now.count < to_end ? queue->now.count : to_end;
    at = lbi_put(at, (const char *)ring + queue->head * width, first * width);
    return lbi_put(at, ring, (queue->now.count - first) * width);
}

static void save(const lbi_packet_rule *rule, void *buffer) {
    const lbi_switch_rule *sw = (const lbi_switch_rule *)rule;
    const int64_t words[] = {sw->time, sw->shared, sw->in_episode};
    char *at = lbi_put(buffer, words, sizeof words);
    for (const lbi_switch_port *p = sw->ports; p < sw->ports + sw->layout->port_count; p++) {
        at = lbi_put(at, &p->now, sizeof p->now);
        at = lbi_put(at, p->round, p->now.in_round);
    }
    for (const lbi_switch_queue *q = sw->queues; q < sw->queues + sw->layout->queue_count; q++) {
        at = lbi_put(at, &q->now, sizeof q->now);
        if (q->now.count)
            at = put_ring(at, q, q->sizes, sizeof *q->sizes);
        if (q->now.count && q->is_stamped)
            at = put_ring(at, q, q->stamps, sizeof *q->stamps);
    }
    memset(at, 0, (size_t)((char *)buffer - at) % 8);
}

static lb_status restore(lbi_packet_rule *rule, const void *buffer) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    int64_t words[3];
    const char *at = lbi_get(buffer, words, sizeof words);
    sw->time = words[0];
    sw->shared = words[1];
    sw->in_episode = words[2];
    for (lbi_switch_port *p = sw->ports; p < sw->ports + sw->layout->port_count; p++) {
        at = lbi_get(at, &p->now, sizeof p->now);
        at = lbi_get(at, p->round, p->now.in_round);
    }
    for (lbi_switch_queue *q = sw->queues; q < sw->queues + sw->layout->queue_count; q++) {
        lbi_queue_state saved;
        at = lbi_get(at, &saved, sizeof saved);
        q->head = q->now.count = 0;
        if (saved.count > q->room)
            LBI_TRY(lbi_switch_reserve(q, saved.count));
        q->now = saved;
        at = lbi_get(at, q->sizes, saved.count * sizeof *q->sizes);
        if (q->is_stamped)
            at = lbi_get(at, q->stamps, saved.count * sizeof *q->stamps);
    }
    return LB_OK;
}

static int64_t held(const lbi_packet_rule *rule, int64_t *cells) {
    const lbi_switch_rule *sw = (const lbi_switch_rule *)rule;
    int64_t total = 0;
    for (size_t q = 0; q < sw->layout->queue_count; q++) {
        total += sw->queues[q].now.cells;
        if (cells)
            cells[q] = sw->queues[q].now.cells;
    }
    return total;
}

static int64_t largest_admitted(const lb_model *model) {
    const lbi_port_group *group = lbi_group_of_port(model->queue, model->hot_node);
    const lbi_queue_facts *hot = &group->queues[model->hot_class];
    lbi_framing framing = lbi_switch_framing(model->queue);
    double shared = floor(lbi_min(hot->alpha, 1) * (double)model->queue->pool);
    double cells = lbi_min((double)lbi_hot_capacity(model), (double)hot->reserved + shared);
    double bytes =
        framing.cell == LB_CELL_PACKET && cells > 0 ? INFINITY : cells * (double)framing.cell;
    if (group->shaper_rate > 0)
        bytes = lbi_min(bytes, (double)(group->shaper_burst - framing.overhead));
    return bytes < UINT32_MAX ? (int64_t)lbi_max(bytes, 0) : LB_UNBOUNDED;
}

const lbi_packet_rule_ops lbi_switch_rule_ops = {.framing = lbi_switch_framing,
                                                 .largest_admitted = largest_admitted,
                                                 .lay_out = lbi_switch_lay_out,
                                                 .create = create,
                                                 .release = release,
                                                 .reset = reset,
                                                 .take = lbi_switch_take,
                                                 .rebase = rebase,
                                                 .size = size,
                                                 .save = save,
                                                 .restore = restore,
                                                 .margin = lbi_switch_margin,
                                                 .foresee = lbi_switch_foresee,
                                                 .held = held};
