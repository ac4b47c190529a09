/* One of the "sources" of a scenario. */
#include "io/scenario.h"
#include "io/scenario_trace.h"

#include <leakybucket/fluid.h>
#include <leakybucket/periodic.h>
#include <stdlib.h>

static lb_status number(const lbi_reading *reading, const lbi_field *object, const char *key,
                        lb_dimension dimension, double *out) {
    return lbi_field_real(reading, LBI_MEMBER(object, key), dimension, out);
}

static bool has(const lbi_field *object, const char *key) {
    return json_object_get(object->json, key) != NULL;
}

typedef struct {
    double on, off, cell;
} chances;

static lb_status read_chances(const lbi_reading *reading, const lbi_field *field, chances *p) {
    p->cell = 1;
    LBI_TRY(number(reading, field, "p_on", LB_DIMENSION_NONE, &p->on));
    LBI_TRY(number(reading, field, "p_off", LB_DIMENSION_NONE, &p->off));
    return has(field, "p_cell") ? number(reading, field, "p_cell", LB_DIMENSION_NONE, &p->cell)
                                : LB_OK;
}

static lb_status read_contract_rate(const lbi_reading *reading, const lbi_field *field,
                                    double *out) {
    LBI_TRY(lbi_field_real(reading, field, LB_DIMENSION_RATE, out));
    if (!lb_units_dimension(json_string_value(field->json)))
        return lbi_field_mismatch(field, "a rate with its unit, such as \"20 Mbit/s\"");
    return LB_OK;
}

static lb_status read_contract(const lbi_reading *reading, const lbi_field *field,
                               lb_source **out) {
    if (has(field, "p_on") || has(field, "p_off") || has(field, "p_cell"))
        return LBI_FIELD_FAIL(field, " mixes two forms; give p_on, p_off and p_cell, or else peak, "
                                     "mean and burst");
    if (!reading->scenario->link || reading->has_traces)
        return LBI_FIELD_FAIL(field, " has peak, mean and burst, which need a link; add one such "
                                     "as \"link\": {\"rate\": \"10 Gbit/s\", \"cell\": \"64 B\"}");
    double peak, mean, burst;
    LBI_TRY(read_contract_rate(reading, LBI_MEMBER(field, "peak"), &peak));
    LBI_TRY(read_contract_rate(reading, LBI_MEMBER(field, "mean"), &mean));
    LBI_TRY(number(reading, field, "burst", LB_DIMENSION_SIZE, &burst));
    return lbi_field_blame(field, lb_source_new_onoff_rates(out, 1, peak, mean, burst));
}

static lb_status read_onoff(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    if (has(field, "peak") || has(field, "mean") || has(field, "burst"))
        return read_contract(reading, field, out);
    chances p;
    LBI_TRY(read_chances(reading, field, &p));
    return lbi_field_blame(field, lb_source_new_onoff(out, p.on, p.off, p.cell));
}

static lb_status read_bidit(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    chances p;
    int64_t spacing;
    LBI_TRY(read_chances(reading, field, &p));
    LBI_TRY(lbi_field_exact(reading, LBI_MEMBER(field, "spacing"), LB_DIMENSION_TIME, &spacing));
    return lbi_field_blame(field, lb_source_new_bidit(out, p.on, p.off, p.cell, spacing));
}

static lb_status read_bernoulli(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    double p_cell;
    LBI_TRY(number(reading, field, "p_cell", LB_DIMENSION_RATE, &p_cell));
    return lbi_field_blame(field, lb_source_new_bernoulli(out, p_cell));
}

static lb_status read_poisson(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    const lbi_field *law = LBI_MEMBER(field, "batch"), *given = LBI_MEMBER(field, "rate");
    double rate;
    size_t length;
    LBI_TRY(lbi_field_real(reading, given, LB_DIMENSION_RATE, &rate));
    if (!law->json)
        return lbi_field_blame(field, lb_source_new_poisson(out, rate, NULL, 0));
    if (lb_units_dimension(json_string_value(given->json)) == LB_DIMENSION_RATE)
        return lbi_field_mismatch(given, "batches per slot, or per second as in \"200/s\"");
    LBI_TRY(lbi_field_array(law, LB_MAX_BATCH, &length));
    double *batch = calloc(length + 1, sizeof *batch), *cursor = batch;
    if (!batch)
        return LBI_NO_MEMORY();
    lb_status status = lbi_field_reals(reading, law, LB_DIMENSION_NONE, length, &cursor);
    if (!status)
        status = lbi_field_blame(field, lb_source_new_poisson(out, rate, batch, length));
    free(batch);
    return status;
}

static lb_status read_matrix(const lbi_reading *reading, const lbi_field *field, size_t phases,
                             double **cursor) {
    if (!json_is_array(field->json))
        return lbi_field_mismatch(field, "a matrix, as an array of rows");
    if (json_array_size(field->json) != phases)
        return LBI_FIELD_FAIL(field, " has %zu rows; give %zu, one for each phase",
                              json_array_size(field->json), phases);
    for (size_t i = 0; i < phases; i++)
        LBI_TRY(lbi_field_reals(reading, LBI_ELEMENT(field, i), LB_DIMENSION_NONE, phases, cursor));
    return LB_OK;
}

static lb_status read_mmpp(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    bool slotted = has(field, "transition");
    if (slotted == has(field, "generator"))
        return LBI_FIELD_FAIL(field,
                              " has %s; give transition for a slotted process, or generator "
                              "for one in continuous time",
                              slotted ? "two matrices" : "no matrix");
    const char *key = slotted ? "transition" : "generator";
    size_t phases;
    LBI_TRY(lbi_field_array(LBI_MEMBER(field, "rates"), LB_MAX_PHASES, &phases));
    double *rates = calloc(phases * (phases + 1) + 1, sizeof *rates), *cursor = rates;
    if (!rates)
        return LBI_NO_MEMORY();
    lb_status status =
        lbi_field_reals(reading, LBI_MEMBER(field, "rates"), LB_DIMENSION_RATE, phases, &cursor);
    if (!status)
        status = read_matrix(reading, LBI_MEMBER(field, key), phases, &cursor);
    if (!status)
        status =
            lbi_field_blame(field, (slotted ? lb_source_new_mmpp : lb_source_new_mmpp_continuous)(
                                       out, rates, rates + phases, phases));
    free(rates);
    return status;
}

static lb_status read_dbmap(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    const lbi_field *list = LBI_MEMBER(field, "matrices");
    size_t count, phases;
    LBI_TRY(lbi_field_array(list, LB_MAX_BATCH, &count));
    LBI_TRY(lbi_field_array(LBI_ELEMENT(list, 0), LB_MAX_PHASES, &phases));
    if ((uint64_t)count * phases * phases > LB_SCENARIO_MAX_VALUES)
        return LBI_FIELD_FAIL(list,
                              " has %zu matrices, the first of %zu rows; give at most %d "
                              "numbers in all",
                              count, phases, LB_SCENARIO_MAX_VALUES);
    double *matrices = calloc(count * phases * phases + 1, sizeof *matrices), *cursor = matrices;
    lb_status status = matrices ? LB_OK : LBI_NO_MEMORY();
    for (size_t a = 0; a < count && !status; a++)
        status = read_matrix(reading, LBI_ELEMENT(list, a), phases, &cursor);
    if (!status)
        status = lbi_field_blame(field, lb_source_new_dbmap(out, matrices, count, phases));
    free(matrices);
    return status;
}

static lb_status read_periodic(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    int64_t period, on, cells;
    LBI_TRY(lbi_field_exact(reading, LBI_MEMBER(field, "period"), LB_DIMENSION_TIME, &period));
    LBI_TRY(lbi_field_exact(reading, LBI_MEMBER(field, "on"), LB_DIMENSION_TIME, &on));
    LBI_TRY(lbi_field_exact(reading, LBI_MEMBER(field, "cells"), LB_DIMENSION_RATE, &cells));
    return lbi_field_blame(field, lb_source_new_periodic(out, period, on, cells));
}

static lb_status read_fluid(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    const lbi_field *regulator = LBI_MEMBER(field, "regulator");
    double on, off, peak, rate, pool;
    LBI_TRY(number(reading, field, "on_rate", LB_DIMENSION_FREQUENCY, &on));
    LBI_TRY(number(reading, field, "off_rate", LB_DIMENSION_FREQUENCY, &off));
    LBI_TRY(number(reading, field, "peak", LB_DIMENSION_RATE, &peak));
    if (!regulator->json || json_is_null(regulator->json))
        return lbi_field_blame(field, lb_source_new_fluid(out, on, off, peak));
    LBI_TRY(lbi_field_keys(regulator, (const char *[]){"rate", "pool", NULL}, NULL));
    LBI_TRY(number(reading, regulator, "rate", LB_DIMENSION_RATE, &rate));
    LBI_TRY(number(reading, regulator, "pool", LB_DIMENSION_SIZE, &pool));
    return lbi_field_blame(field, lb_source_new_fluid_regulated(out, on, off, peak, rate, pool));
}

static const char *const types[] = {"onoff", "bidit",    "bernoulli", "poisson", "mmpp",
                                    "dbmap", "periodic", "trace",     "fluid",   NULL};

/* In the order of `types`. */
static const struct {
    lb_status (*read)(lbi_reading *reading, const lbi_field *field, lb_source **out);
    const char *keys[20];
} kinds[] = {
    {read_onoff, {"p_on", "p_off", "p_cell", "peak", "mean", "burst"}},
    {read_bidit, {"p_on", "p_off", "p_cell", "spacing"}},
    {read_bernoulli, {"p_cell"}},
    {read_poisson, {"rate", "batch"}},
    {read_mmpp, {"rates", "transition", "generator"}},
    {read_dbmap, {"matrices"}},
    {read_periodic, {"period", "on", "cells"}},
    {lbi_scenario_trace,
     {"slot", LBI_TRACE_KEYS}},
    {read_fluid, {"on_rate", "off_rate", "peak", "regulator"}},
};

lb_status lbi_scenario_source(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    static const char *const common[] = {"type", "count", "class", "route", "ports", "name", NULL};
    size_t type;
    LBI_TRY(lbi_field_type(field, types, &type));
    LBI_TRY(lbi_field_keys(field, kinds[type].keys, common));
    return kinds[type].read(reading, field, out);
}
