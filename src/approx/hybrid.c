/* A path of queues whose contents are drawn, not simulated (Lauwens et al., 2006). */
#include "approx/occupancy.h"
#include "numeric/random.h"
#include "queue/bucket.h"
#include "queue/field.h"

#include <leakybucket/hybrid.h>
#include <stdlib.h>

typedef struct queue_hop {
    lbi_occupancy occupancy;
    lbi_bucket bucket;
    double slots_per_cell; /* Of delay; 0 for a policer. */
    struct queue_hop *next;
} queue_hop;

struct lb_hybrid {
    uint64_t seed;
    lbi_rng rng;
    lbi_watch watch;
    queue_hop *first, *last;
    size_t count;
};

lb_status lb_hybrid_new(lb_hybrid **out, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? lb_hybrid_set_seed(*out, seed) : LBI_NO_MEMORY();
}

void lb_hybrid_free(lb_hybrid *hybrid) {
    for (queue_hop *hop = hybrid ? hybrid->first : NULL, *next; hop; hop = next) {
        next = hop->next;
        free(hop);
    }
    free(hybrid);
}

static void append(lb_hybrid *hybrid, queue_hop *hop) {
    hop->next = NULL;
    *(hybrid->last ? &hybrid->last->next : &hybrid->first) = hop;
    hybrid->last = hop;
    hybrid->count++;
}

lb_status lb_hybrid_new_copy(lb_hybrid **out, const lb_hybrid *hybrid) {
    LBI_CLEAR(out);
    LBI_REQUIRE(hybrid);
    lb_hybrid *copy = malloc(sizeof *copy);
    if (!copy)
        return LBI_NO_MEMORY();
    *copy = (lb_hybrid){.seed = hybrid->seed, .rng = hybrid->rng, .watch = hybrid->watch};
    for (const queue_hop *hop = hybrid->first; hop; hop = hop->next) {
        queue_hop *twin = malloc(sizeof *twin);
        if (!twin) {
            lb_hybrid_free(copy);
            return LBI_NO_MEMORY();
        }
        *twin = *hop;
        append(copy, twin);
    }
    *out = copy;
    return LB_OK;
}

lb_status lb_hybrid_set_seed(lb_hybrid *hybrid, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(hybrid);
    hybrid->seed = seed;
    lbi_rng_seed(&hybrid->rng, seed, 0);
    return LB_OK;
}

lb_status lb_hybrid_set_progress(lb_hybrid *hybrid, lb_progress_fn progress, void *user) {
    LBI_REQUIRE(hybrid);
    hybrid->watch = (lbi_watch){.progress = progress, .user = user};
    return LB_OK;
}

uint64_t lb_hybrid_seed(const lb_hybrid *hybrid) {
    return hybrid ? hybrid->seed : 0;
}

lb_progress_fn lb_hybrid_progress(const lb_hybrid *hybrid, void **user) {
    if (user)
        *user = hybrid ? hybrid->watch.user : NULL;
    return hybrid ? hybrid->watch.progress : NULL;
}

static lb_status check_hop(const lb_model *model, lb_method method) {
    LBI_TRY(lb_model_check(model));
    if (!lbi_is_bucket(model->queue))
        return LBI_FAIL(LB_ERR_UNSUPPORTED, "the queue has type %s; a hop is a buffer or a bucket",
                        lbi_queue_name(model->queue));
    if (method < LB_METHOD_EFFECTIVE_BANDWIDTH || method > LB_METHOD_CLUMPING ||
        method == LB_METHOD_BUFFERLESS)
        return LBI_FAIL(LB_ERR_INVALID,
                        "method is %d; give an approximation that depends on the level, such as "
                        "LB_METHOD_BAHADUR_RAO",
                        (int)method);
    lbi_bucket bucket = lbi_bucket_of(model->queue);
    double service = lbi_min(lbi_hot_node(model)->rate, (double)(bucket.limit + bucket.increment));
    double load = lbi_offered_rate(model) * (double)bucket.increment / service;
    if (lbi_saturates(load))
        return LBI_FAIL(LB_ERR_UNSTABLE,
                        "the background's load is %.6g, where no approximation holds; bring it "
                        "below 1",
                        load);
    return LB_OK;
}

lb_status lb_hybrid_add_hop(lb_hybrid *hybrid, const lb_model *model, lb_method method) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(hybrid);
    LBI_TRY(check_hop(model, method));
    LBI_TRY(lbi_check_size("the number of hops", hybrid->count + 1, 1, LB_MAX_HOPS));
    queue_hop *hop = malloc(sizeof *hop);
    if (!hop)
        return LBI_NO_MEMORY();
    hop->bucket = lbi_least_slot(model);
    bool delays = lbi_queue_field_of(model->queue, LB_FIELD_SERVICE); /* What leaks only counts. */
    hop->slots_per_cell = delays ? 1 / lbi_hot_node(model)->rate : 0;
    lbi_watch watch = hybrid->watch;
    lb_status status = lbi_occupancy_build(&hop->occupancy, model, method, &watch);
    if (status == LB_OK)
        append(hybrid, hop);
    else
        free(hop);
    return status;
}

size_t lb_hybrid_hop_count(const lb_hybrid *hybrid) {
    return hybrid ? hybrid->count : 0;
}

const lb_result *lb_hybrid_hop_result(const lb_hybrid *hybrid, size_t hop) {
    const queue_hop *found = hybrid ? hybrid->first : NULL;
    for (; found && hop > 0; hop--)
        found = found->next;
    return found ? &found->occupancy.summary : NULL;
}

/* The packet comes behind the slot's other cells, of which `content` outlast the slot. */
static bool fits(lbi_bucket bucket, double content, int64_t cells) {
    double ahead = content > 0 ? content + (double)bucket.drain : 0;
    return ahead + (double)(cells - 1) * (double)bucket.increment <= (double)bucket.limit;
}

lb_status lb_hybrid_send(lb_hybrid *hybrid, int64_t cells, double *delay, size_t *hops_passed) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(hybrid);
    LBI_REQUIRE(delay);
    LBI_REQUIRE(hops_passed);
    LBI_TRY(lbi_check_integer("cells", cells, 1, LB_MAX_CAPACITY));
    *delay = 0;
    *hops_passed = 0;
    for (const queue_hop *hop = hybrid->first; hop; hop = hop->next, ++*hops_passed) {
        double content = lbi_occupancy_quantile(&hop->occupancy, lbi_rng_uniform(&hybrid->rng));
        if (!fits(hop->bucket, content, cells))
            break;
        *delay += content * hop->slots_per_cell;
    }
    return LB_OK;
}
