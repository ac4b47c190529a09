#include "sim/fabric/bottleneck.h"

#include "numeric/solve.h"

typedef struct {
    const lbi_network *net;
    const lbi_job *job;
    lbi_limit *limits;
    uint32_t *legs;  /* By flow: how far it has come. */
    size_t *members; /* The flows at this station. */
    size_t count;
    double available;
    lb_status stopped;
} crossing;

/* The slope of the log moment generating function, up to the limit. */
static lb_status rate_at(const crossing *c, size_t f, double tilt, double *rate) {
    const lbi_inflow *flow = &c->net->flows[f];
    double step = 1e-4 * lbi_min(tilt, 1), below, above;
    if (tilt >= c->limits[f].tilt) {
        *rate = c->limits[f].rate;
        return LB_OK;
    }
    LBI_TRY(lbi_source_log_mgf(flow->source, tilt - step, &below));
    LBI_TRY(lbi_source_log_mgf(flow->source, tilt + step, &above));
    *rate = tilt == 0         ? flow->source->mean
            : isfinite(above) ? (above - below) / (2 * step)
                              : INFINITY;
    *rate *= (double)flow->count;
    return LB_OK;
}

static lb_status excess(void *context, double tilt, double *value) {
    crossing *c = context;
    *value = -c->available;
    for (const size_t *f = c->members; f < c->members + c->count; f++) {
        double rate = 0;
        if (c->net->flows[*f].role != LBI_CROSS)
            LBI_TRY(rate_at(c, *f, tilt, &rate));
        LBI_TRY(c->stopped = lbi_job_poll(c->job));
        *value += rate;
    }
    return LB_OK;
}

/* Returns the peak rate of the flows that are bound for the hot node. */
static double gather(crossing *c, uint32_t station, lbi_limiting limiting) {
    const lbi_network *net = c->net;
    double peak = 0, rate = net->clocks[net->stations[station].clock].rate, cross = 0;
    c->count = 0;
    for (size_t f = 0; f < net->flow_count; f++) {
        const lbi_inflow *flow = &net->flows[f];
        if (c->legs[f] == LBI_NOWHERE ||
            net->buffers[net->legs[c->legs[f]].buffer].station != station)
            continue;
        c->legs[f] = net->legs[c->legs[f]].next;
        /* At the hot node, the higher classes can do no more than take all the service. */
        if (station + 1 == net->station_count && flow->role == LBI_OWN)
            continue;
        c->members[c->count++] = f;
        if (flow->role == LBI_CROSS)
            cross += (double)flow->count * flow->source->mean;
        else
            peak += c->limits[f].rate;
    }
    c->available = limiting == LBI_SPARE_RATE ? lbi_max(rate - cross, rate / 4) : rate;
    return peak;
}

static lb_status limit_members(crossing *c) {
    double surplus, tilt = 0;
    LBI_TRY(excess(c, 0, &surplus));
    if (surplus < 0) {
        lb_status status = lbi_root_increasing(excess, c, 0.1, LBI_STEEPEST_TILT, &tilt);
        if (status != LB_OK)
            return status == LB_ERR_NO_MEMORY ? status : c->stopped;
    }
    for (const size_t *f = c->members; f < c->members + c->count; f++) {
        lbi_limit *limit = &c->limits[*f];
        if (c->net->flows[*f].role != LBI_CROSS)
            LBI_TRY(rate_at(c, *f, tilt, &limit->rate));
        limit->rate *= c->available / (c->available + lbi_max(surplus, 0));
        limit->tilt = lbi_min(limit->tilt, tilt);
    }
    return LB_OK;
}

lb_status lbi_find_limits(const lbi_network *net, lbi_limiting limiting, const lbi_job *job,
                          lbi_limit *limits) {
    crossing c = {.net = net, .job = job, .limits = limits};
    LBI_ALLOC(job->arena, c.legs, net->flow_count);
    LBI_ALLOC(job->arena, c.members, net->flow_count);
    for (size_t f = 0; f < net->flow_count; f++) {
        const lbi_inflow *flow = &net->flows[f];
        c.legs[f] = flow->leg;
        limits[f] = (lbi_limit){INFINITY, (double)flow->count * flow->source->peak};
    }
    for (uint32_t s = 0; limiting != LBI_UNLIMITED && s < net->station_count; s++) {
        double peak = gather(&c, s, limiting);
        if (peak > c.available * (1 + 1e-9))
            LBI_TRY(limit_members(&c));
        LBI_TRY(lbi_job_poll(job));
    }
    return LB_OK;
}
