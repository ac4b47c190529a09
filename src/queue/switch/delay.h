/* What can be said of the hot spot's delays before its packets have left. */
#ifndef LBI_SWITCH_DELAY_H
#define LBI_SWITCH_DELAY_H

#include "queue/switch/rule.h"

/* The operation `foresee`. */
void lbi_switch_foresee(lbi_packet_rule *rule, lbi_gauge *gauge);

/* In picoseconds: that of a packet that came now; or, if that is more, that of the oldest one that
 * may yet be late. */
double lbi_switch_likely_delay(const lbi_switch_rule *sw);

#endif
