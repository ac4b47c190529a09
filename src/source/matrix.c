#include "source/matrix.h"

#include "numeric/markov.h"

#include <string.h>

#define SUM_TOLERANCE 1e-9

lb_status lbi_normalize_law(const char *name, double *values, size_t count, size_t run,
                            size_t stride) {
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        double p = values[k / run * stride + k % run];
        if (!(p >= 0 && p <= 1))
            return LBI_FAIL(LB_ERR_INVALID, "%s holds %.15g; give probabilities from 0 to 1", name,
                            p);
        total += p;
    }
    if (fabs(total - 1) > SUM_TOLERANCE)
        return LBI_FAIL(LB_ERR_INVALID, "%s sums to %.12g; make it sum to 1, within %g", name,
                        total, SUM_TOLERANCE);
    for (size_t k = 0; k < count; k++)
        values[k / run * stride + k % run] /= total;
    return LB_OK;
}

lb_status lbi_check_rates(const double *rates, size_t phases) {
    for (size_t i = 0; i < phases; i++) {
        char name[40];
        snprintf(name, sizeof name, "rates[%zu]", i);
        LBI_TRY(lbi_check_real(name, rates[i], 0, LB_MAX_POISSON_RATE));
    }
    return LB_OK;
}

void lbi_sum_to_zero(double *row, size_t phase, size_t phases) {
    double leaving = 0;
    for (size_t j = 0; j < phases; j++)
        leaving += j == phase ? 0 : row[j];
    row[phase] = 0 - leaving;
}

lb_status lbi_check_generator_row(double *row, size_t phase, size_t phases, double most) {
    for (size_t j = 0; j < phases; j++)
        if (j != phase && !(row[j] >= 0 && row[j] <= most))
            return LBI_FAIL(LB_ERR_INVALID,
                            "generator[%zu][%zu] is %.15g; give a rate from 0 to %g", phase, j,
                            row[j], most);
    double given = row[phase];
    lbi_sum_to_zero(row, phase, phases);
    if (!(fabs(given - row[phase]) <= -1e-9 * row[phase]))
        return LBI_FAIL(LB_ERR_INVALID,
                        "generator row %zu sums to %.12g; make it sum to 0, with %.15g on the "
                        "diagonal",
                        phase, given - row[phase], row[phase]);
    return LB_OK;
}

lb_status lbi_set_stationary(lb_source *source, const char *name, const double *matrix) {
    size_t n = source->phases, from, to;
    bool scratch[LB_MAX_PHASES];
    if (lbi_find_unreachable(matrix, n, scratch, &from, &to))
        return LBI_FAIL(LB_ERR_INVALID,
                        "%s is reducible: phase %zu never leads to phase %zu; link the phases, or "
                        "leave out those that do not recur",
                        name, from, to);
    lbi_arena arena = {0};
    double *copy;
    LBI_ALLOC(&arena, copy, n * n);
    memcpy(copy, matrix, n * n * sizeof *copy);
    lbi_stationary(copy, n, source->stationary);
    lbi_arena_free(&arena);
    return LB_OK;
}

/* Karp's (1978) largest cycle mean. Row t of `best` is the most cells in t slots, by last phase. */
static void set_peak(lb_source *source, double *best) {
    size_t n = source->phases;
    for (size_t t = 1; t <= n; t++)
        for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++)
            best[t * n + e->to] =
                lbi_max(best[t * n + e->to], best[(t - 1) * n + e->from] + e->most_cells);
    for (size_t phase = 0; phase < n; phase++) {
        double mean = INFINITY;
        for (size_t t = 0; t < n; t++)
            mean = lbi_min(mean, (best[n * n + phase] - best[t * n + phase]) / (double)(n - t));
        source->peak = lbi_max(source->peak, mean);
    }
    for (size_t t = 1; t <= n; t++)
        for (size_t phase = 0; phase < n; phase++)
            source->burst = lbi_max(source->burst, best[t * n + phase] - source->peak * (double)t);
}

lb_status lbi_set_edges(lb_source *source, const double *most_cells) {
    size_t n = source->phases;
    LBI_ALLOC(&source->arena, source->edges, n * n);
    for (size_t k = 0; k < n * n; k++) {
        if (most_cells[k] >= 0)
            source->edges[source->edge_count++] =
                (lbi_edge){(uint32_t)(k / n), (uint32_t)(k % n), most_cells[k]};
        if (most_cells[k] == INFINITY)
            source->peak = INFINITY;
    }
    if (source->peak == INFINITY)
        return LB_OK;
    lbi_arena arena = {0};
    double *best;
    LBI_ALLOC(&arena, best, (n + 1) * n);
    set_peak(source, best);
    lbi_arena_free(&arena);
    return LB_OK;
}

lb_status lbi_single_transfer(const lb_source *source, double tilt, double *weights,
                              double *row_log) {
    weights[0] = 1;
    return lbi_source_log_mgf(source, tilt, row_log);
}
