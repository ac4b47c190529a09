/* How near a switch's hot spot is to a loss, a level or a delay. */
#ifndef LBI_SWITCH_MARGIN_H
#define LBI_SWITCH_MARGIN_H

#include "queue/switch/rule.h"

/* The operation `margin`. */
double lbi_switch_margin(const lbi_packet_rule *rule);

/* How much of what a queue has or gets is served before the last of the hot queue's `own`. The
 * weights are 0 for strict queues; `is_no_lower` compares their places in the list. */
static inline double lbi_served_before(double weight, bool is_no_lower, double hot_weight,
                                       double amount, double own) {
    if (weight == 0)
        return hot_weight > 0 || is_no_lower ? amount : 0;
    return hot_weight > 0 ? lbi_min(amount, own * weight / hot_weight) : 0;
}

#endif
