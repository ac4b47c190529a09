/* Poisson packets, whose rate may be modulated by a Markov chain with generator Q.
 *
 * With M the mean weight of a packet, the growth is the Perron root of Q + diag(rates) (M - 1), and
 * h its right vector. The twisted law has the rates times M, and Q[i][j] h[j] / h[i]. */
#include "numeric/markov.h"
#include "source/matrix.h"
#include "source/packet/family.h"

#include <string.h>

#define MOST_SWITCHING 1e9 /* Changes of phase a second: each is drawn. */
#define MOST_GROWTH 1e40

/* The statistics: seconds in each phase; then, with more than one, the entries less the exits of
 * each, and all changes. */
#define SECONDS(phase) (LBI_COMMON_STATS + (phase))
#define ENTRIES(n, phase) (LBI_COMMON_STATS + (n) + (phase))
#define CHANGES(n) (LBI_COMMON_STATS + 2 * (n))

/* The parameters, per picosecond: packets in each phase, exits from each, and the matrix. */
#define EXITS(n, phase) ((n) + (phase))
#define MOVES(n, phase) ((2 + (phase)) * (n))

static double bit_rate_in(const lb_source *source, size_t phase) {
    bool is_modulated = source->params[LB_PARAM_RATES].length;
    return source->params[is_modulated ? LB_PARAM_RATES : LB_PARAM_MEAN].values[phase];
}

static double packets_in(const lb_source *source, size_t phase, int64_t overhead) {
    return bit_rate_in(source, phase) / (8 * lbi_wire_bytes(source, overhead));
}

static const double *generator_of(const lb_source *source) {
    return source->params[LB_PARAM_GENERATOR].values;
}

static double packet_rate(const lb_source *source, int64_t overhead) {
    double rate = 0;
    for (size_t i = 0; i < source->phases; i++)
        rate += source->stationary[i] * packets_in(source, i, overhead);
    return rate;
}

/* The sum of the chain's relaxation times (Kemeny's constant) is the sum over pairs of phases of
 * their stationary probabilities times the mean time from one to the other. */
static double time_to_reach(const lb_source *source, size_t target) {
    size_t n = source->phases;
    double matrix[LB_MAX_PACKET_PHASES * LB_MAX_PACKET_PHASES], law[LB_MAX_PACKET_PHASES];
    /* Restart from the stationary law after a unit of time at the target. */
    memcpy(matrix, generator_of(source), n * n * sizeof *matrix);
    memcpy(matrix + target * n, source->stationary, n * sizeof *matrix);
    lbi_stationary(matrix, n, law);
    double elsewhere = 0;
    for (size_t i = 0; i < n; i++)
        elsewhere += i == target ? 0 : law[i];
    return elsewhere / law[target];
}

static lb_status describe(lbi_flow *flow) {
    const lb_source *source = flow->source;
    size_t n = source->phases;
    flow->statistics = n == 1 ? SECONDS(1) : CHANGES(n) + 1;
    flow->persists = n > 1;
    for (size_t i = 0; n > 1 && i < n; i++) {
        double visits =
            -(double)flow->count * source->stationary[i] * generator_of(source)[i * n + i];
        flow->changes += visits;
        flow->rarest = lbi_max(flow->rarest, 1 / visits);
        flow->memory += source->stationary[i] * time_to_reach(source, i);
    }
    return LB_OK;
}

/* Sets the growth of one copy, and log h as the coefficients of the entries. */
static lb_status find_perron(const lbi_flow *flow, double gain, lbi_packet_law *law) {
    size_t n = flow->source->phases;
    double matrix[LB_MAX_PACKET_PHASES * LB_MAX_PACKET_PHASES], left[LB_MAX_PACKET_PHASES];
    double gains[LB_MAX_PACKET_PHASES], sums[LB_MAX_PACKET_PHASES], root;
    for (size_t i = 0; i < n; i++)
        gains[i] = sums[i] = gain * packets_in(flow->source, i, flow->framing.overhead);
    memcpy(matrix, generator_of(flow->source), n * n * sizeof *matrix);
    LBI_TRY(lbi_perron(matrix, sums, n, &root, law->coefficients + ENTRIES(n, 0), left));
    /* As a mean of terms that share their sign, the root keeps its digits near 0. */
    law->growth = lbi_weighted_mean(gains, left, n);
    return LB_OK;
}

/* Sets the law's changes of phase, and its stationary law as the rates of the seconds. */
static void twist_moves(const lb_source *source, double persistence, lbi_packet_law *law) {
    size_t n = source->phases;
    const double *log_h = law->coefficients + ENTRIES(n, 0);
    double matrix[LB_MAX_PACKET_PHASES * LB_MAX_PACKET_PHASES];
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double nominal = i == j ? 0 : generator_of(source)[i * n + j];
            double rate = nominal > 0 ? nominal * lbi_exp(log_h[j] - log_h[i] - persistence) : 0;
            matrix[i * n + j] = rate;
            law->parameters[MOVES(n, i) + j] = rate / LBI_PS_PER_SECOND;
            law->parameters[EXITS(n, i)] += rate / LBI_PS_PER_SECOND;
            law->coefficients[SECONDS(i)] -= rate - nominal;
        }
    law->coefficients[CHANGES(n)] = -persistence;
    lbi_stationary(matrix, n, law->rates + SECONDS(0));
}

static lb_status solve(const lbi_flow *flow, lbi_weighting *weighting, lbi_arena *arena,
                       lbi_packet_law *law) {
    const lb_source *source = flow->source;
    size_t n = source->phases;
    double log_mean = weighting->per_packet +
                      lbi_sizes_log_mgf(lbi_sizes_of(source), &flow->framing, weighting->sizes);
    double gain = lbi_expm1(log_mean), factor = lbi_exp(log_mean);
    law->growth =
        gain < MOST_GROWTH ? gain * packet_rate(source, flow->framing.overhead) : INFINITY;
    if (law->growth == INFINITY)
        return LB_OK;
    LBI_ALLOC(arena, law->parameters, MOVES(n, n));
    law->rates[SECONDS(0)] = 1;
    if (n > 1 && gain != 0)
        LBI_TRY(find_perron(flow, gain, law));
    if (n > 1)
        twist_moves(source, weighting->persistence, law);
    law->growth *= (double)flow->count;
    law->coefficients[LBI_STAT_PACKETS] = log_mean;
    for (size_t i = 0; i < n; i++) {
        double packets = packets_in(source, i, flow->framing.overhead);
        double copies = law->rates[SECONDS(i)] *= (double)flow->count;
        law->parameters[i] = packets * factor / LBI_PS_PER_SECOND;
        law->coefficients[SECONDS(i)] -= packets * gain;
        law->rates[LBI_STAT_PACKETS] += copies * packets * factor;
        if (n > 1)
            law->rates[CHANGES(n)] += copies * law->parameters[EXITS(n, i)] * LBI_PS_PER_SECOND;
    }
    return LB_OK;
}

static lb_status twin(const lbi_flow *flow, const lbi_packet_law *law, lb_source **out) {
    size_t n = flow->source->phases;
    double rates[LB_MAX_PACKET_PHASES] = {0}, matrix[LB_MAX_PACKET_PHASES * LB_MAX_PACKET_PHASES];
    for (size_t i = 0; i < n; i++) {
        rates[i] = law->parameters[i] * LBI_PS_PER_SECOND * 8 *
                   (law->sizes.law.mean + (double)flow->framing.overhead);
        for (size_t j = 0; j < n; j++)
            matrix[i * n + j] = LBI_PS_PER_SECOND * (i == j ? -law->parameters[EXITS(n, i)]
                                                            : law->parameters[MOVES(n, i) + j]);
    }
    return generator_of(flow->source)
               ? lb_source_new_packet_mmpp(out, &law->sizes.law, rates, matrix, n)
               : lb_source_new_packet_poisson(out, &law->sizes.law, rates[0]);
}

static lb_status start(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    const double *law = flow->source->stationary;
    size_t n = flow->source->phases;
    int64_t left = flow->count;
    for (size_t i = 0; i + 1 < n; i++) {
        double rest = 0;
        for (size_t j = i; j < n; j++)
            rest += law[j];
        state->in_phase[i] = lbi_rng_binomial(&stretch->rng, left, law[i] / rest);
        left -= state->in_phase[i];
    }
    state->in_phase[n - 1] = left;
    return LB_OK;
}

static lb_status emit_poisson(lbi_stretch *stretch, double rate, double at, double end) {
    while (lbi_next_event(&stretch->rng, rate, end, &at))
        LBI_TRY(lbi_emit(stretch, lbi_time_at(stretch, at), lbi_next_size(stretch)));
    return LB_OK;
}

/* An index in proportion to its weight times its count, or to its weight if `counts` is NULL. */
static size_t choose(const double *weights, const int64_t *counts, size_t n, double total,
                     lbi_rng *rng) {
    double left = lbi_rng_uniform(rng) * total;
    size_t chosen = 0;
    for (size_t i = 0; i < n && left >= 0; i++) {
        double weight = weights[i] * (counts ? (double)counts[i] : 1);
        chosen = weight > 0 ? i : chosen;
        left -= weight;
    }
    return chosen;
}

static void change_phase(size_t n, double exits, lbi_flow_state *state, lbi_stretch *stretch) {
    const double *p = stretch->law->parameters;
    size_t from = choose(p + EXITS(n, 0), state->in_phase, n, exits, &stretch->rng);
    size_t to = choose(p + MOVES(n, from), NULL, n, p[EXITS(n, from)], &stretch->rng);
    state->in_phase[from]--;
    state->in_phase[to]++;
    stretch->statistics[ENTRIES(n, from)]--;
    stretch->statistics[ENTRIES(n, to)]++;
    stretch->statistics[CHANGES(n)]++;
}

static lb_status draw(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    size_t n = flow->source->phases;
    const double *p = stretch->law->parameters;
    double at = 0;
    for (size_t changes = 0; changes < LBI_MOST_DRAWN; changes++) {
        double packets = 0, exits = 0, began = at;
        for (size_t i = 0; i < n; i++) {
            packets += (double)state->in_phase[i] * p[i];
            exits += (double)state->in_phase[i] * p[EXITS(n, i)];
        }
        bool is_change = lbi_next_event(&stretch->rng, exits, stretch->span, &at);
        for (size_t i = 0; i < n; i++)
            stretch->statistics[SECONDS(i)] +=
                (double)state->in_phase[i] * (at - began) * (1 / LBI_PS_PER_SECOND);
        LBI_TRY(emit_poisson(stretch, packets, began, at));
        if (!is_change)
            return LB_OK;
        change_phase(n, exits, state, stretch);
    }
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "a source changes phase more than %zu times in one step; slow its generator, "
                    "or use packet-poisson, which it approaches",
                    LBI_MOST_DRAWN);
}

lb_status lb_source_new_packet_poisson(lb_source **out, const lb_size_law *sizes, double mean) {
    static const lbi_packet_family family = {LBI_PACKET_SOURCE_OPS(LB_SOURCE_PACKET_POISSON),
                                             packet_rate,
                                             describe,
                                             solve,
                                             twin,
                                             start,
                                             draw};
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_TRY(lbi_check_bit_rate("mean", mean, LBI_LEAST_MEAN_RATE));
    return lbi_packet_source_new(out, &family, sizes, &(lbi_scalar){LB_PARAM_MEAN, mean}, 1,
                                 INFINITY);
}

typedef struct {
    const lb_size_law *sizes;
    const double *rates, *generator;
} modulated;

static lb_status fill(lb_source *source, const void *arguments) {
    const modulated *given = arguments;
    size_t n = source->phases;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_RATES, given->rates, n));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_GENERATOR, given->generator, n * n));
    double *matrix = source->params[LB_PARAM_GENERATOR].values;
    for (size_t i = 0; i < n; i++) {
        char name[40];
        snprintf(name, sizeof name, "rates[%zu]", i);
        LBI_TRY(lbi_check_bit_rate(name, given->rates[i], 0));
        LBI_TRY(lbi_check_generator_row(matrix + i * n, i, n, MOST_SWITCHING));
    }
    LBI_TRY(lbi_set_stationary(source, "generator", matrix));
    source->peak = INFINITY;
    LBI_TRY(lbi_packet_source_fill(source, given->sizes, NULL, 0));
    return lbi_check_bit_rate("the mean of rates", source->mean, LBI_LEAST_MEAN_RATE);
}

lb_status lb_source_new_packet_mmpp(lb_source **out, const lb_size_law *sizes, const double *rates,
                                    const double *generator, size_t phases) {
    static const lbi_packet_family family = {LBI_PACKET_SOURCE_OPS(LB_SOURCE_PACKET_MMPP),
                                             packet_rate,
                                             describe,
                                             solve,
                                             twin,
                                             start,
                                             draw};
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sizes);
    LBI_REQUIRE(rates);
    LBI_REQUIRE(generator);
    LBI_TRY(lbi_check_size("the number of rates", phases, 1, LB_MAX_PACKET_PHASES));
    return lbi_source_new(out, &family.source, phases, fill, &(modulated){sizes, rates, generator});
}
