#include "sim/accumulator.h"

#include <string.h>

/* Raise it whenever a block of the same model and seed comes to hold other sums. Saved shards then
 * still give their result, but are not mixed with new blocks. */
#define SIMULATOR_REVISION 2

static void absorb(uint64_t *hash, uint64_t word) {
    *hash = lbi_mix(*hash ^ word) + 1;
}

static void absorb_reals(uint64_t *hash, const double *values, size_t count) {
    absorb(hash, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        absorb(hash, bits);
    }
}

static void absorb_queue(uint64_t *hash, const lb_queue *queue) {
    absorb(hash, queue->type);
    absorb(hash, (uint64_t)queue->increment);
    absorb(hash, (uint64_t)queue->pool);
    for (const lbi_node *node = queue->nodes; node < queue->nodes + queue->node_count; node++) {
        absorb_reals(hash, &node->rate, 1);
        absorb(hash, (uint64_t)node->cells);
        absorb(hash, node->classes);
        for (size_t c = 0; c < node->classes; c++)
            absorb(hash, (uint64_t)node->capacities[c]);
    }
}

static void absorb_group(uint64_t *hash, const lbi_group *group) {
    absorb(hash, group->source->ops->type);
    absorb(hash, group->source->digest);
    for (size_t param = 0; param < LBI_PARAMS; param++)
        if (group->source->params[param].length) {
            absorb(hash, param);
            absorb_reals(hash, group->source->params[param].values,
                         group->source->params[param].length);
        }
    absorb(hash, (uint64_t)group->count);
    absorb(hash, group->traffic_class);
    absorb(hash, group->hops);
    for (size_t hop = 0; hop < group->hops; hop++)
        absorb(hash, group->route[hop]);
}

uint64_t lbi_fingerprint(const lbi_job *job, const lbi_estimator *estimator) {
    const lb_model *model = job->model;
    uint64_t hash = SIMULATOR_REVISION;
    absorb_queue(&hash, model->queue);
    for (size_t i = 0; i < model->group_count; i++)
        absorb_group(&hash, &model->groups[i]);
    absorb(&hash, model->hot_node);
    absorb(&hash, model->hot_class);
    absorb(&hash, job->question.measure);
    absorb_reals(&hash, &job->question.level, 1);
    absorb(&hash, job->sim->seed);
    absorb(&hash, estimator->draft.method);
    absorb(&hash, estimator->salt);
    absorb_reals(&hash, estimator->tilts, estimator->tilts ? model->group_count : 0);
    absorb_reals(&hash, estimator->log_scales, estimator->log_scales ? estimator->outputs : 0);
    return hash;
}
