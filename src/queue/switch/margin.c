#include "queue/switch/margin.h"

#include "queue/switch/delay.h"

double lbi_switch_margin(const lbi_packet_rule *rule) {
    const lbi_switch_rule *sw = (const lbi_switch_rule *)rule;
    const lbi_switch_queue *hot = &sw->queues[sw->layout->hot];
    lbi_measure measure = sw->question.measure;
    double beyond = (double)sw->level + 1;
    return lbi_min(1, measure == LBI_TAIL ? (double)hot->now.cells / beyond
                      : measure == LBI_DELAY_TAIL
                          ? lbi_switch_likely_delay(sw) / beyond
                          : lbi_loss_margin(&hot->facts, hot->now.cells, sw->layout->pool,
                                            sw->shared, sw->hot_packet));
}
