/* A burst in every period. */
#include "source/cyclic.h"

static lb_status transfer(const lb_source *source, double tilt, double *weights, double *row_log) {
    for (size_t phase = 0; phase < source->phases; phase++) {
        weights[phase] = 1;
        row_log[phase] = tilt * source->edges[phase].most_cells;
    }
    return LB_OK;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    (void)cut;
    LBI_ALLOC(arena, out->moves, source->phases);
    for (size_t phase = 0; phase < source->phases; phase++) {
        lbi_edge edge = source->edges[phase];
        out->moves[phase] = (lbi_move){edge.from, edge.to, (int64_t)edge.most_cells, 1};
        out->row_log[phase] = tilt * edge.most_cells;
    }
    out->count = source->phases;
    return LB_OK;
}

/* Over the offsets, the overlap of the window with the burst is a trapezium: each value between its
 * least and its most comes twice. */
double lbi_periodic_log_mgf(const lbi_cycle *cycle, double tilt, int64_t slots) {
    int64_t turns = slots / cycle->period;
    double period = (double)cycle->period, on = (double)cycle->on,
           rest = (double)(slots % cycle->period);
    double most = lbi_min(on, rest), slope = most - lbi_max(0, on + rest - period),
           step = tilt * (double)cycle->most;
    double log_most = step * (most + (double)turns * on), top = fabs(on - rest) + 1;
    if (slope == 0 || step == 0)
        return log_most;
    double sides = 2 * lbi_exp(-step) * lbi_expm1(-step * (slope - 1)) / lbi_expm1(-step);
    return log_most +
           lbi_log((top + sides + (period - top - 2 * (slope - 1)) * lbi_exp(-step * slope)) /
                   period);
}

static lb_status fill(lb_source *source, const void *arguments) {
    const lbi_cycle *cycle = arguments;
    LBI_TRY(lbi_cycle_install(source, *cycle));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_ON, &(double){(double)cycle->on}, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_CELLS, &(double){(double)cycle->most}, 1));
    source->burst =
        (double)cycle->total * (double)(cycle->period - cycle->on) / (double)cycle->period;
    if (!lbi_source_is_markov(source))
        return LB_OK;
    LBI_ALLOC(&source->arena, source->edges, source->phases);
    for (uint32_t phase = 0; phase < source->phases; phase++)
        source->edges[phase] = (lbi_edge){phase, (uint32_t)((phase + 1) % source->phases),
                                          (double)lbi_cycle_cells(cycle, phase)};
    source->edge_count = source->phases;
    return LB_OK;
}

static const lbi_source_ops with_phases = {LB_SOURCE_PERIODIC, lbi_cycle_perron, lbi_cycle_twisted,
                                           transfer, kernel};

lb_status lbi_periodic_with_phases(const lb_source *periodic, lb_source **out) {
    const lbi_cycle *cycle = lbi_cycle_of(periodic);
    *out = NULL;
    return lbi_source_new(out, &with_phases, (size_t)cycle->period, fill, cycle);
}

lb_status lb_source_new_periodic(lb_source **out, int64_t period, int64_t on, int64_t cells) {
    LBI_HOLD_FENV();
    static const lbi_source_ops without = {LB_SOURCE_PERIODIC, lbi_cycle_perron, lbi_cycle_twisted,
                                           NULL, NULL};
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("period", period, 1, LB_MAX_PERIOD));
    LBI_TRY(lbi_check_integer("on", on, 0, period));
    int64_t most =
        on > LB_MAX_PERIOD_CELLS / LB_MAX_SLOT_CELLS ? LB_MAX_PERIOD_CELLS / on : LB_MAX_SLOT_CELLS;
    LBI_TRY(lbi_check_integer("cells", cells, 0, most));
    lbi_cycle cycle = {.period = period, .total = on * cells, .most = cells, .on = on};
    if (period > LB_MAX_MARKOV_PERIOD)
        return lbi_source_new(out, &without, 1, fill, &cycle);
    return lbi_source_new(out, &with_phases, (size_t)period, fill, &cycle);
}
