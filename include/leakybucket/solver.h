/** @file
 * The solver: one handle that answers a question about a model by any method, and by default
 * chooses the method itself. Questions are about the model's hot spot. */
#ifndef LEAKYBUCKET_SOLVER_H
#define LEAKYBUCKET_SOLVER_H

#include <leakybucket/distribution.h>
#include <leakybucket/sim.h>

LB_BEGIN_DECLS

/** A method and its options. Questions only read them. */
typedef struct lb_solver lb_solver;

/** A solver with LB_METHOD_AUTO, limits of 60 seconds and 2 GiB on an exact solution, and the
 * options of lb_sim_new() for a simulation.
 * @own free with lb_solver_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_solver_new(lb_solver **out);

/** Copies a solver's options.
 * @own free with lb_solver_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_solver_new_copy(lb_solver **out, const lb_solver *solver);

/** Frees a solver, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_solver_free(lb_solver *solver);

/** Sets the method. LB_METHOD_AUTO solves exactly where that is cheap, else simulates with a twist,
 * else plainly. It never gives an approximation, and lb_result_explanation() says what it chose.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_method(lb_solver *solver, lb_method method);

/** Limits each whole call, by any method, to this time on the clock, plus up to a second to finish
 * what it has. An exact solution that cannot end by then is not started. The default is infinity.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_time_limit(lb_solver *solver, double seconds);

/** Limits exact solutions alone: refuses at once any one that is expected to take longer, judged by
 * the model's sizes and not by a clock. To limit a whole call, use lb_solver_set_time_limit().
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_max_seconds(lb_solver *solver, double seconds);

/** Refuses at once any exact solution that is expected to need more memory; 0 is no limit.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_max_bytes(lb_solver *solver, int64_t bytes);

/** Copies the options for simulating, all but the method, the progress callback and the shard.
 * Their time limit holds for all the runs of one call together; their budgets of blocks and slots
 * hold for each run.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_sim(lb_solver *solver, const lb_sim *sim);

/** Sets the progress callback, for every method; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_solver_set_progress(lb_solver *solver, lb_progress_fn progress, void *user);

/** The method.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_method lb_solver_method(const lb_solver *solver);

/** The limit on a whole call.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_solver_time_limit(const lb_solver *solver);

/** The limit on the expected time of one exact solution.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_solver_max_seconds(const lb_solver *solver);

/** The limit on its memory; 0 if there is none.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_solver_max_bytes(const lb_solver *solver);

/** The options for simulating.
 * @own valid as long as the solver. @errors none. @threads shared. @cost constant. */
LB_API const lb_sim *lb_solver_sim(const lb_solver *solver);

/** The progress callback, and unless `user` is NULL its pointer.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_solver_progress(const lb_solver *solver, void **user);

/** Cells lost over cells offered, or packets over packets.
 * @own free with lb_result_free(). @errors INVALID, UNSTABLE, UNSUPPORTED, TOO_LARGE, NO_ANSWER,
 * CANCELLED, NUMERIC, THREAD, NO_MEMORY. @threads shared.
 * @cost exactly, about capacity phases^3; else as lb_sim_loss(). */
LB_API lb_status lb_solver_loss(const lb_solver *solver, const lb_model *model, lb_result **out);

/** The probability that the content exceeds `level`.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_loss(). */
LB_API lb_status lb_solver_tail(const lb_solver *solver, const lb_model *model, double level,
                                lb_result **out);

/** Of a switch: the share of admitted packets that take more than `seconds`, from their arrival to
 * their last byte sent.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_loss(). */
LB_API lb_status lb_solver_delay_tail(const lb_solver *solver, const lb_model *model,
                                      double seconds, lb_result **out);

/** Of a switch: the least time, in seconds, that a share of at most `tail` of them exceed.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost a few times lb_solver_delay_tail(). */
LB_API lb_status lb_solver_delay_quantile(const lb_solver *solver, const lb_model *model,
                                          double tail, lb_result **out);

/** The mean slots (for packets, seconds) between busy periods that lose a cell. The cells lost in
 * one are LB_DETAIL_CELLS_PER_EPISODE. The time is infinite if no cell can be lost.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_loss(). */
LB_API lb_status lb_solver_episodes(const lb_solver *solver, const lb_model *model,
                                    lb_result **out);

/** The mean content; for a shaper, the time average of the waiting packets.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_loss(). */
LB_API lb_status lb_solver_mean(const lb_solver *solver, const lb_model *model, lb_result **out);

/** The mean wait of an admitted cell, in slots, by Little's law; or the mean seconds before an
 * admitted packet starts.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_mean(), and a simulation adds lb_solver_loss(). */
LB_API lb_status lb_solver_mean_wait(const lb_solver *solver, const lb_model *model,
                                     lb_result **out);

/** The least level x with P(Q <= x) >= `probability`, above 0 and below 1. A simulated level is
 * the upper end of its own interval. Near 1, use lb_solver_tail_quantile().
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost a few times lb_solver_tail(). */
LB_API lb_status lb_solver_quantile(const lb_solver *solver, const lb_model *model,
                                    double probability, lb_result **out);

/** The least level x with P(Q > x) <= `tail`, above 0 and below 1.
 * @own free with lb_result_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost a few times lb_solver_tail(). */
LB_API lb_status lb_solver_tail_quantile(const lb_solver *solver, const lb_model *model,
                                         double tail, lb_result **out);

/** The whole law of the content. The method must be LB_METHOD_AUTO or LB_METHOD_EXACT, and both
 * solve exactly.
 * @own free with lb_distribution_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_loss(); memory grows with the capacity. */
LB_API lb_status lb_solver_distribution(const lb_solver *solver, const lb_model *model,
                                        lb_distribution **out);

LB_END_DECLS

#endif
