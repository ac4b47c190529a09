/** @file
 * Sequences of arrivals, and the witness: a short, likely one that ends in a loss. Slots are
 * numbered from 0, and sources as in the model; the copies of a source are counted together. */
#ifndef LEAKYBUCKET_WITNESS_H
#define LEAKYBUCKET_WITNESS_H

#include <leakybucket/packet_sequence.h>
#include <leakybucket/sim.h>

LB_BEGIN_DECLS

#define LB_MAX_ARRIVALS 16777216 /**< The most slots times sources of a sequence. */

/** The cells of each source in each of some slots. It never changes once made. */
typedef struct lb_arrivals lb_arrivals;

/** Finds arrivals that take the model's empty buffer, bucket or priority queue to a loss at the hot
 * spot, in their last slot and no sooner. Of `sim`, only the seed, time limit and progress count.
 * @own free with lb_arrivals_free(). @errors INVALID, UNSUPPORTED, NO_ANSWER (no loss is possible,
 * or none was found), TOO_LARGE (past LB_MAX_ARRIVALS), CANCELLED, NUMERIC, NO_MEMORY.
 * @threads shared. @cost some tens of paths to overflow. */
LB_API lb_status lb_sim_witness(const lb_sim *sim, const lb_model *model, lb_arrivals **out);

/** A sequence of the caller's own: `cells` has `slots` rows of `sources` counts, each up to 1e12.
 * @own free with lb_arrivals_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(size). */
LB_API lb_status lb_arrivals_new(lb_arrivals **out, const int64_t *cells, size_t slots,
                                 size_t sources);

/** The same with a seed for a device's reset, so that a sequence that was saved replays alike.
 * @own free with lb_arrivals_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(size). */
LB_API lb_status lb_arrivals_new_seeded(lb_arrivals **out, const int64_t *cells, size_t slots,
                                        size_t sources, uint64_t seed);

/** Frees a sequence, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_arrivals_free(lb_arrivals *arrivals);

/** The seed that a replay gives a device's reset; 0 from lb_arrivals_new().
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_arrivals_seed(const lb_arrivals *arrivals);

/** The number of slots.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_arrivals_slot_count(const lb_arrivals *arrivals);

/** The number of sources.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_arrivals_source_count(const lb_arrivals *arrivals);

/** One slot's cells, by source; NULL past the last slot. Each slot follows the last in memory.
 * @own valid as long as the sequence. @errors none. @threads shared. @cost constant. */
LB_API const int64_t *lb_arrivals_slot(const lb_arrivals *arrivals, size_t slot);

/** The cells of all slots and sources, or INT64_MAX if there are more.
 * @own nothing. @errors none. @threads shared. @cost O(size). */
LB_API int64_t lb_arrivals_cell_count(const lb_arrivals *arrivals);

/** For a witness, the natural logarithm of the probability that the stationary sources send these
 * very cells, through the phases that were drawn with them. NaN for any other sequence. Countless
 * paths lead to a loss, so this lies far below the loss ratio.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_arrivals_log_probability(const lb_arrivals *arrivals);

/** The time of a slot on the link of the model that the sequence came from; 0 without a link.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_arrivals_slot_seconds(const lb_arrivals *arrivals);

/** The size of a cell on that link; 0 without a link.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_arrivals_cell_bytes(const lb_arrivals *arrivals);

/** Likely packets that take a switch or policer from empty to a loss at its hot spot; the last one
 * is lost, unless WRED drops an earlier one. Of `sim`, only the seed, time limit and progress
 * count.
 * @own free with lb_packets_free(). @errors INVALID, UNSUPPORTED (not packets, or one capture
 * alone), NO_ANSWER (no loss is possible, or none was found), TOO_LARGE, CANCELLED, NO_MEMORY.
 * @threads shared. @cost some hundreds of trips to overflow. */
LB_API lb_status lb_sim_packet_witness(const lb_sim *sim, const lb_model *model, lb_packets **out);

LB_END_DECLS

#endif
