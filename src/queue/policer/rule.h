/* A policer at work: a meter, whose red packets are lost. */
#ifndef LBI_POLICER_RULE_H
#define LBI_POLICER_RULE_H

#include "queue/policer/policer.h"

extern const lbi_packet_rule_ops lbi_policer_rule_ops;

#endif
