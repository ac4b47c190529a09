/* Ranking a model's buffers by loss. */
#include "sim/answer.h"

#include <leakybucket/fabric.h>
#include <stdlib.h>

#define OVERTIME 1.0       /* No buffer is begun later than this after the time limit. */
#define LEAST_SECONDS 0.02 /* Enough for a block or two, however many buffers share the time. */

typedef struct {
    size_t node, traffic_class;
    double load; /* Of the node. */
    lb_result *loss;
    size_t like; /* The first node that is sure to lose as this one does. */
} entry;

struct lb_ranking {
    lbi_arena arena;
    entry *entries;
    size_t count;
};

typedef struct {
    lbi_watch watch;
    size_t done, total;
} progress;

static int32_t report(void *user, double fraction, const lb_result *so_far) {
    (void)so_far;
    progress *p = user;
    double overall = ((double)p->done + fraction) / (double)p->total;
    return lbi_watch_poll(&p->watch, overall, NULL) != LB_OK;
}

/* The ports of a group are alike, but for those that a source feeds on their own. */
static void find_alike(const lb_model *model, size_t *like) {
    for (size_t node = 0; node < model->queue->node_count; node++)
        like[node] = SIZE_MAX;
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t source = 0; source < lb_model_source_count(model); source++) {
            size_t ports, first = SIZE_MAX;
            const lbi_group *groups = lbi_source_groups(model, source, &ports);
            for (size_t k = 0; (ports > 1) == pass && k < ports; k++) {
                size_t node = groups[k].node;
                if (like[node] != SIZE_MAX)
                    continue;
                first = first < node ? first : node;
                like[node] = first;
            }
        }
}

static lb_status list_buffers(const lb_model *model, lb_ranking *ranking) {
    uint64_t *classes;
    double *rates;
    size_t nodes = model->queue->node_count, count = 0;
    LBI_ALLOC(&ranking->arena, classes, nodes);
    LBI_ALLOC(&ranking->arena, rates, nodes);
    size_t *like;
    LBI_ALLOC(&ranking->arena, like, nodes);
    find_alike(model, like);
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        for (size_t hop = 0; hop < (g->hops ? g->hops : 1); hop++) {
            size_t node = g->hops ? g->route[hop] : g->node;
            count += !(classes[node] >> g->traffic_class & 1);
            classes[node] |= UINT64_C(1) << g->traffic_class;
            rates[node] += (double)g->count * g->source->mean;
        }
    LBI_ALLOC(&ranking->arena, ranking->entries, count);
    for (size_t node = 0; node < nodes; node++)
        for (size_t c = 0; c < LB_MAX_CLASSES; c++)
            if (classes[node] >> c & 1)
                ranking->entries[ranking->count++] =
                    (entry){node, c, rates[node] / model->queue->nodes[node].rate, NULL,
                            like[node] < node ? like[node] : node};
    return LB_OK;
}

static lb_model aimed_at(const lb_model *model, size_t node, size_t traffic_class) {
    lb_model view = *model;
    view.hot_node = node;
    view.hot_class = traffic_class;
    return view;
}

static lb_status set_unstable(entry *e) {
    LBI_TRY(lbi_result_new(&e->loss, LB_KIND_EXACT, LB_METHOD_EXACT));
    lbi_result_explain(e->loss, "The buffer is unbounded, so it loses nothing.");
    lbi_result_warn(e->loss, LB_WARN_OUT_OF_RANGE, "%s", lb_last_error());
    return LB_OK;
}

static lb_status set_unknown(const lb_sim *sim, entry *e) {
    LBI_TRY(lbi_result_new(&e->loss, LB_KIND_BOUND, sim->method));
    lbi_result_set_value(e->loss, 1);
    e->loss->log_low = -INFINITY;
    e->loss->log_high = 0;
    e->loss->rel_error = 1;
    e->loss->stop = LB_STOP_TIME;
    lbi_result_warn(e->loss, LB_WARN_NOT_CONVERGED,
                    "the time ran out before this buffer had an estimate; allow more time");
    return LB_OK;
}

/* One slow or unstable buffer must not cost the caller all the others. */
static lb_status estimate(const lb_sim *sim, const lb_model *model, entry *e) {
    lb_model view = aimed_at(model, e->node, e->traffic_class);
    lb_status status = lb_sim_loss(sim, &view, &e->loss);
    if (status == LB_ERR_UNSTABLE)
        return set_unstable(e);
    return status == LB_ERR_NO_ANSWER ? set_unknown(sim, e) : status;
}

static int standing(const lb_result *loss) {
    return loss->kind == LB_KIND_BOUND ? 1 : loss->log_value == -INFINITY ? 2 : 0;
}

static int by_falling_load(const void *left, const void *right) {
    const entry *a = left, *b = right;
    if (a->load != b->load)
        return a->load > b->load ? -1 : 1;
    if (a->node != b->node)
        return a->node < b->node ? -1 : 1;
    return (a->traffic_class > b->traffic_class) - (a->traffic_class < b->traffic_class);
}

static int by_falling_loss(const void *left, const void *right) {
    const entry *a = left, *b = right;
    if (standing(a->loss) != standing(b->loss))
        return standing(a->loss) - standing(b->loss);
    if (a->loss->log_value != b->loss->log_value)
        return a->loss->log_value > b->loss->log_value ? -1 : 1;
    return by_falling_load(a, b);
}

/* That one has the same load and a lower node, so it comes earlier. */
static lb_status copy_from_alike(const lb_ranking *ranking, entry *e) {
    const entry *alike = ranking->entries;
    while (alike->node != e->like || alike->traffic_class != e->traffic_class)
        alike++;
    return lb_result_new_copy(&e->loss, alike->loss);
}

/* The busiest buffers go first, in case the time runs out. */
static lb_status fill(const lb_sim *sim, const lb_model *model, lb_ranking *ranking) {
    LBI_TRY(list_buffers(model, ranking));
    qsort(ranking->entries, ranking->count, sizeof *ranking->entries, by_falling_load);
    progress p = {.watch = {.progress = sim->progress, .user = sim->user}};
    double deadline = lbi_now() + sim->max_seconds;
    lb_sim each = *sim;
    each.progress = report;
    each.user = &p;
    for (entry *e = ranking->entries; e < ranking->entries + ranking->count; e++)
        p.total += e->like == e->node;
    for (entry *e = ranking->entries; e < ranking->entries + ranking->count; e++) {
        if (e->like != e->node) {
            LBI_TRY(copy_from_alike(ranking, e));
            continue;
        }
        LBI_TRY(lbi_watch_poll(&p.watch, (double)p.done / (double)p.total, NULL));
        double left = deadline - lbi_now();
        each.max_seconds = lbi_max(left / (double)(p.total - p.done), LEAST_SECONDS);
        LBI_TRY(left > -OVERTIME ? estimate(&each, model, e) : set_unknown(sim, e));
        p.done++;
    }
    qsort(ranking->entries, ranking->count, sizeof *ranking->entries, by_falling_loss);
    return LB_OK;
}

/* Checks all but the hot spot, by standing the first source's first buffer in for it. */
static lb_status check(const lb_sim *sim, const lb_model *model) {
    LBI_REQUIRE(sim);
    LBI_REQUIRE(model);
    if (sim->shard)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "a ranking cannot be split into shards; ask for one buffer's loss");
    if (!model->group_count)
        return lb_model_check(model);
    const lbi_group *first = model->groups;
    lb_model view =
        aimed_at(model, first->hops ? first->route[0] : first->node, first->traffic_class);
    return lb_model_check(&view);
}

lb_status lb_sim_rank(const lb_sim *sim, const lb_model *model, lb_ranking **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(check(sim, model));
    lb_ranking *ranking = calloc(1, sizeof *ranking);
    if (!ranking)
        return LBI_NO_MEMORY();
    lb_status status = fill(sim, model, ranking);
    if (status == LB_OK)
        *out = ranking;
    else
        lb_ranking_free(ranking);
    return status;
}

void lb_ranking_free(lb_ranking *ranking) {
    if (!ranking)
        return;
    for (size_t i = 0; i < ranking->count; i++)
        lb_result_free(ranking->entries[i].loss);
    lbi_arena_free(&ranking->arena);
    free(ranking);
}

size_t lb_ranking_count(const lb_ranking *ranking) {
    return ranking ? ranking->count : 0;
}

size_t lb_ranking_node(const lb_ranking *ranking, size_t rank) {
    return rank < lb_ranking_count(ranking) ? ranking->entries[rank].node : SIZE_MAX;
}

size_t lb_ranking_class(const lb_ranking *ranking, size_t rank) {
    return rank < lb_ranking_count(ranking) ? ranking->entries[rank].traffic_class : 0;
}

const lb_result *lb_ranking_result(const lb_ranking *ranking, size_t rank) {
    return rank < lb_ranking_count(ranking) ? ranking->entries[rank].loss : NULL;
}
