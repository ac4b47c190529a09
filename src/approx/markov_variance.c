/* With P the transition matrix and g each phase's rate less the mean, the covariance at lag k is
 * w P^(k-1) g, where w[j] is the mean of a slot's cells on moves into phase j. So
 *     v(t) = t v(1) + 2 w (sum over k < t - 1 of (t - 1 - k) P^k g),
 * and that sum is put together from spans of 1, 2, 4, ... slots. */
#include "approx/markov_variance.h"

#include <string.h>

enum { LEVELS = 63 };

/* Over a span of n slots: the sums over k < n of P^k g and of (n - k) P^k g, and P^n g. */
enum { SUM, RAMP, LAST, VECTORS };

struct lbi_markov_variance {
    const lb_source *source;
    lbi_arena *arena;
    double one_slot;
    double *inflow; /* w less its stationary part, which would only gather rounding. */
    double *excess, *edge_p;
    double *span, *scratch;
    size_t levels;
    double *powers[LEVELS], *spans[LEVELS]; /* Of 2^level slots. */
};

static lb_status read_moments(lbi_markov_variance *m) {
    const lb_source *source = m->source;
    lbi_kernel kernel;
    LBI_TRY(lbi_source_kernel(source, 0, LBI_FORWARD, 1e-40, m->arena, &kernel));
    for (const lbi_move *move = kernel.moves; move < kernel.moves + kernel.count; move++) {
        double excess = (double)move->cells - source->mean;
        double flow = source->stationary[move->from] * move->p * excess;
        m->excess[move->from] += move->p * excess;
        m->inflow[move->to] += flow;
        m->one_slot += flow * excess;
    }
    return LB_OK;
}

lb_status lbi_markov_variance_new(const lb_source *source, lbi_arena *arena,
                                  lbi_markov_variance **out) {
    size_t n = source->phases;
    lbi_markov_variance *m;
    LBI_ALLOC(arena, m, 1);
    *m = (lbi_markov_variance){.source = source, .arena = arena, .levels = 1};
    LBI_ALLOC(arena, m->inflow, (2 + 3 * VECTORS) * n + source->edge_count);
    m->excess = m->inflow + n;
    m->span = m->excess + n;
    m->scratch = m->span + VECTORS * n;
    m->spans[0] = m->scratch + VECTORS * n;
    m->edge_p = m->spans[0] + VECTORS * n;
    lbi_arena mark = *arena;
    LBI_TRY(read_moments(m));
    lbi_arena_rewind(arena, mark);
    LBI_TRY(source->ops->transfer(source, 0, m->edge_p, m->scratch));
    memcpy(m->spans[0] + SUM * n, m->excess, n * sizeof *m->excess);
    memcpy(m->spans[0] + RAMP * n, m->excess, n * sizeof *m->excess);
    *out = m;
    return LB_OK;
}

/* to = P^(2^level) from, for rows of `width` numbers; entry (i, c) is at i `row` + c `column`. */
static void advance(const lbi_markov_variance *m, size_t level, const double *from, size_t width,
                    size_t row, size_t column, double *to) {
    size_t n = m->source->phases, entries = level ? n * n : m->source->edge_count;
    memset(to, 0, n * width * sizeof *to);
    for (size_t k = 0; k < entries; k++) {
        size_t i = level ? k / n : m->source->edges[k].from;
        size_t j = level ? k % n : m->source->edges[k].to;
        double p = level ? m->powers[level][k] : m->edge_p[k];
        for (size_t c = 0; c < width; c++)
            to[i * row + c * column] += p * from[j * row + c * column];
    }
}

/* Puts 2^level slots before a span of `length`. */
static void prepend(lbi_markov_variance *m, size_t level, double length, double *span) {
    size_t n = m->source->phases;
    const double *head = m->spans[level];
    advance(m, level, span, VECTORS, 1, n, m->scratch);
    for (size_t i = 0; i < n; i++) {
        span[SUM * n + i] = head[SUM * n + i] + m->scratch[SUM * n + i];
        span[RAMP * n + i] =
            head[RAMP * n + i] + length * head[SUM * n + i] + m->scratch[RAMP * n + i];
        span[LAST * n + i] = m->scratch[LAST * n + i];
    }
}

/* Rounding would otherwise compound with each squaring. */
static void normalize_rows(double *matrix, size_t n) {
    for (double *row = matrix; row < matrix + n * n; row += n) {
        double total = 0;
        for (size_t j = 0; j < n; j++)
            total += row[j];
        for (size_t j = 0; j < n; j++)
            row[j] = row[j] > 1e-150 ? row[j] / total : 0;
    }
}

static lb_status add_level(lbi_markov_variance *m, lbi_work_meter *meter) {
    const lb_source *source = m->source;
    size_t n = source->phases, half = m->levels - 1, level = m->levels;
    if (!m->powers[0]) {
        LBI_ALLOC(m->arena, m->powers[0], n * n);
        for (size_t k = 0; k < source->edge_count; k++)
            m->powers[0][source->edges[k].from * n + source->edges[k].to] += m->edge_p[k];
    }
    LBI_ALLOC(m->arena, m->powers[level], n * n + VECTORS * n);
    m->spans[level] = m->powers[level] + n * n;
    advance(m, half, m->powers[half], n, n, 1, m->powers[level]);
    normalize_rows(m->powers[level], n);
    memcpy(m->spans[level], m->spans[half], VECTORS * n * sizeof *m->span);
    prepend(m, half, ldexp(1, (int)half), m->spans[level]);
    m->levels++;
    return lbi_work_meter_add(meter, (double)(n * n * n));
}

static lb_status span_by_squares(lbi_markov_variance *m, int64_t slots, lbi_work_meter *meter) {
    size_t n = m->source->phases;
    for (size_t level = 0; slots >> level; level++) {
        if (level == m->levels)
            LBI_TRY(add_level(m, meter));
        if (slots >> level & 1)
            prepend(m, level, (double)(slots & ((INT64_C(1) << level) - 1)), m->span);
        LBI_TRY(lbi_work_meter_add(meter, (double)(3 * n * n + 20)));
    }
    return LB_OK;
}

static lb_status span_by_steps(lbi_markov_variance *m, int64_t slots, lbi_work_meter *meter) {
    double step_work = 6 * (double)m->source->edge_count;
    if ((double)slots * step_work > LBI_SEARCH_WORK / 8)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "a window of %" PRId64 " slots is too long for a source of %zu phases; use "
                        "effective-bandwidth or the simulator",
                        slots + 1, m->source->phases);
    for (int64_t length = 0; length < slots; length++) {
        prepend(m, 0, (double)length, m->span);
        LBI_TRY(lbi_work_meter_add(meter, step_work));
    }
    return LB_OK;
}

lb_status lbi_markov_variance_at(lbi_markov_variance *m, int64_t slots, lbi_work_meter *meter,
                                 lbi_spread *out) {
    const lb_source *source = m->source;
    size_t n = source->phases;
    *out = (lbi_spread){(double)slots * m->one_slot, 0};
    if (n == 1)
        return lbi_work_meter_add(meter, 20);
    memset(m->span, 0, VECTORS * n * sizeof *m->span);
    memcpy(m->span + LAST * n, m->excess, n * sizeof *m->span);
    LBI_TRY((n <= LB_MAX_PHASES ? span_by_squares : span_by_steps)(m, slots - 1, meter));
    /* Later powers of P only average the entries of P^(t-1) g, and w sums to the mean. */
    for (size_t i = 0; i < n; i++) {
        out->variance += 2 * m->inflow[i] * m->span[RAMP * n + i];
        if (source->stationary[i] > 0)
            out->bend = lbi_max(out->bend, -source->mean * m->span[LAST * n + i]);
    }
    out->variance = lbi_max(out->variance, 0);
    return LB_OK;
}
