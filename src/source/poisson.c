/* Poisson batches. */
#include "source/emission.h"
#include "source/matrix.h"

typedef struct {
    double rate;
    const double *batch;
    size_t length;
} poisson;

static poisson parameters(const lb_source *source) {
    return (poisson){lbi_source_scalar(source, LB_PARAM_RATE),
                     source->params[LB_PARAM_BATCH].values, source->params[LB_PARAM_BATCH].length};
}

static lb_status perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left) {
    poisson p = parameters(source);
    *log_mgf = 0;
    for (size_t k = 0; k < p.length; k++)
        if (p.batch[k] > 0)
            *log_mgf += p.rate * p.batch[k] * lbi_expm1(tilt * (double)(k + 1));
    if (log_right)
        *log_right = 0;
    if (log_left)
        *log_left = 0;
    return LB_OK;
}

/* The rate of each size of batch under the tilt. */
static lb_status tilted_rates(poisson p, double tilt, lbi_arena *arena, double **rates) {
    LBI_ALLOC(arena, *rates, p.length);
    for (size_t k = 0; k < p.length; k++)
        if (p.rate * p.batch[k] > 0)
            (*rates)[k] = p.rate * p.batch[k] * lbi_exp(tilt * (double)(k + 1));
    return LB_OK;
}

static lb_status twisted(const lb_source *source, double tilt, lb_source **out) {
    poisson p = parameters(source);
    lbi_arena arena = {0};
    double *batch, rate = 0;
    LBI_TRY(tilted_rates(p, tilt, &arena, &batch));
    for (size_t k = 0; k < p.length; k++)
        rate += batch[k];
    for (size_t k = 0; k < p.length; k++)
        batch[k] /= rate;
    lb_status status = lb_source_new_poisson(out, rate, batch, p.length);
    lbi_arena_free(&arena);
    return status;
}

static lb_status kernel(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *out) {
    poisson p = parameters(source);
    double *rates;
    lbi_cell_law law;
    LBI_TRY(tilted_rates(p, tilt, arena, &rates));
    LBI_TRY(lbi_compound_poisson(rates, p.length, cut, arena, &law));
    LBI_ALLOC(arena, out->moves, law.length);
    for (size_t k = 0; k < law.length; k++)
        out->moves[out->count++] = (lbi_move){0, 0, law.first + (int64_t)k, law.p[k]};
    return lbi_source_log_mgf(source, tilt, out->row_log);
}

static lb_status fill(lb_source *source, const void *arguments) {
    const poisson *p = arguments;
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_RATE, &p->rate, 1));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_BATCH, p->batch, p->length));
    double *batch = source->params[LB_PARAM_BATCH].values;
    LBI_TRY(lbi_normalize_law("batch", batch, p->length, 1, 1));
    source->stationary[0] = 1;
    for (size_t k = 0; k < p->length; k++)
        source->mean += p->rate * batch[k] * (double)(k + 1);
    return lbi_set_edges(source, &(double){p->rate > 0 ? INFINITY : 0});
}

lb_status lb_source_new_poisson(lb_source **out, double rate, const double *batch, size_t length) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_POISSON, perron, twisted, lbi_single_transfer,
                                       kernel};
    static const double single = 1;
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_real("rate", rate, 0, LB_MAX_POISSON_RATE));
    if (!batch && !length)
        return lbi_source_new(out, &ops, 1, fill, &(poisson){rate, &single, 1});
    LBI_REQUIRE(batch);
    LBI_TRY(lbi_check_size("the length of batch", length, 1, LB_MAX_BATCH));
    return lbi_source_new(out, &ops, 1, fill, &(poisson){rate, batch, length});
}
