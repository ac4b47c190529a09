/* A train of packets in each period. Only the sizes can be twisted. The first senders of the state
 * are the copies, and the rest their trains. */
#include "source/packet/train.h"

static double period_seconds(const lb_source *source, int64_t overhead) {
    if (source->params[LB_PARAM_PERIOD].length)
        return lbi_source_scalar(source, LB_PARAM_PERIOD);
    return 8 * lbi_wire_bytes(source, overhead) / lbi_source_scalar(source, LB_PARAM_MEAN);
}

static double packet_rate(const lb_source *source, int64_t overhead) {
    return lbi_source_scalar(source, LB_PARAM_PACKETS) / period_seconds(source, overhead);
}

static lb_status describe(lbi_flow *flow) {
    const lb_source *source = flow->source;
    const lb_size_law *sizes = lbi_sizes_of(source);
    int64_t overhead = flow->framing.overhead;
    flow->statistics = LBI_COMMON_STATS;
    flow->rarest = period_seconds(source, overhead);
    flow->period =
        source->params[LB_PARAM_MEAN].length
            ? lbi_wire_time(lbi_wire_bytes(source, overhead), lbi_ps_per_byte(source->mean))
            : (int64_t)(flow->rarest * LBI_PS_PER_SECOND + 0.5);
    flow->memory = lbi_train_seconds(flow);
    flow->frozen = true;
    flow->fixed = sizes->smallest == sizes->largest;
    if (sizes->count)
        flow->peak = (double)flow->count * packet_rate(source, overhead) *
                     (double)(sizes->largest + overhead);
    return lbi_check_active((double)flow->count);
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    (void)arena;
    double packets = (double)flow->count * packet_rate(flow->source, flow->framing.overhead);
    law->rates[LBI_STAT_PACKETS] = packets;
    law->growth =
        packets * (weighting->per_packet +
                   lbi_sizes_log_mgf(lbi_sizes_of(flow->source), &flow->framing, weighting->sizes));
    return LB_OK;
}

static lb_status twin(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out) {
    const lb_source *source = flow->source;
    if (flow->fixed)
        return lb_source_new_copy(out, source);
    double peak =
        source->params[LB_PARAM_PEAK].length ? lbi_source_scalar(source, LB_PARAM_PEAK) : 0;
    return lb_source_new_packet_periodic(out, &law->sizes.law,
                                         period_seconds(source, flow->framing.overhead),
                                         lbi_train_of(source).packets, peak);
}

static lb_status draw(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    lbi_train train = lbi_train_of(flow->source);
    size_t copies = (size_t)flow->count;
    LBI_TRY(lbi_trains_continue(train, copies, state, stretch));
    for (size_t i = 0; i < copies; i++)
        for (; state->senders[i].time <= stretch->until; state->senders[i].time += flow->period)
            LBI_TRY(lbi_train_start(train, state->senders[i].time, state, stretch));
    return LB_OK;
}

static lb_status start(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    LBI_TRY(lbi_trains_look_back(flow, 0, stretch));
    for (int64_t i = 0; i < flow->count; i++) {
        int64_t offset = 1 + (int64_t)lbi_rng_below(&stretch->rng, (uint64_t)flow->period);
        LBI_TRY(lbi_add_sender(state, (lbi_sender){.time = stretch->from + offset}));
    }
    return draw(flow, state, stretch);
}

static const lbi_packet_family family = {LBI_PACKET_SOURCE_OPS(LB_SOURCE_PACKET_PERIODIC),
                                         packet_rate,
                                         describe,
                                         solve,
                                         twin,
                                         start,
                                         draw};

/* The rate with every packet at its largest. */
static double peak_of(const lb_size_law *sizes, double mean) {
    return sizes->count ? mean * (sizes->largest / sizes->mean) : INFINITY;
}

lb_status lb_source_new_packet_periodic(lb_source **out, const lb_size_law *sizes, double period,
                                        int64_t packets, double peak) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_TRY(lbi_check_real("period", period, 1 / LBI_PS_PER_SECOND, LB_MAX_SECONDS));
    LBI_TRY(lbi_check_integer("packets", packets, 1, LB_MAX_TRAIN));
    if (packets > 1 && peak == 0)
        return LBI_FAIL(LB_ERR_INVALID,
                        "packets is %" PRId64 ", but there is no peak; give the sender's line rate",
                        packets);
    if (peak != 0)
        LBI_TRY(lbi_check_bit_rate("peak", peak, LB_MIN_LINE_RATE));
    const lbi_scalar scalars[] = {
        {LB_PARAM_PERIOD, period}, {LB_PARAM_PACKETS, (double)packets}, {LB_PARAM_PEAK, peak}};
    LBI_TRY(lbi_packet_source_new(out, &family, sizes, scalars, peak != 0 ? 3 : 2,
                                  peak_of(sizes, 8 * sizes->mean * (double)packets / period)));
    lb_status status = lbi_packet_source_check(*out, 0);
    if (status != LB_OK) {
        lb_source_free(*out);
        *out = NULL;
    }
    return status;
}

lb_status lb_source_new_packet_constant(lb_source **out, const lb_size_law *sizes, double mean) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    /* So that the period stays within its limit, whatever the overhead. */
    LBI_TRY(lbi_check_bit_rate("mean", mean, ceil(8 * (sizes->mean + 65536) / LB_MAX_SECONDS)));
    const lbi_scalar scalars[] = {{LB_PARAM_MEAN, mean}, {LB_PARAM_PACKETS, 1}};
    return lbi_packet_source_new(out, &family, sizes, scalars, 2, peak_of(sizes, mean));
}
