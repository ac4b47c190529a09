/* Packet sources as the engine's traffic. A tick is a picosecond, and load is bytes with overhead.
 * A batch holds lbi_packet, each with the index of its group in the model. */
#ifndef LBI_PACKETS_H
#define LBI_PACKETS_H

#include "queue/packet_rule.h"
#include "sim/engine/traffic.h"

/* One flow for each group that competes for the hot spot, or for every group if `has_all`. It lives
 * in the job's arena. */
lb_status lbi_packet_traffic_new(const lbi_job *job, const lbi_packet_layout *layout, bool has_all,
                                 lbi_traffic **out);

/* From now on, sizes that the model's own switch needs only late are LBI_LATE_SIZE. */
lb_status lbi_packet_traffic_defer_sizes(const lbi_job *job, lbi_traffic *traffic);

#endif
