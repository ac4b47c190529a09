/** @file
 * Hybrid simulation: a stand-in for the background traffic along a path of queues, for use inside a
 * packet simulator that moves only the foreground packets.
 *
 * At each hop a packet meets a content drawn from the approximate tail of that queue. Draws are
 * independent from hop to hop and from packet to packet, and the foreground adds no load. All hops
 * share one length of slot and one size of cell. */
#ifndef LEAKYBUCKET_HYBRID_H
#define LEAKYBUCKET_HYBRID_H

#include <leakybucket/model.h>
#include <leakybucket/result.h>

LB_BEGIN_DECLS

#define LB_MAX_HOPS 1024 /**< The most hops of a hybrid path. */

/** A path of queues with their background traffic, and a random stream. */
typedef struct lb_hybrid lb_hybrid;

/** A path, as yet without hops. One seed gives the same draws everywhere.
 * @own free with lb_hybrid_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_hybrid_new(lb_hybrid **out, uint64_t seed);

/** Copies a path with its random stream, so that each thread can have one and seed it.
 * @own free with lb_hybrid_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(hops). */
LB_API lb_status lb_hybrid_new_copy(lb_hybrid **out, const lb_hybrid *hybrid);

/** Frees a path, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(hops). */
LB_API void lb_hybrid_free(lb_hybrid *hybrid);

/** Starts the random stream afresh.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_hybrid_set_seed(lb_hybrid *hybrid, uint64_t seed);

/** Sets the callback that lb_hybrid_add_hop() calls; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_hybrid_set_progress(lb_hybrid *hybrid, lb_progress_fn progress, void *user);

/** Appends a buffer or a bucket at a load below 1, whose sources are the background. `method` is
 * any approximation of the tail but LB_METHOD_BUFFERLESS; LB_METHOD_BAHADUR_RAO suits many sources.
 * The tail is tabulated down to 1e-12.
 * @own nothing. @errors INVALID, UNSUPPORTED, UNSTABLE, TOO_LARGE, NO_ANSWER, NUMERIC, CANCELLED,
 * NO_MEMORY. @threads exclusive. @cost up to 128 answers by that method. */
LB_API lb_status lb_hybrid_add_hop(lb_hybrid *hybrid, const lb_model *model, lb_method method);

/** The number of hops.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_hybrid_hop_count(const lb_hybrid *hybrid);

/** The chance that a hop's content is above 0, with the first warning of each kind that its table
 * raised; NULL past the last hop.
 * @own valid as long as the path. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_hybrid_hop_result(const lb_hybrid *hybrid, size_t hop);

/** Sends a packet of `cells` cells. `*hops_passed` is lb_hybrid_hop_count() if it arrives, else the
 * index of the hop that drops it. `*delay` is the slots that it waits at the hops passed: content
 * over service at a buffer, and none at a bucket. Its own transmission is not counted.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(hops), with no allocation. */
LB_API lb_status lb_hybrid_send(lb_hybrid *hybrid, int64_t cells, double *delay,
                                size_t *hops_passed);

/** The seed that was set last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_hybrid_seed(const lb_hybrid *hybrid);

/** The progress callback, and unless `user` is NULL its pointer.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_hybrid_progress(const lb_hybrid *hybrid, void **user);

LB_END_DECLS

#endif
