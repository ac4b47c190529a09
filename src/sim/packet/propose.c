/* A queue overflows because its own sources surge, because its rivals at the port take the service,
 * or because other ports fill the pool; often by two of these at once. */
#include "sim/packet/propose.h"

#include <stdlib.h>

#define MOST_PORTS 31  /* That are tried one by one: as many as a mixture has room for. */
#define PAIRED_PORTS 4 /* So few are also tried two at a time, and as preludes. */

typedef struct {
    size_t port;
    double theta; /* Its decay rate: the lower, the likelier it is to fill. */
} rival_port;

typedef struct {
    const lbi_packet_layout *layout;
    const lbi_traffic *traffic;
    lbi_ways *ways;
    size_t hot_port;
    double *worths, *thetas; /* By flow. */
    double *own;             /* By flow: the thetas of the hot port's likeliest way. */
} proposer;

static size_t queue_of(const proposer *p, size_t flow) {
    return p->layout->queue_of[p->traffic->flows[flow].group];
}

static size_t port_of(const proposer *p, size_t flow) {
    return p->layout->queues[queue_of(p, flow)].port;
}

/* Whether a queue of the hot port is served before the hot one, whatever either holds. */
static bool goes_first(const proposer *p, size_t queue) {
    const lbi_queue_facts *queues = p->layout->queues;
    size_t hot = p->layout->hot;
    return queues[queue].weight == 0 && (queues[hot].weight > 0 || queue < hot);
}

static bool shares_the_round(const proposer *p, size_t queue) {
    const lbi_queue_facts *queues = p->layout->queues;
    return queue != p->layout->hot && queues[queue].weight > 0 && queues[p->layout->hot].weight > 0;
}

enum { OWN = 1, FIRST = 2, ROUND = 4, LATER = 8 };

/* Gives a worth of 1 to the hot port's flows of these kinds, and returns their mean load. */
static double choose(proposer *p, unsigned kinds) {
    double mean = 0;
    for (size_t f = 0; f < p->traffic->flow_count; f++) {
        size_t queue = queue_of(p, f);
        unsigned kind = queue == p->layout->hot      ? OWN
                        : goes_first(p, queue)       ? FIRST
                        : shares_the_round(p, queue) ? ROUND
                                                     : LATER;
        p->worths[f] = port_of(p, f) == p->hot_port && (kinds & kind);
        mean += p->worths[f] * p->traffic->flows[f].mean;
    }
    return mean;
}

/* Sets the thetas of the chosen flows to `share` of the one that balances this service. */
static lb_status tilt_chosen(proposer *p, double service, double share, double *thetas) {
    double theta;
    LBI_TRY(lbi_ways_balance(p->ways, p->worths, service, &theta));
    theta = isfinite(theta) ? theta : lbi_jitter_tilt(p->ways->system);
    for (size_t f = 0; f < p->traffic->flow_count; f++)
        thetas[f] = p->worths[f] > 0 ? share * theta : thetas[f];
    return LB_OK;
}

static void clear(const proposer *p, double *thetas) {
    for (size_t f = 0; f < p->traffic->flow_count; f++)
        thetas[f] = 0;
}

/* The hot queue's share of the round, if every queue in it is busy. */
static double fair_share(const proposer *p) {
    const lbi_port_facts *port = &p->layout->ports[p->hot_port];
    double own = p->layout->queues[p->layout->hot].weight, total = own;
    for (size_t queue = port->first_queue; queue < port->first_queue + port->queues; queue++)
        total += shares_the_round(p, queue) ? p->layout->queues[queue].weight : 0;
    return own > 0 ? own / total : 1;
}

/* A twisted rate is about the effective bandwidth at twice the tilt, so half of the balancing tilt
 * keeps rivals just busy. */
static lb_status add_hot_port(proposer *p) {
    double service = p->ways->system->service, first = choose(p, FIRST), round = choose(p, ROUND);
    double rest = lbi_max(service - first, service / 20), share = fair_share(p);
    double left = lbi_max(rest - round, share * rest);
    choose(p, OWN | FIRST);
    LBI_TRY(tilt_chosen(p, first + left, 1, p->own));
    LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, first + left));
    choose(p, OWN | FIRST | ROUND);
    LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, service));
    choose(p, OWN);
    LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, left));
    if (round > 0) {
        LBI_TRY(tilt_chosen(p, share * rest, 1, p->thetas));
        choose(p, ROUND);
        LBI_TRY(tilt_chosen(p, (1 - share) * rest, 0.5, p->thetas));
        LBI_TRY(lbi_ways_add(p->ways, p->thetas));
    }
    for (int half = 0; first > 0 && half < 2; half++) {
        clear(p, p->thetas);
        choose(p, FIRST);
        LBI_TRY(tilt_chosen(p, service, half ? 0.5 : 1, p->thetas));
        LBI_TRY(lbi_ways_add(p->ways, p->thetas));
    }
    if (p->layout->pool != LB_UNBOUNDED) {
        choose(p, OWN | FIRST | ROUND | LATER);
        LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, service));
        choose(p, ROUND | LATER);
        LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, rest));
    }
    /* One source of the hot queue may be far burstier than the rest. */
    double mean = choose(p, OWN);
    for (size_t f = 0, tried = 0; f < p->traffic->flow_count && tried < 8; f++) {
        if (queue_of(p, f) != p->layout->hot || p->traffic->flows[f].mean == mean)
            continue;
        clear(p, p->worths);
        p->worths[f] = 1;
        tried++;
        LBI_TRY(lbi_ways_add_balanced(p->ways, p->worths, left - mean + p->traffic->flows[f].mean));
    }
    return LB_OK;
}

static int likelier_first(const void *left, const void *right) {
    const rival_port *a = left, *b = right;
    if (a->theta != b->theta)
        return a->theta < b->theta ? -1 : 1;
    return (a->port > b->port) - (a->port < b->port);
}

/* Leaves out the ports that cannot fill, and those that are always full. */
static lb_status rank_ports(proposer *p, rival_port *ports, size_t *count) {
    for (size_t port = 0; port < p->layout->port_count; port++) {
        double theta;
        for (size_t f = 0; f < p->traffic->flow_count; f++)
            p->worths[f] = port != p->hot_port && port_of(p, f) == port;
        LBI_TRY(lbi_ways_balance(p->ways, p->worths,
                                 p->layout->ports[port].drain / LBI_PS_PER_SECOND, &theta));
        if (theta > 0 && isfinite(theta))
            ports[(*count)++] = (rival_port){port, theta};
    }
    qsort(ports, *count, sizeof *ports, likelier_first);
    return LB_OK;
}

/* These ports surge by `share` of their tilts, and the hot one by `own_share` of its own. */
static void tilt_ports(proposer *p, const rival_port *ports, size_t count, double share,
                       double own_share) {
    for (size_t f = 0; f < p->traffic->flow_count; f++) {
        p->thetas[f] = own_share * p->own[f];
        for (size_t i = 0; i < count; i++)
            p->thetas[f] = port_of(p, f) == ports[i].port ? share * ports[i].theta : p->thetas[f];
    }
}

static lb_status add_ports(proposer *p, const rival_port *ports, size_t count, double share,
                           double own_share) {
    tilt_ports(p, ports, count, share, own_share);
    return lbi_ways_add(p->ways, p->thetas);
}

static lb_status add_other_ports(proposer *p) {
    rival_port *ports;
    size_t count = 0;
    LBI_ALLOC(p->ways->job->arena, ports, p->layout->port_count);
    LBI_TRY(rank_ports(p, ports, &count));
    for (int own = 0; own < 2 && count; own++) {
        LBI_TRY(add_ports(p, ports, count, 1, own));
        LBI_TRY(add_ports(p, ports, count, 0.6, own ? 0.6 : 0));
    }
    LBI_TRY(add_ports(p, ports, count, 0.3, 1));
    for (size_t i = 0; i < count && i < MOST_PORTS; i++) {
        LBI_TRY(add_ports(p, ports + i, 1, 1, 1));
        LBI_TRY(add_ports(p, ports + i, 1, 1, 0));
    }
    for (size_t i = 0; i < count && count <= PAIRED_PORTS; i++) {
        tilt_ports(p, ports + i, 1, 1, 0);
        LBI_TRY(lbi_ways_add_prelude(p->ways, p->thetas));
    }
    for (size_t i = 1; i < count && count <= PAIRED_PORTS; i++)
        for (size_t j = 0; j < i; j++) {
            LBI_TRY(add_ports(p, (rival_port[]){ports[i], ports[j]}, 2, 1, 0));
            LBI_TRY(add_ports(p, (rival_port[]){ports[i], ports[j]}, 2, 1, 1));
        }
    return LB_OK;
}

lb_status lbi_packet_propose(const lbi_packet_layout *layout, lbi_ways *ways) {
    const lbi_traffic *traffic = ways->system->traffic;
    proposer p = {layout, traffic, ways, .hot_port = layout->queues[layout->hot].port};
    LBI_ALLOC(ways->job->arena, p.worths, traffic->flow_count);
    LBI_ALLOC(ways->job->arena, p.thetas, traffic->flow_count);
    LBI_ALLOC(ways->job->arena, p.own, traffic->flow_count);
    LBI_TRY(add_hot_port(&p));
    return layout->pool == LB_UNBOUNDED ? LB_OK : add_other_ports(&p);
}
