/* The first port of a switch, in ns-3: a PrioQueueDisc, or with a shaper a TbfQueueDisc, over FIFOs
 * and a point-to-point link. It takes limits in bytes, strict queues and no overhead. */
#ifndef BENCH_NS3_PORT_H
#define BENCH_NS3_PORT_H

#include <leakybucket/switch.h>
#include <vector>

struct Arrival {
    int64_t time_ps;
    uint32_t size, traffic_class;
};

/* When each packet's last byte is sent, or LOST. */
using Departures = std::vector<int64_t>;
constexpr int64_t LOST = -1;

Departures run_in_ns3(const lb_switch *sw, const std::vector<Arrival> &arrivals);

#endif
