/* Packet sources with a trace's own sizes, fitted to the moments of its bytes. */
#include "core/logmath.h"
#include "trace/fit.h"
#include "trace/histogram.h"
#include "trace/modulation.h"

#include <stdlib.h>
#include <string.h>

static int ascending(const void *a, const void *b) {
    int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* The time after packet `first` in which so many bytes come, or to the end. */
static int64_t time_for(const lb_trace *trace, size_t first, double bytes) {
    enum { MOST_PACKETS = 10000 };
    size_t last = first;
    while (bytes > 0 && last + 1 < trace->length && last - first < MOST_PACKETS)
        bytes -= trace->sizes[++last];
    return trace->values[last] - trace->values[first];
}

/* The time of a few packets where they come fast: the lower decile, which lies within bursts even
 * if those are short. The packets are as large as a typical byte's, E S^2 / E S, or their edges
 * would add to the variance. It is no finer than the capture's clock, nor than can be walked
 * quickly. */
int64_t lbi_packet_slot_ns(const lb_trace *trace) {
    enum { RUN = 4, SAMPLES = 1000, MOST_SLOTS = 1 << 24 };
    int64_t spans[SAMPLES], tick = INT64_MAX;
    double squares = 0;
    if (!trace->bytes || !lb_trace_duration_ns(trace))
        return 0;
    for (size_t i = 0; i < trace->length; i++) {
        int64_t gap = i ? lbi_trace_gap(trace, i) : 0;
        tick = gap && gap < tick ? gap : tick;
        squares += (double)trace->sizes[i] * trace->sizes[i];
    }
    for (size_t i = 0; i < SAMPLES; i++)
        spans[i] = time_for(trace, (size_t)((uint64_t)i * trace->length / SAMPLES),
                            RUN * squares / (double)trace->bytes);
    qsort(spans, SAMPLES, sizeof *spans, ascending);
    int64_t slot = spans[SAMPLES / 10] > tick ? spans[SAMPLES / 10] : tick;
    int64_t least = lb_trace_duration_ns(trace) / MOST_SLOTS + 1;
    return slot > least ? slot : least;
}

typedef struct {
    lb_size_law *law;
    double moments[3];
    double slots_per_second;
    double to_bit_rate; /* From bytes a slot, adding the overhead. */
} packets;

static lb_status fit_mmpp(lb_fit *fit, const packets *p, size_t phases, lbi_watch *watch) {
    lbi_arrival_noise poisson = {p->moments[1] / p->moments[0], p->moments[2] / p->moments[0],
                                 true};
    lbi_modulation m;
    double rates[LB_FIT_MAX_PHASES] = {0}, generator[LB_FIT_MAX_PHASES * LB_FIT_MAX_PHASES] = {0};
    LBI_TRY(lbi_modulation_fit(&m, &fit->trace, poisson, phases, watch));
    memcpy(fit->variance, m.variances, sizeof fit->variance);
    fit->copies = 1;
    lbi_modulation_chain(&m, rates, generator);
    phases = (size_t)1 << m.streams;
    for (size_t i = 0; i < phases; i++)
        rates[i] *= p->to_bit_rate;
    for (size_t i = 0; i < phases * phases; i++)
        generator[i] *= p->slots_per_second;
    return lb_source_new_packet_mmpp(&fit->source, p->law, rates, generator, phases);
}

/* The mean and the variance of the rate of all senders, its memory, and the length of the trace. */
typedef struct {
    double mean, variance, memory, slots;
} fluid;

/* With n senders, each on for the share p, mean = n p peak and variance = mean peak (1 - p). */
static double peak_of(fluid f, int64_t senders) {
    return f.mean / (double)senders + f.variance / f.mean;
}

/* How often in the trace's time a burst would start while `others` or more are on, and all of them
 * then last for half a memory. */
static double expected_pileups(fluid f, int64_t senders, int64_t others) {
    double share = f.mean / (double)senders / peak_of(f, senders), sum = 0;
    double log_binomial = (double)(senders - 1) * lbi_log(1 - share);
    for (int64_t on = 0; on < senders; on++) {
        sum += on >= others ? lbi_exp(log_binomial - (double)(on + 1) * (1 - share) / 2) : 0;
        if (on + 1 < senders)
            log_binomial +=
                lbi_log((double)(senders - 1 - on) / (double)(on + 1) * share / (1 - share));
    }
    return sum * (double)senders * share * (1 - share) * f.slots / f.memory;
}

/* The moments hardly tell how many senders there are, but the highest rate over half a memory does.
 * This is the largest number that would not be expected to pass it; more than 64 differ little. */
static int64_t count_senders(fluid f, double highest_rate) {
    enum { MOST_SENDERS = 64 };
    int64_t senders = 1;
    for (; senders < MOST_SENDERS; senders++) {
        double seen = lbi_max(1, round(highest_rate / peak_of(f, senders + 1)));
        if (seen <= (double)senders && expected_pileups(f, senders + 1, (int64_t)seen) > 1)
            break;
    }
    return senders;
}

/* In bytes a slot, less the largest packet, which may have come before the window began. */
static lb_status find_highest_rate(const lb_trace *trace, int64_t slot_ns, double slots,
                                   double *out) {
    int64_t window_ns = (int64_t)ceil(slots * (double)slot_ns);
    uint32_t largest = 0;
    for (size_t i = 0; i < trace->length; i++)
        largest = trace->sizes[i] > largest ? trace->sizes[i] : largest;
    LBI_TRY(lb_trace_peak_rate(trace, window_ns, out));
    *out = (*out / LBI_NS_PER_SECOND - largest / (double)window_ns) * (double)slot_ns;
    return LB_OK;
}

static lb_status fit_onoff(lb_fit *fit, const packets *p, const lb_trace *trace, lbi_watch *watch) {
    lbi_modulation m;
    LBI_TRY(lbi_modulation_fit(&m, &fit->trace, (lbi_arrival_noise){0, 0, true}, 2, watch));
    memcpy(fit->variance, m.variances, sizeof fit->variance);
    fluid all = {fit->trace.mean, lbi_exp(m.x[0]), lbi_exp(m.x[1]), fit->trace.at[0].windows};
    double highest_rate, size = p->moments[0];
    LBI_TRY(find_highest_rate(trace, fit->slot_ns, all.memory / 2, &highest_rate));
    fit->copies = count_senders(all, highest_rate);
    double mean = all.mean / (double)fit->copies, peak = peak_of(all, fit->copies);
    /* A geometric number of packets has E B^2 / E B = 2 E B - 2 E S + E S^2 / E S; a fluid's has 2
     * E B. */
    double burst = peak * all.memory / (1 - mean / peak) + size - p->moments[1] / size / 2;
    return lb_source_new_packet_onoff(&fit->source, p->law, peak * p->to_bit_rate,
                                      mean * p->to_bit_rate,
                                      lbi_max(burst, lb_size_law_mean(p->law)));
}

lb_status lbi_fit_packets(lb_fit *fit, lb_source_type type, const lb_fitter *fitter,
                          const lb_trace *trace, lbi_watch *watch) {
    packets p = {.slots_per_second = LBI_NS_PER_SECOND / (double)fit->slot_ns};
    LBI_TRY(lbi_trace_size_law(trace, &p.law, p.moments));
    p.to_bit_rate = 8 * p.slots_per_second * (1 + (double)fitter->overhead / p.moments[0]);
    lb_status status = type == LB_SOURCE_PACKET_MMPP ? fit_mmpp(fit, &p, fitter->phases, watch)
                                                     : fit_onoff(fit, &p, trace, watch);
    lb_size_law_free(p.law);
    if (status == LB_ERR_INVALID)
        return LBI_FAIL(
            LB_ERR_NO_ANSWER,
            "the fit is out of a packet source's range (%s); give a longer slot, or fit mmpp",
            lb_last_error());
    fit->model_rate = (double)fit->copies * lb_source_mean_rate(fit->source) / p.to_bit_rate;
    return status;
}
