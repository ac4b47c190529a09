/** @file
 * Traces in memory, and their statistics. fit.h fits sources to them; trace_file.h reads files.
 *
 * A trace holds packets (a time in nanoseconds from any origin, and a size in bytes), or it is
 * binned: one amount per slot. A binned trace has times only if the length of its slot is given.
 * Its slots may be uneven, as when a counter was polled; its own slot is then their usual length.
 *
 * Where a function takes `slot_ns`, slot k is [k, k + 1) x `slot_ns` from the earliest packet, and
 * 0 means lb_trace_default_slot_ns(). For a binned trace `slot_ns` must be 0 or a multiple of its
 * own slot; if it has none, its amounts are taken as they are, whatever `slot_ns` is. Uneven slots
 * take any `slot_ns` from half their usual length, each amount being spread evenly over its time.
 */
#ifndef LEAKYBUCKET_TRACE_H
#define LEAKYBUCKET_TRACE_H

#include <leakybucket/result.h>

LB_BEGIN_DECLS

#define LB_TRACE_MAX_LENGTH 1000000000 /**< The most packets, or amounts, in a trace. */
#define LB_TRACE_MAX_SLOTS 100000000   /**< The most slots into which packets are binned. */
#define LB_TRACE_MAX_WARNINGS 8        /**< The most warnings that a builder takes. */

/** Packets in time order, or amounts per slot. It never changes once made. */
typedef struct lb_trace lb_trace;

/** Collects a trace piece by piece, for one that is too large to hold twice. */
typedef struct lb_trace_builder lb_trace_builder;

/** A trace of `count` packets, 1 or more. Packets out of order are sorted, with a warning; those of
 * equal time keep their order. The times may span up to 2^62 ns, which is 146 years.
 * @own free with lb_trace_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost O(count) if nearly in order, else O(count log^2 count); 12 bytes a packet. */
LB_API lb_status lb_trace_new(lb_trace **out, const int64_t *times_ns, const uint32_t *sizes,
                              size_t count);

/** A binned trace of `slots` amounts, 1 or more. None is negative, and their sum is at most 2^62.
 * `slot_ns` is the length of a slot, or 0 if that is unknown.
 * @own free with lb_trace_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(slots). */
LB_API lb_status lb_trace_new_binned(lb_trace **out, const int64_t *amounts, size_t slots,
                                     int64_t slot_ns);

/** Frees a trace, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_trace_free(lb_trace *trace);

/** The number of packets; 0 exactly when the trace is binned.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_trace_packet_count(const lb_trace *trace);

/** The packets' times, in order; NULL for a binned trace.
 * @own valid as long as the trace. @errors none. @threads shared. @cost constant. */
LB_API const int64_t *lb_trace_times_ns(const lb_trace *trace);

/** The packets' sizes; NULL for a binned trace.
 * @own valid as long as the trace. @errors none. @threads shared. @cost constant. */
LB_API const uint32_t *lb_trace_sizes(const lb_trace *trace);

/** The sum of the sizes or amounts.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_bytes(const lb_trace *trace);

/** The latest time minus the earliest. For a binned trace, the length of all its slots: 0 if it has
 * no times.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_duration_ns(const lb_trace *trace);

/** A round slot (1, 2 or 5 times a power of ten) that holds 10 or more packets on average. For a
 * binned trace, its own slot: 0 exactly when it has no times.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_default_slot_ns(const lb_trace *trace);

/** Bytes over duration, in bytes a second; for a trace without times, the mean amount per slot. NaN
 * if all packets have the same time.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_trace_mean_rate(const lb_trace *trace);

/** The most bytes in a window of `slot_ns`, wherever it starts, over that time, in bytes a second;
 * for a trace without times, the largest amount. It is never below lb_trace_mean_rate(), which a
 * window that is long for the trace gives.
 * @own nothing. @errors INVALID. @threads shared. @cost linear in the trace. */
LB_API lb_status lb_trace_peak_rate(const lb_trace *trace, int64_t slot_ns, double *out);

/** Estimates the Hurst parameter from the Haar wavelet variances at 4 slots and more: 0.5 without
 * long memory, and near 1 with much. A value outside (0, 1) says that the trace is periodic or not
 * stationary.
 * @own nothing. @errors INVALID, TOO_LARGE, NO_ANSWER (under 256 slots, or no variation).
 * @threads shared. @cost O(packets + slots), in constant memory. */
LB_API lb_status lb_trace_hurst(const lb_trace *trace, int64_t slot_ns, double *out);

/** The smallest token bucket, in whole bytes, that passes every packet if it starts full and gains
 * `rate` bytes in `rate_seconds` seconds, continuously. The arithmetic is exact. The amounts of a
 * binned trace arrive at the starts of their slots; as they cannot show when their bytes came, the
 * true burst may be smaller or larger by what the bucket gains in a slot.
 * @own nothing. @errors INVALID (also for a trace without times). @threads shared.
 * @cost linear in the trace. */
LB_API lb_status lb_trace_burst(const lb_trace *trace, uint64_t rate, uint64_t rate_seconds,
                                int64_t *out);

/** The number of slots that lb_trace_bin() fills. The last holds the latest packet.
 * @own nothing. @errors INVALID, TOO_LARGE. @threads shared. @cost constant. */
LB_API lb_status lb_trace_slot_count(const lb_trace *trace, int64_t slot_ns, size_t *out);

/** Writes the bytes of each slot to `amounts`, as lb_source_new_trace() takes them. `slots` must be
 * lb_trace_slot_count().
 * @own nothing. @errors INVALID, TOO_LARGE. @threads shared. @cost O(packets + slots). */
LB_API lb_status lb_trace_bin(const lb_trace *trace, int64_t slot_ns, int64_t *amounts,
                              size_t slots);

/** The number of warnings: input that was sorted, rounded, skipped or cut short.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_trace_warning_count(const lb_trace *trace);

/** What a warning is about; LB_WARN_NONE past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_warning lb_trace_warning_code(const lb_trace *trace, size_t index);

/** A warning's text; empty past the last.
 * @own valid as long as the trace. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_trace_warning_text(const lb_trace *trace, size_t index);

/** An empty builder. It takes packets, amounts or intervals, but only one of these.
 * @own free with lb_trace_builder_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost constant. */
LB_API lb_status lb_trace_builder_new(lb_trace_builder **out);

/** Frees a builder and what it holds, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_trace_builder_free(lb_trace_builder *builder);

/** Appends packets, in any order. On an error it appends none.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(count), amortised. */
LB_API lb_status lb_trace_builder_add_packets(lb_trace_builder *builder, const int64_t *times_ns,
                                              const uint32_t *sizes, size_t count);

/** Appends the amounts of the next slots. On an error it appends none.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(slots), amortised. */
LB_API lb_status lb_trace_builder_add_amounts(lb_trace_builder *builder, const int64_t *amounts,
                                              size_t slots);

/** Appends the amounts of the next slots, each with a length of its own, 1 ns or more. The lengths
 * may add up to 2^62 ns. On an error it appends none.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(count), amortised. */
LB_API lb_status lb_trace_builder_add_intervals(lb_trace_builder *builder,
                                                const int64_t *lengths_ns, const int64_t *amounts,
                                                size_t count);

/** Attaches an LB_WARN_INPUT warning, cut to 255 bytes.
 * @own nothing. @errors INVALID (also past LB_TRACE_MAX_WARNINGS). @threads exclusive.
 * @cost constant. */
LB_API lb_status lb_trace_builder_add_warning(lb_trace_builder *builder, const char *text);

/** Sets the length of the amounts' slot; 0, the default, means unknown. For uneven
 * intervals it is their usual length, by default their mean. Packets ignore it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_builder_set_slot_ns(lb_trace_builder *builder, int64_t slot_ns);

/** What lb_trace_builder_set_slot_ns() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_trace_builder_slot_ns(const lb_trace_builder *builder);

/** Sets the callback that is called while packets are sorted; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_trace_builder_set_progress(lb_trace_builder *builder, lb_progress_fn progress,
                                               void *user);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_trace_builder_progress(const lb_trace_builder *builder, void **user);

/** Moves all that was added into a trace, without a copy, and leaves the builder empty. On an error
 * the builder keeps it all.
 * @own free with lb_trace_free(). @errors INVALID, CANCELLED, NO_MEMORY. @threads exclusive.
 * @cost as lb_trace_new(), with under 1 MB of further memory. */
LB_API lb_status lb_trace_builder_finish(lb_trace_builder *builder, lb_trace **out);

LB_END_DECLS

#endif
