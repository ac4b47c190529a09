/* One of the "sources" of a scenario. */
#include "io/scenario.h"
#include "io/scenario_packet.h"
#include "io/scenario_trace.h"

#include <leakybucket/fluid.h>
#include <leakybucket/periodic.h>
#include <stdlib.h>
#include <string.h>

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
        status = lbi_field_matrix(reading, LBI_MEMBER(field, key), phases, &cursor);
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
        status = lbi_field_matrix(reading, LBI_ELEMENT(list, a), phases, &cursor);
    if (!status)
        status = lbi_field_blame(field, lb_source_new_dbmap(out, matrices, count, phases));
    free(matrices);
    return status;
}

/* A time is rounded to the nearest slot, with a warning; a number of slots must be whole. */
static lb_status read_slots(lbi_reading *reading, const lbi_field *field, int64_t *out) {
    const char *text = json_string_value(field->json);
    if (lb_units_dimension(text) != LB_DIMENSION_TIME)
        return lbi_field_exact(reading, field, LB_DIMENSION_TIME, out);
    uint64_t numerator, denominator;
    *out = 0;
    LBI_TRY(lbi_field_ratio(reading, field, LB_DIMENSION_TIME, &numerator, &denominator));
    *out = (int64_t)((numerator + denominator / 2) / denominator);
    double slots = (double)numerator / (double)denominator;
    if (denominator == 1)
        return LB_OK;
    if (!*out)
        return LBI_FIELD_FAIL(
            field,
            " is \"%s\", only %.3g slots; give a longer time, or use packet-periodic and a switch",
            text, slots);
    return lbi_field_warn(reading, field, ": \"%s\" is %.9g slots, and is rounded to %" PRId64,
                          text, slots, *out);
}

static lb_status read_periodic(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    int64_t period, on, cells;
    LBI_TRY(read_slots(reading, LBI_MEMBER(field, "period"), &period));
    LBI_TRY(read_slots(reading, LBI_MEMBER(field, "on"), &on));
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

static const char *const types[] = {"onoff",
                                    "bidit",
                                    "bernoulli",
                                    "poisson",
                                    "mmpp",
                                    "dbmap",
                                    "periodic",
                                    "trace",
                                    "fluid",
                                    "packet-poisson",
                                    "packet-onoff",
                                    "packet-mmpp",
                                    "packet-periodic",
                                    "incast",
                                    "packet-trace",
                                    NULL};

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
    {lbi_scenario_trace, {"slot", LBI_TRACE_KEYS}},
    {read_fluid, {"on_rate", "off_rate", "peak", "regulator"}},
    {lbi_scenario_packets, {"size", "mean"}},
    {lbi_scenario_packets, {"size", "peak", "mean", "burst"}},
    {lbi_scenario_packets, {"size", "rates", "generator"}},
    {lbi_scenario_packets, {"size", "period", "packets", "peak", "mean"}},
    {lbi_scenario_packets, {"size", "every", "senders", "packets", "peak", "jitter"}},
    {lbi_scenario_packets, {LBI_TRACE_KEYS}},
};

static bool takes_packets(const lbi_reading *reading) {
    const lb_queue *queue = lb_model_queue(reading->scenario->model);
    return lb_queue_switch(queue) || lb_queue_policer(queue);
}

lb_status lbi_scenario_source(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    static const char *const of_cells[] = {"type",  "count", "class", "route",
                                           "ports", "name",  NULL};
    static const char *const of_packets[] = {"type", "count", "class", "port", "name", NULL};
    size_t type;
    LBI_TRY(lbi_field_type(field, types, &type));
    bool is_packets = kinds[type].read == lbi_scenario_packets;
    if (is_packets != takes_packets(reading))
        return LBI_FIELD_FAIL(
            LBI_MEMBER(field, "type"),
            " is \"%s\", but slotted and packet sources cannot be mixed, and a %s takes %s",
            types[type],
            lb_queue_type_name(lb_queue_get_type(lb_model_queue(reading->scenario->model))),
            is_packets
                ? "no packets; use a switch or a policer, or a source such as poisson or onoff"
                : "packets alone; use a source such as packet-poisson or packet-onoff");
    const lbi_field *size = LBI_MEMBER(field, "size");
    if (size->json && strcmp(types[type], "packet-trace") == 0)
        return LBI_FIELD_FAIL(size, " is given, but recorded packets keep their own; leave it out");
    LBI_TRY(lbi_field_keys(field, kinds[type].keys, is_packets ? of_packets : of_cells));
    return kinds[type].read(reading, field, out);
}
