#include "sim/engine/packets.h"

#include "source/packet/generator.h"

#include <leakybucket/switch.h>

#include <string.h>

/* The axes of a tilt, as in lbi_packet_tilt. */
enum { PER_BYTE, PER_PACKET, PER_CELL, PERSISTENCE };

#define BATCH_PACKETS 2048.0 /* On average: few enough for the cache. */
#define MEETINGS 30.0        /* With a phase, before it shows in the variance. */

typedef struct {
    lbi_traffic traffic;
    const lbi_packet_layout *layout;
    bool *is_late; /* By group: whether its sizes are drawn late. NULL if none are. */
} packets;

typedef struct {
    const lbi_packet_law **flows;  /* By group; NULL for those left out. */
    const lbi_size_sampler **late; /* By group; NULL unless its sizes are drawn late. */
    int64_t batch_ticks;
    double changes; /* Of phase, a tick. */
} law;

typedef struct {
    lbi_generator *inner;
    const lbi_packet_layout *layout;
    const law *law;     /* Of the last batch, */
    double *statistics; /* and where its late sizes count. */
    double *unused;     /* Statistics that nobody asked for. */
    int64_t origin;     /* The generator's clock reads 0 at this tick. */
} generator;

static const lbi_flow *flow_of(const lbi_traffic *traffic, size_t f) {
    return &((const packets *)traffic)->layout->flows[traffic->flows[f].group];
}

static lb_status make(const lbi_flow *flow, lbi_flow_tilt tilt, lbi_arena *arena,
                      const lbi_packet_law **out) {
    const double *axes = tilt.axes;
    *out = flow->nominal;
    if (!lbi_is_tilted(tilt) || flow->fixed)
        return LB_OK;
    lbi_packet_tilt own = {axes[PER_PACKET], axes[PER_BYTE], axes[PER_CELL], axes[PERSISTENCE]};
    return lbi_packet_law_new(flow, own, arena, out);
}

static bool is_late(const lbi_traffic *traffic, size_t f) {
    const bool *late = ((const packets *)traffic)->is_late;
    return late && late[traffic->flows[f].group];
}

/* The generator gives a flow with late sizes this one. */
static uint32_t stand_in_size(const lbi_flow *flow) {
    return (uint32_t)flow->nominal->sizes.law.mean;
}

/* A late draw adds 1 to the cells, which otherwise count the packets, and adds to the bytes what
 * its size exceeds the stand-in m by. With b the tilt per byte and M its mean weight, a draw weighs
 * b size - log M, and an arrival no longer does. */
static void move_to_late_draws(const lbi_flow *flow, double *coefficients) {
    double per_byte = coefficients[LBI_STAT_BYTES];
    lbi_size_tilt tilt = {per_byte, 0};
    double log_mean = lbi_sizes_log_mgf(&flow->nominal->sizes.law, &flow->framing, tilt);
    double per_draw = per_byte * (double)(stand_in_size(flow) + flow->framing.overhead) - log_mean;
    coefficients[LBI_STAT_PACKETS] -= 2 * per_draw;
    coefficients[LBI_STAT_CELLS] = per_draw;
}

static uint32_t draw_late_size(void *state, uint32_t group, lbi_rng *rng) {
    const generator *g = state;
    const lbi_flow *flow = &g->layout->flows[group];
    uint32_t size = lbi_draw_size(g->law->late[group], rng);
    g->statistics[flow->first_statistic + LBI_STAT_BYTES] += (double)size - stand_in_size(flow);
    g->statistics[flow->first_statistic + LBI_STAT_CELLS]++;
    return size;
}

static lb_status defer_sizes(const lbi_flow *flow, lbi_arena *arena, const lbi_packet_law **own,
                             const lbi_size_sampler **late) {
    lbi_packet_law *copy;
    uint32_t size = stand_in_size(flow);
    LBI_ALLOC(arena, copy, 1);
    *copy = **own;
    copy->sizes =
        (lbi_size_sampler){.law = {.count = 1, .mean = size, .smallest = size, .largest = size}};
    *late = &(*own)->sizes;
    *own = copy;
    return LB_OK;
}

static lb_status coefficients(const lbi_traffic *traffic, size_t f, lbi_flow_tilt tilt,
                              double *out) {
    const lbi_flow *flow = flow_of(traffic, f);
    const lbi_packet_law *own;
    lbi_arena arena = {0};
    lb_status status = make(flow, tilt, &arena, &own);
    if (status == LB_OK)
        memcpy(out, own->coefficients, flow->statistics * sizeof *out);
    if (status == LB_OK && is_late(traffic, f))
        move_to_late_draws(flow, out);
    lbi_arena_free(&arena);
    return status;
}

static lb_status twist(const lbi_traffic *traffic, size_t f, double theta, bool in_phase,
                       lbi_flow_tilt *tilt, double *log_mgf) {
    const lbi_packet_law *own;
    lbi_flow_tilt wanted = {{in_phase ? 0 : theta}};
    if (tilt)
        *tilt = wanted;
    if (!log_mgf)
        return LB_OK;
    *log_mgf = theta * traffic->flows[f].mean;
    if (in_phase || flow_of(traffic, f)->fixed)
        return LB_OK;
    lbi_arena arena = {0};
    lb_status status = make(flow_of(traffic, f), wanted, &arena, &own);
    *log_mgf = status == LB_OK ? own->growth / LBI_PS_PER_SECOND : INFINITY;
    lbi_arena_free(&arena);
    return status == LB_ERR_NUMERIC ? LB_OK : status;
}

static lb_status build_law(const lbi_traffic *traffic, const lbi_flow_tilt *tilts, lbi_arena *arena,
                           const void **out) {
    law *l;
    double rate = 1e-300;
    LBI_ALLOC(arena, l, 1);
    LBI_ALLOC(arena, l->flows, ((const packets *)traffic)->layout->flow_count);
    if (((const packets *)traffic)->is_late)
        LBI_ALLOC(arena, l->late, ((const packets *)traffic)->layout->flow_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        const lbi_packet_law **own = &l->flows[traffic->flows[f].group];
        LBI_TRY(make(flow_of(traffic, f), tilts ? tilts[f] : (lbi_flow_tilt){{0}}, arena, own));
        if (l->late && is_late(traffic, f))
            LBI_TRY(
                defer_sizes(flow_of(traffic, f), arena, own, &l->late[traffic->flows[f].group]));
        rate += (*own)->rates[LBI_STAT_PACKETS] / LBI_PS_PER_SECOND;
        l->changes += flow_of(traffic, f)->changes / LBI_PS_PER_SECOND;
    }
    /* Past a packet a picosecond, time itself would stand still. */
    if (tilts && !(rate < 1))
        return LB_ERR_NUMERIC;
    double packets_a_batch = BATCH_PACKETS + 16 * (double)traffic->flow_count;
    l->batch_ticks = (int64_t)lbi_min(1 + packets_a_batch / rate, traffic->longest);
    *out = l;
    return LB_OK;
}

static lb_status open_generator(const lbi_traffic *traffic, lbi_arena *arena, void **out) {
    generator *g;
    LBI_ALLOC(arena, g, 1);
    LBI_ALLOC(arena, g->unused, traffic->statistic_count);
    g->layout = ((const packets *)traffic)->layout;
    *out = g;
    return lbi_generator_new(&g->inner, g->layout->flows, g->layout->flow_count);
}

static void close_generator(void *state) {
    lbi_generator_free(((generator *)state)->inner);
}

static lb_status start(void *state, int64_t now, lbi_rng *rng) {
    generator *g = state;
    g->origin = now;
    return lbi_generator_start(g->inner, rng);
}

static lb_status draw(void *state, const void *which, lbi_rng *rng, double *statistics,
                      lbi_batch *batch) {
    generator *g = state;
    const law *l = which;
    const lbi_packet *drawn;
    if (batch->until - batch->from > l->batch_ticks)
        batch->until = batch->from + l->batch_ticks;
    g->law = l;
    g->statistics = statistics ? statistics : g->unused;
    LBI_TRY(lbi_generator_draw(g->inner, l->flows, batch->until - g->origin, rng, g->statistics,
                               &drawn, &batch->count));
    /* The packets are the generator's scratch, which it never reads again. */
    for (size_t i = 0; g->origin && i < batch->count; i++)
        ((lbi_packet *)drawn)[i].time += g->origin;
    for (size_t i = 0; l->late && i < batch->count; i++)
        if (l->late[drawn[i].flow])
            ((lbi_packet *)drawn)[i].size = LBI_LATE_SIZE + drawn[i].flow;
    batch->late_sizes = (lbi_late_sizes){l->late ? draw_late_size : NULL, g};
    batch->items = drawn;
    batch->work = (int64_t)((double)(2 + batch->count + g->layout->flow_count) +
                            l->changes * (double)(batch->until - batch->from));
    return LB_OK;
}

static size_t saved_bytes(const void *state) {
    return lbi_generator_size(((const generator *)state)->inner);
}

static void save(const void *state, void *to) {
    lbi_generator_save(((const generator *)state)->inner, to);
}

static lb_status restore(void *state, const void *from) {
    return lbi_generator_restore(((generator *)state)->inner, from);
}

static const lbi_traffic_ops operations = {
    twist, coefficients, build_law,   open_generator, close_generator,
    start, draw,         saved_bytes, save,           restore};

static void add_flow(lbi_traffic *traffic, const lbi_flow *flow, size_t group) {
    const double *rates = flow->nominal->rates;
    size_t f = traffic->flow_count++;
    traffic->flows[f] = (lbi_traffic_flow){.source = flow->source,
                                           .group = group,
                                           .mean = rates[LBI_STAT_BYTES] / LBI_PS_PER_SECOND,
                                           .peak = flow->peak / LBI_PS_PER_SECOND,
                                           .memory = flow->memory * LBI_PS_PER_SECOND,
                                           .rarest = flow->rarest * LBI_PS_PER_SECOND,
                                           .first = flow->first_statistic,
                                           .end = flow->first_statistic + flow->statistics,
                                           .load = flow->first_statistic + LBI_STAT_BYTES};
    traffic->briskness = lbi_max(traffic->briskness, rates[LBI_STAT_PACKETS] / LBI_PS_PER_SECOND);
    traffic->is_frozen |= flow->frozen;
    double time = MEETINGS * flow->rarest * LBI_PS_PER_SECOND;
    traffic->rarest_flow = time > traffic->time_to_meet ? f : traffic->rarest_flow;
    traffic->time_to_meet = lbi_max(traffic->time_to_meet, time);
}

lb_status lbi_packet_traffic_new(const lbi_job *job, const lbi_packet_layout *layout, bool has_all,
                                 lbi_traffic **out) {
    packets *p;
    double rates[LBI_COMMON_STATS] = {1e-300, 1e-300, 1e-300};
    LBI_ALLOC(job->arena, p, 1);
    p->layout = layout;
    lbi_traffic *traffic = &p->traffic;
    *traffic =
        (lbi_traffic){.ops = &operations,
                      .statistic_count = lbi_statistic_count(layout->flows, layout->flow_count),
                      .longest = (double)LB_MAX_TIME_PS,
                      .has_packets = true};
    LBI_ALLOC(job->arena, traffic->flows, layout->flow_count);
    for (size_t g = 0; g < layout->flow_count; g++) {
        if (!has_all && !lbi_group_competes(job->model, &job->model->groups[g]))
            continue;
        add_flow(traffic, &layout->flows[g], g);
        for (size_t k = 0; k < LBI_COMMON_STATS; k++)
            rates[k] += layout->flows[g].nominal->rates[k];
    }
    traffic->steps[PER_BYTE] = rates[LBI_STAT_PACKETS] / rates[LBI_STAT_BYTES];
    traffic->steps[PER_PACKET] = traffic->steps[PERSISTENCE] = 1;
    /* Cells of one byte or one packet say nothing new. */
    if (layout->framing.cell > 1)
        traffic->steps[PER_CELL] = rates[LBI_STAT_PACKETS] / rates[LBI_STAT_CELLS];
    *out = traffic;
    return build_law(traffic, NULL, job->arena, &traffic->plain);
}

lb_status lbi_packet_traffic_defer_sizes(const lbi_job *job, lbi_traffic *traffic) {
    packets *p = (packets *)traffic;
    const lbi_packet_layout *layout = p->layout;
    /* A delay is foretold from the bytes that wait, and a shaper checks a size on arrival. */
    if (layout->framing.cell != LB_CELL_PACKET || !layout->holds_packets ||
        job->question.measure == LBI_DELAY_TAIL)
        return LB_OK;
    LBI_ALLOC(job->arena, p->is_late, layout->flow_count);
    for (size_t g = 0; g < layout->flow_count; g++) {
        lb_source_type type = layout->flows[g].source->ops->type;
        p->is_late[g] = (type == LB_SOURCE_PACKET_POISSON || type == LB_SOURCE_PACKET_MMPP) &&
                        layout->flows[g].nominal->sizes.law.count != 1 &&
                        layout->ports[layout->queues[layout->queue_of[g]].port].shaper_rate == 0;
    }
    return build_law(traffic, NULL, job->arena, &traffic->plain);
}
