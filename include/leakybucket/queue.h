/** @file
 * Queues. Q is the content at the end of a slot, and A the cells that arrive in it. */
#ifndef LEAKYBUCKET_QUEUE_H
#define LEAKYBUCKET_QUEUE_H

#include <leakybucket/status.h>

LB_BEGIN_DECLS

#define LB_UNBOUNDED INT64_MAX                 /**< A capacity or limit without end. */
#define LB_MAX_CAPACITY INT64_C(1000000000000) /**< The largest finite capacity, limit or pool. */
#define LB_MAX_SERVICE INT64_C(1000000000000)  /**< The largest service or leak. */
#define LB_MIN_SERVICE 1e-6                    /**< The least service that is a ratio. */
#define LB_MAX_INCREMENT 1000000               /**< The largest increment of a bucket. */
#define LB_MAX_CLASSES 64                      /**< The most priority classes of a node. */
#define LB_MAX_NODES 16384                     /**< The most nodes of a fabric. */
#define LB_MAX_NAME 255                        /**< The longest name of a node, in bytes. */

/** What holds and serves the traffic. */
typedef struct lb_queue lb_queue;

/** The family of a queue. Later releases may add values. */
typedef enum lb_queue_type {
    LB_QUEUE_NONE = 0,     /**< There is no queue. */
    LB_QUEUE_BUFFER = 1,   /**< lb_queue_new_buffer() */
    LB_QUEUE_BUCKET = 2,   /**< lb_queue_new_bucket() */
    LB_QUEUE_PRIORITY = 3, /**< lb_queue_new_priority() */
    LB_QUEUE_FABRIC = 4,   /**< lb_queue_new_fabric() */
    LB_QUEUE_SHAPER = 5,   /**< lb_queue_new_shaper() */
    LB_QUEUE_FLUID = 6,    /**< lb_queue_new_fluid() */
    LB_QUEUE_SWITCH = 7,   /**< lb_queue_new_switch() */
    LB_QUEUE_POLICER = 8   /**< lb_queue_new_policer() */
} lb_queue_type;

/** Loses what Q + A has above `capacity`, which counts the cells in service; then `service` cells
 * leave.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_buffer(lb_queue **out, int64_t capacity, int64_t service);

/** A buffer that serves `cells` in every `slots`: with r their ratio, floor(n r) - floor((n - 1) r)
 * in slot n. Answers are averages over that cycle.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_buffer_ratio(lb_queue **out, int64_t capacity, int64_t cells,
                                           int64_t slots);

/** A policer. A cell that finds the content at most `limit` adds `increment`; any other is lost.
 * Then `leak` drains away.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_bucket(lb_queue **out, int64_t limit, int64_t increment,
                                     int64_t leak);

/** One buffer a class. Arrivals are admitted; then `service` cells leave, class 0 first.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(classes). */
LB_API lb_status lb_queue_new_priority(lb_queue **out, const int64_t *capacities, size_t classes,
                                       int64_t service);

/** A priority queue that serves as lb_queue_new_buffer_ratio() does.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(classes). */
LB_API lb_status lb_queue_new_priority_ratio(lb_queue **out, const int64_t *capacities,
                                             size_t classes, int64_t cells, int64_t slots);

/** A token-bucket shaper in continuous time. Tokens come at even intervals to a pool of `pool`. A
 * packet takes one and leaves, or waits in one of `capacity` places, or is lost. Source rates are
 * in the unit of `token_rate`.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_shaper(lb_queue **out, double token_rate, int64_t pool,
                                     int64_t capacity);

/** An unbounded fluid buffer that drains at the rate `service`.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_fluid(lb_queue **out, double service);

/** An acyclic network, as yet without nodes.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_queue_new_fabric(lb_queue **out);

/** Adds a node to a fabric. It serves one cell at each multiple of 1 / `rate` slots, class 0
 * first. The rate becomes the simplest ratio that rounds to it, so 1.0 / 3 is exactly a third.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(classes). */
LB_API lb_status lb_queue_add_node(lb_queue *fabric, const char *name, double rate,
                                   const int64_t *capacities, size_t classes);

/** Adds a node that serves `cells` cells in every `slots` slots. Rates lie from 1e-6 to 1e6.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(classes). */
LB_API lb_status lb_queue_add_node_ratio(lb_queue *fabric, const char *name, int64_t cells,
                                         int64_t slots, const int64_t *capacities, size_t classes);

/** Copies a queue.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(nodes). */
LB_API lb_status lb_queue_new_copy(lb_queue **out, const lb_queue *queue);

/** Frees a queue, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_queue_free(lb_queue *queue);

/** The queue's family.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_queue_type lb_queue_get_type(const lb_queue *queue);

/** The number of nodes: 1 for all but a fabric, and a switch, whose nodes are its ports.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_queue_node_count(const lb_queue *queue);

/** A node's name; empty outside a fabric or a switch, or past the last node.
 * @own valid until the queue changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_queue_node_name(const lb_queue *queue, size_t node);

/** The number of classes at a node; 0 past the last node.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_queue_class_count(const lb_queue *queue, size_t node);

/** The capacity of a class at a node, or the limit of a bucket or a switch's queue; -1 if there is
 * no such buffer.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_queue_capacity(const lb_queue *queue, size_t node, size_t traffic_class);

/** A node's service, leak, rate or token rate, or the bits a second of a port or a policer; NaN
 * past the last node.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_queue_service(const lb_queue *queue, size_t node);

/** The numerator of a slotted node's service, in lowest terms; 0 for any other.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_queue_service_cells(const lb_queue *queue, size_t node);

/** Its denominator: 1 if the service is whole.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_queue_service_slots(const lb_queue *queue, size_t node);

/** What a cell adds to the content: 1 for all but a bucket.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_queue_increment(const lb_queue *queue);

/** A shaper's token pool, or a switch's shared cells: 0 for any other queue.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_queue_pool(const lb_queue *queue);

/** Runs one slot of a buffer or a bucket: updates `*content` and sets `*lost`.
 * @own nothing. @errors INVALID, UNSUPPORTED. @threads shared. @cost constant. */
LB_API lb_status lb_queue_step(const lb_queue *queue, int64_t cells, int64_t *content,
                               int64_t *lost);

/** A family's name in a scenario, such as "buffer"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_queue_type_name(lb_queue_type type);

/** The family with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_queue_type_parse(const char *name, lb_queue_type *out);

LB_END_DECLS

#endif
