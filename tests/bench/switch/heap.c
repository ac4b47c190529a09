/* The switch of the event-driven simulation. */
#include "parts.h"

#include <string.h>

static event next_event(heap_switch *s) {
    event first = s->heap[0], last = s->heap[--s->events];
    size_t at = 0;
    for (size_t child = 1; child < s->events; child = 2 * at + 1) {
        child += child + 1 < s->events && is_before(s->heap[child + 1], s->heap[child]);
        if (!is_before(s->heap[child], last))
            break;
        s->heap[at] = s->heap[child];
        at = child;
    }
    s->heap[at] = last;
    s->now = first.time;
    return first;
}

static void note_time(heap_switch *s) {
    double seconds = 1e-12 * (double)(s->now - s->timed_to);
    s->counts.seconds += seconds;
    s->counts.cell_seconds += seconds * (double)s->hot->cells;
    s->counts.seconds_above += s->hot->cells > s->level_cells ? seconds : 0;
    s->timed_to = s->now;
}

static size_t leave_round(port *p) {
    size_t first = p->round[0];
    memmove(p->round, p->round + 1, --p->in_round * sizeof *p->round);
    p->has_quantum = false;
    return first;
}

static void send(heap_switch *s, port *p) {
    queue *q = p->chosen;
    held_packet packet = q->ring[q->first];
    int64_t end = s->now + wire_time(s, packet.size, p->ps_per_byte);
    if (q == s->hot) {
        s->counts.waited += 1e-12 * (double)(s->now - packet.arrival);
        s->counts.late += end - packet.arrival > s->level_ps;
    }
    if (!--q->waiting && q->weight > 0) {
        leave_round(p);
        q->deficit = 0;
    }
    p->is_sending = true;
    schedule(s, end, -1 - (int32_t)(p - s->ports));
}

static queue *choose(const heap_switch *s, port *p) {
    for (queue *q = p->queues; q < p->queues + p->classes; q++)
        if (q->waiting && q->weight == 0)
            return q;
    while (p->in_round) {
        queue *q = &p->queues[p->round[0]];
        if (!p->has_quantum)
            q->deficit += q->weight * (double)s->quantum;
        p->has_quantum = true;
        double bytes = (double)(q->ring[q->first].size + s->overhead);
        if (bytes <= q->deficit) {
            q->deficit -= bytes;
            return q;
        }
        size_t first = leave_round(p);
        p->round[p->in_round++] = first;
    }
    return NULL;
}

/* Starts the chosen packet, or waits for its tokens. */
static void try_to_send(heap_switch *s, port *p) {
    if (p->depth) {
        int64_t cost = wire_time(s, p->chosen->ring[p->chosen->first].size, p->shaper_ps_per_byte);
        p->tokens += s->now - p->filled_at;
        p->tokens = p->tokens < p->depth ? p->tokens : p->depth;
        p->filled_at = s->now;
        if (p->tokens < cost) {
            schedule(s, s->now + cost - p->tokens, -1 - (int32_t)(p - s->ports));
            return;
        }
        p->tokens -= cost;
    }
    send(s, p);
}

static int64_t shared(const queue *q, int64_t cells) {
    return cells > q->reserved ? cells - q->reserved : 0;
}

static void change_cells(heap_switch *s, queue *q, int64_t more) {
    if (q == s->hot)
        note_time(s);
    s->free_cells -= shared(q, q->cells + more) - shared(q, q->cells);
    q->cells += more;
}

static void port_event(heap_switch *s, port *p) {
    if (p->is_sending) {
        queue *q = p->chosen;
        change_cells(s, q, -(int64_t)q->ring[q->first].cells);
        q->first = (q->first + 1) & (q->room - 1);
        q->count--;
        s->counts.events++;
        p->is_sending = false;
        p->chosen = choose(s, p);
    }
    if (p->chosen)
        try_to_send(s, p);
}

static bool is_lost(heap_switch *s, const queue *q, int64_t cells) {
    int64_t use = shared(q, q->cells + cells), growth = use - shared(q, q->cells);
    if (q->cells + cells > q->limit || q->cells >= q->wred_max)
        return true;
    if (growth && (growth > s->free_cells || (double)use > q->alpha * (double)s->free_cells))
        return true;
    return q->cells > q->wred_min && uniform(s) * (double)(q->wred_max - q->wred_min) <
                                         q->wred_probability * (double)(q->cells - q->wred_min);
}

static void grow(queue *q) {
    size_t old = q->room;
    q->ring = resized(q->ring, q->room = old ? 2 * old : 64, sizeof *q->ring);
    memcpy(q->ring + old, q->ring, q->first * sizeof *q->ring);
}

static void arrive(heap_switch *s, port *p, queue *q, uint32_t size) {
    uint32_t cells = s->cell ? (size + (uint32_t)s->cell - 1) / (uint32_t)s->cell : 1;
    bool lost = is_lost(s, q, cells);
    s->counts.events++;
    s->counts.packets++;
    if (q == s->hot) {
        s->in_episode = s->in_episode && q->count;
        s->counts.offered++;
        s->counts.lost += lost;
        s->counts.admitted += !lost;
        s->counts.episodes += lost && !s->in_episode;
        s->in_episode |= lost;
    }
    if (lost)
        return;
    if (q->count == q->room)
        grow(q);
    q->ring[(q->first + q->count++) & (q->room - 1)] = (held_packet){s->now, size, cells};
    change_cells(s, q, cells);
    if (!q->waiting++ && q->weight > 0)
        p->round[p->in_round++] = (size_t)(q - p->queues);
    if (!p->chosen && (p->chosen = choose(s, p)))
        try_to_send(s, p);
}

/* Moves the clock's origin to the present, so that it never overflows. */
static void restart_clock(heap_switch *s) {
    for (size_t i = 0; i < s->events; i++)
        s->heap[i].time -= s->now;
    for (port *p = s->ports; p < s->ports + s->port_count; p++) {
        p->filled_at = p->depth ? p->filled_at - s->now : 0;
        for (queue *q = p->queues; q < p->queues + p->classes; q++)
            for (size_t k = 0; k < q->count; k++)
                q->ring[(q->first + k) & (q->room - 1)].arrival -= s->now;
    }
    s->now = s->timed_to = 0;
}

heap_counts heap_run(heap_switch *s, double events) {
    if (!s->has_sources)
        start_sources(s);
    s->has_sources = true;
    s->counts = (heap_counts){0};
    while (s->counts.events < events) {
        int32_t who = next_event(s).who;
        if (who < 0) {
            port_event(s, &s->ports[-1 - who]);
            continue;
        }
        const sender *from = &s->senders[who];
        if (from->size)
            arrive(s, from->port, from->queue, from->size);
        continue_sender(s, who);
    }
    note_time(s);
    restart_clock(s);
    return s->counts;
}

heap_counts heap_offer(heap_switch *s, int64_t time, size_t index, size_t traffic_class,
                       uint32_t size) {
    while (s->events && s->heap->time <= time)
        port_event(s, &s->ports[-1 - next_event(s).who]);
    s->now = time;
    note_time(s);
    if (size)
        arrive(s, &s->ports[index], &s->ports[index].queues[traffic_class], size);
    return s->counts;
}

int64_t heap_cells(const heap_switch *s, size_t index, size_t traffic_class) {
    return s->ports[index].queues[traffic_class].cells;
}

static port port_of(const lb_switch *sw, size_t i) {
    port p = {.classes = lb_switch_class_count(sw, i), .ps_per_byte = 8e12 / lb_switch_rate(sw, i)};
    p.queues = resized(NULL, p.classes, sizeof *p.queues);
    for (size_t c = 0; c < p.classes; c++)
        p.queues[c] = (queue){.limit = lb_switch_limit(sw, i, c),
                              .reserved = lb_switch_reserved(sw, i, c),
                              .alpha = lb_switch_alpha(sw, i, c),
                              .weight = lb_switch_weight(sw, i, c),
                              .wred_min = lb_switch_wred_min(sw, i, c),
                              .wred_max = lb_switch_wred_max(sw, i, c),
                              .wred_probability = lb_switch_wred_probability(sw, i, c)};
    if (lb_switch_shaper_burst(sw, i)) {
        p.shaper_ps_per_byte = 8e12 / lb_switch_shaper_rate(sw, i);
        p.tokens = p.depth = llround((double)lb_switch_shaper_burst(sw, i) * p.shaper_ps_per_byte);
    }
    return p;
}

heap_switch *heap_new(const lb_model *model, int64_t level_cells, int64_t level_ps, uint64_t seed) {
    const lb_switch *sw = lb_queue_switch(lb_model_queue(model));
    heap_switch *s = resized(NULL, 1, sizeof *s);
    *s = (heap_switch){.first_free = -1,
                       .port_count = lb_switch_port_count(sw),
                       .cell = lb_switch_cell(sw),
                       .overhead = lb_switch_overhead(sw),
                       .quantum = lb_switch_quantum(sw),
                       .free_cells = lb_switch_pool(sw),
                       .level_cells = level_cells,
                       .level_ps = level_ps,
                       .model = model,
                       .random = seed * 0xD1342543DE82EF95U};
    s->ports = resized(NULL, s->port_count, sizeof *s->ports);
    for (size_t i = 0; i < s->port_count; i++) {
        s->ports[i] = port_of(sw, i);
        if (i == lb_model_hot_node(model))
            s->hot = &s->ports[i].queues[lb_model_hot_class(model)];
    }
    return s;
}

void heap_free(heap_switch *s) {
    for (port *p = s->ports; p < s->ports + s->port_count; p++) {
        for (size_t c = 0; c < p->classes; c++)
            free(p->queues[c].ring);
        free(p->queues);
    }
    free(s->ports);
    free(s->laws);
    free(s->senders);
    free(s->heap);
    free(s);
}
