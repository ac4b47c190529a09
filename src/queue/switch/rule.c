#include "queue/switch/rule.h"

#include "queue/switch/fifo.h"

#include <stdlib.h>

/* Without it the compiler keeps the steps of one packet apart, as each has two callers. */
#define STEP static inline __attribute__((always_inline))

static int64_t larger(int64_t a, int64_t b) {
    return a > b ? a : b;
}

lb_status lbi_switch_reserve(lbi_switch_queue *queue, size_t count) {
    if (count > LB_MAX_HELD)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "queue %u of port %zu holds more than %d packets; give it a limit, or "
                        "lower its load",
                        queue->traffic_class, queue->facts.port, LB_MAX_HELD);
    uint32_t room = 16;
    while (room < count)
        room *= 2;
    uint32_t *sizes = malloc(room * (sizeof *sizes + (queue->is_stamped ? sizeof(uint64_t) : 0)));
    if (!sizes)
        return LBI_NO_MEMORY();
    uint64_t *stamps = queue->is_stamped ? (uint64_t *)(sizes + room) : NULL;
    for (uint32_t i = 0; i < queue->now.count; i++) {
        uint32_t at = (queue->head + i) & (queue->room - 1);
        sizes[i] = queue->sizes[at];
        if (stamps)
            stamps[i] = queue->stamps[at];
    }
    free(queue->sizes);
    queue->sizes = sizes;
    queue->stamps = stamps;
    queue->head = 0;
    queue->room = room;
    return LB_OK;
}

/* Brings the gauge's integrals up to `time`, before the hot queue changes. */
static void integrate(lbi_switch_rule *sw, const lbi_queue_state *hot, int64_t time) {
    double seconds = (double)(time - sw->timed_to) * (1 / LBI_PS_PER_SECOND);
    sw->timed_to = time;
    sw->gauge->seconds_above += hot->cells > sw->level ? seconds : 0;
    sw->gauge->cell_seconds += (double)hot->cells * seconds;
    sw->gauge->waited_seconds += hot->waiting * seconds;
}

static void count_delay(lbi_switch_rule *sw, int64_t delay) {
    sw->gauge->late += delay > sw->level;
    sw->gauge->longest_delay = lbi_max(sw->gauge->longest_delay, (double)delay / LBI_PS_PER_SECOND);
}

static void draw_size_of_head(const lbi_switch_rule *sw, lbi_switch_queue *queue) {
    const lbi_late_sizes *late = &((const lbi_packet_rule *)sw)->late_sizes;
    uint32_t *size = &queue->sizes[queue->head];
    queue->now.bytes -= *size;
    *size = late->draw(late->context, *size - LBI_LATE_SIZE, sw->rng);
    queue->now.bytes += *size;
}

/* The mean, if it has yet to be drawn. */
STEP double bytes_of(const lbi_switch_rule *sw, uint32_t size) {
    return size < LBI_LATE_SIZE ? size
                                : sw->layout->flows[size - LBI_LATE_SIZE].nominal->sizes.law.mean;
}

STEP double wire_bytes_of_head(const lbi_switch_rule *sw, lbi_switch_queue *queue) {
    if (queue->sizes[queue->head] >= LBI_LATE_SIZE)
        draw_size_of_head(sw, queue);
    return (double)(queue->sizes[queue->head] + sw->framing.overhead);
}

/* Takes the first queue out of the round, and returns it. */
static uint8_t end_turn(lbi_switch_port *port) {
    uint8_t first = port->round[0];
    port->now.in_round--;
    for (size_t k = 0; k < port->now.in_round; k++)
        port->round[k] = port->round[k + 1];
    port->now.granted = false;
    return first;
}

/* Grants at once the whole rounds in which no queue could send. */
static void skip_rounds(const lbi_switch_rule *sw, lbi_switch_port *port) {
    double rounds = INFINITY;
    for (size_t k = 0; k < port->now.in_round; k++) {
        lbi_switch_queue *queue = &port->queues[port->round[k]];
        rounds =
            lbi_min(rounds, (wire_bytes_of_head(sw, queue) - queue->now.deficit) / queue->gain);
    }
    for (size_t k = 0; rounds > 2 && k < port->now.in_round; k++)
        port->queues[port->round[k]].now.deficit +=
            (floor(rounds) - 1) * port->queues[port->round[k]].gain;
}

/* Deficit round robin (Shreedhar and Varghese, 1996). */
STEP lbi_switch_queue *choose_in_round(const lbi_switch_rule *sw, lbi_switch_port *port) {
    for (size_t refused = 0;; refused++) {
        if (refused == port->now.in_round + 1U)
            skip_rounds(sw, port);
        lbi_switch_queue *queue = &port->queues[port->round[0]];
        queue->now.deficit += port->now.granted ? 0 : queue->gain;
        port->now.granted = true;
        double bytes = wire_bytes_of_head(sw, queue);
        if (bytes <= queue->now.deficit) {
            queue->now.deficit -= bytes;
            return queue;
        }
        uint8_t first = end_turn(port);
        port->round[port->now.in_round++] = first;
    }
}

STEP void start(lbi_switch_rule *sw, lbi_switch_port *port, lbi_switch_queue *queue, int64_t time) {
    port->now.sending = true;
    port->now.next = time + lbi_wire_time(wire_bytes_of_head(sw, queue), port->ps_per_byte);
    if (queue->is_timed) {
        integrate(sw, &queue->now, time);
        if (queue->is_stamped)
            count_delay(sw, port->now.next - (int64_t)queue->stamps[queue->head]);
    }
    uint64_t was_last = --queue->now.waiting == 0;
    port->now.strict &= ~(was_last << queue->traffic_class);
    if (queue->gain > 0 && was_last) {
        queue->now.deficit = 0;
        end_turn(port);
    }
}

/* The shaper is a GCRA: its bucket lacks what comes in the time until it is full. */
static int64_t take_tokens(const lbi_switch_rule *sw, lbi_switch_port *port,
                           lbi_switch_queue *queue, int64_t time) {
    int64_t cost = lbi_wire_time(wire_bytes_of_head(sw, queue), port->shaper_ps_per_byte);
    int64_t ready = larger(time, port->now.full_at + cost - port->depth);
    port->now.full_at = larger(port->now.full_at, ready) + cost;
    return ready;
}

/* The port is free at `time`. */
STEP void choose(lbi_switch_rule *sw, lbi_switch_port *port, int64_t time) {
    if (!(port->now.strict | port->now.in_round)) {
        port->now.next = LBI_NEVER;
        return;
    }
    lbi_switch_queue *queue = port->now.strict ? &port->queues[__builtin_ctzll(port->now.strict)]
                                               : choose_in_round(sw, port);
    port->now.chosen = queue->traffic_class;
    port->now.next = port->depth ? take_tokens(sw, port, queue, time) : time;
    if (port->now.next == time)
        start(sw, port, queue, time);
}

STEP void hold(lbi_switch_rule *sw, lbi_switch_queue *queue, int64_t more) {
    int64_t before = lbi_shared_use(&queue->facts, queue->now.cells);
    queue->now.cells += more;
    sw->shared += lbi_shared_use(&queue->facts, queue->now.cells) - before;
}

STEP void step(lbi_switch_rule *sw, lbi_switch_port *port) {
    lbi_switch_queue *queue = &port->queues[port->now.chosen];
    int64_t time = port->now.next;
    if (!port->now.sending) {
        start(sw, port, queue, time);
        return;
    }
    if (queue->is_timed)
        integrate(sw, &queue->now, time);
    uint32_t size = queue->sizes[queue->head];
    hold(sw, queue, -lbi_cells_of(&sw->framing, size));
    queue->now.bytes -= size;
    queue->now.count--;
    queue->head = (queue->head + 1) & (queue->room - 1);
    port->now.sending = false;
    choose(sw, port, time);
}

void lbi_switch_step(lbi_switch_rule *sw, lbi_switch_port *port) {
    step(sw, port);
}

STEP bool is_plain(const lbi_switch_rule *sw, const lbi_switch_queue *queue) {
    return queue->is_plain && !sw->base.late_sizes.draw;
}

STEP void catch_up(lbi_switch_rule *sw, lbi_switch_port *port, int64_t time) {
    if (is_plain(sw, port->queues) && port->now.next <= time)
        lbi_fifo_send(sw, port->queues, time);
    while (port->now.next <= time)
        step(sw, port);
}

void lbi_switch_run(lbi_switch_rule *sw, int64_t time) {
    for (lbi_switch_port *port = sw->ports; port < sw->ports + sw->layout->port_count; port++)
        catch_up(sw, port, time);
    sw->time = time;
}

/* `chance` is the probability that the packet is lost. */
static void count_loss(lbi_switch_rule *sw, uint32_t size, double chance, bool is_lost) {
    sw->gauge->lost += chance;
    sw->gauge->lost_bytes += chance * bytes_of(sw, size);
    sw->gauge->episodes += sw->in_episode ? 0 : chance;
    sw->in_episode |= is_lost;
}

STEP lb_admission admit(lbi_switch_rule *sw, const lbi_switch_queue *queue, int64_t time,
                        uint32_t size, int64_t cells, lbi_rng *rng) {
    const lbi_queue_facts *facts = &queue->facts;
    int64_t held = queue->now.cells;
    lb_admission verdict = size > queue->port->largest
                               ? LB_LOST_SHAPER
                               : lbi_admission(facts, held, sw->pool - sw->shared, cells);
    if (verdict == LB_LOST_POOL || verdict == LB_LOST_THRESHOLD) {
        lbi_switch_run(sw, time);
        verdict = lbi_admission(facts, held, sw->pool - sw->shared, cells);
    }
    if (verdict != LB_ADMITTED || held > facts->wred_min) {
        double chance =
            verdict == LB_ADMITTED ? lbi_wred_chance(&queue->facts, queue->now.cells) : 1;
        if (verdict == LB_ADMITTED && lbi_rng_uniform(rng) < chance)
            verdict = LB_LOST_WRED;
        if (queue->is_hot)
            count_loss(sw, size, chance, verdict != LB_ADMITTED);
    }
    return verdict;
}

STEP void enqueue(lbi_switch_rule *sw, lbi_switch_queue *queue, int64_t time, uint32_t size,
                  uint64_t stamp) {
    lbi_switch_port *port = queue->port;
    uint32_t at = (queue->head + queue->now.count++) & (queue->room - 1);
    queue->sizes[at] = size;
    if (queue->is_stamped)
        queue->stamps[at] = stamp;
    queue->now.bytes += size;
    if (queue->gain == 0)
        port->now.strict |= UINT64_C(1) << queue->traffic_class;
    else if (!queue->now.waiting)
        port->round[port->now.in_round++] = queue->traffic_class;
    queue->now.waiting++;
    if (port->now.next == LBI_NEVER)
        choose(sw, port, time);
}

STEP lb_status offer(lbi_switch_rule *sw, lbi_switch_queue *queue, int64_t time, uint32_t size,
                     uint64_t stamp, lbi_rng *rng, lb_admission *verdict) {
    catch_up(sw, queue->port, time);
    if (queue->now.count == queue->room)
        LBI_TRY(lbi_switch_reserve(queue, queue->now.count + (size_t)1));
    int64_t cells = lbi_cells_of(&sw->framing, size);
    if (queue->is_hot) {
        sw->in_episode &= queue->now.count != 0;
        sw->gauge->offered++;
        sw->gauge->offered_bytes += bytes_of(sw, size);
    }
    *verdict = admit(sw, queue, time, size, cells, rng);
    if (*verdict != LB_ADMITTED)
        return LB_OK;
    if (queue->is_hot)
        sw->gauge->admitted++;
    if (queue->is_timed) {
        sw->gauge->most_cells = lbi_max(sw->gauge->most_cells, (double)(queue->now.cells + cells));
        integrate(sw, &queue->now, time);
    }
    hold(sw, queue, cells);
    enqueue(sw, queue, time, size, stamp);
    return LB_OK;
}

lb_status lbi_switch_offer(lbi_switch_rule *sw, lbi_switch_queue *queue, uint32_t size,
                           uint64_t stamp, lbi_rng *rng, lb_admission *out) {
    return offer(sw, queue, sw->time, size, stamp, rng, out);
}

lb_status lbi_switch_take(lbi_packet_rule *rule, const lbi_packet *packets, size_t count,
                          int64_t until, lbi_rng *rng, lbi_gauge *gauge) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    const lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    sw->gauge = gauge;
    sw->rng = rng;
    sw->timed_to = sw->time;
    for (size_t i = 0, taken; i < count; i += taken) {
        lbi_packet p = packets[i];
        lbi_switch_queue *queue = sw->queue_of[p.flow];
        taken = is_plain(sw, queue) ? lbi_fifo_admit(sw, queue, packets + i, count - i) : 0;
        if (taken)
            continue;
        lb_admission verdict;
        LBI_TRY(offer(sw, queue, p.time, p.size, (uint64_t)p.time, rng, &verdict));
        lbi_switch_port *port = queue->port;
        if (is_plain(sw, queue) && verdict == LB_ADMITTED)
            port->now.full_at = larger(port->now.full_at, p.time) +
                                lbi_time_to_send(&sw->framing, port->ps_per_byte, p.size);
        taken = 1;
    }
    lbi_switch_run(sw, until);
    if (hot->is_timed)
        integrate(sw, &hot->now, until);
    return LB_OK;
}
