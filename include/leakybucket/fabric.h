/** @file
 * Banyan switches, and the ranking of a model's buffers by loss. Any other fabric is built with
 * lb_queue_new_fabric() and lb_model_set_route(). */
#ifndef LEAKYBUCKET_FABRIC_H
#define LEAKYBUCKET_FABRIC_H

#include <leakybucket/sim.h>

LB_BEGIN_DECLS

/** A model's buffers in order of falling loss ratio. It never changes once returned. */
typedef struct lb_ranking lb_ranking;

/** A fabric of `ports` inputs and as many outputs, in stages of `radix` x `radix` elements with a
 * node at each element's output. `ports` is a power of `radix`. The last stage's nodes are named
 * "out0", "out1" and so on, and have `output_rate` and `output_capacities`. Line 5 of the first
 * stage is "s0.5", of the second "s1.5"; these have `inner_rate` and `inner_capacities`. Each array
 * has `classes` entries.
 * @own free with lb_queue_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(nodes). */
LB_API lb_status lb_queue_new_banyan(lb_queue **out, size_t ports, size_t radix, double inner_rate,
                                     double output_rate, const int64_t *inner_capacities,
                                     const int64_t *output_capacities, size_t classes);

/** Routes a source through a banyan, from one input port to one output port, both counted from 0.
 * Each run of `radix` neighbouring inputs shares an element of the first stage.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(stages nodes). */
LB_API lb_status lb_model_set_ports(lb_model *model, size_t source, size_t input, size_t output);

/** Estimates the loss ratio of every buffer that traffic reaches, whatever the model's hot spot.
 * The buffers share the simulator's time limit; its other options hold for each. An unbounded
 * buffer loses nothing, and carries a warning if it is unstable.
 * @own free with lb_ranking_free(). @errors as lb_sim_loss(), but never UNSTABLE. @threads shared.
 * @cost one lb_sim_loss() for each finite buffer; ports that are alike share one. */
LB_API lb_status lb_sim_rank(const lb_sim *sim, const lb_model *model, lb_ranking **out);

/** Frees a ranking and its results, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(buffers). */
LB_API void lb_ranking_free(lb_ranking *ranking);

/** The number of buffers ranked. Rank 0 is the hot spot. Buffers that have only an upper bound
 * follow those whose loss was seen, and those that lose nothing come last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_ranking_count(const lb_ranking *ranking);

/** The node at a rank, for lb_queue_node_name(); SIZE_MAX past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_ranking_node(const lb_ranking *ranking, size_t rank);

/** The class at a rank; 0 past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_ranking_class(const lb_ranking *ranking, size_t rank);

/** The loss ratio at a rank; NULL past the last.
 * @own valid as long as the ranking. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_ranking_result(const lb_ranking *ranking, size_t rank);

LB_END_DECLS

#endif
