/* A source at a tilt: its generating function, Perron vectors and twin. */
#include "source/source.h"

static lb_status check_tilt(double tilt) {
    return lbi_check_real("tilt", tilt, -LBI_MAX_TILT, LBI_MAX_TILT);
}

static lb_status overflow(double tilt) {
    return LBI_FAIL(LB_ERR_NUMERIC, "tilt is %g, where this source overflows; use a smaller one",
                    tilt);
}

lb_status lbi_source_log_mgf(const lb_source *source, double tilt, double *log_mgf) {
    *log_mgf = 0;
    if (tilt == 0 || source->mean == 0)
        return LB_OK;
    return source->ops->perron(source, tilt, log_mgf, NULL, NULL);
}

lb_status lbi_source_perron(const lb_source *source, double tilt, lbi_direction direction,
                            double *log_mgf, double *log_vector) {
    *log_mgf = 0;
    for (size_t i = 0; i < source->phases; i++)
        log_vector[i] = 0;
    if (tilt == 0 || source->mean == 0)
        return LB_OK;
    bool forward = direction == LBI_FORWARD;
    LBI_TRY(source->ops->perron(source, tilt, log_mgf, forward ? log_vector : NULL,
                                forward ? NULL : log_vector));
    if (!isfinite(*log_mgf))
        return overflow(tilt);
    double log_mean = -INFINITY;
    for (size_t i = 0; i < source->phases; i++) {
        double log_p = lbi_log(source->stationary[i]);
        if (!forward)
            log_vector[i] = isinf(log_p) ? 0 : log_vector[i] - log_p;
        log_mean = lbi_log_add(log_mean, log_p + log_vector[i]);
    }
    for (size_t i = 0; i < source->phases; i++)
        log_vector[i] -= log_mean;
    return LB_OK;
}

lb_status lb_source_log_mgf(const lb_source *source, double tilt, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(out);
    /* A fluid's tilt is in the user's own unit, so it has no natural limit. */
    double most = source->ops->type == LB_SOURCE_FLUID ? 1e300 : LBI_MAX_TILT, log_mgf;
    LBI_TRY(lbi_check_real("tilt", tilt, -most, most));
    LBI_TRY(lbi_source_log_mgf(source, tilt, &log_mgf));
    if (!isfinite(log_mgf))
        return overflow(tilt);
    *out = log_mgf;
    return LB_OK;
}

lb_status lb_source_effective_bandwidth(const lb_source *source, double tilt, double *out) {
    LBI_HOLD_FENV();
    LBI_TRY(lb_source_log_mgf(source, tilt, out));
    *out = fabs(tilt) < 1e-200 ? source->mean : *out / tilt * (source->packets ? 8 : 1);
    return LB_OK;
}

lb_status lb_source_perron_vector(const lb_source *source, double tilt, double *vector,
                                  size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(vector);
    LBI_TRY(check_tilt(tilt));
    LBI_TRY(lbi_require_markov(&(lbi_group){.source = (lb_source *)source}, 1, "a Perron vector"));
    LBI_TRY(lbi_check_size("length", length, source->phases, SIZE_MAX));
    lbi_arena arena = {0};
    double *logs, log_mgf;
    LBI_ALLOC(&arena, logs, source->phases);
    lb_status status = lbi_source_perron(source, tilt, LBI_FORWARD, &log_mgf, logs);
    for (size_t i = 0; status == LB_OK && i < source->phases; i++)
        vector[i] = lbi_exp(logs[i]);
    lbi_arena_free(&arena);
    return status;
}

lb_status lb_source_new_twisted(lb_source **out, const lb_source *source, double tilt) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    double log_mgf;
    LBI_TRY(lb_source_log_mgf(source, tilt, &log_mgf));
    if (tilt == 0 || source->mean == 0)
        return lb_source_new_copy(out, source);
    if (!source->ops->twisted)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "this %s source has no twisted form; ask for its effective bandwidth",
                        lb_source_type_name(source->ops->type));
    lb_status status = source->ops->twisted(source, tilt, out);
    /* The twin is refused only if a parameter has left its range. */
    return status == LB_ERR_INVALID ? overflow(tilt) : status;
}
