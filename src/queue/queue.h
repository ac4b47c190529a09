/* The inside of a queue, and the table of operations behind every kind. Code in other folders asks
 * the table what a queue can do, never which kind it is. */
#ifndef LBI_QUEUE_H
#define LBI_QUEUE_H

#include "core/error.h"

#include <leakybucket/model.h>

/* A server and its buffers: the whole of a single queue, a fabric's node, or a switch's port. */
typedef struct {
    char *name;           /* In the same allocation as the capacities. */
    int64_t cells, slots; /* The service, as a ratio in lowest terms; 0 unless time is slotted. */
    double rate;          /* The service, leak, token rate or fluid rate; for packets, bit/s. */
    size_t classes;
    int64_t *capacities; /* For a bucket or a switch, the limits. */
} lbi_node;

/* The traffic that a queue takes, and so its clock and its unit of content. */
typedef enum {
    LBI_SLOTTED, /* Cells in slots. */
    LBI_BATCHES, /* Equal packets at the instants of a Poisson or modulated process. */
    LBI_FLUID,
    LBI_PACKETS /* Packets with sizes, in seconds. */
} lbi_traffic_kind;

typedef struct {
    lb_queue_type type;
    lbi_traffic_kind traffic;
    bool has_names;        /* Its nodes are added one by one, and named. */
    bool has_routes;       /* Traffic passes several nodes, so less may arrive than was sent. */
    const char *size_name; /* What a buffer's size is called; NULL if it is always unbounded. */
    const struct lbi_queue_field *const *fields; /* Those that can vary, up to a NULL: field.h. */

    /* These three are NULL if there is no `data`. The copy's starts as NULL. */
    lb_status (*copy)(lb_queue *copy, const lb_queue *queue);
    void (*release)(lb_queue *queue);
    void (*digest)(const lb_queue *queue, uint64_t *hash);

    /* The ports that a name stands for; NULL if sources are not sent to ports. */
    lb_status (*find_ports)(const lb_queue *queue, const char *field, const char *name,
                            size_t *first, size_t *count);
    /* The part of lb_model_check() that follows the check of the sources' kinds. */
    lb_status (*check)(const lb_model *model);
    /* These two are NULL for strict priority at a server of fixed rate. Whether traffic into this
     * node and class can affect the hot spot, and lb_model_load(). */
    bool (*competes)(const lb_model *model, size_t node, size_t traffic_class);
    double (*load)(const lb_model *model);
    /* Whether anything but its own size can make the hot spot lose; NULL for never. */
    bool (*also_drops)(const lb_model *model);
    /* UNSTABLE if another queue that a run must follow grows without end; NULL for never. */
    lb_status (*check_rivals)(const lb_model *model);

    /* The views that methods take. Each is NULL or false where it does not hold. */

    /* The queue is one leaky bucket (bucket.h), which has this limit if the queue has this size. */
    int64_t (*bucket_limit)(int64_t size);
    /* It is one slotted server under strict priority (priority.h); a bucket is not. */
    bool has_priorities;
    /* The buffer or bucket that loses what the hot spot does: see lbi_reduces_to_bucket(). */
    lb_status (*reduce)(const lb_model *model, lb_model **out);
    /* Its rule for packets (packet_rule.h). */
    const struct lbi_packet_rule_ops *packet_rule;
} lbi_queue_ops;

struct lb_queue {
    const lbi_queue_ops *ops;
    lb_queue_type type; /* That of `ops`. */
    lbi_node *nodes;
    size_t node_count, node_room;
    uint16_t *by_name; /* A hash table of 2 node_room entries: 1 + a node, or 0. */
    int64_t increment, pool;
    void *data; /* The kind's own. */
};

static inline lbi_traffic_kind lbi_queue_traffic(const lb_queue *queue) {
    return queue->ops->traffic;
}

static inline const char *lbi_queue_name(const lb_queue *queue) {
    return lb_queue_type_name(queue->ops->type);
}

/* A buffer or a bucket. */
static inline bool lbi_is_bucket(const lb_queue *queue) {
    return queue->ops->bucket_limit != NULL;
}

/* A buffer, a bucket or a priority queue. */
static inline bool lbi_is_slotted_server(const lb_queue *queue) {
    return lbi_is_bucket(queue) || queue->ops->has_priorities;
}

/* A node of a slotted queue serves floor(n r) - floor((n - 1) r) cells in slot n, at a rate r of
 * cells / slots. `*credit` is (n - 1) cells mod slots: it starts at 0, and this moves it on. */
static inline int64_t lbi_next_service(const lbi_node *node, int64_t *credit) {
    int64_t due = *credit + node->cells;
    *credit = due % node->slots;
    return due / node->slots;
}

/* A node that serves `cells` in every `slots`, both above 0. */
lbi_node lbi_node_at_ratio(int64_t cells, int64_t slots);

/* A queue with a copy of `node`, or with no node if that is NULL. */
lb_status lbi_queue_new(lb_queue **out, const lbi_queue_ops *ops, const lbi_node *node);

lb_status lbi_queue_append(lb_queue *queue, const lbi_node *node);

/* Takes back the nodes from `count` on. */
void lbi_queue_truncate(lb_queue *queue, size_t count);

bool lbi_queue_has_node(const lb_queue *queue, const char *name);

/* INVALID, with the name, if the queue has no such node. */
lb_status lbi_queue_find(const lb_queue *queue, const char *field, const char *name, size_t *index);

/* Passes LB_UNBOUNDED too. */
lb_status lbi_check_capacity(const char *name, int64_t capacity, int64_t least);
lb_status lbi_check_capacities(const int64_t *capacities, size_t classes);

/* Of a buffer or a priority queue. */
lb_status lbi_check_service(int64_t cells, int64_t slots);

#endif
