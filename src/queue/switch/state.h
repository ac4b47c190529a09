/* The life of a running switch: making, emptying, saving and restoring it. */
#ifndef LBI_SWITCH_STATE_H
#define LBI_SWITCH_STATE_H

#include "queue/switch/rule.h"

/* A layout without flows gives a switch with no hot spot, whose every queue is stamped. */
extern const lbi_packet_rule_ops lbi_switch_rule_ops;

#endif
