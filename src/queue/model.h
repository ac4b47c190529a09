/* The inside of a model. */
#ifndef LBI_MODEL_H
#define LBI_MODEL_H

#include "queue/queue.h"
#include "source/source.h"

#include <leakybucket/model.h>

struct lb_model {
    lb_queue *queue;
    /* In the order of the caller's sources. One that feeds several ports has a group for each, and
     * `extra_groups` counts those past the first. Elsewhere a source is a group. */
    lbi_group *groups;
    size_t group_count, group_room, extra_groups;
    size_t hot_node, hot_class;
    double link_rate;
    int64_t cell_bytes;
};

lb_status lbi_check_source_index(const lb_model *model, size_t source);

/* The groups of one of the caller's sources are `*count` from the one returned. */
lbi_group *lbi_source_groups(const lb_model *model, size_t source, size_t *count);

/* Leaves a source out; those after it move up. */
void lbi_model_remove_source(lb_model *model, size_t source);

/* Sends a source's copies to each of `count` nodes from `first`, a group for each. */
lb_status lbi_model_spread(lb_model *model, size_t source, size_t first, size_t count);

/* The rest take a model that has passed lb_model_check(). */

static inline const lbi_node *lbi_hot_node(const lb_model *model) {
    return &model->queue->nodes[model->hot_node];
}

static inline int64_t lbi_hot_capacity(const lb_model *model) {
    return lbi_hot_node(model)->capacities[model->hot_class];
}

/* Whether nothing bounds the hot spot, so that it loses nothing. */
bool lbi_hot_is_unbounded(const lb_model *model);

/* Whether the group can affect the hot spot. In slots: whether its cells go to that node, in that
 * class or a higher one. */
bool lbi_group_competes(const lb_model *model, const lbi_group *group);

/* Cells a slot, or bits a second of packets, sent towards the hot spot itself. */
double lbi_offered_rate(const lb_model *model);

/* Whether a load is 1 or more, but for rounding. */
static inline bool lbi_saturates(double load) {
    return load >= 1 - 1e-14;
}

/* UNSTABLE if the hot spot is unbounded and lb_model_load() saturates it. Where a finite buffer
 * sheds load on the way, the caller must judge for itself. */
lb_status lbi_check_stable(const lb_model *model);

/* Whether there is a buffer or bucket that loses what the hot spot does, and its model, fed by the
 * groups that compete, in their order. If the traffic is slotted it holds the same content too. */
static inline bool lbi_reduces_to_bucket(const lb_model *model) {
    return model->queue->ops->reduce && model->hot_class == 0;
}

static inline lb_status lbi_reduce_to_bucket(const lb_model *model, lb_model **out) {
    *out = NULL;
    return model->queue->ops->reduce(model, out);
}

/* The check of a queue with one node: that the classes exist, and the hot one has traffic. */
lb_status lbi_check_classes(const lb_model *model);

#endif
