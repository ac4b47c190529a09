#include "queue/switch/delay.h"

#include "queue/switch/margin.h"

/* Added to the arrival time of a packet that has been counted as late, so that it never is again.
 */
#define COUNTED (UINT64_C(1) << 62)

/* 1 if the queue's first packet has been chosen, and nothing can overtake it any more; else 0. */
static uint32_t chosen_of(const lbi_switch_queue *queue) {
    const lbi_port_state *port = &queue->port->now;
    return port->next != LBI_NEVER && port->chosen == queue->traffic_class;
}

static uint32_t place_of(const lbi_switch_queue *queue, uint32_t packet) {
    return (queue->head + packet) & (queue->room - 1);
}

static double wire_bytes(const lbi_switch_rule *sw, const lbi_switch_queue *queue,
                         uint32_t packet) {
    return (double)(queue->sizes[place_of(queue, packet)] + sw->framing.overhead);
}

static double unchosen_bytes(const lbi_switch_rule *sw, const lbi_switch_queue *queue) {
    return (double)(queue->now.bytes + queue->now.count * sw->framing.overhead) -
           (chosen_of(queue) ? wire_bytes(sw, queue, 0) : 0);
}

/* The picoseconds until the port has sent its chosen packet and these bytes, the `last` of which
 * are one packet that must wait for all its tokens. */
static double time_to_send(const lbi_switch_rule *sw, const lbi_switch_port *port, double bytes,
                           double last) {
    double busy = port->now.next == LBI_NEVER ? 0 : (double)(port->now.next - sw->time);
    if (port->now.next != LBI_NEVER && !port->now.sending)
        busy += wire_bytes(sw, &port->queues[port->now.chosen], 0) * port->ps_per_byte;
    double tokens = (double)(port->now.full_at - port->depth - sw->time) +
                    bytes * port->shaper_ps_per_byte + last * port->ps_per_byte;
    return lbi_max(busy + bytes * port->ps_per_byte, port->depth && bytes > 0 ? tokens : 0);
}

/* What other queues send before the hot one has sent `own`. With 0, that is what must go first. */
static double rival_bytes(const lbi_switch_rule *sw, const lbi_switch_queue *hot, double own) {
    double bytes = 0;
    for (size_t c = 0; c < sw->layout->ports[hot->facts.port].queues; c++) {
        const lbi_switch_queue *queue = &hot->port->queues[c];
        if (queue != hot)
            bytes += lbi_served_before(queue->facts.weight, c < hot->traffic_class,
                                       hot->facts.weight, unchosen_bytes(sw, queue), own);
    }
    return bytes;
}

static double age_of(const lbi_switch_rule *sw, const lbi_switch_queue *hot, uint32_t packet) {
    return (double)(sw->time - (int64_t)hot->stamps[place_of(hot, packet)]);
}

void lbi_switch_foresee(lbi_packet_rule *rule, lbi_gauge *gauge) {
    lbi_switch_rule *sw = (lbi_switch_rule *)rule;
    lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    if (!hot->is_stamped || !hot->now.waiting)
        return;
    /* Each packet's times are rounded to the picosecond. */
    double level = (double)sw->level + 1, first = rival_bytes(sw, hot, 0), own = 0;
    for (size_t c = 0; c < sw->layout->ports[hot->facts.port].queues; c++)
        level += hot->port->queues[c].now.count;
    for (uint32_t packet = hot->now.count - hot->now.waiting; packet < hot->now.count; packet++) {
        double last = packet < chosen_of(hot) ? 0 : wire_bytes(sw, hot, packet);
        own += last;
        double soonest = time_to_send(sw, hot->port, last > 0 ? first + own : 0, last);
        if (age_of(sw, hot, packet) + soonest > level) {
            hot->stamps[place_of(hot, packet)] += COUNTED;
            gauge->late++;
        }
    }
}

static double likely_time(const lbi_switch_rule *sw, const lbi_switch_queue *hot, double own) {
    return time_to_send(sw, hot->port, own + rival_bytes(sw, hot, own), 0);
}

double lbi_switch_likely_delay(const lbi_switch_rule *sw) {
    const lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    const lbi_switch_queue *queues = hot->port->queues;
    double delay = likely_time(sw, hot, unchosen_bytes(sw, hot)), own = 0;
    bool can_be_overtaken = false;
    for (size_t c = 0; c < sw->layout->ports[hot->facts.port].queues; c++)
        can_be_overtaken |=
            &queues[c] != hot && lbi_served_before(queues[c].facts.weight, c < hot->traffic_class,
                                                   hot->facts.weight, 1, 1) > 0;
    for (uint32_t packet = chosen_of(hot); can_be_overtaken && packet < hot->now.count; packet++) {
        own += wire_bytes(sw, hot, packet);
        if (age_of(sw, hot, packet) >= 0)
            return lbi_max(delay, age_of(sw, hot, packet) + likely_time(sw, hot, own));
    }
    return delay;
}
