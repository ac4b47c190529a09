/* A discrete-time batch Markovian arrival process, given by its matrices. */
#include "source/matrix.h"

typedef struct {
    const double *matrices;
    size_t count;
} dbmap;

static size_t matrix_count(const lb_source *source) {
    return source->params[LB_PARAM_MATRICES].length / (source->phases * source->phases);
}

static const double *row_of(const lb_source *source, size_t cells, size_t phase) {
    return source->params[LB_PARAM_MATRICES].values +
           (cells * source->phases + phase) * source->phases;
}

/* The logarithm of a row's sum in D(tilt). */
static double row_log_mgf(const lb_source *source, size_t phase, double tilt) {
    double excess = 0, log_sum = -INFINITY;
    for (size_t a = 0; a < matrix_count(source); a++) {
        double p = 0;
        for (size_t j = 0; j < source->phases; j++)
            p += row_of(source, a, phase)[j];
        if (p > 0) {
            excess += p * lbi_expm1(tilt * (double)a);
            log_sum = lbi_log_add(log_sum, lbi_log(p) + tilt * (double)a);
        }
    }
    return fabs(excess) < 0.5 ? lbi_log1p(excess) : log_sum;
}

static double tilted(double p, double log_factor) {
    return p == 0                      ? 0
           : log_factor < LBI_MAX_TILT ? p * lbi_exp(log_factor)
                                       : lbi_exp(lbi_log(p) + log_factor);
}

static lb_status transfer(const lb_source *source, double tilt, double *weights, double *row_log) {
    for (size_t i = 0; i < source->phases; i++)
        row_log[i] = row_log_mgf(source, i, tilt);
    for (size_t k = 0; k < source->edge_count; k++) {
        lbi_edge e = source->edges[k];
        weights[k] = 0;
        for (size_t a = 0; a <= (size_t)e.most_cells; a++)
            weights[k] +=
                tilted(row_of(source, a, e.from)[e.to], tilt * (double)a - row_log[e.from]);
        weights[k] = lbi_max(weights[k], 1e-305);
    }
    return LB_OK;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    (void)cut;
    size_t room = 0;
    for (size_t k = 0; k < source->params[LB_PARAM_MATRICES].length; k++)
        room += source->params[LB_PARAM_MATRICES].values[k] > 0;
    LBI_ALLOC(arena, out->moves, room);
    for (uint32_t i = 0; i < source->phases; i++) {
        out->row_log[i] = row_log_mgf(source, i, tilt);
        for (size_t a = 0; a < matrix_count(source); a++)
            for (uint32_t j = 0; j < source->phases; j++) {
                double p = tilted(row_of(source, a, i)[j], tilt * (double)a - out->row_log[i]);
                if (p > 0)
                    out->moves[out->count++] = (lbi_move){i, j, (int64_t)a, p};
            }
    }
    return LB_OK;
}

static lb_status build_twin(const lb_source *source, double tilt, lbi_arena *arena,
                            lb_source **out) {
    size_t n = source->phases;
    double *log_right, *matrices, log_mgf;
    lbi_kernel twin;
    LBI_ALLOC(arena, log_right, n);
    LBI_ALLOC(arena, matrices, source->params[LB_PARAM_MATRICES].length);
    LBI_TRY(lbi_source_perron(source, tilt, LBI_FORWARD, &log_mgf, log_right));
    LBI_TRY(lbi_source_kernel(source, tilt, LBI_FORWARD, 0, arena, &twin));
    lbi_kernel_twist(&twin, log_right);
    for (const lbi_move *move = twin.moves; move < twin.moves + twin.count; move++)
        matrices[((size_t)move->cells * n + move->from) * n + move->to] = move->p;
    return lb_source_new_dbmap(out, matrices, matrix_count(source), n);
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    lbi_arena arena = {0};
    lb_status status = build_twin(source, tilt, &arena, out);
    lbi_arena_free(&arena);
    return status;
}

static lb_status fill(lb_source *source, const void *arguments) {
    const dbmap *given = arguments;
    size_t n = source->phases, area = n * n;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_MATRICES, given->matrices, given->count * area));
    double *matrices = source->params[LB_PARAM_MATRICES].values, *sum, *most_cells;
    for (size_t i = 0; i < n; i++) {
        char name[64];
        snprintf(name, sizeof name, "row %zu, over all the matrices,", i);
        LBI_TRY(lbi_normalize_law(name, matrices + i * n, given->count * n, n, area));
    }
    LBI_ALLOC(&source->arena, sum, area);
    LBI_ALLOC(&source->arena, most_cells, area);
    for (size_t k = 0; k < area; k++) {
        most_cells[k] = -1;
        for (size_t a = 0; a < given->count; a++) {
            sum[k] += matrices[a * area + k];
            most_cells[k] = matrices[a * area + k] > 0 ? (double)a : most_cells[k];
        }
    }
    LBI_TRY(lbi_set_stationary(source, "the sum of the matrices", sum));
    for (size_t a = 1; a < given->count; a++)
        for (size_t k = 0; k < area; k++)
            source->mean += source->stationary[k / n] * matrices[a * area + k] * (double)a;
    return lbi_set_edges(source, most_cells);
}

lb_status lb_source_new_dbmap(lb_source **out, const double *matrices, size_t count,
                              size_t phases) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_DBMAP, lbi_transfer_perron, twisted, transfer,
                                       kernel};
    LBI_CLEAR(out);
    LBI_REQUIRE(matrices);
    LBI_TRY(lbi_check_size("phases", phases, 1, LB_MAX_PHASES));
    size_t most = LBI_MAX_MOVES / (phases * phases);
    LBI_TRY(lbi_check_size("the count of matrices", count, 1,
                           most < LB_MAX_BATCH ? most : LB_MAX_BATCH));
    return lbi_source_new(out, &ops, phases, fill, &(dbmap){matrices, count});
}
