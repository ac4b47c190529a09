/* Plays fixed packets into a rule. */
#ifndef LBI_PLAYBACK_H
#define LBI_PLAYBACK_H

#include "queue/packet_rule.h"
#include "sim/estimator.h"

/* What the hot spot saw, and for how long. */
typedef struct {
    lbi_gauge gauge;
    double seconds;
} lbi_playback;

/* Called now and then; a failure ends the playback. */
typedef lb_status (*lbi_playback_poll)(void *context);

/* Plays a trace once, from empty. Averages over time end at its last packet, but every packet's
 * wait and delay count. */
lb_status lbi_play_once(const lb_source *trace, lbi_packet_rule *rule, lbi_rng *rng,
                        lbi_playback_poll poll, void *context, lbi_playback *out);

/* Plays one fixed flow until the rule's state recurs, and gives one such cycle; or 0 seconds, if
 * that would take long. */
lb_status lbi_play_cycle(const lbi_job *job, const lbi_packet_layout *layout, size_t flow,
                         lbi_packet_rule *rule, lbi_playback *out);

#endif
