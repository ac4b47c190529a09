/** @file
 * Splitting a simulation across processes, saving it and resuming it.
 *
 * Shard i of n owns the blocks of a run whose index leaves i when divided by n. Give the same
 * model, seed and lb_sim_set_max_blocks() to each; merged in any order, they give the same bits as
 * one run of that many blocks. Shard 0 of 1 is a whole run that can be saved and resumed. */
#ifndef LEAKYBUCKET_SHARD_H
#define LEAKYBUCKET_SHARD_H

#include <leakybucket/sim.h>

LB_BEGIN_DECLS

#define LB_MAX_SHARDS 65536 /**< The most shards of one run. */

/** The sums of some of a run's blocks. */
typedef struct lb_shard lb_shard;

/** Shard `index` of `count`, with no work done.
 * @own free with lb_shard_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(count). */
LB_API lb_status lb_shard_new(lb_shard **out, size_t index, size_t count);

/** A shard from the bytes that lb_shard_save() wrote, on any machine, in this or an earlier
 * release.
 * @own free with lb_shard_free(). @errors INVALID, FORMAT, NO_MEMORY. @threads any.
 * @cost O(size). */
LB_API lb_status lb_shard_new_from_bytes(lb_shard **out, const void *bytes, size_t size);

/** Frees a shard, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_shard_free(lb_shard *shard);

/** Makes each run of the simulator do only the blocks that `shard` owns and lacks, and add them to
 * it, even if the run is then cancelled; NULL undoes this. The run's result covers all that the
 * shard holds, and so do its budgets. A run of another model, question, method or seed fails with
 * INVALID. The relative error stops only a shard that owns every block.
 * @own `shard` stays the caller's, and a run needs it to itself. @errors INVALID.
 * @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_shard(lb_sim *sim, lb_shard *shard);

/** The shard that runs add to, or NULL. A copy of a simulator has the same one.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_shard *lb_sim_shard(const lb_sim *sim);

/** Adds another shard of the same run to `shard`, which then owns the blocks of both.
 * @own nothing. @errors INVALID (another run, or blocks in common), NO_MEMORY. @threads exclusive.
 * @cost O(count). */
LB_API lb_status lb_shard_merge(lb_shard *shard, const lb_shard *other);

/** The estimate from the blocks that the shard holds.
 * @own free with lb_result_free(). @errors INVALID, NO_ANSWER (it holds none), NO_MEMORY.
 * @threads shared. @cost constant. */
LB_API lb_status lb_shard_result(const lb_shard *shard, lb_result **out);

/** The number of blocks that the shard holds.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_shard_block_count(const lb_shard *shard);

/** The number of bytes that lb_shard_save() would write now.
 * @own nothing. @errors none. @threads shared. @cost O(count). */
LB_API size_t lb_shard_saved_size(const lb_shard *shard);

/** Writes the shard, with a format version and a checksum, into `size` bytes at `bytes`.
 * @own nothing. @errors INVALID. @threads shared. @cost O(count). */
LB_API lb_status lb_shard_save(const lb_shard *shard, void *bytes, size_t size);

LB_END_DECLS

#endif
