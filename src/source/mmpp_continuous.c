/* A Markov-modulated Poisson process whose phase can change inside a slot. */
#include "numeric/expm.h"
#include "numeric/markov.h"
#include "source/emission.h"
#include "source/matrix.h"
#include "source/modulated.h"

#include <string.h>

#define MOST_SWITCHING 1e12

static const double *rates_of(const lb_source *source) {
    return source->params[LB_PARAM_RATES].values;
}

static lb_status perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left) {
    size_t n = source->phases;
    if (lbi_exp(tilt) * source->mean > 1e40) {
        *log_mgf = INFINITY;
        return LB_OK;
    }
    lbi_arena arena = {0};
    double *growth;
    LBI_ALLOC(&arena, growth, 4 * n + n * n);
    double *sums = growth + n, *right = log_right ? log_right : sums + n;
    double *left = log_left ? log_left : sums + 2 * n, *matrix = sums + 3 * n;
    memcpy(matrix, source->params[LB_PARAM_GENERATOR].values, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++)
        growth[i] = sums[i] = rates_of(source)[i] * lbi_expm1(tilt);
    lb_status status = lbi_perron(matrix, sums, n, log_mgf, right, left);
    /* As a mean of terms that share their sign, the root keeps its digits near 0. */
    if (status == LB_OK && fabs(*log_mgf) < 1)
        *log_mgf = lbi_weighted_mean(growth, left, n);
    lbi_arena_free(&arena);
    return status;
}

/* D[a] e^(a tilt) for a below `terms`, or with 1 term D(tilt), over the Perron root, whose
 * logarithm is returned so that the matrices stay in range. */
static lb_status tabulate(const lb_source *source, double tilt, size_t terms, double *out,
                          double *log_mgf) {
    size_t n = source->phases;
    LBI_TRY(lbi_source_log_mgf(source, tilt, log_mgf));
    lbi_arena arena = {0};
    double *matrix;
    LBI_ALLOC(&arena, matrix, n * n + n);
    double *rates = matrix + n * n;
    memcpy(matrix, source->params[LB_PARAM_GENERATOR].values, n * n * sizeof *matrix);
    for (size_t i = 0; i < n; i++) {
        double rate = rates_of(source)[i];
        rates[i] = terms > 1 ? rate * lbi_exp(tilt) : 0;
        matrix[i * n + i] += (terms > 1 ? -rate : rate * lbi_expm1(tilt)) - *log_mgf;
    }
    lb_status status = lbi_counting_expm(matrix, rates, n, terms, out);
    lbi_arena_free(&arena);
    return status;
}

static lb_status transfer(const lb_source *source, double tilt, double *weights, double *row_log) {
    size_t n = source->phases;
    double log_mgf;
    LBI_TRY(tabulate(source, tilt, 1, weights, &log_mgf));
    for (size_t i = 0; i < n; i++) {
        double total = 0;
        for (size_t j = 0; j < n; j++)
            total += weights[i * n + j];
        for (size_t j = 0; j < n; j++)
            weights[i * n + j] /= total;
        row_log[i] = tilt == 0 ? 0 : log_mgf + lbi_log(total);
    }
    return LB_OK;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    size_t n = source->phases;
    double fastest = 0, log_mgf, *matrices;
    for (size_t i = 0; i < n; i++)
        fastest = lbi_max(fastest, rates_of(source)[i] * lbi_exp(tilt));
    lbi_cell_law most;
    LBI_TRY(lbi_compound_poisson(&fastest, 1, cut, arena, &most));
    size_t terms = (size_t)most.first + most.length + 1;
    if (terms * n * n > LBI_MAX_MOVES)
        return lbi_too_many_moves((double)(terms * n * n));
    LBI_ALLOC(arena, matrices, terms * n * n);
    LBI_ALLOC(arena, out->moves, terms * n * n);
    LBI_TRY(tabulate(source, tilt, terms, matrices, &log_mgf));
    for (uint32_t i = 0; i < n; i++) {
        double total = 0;
        for (size_t a = 0; a < terms; a++)
            for (uint32_t j = 0; j < n; j++) {
                double p = matrices[(a * n + i) * n + j];
                out->moves[out->count++] = (lbi_move){i, j, (int64_t)a, p};
                total += p;
            }
        out->row_log[i] = tilt == 0 ? 0 : log_mgf + lbi_log(total);
    }
    return LB_OK;
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    return lbi_modulated_twist(source, tilt, LB_PARAM_GENERATOR, lbi_sum_to_zero,
                               lb_source_new_mmpp_continuous, out);
}

static lb_status fill(lb_source *source, const void *arguments) {
    const lbi_modulated *given = arguments;
    size_t n = source->phases;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_GENERATOR, given->matrix, n * n));
    for (size_t i = 0; i < n; i++)
        LBI_TRY(lbi_check_generator_row(source->params[LB_PARAM_GENERATOR].values + i * n, i, n,
                                        MOST_SWITCHING));
    LBI_TRY(lbi_modulated_fill(source, given->rates, LB_PARAM_GENERATOR));
    double *most_cells;
    LBI_ALLOC(&source->arena, most_cells, n * n);
    for (size_t k = 0; k < n * n; k++)
        most_cells[k] = source->mean > 0 ? INFINITY : 0;
    return lbi_set_edges(source, most_cells);
}

lb_status lb_source_new_mmpp_continuous(lb_source **out, const double *rates,
                                        const double *generator, size_t phases) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_MMPP_CONTINUOUS, perron, twisted, transfer,
                                       kernel};
    LBI_CLEAR(out);
    LBI_REQUIRE(rates);
    LBI_REQUIRE(generator);
    LBI_TRY(lbi_check_size("phases", phases, 1, LB_MAX_PHASES));
    return lbi_source_new(out, &ops, phases, fill, &(lbi_modulated){rates, generator});
}
