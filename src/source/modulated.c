#include "source/modulated.h"

#include "source/matrix.h"

lb_status lbi_modulated_fill(lb_source *source, const double *rates, lb_param matrix) {
    LBI_TRY(lbi_check_rates(rates, source->phases));
    LBI_TRY(lbi_source_set_param(source, LB_PARAM_RATES, rates, source->phases));
    LBI_TRY(lbi_set_stationary(source, lb_param_name(matrix), source->params[matrix].values));
    for (size_t i = 0; i < source->phases; i++)
        source->mean += source->stationary[i] * rates[i];
    return LB_OK;
}

lb_status lbi_modulated_twist(const lb_source *source, double tilt, lb_param matrix,
                              void (*mend_row)(double *row, size_t phase, size_t phases),
                              lbi_modulated_new_fn new_source, lb_source **out) {
    size_t n = source->phases;
    lbi_arena arena = {0};
    double *log_right, log_mgf;
    LBI_ALLOC(&arena, log_right, 2 * n + n * n);
    double *rates = log_right + n, *twin = rates + n;
    lb_status status = lbi_source_perron(source, tilt, LBI_FORWARD, &log_mgf, log_right);
    for (size_t i = 0; status == LB_OK && i < n; i++) {
        const double *row = source->params[matrix].values + i * n;
        rates[i] = source->params[LB_PARAM_RATES].values[i] * lbi_exp(tilt);
        for (size_t j = 0; j < n; j++)
            twin[i * n + j] = row[j] > 0 ? row[j] * lbi_exp(log_right[j] - log_right[i]) : 0;
        mend_row(twin + i * n, i, n);
    }
    if (status == LB_OK)
        status = new_source(out, rates, twin, n);
    lbi_arena_free(&arena);
    return status;
}
