/* At Poisson times, many senders each send a train. With M the mean weight of a packet and n the
 * packets of an event, the twisted law has M^n times as many events. */
#include "source/packet/train.h"

#define MOST_GROWTH 1e40

/* WAITS is the sum of the senders' waits, each over the jitter. */
enum { SECONDS = LBI_COMMON_STATS, EVENTS, WAITS, STATISTICS };
enum { EVENT_RATE /* Of all copies, a picosecond. */, BUNCHING, PARAMETERS };

static double senders_of(const lb_source *source) {
    return lbi_source_scalar(source, LB_PARAM_SENDERS);
}

static double jitter_of(const lb_source *source) {
    return lbi_source_scalar(source, LB_PARAM_JITTER);
}

static double packets_per_event(const lb_source *source) {
    return senders_of(source) * lbi_source_scalar(source, LB_PARAM_PACKETS);
}

static double event_rate(const lbi_flow *flow) {
    return (double)flow->count / lbi_source_scalar(flow->source, LB_PARAM_EVERY);
}

static double packet_rate(const lb_source *source, int64_t overhead) {
    (void)overhead;
    return packets_per_event(source) / lbi_source_scalar(source, LB_PARAM_EVERY);
}

static lb_status describe(lbi_flow *flow) {
    flow->statistics = STATISTICS;
    flow->memory = jitter_of(flow->source) + lbi_train_seconds(flow);
    flow->rarest = 1 / event_rate(flow);
    flow->persists = jitter_of(flow->source) > 0 && senders_of(flow->source) > 1;
    return lbi_check_active(event_rate(flow) * senders_of(flow->source) * flow->memory);
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    const lb_source *source = flow->source;
    double log_mean = packets_per_event(source) *
                      (weighting->per_packet +
                       lbi_sizes_log_mgf(lbi_sizes_of(source), &flow->framing, weighting->sizes));
    double gain = lbi_expm1(log_mean), events = event_rate(flow) * lbi_exp(log_mean);
    law->growth = gain < MOST_GROWTH ? gain * event_rate(flow) : INFINITY;
    /* A wait u has the density e^(-k u) / mass. Below 1e-6, k would only lose digits. */
    double k = flow->persists && fabs(weighting->persistence) > 1e-6 ? weighting->persistence : 0;
    double mass = k != 0 ? -lbi_expm1(-k) / k : 1;
    double mean_wait = k != 0 ? 1 / k - 1 / lbi_expm1(k) : 0.5;
    LBI_ALLOC(arena, law->parameters, PARAMETERS);
    law->parameters[EVENT_RATE] = events / LBI_PS_PER_SECOND;
    law->parameters[BUNCHING] = k;
    law->coefficients[SECONDS] = -law->growth;
    law->coefficients[EVENTS] = log_mean - senders_of(source) * lbi_log(mass);
    law->coefficients[WAITS] = -k;
    law->rates[LBI_STAT_PACKETS] = events * packets_per_event(source);
    law->rates[SECONDS] = 1;
    law->rates[EVENTS] = events;
    law->rates[WAITS] = jitter_of(source) > 0 ? events * senders_of(source) * mean_wait : 0;
    return LB_OK;
}

static lb_status twin(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out) {
    const lb_source *source = flow->source;
    return lb_source_new_incast(out, &law->sizes.law, 1 / law->rates[EVENTS],
                                (int64_t)senders_of(source), lbi_train_of(source).packets,
                                lbi_source_scalar(source, LB_PARAM_PEAK), jitter_of(source));
}

static int64_t draw_wait(double jitter, lbi_stretch *stretch) {
    if (jitter == 0)
        return 0;
    double k = stretch->law->parameters[BUNCHING], u = lbi_rng_uniform(&stretch->rng);
    if (k != 0)
        u = -lbi_log1p(u * lbi_expm1(-k)) / k;
    stretch->statistics[WAITS] += u;
    return (int64_t)(u * jitter * LBI_PS_PER_SECOND);
}

static lb_status draw(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    const lb_source *source = flow->source;
    if (state->count)
        LBI_TRY(lbi_trains_continue(lbi_train_of(source), 0, state, stretch));
    stretch->statistics[SECONDS] += stretch->span * (1 / LBI_PS_PER_SECOND);
    double at = 0;
    while (
        lbi_next_event(&stretch->rng, stretch->law->parameters[EVENT_RATE], stretch->span, &at)) {
        lbi_train train = lbi_train_of(source);
        stretch->statistics[EVENTS]++;
        for (int64_t left = (int64_t)senders_of(source); left--;)
            LBI_TRY(lbi_train_start(
                train, lbi_time_at(stretch, at) + draw_wait(jitter_of(source), stretch), state,
                stretch));
    }
    return LB_OK;
}

static lb_status start(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    LBI_TRY(lbi_trains_look_back(flow, jitter_of(flow->source), stretch));
    return draw(flow, state, stretch);
}

lb_status lb_source_new_incast(lb_source **out, const lb_size_law *sizes, double every,
                               int64_t senders, int64_t packets, double peak, double jitter) {
    static const lbi_packet_family family = {
        LBI_PACKET_SOURCE_OPS(LB_SOURCE_INCAST), packet_rate, describe, solve, twin, start, draw};
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_TRY(lbi_check_real("every", every, 1 / LBI_PS_PER_SECOND, LB_MAX_SECONDS));
    LBI_TRY(lbi_check_integer("senders", senders, 1, LB_MAX_TRAIN));
    LBI_TRY(lbi_check_integer("packets", packets, 1, LB_MAX_TRAIN));
    if (senders * packets > LB_MAX_TRAIN)
        return LBI_FAIL(LB_ERR_INVALID,
                        "packets times senders is %" PRId64 ", and an event holds at most %d; "
                        "lower either, or use larger packets",
                        senders * packets, LB_MAX_TRAIN);
    LBI_TRY(lbi_check_bit_rate("peak", peak, LB_MIN_LINE_RATE));
    LBI_TRY(lbi_check_real("jitter", jitter, 0, LB_MAX_SECONDS));
    const lbi_scalar scalars[] = {{LB_PARAM_EVERY, every},
                                  {LB_PARAM_SENDERS, (double)senders},
                                  {LB_PARAM_PACKETS, (double)packets},
                                  {LB_PARAM_PEAK, peak},
                                  {LB_PARAM_JITTER, jitter}};
    return lbi_packet_source_new(out, &family, sizes, scalars, 5, INFINITY);
}
