/** @file
 * The exponential change of measure, and a stream of plain or twisted traffic for the caller's own
 * experiments. A tilt here is per unit of content, so a bucket's sources are tilted by the
 * increment times as much per cell. */
#ifndef LEAKYBUCKET_TWIST_H
#define LEAKYBUCKET_TWIST_H

#include <leakybucket/model.h>

LB_BEGIN_DECLS

/** A model's sources, twisted by one tilt. It never changes once made. */
typedef struct lb_twist lb_twist;

/** A seeded stream of traffic, with its likelihood ratio. */
typedef struct lb_stream lb_stream;

/** The rate at which the hot spot's tail falls per unit of content: the positive tilt at which the
 * effective bandwidth of the traffic that lb_model_load() counts equals the service.
 * @own nothing. @errors INVALID, NO_ANSWER (the load is 1 or more, or the peak rate cannot pass
 * the service), UNSTABLE, NUMERIC, NO_MEMORY. @threads shared.
 * @cost some tens of lb_source_log_mgf() for each source. */
LB_API lb_status lb_model_decay_rate(const lb_model *model, double *out);

/** Twists a model by its decay rate. Sources that lb_model_load() leaves out stay plain.
 * @own free with lb_twist_free(). @errors as lb_model_decay_rate(), and UNSUPPORTED.
 * @threads shared. @cost as lb_model_decay_rate(). */
LB_API lb_status lb_twist_new(lb_twist **out, const lb_model *model);

/** Twists a model by any tilt.
 * @own free with lb_twist_free(). @errors INVALID, UNSUPPORTED, NUMERIC, NO_MEMORY.
 * @threads shared. @cost one lb_source_log_mgf() for each source. */
LB_API lb_status lb_twist_new_at(lb_twist **out, const lb_model *model, double tilt);

/** Frees a twist, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(sources). */
LB_API void lb_twist_free(lb_twist *twist);

/** The tilt per unit of content.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_twist_tilt(const lb_twist *twist);

/** The tilt per cell of one source, or for packets per byte or token; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_twist_source_tilt(const lb_twist *twist, size_t source);

/** The model with every source twisted: read the twisted parameters and load from it.
 * @own valid as long as the twist. @errors none. @threads shared. @cost constant. */
LB_API const lb_model *lb_twist_model(const lb_twist *twist);

/** A stream of slotted Markov traffic. It starts plain, from the stationary law.
 * @own free with lb_stream_free(). @errors INVALID, UNSUPPORTED, TOO_LARGE, NUMERIC, NO_MEMORY.
 * @threads shared. @cost up to a few milliseconds for each source, to build tables. */
LB_API lb_status lb_stream_new(lb_stream **out, const lb_twist *twist, uint64_t seed);

/** Copies a stream, random state included: both go on alike until one is seeded anew.
 * @own free with lb_stream_free(). @errors INVALID, NO_MEMORY. @threads shared.
 * @cost O(phases); tables are shared. */
LB_API lb_status lb_stream_new_copy(lb_stream **out, const lb_stream *stream);

/** Frees a stream, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_stream_free(lb_stream *stream);

/** Gives the stream a new random state. Its phases and likelihood ratio stay.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_stream_set_seed(lb_stream *stream, uint64_t seed);

/** The seed that the stream was made with or last given; 0 for NULL.
 * @own nothing. @errors none. @threads safe. @cost constant. */
LB_API uint64_t lb_stream_seed(const lb_stream *stream);

/** Makes the coming slots twisted (not 0) or plain (0).
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(phases). */
LB_API lb_status lb_stream_set_twisted(lb_stream *stream, int32_t twisted);

/** 1 if the coming slots are twisted, else 0, as for NULL.
 * @own nothing. @errors none. @threads safe. @cost constant. */
LB_API int32_t lb_stream_twisted(const lb_stream *stream);

/** Draws new phases from the stationary law and sets the log likelihood ratio to 0.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(phases). */
LB_API lb_status lb_stream_restart(lb_stream *stream);

/** Draws one slot. `cells`, of `length` at least the number of sources, gets each source's cells,
 * and `*total` their sum. Either may be NULL.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(phases), whatever the counts. */
LB_API lb_status lb_stream_step(lb_stream *stream, int64_t *cells, size_t length, int64_t *total);

/** The natural logarithm of the path's plain probability over its probability as drawn. Weight an
 * outcome by its exponential to get a plain expectation.
 * @own nothing. @errors none. @threads shared. @cost O(phases). */
LB_API double lb_stream_log_likelihood_ratio(const lb_stream *stream);

LB_END_DECLS

#endif
