/* Tilts of slotted sources. The first axis t weights a move with a cells by e^(a t). The second, s,
 * weights a move from phase i to j by r[j] / r[i], where r is the Perron vector at tilt s. With
 * s = t that is the exponential twist; with s = 0 the phases change much as they do plainly. If
 * e^g[i] is the sum of row i so weighted, a path's log likelihood ratio is
 *     t cells + sum of log r[i] (change in the copies in i) - sum of g[i] (slots spent in i). */
#include "sim/engine/slotted_law.h"

#include "source/rare_phase.h"

#define CUT 1e-18              /* Of an endless law of cells: below what a draw resolves. */
#define MOST_CELLS_A_SLOT 4e12 /* Times the largest increment, it fits 63 bits. */

static const lbi_slotted *slotted_of(const lbi_traffic *traffic) {
    return (const lbi_slotted *)traffic;
}

/* Sets log r and g, each with one number for a phase. */
static lb_status weigh_rows(const lbi_slotted *s, const lb_source *source, lbi_flow_tilt tilt,
                            double *log_vector, double *log_rows) {
    double log_mgf, *weights = s->scratch + 2 * s->most_phases, *sums = s->scratch;
    if (fabs(tilt.axes[0]) > LBI_MAX_TILT || fabs(tilt.axes[1]) > LBI_MAX_TILT)
        return LB_ERR_NUMERIC;
    LBI_TRY(lbi_source_perron(source, tilt.axes[1], LBI_FORWARD, &log_mgf, log_vector));
    LBI_TRY(source->ops->transfer(source, tilt.axes[0], weights, log_rows));
    if (tilt.axes[1] == 0)
        return LB_OK;
    /* As sums of e^x - 1, since a slow source's rows differ from 1 in their last digits. */
    for (size_t i = 0; i < source->phases; i++)
        sums[i] = 0;
    for (size_t k = 0; k < source->edge_count; k++) {
        lbi_edge edge = source->edges[k];
        if (weights[k] > 0 && edge.to != edge.from)
            sums[edge.from] += weights[k] * lbi_expm1(log_vector[edge.to] - log_vector[edge.from]);
    }
    for (size_t i = 0; i < source->phases; i++)
        log_rows[i] = tilt.axes[0] == tilt.axes[1] ? log_mgf : log_rows[i] + lbi_log1p(sums[i]);
    return LB_OK;
}

static lb_status coefficients(const lbi_traffic *traffic, size_t f, lbi_flow_tilt tilt,
                              double *out) {
    const lb_source *source = traffic->flows[f].source;
    double *rows = out + 1 + source->phases;
    out[0] = tilt.axes[0];
    LBI_TRY(weigh_rows(slotted_of(traffic), source, tilt, out + 1, rows));
    for (size_t i = 0; i < source->phases; i++)
        rows[i] = -rows[i];
    return LB_OK;
}

static lb_status twist(const lbi_traffic *traffic, size_t f, double theta, bool in_phase,
                       lbi_flow_tilt *tilt, double *log_mgf) {
    const lbi_slotted *s = slotted_of(traffic);
    const lb_source *source = traffic->flows[f].source;
    if (tilt)
        *tilt = (lbi_flow_tilt){{theta, in_phase || source->phases == 1 ? 0 : theta}};
    if (!log_mgf)
        return LB_OK;
    *log_mgf = 0;
    if (in_phase) {
        /* The mean over the phases, each as if it lasted. */
        LBI_TRY(source->ops->transfer(source, theta, s->scratch + source->phases, s->scratch));
        for (size_t i = 0; i < source->phases; i++)
            *log_mgf += source->stationary[i] > 0 ? source->stationary[i] * s->scratch[i] : 0;
    } else {
        LBI_TRY(lbi_source_log_mgf(source, theta, log_mgf));
    }
    *log_mgf *= (double)s->layout.flows[f].copies;
    return LB_OK;
}

/* Also sets how often a copy does not repeat its last move. */
static lb_status build_chain(const lbi_slotted *s, const lb_source *source, lbi_flow_tilt tilt,
                             lbi_arena *arena, lbi_chain *chain, double *changes) {
    double log_mgf, *weights = s->scratch;
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(source, tilt.axes[0], LBI_FORWARD, CUT, arena, &kernel));
    LBI_TRY(lbi_source_perron(source, tilt.axes[1], LBI_FORWARD, &log_mgf, weights));
    if (tilt.axes[1] != 0)
        lbi_kernel_twist(&kernel, weights);
    LBI_TRY(lbi_chain_init(chain, &kernel, arena));
    for (size_t i = 0; i < source->phases; i++)
        weights[i] = lbi_exp(lbi_log(source->stationary[i]) + weights[i]);
    *changes = lbi_chain_changes(chain, weights);
    return LB_OK;
}

static double most_cells(const lbi_chain *chain) {
    double most = 0;
    for (const lbi_row *row = chain->rows; row < chain->rows + chain->phases; row++)
        for (size_t k = 0; k < row->count; k++)
            most = lbi_max(most, (double)row->moves[k].cells);
    return most;
}

static lb_status build_law(const lbi_traffic *traffic, const lbi_flow_tilt *tilts, lbi_arena *arena,
                           const void **out) {
    const lbi_slotted *s = slotted_of(traffic);
    const lbi_traffic_flow *flows = traffic->flows;
    lbi_slotted_law *law;
    double changes = 0, all_changes = 0, cells = 0, all_cells = 0;
    LBI_ALLOC(arena, law, 1);
    LBI_ALLOC(arena, law->chains, traffic->flow_count);
    LBI_ALLOC(arena, law->stays, traffic->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        if (f && flows[f - 1].source == flows[f].source && lbi_same_tilt(tilts[f - 1], tilts[f])) {
            law->chains[f] = law->chains[f - 1];
            law->stays[f] = law->stays[f - 1];
        } else {
            LBI_TRY(build_chain(s, flows[f].source, tilts[f], arena, &law->chains[f], &changes));
            LBI_TRY(lbi_stays_new(&law->chains[f], arena, &law->stays[f]));
            LBI_TRY(lbi_job_poll(s->job));
            cells = most_cells(&law->chains[f]);
        }
        all_changes += (double)s->layout.flows[f].copies * changes;
        all_cells += (double)s->layout.flows[f].copies * cells;
    }
    law->is_quiet = all_changes < s->layout.quiet;
    *out = law;
    if (all_cells <= MOST_CELLS_A_SLOT)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "one slot may hold %.3g cells, and the limit is %g; lower the count or use "
                    "larger cells",
                    all_cells, MOST_CELLS_A_SLOT);
}

/* A flow's memory is the longest that it stays in a phase, or out of it if that is shorter. */
static void note_time_scales(lbi_slotted *s, size_t f) {
    lbi_traffic *traffic = &s->traffic;
    lbi_traffic_flow *flow = &traffic->flows[f];
    const lbi_chain *chain = &((const lbi_slotted_law *)traffic->plain)->chains[f];
    bool is_cycle = chain->phases > 1;
    flow->memory = (double)chain->phases / 2;
    for (size_t i = 0; i < chain->phases; i++) {
        const lbi_row *row = &chain->rows[i];
        double share = flow->source->stationary[i], leaving = 0;
        for (size_t k = 0; share > 0 && k < row->count; k++) {
            leaving += row->moves[k].to == i ? 0 : row->moves[k].p;
            is_cycle &= row->moves[k].to == row->moves->to;
        }
        if (leaving > 0) {
            flow->memory = lbi_max(flow->memory, lbi_min(share, 1 - share) / (share * leaving));
            flow->rarest =
                lbi_max(flow->rarest, 1 / ((double)s->layout.flows[f].copies * share * leaving));
        }
        traffic->briskness =
            lbi_max(traffic->briskness, row->others * (double)s->layout.flows[f].copies);
    }
    traffic->is_frozen |= is_cycle;
}

static lb_status add_flow(lbi_slotted *s, lbi_slot_flow flow) {
    lbi_traffic *traffic = &s->traffic;
    lbi_group group = s->job->model->groups[flow.group];
    const lb_source *source = group.source;
    group.count = flow.copies;
    size_t f = traffic->flow_count++, first = traffic->statistic_count, ignored;
    double time;
    traffic->statistic_count += lbi_slotted_statistics(source->phases);
    traffic->flows[f] = (lbi_traffic_flow){.source = source,
                                           .group = flow.group,
                                           .mean = (double)flow.copies * source->mean,
                                           .peak = (double)flow.copies * source->peak,
                                           .first = first,
                                           .end = traffic->statistic_count,
                                           .load = first};
    s->phases += source->phases;
    s->most_phases = source->phases > s->most_phases ? source->phases : s->most_phases;
    LBI_TRY(lbi_time_to_meet_phases(&group, 1, LBI_FEWEST_RUNS, &time, &ignored));
    traffic->rarest_flow = time > traffic->time_to_meet ? f : traffic->rarest_flow;
    traffic->time_to_meet = lbi_max(traffic->time_to_meet, time);
    return lbi_job_poll(s->job);
}

static const lbi_traffic_ops operations = {.twist = twist,
                                           .coefficients = coefficients,
                                           .law = build_law,
                                           .open = lbi_slotted_open,
                                           .start = lbi_slotted_start,
                                           .draw = lbi_slotted_draw,
                                           .saved_bytes = lbi_slotted_saved_bytes,
                                           .save = lbi_slotted_save,
                                           .restore = lbi_slotted_restore};

static lb_status lay_out_all_groups(const lbi_job *job, lbi_slot_layout *layout) {
    size_t count = job->model->group_count;
    lbi_slot_flow *flows;
    LBI_ALLOC(job->arena, flows, count);
    for (size_t f = 0; f < count; f++)
        flows[f] = (lbi_slot_flow){f, f, job->model->groups[f].count};
    *layout = (lbi_slot_layout){count, count, flows, LBI_QUIET};
    return LB_OK;
}

lb_status lbi_slotted_traffic_new(const lbi_job *job, const lbi_slot_layout *layout,
                                  lbi_traffic **out) {
    lbi_slotted *s;
    lbi_flow_tilt *plain;
    size_t edges = 0;
    LBI_ALLOC(job->arena, s, 1);
    *s = (lbi_slotted){.traffic = {.ops = &operations, .steps = {1, 1}, .longest = 0x1p62},
                       .job = job};
    if (layout)
        s->layout = *layout;
    else
        LBI_TRY(lay_out_all_groups(job, &s->layout));
    size_t count = s->layout.flow_count;
    LBI_ALLOC(job->arena, s->traffic.flows, count);
    LBI_ALLOC(job->arena, plain, count);
    for (size_t f = 0; f < count; f++) {
        LBI_TRY(add_flow(s, s->layout.flows[f]));
        size_t own = s->traffic.flows[f].source->edge_count;
        edges = own > edges ? own : edges;
    }
    LBI_ALLOC(job->arena, s->scratch, 2 * s->most_phases + edges);
    LBI_TRY(build_law(&s->traffic, plain, job->arena, &s->traffic.plain));
    for (size_t f = 0; f < count; f++)
        note_time_scales(s, f);
    *out = &s->traffic;
    return LB_OK;
}
