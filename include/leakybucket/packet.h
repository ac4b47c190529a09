/** @file
 * Sources of packets, in continuous time. They feed a switch or a policer (switch.h).
 *
 * Sizes are in bytes, rates in bits a second and times in seconds, except where a name ends in
 * `_ns` or `_ps`. A rate counts each packet's size plus the overhead of the queue that it feeds; a
 * burst counts sizes alone. A packet arrives when its last byte has come.
 *
 * The functions of source.h take these sources too, as if there were no overhead: a tilt is then
 * per byte, the log moment generating function per second, and a rate or an effective bandwidth in
 * bits a second. lb_source_param() reads back each argument, and the law of sizes.
 */
#ifndef LEAKYBUCKET_PACKET_H
#define LEAKYBUCKET_PACKET_H

#include <leakybucket/model.h>
#include <leakybucket/trace.h>

LB_BEGIN_DECLS

#define LB_MAX_PACKET_SIZE 16777216 /**< The largest packet that can be listed, in bytes. */
#define LB_MAX_MEAN_SIZE 1e6        /**< The largest mean of geometric sizes. */
#define LB_MAX_SIZES 16384          /**< The most sizes in a mix. */
#define LB_MAX_PACKET_PHASES 32     /**< The most phases of a packet source. */
#define LB_MAX_TRAIN 1000000        /**< The most packets in one period or one incast event. */
#define LB_MIN_LINE_RATE 1e3        /**< The least rate of a port, a shaper or a `peak`. */
#define LB_MAX_LINE_RATE 1e13       /**< The largest rate of anything, in bits a second. */
#define LB_MAX_SECONDS 1e6          /**< The longest period, jitter or trace. */
#define LB_MAX_TIME_PS (INT64_C(1) << 61) /**< The latest time on a clock: 26 days. */

/** The law from which each packet's size is drawn, independently. It never changes once made. */
typedef struct lb_size_law lb_size_law;

/** A seeded stream of a model's packets, with its likelihood ratio. */
typedef struct lb_packet_stream lb_packet_stream;

/** Every packet has this size.
 * @own free with lb_size_law_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_size_law_new_fixed(lb_size_law **out, uint32_t size);

/** The simple IMIX: 64, 594 and 1518 bytes, as 7 : 4 : 1.
 * @own free with lb_size_law_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_size_law_new_imix(lb_size_law **out);

/** Sizes in proportion to their weights. Each weight is 0, or at least 1e-9 of their sum.
 * @own free with lb_size_law_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(count). */
LB_API lb_status lb_size_law_new_mix(lb_size_law **out, const uint32_t *sizes,
                                     const double *weights, size_t count);

/** Geometric on 1, 2, ... with this mean, which is above 1.
 * @own free with lb_size_law_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_size_law_new_geometric(lb_size_law **out, double mean);

/** Frees a law, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_size_law_free(lb_size_law *sizes);

/** The mean size.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_size_law_mean(const lb_size_law *sizes);

/** A packet source's law of sizes; NULL for a trace or any other source.
 * @own valid as long as the source. @errors none. @threads shared. @cost constant. */
LB_API const lb_size_law *lb_source_size_law(const lb_source *source);

/** Packets at the times of a Poisson process.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(sizes). */
LB_API lb_status lb_source_new_packet_poisson(lb_source **out, const lb_size_law *sizes,
                                              double mean);

/** Bursts of packets, back to back at `peak`. After each packet the burst ends with probability
 * mean size / `burst`. Silences are exponential, and as long as `mean` requires.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(sizes). */
LB_API lb_status lb_source_new_packet_onoff(lb_source **out, const lb_size_law *sizes, double peak,
                                            double mean, double burst);

/** Poisson packets at `rates[i]` in phase i. The irreducible `generator` is per second.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared.
 * @cost O(sizes + phases^3). */
LB_API lb_status lb_source_new_packet_mmpp(lb_source **out, const lb_size_law *sizes,
                                           const double *rates, const double *generator,
                                           size_t phases);

/** In each `period`, at one uniformly random offset, `packets` back to back at `peak`. With one
 * packet `peak` may be 0, for none.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(sizes). */
LB_API lb_status lb_source_new_packet_periodic(lb_source **out, const lb_size_law *sizes,
                                               double period, int64_t packets, double peak);

/** A constant stream: a periodic source of one packet, whose period follows from `mean`.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(sizes). */
LB_API lb_status lb_source_new_packet_constant(lb_source **out, const lb_size_law *sizes,
                                               double mean);

/** At Poisson times with the mean gap `every`, each of `senders` waits a uniform time up to
 * `jitter`, then sends `packets` back to back at `peak`. Events may overlap.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(sizes). */
LB_API lb_status lb_source_new_incast(lb_source **out, const lb_size_law *sizes, double every,
                                      int64_t senders, int64_t packets, double peak, double jitter);

/** Recorded packets, in time order from any origin. Alone in a model they are played once, from
 * empty. Otherwise they repeat after one mean gap, each copy at a uniformly random offset.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost O(count); 12 bytes a packet. */
LB_API lb_status lb_source_new_packet_trace(lb_source **out, const int64_t *times_ns,
                                            const uint32_t *sizes, size_t count);

/** The same, from a trace of packets.
 * @own free with lb_source_free(). @errors INVALID (also for a binned trace), NO_MEMORY.
 * @threads shared. @cost as lb_source_new_packet_trace(). */
LB_API lb_status lb_source_new_packet_capture(lb_source **out, const lb_trace *trace);

/** Sends a source to a port of a switch; the default is the first. If `port` names a group, each
 * of its ports gets the source's count of copies. lb_model_set_class() chooses the queue there.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(sources + ports). */
LB_API lb_status lb_model_set_port(lb_model *model, size_t source, const char *port);

/** The index of the first port that a source feeds; 0 past the last source.
 * @own nothing. @errors none. @threads shared. @cost O(log sources). */
LB_API size_t lb_model_port(const lb_model *model, size_t source);

/** How many consecutive ports a source feeds; 0 past the last source.
 * @own nothing. @errors none. @threads shared. @cost O(log sources). */
LB_API size_t lb_model_port_count(const lb_model *model, size_t source);

/** The packets a second that one copy of a source sends, given the overhead of the model's queue.
 * NaN past the last source, or if it does not send packets.
 * @own nothing. @errors none. @threads shared. @cost O(log sources). */
LB_API double lb_model_packet_rate(const lb_model *model, size_t source);

/** A stream of all the packets of a model. It starts at time 0, plain and stationary; a trace
 * always repeats.
 * @own free with lb_packet_stream_free(). @errors INVALID, UNSUPPORTED, TOO_LARGE, NO_MEMORY.
 * @threads shared. @cost O(sources + active senders). */
LB_API lb_status lb_packet_stream_new(lb_packet_stream **out, const lb_model *model, uint64_t seed);

/** Frees a stream, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(sources). */
LB_API void lb_packet_stream_free(lb_packet_stream *stream);

/** Twists a source from now on, by `tilt` per byte of size and overhead; 0 makes it plain.
 * @own nothing. @errors INVALID, NUMERIC, NO_MEMORY. @threads exclusive.
 * @cost as lb_source_log_mgf(). */
LB_API lb_status lb_packet_stream_set_tilt(lb_packet_stream *stream, size_t source, double tilt);

/** A source's tilt; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost O(log sources). */
LB_API double lb_packet_stream_tilt(const lb_packet_stream *stream, size_t source);

/** Goes back to time 0, a new stationary state and a log likelihood ratio of 0. Tilts stay.
 * @own nothing. @errors INVALID, TOO_LARGE, NO_MEMORY. @threads exclusive.
 * @cost O(sources + active senders). */
LB_API lb_status lb_packet_stream_restart(lb_packet_stream *stream);

/** Draws the packets that arrive up to `until_ps`, at most 2^24 of them, and sets `*count`. After
 * an error other than INVALID, restart the stream.
 * @own nothing. @errors INVALID, TOO_LARGE, NO_MEMORY. @threads exclusive.
 * @cost O(sources + packets). */
LB_API lb_status lb_packet_stream_step(lb_packet_stream *stream, int64_t until_ps, size_t *count);

/** Reads a packet of the latest step; they are in time order. Any output may be NULL.
 * @own nothing. @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_packet_stream_packet(const lb_packet_stream *stream, size_t index,
                                         int64_t *time_ps, uint32_t *size, size_t *source,
                                         size_t *port);

/** The natural logarithm of the path's plain probability over its probability as drawn. Weight an
 * outcome by its exponential to get a plain expectation.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_packet_stream_log_likelihood_ratio(const lb_packet_stream *stream);

LB_END_DECLS

#endif
