/* Preludes (ways.h) for sources that are seldom on. */
#include "numeric/solve.h"
#include "sim/engine/ways.h"

/* Warm-ups between visits to a phase. A run is a few hundred long, and needs dozens of visits. */
#define SELDOM 4.0

typedef struct {
    const lbi_traffic *traffic;
    size_t flow;
    double rate; /* At which the twist is to wake it. */
} waking;

/* A twist wakes a source at about the rate by which its log moment generating function passes that
 * of its mean. */
static lb_status excess_rate(void *context, double theta, double *value) {
    const waking *w = context;
    double log_mgf;
    LBI_TRY(w->traffic->ops->twist(w->traffic, w->flow, theta, false, NULL, &log_mgf));
    *value = (log_mgf - theta * w->traffic->flows[w->flow].mean) / w->rate - 1;
    return LB_OK;
}

/* The flows of one source, as a group of ports has them, share a law. 0 if `flow` is not the first.
 */
static double count_alike(const lbi_traffic *traffic, size_t flow) {
    double count = 0;
    for (size_t f = 0; f < traffic->flow_count; f++)
        if (traffic->flows[f].source == traffic->flows[flow].source) {
            if (f < flow)
                return 0;
            count++;
        }
    return count;
}

/* It wakes one flow, and hands over, in the time for which a visit leaves its mark. */
static lb_status add_prelude(lbi_ways *ways, size_t flow, double count, double warm_up) {
    const lbi_system *system = ways->system;
    const lbi_traffic *traffic = system->traffic;
    double lasting = lbi_max(traffic->flows[flow].memory, system->top / system->service), theta;
    lbi_way way = {.divergence = 1 / lbi_min(lasting, warm_up / 6)};
    waking w = {traffic, flow, way.divergence / count};
    lbi_flow_tilt tilt;
    lb_status status = lbi_root_increasing(excess_rate, &w, lbi_jitter_tilt(system),
                                           LBI_STEEPEST * traffic->steps[0], &theta);
    if (status == LB_OK)
        status = traffic->ops->twist(traffic, flow, theta, false, &tilt, NULL);
    if (status != LB_OK) /* No tilt wakes it. */
        return status == LB_ERR_NO_MEMORY ? status : LB_OK;
    LBI_ALLOC(ways->job->arena, way.tilts, traffic->flow_count);
    for (size_t f = flow; f < traffic->flow_count; f++)
        if (traffic->flows[f].source == traffic->flows[flow].source)
            way.tilts[f] = tilt;
    ways->preludes[ways->prelude_count++] = way;
    return LB_OK;
}

lb_status lbi_ways_wake_sources(lbi_ways *ways, double warm_up) {
    const lbi_traffic *traffic = ways->system->traffic;
    for (size_t f = 0; f < traffic->flow_count && ways->prelude_count < LBI_MOST_PRELUDES; f++) {
        double rarity = traffic->flows[f].rarest / (SELDOM * warm_up);
        double count = rarity > 1 ? count_alike(traffic, f) : 0;
        if (count > 0 && rarity > count)
            LBI_TRY(add_prelude(ways, f, count, warm_up));
        LBI_TRY(lbi_job_poll(ways->job));
    }
    return LB_OK;
}
