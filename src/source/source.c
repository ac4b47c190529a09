/* The life of a source, and reading its parameters. */
#include "source/source.h"

#include "core/names.h"
#include "core/parse_name.h"

#include <string.h>

static lb_status build(lbi_arena *arena, lb_source **source, size_t phases) {
    LBI_ALLOC(arena, *source, 1);
    LBI_ALLOC(arena, (*source)->stationary, phases);
    return LB_OK;
}

lb_status lbi_source_new(lb_source **out, const lbi_source_ops *ops, size_t phases,
                         lb_status (*fill)(lb_source *source, const void *arguments),
                         const void *arguments) {
    lbi_arena arena = {0};
    lb_source *source = NULL;
    lb_status status = build(&arena, &source, phases);
    if (status != LB_OK) {
        lbi_arena_free(&arena);
        return status;
    }
    source->arena = arena;
    source->ops = ops;
    source->phases = phases;
    atomic_init(&source->references, 1);
    status = fill(source, arguments);
    if (status == LB_OK)
        *out = source;
    else
        lb_source_free(source);
    return status;
}

lb_status lbi_source_set_param(lb_source *source, lb_param param, const double *values,
                               size_t length) {
    LBI_ALLOC(&source->arena, source->params[param].values, length);
    memcpy(source->params[param].values, values, length * sizeof *values);
    source->params[param].length = length;
    return LB_OK;
}

lb_source *lbi_source_retain(const lb_source *source) {
    lb_source *shared = (lb_source *)source;
    atomic_fetch_add(&shared->references, 1);
    return shared;
}

bool lbi_same_source(const lb_source *a, const lb_source *b) {
    bool same = a->ops == b->ops && a->mean == b->mean && a->digest == b->digest;
    for (size_t k = 0; same && k < LBI_PARAMS; k++) {
        const double *x = a->params[k].values, *y = b->params[k].values;
        same = a->params[k].length == b->params[k].length && !x == !y;
        for (size_t i = 0; same && x && y && i < a->params[k].length; i++)
            same = x[i] == y[i];
    }
    return same;
}

lb_status lb_source_new_copy(lb_source **out, const lb_source *source) {
    LBI_CLEAR(out);
    LBI_REQUIRE(source);
    *out = lbi_source_retain(source);
    return LB_OK;
}

void lb_source_free(lb_source *source) {
    if (source && atomic_fetch_sub(&source->references, 1) == 1)
        lbi_arena_free(&source->arena);
}

lb_source_type lb_source_get_type(const lb_source *source) {
    return source ? source->ops->type : LB_SOURCE_NONE;
}

size_t lb_source_phase_count(const lb_source *source) {
    return source ? source->phases : 0;
}

double lb_source_mean_rate(const lb_source *source) {
    return source ? source->mean : NAN;
}

double lb_source_peak_rate(const lb_source *source) {
    return source ? source->peak : NAN;
}

size_t lb_source_param_length(const lb_source *source, lb_param param) {
    return source && (size_t)param < LBI_PARAMS ? source->params[param].length : 0;
}

lb_status lb_source_param(const lb_source *source, lb_param param, double *values, size_t length) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(source);
    LBI_REQUIRE(values);
    size_t needed = lb_source_param_length(source, param);
    if (!needed)
        return LBI_FAIL(LB_ERR_INVALID,
                        "param is %d, which a source of type %s lacks; see lb_source_param_length",
                        (int)param, lb_source_type_name(source->ops->type));
    LBI_TRY(lbi_check_size("length", length, needed, SIZE_MAX));
    if (source->params[param].values)
        memcpy(values, source->params[param].values, needed * sizeof *values);
    else
        source->read_param(source, param, values);
    return LB_OK;
}

lb_status lbi_require_markov(const lbi_group *groups, size_t count, const char *user) {
    for (size_t i = 0; i < count; i++)
        if (!lbi_source_is_markov(groups[i].source))
            return LBI_FAIL(
                LB_ERR_UNSUPPORTED,
                "sources[%zu] has type %s, but %s needs slotted Markov sources; fit "
                "one to it, or send it into a switch as packet-periodic or packet-trace",
                i, lb_source_type_name(groups[i].source->ops->type), user);
    return LB_OK;
}

static const char *const type_names[] = {
    "none",         "onoff",       "bidit",           "bernoulli", "poisson",     "mmpp",
    "mmpp",         "dbmap",       "periodic",        "trace",     "fluid",       "packet-poisson",
    "packet-onoff", "packet-mmpp", "packet-periodic", "incast",    "packet-trace"};

const char *lb_source_type_name(lb_source_type type) {
    return LBI_NAME(type_names, type);
}

lb_status lb_source_type_parse(const char *name, lb_source_type *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, type_names, LBI_LENGTH(type_names), &index));
    *out = (lb_source_type)index;
    return LB_OK;
}

static const char *const param_names[] = {
    "p_on",  "p_off",      "p_cell",    "spacing",  "rate",           "batch",
    "rates", "transition", "generator", "matrices", "period",         "on",
    "cells", "on_rate",    "off_rate",  "peak",     "regulator_rate", "regulator_pool",
    "mean",  "burst",      "packets",   "every",    "senders",        "jitter",
    "sizes", "weights",    "geometric", "times"};

const char *lb_param_name(lb_param param) {
    _Static_assert(LBI_LENGTH(param_names) == LBI_PARAMS, "every parameter has a name");
    return LBI_NAME(param_names, param);
}

lb_status lb_param_parse(const char *name, lb_param *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, param_names, LBI_LENGTH(param_names), &index));
    *out = (lb_param)index;
    return LB_OK;
}
