/* Packets that the caller steps, with their likelihood ratio. */
#include "queue/packet_rule.h"
#include "source/packet/generator.h"

#include <stdlib.h>
#include <string.h>

struct lb_packet_stream {
    lbi_arena arena;
    lb_model *model;
    const lbi_flow *flows;
    const lbi_packet_law **laws;
    lbi_arena *law_arenas; /* By source. */
    double *statistics;    /* Of the latest step. */
    lbi_generator *generator;
    lbi_rng rng;
    const lbi_packet *packets;
    size_t count;
    double log_ratio;
    bool is_broken;
};

static lb_status build(lb_packet_stream *stream, const lb_model *model) {
    size_t count = model->group_count;
    LBI_TRY(lb_model_new_copy(&stream->model, model));
    LBI_TRY(lbi_flows_new(stream->model->groups, count, lbi_model_framing(model), &stream->arena,
                          &stream->flows));
    LBI_ALLOC(&stream->arena, stream->laws, count);
    LBI_ALLOC(&stream->arena, stream->law_arenas, lb_model_source_count(model));
    LBI_ALLOC(&stream->arena, stream->statistics, lbi_statistic_count(stream->flows, count));
    for (size_t i = 0; i < count; i++)
        stream->laws[i] = stream->flows[i].nominal;
    LBI_TRY(lbi_generator_new(&stream->generator, stream->flows, count));
    return lb_packet_stream_restart(stream);
}

lb_status lb_packet_stream_new(lb_packet_stream **out, const lb_model *model, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lb_model_check(model));
    if (lbi_queue_traffic(model->queue) != LBI_PACKETS)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a %s has no packets with sizes; for slotted traffic use lb_stream_new()",
                        lbi_queue_name(model->queue));
    lb_packet_stream *stream = calloc(1, sizeof *stream);
    if (!stream)
        return LBI_NO_MEMORY();
    lbi_rng_seed(&stream->rng, seed, 0);
    lb_status status = build(stream, model);
    if (status == LB_OK)
        *out = stream;
    else
        lb_packet_stream_free(stream);
    return status;
}

void lb_packet_stream_free(lb_packet_stream *stream) {
    if (!stream)
        return;
    for (size_t i = 0; stream->law_arenas && i < lb_model_source_count(stream->model); i++)
        lbi_arena_free(&stream->law_arenas[i]);
    lbi_generator_free(stream->generator);
    lbi_arena_free(&stream->arena);
    lb_model_free(stream->model);
    free(stream);
}

static size_t first_flow(const lb_packet_stream *stream, size_t source, size_t *count) {
    return (size_t)(lbi_source_groups(stream->model, source, count) - stream->model->groups);
}

lb_status lb_packet_stream_set_tilt(lb_packet_stream *stream, size_t source, double tilt) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    LBI_TRY(lbi_check_source_index(stream->model, source));
    LBI_TRY(lbi_check_real("tilt", tilt, -LBI_MAX_TILT, LBI_MAX_TILT));
    size_t count, first = first_flow(stream, source, &count);
    lbi_arena arena = {0};
    const lbi_packet_law *law;
    lb_status status = lbi_packet_law_new(&stream->flows[first],
                                          (lbi_packet_tilt){.per_byte = tilt}, &arena, &law);
    if (status != LB_OK) {
        lbi_arena_free(&arena);
        return status;
    }
    lbi_arena_free(&stream->law_arenas[source]);
    stream->law_arenas[source] = arena;
    while (count--)
        stream->laws[first + count] = law;
    return LB_OK;
}

double lb_packet_stream_tilt(const lb_packet_stream *stream, size_t source) {
    size_t count;
    if (!stream || source >= lb_model_source_count(stream->model))
        return NAN;
    return stream->laws[first_flow(stream, source, &count)]->tilt.per_byte;
}

lb_status lb_packet_stream_restart(lb_packet_stream *stream) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    stream->count = 0;
    stream->log_ratio = 0;
    lb_status status = lbi_generator_start(stream->generator, &stream->rng);
    stream->is_broken = status != LB_OK;
    return status;
}

lb_status lb_packet_stream_step(lb_packet_stream *stream, int64_t until_ps, size_t *count) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    LBI_REQUIRE(count);
    if (stream->is_broken)
        return LBI_FAIL(LB_ERR_INVALID, "an earlier step of this stream failed; restart it");
    LBI_TRY(lbi_check_integer("until_ps", until_ps, lbi_generator_time(stream->generator),
                              LB_MAX_TIME_PS));
    size_t flows = stream->model->group_count, drawn = 0;
    memset(stream->statistics, 0, lbi_statistic_count(stream->flows, flows) * sizeof(double));
    stream->count = 0;
    stream->is_broken = true;
    LBI_TRY(lbi_generator_draw(stream->generator, stream->laws, until_ps, &stream->rng,
                               stream->statistics, &stream->packets, &drawn));
    stream->is_broken = false;
    for (size_t i = 0; i < flows; i++)
        stream->log_ratio -=
            lbi_packet_log_ratio(&stream->flows[i], stream->laws[i], stream->statistics);
    *count = stream->count = drawn;
    return LB_OK;
}

lb_status lb_packet_stream_packet(const lb_packet_stream *stream, size_t index, int64_t *time_ps,
                                  uint32_t *size, size_t *source, size_t *port) {
    LBI_REQUIRE(stream);
    if (index >= stream->count)
        return LBI_FAIL(LB_ERR_INVALID,
                        "index is %zu, but the latest step has %zu packets; count them from 0",
                        index, stream->count);
    const lbi_packet *packet = &stream->packets[index];
    if (time_ps)
        *time_ps = packet->time;
    if (size)
        *size = packet->size;
    if (source)
        *source = stream->model->groups[packet->flow].origin;
    if (port)
        *port = stream->model->groups[packet->flow].node;
    return LB_OK;
}

double lb_packet_stream_log_likelihood_ratio(const lb_packet_stream *stream) {
    return stream ? stream->log_ratio : NAN;
}
