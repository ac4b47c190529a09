/* Recorded packets, repeated. Each sender of the state is a copy: its present pass began at `time`,
 * and `left` is the index of its next packet. */
#include "source/packet/family.h"

#define PS_PER_NS 1000

static double packet_rate(const lb_source *source, int64_t overhead) {
    (void)overhead;
    return (double)source->packets->length * LBI_PS_PER_SECOND / (double)source->packets->period;
}

static lb_status describe(lbi_flow *flow) {
    flow->statistics = LBI_COMMON_STATS;
    flow->period = flow->source->packets->period;
    flow->rarest = (double)flow->period / LBI_PS_PER_SECOND;
    flow->peak =
        (double)flow->count * lbi_packet_bit_rate(flow->source, flow->framing.overhead) / 8;
    flow->frozen = flow->fixed = true;
    return lbi_check_active((double)flow->count);
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    (void)arena;
    double packets = (double)flow->count * packet_rate(flow->source, 0);
    law->rates[LBI_STAT_PACKETS] = packets;
    law->rates[LBI_STAT_BYTES] = flow->peak;
    law->rates[LBI_STAT_CELLS] = flow->nominal
                                     ? flow->nominal->rates[LBI_STAT_CELLS]
                                     : packets * lbi_mean_cells(flow->source, &flow->framing);
    law->growth = weighting->per_packet * packets + weighting->sizes.per_byte * flow->peak +
                  weighting->sizes.per_cell * law->rates[LBI_STAT_CELLS];
    return LB_OK;
}

static lb_status twin(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out) {
    (void)law;
    return lb_source_new_copy(out, flow->source);
}

/* How many packets come up to `time`. */
static size_t packets_by(const struct lbi_packet_source *trace, int64_t time) {
    size_t low = 0, high = trace->length;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (trace->times[middle] <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static lb_status start(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    const struct lbi_packet_source *trace = flow->source->packets;
    for (int64_t i = 0; i < flow->count; i++) {
        int64_t played = (int64_t)lbi_rng_below(&stretch->rng, (uint64_t)trace->period);
        size_t next = packets_by(trace, played);
        lbi_sender copy = {.time = -played, .left = (uint32_t)next};
        LBI_TRY(lbi_add_sender(
            state, next < trace->length ? copy : (lbi_sender){.time = trace->period - played}));
    }
    return LB_OK;
}

static lb_status draw(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    const struct lbi_packet_source *trace = flow->source->packets;
    for (lbi_sender *copy = state->senders; copy < state->senders + state->count; copy++)
        while (copy->time + trace->times[copy->left] <= stretch->until) {
            LBI_TRY(lbi_emit(stretch, copy->time + trace->times[copy->left],
                             lbi_count_size(stretch, trace->lengths[copy->left])));
            if (++copy->left == trace->length)
                *copy = (lbi_sender){.time = copy->time + trace->period};
        }
    return LB_OK;
}

typedef struct {
    const int64_t *times_ns;
    const uint32_t *sizes;
    size_t count;
} recording;

static lb_status check_packet(const recording *given, size_t i) {
    if (given->sizes[i] > LB_MAX_PACKET_SIZE)
        return LBI_FAIL(LB_ERR_INVALID,
                        "packet %zu has %" PRIu32 " B, and the limit is %d; split it, or check "
                        "which column holds the sizes",
                        i + 1, given->sizes[i], LB_MAX_PACKET_SIZE);
    if (i && given->times_ns[i] < given->times_ns[i - 1])
        return LBI_FAIL(LB_ERR_INVALID,
                        "packet %zu comes before packet %zu; sort them, as lb_trace_new() does",
                        i + 1, i);
    if ((uint64_t)given->times_ns[i] - (uint64_t)given->times_ns[0] >
        (uint64_t)(LB_MAX_SECONDS * 1e9))
        return LBI_FAIL(LB_ERR_INVALID,
                        "packet %zu comes more than %g s after the first; cut the trace, or check "
                        "its unit of time",
                        i + 1, LB_MAX_SECONDS);
    return LB_OK;
}

static lb_status fill(lb_source *source, const void *arguments) {
    const recording *given = arguments;
    LBI_ALLOC(&source->arena, source->packets, 1);
    struct lbi_packet_source *trace = source->packets;
    LBI_ALLOC(&source->arena, trace->times, given->count);
    LBI_ALLOC(&source->arena, trace->lengths, given->count);
    lb_size_law *sizes = &trace->sizes;
    sizes->smallest = UINT32_MAX;
    int64_t bytes = 0;
    for (size_t i = 0; i < given->count; i++) {
        LBI_TRY(check_packet(given, i));
        uint32_t size = trace->lengths[i] = given->sizes[i];
        trace->times[i] = (given->times_ns[i] - given->times_ns[0]) * PS_PER_NS;
        sizes->smallest = size < sizes->smallest ? size : sizes->smallest;
        sizes->largest = size > sizes->largest ? size : sizes->largest;
        bytes += size;
        source->digest = lbi_mix(lbi_mix(source->digest ^ (uint64_t)trace->times[i]) + size);
    }
    int64_t span = trace->times[given->count - 1];
    int64_t gap = span ? span / (int64_t)(given->count - 1) : PS_PER_NS;
    trace->period = span + (gap ? gap : 1);
    trace->length = given->count;
    sizes->mean = (double)bytes / (double)given->count;
    source->stationary[0] = 1;
    source->mean = source->peak = lbi_packet_bit_rate(source, 0);
    source->params[LB_PARAM_TIMES].length = source->params[LB_PARAM_SIZES].length = given->count;
    double period = (double)trace->period / LBI_PS_PER_SECOND;
    return lbi_source_set_param(source, LB_PARAM_PERIOD, &period, 1);
}

static void read_param(const lb_source *source, lb_param param, double *values) {
    const struct lbi_packet_source *trace = source->packets;
    for (size_t i = 0; i < trace->length; i++)
        values[i] = param == LB_PARAM_TIMES ? (double)trace->times[i] / LBI_PS_PER_SECOND
                                            : trace->lengths[i];
}

lb_status lb_source_new_packet_trace(lb_source **out, const int64_t *times_ns,
                                     const uint32_t *sizes, size_t count) {
    static const lbi_packet_family family = {LBI_PACKET_SOURCE_OPS(LB_SOURCE_PACKET_TRACE),
                                             packet_rate,
                                             describe,
                                             solve,
                                             twin,
                                             start,
                                             draw};
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(times_ns);
    LBI_REQUIRE(sizes);
    LBI_TRY(lbi_check_size("count", count, 1, LB_TRACE_MAX_LENGTH));
    LBI_TRY(lbi_source_new(out, &family.source, 1, fill, &(recording){times_ns, sizes, count}));
    (*out)->read_param = read_param;
    return LB_OK;
}
