/* The life of a queue, and reading it. */
#include "queue/queue.h"

#include "core/integer.h"
#include "core/names.h"
#include "core/parse_name.h"
#include "numeric/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

lb_status lbi_check_capacity(const char *name, int64_t capacity, int64_t least) {
    return capacity == LB_UNBOUNDED ? LB_OK
                                    : lbi_check_integer(name, capacity, least, LB_MAX_CAPACITY);
}

lb_status lbi_check_capacities(const int64_t *capacities, size_t classes) {
    LBI_REQUIRE(capacities);
    LBI_TRY(lbi_check_size("the number of capacities", classes, 1, LB_MAX_CLASSES));
    for (size_t i = 0; i < classes; i++) {
        char name[40];
        snprintf(name, sizeof name, "capacities[%zu]", i);
        LBI_TRY(lbi_check_capacity(name, capacities[i], 1));
    }
    return LB_OK;
}

lb_status lbi_check_service(int64_t cells, int64_t slots) {
    LBI_TRY(lbi_check_integer("service", cells, 1, LB_MAX_SERVICE));
    LBI_TRY(lbi_check_integer("slots", slots, 1, LB_MAX_SERVICE));
    return lbi_check_real("service", (double)cells / (double)slots, LB_MIN_SERVICE,
                          (double)LB_MAX_SERVICE);
}

lbi_node lbi_node_at_ratio(int64_t cells, int64_t slots) {
    int64_t divisor = (int64_t)lbi_gcd((uint64_t)cells, (uint64_t)slots);
    return (lbi_node){
        .cells = cells / divisor, .slots = slots / divisor, .rate = (double)cells / (double)slots};
}

/* The entry that holds this name, or the free one where it belongs. */
static uint16_t *entry_for(const lb_queue *queue, const char *name) {
    uint64_t hash = 0;
    for (const char *c = name; *c; c++)
        hash = lbi_mix(hash + (unsigned char)*c);
    for (;; hash++) {
        uint16_t *entry = &queue->by_name[hash % (2 * queue->node_room)];
        if (!*entry || strcmp(queue->nodes[*entry - 1].name, name) == 0)
            return entry;
    }
}

static void index_names(lb_queue *queue) {
    memset(queue->by_name, 0, 2 * queue->node_room * sizeof *queue->by_name);
    for (size_t i = 0; i < queue->node_count; i++)
        *entry_for(queue, queue->nodes[i].name) = (uint16_t)(i + 1);
}

static lb_status grow(lb_queue *queue) {
    size_t room = queue->node_room ? 2 * queue->node_room : 1;
    lbi_node *nodes = realloc(queue->nodes, room * (sizeof *nodes + 2 * sizeof *queue->by_name));
    if (!nodes)
        return LBI_NO_MEMORY();
    queue->nodes = nodes;
    queue->node_room = room;
    queue->by_name = (uint16_t *)(nodes + room);
    index_names(queue);
    return LB_OK;
}

lb_status lbi_queue_append(lb_queue *queue, const lbi_node *node) {
    if (queue->node_count == queue->node_room)
        LBI_TRY(grow(queue));
    const char *name = node->name ? node->name : "";
    size_t bytes = node->classes * sizeof *node->capacities, name_bytes = strlen(name) + 1;
    void *memory = malloc(bytes + name_bytes);
    if (!memory)
        return LBI_NO_MEMORY();
    lbi_node *copy = &queue->nodes[queue->node_count++];
    *copy = *node;
    copy->capacities = memcpy(memory, node->capacities, bytes);
    copy->name = memcpy((char *)memory + bytes, name, name_bytes);
    *entry_for(queue, name) = (uint16_t)queue->node_count;
    return LB_OK;
}

void lbi_queue_truncate(lb_queue *queue, size_t count) {
    if (count >= queue->node_count)
        return;
    while (queue->node_count > count)
        free(queue->nodes[--queue->node_count].capacities);
    index_names(queue);
}

/* A queue like `pattern`, with these nodes. */
static lb_status new_queue(lb_queue **out, const lb_queue *pattern, const lbi_node *nodes,
                           size_t count) {
    lb_queue *queue = malloc(sizeof *queue);
    if (!queue)
        return LBI_NO_MEMORY();
    *queue = (lb_queue){.ops = pattern->ops,
                        .type = pattern->ops->type,
                        .increment = pattern->increment,
                        .pool = pattern->pool};
    lb_status status = LB_OK;
    for (size_t i = 0; i < count && status == LB_OK; i++)
        status = lbi_queue_append(queue, &nodes[i]);
    if (status == LB_OK && pattern->data)
        status = queue->ops->copy(queue, pattern);
    if (status == LB_OK)
        *out = queue;
    else
        lb_queue_free(queue);
    return status;
}

lb_status lbi_queue_new(lb_queue **out, const lbi_queue_ops *ops, const lbi_node *node) {
    return new_queue(out, &(lb_queue){.ops = ops, .increment = 1}, node, node ? 1 : 0);
}

lb_status lb_queue_new_copy(lb_queue **out, const lb_queue *queue) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(queue);
    return new_queue(out, queue, queue->nodes, queue->node_count);
}

void lb_queue_free(lb_queue *queue) {
    if (!queue)
        return;
    if (queue->data)
        queue->ops->release(queue);
    for (size_t i = 0; i < queue->node_count; i++)
        free(queue->nodes[i].capacities);
    free(queue->nodes);
    free(queue);
}

bool lbi_queue_has_node(const lb_queue *queue, const char *name) {
    return queue->node_count && *entry_for(queue, name);
}

lb_status lbi_queue_find(const lb_queue *queue, const char *field, const char *name,
                         size_t *index) {
    if (!name)
        return LBI_FAIL(LB_ERR_INVALID, "%s has NULL for a node; give the node's name", field);
    if (lbi_queue_has_node(queue, name)) {
        *index = *entry_for(queue, name) - 1U;
        return LB_OK;
    }
    return LBI_FAIL(LB_ERR_INVALID,
                    "%s names the unknown node \"%.255s\"; use a name from the fabric's nodes",
                    field, name);
}

static const lbi_node *node_at(const lb_queue *queue, size_t node) {
    return queue && node < queue->node_count ? &queue->nodes[node] : NULL;
}

lb_queue_type lb_queue_get_type(const lb_queue *queue) {
    return queue ? queue->ops->type : LB_QUEUE_NONE;
}

size_t lb_queue_node_count(const lb_queue *queue) {
    return queue ? queue->node_count : 0;
}

const char *lb_queue_node_name(const lb_queue *queue, size_t node) {
    return node_at(queue, node) ? queue->nodes[node].name : "";
}

size_t lb_queue_class_count(const lb_queue *queue, size_t node) {
    return node_at(queue, node) ? queue->nodes[node].classes : 0;
}

int64_t lb_queue_capacity(const lb_queue *queue, size_t node, size_t traffic_class) {
    const lbi_node *found = node_at(queue, node);
    return found && traffic_class < found->classes ? found->capacities[traffic_class] : -1;
}

double lb_queue_service(const lb_queue *queue, size_t node) {
    return node_at(queue, node) ? queue->nodes[node].rate : NAN;
}

int64_t lb_queue_service_cells(const lb_queue *queue, size_t node) {
    return node_at(queue, node) ? queue->nodes[node].cells : 0;
}

int64_t lb_queue_service_slots(const lb_queue *queue, size_t node) {
    return node_at(queue, node) ? queue->nodes[node].slots : 0;
}

int64_t lb_queue_increment(const lb_queue *queue) {
    return queue ? queue->increment : 0;
}

int64_t lb_queue_pool(const lb_queue *queue) {
    return queue ? queue->pool : 0;
}

static const char *const type_names[] = {"none",   "buffer", "bucket", "priority", "fabric",
                                         "shaper", "fluid",  "switch", "policer"};

const char *lb_queue_type_name(lb_queue_type type) {
    return LBI_NAME(type_names, type);
}

lb_status lb_queue_type_parse(const char *name, lb_queue_type *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, type_names, LBI_LENGTH(type_names), &index));
    *out = (lb_queue_type)index;
    return LB_OK;
}
