/* Short cuts for a plain FIFO, whose state stays in registers. They leave it as the rule would. */
#ifndef LBI_FIFO_H
#define LBI_FIFO_H

#include "queue/switch/rule.h"

static inline int64_t lbi_time_to_send(const lbi_framing *framing, double ps_per_byte,
                                       uint32_t size) {
    return lbi_wire_time((double)(size + framing->overhead), ps_per_byte);
}

static inline void lbi_set_fifo(lbi_switch_rule *sw, lbi_switch_queue *queue, int64_t cells,
                                int64_t bytes, uint32_t count) {
    sw->shared +=
        lbi_shared_use(&queue->facts, cells) - lbi_shared_use(&queue->facts, queue->now.cells);
    queue->now = (lbi_queue_state){cells, bytes, 0, count, count - 1};
    queue->port->now.strict = count > 1;
    queue->port->now.sending = true;
}

/* Sends what has left by `time`, short of the last packet. The port must be busy. */
static inline void lbi_fifo_send(lbi_switch_rule *sw, lbi_switch_queue *queue, int64_t time) {
    const lbi_framing framing = sw->framing;
    const double ps_per_byte = queue->port->ps_per_byte;
    int64_t cells = queue->now.cells, bytes = queue->now.bytes, next = queue->port->now.next;
    uint32_t count = queue->now.count, head = queue->head;
    for (; count > 1 && next <= time; count--) {
        cells -= lbi_cells_of(&framing, queue->sizes[head]);
        bytes -= queue->sizes[head];
        head = (head + 1) & (queue->room - 1);
        next += lbi_time_to_send(&framing, ps_per_byte, queue->sizes[head]);
    }
    queue->head = head;
    queue->port->now.next = next;
    lbi_set_fifo(sw, queue, cells, bytes, count);
}

/* The content up to which no test can refuse a packet. With F free of other queues' use, a use of
 * u passes the threshold if u <= alpha (F - u). */
static inline int64_t lbi_fifo_safe_cells(const lbi_switch_rule *sw,
                                          const lbi_switch_queue *queue) {
    const lbi_queue_facts *facts = &queue->facts;
    int64_t free_pool = sw->pool - sw->shared + lbi_shared_use(facts, queue->now.cells);
    int64_t safe = facts->limit < facts->wred_min ? facts->limit : facts->wred_min;
    double share = (double)facts->reserved + queue->pool_share * (double)free_pool - 1;
    return share < (double)safe ? (int64_t)share : safe;
}

/* A FIFO need not keep up with its departures. Within a busy period they can be worked out later,
 * and one that has ended is forgotten whole. So this admits the leading packets that are for this
 * queue and fit even with no departure since, with no branch that is hard to predict. It returns
 * their number. */
static inline size_t lbi_fifo_admit(lbi_switch_rule *sw, lbi_switch_queue *queue,
                                    const lbi_packet *packets, size_t most) {
    const lbi_framing framing = sw->framing;
    const double ps_per_byte = queue->port->ps_per_byte;
    const int64_t safe = lbi_fifo_safe_cells(sw, queue);
    const uint32_t head = queue->head, room = queue->room;
    lbi_port_state *port = &queue->port->now;
    int64_t cells = queue->now.cells, bytes = queue->now.bytes, offered = 0, never_idle = -1;
    int64_t empty_at = port->full_at, next = port->next;
    uint32_t count = queue->now.count;
    size_t taken = 0;
    for (; taken < most && sw->queue_of[packets[taken].flow] == queue; taken++) {
        lbi_packet p = packets[taken];
        int64_t busy = -(int64_t)(empty_at > p.time);
        int64_t after = (cells & busy) + lbi_cells_of(&framing, p.size);
        uint32_t before = count & (uint32_t)busy;
        if (after > safe || before == room)
            break;
        queue->sizes[(head + before) & (room - 1)] = p.size;
        cells = after;
        count = before + 1;
        bytes = (bytes & busy) + p.size;
        empty_at = (empty_at > p.time ? empty_at : p.time) +
                   lbi_time_to_send(&framing, ps_per_byte, p.size);
        next = (next & busy) | (empty_at & ~busy);
        offered += p.size;
        never_idle &= busy;
    }
    if (!taken)
        return 0;
    port->full_at = empty_at;
    port->next = next;
    lbi_set_fifo(sw, queue, cells, bytes, count);
    if (queue->is_hot) {
        sw->in_episode &= never_idle;
        sw->gauge->offered += (double)taken;
        sw->gauge->admitted += (double)taken;
        sw->gauge->offered_bytes += (double)offered;
    }
    return taken;
}

#endif
