#include "queue/switch/margin.h"

static double wire_bytes(const lbi_switch_rule *sw, const lbi_switch_queue *queue) {
    return (double)(queue->now.bytes + queue->now.count * sw->framing.overhead);
}

/* The time to send what is ahead of a new packet; or, if that is more, the age of the oldest. */
static double likely_delay(const lbi_switch_rule *sw, const lbi_switch_queue *hot) {
    const lbi_port_facts *port = &sw->layout->ports[hot->facts.port];
    double own = wire_bytes(sw, hot), ahead = 0;
    for (size_t c = 0; c < port->queues; c++) {
        const lbi_switch_queue *queue = &hot->port->queues[c];
        ahead += lbi_served_before(queue->facts.weight, c <= hot->traffic_class, hot->facts.weight,
                                   wire_bytes(sw, queue), own);
    }
    int64_t age = hot->now.count ? sw->time - (int64_t)hot->stamps[hot->head] : 0;
    return lbi_max(ahead / port->drain * LBI_PS_PER_SECOND, (double)age);
}

double lbi_switch_margin(const lbi_packet_rule *rule) {
    const lbi_switch_rule *sw = (const lbi_switch_rule *)rule;
    const lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    lbi_measure measure = sw->question.measure;
    double beyond = (double)sw->level + 1;
    return lbi_min(1, measure == LBI_TAIL ? (double)hot->now.cells / beyond
                      : measure == LBI_DELAY_TAIL
                          ? likely_delay(sw, hot) / beyond
                          : lbi_loss_margin(&hot->facts, hot->now.cells, sw->layout->pool,
                                            sw->shared, sw->hot_packet));
}
