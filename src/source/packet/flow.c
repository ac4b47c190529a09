/* Flows and their laws, whatever the family. */
#include "source/packet/family.h"

/* The cells of a geometric size are tilted as if they were size / cell + 1/2, which keeps it
 * geometric. The likelihood ratio is that of the law so made, and so stays exact. */
static lbi_weighting weighting_of(const lbi_flow *flow, lbi_packet_tilt tilt) {
    const lbi_framing *f = &flow->framing;
    lbi_weighting w = {tilt.per_packet, tilt.persistence, {tilt.per_byte, tilt.per_cell}};
    if (lbi_largest_packet(flow->source) != UINT32_MAX)
        return w;
    double extra = f->cell ? f->round_up - 0.5 - (double)f->overhead * f->cells_per_byte : 1;
    w.per_packet += tilt.per_cell * extra;
    w.sizes = (lbi_size_tilt){tilt.per_byte + tilt.per_cell * f->cells_per_byte, 0};
    return w;
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    LBI_ALLOC(arena, law->coefficients, 2 * flow->statistics);
    law->rates = law->coefficients + flow->statistics;
    return lbi_family_of(flow->source)->solve(flow, weighting, arena, law);
}

static lb_status add_sizes(const lbi_flow *flow, lbi_size_tilt tilt, lbi_arena *arena,
                           lbi_packet_law *law) {
    const lb_size_law *sizes = lb_source_size_law(flow->source);
    if (!sizes)
        return LB_OK;
    LBI_TRY(lbi_size_sampler_init(&law->sizes, sizes, &flow->framing, tilt, arena));
    if (sizes->count != 1) {
        law->coefficients[LBI_STAT_PACKETS] -= lbi_sizes_log_mgf(sizes, &flow->framing, tilt);
        law->coefficients[LBI_STAT_BYTES] = tilt.per_byte;
        law->coefficients[LBI_STAT_CELLS] = tilt.per_cell;
    }
    double packets = law->rates[LBI_STAT_PACKETS];
    law->rates[LBI_STAT_BYTES] = packets * (law->sizes.law.mean + (double)flow->framing.overhead);
    law->rates[LBI_STAT_CELLS] = packets * lbi_sizes_mean_cells(&law->sizes.law, &flow->framing);
    return LB_OK;
}

static bool are_finite(const double *values, size_t count) {
    while (count && isfinite(values[count - 1]))
        count--;
    return !count;
}

static lb_status no_such_law(lbi_packet_tilt tilt) {
    return LBI_FAIL(LB_ERR_NUMERIC,
                    "the source overflows at a tilt of %g a byte; use a smaller one",
                    tilt.per_byte);
}

lb_status lbi_packet_law_new(const lbi_flow *flow, lbi_packet_tilt tilt, lbi_arena *arena,
                             const lbi_packet_law **out) {
    if (!isfinite(tilt.per_packet + tilt.per_byte + tilt.per_cell + tilt.persistence))
        return no_such_law(tilt);
    lbi_packet_law *law;
    LBI_ALLOC(arena, law, 1);
    law->tilt = tilt;
    lbi_weighting weighting = weighting_of(flow, tilt);
    LBI_TRY(solve(flow, &weighting, arena, law));
    if (!isfinite(law->growth))
        return no_such_law(tilt);
    LBI_TRY(add_sizes(flow, weighting.sizes, arena, law));
    if (!are_finite(law->coefficients, 2 * flow->statistics))
        return no_such_law(tilt);
    *out = law;
    return LB_OK;
}

static lb_status describe(lbi_flow *flow, const lb_source *source, int64_t count,
                          lbi_framing framing) {
    *flow = (lbi_flow){.source = source, .count = count, .framing = framing, .peak = INFINITY};
    return lbi_family_of(source)->describe(flow);
}

lb_status lbi_flows_new(const lbi_group *groups, size_t count, lbi_framing framing,
                        lbi_arena *arena, const lbi_flow **out) {
    lbi_flow *flows;
    LBI_ALLOC(arena, flows, count);
    for (size_t i = 0; i < count; i++) {
        lbi_flow *flow = &flows[i];
        if (i && groups[i].source == flow[-1].source && groups[i].count == flow[-1].count) {
            *flow = flow[-1];
        } else {
            lb_status status = describe(flow, groups[i].source, groups[i].count, framing);
            if (status != LB_OK)
                return LBI_FAIL(status, "sources[%zu]: %s", groups[i].origin, lb_last_error());
            LBI_TRY(lbi_packet_law_new(flow, (lbi_packet_tilt){0}, arena, &flow->nominal));
        }
        flow->first_statistic = i ? lbi_statistic_count(flows, i) : 0;
    }
    *out = flows;
    return LB_OK;
}

lb_status lbi_packet_growth(const lb_source *source, lbi_framing framing, lbi_packet_tilt tilt,
                            double *out) {
    lbi_flow flow;
    lbi_packet_law law = {0};
    lbi_arena arena = {0};
    LBI_TRY(describe(&flow, source, 1, framing));
    lbi_weighting weighting = weighting_of(&flow, tilt);
    lb_status status = solve(&flow, &weighting, &arena, &law);
    lbi_arena_free(&arena);
    *out = law.growth;
    return status;
}

/* A packet source has no slots, and so no Perron vector to give. */
lb_status lbi_packet_perron(const lb_source *source, double tilt, double *log_mgf,
                            double *log_right, double *log_left) {
    (void)log_right, (void)log_left;
    return lbi_packet_growth(source, lbi_framing_of(0, 1), (lbi_packet_tilt){.per_byte = tilt},
                             log_mgf);
}

lb_status lbi_packet_twin(const lb_source *source, lbi_framing framing, lbi_packet_tilt tilt,
                          lb_source **out) {
    lbi_flow flow;
    const lbi_packet_law *law = NULL;
    lbi_arena arena = {0};
    LBI_TRY(describe(&flow, source, 1, framing));
    lb_status status = lbi_packet_law_new(&flow, tilt, &arena, &law);
    if (status == LB_OK)
        status = lbi_family_of(source)->twin(&flow, law, out);
    lbi_arena_free(&arena);
    return status;
}

lb_status lbi_packet_twisted(const lb_source *source, double tilt, lb_source **out) {
    return lbi_packet_twin(source, lbi_framing_of(0, 1), (lbi_packet_tilt){.per_byte = tilt}, out);
}
