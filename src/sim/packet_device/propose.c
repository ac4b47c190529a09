/* A device that conforms overflows as its model does. Any other may share whatever it can, so it is
 * also given the ways of a switch whose queues all share one memory, and whose ports are as fast as
 * the one that was measured. */
#include "sim/packet_device/propose.h"

#include "sim/packet/propose.h"

static lb_status add_hot_port(const lbi_packet_layout *layout, lbi_ways *ways) {
    const lbi_traffic *traffic = ways->system->traffic;
    double *worths;
    LBI_ALLOC(ways->job->arena, worths, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++)
        worths[f] = layout->queues[layout->queue_of[traffic->flows[f].group]].port ==
                    layout->queues[layout->hot].port;
    LBI_TRY(lbi_ways_add_balanced(ways, worths, ways->system->service));
    return lbi_ways_add_unknown(ways, worths, ways->system->service);
}

lb_status lbi_packet_device_propose(const lbi_packet_layout *layout, const lbi_packet_audit *audit,
                                    lbi_ways *ways) {
    if (audit->conforms)
        return lbi_packet_propose(layout, ways);
    lbi_packet_layout sharing = *layout;
    double hot_drain = layout->ports[layout->queues[layout->hot].port].drain;
    sharing.pool = 0;
    LBI_ALLOC(ways->job->arena, sharing.ports, layout->port_count);
    for (size_t port = 0; port < layout->port_count; port++) {
        sharing.ports[port] = layout->ports[port];
        sharing.ports[port].drain *= audit->target.drain / hot_drain;
    }
    LBI_TRY(lbi_packet_propose(&sharing, ways));
    return add_hot_port(layout, ways);
}
