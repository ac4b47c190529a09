#include "exact/brute.h"

#include "queue/model.h"
#include "support/testing.h"

#include <stdlib.h>

/* A rare restart from an empty queue makes one class of all that can be reached. */
#define RESTART 1e-280L
#define NOTHING 1e-200L
enum { MOST_SOURCES = 16, MOST_CLASSES = 4 };

typedef struct {
    const lb_model *model;
    size_t sources, classes, phases, states; /* The service's cycle is the top of the phases. */
    const lbi_group *groups[MOST_SOURCES];
    lbi_kernel kernels[MOST_SOURCES];
    size_t sizes[MOST_CLASSES];
    long double *matrix, *lost, *admitted, *episodes;
} chain;

typedef struct {
    size_t from, phase, scale;
    int64_t cells[MOST_CLASSES];
    long double p;
} slot;

static size_t contents_of(const lb_model *model, size_t traffic_class) {
    int64_t size = model->queue->nodes[0].capacities[traffic_class];
    return (size_t)(size + model->queue->increment + (model->queue->type == LB_QUEUE_BUCKET));
}

double brute_states(const lb_model *model) {
    double states = 2 * (double)model->queue->nodes->slots;
    for (size_t c = 0; c <= model->hot_class; c++)
        states *= (double)contents_of(model, c);
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        if (g->traffic_class <= model->hot_class)
            states *= pow((double)g->source->phases, (double)g->count);
    return states;
}

/* A state is its phases, whether its busy period has lost a cell, and its contents, the class asked
 * about last. The rule is applied cell by cell. */
static void finish_slot(const chain *c, slot s) {
    const lb_queue *queue = c->model->queue;
    int64_t place = (int64_t)(s.from % c->phases / s.scale), lost = 0, content = 0;
    int64_t cells = queue->nodes->cells, slots = queue->nodes->slots;
    int64_t service = (place + 1) * cells / slots - place * cells / slots;
    s.phase += s.scale * (size_t)((place + 1) % slots);
    size_t rest = s.from / c->phases / 2, to = s.phase, scale = 2 * c->phases;
    for (size_t k = 0; k < c->classes; scale *= c->sizes[k], rest /= c->sizes[k++]) {
        int64_t limit = queue->nodes[0].capacities[k] - (queue->type != LB_QUEUE_BUCKET);
        content = (int64_t)(rest % c->sizes[k]);
        for (lost = s.cells[k]; lost > 0 && content <= limit; lost--)
            content += queue->increment;
        int64_t served = content < service ? content : service;
        content -= served;
        service -= served;
        to += scale * (size_t)content;
    }
    bool marked = s.from / c->phases % 2 || lost > 0;
    c->matrix[s.from * c->states + to + (marked && content > 0 ? c->phases : 0)] += s.p;
    c->lost[s.from] += s.p * (long double)lost;
    c->admitted[s.from] += s.p * (long double)(s.cells[c->classes - 1] - lost);
    c->episodes[s.from] += marked && content == 0 ? s.p : 0;
}

static void emit(const chain *c, size_t source, slot s) {
    if (source == c->sources) {
        finish_slot(c, s);
        return;
    }
    const lbi_kernel *kernel = &c->kernels[source];
    size_t phase = s.from / s.scale % kernel->phases;
    for (size_t k = kernel->row_start[phase]; k < kernel->row_start[phase + 1]; k++) {
        slot next = s;
        next.phase += s.scale * kernel->moves[k].to;
        next.scale *= kernel->phases;
        next.cells[c->groups[source]->traffic_class] += kernel->moves[k].cells;
        next.p *= kernel->moves[k].p;
        emit(c, source + 1, next);
    }
}

/* State 0 must be one that recurs, so the restart is a state of its own, eliminated last. */
static void stationary(const chain *c, long double *law) {
    size_t n = c->states;
    ck_assert_uint_gt(n, 0);
    long double *p = c->matrix, *restart = calloc(2 * n, sizeof *restart), *start = restart + n;
    ck_assert_ptr_nonnull(restart);
    for (size_t i = 0; i < n; i++) {
        restart[i] = RESTART;
        start[i] = i < c->phases;
        for (size_t k = 0, rest = i; k < c->sources; rest /= c->kernels[k++].phases)
            start[i] *= c->groups[k]->source->stationary[rest % c->kernels[k].phases];
    }
    for (size_t k = n; k-- > 0;) {
        long double out = restart[k];
        for (size_t j = 0; j < k; j++)
            out += p[k * n + j];
        start[k] /= out;
        for (size_t j = 0; j < k; j++)
            start[j] += start[k] * p[k * n + j];
        for (size_t i = 0; i < k; i++) {
            long double share = p[i * n + k] /= out;
            restart[i] += share * restart[k];
            for (size_t j = 0; share > 0 && j < k; j++)
                p[i * n + j] += share * p[k * n + j];
        }
    }
    long double total = 0;
    for (size_t k = 0; k < n; total += law[k++]) {
        law[k] = start[k];
        for (size_t i = 0; i < k; i++)
            law[k] += law[i] * p[i * n + k];
    }
    for (size_t k = 0; k < n; k++)
        law[k] = law[k] / total > NOTHING ? law[k] / total : 0;
    free(restart);
}

brute brute_solve(const lb_model *model) {
    lbi_arena arena = {0};
    chain c = {.model = model, .classes = model->hot_class + 1, .phases = 1};
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        for (int64_t copy = 0; copy < g->count && g->traffic_class < c.classes; copy++) {
            OK(lbi_source_kernel(g->source, 0, LBI_FORWARD, 1e-70, &arena, &c.kernels[c.sources]));
            c.groups[c.sources++] = g;
            c.phases *= g->source->phases;
        }
    c.phases *= (size_t)model->queue->nodes->slots;
    for (size_t k = 0; k < c.classes; k++)
        c.sizes[k] = contents_of(model, k);
    size_t n = c.states = (size_t)brute_states(model);
    ck_assert_uint_gt(c.classes, 0);
    c.matrix = lbi_arena_alloc(&arena, n * (n + 4), sizeof *c.matrix);
    ck_assert_ptr_nonnull(c.matrix);
    c.lost = c.matrix + n * n;
    c.admitted = c.lost + n;
    c.episodes = c.admitted + n;
    long double *law = c.episodes + n;
    for (size_t from = 0; from < n; from++)
        emit(&c, 0, (slot){.from = from, .scale = 1, .p = 1});
    stationary(&c, law);
    brute out = {0};
    for (size_t i = 0; i < n; i++) {
        out.lost += (double)(law[i] * c.lost[i]);
        out.admitted += (double)(law[i] * c.admitted[i]);
        out.episodes += (double)(law[i] * c.episodes[i]);
        out.law[i / (n / c.sizes[c.classes - 1])] += (double)law[i];
    }
    lbi_arena_free(&arena);
    return out;
}
