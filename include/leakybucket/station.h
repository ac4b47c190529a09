/** @file
 * Classical single-server queues in continuous time, solved from their generating functions: M/G/1
 * and M/G/1/K, with batches and an exceptional first service, and D/M/1/K. L is the number of
 * customers present, the one in service included. */
#ifndef LEAKYBUCKET_STATION_H
#define LEAKYBUCKET_STATION_H

#include <leakybucket/queue.h>
#include <leakybucket/result.h>

LB_BEGIN_DECLS

#define LB_MAX_STATION_LEVEL 2000000 /**< The largest finite capacity or level of a station. */
#define LB_MAX_SERVICE_PARTS 8192    /**< The most times or Erlang laws in one service law. */

/** The law of a service time. It never changes once made. */
typedef struct lb_service lb_service;

/** A queue with one server, and the options for solving it. */
typedef struct lb_station lb_station;

/** When a station is looked at. Later releases may add values. */
typedef enum lb_view {
    LB_VIEW_TIME = 0,    /**< At a random time. */
    LB_VIEW_ARRIVALS = 1 /**< By an arriving customer, who sees those ahead in its batch too. */
} lb_view;

/** Sets `*density` to a probability density at `time`. Return 0, or anything else to fail. */
typedef int32_t (*lb_density_fn)(void *user, double time, double *density);

/** Every service takes `time`.
 * @own free with lb_service_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_service_new_deterministic(lb_service **out, double time);

/** Exponential service times.
 * @own free with lb_service_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_service_new_exponential(lb_service **out, double mean);

/** The sum of `stages` equal exponential stages; `mean` is that of the whole.
 * @own free with lb_service_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_service_new_erlang(lb_service **out, double mean, int64_t stages);

/** A service takes `times[k]` with probability `probabilities[k]`, as with a table of packet sizes.
 * @own free with lb_service_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(length). */
LB_API lb_status lb_service_new_table(lb_service **out, const double *times,
                                      const double *probabilities, size_t length);

/** A service follows `laws[k]` with probability `probabilities[k]`.
 * @own free with lb_service_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(parts). */
LB_API lb_status lb_service_new_mixture(lb_service **out, const lb_service *const *laws,
                                        const double *probabilities, size_t length);

/** The caller's own law, by its density from 0 to `longest`, where it must integrate to 1 within
 * 1e-6. It may jump. The callback is used during this call only, for an adaptive quadrature.
 * @own free with lb_service_free(). @errors INVALID, CALLBACK, NUMERIC, NO_MEMORY. @threads any.
 * @cost some thousands of callbacks. */
LB_API lb_status lb_service_new_density(lb_service **out, lb_density_fn density, void *user,
                                        double longest);

/** Frees a service law, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_service_free(lb_service *service);

/** The mean service time.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_service_mean(const lb_service *service);

/** M/G/1/K: Poisson arrivals, and room for `capacity` customers, which may be #LB_UNBOUNDED.
 * `arrival_rate` times the mean service time must lie from 1e-30 to 1e6.
 * @own free with lb_station_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(parts). */
LB_API lb_status lb_station_new_mg1(lb_station **out, double arrival_rate,
                                    const lb_service *service, int64_t capacity);

/** D/M/1/K: evenly spaced arrivals, exponential service and a finite `capacity`. `service_rate`
 * over `arrival_rate` must lie from 1e-30 to 1e6.
 * @own free with lb_station_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_station_new_dm1(lb_station **out, double arrival_rate, double service_rate,
                                    int64_t capacity);

/** Frees a station, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_station_free(lb_station *station);

/** Makes each Poisson arrival a batch, admitted as far as it fits. `batch[k]` is the probability of
 * k + 1 customers; NULL with a length of 0 means single customers.
 * @own nothing. @errors INVALID, UNSUPPORTED (D/M/1/K), NO_MEMORY. @threads exclusive.
 * @cost O(length). */
LB_API lb_status lb_station_set_batch(lb_station *station, const double *batch, size_t length);

/** Gives the first service of each busy period its own law; NULL removes it.
 * @own nothing. @errors INVALID, UNSUPPORTED (D/M/1/K), NO_MEMORY. @threads exclusive.
 * @cost O(parts). */
LB_API lb_status lb_station_set_first_service(lb_station *station, const lb_service *service);

/** Chooses the law of L that the mean, tail and probabilities are of. It starts as LB_VIEW_TIME.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_station_set_view(lb_station *station, lb_view view);

/** Sets the progress callback; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_station_set_progress(lb_station *station, lb_progress_fn progress, void *user);

/** The size of the largest batch that was set; 0 for single customers.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_station_batch_length(const lb_station *station);

/** The probability of a batch of `index` + 1 customers; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_station_batch(const lb_station *station, size_t index);

/** The law of the first service, or NULL if it has none of its own.
 * @own valid until the station changes. @errors none. @threads shared. @cost constant. */
LB_API const lb_service *lb_station_first_service(const lb_station *station);

/** When the station is looked at.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_view lb_station_view(const lb_station *station);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_station_progress(const lb_station *station, void **user);

/** Customers lost over customers offered.
 * @own free with lb_result_free(). @errors INVALID, UNSTABLE, TOO_LARGE, NUMERIC, CANCELLED,
 * NO_MEMORY. @threads shared. @cost the capacity times the most arrivals in a service that matter,
 * so at worst its square; 80 bytes a level. */
LB_API lb_status lb_station_loss(const lb_station *station, lb_result **out);

/** The mean of L. LB_DETAIL_MEAN_WAIT is an admitted customer's mean stay, service included.
 * @own free with lb_result_free(). @errors as lb_station_loss(). @threads shared.
 * @cost as lb_station_loss(); constant if unbounded. */
LB_API lb_status lb_station_mean(const lb_station *station, lb_result **out);

/** The probability that L exceeds `level`.
 * @own free with lb_result_free(). @errors as lb_station_loss(). @threads shared.
 * @cost as lb_station_loss(), with the level for an unbounded capacity. */
LB_API lb_status lb_station_tail(const lb_station *station, double level, lb_result **out);

/** The coefficients of the generating function: P(L = n) for each n below `length`.
 * @own nothing. @errors as lb_station_loss(). @threads shared.
 * @cost as lb_station_loss(), with the length for an unbounded capacity. */
LB_API lb_status lb_station_probabilities(const lb_station *station, double *probabilities,
                                          size_t length);

/** The same as logarithms to base 10, which hold below the range of a double.
 * @own nothing. @errors as lb_station_loss(). @threads shared.
 * @cost as lb_station_probabilities(). */
LB_API lb_status lb_station_log10_probabilities(const lb_station *station, double *log10s,
                                                size_t length);

LB_END_DECLS

#endif
