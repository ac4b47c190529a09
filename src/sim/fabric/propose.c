#include "sim/fabric/propose.h"

#include "numeric/solve.h"
#include "sim/fabric/bottleneck.h"

/* Flows that a way to overflow treats alike: bound for the hot spot, with no loss on the way or
 * with some; bound for a higher class there; and the rest. */
typedef enum { DIRECT, CLIPPED, HIGHER, CROSSING, KINDS } kind;

/* A flow is tilted by the hot spot's tilt times its kind's worth and the share of its cells that
 * get through, up to its limit. */
typedef struct {
    lbi_limiting limiting;
    double worths[KINDS]; /* Below 0, cross traffic falls silent where it is in the way. */
} way;

static const way known_ways[] = {
    {LBI_SPARE_RATE, {1, 1, 1, 0}}, /* All surge, as far as the cross traffic leaves room; */
    {LBI_FULL_RATE, {1, 1, 1, 0}},  /* or they crowd it out; */
    {LBI_FULL_RATE, {1, 1, 1, -1}}, /* or it happens to be silent; */
    {LBI_UNLIMITED, {1, 1, 1, 0}},  /* or they are done before any node on the way matters. */
    {LBI_FULL_RATE, {1, 0, 1, 0}},  /* Flows that would lose their surge on the way stay calm. */
    {LBI_FULL_RATE, {1, 1, 0, 0}},  /* The higher classes do. */
    {LBI_UNLIMITED, {1, 1, 1, 1}},  /* Cross traffic dams cells up, and they leave in a bunch. */
};

typedef struct {
    const lbi_network *net;
    const lbi_job *job;
    double top;
    lbi_limit *limits[LBI_SPARE_RATE + 1];
    double *passed, *tilts; /* By flow. */
    kind *kinds;
    way way;
    lb_status stopped;
} proposer;

static lb_status start(proposer *p) {
    const lbi_network *net = p->net;
    LBI_ALLOC(p->job->arena, p->passed, net->flow_count);
    LBI_ALLOC(p->job->arena, p->tilts, net->flow_count);
    LBI_ALLOC(p->job->arena, p->kinds, net->flow_count);
    for (size_t f = 0; f < net->flow_count; f++) {
        lbi_role role = net->flows[f].role;
        p->kinds[f] = role == LBI_OWN ? DIRECT : role == LBI_ABOVE ? HIGHER : CROSSING;
        p->passed[f] = 1;
        for (uint32_t leg = net->flows[f].leg; leg != LBI_NOWHERE; leg = net->legs[leg].next) {
            const lbi_buffer *buffer = &net->buffers[net->legs[leg].buffer];
            if (buffer == lbi_hot_buffer(net) || !lbi_may_lose(buffer))
                continue;
            p->passed[f] *= buffer->overloaded ? 1 : buffer->passed;
            p->kinds[f] = role == LBI_OWN ? CLIPPED : p->kinds[f];
        }
    }
    return LB_OK;
}

static double worth_of(const proposer *p, size_t f) {
    return p->way.worths[p->kinds[f]] * p->passed[f];
}

/* The effective bandwidth of what reaches the hot node, over its rate, less 1. */
static lb_status excess_bandwidth(void *context, double tilt, double *value) {
    proposer *p = context;
    const lbi_network *net = p->net;
    double total = 0;
    for (size_t f = 0; f < net->flow_count; f++) {
        const lbi_inflow *flow = &net->flows[f];
        const lbi_limit *limit = &p->limits[p->way.limiting][f];
        if (flow->role == LBI_CROSS)
            continue;
        double wanted = tilt * worth_of(p, f), own = lbi_min(wanted, limit->tilt), log_mgf;
        LBI_TRY(lbi_source_log_mgf(flow->source, own, &log_mgf));
        LBI_TRY(p->stopped = lbi_job_poll(p->job));
        total += (double)flow->count * log_mgf + (wanted > own ? limit->rate * (wanted - own) : 0);
        /* A flow that is tilted less still brings its mean. */
        double mean = lbi_min((double)flow->count * flow->source->mean, limit->rate);
        total += mean * (tilt * p->passed[f] - wanted);
    }
    *value = total / tilt / lbi_clock_of(net, lbi_hot_buffer(net))->rate - 1;
    return LB_OK;
}

/* Sets 0 if this way has no tilt that balances the service. */
static lb_status solve(proposer *p, double *tilt) {
    double near_zero;
    *tilt = 0;
    lb_status status = excess_bandwidth(p, 1e-6 / p->top, &near_zero);
    if (status == LB_OK && near_zero < 0)
        status =
            lbi_root_increasing(excess_bandwidth, p, 4 / (4 + p->top), LBI_STEEPEST_TILT, tilt);
    if (status != LB_OK)
        *tilt = 0;
    return status == LB_ERR_NO_MEMORY ? status : p->stopped;
}

lb_status lbi_fabric_propose(const lbi_network *net, lbi_ways *ways) {
    proposer p = {.net = net, .job = ways->job, .top = ways->system->top};
    LBI_TRY(start(&p));
    for (int limiting = 0; limiting <= LBI_SPARE_RATE; limiting++) {
        LBI_ALLOC(p.job->arena, p.limits[limiting], net->flow_count);
        LBI_TRY(lbi_find_limits(net, (lbi_limiting)limiting, p.job, p.limits[limiting]));
    }
    for (size_t i = 0; i < sizeof known_ways / sizeof *known_ways; i++) {
        double tilt;
        p.way = known_ways[i];
        LBI_TRY(solve(&p, &tilt));
        tilt = tilt > 0 ? tilt : lbi_jitter_tilt(ways->system);
        for (size_t f = 0; f < net->flow_count; f++) {
            double worth = worth_of(&p, f), limit = p.limits[p.way.limiting][f].tilt;
            p.tilts[f] =
                worth < 0 ? worth * lbi_max(0, tilt - limit) : lbi_min(worth * tilt, limit);
        }
        LBI_TRY(lbi_ways_add(ways, p.tilts));
    }
    return LB_OK;
}
