/* What packets cannot do, however their sources are timed. */
#ifndef LBI_PACKET_BOUND_H
#define LBI_PACKET_BOUND_H

#include "queue/packet_rule.h"

/* Whether it can be shown that the loss, or the content or delay above the level, never happens:
 * because nothing bounds the queue, a bound keeps it below the level, or paced and periodic sources
 * cannot build it up that far. The last is tight for periodic packets of one size. */
lb_status lbi_packets_never(const lb_model *model, const lbi_packet_layout *layout,
                            lbi_question question, lbi_arena *arena, bool *never);

#endif
