/* What each buffer can hold at most, by the calculus of bursts and rates, and its
 * load. */
#include "sim/fabric/network.h"

#define MOST_CORNERS 256

/* At most burst + rate t cells in any closed interval of length t. */
typedef struct {
    double burst, rate;
} envelope;

/* One input of a station, which keeps within both envelopes. */
typedef struct {
    envelope traffic, line;
    double mean;
    uint32_t from;
} input;

typedef struct {
    envelope traffic;
    double mean;
    uint32_t next_feeder; /* Another leg that leads to the same buffer. */
} leg_state;

typedef struct {
    input sources;
    uint32_t feeder; /* A leg that leads here. */
    bool sends_all;  /* Its mean output is known: it is its mean input. */
} buffer_state;

typedef struct {
    lbi_network *net;
    leg_state *legs;
    buffer_state *buffers;
    input *inputs;
    size_t input_count;
    size_t *input_of; /* By station; stale unless that input agrees. */
} calculus;

static void widen(envelope *sum, envelope more) {
    sum->burst += more.burst;
    sum->rate += more.rate;
}

static double cells_within(envelope e, double t) {
    return isinf(e.rate) ? INFINITY : e.burst + e.rate * t;
}

static double backlog_after(const calculus *c, double service, double t) {
    double cells = 0;
    for (const input *in = c->inputs; in < c->inputs + c->input_count; in++)
        cells += lbi_min(cells_within(in->traffic, t), cells_within(in->line, t));
    return cells - service * t;
}

/* The backlog is concave in time, so it peaks at 0 or where an input changes envelope. */
static double most_backlog(const calculus *c, double service) {
    double rate = 0, burst = 0, most = backlog_after(c, service, 0);
    for (const input *in = c->inputs; in < c->inputs + c->input_count; in++) {
        envelope slower = in->traffic.rate < in->line.rate ? in->traffic : in->line;
        rate += slower.rate;
        burst += slower.burst;
        double corner = (in->traffic.burst - in->line.burst) / (in->line.rate - in->traffic.rate);
        if (corner > 0 && isfinite(corner) && c->input_count <= MOST_CORNERS)
            most = lbi_max(most, backlog_after(c, service, corner));
    }
    if (rate > service * (1 + 1e-15))
        return INFINITY;
    return ceil((c->input_count <= MOST_CORNERS ? most : burst) - 1e-9);
}

static input *input_from(calculus *c, uint32_t station) {
    size_t *index = &c->input_of[station];
    if (*index >= c->input_count || c->inputs[*index].from != station) {
        *index = c->input_count++;
        c->inputs[*index] = (input){
            .line = {1, c->net->clocks[c->net->stations[station].clock].rate}, .from = station};
    }
    return &c->inputs[*index];
}

/* Returns whether the mean of what it added is exact. */
static bool add_feeders(calculus *c, uint32_t buffer) {
    bool exact = true;
    for (uint32_t leg = c->buffers[buffer].feeder; leg != LBI_NOWHERE;
         leg = c->legs[leg].next_feeder) {
        uint32_t from = c->net->legs[leg].buffer;
        input *in = input_from(c, c->net->buffers[from].station);
        widen(&in->traffic, c->legs[leg].traffic);
        in->mean = lbi_min(in->mean + c->legs[leg].mean, in->line.rate);
        exact &= c->buffers[from].sends_all;
    }
    return exact;
}

static void pass_on(calculus *c, const lbi_buffer *buffer) {
    for (uint32_t leg = buffer->leg; leg != LBI_NOWHERE; leg = c->net->legs[leg].sibling) {
        uint32_t next = c->net->legs[leg].next;
        if (next == LBI_NOWHERE)
            continue;
        double stored = buffer->capacity == LB_UNBOUNDED ? INFINITY : (double)buffer->capacity;
        c->legs[leg].traffic.burst += lbi_min(buffer->most_held, stored);
        widen(&c->legs[next].traffic, c->legs[leg].traffic);
        c->legs[next].mean += c->legs[leg].mean;
        buffer_state *to = &c->buffers[c->net->legs[next].buffer];
        c->legs[leg].next_feeder = to->feeder;
        to->feeder = leg;
    }
}

/* Where all cells come at the start of a slot, its whole ticks follow them. */
static void tighten_slotted(const calculus *c, lbi_buffer *buffer, double whole) {
    const input *own = &c->inputs[c->input_count - 1];
    double spare = whole;
    for (const input *in = c->inputs; in < own; in++)
        spare -= in->line.rate;
    if (own->line.rate <= spare)
        buffer->most_held = own->line.rate;
    buffer->most_left = lbi_min(buffer->most_held, (double)buffer->capacity);
    buffer->most_left = lbi_max(0, buffer->most_left - lbi_max(0, spare));
}

static void bound_station(calculus *c, const lbi_station *station) {
    const lbi_clock *clock = &c->net->clocks[station->clock];
    bool exact = true, slotted = !station->inbox_room;
    c->input_count = 0;
    for (uint32_t b = station->first; b < station->end; b++) {
        lbi_buffer *buffer = &c->net->buffers[b];
        buffer->load_is_exact = exact &= add_feeders(c, b);
        input *sources = &c->inputs[c->input_count++];
        *sources = c->buffers[b].sources;
        for (const input *in = c->inputs; in <= sources; in++)
            buffer->load += in->mean / clock->rate;
        buffer->most_held = most_backlog(c, clock->rate);
        buffer->most_left = lbi_min(buffer->most_held, (double)buffer->capacity);
        if (slotted)
            tighten_slotted(c, buffer, (double)clock->whole);
        exact &= !lbi_may_lose(buffer);
        c->buffers[b].sends_all = buffer->load_is_exact && !lbi_may_lose(buffer) &&
                                  (!lbi_saturates(buffer->load) || isfinite(buffer->most_held));
        pass_on(c, buffer);
        /* The classes below meet only what this one admits. */
        if (sources->line.rate > (double)buffer->capacity && buffer->capacity != LB_UNBOUNDED)
            sources->line = (envelope){(double)buffer->capacity, (double)buffer->capacity};
        sources->mean = lbi_min(sources->mean, sources->line.rate);
    }
}

static void add_sources(calculus *c) {
    const lbi_network *net = c->net;
    for (size_t b = 0; b < net->buffer_count; b++)
        c->buffers[b] = (buffer_state){.sources.from = LBI_NOWHERE, .feeder = LBI_NOWHERE};
    for (const lbi_inflow *flow = net->flows; flow < net->flows + net->flow_count; flow++) {
        const lb_source *source = flow->source;
        double count = (double)flow->count;
        envelope traffic = {count * (source->burst + source->peak), count * source->peak};
        input *in = &c->buffers[flow->buffer].sources;
        widen(&in->traffic, traffic);
        widen(&in->line, (envelope){flow->most_cells, flow->most_cells});
        in->mean += count * source->mean;
        widen(&c->legs[flow->leg].traffic, traffic);
        c->legs[flow->leg].mean += count * source->mean;
    }
}

lb_status lbi_network_bound(const lbi_job *job, lbi_network *net) {
    calculus c = {.net = net};
    LBI_ALLOC(job->arena, c.legs, net->leg_count);
    LBI_ALLOC(job->arena, c.buffers, net->buffer_count);
    LBI_ALLOC(job->arena, c.inputs, net->station_count + LB_MAX_CLASSES);
    LBI_ALLOC(job->arena, c.input_of, net->station_count);
    add_sources(&c);
    for (size_t s = 0; s < net->station_count; s++) {
        bound_station(&c, &net->stations[s]);
        LBI_TRY(lbi_job_poll(job));
    }
    return LB_OK;
}
