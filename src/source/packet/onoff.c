/* Bursts of back-to-back packets. After each packet a burst ends with probability q, and a silence
 * ends at the rate m.
 *
 * Let M(G) be the mean of a packet's weight times e^(-G its time). The growth G makes the mean
 * weight of a burst and a silence 1, that is M(G) (1 - q + q m / (m + G)) = 1. Twisted, a burst
 * goes on with probability (1 - q) M(G), and a silence ends at the rate m + G. */
#include "numeric/solve.h"
#include "source/packet/family.h"

enum { SILENT_SECONDS = LBI_COMMON_STATS, STARTS, ENDS, STATISTICS };
enum { END_CHANCE, WAKE_RATE /* A picosecond. */, PS_PER_BYTE, PARAMETERS };

typedef struct {
    double end, go_on, wake; /* q, 1 - q and m. With the mean at the peak, q is 0. */
    double seconds_per_byte;
} bursts;

static bursts bursts_of(const lb_source *source, int64_t overhead) {
    double peak = lbi_source_scalar(source, LB_PARAM_PEAK);
    double mean = lbi_source_scalar(source, LB_PARAM_MEAN);
    double end = lbi_min(1, lbi_sizes_of(source)->mean / lbi_source_scalar(source, LB_PARAM_BURST));
    double on_seconds = 8 * lbi_wire_bytes(source, overhead) / peak / end;
    if (mean == peak)
        return (bursts){0, 1, INFINITY, 8 / peak};
    return (bursts){end, 1 - end, mean / (peak - mean) / on_seconds, 8 / peak};
}

static double packet_rate(const lb_source *source, int64_t overhead) {
    return lbi_source_scalar(source, LB_PARAM_MEAN) / (8 * lbi_wire_bytes(source, overhead));
}

static double share_on(const lb_source *source) {
    return source->mean / source->peak;
}

static lb_status describe(lbi_flow *flow) {
    bursts b = bursts_of(flow->source, flow->framing.overhead);
    double packets = packet_rate(flow->source, flow->framing.overhead);
    double on = share_on(flow->source), count = (double)flow->count;
    flow->statistics = STATISTICS;
    flow->peak = count / b.seconds_per_byte;
    flow->persists = b.end > 0;
    flow->memory = lbi_max(on / packets, on / b.wake);
    flow->changes = 2 * count * packets * b.end;
    flow->rarest = b.end > 0 ? 2 / flow->changes : 0;
    return lbi_check_active(count * on);
}

typedef struct {
    const lbi_flow *flow;
    const lbi_weighting *weighting;
    bursts nominal;
} cycle;

static lbi_size_tilt size_tilt_at(const cycle *c, double growth) {
    lbi_size_tilt tilt = c->weighting->sizes;
    tilt.per_byte -= growth * c->nominal.seconds_per_byte;
    return tilt;
}

/* The logarithm of the equation's left side, which falls as the growth rises. */
static lb_status log_cycle_weight(void *context, double growth, double *value) {
    const cycle *c = context;
    const bursts *b = &c->nominal;
    double lost = b->end * growth / (b->wake + growth);
    *value =
        c->weighting->per_packet +
        lbi_sizes_log_mgf(lbi_sizes_of(c->flow->source), &c->flow->framing,
                          size_tilt_at(c, growth)) +
        (lost < 0.5 ? lbi_log1p(-lost) : lbi_log(b->go_on + b->end * b->wake / (b->wake + growth)));
    return LB_OK;
}

static lb_status find_growth(cycle *c, double *growth) {
    double at_zero, value, near = 0, least = -c->nominal.wake * (1 - 1e-12);
    log_cycle_weight(c, 0, &at_zero);
    *growth = 0;
    if (at_zero == 0)
        return LB_OK;
    double step =
        lbi_min(fabs(at_zero), 1) * packet_rate(c->flow->source, c->flow->framing.overhead);
    *growth = at_zero > 0 ? step : lbi_max(-step, least);
    for (;;) {
        log_cycle_weight(c, *growth, &value);
        if ((value > 0) != (at_zero > 0))
            return lbi_root(log_cycle_weight, c, lbi_min(near, *growth), lbi_max(near, *growth),
                            growth);
        if (*growth == least || !isfinite(*growth))
            return LB_OK;
        near = *growth;
        *growth = lbi_max(4 * near, least);
    }
}

static bursts twist(const bursts *b, double growth, double persistence) {
    if (b->end == 0)
        return *b;
    double slowing = lbi_exp(-persistence), end = b->end * b->wake / (b->wake + growth) * slowing;
    return (bursts){end / (end + b->go_on), b->go_on / (end + b->go_on),
                    (b->wake + growth) * slowing, b->seconds_per_byte};
}

/* A size is drawn when a burst starts or goes on. */
static void set_coefficients(const bursts *nominal, const bursts *b, double *coefficients) {
    if (nominal->end == 0)
        return;
    double go_on = nominal->go_on > 0 ? lbi_log(b->go_on / nominal->go_on) : 0;
    coefficients[LBI_STAT_PACKETS] = go_on;
    coefficients[STARTS] = lbi_log(b->wake / nominal->wake) - go_on;
    coefficients[ENDS] = lbi_log(b->end / nominal->end);
    coefficients[SILENT_SECONDS] = nominal->wake - b->wake;
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    cycle c = {flow, weighting, bursts_of(flow->source, flow->framing.overhead)};
    double growth, count = (double)flow->count;
    LBI_TRY(find_growth(&c, &growth));
    law->growth = count * growth;
    if (!isfinite(growth))
        return LB_OK;
    weighting->sizes = size_tilt_at(&c, growth);
    bursts b = twist(&c.nominal, growth, weighting->persistence);
    set_coefficients(&c.nominal, &b, law->coefficients);
    LBI_ALLOC(arena, law->parameters, PARAMETERS);
    law->parameters[END_CHANCE] = b.end;
    law->parameters[WAKE_RATE] = b.end > 0 ? b.wake / LBI_PS_PER_SECOND : 0;
    law->parameters[PS_PER_BYTE] = lbi_ps_per_byte(flow->source->peak);
    double size =
        lbi_sizes_tilted_mean(lbi_sizes_of(flow->source), &flow->framing, weighting->sizes);
    double sending = (size + (double)flow->framing.overhead) * b.seconds_per_byte;
    double packets = count / (sending + b.end / b.wake);
    law->rates[LBI_STAT_PACKETS] = packets;
    law->rates[STARTS] = law->rates[ENDS] = packets * b.end;
    law->rates[SILENT_SECONDS] = packets * b.end / b.wake;
    return LB_OK;
}

static lb_status twin(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out) {
    double peak = flow->source->peak, end = law->parameters[END_CHANCE];
    double mean = end > 0 ? lbi_min(peak, 8 * law->rates[LBI_STAT_BYTES]) : peak;
    return lb_source_new_packet_onoff(out, &law->sizes.law, peak, mean,
                                      law->sizes.law.mean / (end > 0 ? end : 1));
}

static lb_status start(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    int64_t overhead = flow->framing.overhead;
    for (int64_t on = lbi_rng_binomial(&stretch->rng, flow->count, share_on(flow->source)); on--;) {
        uint32_t size = lbi_draw_size_by_length(&stretch->law->sizes, overhead, &stretch->rng);
        int64_t whole =
            lbi_wire_time((double)(size + overhead), stretch->law->parameters[PS_PER_BYTE]);
        int64_t rest = 1 + (int64_t)lbi_rng_below(&stretch->rng, (uint64_t)whole);
        LBI_TRY(lbi_add_sender(state, (lbi_sender){rest, size, 0}));
    }
    return LB_OK;
}

/* Waits for one of `silent` copies to start a burst. */
static bool wakes(lbi_stretch *stretch, int64_t silent, double *at, lbi_sender *sender) {
    const double *p = stretch->law->parameters;
    double began = *at;
    bool woke = lbi_next_event(&stretch->rng, (double)silent * p[WAKE_RATE], stretch->span, at);
    stretch->statistics[SILENT_SECONDS] += (double)silent * (*at - began) * (1 / LBI_PS_PER_SECOND);
    if (!woke)
        return false;
    stretch->statistics[STARTS]++;
    *sender = (lbi_sender){.time = lbi_time_at(stretch, *at)};
    lbi_send_next(stretch, sender, p[PS_PER_BYTE]);
    return true;
}

/* Goes on with a burst while there is time and room, and tells whether it ended. The copies let the
 * compiler keep everything in registers. */
static bool send(lbi_sender *sender, lbi_stretch *stretch) {
    lbi_stretch own = *stretch;
    lbi_sender s = *sender;
    const lbi_size_sampler sizes = own.law->sizes;
    const double end_chance = own.law->parameters[END_CHANCE];
    const double ps_per_byte = own.law->parameters[PS_PER_BYTE];
    bool has_ended = false;
    while (s.time <= own.until && own.count < own.room) {
        own.packets[own.count++] = (lbi_packet){s.time, own.flow, s.size};
        if ((has_ended = lbi_rng_uniform(&own.rng) < end_chance))
            break;
        s.size = lbi_count_size(&own, lbi_draw_size(&sizes, &own.rng));
        s.time += lbi_wire_time((double)(s.size + own.framing.overhead), ps_per_byte);
    }
    *sender = s;
    *stretch = own;
    return has_ended;
}

/* Runs one copy to the end of the stretch, and keeps it if it is then in a burst. */
static lb_status run(lbi_sender sender, lbi_flow_state *state, lbi_stretch *stretch) {
    while (sender.time <= stretch->until) {
        if (stretch->count == stretch->room)
            LBI_TRY(lbi_reserve_packets(stretch, stretch->count + 1));
        if (!send(&sender, stretch))
            continue;
        stretch->statistics[ENDS]++;
        double at = (double)(sender.time - stretch->from);
        lbi_sender woken;
        if (!wakes(stretch, 1, &at, &woken))
            return LB_OK;
        sender = woken;
    }
    return lbi_add_sender(state, sender);
}

/* The copies are independent, so each is run alone; those that are silent wake one by one. */
static lb_status draw(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    size_t active = state->count;
    state->count = 0;
    for (size_t i = 0; i < active; i++)
        LBI_TRY(run(state->senders[i], state, stretch));
    lbi_sender sender;
    double at = 0;
    for (int64_t silent = flow->count - (int64_t)active; wakes(stretch, silent, &at, &sender);
         silent--)
        LBI_TRY(run(sender, state, stretch));
    return LB_OK;
}

lb_status lb_source_new_packet_onoff(lb_source **out, const lb_size_law *sizes, double peak,
                                     double mean, double burst) {
    static const lbi_packet_family family = {LBI_PACKET_SOURCE_OPS(LB_SOURCE_PACKET_ONOFF),
                                             packet_rate,
                                             describe,
                                             solve,
                                             twin,
                                             start,
                                             draw};
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_TRY(lbi_check_bit_rate("peak", peak, LB_MIN_LINE_RATE));
    LBI_TRY(lbi_check_bit_rate("mean", mean, LBI_LEAST_MEAN_RATE));
    if (mean > peak)
        return LBI_FAIL(LB_ERR_INVALID,
                        "mean is %.6g bit/s, above the peak of %.6g bit/s; lower mean or raise "
                        "peak, and give many senders as a count",
                        mean, peak);
    if (!(burst >= sizes->mean * (1 - 1e-12) && burst <= sizes->mean * 1e12))
        return LBI_FAIL(LB_ERR_INVALID,
                        "burst is %.6g B; give from 1 to 1e12 times the mean size, which is %.6g B",
                        burst, sizes->mean);
    const lbi_scalar scalars[] = {
        {LB_PARAM_PEAK, peak}, {LB_PARAM_MEAN, mean}, {LB_PARAM_BURST, burst}};
    return lbi_packet_source_new(out, &family, sizes, scalars, 3, peak);
}
