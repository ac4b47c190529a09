/* Building a model, and reading it. */
#include "queue/model.h"

#include <stdlib.h>
#include <string.h>

lb_status lb_model_new(lb_model **out, const lb_queue *queue) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(queue);
    lb_model *model = calloc(1, sizeof *model);
    if (!model)
        return LBI_NO_MEMORY();
    lb_status status = lb_queue_new_copy(&model->queue, queue);
    if (status != LB_OK) {
        free(model);
        return status;
    }
    model->hot_node = queue->ops->has_routes ? SIZE_MAX : 0;
    *out = model;
    return LB_OK;
}

/* Makes room for `more` groups. */
static lb_status reserve(lb_model *model, size_t more) {
    size_t needed = model->group_count + more;
    if (needed > LB_MAX_SOURCES)
        return LBI_FAIL(LB_ERR_INVALID,
                        "a model has at most %d sources%s; give identical ones once, with a count",
                        LB_MAX_SOURCES,
                        model->extra_groups || more > 1 ? ", one for each port fed" : "");
    if (needed <= model->group_room)
        return LB_OK;
    lbi_group *groups = realloc(model->groups, 2 * needed * sizeof *groups);
    if (!groups)
        return LBI_NO_MEMORY();
    model->groups = groups;
    model->group_room = 2 * needed;
    return LB_OK;
}

static lb_status copy_group(lb_model *model, const lbi_group *group) {
    LBI_TRY(reserve(model, 1));
    lbi_group *copy = &model->groups[model->group_count++];
    *copy = *group;
    copy->source = lbi_source_retain(group->source);
    copy->route = NULL;
    if (!group->hops)
        return LB_OK;
    copy->route = malloc(group->hops * sizeof *copy->route);
    if (!copy->route)
        return LBI_NO_MEMORY();
    memcpy(copy->route, group->route, group->hops * sizeof *copy->route);
    return LB_OK;
}

lb_status lb_model_new_copy(lb_model **out, const lb_model *model) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(model);
    lb_model *copy;
    LBI_TRY(lb_model_new(&copy, model->queue));
    for (size_t i = 0; i < model->group_count; i++) {
        lb_status status = copy_group(copy, &model->groups[i]);
        if (status != LB_OK) {
            lb_model_free(copy);
            return status;
        }
    }
    copy->extra_groups = model->extra_groups;
    copy->hot_node = model->hot_node;
    copy->hot_class = model->hot_class;
    copy->link_rate = model->link_rate;
    copy->cell_bytes = model->cell_bytes;
    *out = copy;
    return LB_OK;
}

void lb_model_free(lb_model *model) {
    if (!model)
        return;
    for (size_t i = 0; i < model->group_count; i++) {
        lb_source_free(model->groups[i].source);
        free(model->groups[i].route);
    }
    free(model->groups);
    lb_queue_free(model->queue);
    free(model);
}

lb_status lb_model_add_source(lb_model *model, const lb_source *source, int64_t count) {
    LBI_REQUIRE(model);
    LBI_REQUIRE(source);
    LBI_TRY(lbi_check_integer("count", count, 1, LB_MAX_COUNT));
    LBI_TRY(reserve(model, 1));
    size_t origin = lb_model_source_count(model);
    model->groups[model->group_count++] =
        (lbi_group){.source = lbi_source_retain(source), .count = count, .origin = origin};
    return LB_OK;
}

/* The first group that comes from this source or a later one. */
static size_t first_group(const lb_model *model, size_t source) {
    size_t low = source, high = source + model->extra_groups;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (model->groups[middle].origin < source)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

lbi_group *lbi_source_groups(const lb_model *model, size_t source, size_t *count) {
    size_t first = first_group(model, source);
    *count = first_group(model, source + 1) - first;
    return &model->groups[first];
}

/* Makes `count` groups of the `old_count` at `groups`, which have no routes if they grow. */
static void resize(lb_model *model, lbi_group *groups, size_t old_count, size_t count) {
    for (size_t k = count; k < old_count; k++) {
        lb_source_free(groups[k].source);
        free(groups[k].route);
    }
    size_t after = model->group_count - (size_t)(groups - model->groups) - old_count;
    memmove(groups + count, groups + old_count, after * sizeof *groups);
    for (size_t k = old_count; k < count; k++) {
        groups[k] = groups[0];
        groups[k].source = lbi_source_retain(groups[0].source);
    }
    model->group_count = model->group_count - old_count + count;
    model->extra_groups = model->extra_groups - old_count + (count ? count : 1);
}

void lbi_model_remove_source(lb_model *model, size_t source) {
    size_t count;
    lbi_group *groups = lbi_source_groups(model, source, &count);
    resize(model, groups, count, 0);
    for (; groups < model->groups + model->group_count; groups++)
        groups->origin--;
}

lb_status lbi_model_spread(lb_model *model, size_t source, size_t first, size_t count) {
    size_t old_count;
    lbi_source_groups(model, source, &old_count);
    LBI_TRY(reserve(model, count > old_count ? count - old_count : 0));
    lbi_group *groups = lbi_source_groups(model, source, &old_count);
    resize(model, groups, old_count, count);
    for (size_t k = 0; k < count; k++)
        groups[k].node = first + k;
    return LB_OK;
}

lb_status lbi_check_source_index(const lb_model *model, size_t source) {
    LBI_REQUIRE(model);
    if (source < lb_model_source_count(model))
        return LB_OK;
    return LBI_FAIL(LB_ERR_INVALID, "source is %zu, but the model has %zu; count them from 0",
                    source, lb_model_source_count(model));
}

lb_status lb_model_set_count(lb_model *model, size_t source, int64_t count) {
    LBI_TRY(lbi_check_source_index(model, source));
    LBI_TRY(lbi_check_integer("count", count, 1, LB_MAX_COUNT));
    size_t ports;
    lbi_group *groups = lbi_source_groups(model, source, &ports);
    while (ports--)
        groups[ports].count = count;
    return LB_OK;
}

lb_status lb_model_set_class(lb_model *model, size_t source, size_t traffic_class) {
    LBI_TRY(lbi_check_source_index(model, source));
    LBI_TRY(lbi_check_size("class", traffic_class, 0, LB_MAX_CLASSES - 1));
    size_t ports;
    lbi_group *groups = lbi_source_groups(model, source, &ports);
    while (ports--)
        groups[ports].traffic_class = traffic_class;
    return LB_OK;
}

lb_status lb_model_set_route(lb_model *model, size_t source, const char *const *nodes,
                             size_t length) {
    LBI_TRY(lbi_check_source_index(model, source));
    LBI_REQUIRE(nodes);
    if (!model->queue->ops->has_routes)
        return LBI_FAIL(LB_ERR_INVALID, "route is given, but a %s has no nodes; leave it out",
                        lbi_queue_name(model->queue));
    LBI_TRY(lbi_check_size("the length of route", length, 1, LB_MAX_NODES));
    uint32_t *route = malloc(length * sizeof *route);
    if (!route)
        return LBI_NO_MEMORY();
    for (size_t hop = 0; hop < length; hop++) {
        size_t node = 0;
        lb_status status = lbi_queue_find(model->queue, "route", nodes[hop], &node);
        if (status != LB_OK) {
            free(route);
            return status;
        }
        route[hop] = (uint32_t)node;
    }
    free(model->groups[source].route);
    model->groups[source].route = route;
    model->groups[source].hops = length;
    return LB_OK;
}

lb_status lb_model_set_hot_spot(lb_model *model, const char *node, size_t traffic_class) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(model);
    size_t index = 0, count;
    if (model->queue->ops->find_ports)
        LBI_TRY(node ? model->queue->ops->find_ports(model->queue, "node", node, &index, &count)
                     : LB_OK);
    else if (model->queue->ops->has_names)
        LBI_TRY(lbi_queue_find(model->queue, "hot_spot", node, &index));
    else if (node && *node)
        return LBI_FAIL(LB_ERR_INVALID,
                        "node is \"%.255s\", but a %s has no named nodes; leave it out", node,
                        lbi_queue_name(model->queue));
    const lbi_node *hot = &model->queue->nodes[index];
    if (traffic_class >= hot->classes)
        return LBI_FAIL(LB_ERR_INVALID,
                        "class is %zu, which %s%s%s lacks; give a class from 0 to %zu",
                        traffic_class, *hot->name ? "node \"" : "the queue", hot->name,
                        *hot->name ? "\"" : "", hot->classes - 1);
    model->hot_node = index;
    model->hot_class = traffic_class;
    return LB_OK;
}

lb_status lb_model_set_link(lb_model *model, double bits_per_second, int64_t cell_bytes) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(model);
    if (lbi_queue_traffic(model->queue) == LBI_PACKETS)
        return LBI_FAIL(LB_ERR_INVALID,
                        "a link is given, but a %s has real units of its own; leave it out",
                        lbi_queue_name(model->queue));
    LBI_TRY(lbi_check_positive("the link's rate", bits_per_second));
    LBI_TRY(lbi_check_integer("the link's cell", cell_bytes, 1, INT32_MAX));
    model->link_rate = bits_per_second;
    model->cell_bytes = cell_bytes;
    return LB_OK;
}

static const lbi_group *group_at(const lb_model *model, size_t source) {
    static const lbi_group none;
    return source < lb_model_source_count(model) ? &model->groups[first_group(model, source)]
                                                 : &none;
}

const lb_queue *lb_model_queue(const lb_model *model) {
    return model ? model->queue : NULL;
}

size_t lb_model_source_count(const lb_model *model) {
    return model ? model->group_count - model->extra_groups : 0;
}

const lb_source *lb_model_source(const lb_model *model, size_t source) {
    return group_at(model, source)->source;
}

int64_t lb_model_count(const lb_model *model, size_t source) {
    return group_at(model, source)->count;
}

size_t lb_model_class(const lb_model *model, size_t source) {
    return group_at(model, source)->traffic_class;
}

size_t lb_model_route_length(const lb_model *model, size_t source) {
    return group_at(model, source)->hops;
}

size_t lb_model_route_node(const lb_model *model, size_t source, size_t hop) {
    const lbi_group *group = group_at(model, source);
    return hop < group->hops ? group->route[hop] : SIZE_MAX;
}

size_t lb_model_hot_node(const lb_model *model) {
    return model ? model->hot_node : 0;
}

size_t lb_model_hot_class(const lb_model *model) {
    return model ? model->hot_class : 0;
}

double lb_model_link_rate(const lb_model *model) {
    return model ? model->link_rate : 0;
}

int64_t lb_model_cell_bytes(const lb_model *model) {
    return model ? model->cell_bytes : 0;
}
