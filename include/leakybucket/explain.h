/** @file
 * Why a queue drops: how its overflows most likely come about.
 *
 * An overflow runs from the last time that the hot spot was at its usual level to its first loss.
 * Overflows are sorted into ways, and each figure is a mean over those of one way. Times are in
 * seconds and rates in bits a second, overhead included, for packets; else in slots and cells a
 * slot. Contents are in cells. A function given an index past the last returns NaN or SIZE_MAX. */
#ifndef LEAKYBUCKET_EXPLAIN_H
#define LEAKYBUCKET_EXPLAIN_H

#include <leakybucket/sim.h>

LB_BEGIN_DECLS

/** The ways in which a hot spot overflows. It never changes once returned. */
typedef struct lb_explanation lb_explanation;

/** Explains the losses of a switch, a policer, a buffer, a priority queue or a fabric. Of `sim`,
 * only the seed, time limit and progress count.
 * @own free with lb_explanation_free(). @errors as lb_sim_loss(), and NO_ANSWER if nothing is lost.
 * @threads shared. @cost about that of a loss to 5%. */
LB_API lb_status lb_sim_explain(const lb_sim *sim, const lb_model *model, lb_explanation **out);

/** Frees an explanation, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_explanation_free(lb_explanation *explanation);

/** EXACT for one capture without WRED: it is replayed, and its overflows, each from the empty queue
 * to the first loss of a busy period, make one way. Otherwise ESTIMATE.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_kind lb_explanation_kind(const lb_explanation *explanation);

/** The effective number of overflows behind it. Shares are good to about 1 over its root.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_paths(const lb_explanation *explanation);

/** The number of ways, at least 1. Way 0 is the likeliest; those below 1 in 100 are left out.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_way_count(const lb_explanation *explanation);

/** The share of the overflows that come about in this way.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_share(const lb_explanation *explanation, size_t way);

/** How long they take to build.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_duration(const lb_explanation *explanation, size_t way);

/** The number of flows that can affect the hot spot. A flow is the copies of one source that go to
 * one node or port.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_flow_count(const lb_explanation *explanation);

/** A flow's source, as an index into the model's.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_flow_source(const lb_explanation *explanation, size_t flow);

/** The port that a flow goes to, or the node where it enters, for lb_queue_node_name().
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_flow_node(const lb_explanation *explanation, size_t flow);

/** A flow's mean rate, of all its copies together.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_mean_rate(const lb_explanation *explanation, size_t flow);

/** Its rate while an overflow builds.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_rate(const lb_explanation *explanation, size_t way, size_t flow);

/** The number of queues that can affect the hot spot, itself included.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_queue_count(const lb_explanation *explanation);

/** Which of those is the hot spot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_hot_queue(const lb_explanation *explanation);

/** A queue's node or port.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_queue_node(const lb_explanation *explanation, size_t queue);

/** A queue's class.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_queue_class(const lb_explanation *explanation, size_t queue);

/** What a queue holds at about the first loss. For a policer, the tokens that it lacks.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_held(const lb_explanation *explanation, size_t way, size_t queue);

/** The number of points in time of one typical overflow of this way.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_explanation_point_count(const lb_explanation *explanation, size_t way);

/** A point's time: 0 at the first, and the last is just after the first loss.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_point_time(const lb_explanation *explanation, size_t way,
                                        size_t point);

/** What a queue holds at a point.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_point_held(const lb_explanation *explanation, size_t way, size_t point,
                                        size_t queue);

/** A flow's rate since the point before; at the first, its mean rate.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_explanation_point_rate(const lb_explanation *explanation, size_t way, size_t point,
                                        size_t flow);

LB_END_DECLS

#endif
