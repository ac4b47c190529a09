/* A switch or a policer as a system of the engine. */
#ifndef LBI_PACKET_SYSTEM_H
#define LBI_PACKET_SYSTEM_H

#include "sim/engine/packets.h"
#include "sim/engine/system.h"

typedef struct {
    lbi_system system;
    const lb_model *model;
    const lbi_packet_layout *layout;
    lbi_question question;
} lbi_packet_system;

/* For the job's model and question. It sets the flows' roles. */
lb_status lbi_packet_system_init(lbi_packet_system *system, const lbi_job *job,
                                 const lbi_packet_layout *layout, lbi_traffic *traffic);

/* The same, in the job's arena, with traffic of the flows that can affect the hot spot. Sizes may
 * be drawn late, unless the caller `shows_sizes`. */
lb_status lbi_packet_system_new(const lbi_job *job, bool shows_sizes, lbi_packet_system **out);

#endif
