#include "trace/modulation.h"

#include "core/logmath.h"
#include "trace/chain.h"

#include <leakybucket/fit.h>

enum { MOST_STREAMS = LBI_MAX_UNKNOWNS / 2 };
_Static_assert(1 << MOST_STREAMS == LB_FIT_MAX_PHASES, "each stream doubles the phases");

/* In the weighted sum of squares: more than noise gives two unknowns. */
#define WORTHWHILE_GAIN 8
#define RAREST_ON 1e-3
#define STRENGTH_RANGE 25 /* Of its log, below the trace's variance in one slot. */

/* The log of the shortest memory in continuous time. A slot averages such a stream down by about as
 * much, so its variance may be that much larger. */
#define LOG_SHORTEST_MEMORY (-2)

static void find_variances(const lbi_modulation *m, const double *x, double *variances) {
    for (size_t j = 0; j < m->trace->count; j++)
        variances[j] = ldexp(m->noise.variance * m->trace->mean, (int)j);
    for (size_t i = 0; i < m->streams; i++)
        (m->noise.continuous ? lbi_add_continuous_variance : lbi_add_chain_variance)(
            variances, m->trace->count, lbi_exp(x[2 * i + 1]), lbi_exp(x[2 * i]));
}

static void find_residuals(const void *context, const double *x, double *out) {
    const lbi_modulation *m = context;
    find_variances(m, x, out);
    lbi_weigh_misfits(m->trace, m->model_error, out);
}

static void refine(lbi_modulation *m) {
    lbi_squares squares = {.unknowns = 2 * m->streams,
                           .residual_count = m->trace->count,
                           .residuals = find_residuals,
                           .context = m};
    double log_variance = lbi_log(m->trace->at[0].variance);
    for (size_t i = 0; i < m->streams; i++) {
        squares.low[2 * i] = log_variance - STRENGTH_RANGE;
        squares.low[2 * i + 1] = m->noise.continuous ? LOG_SHORTEST_MEMORY : 0;
        squares.high[2 * i] = log_variance + 2 - squares.low[2 * i + 1];
        squares.high[2 * i + 1] = lbi_log_longest_memory(m->trace);
    }
    m->cost = lbi_squares_minimise(&squares, m->x);
}

/* Tries a further stream at every other time scale, with a part of the variance there. */
static lb_status add_stream(const lbi_modulation *base, lbi_watch *watch, lbi_modulation *best) {
    *best = *base;
    for (size_t j = 0; j < base->trace->count; j += 2) {
        LBI_TRY(lbi_watch_poll(watch, 1, NULL));
        lbi_modulation trial = *base;
        double variance = lbi_max(base->trace->at[j].variance, base->trace->at[0].variance);
        trial.x[2 * trial.streams] = lbi_log(ldexp(variance / 4, -2 * (int)j));
        trial.x[2 * trial.streams + 1] = (double)j * LBI_LN2;
        trial.streams++;
        refine(&trial);
        if (j == 0 || trial.cost < best->cost)
            *best = trial;
    }
    return LB_OK;
}

static lb_status grow(lbi_modulation *m, size_t phases, lbi_watch *watch) {
    while ((size_t)1 << m->streams < (phases ? phases : LB_FIT_MAX_PHASES)) {
        lbi_modulation larger;
        LBI_TRY(add_stream(m, watch, &larger));
        if (!phases && m->streams && larger.cost > m->cost - WORTHWHILE_GAIN)
            break;
        *m = larger;
    }
    return LB_OK;
}

/* The skewness that, given to every stream, best matches the trace's third cumulants. */
static double fit_skewness(const lbi_modulation *m, const double *variances) {
    const lbi_scales *trace = m->trace;
    double per_skewness[LBI_MAX_SCALES] = {0};
    for (size_t i = 0; i < m->streams; i++)
        (m->noise.continuous ? lbi_add_continuous_skew : lbi_add_chain_skew)(
            per_skewness, trace->count, lbi_exp(m->x[2 * i + 1]), lbi_exp(1.5 * m->x[2 * i]));
    double along = 0, norm = 0;
    for (size_t j = 0; j < trace->count; j++) {
        double variance = variances[j];
        double mean = ldexp(trace->mean, (int)j);
        double from_counting = m->noise.third_cumulant * mean +
                               3 * m->noise.variance * (variance - m->noise.variance * mean);
        /* A skewness is about ten times as noisy as the log of a variance. */
        double weight = lbi_scale_weight(trace->at[j].windows / 10, m->model_error) / variance /
                        variance / variance;
        along += weight * per_skewness[j] * (trace->at[j].third_cumulant - from_counting);
        norm += weight * per_skewness[j] * per_skewness[j];
    }
    return norm > 0 ? along / norm : 0;
}

/* The streams' means must also fit within the trace's, which bounds the share from above. */
static double share_on(const lbi_modulation *m) {
    double skewness = m->skewness;
    double share = (1 - skewness / sqrt(4 + skewness * skewness)) / 2;
    double deviations = 0;
    for (size_t i = 0; i < m->streams; i++)
        deviations += lbi_exp(m->x[2 * i] / 2);
    double spread = deviations / m->trace->mean;
    return lbi_min(lbi_min(lbi_max(share, RAREST_ON), 1 - RAREST_ON), 1 / (1 + spread * spread));
}

/* Combines the streams: a Kronecker product of transitions, or a Kronecker sum of generators. */
static void add_transitions(const lbi_modulation *m, size_t stream, size_t from, double flip,
                            double *row) {
    size_t phases = (size_t)1 << m->streams, bit = (size_t)1 << stream;
    if (m->noise.continuous) {
        row[from ^ bit] = flip;
        row[from] -= flip;
        return;
    }
    for (size_t to = 0; to < phases; to++)
        row[to] = (stream ? row[to] : 1) * ((from ^ to) & bit ? flip : 1 - flip);
}

/* Bit i of a phase says whether stream i is on. */
void lbi_modulation_chain(const lbi_modulation *m, double *rates, double *matrix) {
    size_t phases = (size_t)1 << m->streams;
    double steady = m->trace->mean, share = share_on(m);
    for (size_t i = 0; i < m->streams; i++) {
        double rate = sqrt(lbi_exp(m->x[2 * i]) / (share * (1 - share)));
        double forgetting = lbi_min(lbi_exp(-m->x[2 * i + 1]), m->noise.continuous ? INFINITY : 1);
        steady -= share * rate;
        for (size_t from = 0; from < phases; from++) {
            bool on = from >> i & 1;
            rates[from] += on ? rate : 0;
            add_transitions(m, i, from, forgetting * (on ? 1 - share : share),
                            matrix + from * phases);
        }
    }
    for (size_t phase = 0; phase < phases; phase++)
        rates[phase] += steady > 1e-12 * m->trace->mean ? steady : 0;
}

lb_status lbi_modulation_fit(lbi_modulation *m, const lbi_scales *trace, lbi_arrival_noise noise,
                             size_t phases, lbi_watch *watch) {
    *m = (lbi_modulation){trace, noise, .model_error = LBI_MODEL_ERROR};
    LBI_TRY(grow(m, phases, watch));
    lbi_modulation close = *m;
    close.model_error = LBI_CLOSE_MODEL_ERROR;
    refine(&close);
    if (close.cost < LBI_NOISE_COST_PER_SCALE * (double)trace->count)
        *m = close;
    find_variances(m, m->x, m->variances);
    m->skewness = fit_skewness(m, m->variances);
    return LB_OK;
}
