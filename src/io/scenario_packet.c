/* The packet sources of a scenario. */
#include "io/scenario_packet.h"

#include "io/scenario_trace.h"

#include <stdlib.h>
#include <string.h>

static lb_status read_size(const lbi_field *field, uint32_t *out) {
    int64_t bytes;
    *out = 1;
    LBI_TRY(lbi_field_bytes(field, &bytes));
    if (bytes < 1 || bytes > LB_MAX_PACKET_SIZE)
        return lbi_field_mismatch(field, "a size from 1 B to 16 MiB");
    *out = (uint32_t)bytes;
    return LB_OK;
}

static lb_status read_share(const lbi_reading *reading, const lbi_field *field, uint32_t *size,
                            double *weight) {
    LBI_TRY(lbi_field_keys(field, (const char *[]){"size", "weight", NULL}, NULL));
    LBI_TRY(read_size(LBI_MEMBER(field, "size"), size));
    return lbi_field_real(reading, LBI_MEMBER(field, "weight"), LB_DIMENSION_NONE, weight);
}

static lb_status read_mix(const lbi_reading *reading, const lbi_field *field, lb_size_law **out) {
    size_t count;
    LBI_TRY(lbi_field_array(field, LB_MAX_SIZES, &count));
    double *weights = calloc(count + 1, sizeof *weights + sizeof(uint32_t));
    if (!weights)
        return LBI_NO_MEMORY();
    uint32_t *sizes = (uint32_t *)(weights + count);
    lb_status status = LB_OK;
    for (size_t i = 0; i < count && !status; i++)
        status = read_share(reading, LBI_ELEMENT(field, i), &sizes[i], &weights[i]);
    if (!status)
        status = lbi_field_blame(field, lb_size_law_new_mix(out, sizes, weights, count));
    free(weights);
    return status;
}

static lb_status read_sizes(const lbi_reading *reading, const lbi_field *field, lb_size_law **out) {
    const char *text = json_string_value(field->json);
    if (json_is_array(field->json))
        return read_mix(reading, field, out);
    if (json_is_object(field->json)) {
        double mean;
        LBI_TRY(lbi_field_keys(field, (const char *[]){"geometric", NULL}, NULL));
        LBI_TRY(lbi_field_mean_bytes(LBI_MEMBER(field, "geometric"), &mean));
        return lbi_field_blame(field, lb_size_law_new_geometric(out, mean));
    }
    if (text && strcmp(text, "imix") == 0)
        return lb_size_law_new_imix(out);
    if (!json_is_number(field->json) && !(text && *text >= '0' && *text <= '9'))
        return lbi_field_mismatch(field, "a size such as \"1500 B\", \"imix\", a list of sizes "
                                         "and weights, or {\"geometric\": \"1000 B\"}");
    uint32_t size;
    LBI_TRY(read_size(field, &size));
    return lb_size_law_new_fixed(out, size);
}

/* A source that is being read. */
typedef struct {
    const lbi_reading *reading;
    const lbi_field *field;
    lb_size_law *sizes;
} packets;

#define KEY(p, key) LBI_MEMBER((p)->field, key)

/* A rate may also be in packets a second. */
static lb_status read_rate(const packets *p, const lbi_field *field, double *out) {
    if (!lbi_field_is_frequency(field))
        return lbi_field_bit_rate(field, out);
    const lb_queue *queue = lb_model_queue(p->reading->scenario->model);
    int64_t overhead =
        lb_switch_overhead(lb_queue_switch(queue)) + lb_policer_overhead(lb_queue_policer(queue));
    LBI_TRY(lbi_field_frequency(field, out));
    *out *= 8 * (lb_size_law_mean(p->sizes) + (double)overhead);
    return LB_OK;
}

static lb_status read_poisson(const packets *p, lb_source **out) {
    double mean;
    LBI_TRY(read_rate(p, KEY(p, "mean"), &mean));
    return lbi_field_blame(p->field, lb_source_new_packet_poisson(out, p->sizes, mean));
}

static lb_status read_onoff(const packets *p, lb_source **out) {
    double peak, mean, burst;
    int64_t count;
    LBI_TRY(read_rate(p, KEY(p, "peak"), &peak));
    LBI_TRY(read_rate(p, KEY(p, "mean"), &mean));
    if (lbi_field_counts(KEY(p, "burst"), "packet", &count))
        burst = (double)count * lb_size_law_mean(p->sizes);
    else
        LBI_TRY(lbi_field_mean_bytes(KEY(p, "burst"), &burst));
    return lbi_field_blame(p->field, lb_source_new_packet_onoff(out, p->sizes, peak, mean, burst));
}

static lb_status read_mmpp(const packets *p, lb_source **out) {
    const lbi_field *list = KEY(p, "rates");
    double rates[LB_MAX_PACKET_PHASES], matrix[LB_MAX_PACKET_PHASES * LB_MAX_PACKET_PHASES];
    double *cursor = matrix;
    size_t phases;
    LBI_TRY(lbi_field_array(list, LB_MAX_PACKET_PHASES, &phases));
    for (size_t i = 0; i < phases; i++)
        LBI_TRY(read_rate(p, LBI_ELEMENT(list, i), &rates[i]));
    LBI_TRY(lbi_field_matrix(p->reading, KEY(p, "generator"), phases, &cursor));
    return lbi_field_blame(p->field,
                           lb_source_new_packet_mmpp(out, p->sizes, rates, matrix, phases));
}

static lb_status read_periodic(const packets *p, lb_source **out) {
    double period, mean, peak = 0;
    int64_t count = 1;
    if (KEY(p, "packets")->json)
        LBI_TRY(lbi_field_whole(KEY(p, "packets"), 1, LB_MAX_TRAIN, &count));
    if (KEY(p, "peak")->json)
        LBI_TRY(read_rate(p, KEY(p, "peak"), &peak));
    if (!KEY(p, "mean")->json) {
        LBI_TRY(lbi_field_seconds(KEY(p, "period"), &period));
        return lbi_field_blame(p->field,
                               lb_source_new_packet_periodic(out, p->sizes, period, count, peak));
    }
    if (KEY(p, "period")->json || count > 1)
        return LBI_FIELD_FAIL(KEY(p, "mean"), " is for a constant stream of single packets; leave "
                                              "it out, or else period and packets");
    LBI_TRY(read_rate(p, KEY(p, "mean"), &mean));
    if (peak > 0 && mean > peak)
        return lbi_field_mismatch(KEY(p, "mean"), "a rate no higher than peak");
    return lbi_field_blame(p->field, lb_source_new_packet_constant(out, p->sizes, mean));
}

static lb_status read_incast(const packets *p, lb_source **out) {
    double every, peak, jitter = 0;
    int64_t senders, count;
    LBI_TRY(lbi_field_seconds(KEY(p, "every"), &every));
    LBI_TRY(lbi_field_whole(KEY(p, "senders"), 1, LB_MAX_TRAIN, &senders));
    LBI_TRY(lbi_field_whole(KEY(p, "packets"), 1, LB_MAX_TRAIN, &count));
    LBI_TRY(read_rate(p, KEY(p, "peak"), &peak));
    if (KEY(p, "jitter")->json)
        LBI_TRY(lbi_field_seconds(KEY(p, "jitter"), &jitter));
    return lbi_field_blame(
        p->field, lb_source_new_incast(out, p->sizes, every, senders, count, peak, jitter));
}

static lb_status read_recorded(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    if (++reading->packet_traces > LB_SCENARIO_MAX_TRACES)
        return LBI_FIELD_FAIL(field,
                              " is past the limit of %d traces; give each once, with a count",
                              LB_SCENARIO_MAX_TRACES);
    lb_trace *trace;
    LBI_TRY(lbi_scenario_read_trace(reading, field, &trace));
    lb_status status =
        lbi_field_blame(LBI_MEMBER(field, "file"), lb_source_new_packet_capture(out, trace));
    lb_trace_free(trace);
    return status;
}

lb_status lbi_scenario_packets(lbi_reading *reading, const lbi_field *field, lb_source **out) {
    static lb_status (*const readers[])(const packets *, lb_source **) = {
        [LB_SOURCE_PACKET_POISSON] = read_poisson,
        [LB_SOURCE_PACKET_ONOFF] = read_onoff,
        [LB_SOURCE_PACKET_MMPP] = read_mmpp,
        [LB_SOURCE_PACKET_PERIODIC] = read_periodic,
        [LB_SOURCE_INCAST] = read_incast};
    lb_source_type type;
    LBI_TRY(lb_source_type_parse(json_string_value(LBI_MEMBER(field, "type")->json), &type));
    if (type == LB_SOURCE_PACKET_TRACE)
        return read_recorded(reading, field, out);
    packets p = {reading, field, NULL};
    LBI_TRY(read_sizes(reading, LBI_MEMBER(field, "size"), &p.sizes));
    lb_status status = readers[type](&p, out);
    lb_size_law_free(p.sizes);
    return status;
}
