/* Poisson cells at the present phase's rate, then a step of the phase. */
#include "source/emission.h"
#include "source/matrix.h"
#include "source/modulated.h"

static double step_probability(const lb_source *source, lbi_edge edge) {
    return source->params[LB_PARAM_TRANSITION].values[edge.from * source->phases + edge.to];
}

static void set_row_logs(const lb_source *source, double tilt, double *row_log) {
    for (size_t i = 0; i < source->phases; i++)
        row_log[i] = source->params[LB_PARAM_RATES].values[i] * lbi_expm1(tilt);
}

static lb_status transfer(const lb_source *source, double tilt, double *weights, double *row_log) {
    for (size_t k = 0; k < source->edge_count; k++)
        weights[k] = step_probability(source, source->edges[k]);
    set_row_logs(source, tilt, row_log);
    return LB_OK;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    lbi_cell_law *laws;
    LBI_ALLOC(arena, laws, source->phases);
    size_t count = 0;
    for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++) {
        double rate = source->params[LB_PARAM_RATES].values[e->from] * lbi_exp(tilt);
        if (!laws[e->from].p)
            LBI_TRY(lbi_compound_poisson(&rate, 1, cut, arena, &laws[e->from]));
        count += laws[e->from].length;
        if (count > LBI_MAX_MOVES)
            return lbi_too_many_moves((double)count);
    }
    LBI_ALLOC(arena, out->moves, count);
    for (const lbi_edge *e = source->edges; e < source->edges + source->edge_count; e++) {
        lbi_cell_law law = laws[e->from];
        for (size_t k = 0; k < law.length; k++)
            out->moves[out->count++] = (lbi_move){e->from, e->to, law.first + (int64_t)k,
                                                  law.p[k] * step_probability(source, *e)};
    }
    set_row_logs(source, tilt, out->row_log);
    return LB_OK;
}

static void sum_to_one(double *row, size_t phase, size_t phases) {
    (void)phase;
    double total = 0;
    for (size_t j = 0; j < phases; j++)
        total += row[j];
    for (size_t j = 0; j < phases; j++)
        row[j] /= total;
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    return lbi_modulated_twist(source, tilt, LB_PARAM_TRANSITION, sum_to_one, lb_source_new_mmpp,
                               out);
}

static lb_status fill(lb_source *source, const void *arguments) {
    const lbi_modulated *given = arguments;
    size_t n = source->phases;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_TRANSITION, given->matrix, n * n));
    double *matrix = source->params[LB_PARAM_TRANSITION].values, *most_cells;
    for (size_t i = 0; i < n; i++) {
        char name[48];
        snprintf(name, sizeof name, "transition row %zu", i);
        LBI_TRY(lbi_normalize_law(name, matrix + i * n, n, 1, 1));
    }
    LBI_TRY(lbi_modulated_fill(source, given->rates, LB_PARAM_TRANSITION));
    LBI_ALLOC(&source->arena, most_cells, n * n);
    for (size_t k = 0; k < n * n; k++)
        most_cells[k] = matrix[k] == 0 ? -1 : given->rates[k / n] > 0 ? INFINITY : 0;
    return lbi_set_edges(source, most_cells);
}

lb_status lb_source_new_mmpp(lb_source **out, const double *rates, const double *transition,
                             size_t phases) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_MMPP, lbi_transfer_perron, twisted, transfer,
                                       kernel};
    LBI_CLEAR(out);
    LBI_REQUIRE(rates);
    LBI_REQUIRE(transition);
    LBI_TRY(lbi_check_size("phases", phases, 1, LB_MAX_PHASES));
    return lbi_source_new(out, &ops, phases, fill, &(lbi_modulated){rates, transition});
}
