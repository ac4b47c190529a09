/** @file
 * A model: a queue and the independent sources that feed it. Sources are numbered from 0 in the
 * order added. Any number of threads may use a model while none changes it. */
#ifndef LEAKYBUCKET_MODEL_H
#define LEAKYBUCKET_MODEL_H

#include <leakybucket/queue.h>
#include <leakybucket/source.h>

LB_BEGIN_DECLS

#define LB_MAX_COUNT 1000000000 /**< The most copies of one source. */
#define LB_MAX_SOURCES 16384    /**< The most calls of lb_model_add_source() on one model. */

/** A queue and its traffic. */
typedef struct lb_model lb_model;

/** A model of this queue, as yet without traffic.
 * @own free with lb_model_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(nodes). */
LB_API lb_status lb_model_new(lb_model **out, const lb_queue *queue);

/** Copies a model.
 * @own free with lb_model_free(). @errors INVALID, NO_MEMORY. @threads shared.
 * @cost O(nodes + sources). */
LB_API lb_status lb_model_new_copy(lb_model **out, const lb_model *model);

/** Frees a model, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(sources). */
LB_API void lb_model_free(lb_model *model);

/** Adds `count` independent copies of a source, in class 0.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost amortised constant. */
LB_API lb_status lb_model_add_source(lb_model *model, const lb_source *source, int64_t count);

/** Changes the number of copies of a source.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_model_set_count(lb_model *model, size_t source, int64_t count);

/** Puts a source in a priority class; 0 is the highest.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_model_set_class(lb_model *model, size_t source, size_t traffic_class);

/** Sets the nodes, by name, that a source's cells pass in a fabric.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(length). */
LB_API lb_status lb_model_set_route(lb_model *model, size_t source, const char *const *nodes,
                                    size_t length);

/** Chooses the buffer that questions are about. A fabric has none until it is chosen. In a
 * switch `node` is a port, and the first is the default. For any other queue `node` is NULL. Class
 * 0 is the default.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_model_set_hot_spot(lb_model *model, const char *node, size_t traffic_class);

/** Says that a slot is the time of one cell on this link. Answers then also come in bytes and
 * seconds.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_model_set_link(lb_model *model, double bits_per_second, int64_t cell_bytes);

/** Checks that the parts fit: classes, routes, the hot spot, and sources that suit the queue.
 * Every method does so first.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads shared. @cost O(nodes + routes). */
LB_API lb_status lb_model_check(const lb_model *model);

/** The model's queue.
 * @own valid as long as the model. @errors none. @threads shared. @cost constant. */
LB_API const lb_queue *lb_model_queue(const lb_model *model);

/** The number of sources added, not counting copies.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_source_count(const lb_model *model);

/** One source; NULL past the last.
 * @own valid as long as the model. @errors none. @threads shared. @cost constant. */
LB_API const lb_source *lb_model_source(const lb_model *model, size_t source);

/** The number of copies of a source; 0 past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_model_count(const lb_model *model, size_t source);

/** The class of a source; 0 past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_class(const lb_model *model, size_t source);

/** The number of nodes on a source's route; 0 if it has none.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_route_length(const lb_model *model, size_t source);

/** The index of a node on a source's route; SIZE_MAX past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_route_node(const lb_model *model, size_t source, size_t hop);

/** The hot spot's node; SIZE_MAX for a fabric that has none.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_hot_node(const lb_model *model);

/** The hot spot's class.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_model_hot_class(const lb_model *model);

/** The link's rate in bits a second; 0 without a link.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_model_link_rate(const lb_model *model);

/** The link's cell size in bytes; 0 without a link.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_model_cell_bytes(const lb_model *model);

/** The work sent towards the hot spot's node, by its class and those above, over that node's
 * service. Losses on the way are ignored.
 * @own nothing. @errors none. @threads shared. @cost O(routes). */
LB_API double lb_model_load(const lb_model *model);

LB_END_DECLS

#endif
