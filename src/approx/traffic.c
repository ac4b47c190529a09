#include "approx/traffic.h"

#include <string.h>

#define MOST_MARKOV_TILT 300.0 /* The square of e^-tilt must not underflow. */
#define MOST_PATH_WORK 1e6

static lb_status add_flow(lbi_traffic *traffic, const lbi_group *group, size_t index) {
    const lb_source *source = group->source;
    const lbi_cycle *cycle = lbi_cycle_of(source);
    lbi_flow *flow = &traffic->flows[traffic->count++];
    *flow = (lbi_flow){
        .source = source, .index = index, .count = (double)group->count, .one_slot_variance = NAN};
    traffic->mean += flow->count * source->mean;
    traffic->peak += flow->count * source->peak;
    traffic->burst += flow->count * source->burst;
    traffic->period = cycle ? lbi_common_period(traffic->period, cycle->period) : INT64_MAX;
    if (cycle)
        return lbi_cycle_window_init(&flow->cyclic, cycle, traffic->arena);
    traffic->chains += source->phases > 1 ? flow->count : 0;
    traffic->most_tilt = MOST_MARKOV_TILT;
    LBI_ALLOC(traffic->arena, flow->scratch, 2 * source->phases);
    return lbi_window_init(&flow->window, source, traffic->arena);
}

lb_status lbi_traffic_init(lbi_traffic *traffic, const lbi_group *groups, size_t count,
                           lbi_arena *arena, lbi_watch *watch) {
    *traffic = (lbi_traffic){
        .arena = arena, .meter = {.watch = watch}, .most_tilt = LBI_MAX_TILT, .period = 1};
    LBI_ALLOC(arena, traffic->flows, count);
    for (size_t i = 0; i < count; i++)
        if (groups[i].count > 0 && groups[i].source->mean > 0)
            LBI_TRY(add_flow(traffic, &groups[i], i));
    return LB_OK;
}

static lb_status markov_log_mgf(lbi_traffic *traffic, lbi_flow *flow, double tilt, int64_t slots,
                                double *out) {
    double work = lbi_window_cost(flow->source, (double)slots);
    if (work > LBI_WINDOW_WORK)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "a window of %" PRId64 " slots is too long for sources[%zu], which has %zu "
                        "phases; use effective-bandwidth, moderate or the simulator",
                        slots, flow->index, flow->source->phases);
    /* A tilt at which the source cannot be computed counts as an overflow, so searches back off. */
    lb_status status = lbi_window_log_mgf(&flow->window, tilt, slots, NULL, NULL, out);
    if (status == LB_ERR_TOO_LARGE && tilt > 1)
        *out = INFINITY;
    else
        LBI_TRY(status);
    return lbi_work_meter_add(&traffic->meter, 2 * work + 500);
}

/* By central differences, at the step that balances truncation against rounding. */
static lb_status markov_cumulants(lbi_traffic *traffic, lbi_flow *flow, double tilt, int64_t slots,
                                  lbi_cumulants *out) {
    double below, at, above;
    LBI_TRY(markov_log_mgf(traffic, flow, tilt, slots, &at));
    double noise = lbi_traffic_noise(traffic, slots, flow->count * at);
    double step = lbi_min(tilt, 1) * lbi_max(1e-4, lbi_min(sqrt(sqrt(noise)), 0.05));
    LBI_TRY(markov_log_mgf(traffic, flow, tilt - step, slots, &below));
    LBI_TRY(markov_log_mgf(traffic, flow, tilt + step, slots, &above));
    *out = (lbi_cumulants){isfinite(below + at + above) ? at : INFINITY,
                           (above - below) / (2 * step), (above - 2 * at + below) / (step * step)};
    return LB_OK;
}

lb_status lbi_traffic_cumulants(lbi_traffic *traffic, double tilt, int64_t slots,
                                lbi_cumulants *out) {
    *out = (lbi_cumulants){0};
    for (lbi_flow *flow = traffic->flows; flow < traffic->flows + traffic->count; flow++) {
        lbi_cumulants own;
        if (flow->cyclic.cycle) {
            LBI_TRY(lbi_cycle_window_resize(&flow->cyclic, slots, &traffic->meter));
            LBI_TRY(lbi_cycle_window_cumulants(&flow->cyclic, tilt, &traffic->meter, &own));
        } else {
            LBI_TRY(markov_cumulants(traffic, flow, tilt, slots, &own));
        }
        out->log_mgf += flow->count * own.log_mgf;
        out->mean += flow->count * own.mean;
        out->variance += flow->count * own.variance;
    }
    return lbi_work_meter_add(&traffic->meter, 100);
}

/* Let u = D^t 1, which the window leaves in its vector. It is at most c times the Perron vector r,
 * of mean 1, so d more slots give at most c times the d-th power of the root. */
static lb_status markov_ceiling(lbi_traffic *traffic, lbi_flow *flow, double tilt, int64_t slots,
                                lbi_line *out) {
    const lb_source *source = flow->source;
    double log_mgf, mean = 0, log_ratio = -INFINITY;
    LBI_TRY(markov_log_mgf(traffic, flow, tilt, slots, &log_mgf));
    lb_status status = lbi_source_perron(source, tilt, LBI_FORWARD, &out->slope, flow->scratch);
    if (!isfinite(log_mgf) || status == LB_ERR_NUMERIC) {
        *out = (lbi_line){INFINITY, 0};
        return status == LB_ERR_NO_MEMORY ? status : LB_OK;
    }
    LBI_TRY(status);
    for (size_t i = 0; i < source->phases; i++) {
        mean += source->stationary[i] * flow->window.vector[i];
        if (source->stationary[i] > 0)
            log_ratio = lbi_max(log_ratio, lbi_log(flow->window.vector[i]) - flow->scratch[i]);
    }
    out->intercept = log_mgf + log_ratio - lbi_log(mean) - out->slope * (double)slots;
    return lbi_work_meter_add(&traffic->meter, 2 * lbi_window_cost(source, 16) + 2000);
}

lb_status lbi_traffic_ceiling(lbi_traffic *traffic, double tilt, int64_t slots, lbi_line *out) {
    *out = (lbi_line){0};
    for (lbi_flow *flow = traffic->flows; flow < traffic->flows + traffic->count; flow++) {
        lbi_line own = {tilt * flow->source->burst, tilt * flow->source->peak};
        if (!flow->cyclic.cycle)
            LBI_TRY(markov_ceiling(traffic, flow, tilt, slots, &own));
        out->intercept += flow->count * own.intercept;
        out->slope += flow->count * own.slope;
    }
    return LB_OK;
}

static double most_by_rates(const lb_source *source, int64_t slots) {
    return floor((source->peak * (double)slots + source->burst) * (1 + 1e-15) + 1e-6);
}

/* The heaviest path of that many edges. */
static double most_by_paths(const lbi_flow *flow, int64_t slots) {
    const lb_source *source = flow->source;
    double *from_phase = flow->scratch, *longer = flow->scratch + source->phases, most = 0;
    memset(from_phase, 0, source->phases * sizeof *from_phase);
    for (; slots > 0; slots--) {
        memset(longer, 0, source->phases * sizeof *longer);
        for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++)
            longer[e->from] = lbi_max(longer[e->from], e->most_cells + from_phase[e->to]);
        memcpy(from_phase, longer, source->phases * sizeof *longer);
    }
    for (size_t i = 0; i < source->phases; i++)
        most = source->stationary[i] > 0 ? lbi_max(most, from_phase[i]) : most;
    return most;
}

lb_status lbi_traffic_most(lbi_traffic *traffic, int64_t slots, double target, double *out) {
    lbi_flow *end = traffic->flows + traffic->count;
    double most = 0, doubt = 0;
    for (lbi_flow *flow = traffic->flows; flow < end; flow++)
        if (flow->cyclic.cycle) {
            LBI_TRY(lbi_cycle_window_resize(&flow->cyclic, slots, &traffic->meter));
            most += flow->count * (flow->cyclic.whole + (double)flow->cyclic.most);
        } else {
            most += flow->count * most_by_rates(flow->source, slots);
            doubt += flow->count * flow->source->burst;
        }
    for (lbi_flow *flow = traffic->flows; flow < end; flow++) {
        double work = (double)slots * (double)flow->source->edge_count;
        if (flow->cyclic.cycle || most <= target || most - doubt > target || work > MOST_PATH_WORK)
            continue;
        most -= flow->count * (most_by_rates(flow->source, slots) - most_by_paths(flow, slots));
        LBI_TRY(lbi_work_meter_add(&traffic->meter, 4 * work));
    }
    *out = most;
    return lbi_work_meter_add(&traffic->meter, 20 * (double)traffic->count);
}

/* Cells are not negative, so no covariance is below minus the square of the mean. */
static lb_status cycle_spread(lbi_traffic *traffic, lbi_flow *flow, int64_t slots,
                              lbi_spread *out) {
    lbi_work_meter *meter = &traffic->meter;
    if (isnan(flow->one_slot_variance))
        LBI_TRY(lbi_cycle_window_variance(&flow->cyclic, 1, meter, &flow->one_slot_variance));
    out->bend = lbi_min(flow->one_slot_variance, flow->source->mean * flow->source->mean);
    return lbi_cycle_window_variance(&flow->cyclic, slots, meter, &out->variance);
}

lb_status lbi_traffic_spread(lbi_traffic *traffic, int64_t slots, lbi_spread *out) {
    *out = (lbi_spread){0};
    for (lbi_flow *flow = traffic->flows; flow < traffic->flows + traffic->count; flow++) {
        lbi_spread own;
        if (!flow->cyclic.cycle && !flow->variance)
            LBI_TRY(lbi_markov_variance_new(flow->source, traffic->arena, &flow->variance));
        LBI_TRY(flow->cyclic.cycle
                    ? cycle_spread(traffic, flow, slots, &own)
                    : lbi_markov_variance_at(flow->variance, slots, &traffic->meter, &own));
        out->variance += flow->count * own.variance;
        out->bend += flow->count * own.bend;
    }
    return lbi_work_meter_add(&traffic->meter, 100);
}
