#include "queue/digest.h"

#include "numeric/random.h"

#include <string.h>

void lbi_digest_word(uint64_t *hash, uint64_t word) {
    *hash = lbi_mix(*hash ^ word) + 1;
}

void lbi_digest_reals(uint64_t *hash, const double *values, size_t count) {
    lbi_digest_word(hash, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        lbi_digest_word(hash, bits);
    }
}

static void digest_queue(uint64_t *hash, const lb_queue *queue) {
    lbi_digest_word(hash, queue->ops->type);
    lbi_digest_word(hash, (uint64_t)queue->increment);
    lbi_digest_word(hash, (uint64_t)queue->pool);
    for (const lbi_node *node = queue->nodes; node < queue->nodes + queue->node_count; node++) {
        lbi_digest_reals(hash, &node->rate, 1);
        lbi_digest_word(hash, (uint64_t)node->cells);
        lbi_digest_word(hash, node->classes);
        for (size_t c = 0; c < node->classes; c++)
            lbi_digest_word(hash, (uint64_t)node->capacities[c]);
    }
    if (queue->ops->digest)
        queue->ops->digest(queue, hash);
}

static void digest_group(uint64_t *hash, const lbi_group *group) {
    lbi_digest_word(hash, group->source->ops->type);
    lbi_digest_word(hash, group->source->digest);
    for (size_t param = 0; param < LBI_PARAMS; param++)
        if (group->source->params[param].values) {
            lbi_digest_word(hash, param);
            lbi_digest_reals(hash, group->source->params[param].values,
                             group->source->params[param].length);
        }
    lbi_digest_word(hash, (uint64_t)group->count);
    lbi_digest_word(hash, group->traffic_class);
    lbi_digest_word(hash, group->hops);
    for (size_t hop = 0; hop < group->hops; hop++)
        lbi_digest_word(hash, group->route[hop]);
    if (group->node)
        lbi_digest_word(hash, group->node);
}

void lbi_digest_model(uint64_t *hash, const lb_model *model) {
    digest_queue(hash, model->queue);
    for (size_t i = 0; i < model->group_count; i++)
        digest_group(hash, &model->groups[i]);
    lbi_digest_word(hash, model->hot_node);
    lbi_digest_word(hash, model->hot_class);
}
