/** @file
 * The simulator. A run is a sequence of blocks of independent replicates. Unless time stops it,
 * one seed gives the same bits on any number of threads and any instruction set. */
#ifndef LEAKYBUCKET_SIM_H
#define LEAKYBUCKET_SIM_H

#include <leakybucket/model.h>
#include <leakybucket/result.h>

LB_BEGIN_DECLS

#define LB_MAX_THREADS 1024 /**< The most threads of one run. */

/** The options of a simulation. Runs only read them. */
typedef struct lb_sim lb_sim;

/** An instruction set for the vector kernels. Later releases may add values. */
typedef enum lb_isa {
    LB_ISA_AUTO = 0,     /**< The best that this processor has. */
    LB_ISA_BASELINE = 1, /**< Baseline x86-64, or portable C elsewhere. */
    LB_ISA_AVX2 = 2,     /**< AVX2. */
    LB_ISA_AVX512 = 3    /**< AVX-512 F and DQ. */
} lb_isa;

/** A simulator that twists, on one thread and with seed 1, until it reaches a relative error of
 * 1% or 60 seconds, and gives 95% intervals.
 * @own free with lb_sim_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_sim_new(lb_sim **out);

/** Copies a simulator's options. The copy adds to the same shard, if there is one, so the two must
 * not run at once until lb_sim_set_shard() has given the copy its own, or NULL.
 * @own free with lb_sim_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_sim_new_copy(lb_sim **out, const lb_sim *sim);

/** Frees a simulator, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_sim_free(lb_sim *sim);

/** LB_METHOD_CRUDE simulates plainly. LB_METHOD_TWIST and LB_METHOD_AUTO twist, and simulate
 * plainly where no twist exists; the result says which.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_method(lb_sim *sim, lb_method method);

/** Stops at this standard error over the value, below 1. With 0, only a budget stops the run.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_rel_error(lb_sim *sim, double rel_error);

/** Stops after this much time on the clock; infinity is no limit.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_max_seconds(lb_sim *sim, double seconds);

/** Stops after this many blocks, of about a millisecond each on most models; 0 is no limit.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_max_blocks(lb_sim *sim, int64_t blocks);

/** Stops at the end of the block that brings the simulated slots to this many; 0 is no limit.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_max_slots(lb_sim *sim, int64_t slots);

/** Sets the seed.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_seed(lb_sim *sim, uint64_t seed);

/** Sets the number of threads, the caller's included.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_threads(lb_sim *sim, int32_t threads);

/** Sets the level of intervals and bounds, from 0.5 to 0.9999.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_confidence(lb_sim *sim, double level);

/** Chooses the vector kernels. Only the speed depends on it.
 * @own nothing. @errors INVALID, UNSUPPORTED (this processor lacks it). @threads exclusive.
 * @cost constant. */
LB_API lb_status lb_sim_set_isa(lb_sim *sim, lb_isa isa);

/** Sets the progress callback; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_sim_set_progress(lb_sim *sim, lb_progress_fn progress, void *user);

/** The method.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_method lb_sim_method(const lb_sim *sim);

/** The relative error at which a run stops.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sim_rel_error(const lb_sim *sim);

/** The limit on time.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sim_max_seconds(const lb_sim *sim);

/** The budget of blocks; 0 if there is none.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_sim_max_blocks(const lb_sim *sim);

/** The budget of slots; 0 if there is none.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_sim_max_slots(const lb_sim *sim);

/** The seed.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_sim_seed(const lb_sim *sim);

/** The number of threads.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_sim_threads(const lb_sim *sim);

/** The level of intervals and bounds.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sim_confidence(const lb_sim *sim);

/** The instruction set that was asked for, which may be LB_ISA_AUTO.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_isa lb_sim_isa(const lb_sim *sim);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_sim_progress(const lb_sim *sim, void **user);

/** An instruction set's name, such as "avx2"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_isa_name(lb_isa isa);

/** The instruction set with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_isa_parse(const char *name, lb_isa *out);

/** Estimates cells lost over cells offered, at the hot spot.
 * @own free with lb_result_free(). @errors INVALID, UNSTABLE, UNSUPPORTED, TOO_LARGE, NO_ANSWER
 * (time ran out in the first block), CANCELLED, NUMERIC, THREAD, NO_MEMORY. @threads shared.
 * @cost about capacity / rel_error^2 slots when twisted; memory does not grow with the run. */
LB_API lb_status lb_sim_loss(const lb_sim *sim, const lb_model *model, lb_result **out);

/** Estimates the probability that the hot spot's content exceeds `level`.
 * @own free with lb_result_free(). @errors as lb_sim_loss(). @threads shared.
 * @cost about level / rel_error^2 slots when twisted. */
LB_API lb_status lb_sim_tail(const lb_sim *sim, const lb_model *model, double level,
                             lb_result **out);

/** Estimates the mean slots between busy periods that lose a cell. The cells lost in one are
 * LB_DETAIL_CELLS_PER_EPISODE. The time is infinite if no cell can be lost.
 * @own free with lb_result_free(). @errors as lb_sim_loss(). @threads shared.
 * @cost some times that of lb_sim_loss(). */
LB_API lb_status lb_sim_episodes(const lb_sim *sim, const lb_model *model, lb_result **out);

/** Estimates the hot spot's mean content by plain simulation.
 * @own free with lb_result_free(). @errors as lb_sim_loss(). @threads shared.
 * @cost about the queue's relaxation time / rel_error^2 slots. */
LB_API lb_status lb_sim_mean(const lb_sim *sim, const lb_model *model, lb_result **out);

LB_END_DECLS

#endif
