/* Traffic that the caller steps, with its likelihood ratio. */
#include "source/sampler.h"
#include "twist/twist.h"

#include <stdlib.h>
#include <string.h>

enum { PLAIN, TWISTED };

/* What a stream shares with its copies. */
typedef struct {
    atomic_size_t references;
    lbi_arena arena;
    lb_model *model;
    double *tilts;
    const lbi_sampler *sampler;
} tables;

struct lb_stream {
    tables *tables;
    lbi_rng rng;
    uint64_t seed;
    size_t law;
    double log_ratio; /* While twisted, it lacks the last state's Perron term. */
    int64_t cells[];  /* Of each source; then the sampler's state. */
};

static size_t stream_size(const tables *t) {
    return sizeof(lb_stream) + t->model->group_count * sizeof(int64_t) +
           lbi_sampler_words(t->sampler) * sizeof(uint32_t);
}

static uint32_t *state_of(const lb_stream *stream) {
    return (uint32_t *)(stream->cells + stream->tables->model->group_count);
}

static double log_perron(const lb_stream *stream) {
    return lbi_sampler_log_perron(stream->tables->sampler, stream->law, state_of(stream));
}

static void release(tables *t) {
    if (atomic_fetch_sub(&t->references, 1) > 1)
        return;
    lbi_arena_free(&t->arena);
    lb_model_free(t->model);
    free(t);
}

static lb_status build(tables *t, const lb_twist *twist, lb_stream **out) {
    size_t count = twist->plain->group_count;
    LBI_TRY(lb_model_new_copy(&t->model, twist->plain));
    LBI_ALLOC(&t->arena, t->tilts, count);
    memcpy(t->tilts, twist->source_tilts, count * sizeof *t->tilts);
    const lbi_law laws[] = {{NULL, LBI_FORWARD}, {t->tilts, LBI_FORWARD}};
    LBI_TRY(
        lbi_sampler_new(t->model->groups, count, laws, 2, LBI_BY_GROUP, &t->arena, &t->sampler));
    *out = calloc(1, stream_size(t));
    return *out ? LB_OK : LBI_NO_MEMORY();
}

lb_status lb_stream_new(lb_stream **out, const lb_twist *twist, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(twist);
    tables *t = calloc(1, sizeof *t);
    if (!t)
        return LBI_NO_MEMORY();
    atomic_init(&t->references, 1);
    lb_status status = build(t, twist, out);
    if (status != LB_OK) {
        release(t);
        return status;
    }
    (*out)->tables = t;
    (*out)->seed = seed;
    lbi_rng_seed(&(*out)->rng, seed, 0);
    return lb_stream_restart(*out);
}

lb_status lb_stream_new_copy(lb_stream **out, const lb_stream *stream) {
    LBI_CLEAR(out);
    LBI_REQUIRE(stream);
    *out = malloc(stream_size(stream->tables));
    if (!*out)
        return LBI_NO_MEMORY();
    memcpy(*out, stream, stream_size(stream->tables));
    atomic_fetch_add(&stream->tables->references, 1);
    return LB_OK;
}

void lb_stream_free(lb_stream *stream) {
    if (stream)
        release(stream->tables);
    free(stream);
}

lb_status lb_stream_set_seed(lb_stream *stream, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    stream->seed = seed;
    lbi_rng_seed(&stream->rng, seed, 1);
    return LB_OK;
}

uint64_t lb_stream_seed(const lb_stream *stream) {
    return stream ? stream->seed : 0;
}

int32_t lb_stream_twisted(const lb_stream *stream) {
    return stream && stream->law == TWISTED;
}

lb_status lb_stream_set_twisted(lb_stream *stream, int32_t twisted) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    stream->log_ratio -= log_perron(stream);
    stream->law = twisted ? TWISTED : PLAIN;
    stream->log_ratio += log_perron(stream);
    return LB_OK;
}

lb_status lb_stream_restart(lb_stream *stream) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    lbi_sampler_start(stream->tables->sampler, PLAIN, &stream->rng, state_of(stream));
    stream->log_ratio = log_perron(stream);
    return LB_OK;
}

lb_status lb_stream_step(lb_stream *stream, int64_t *cells, size_t length, int64_t *total) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(stream);
    const tables *t = stream->tables;
    size_t count = t->model->group_count;
    if (cells)
        LBI_TRY(lbi_check_size("length", length, count, SIZE_MAX));
    else
        cells = stream->cells;
    int64_t sum = lbi_sampler_step(t->sampler, stream->law, &stream->rng, state_of(stream), cells);
    if (total)
        *total = sum;
    if (stream->law == TWISTED) {
        stream->log_ratio += lbi_sampler_log_mgf(t->sampler, TWISTED);
        for (size_t i = 0; i < count; i++)
            stream->log_ratio -= t->tilts[i] * (double)cells[i];
    }
    return LB_OK;
}

double lb_stream_log_likelihood_ratio(const lb_stream *stream) {
    LBI_HOLD_FENV();
    return stream ? stream->log_ratio - log_perron(stream) : NAN;
}
