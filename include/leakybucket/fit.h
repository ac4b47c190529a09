/** @file
 * Markov sources fitted to a trace, for the exact solvers and the rare-event simulator.
 *
 * The trace is binned into slots, and its bytes are counted in cells, the remainder being carried
 * to the next slot. A fit has the trace's mean, and follows its variance over 1, 2, 4, ... slots as
 * closely as the family allows. It is a model of the trace: read the report before trusting it.
 *
 * A fit of packets counts bytes, and gives a source in continuous time (packet.h) with the trace's
 * own sizes. Its slot is only the finest time scale that it follows. It also sends both the source
 * and the trace through one port, to compare their losses.
 */
#ifndef LEAKYBUCKET_FIT_H
#define LEAKYBUCKET_FIT_H

#include <leakybucket/source.h>
#include <leakybucket/trace.h>

LB_BEGIN_DECLS

#define LB_FIT_MAX_PHASES 32 /**< The most phases of a fitted MMPP. */

/** The options of a fit. */
typedef struct lb_fitter lb_fitter;

/** A fitted source, and how well it matches. It never changes once made. */
typedef struct lb_fit lb_fit;

/** A fitter with the default options.
 * @own free with lb_fitter_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_fitter_new(lb_fitter **out);

/** Frees a fitter, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_fitter_free(lb_fitter *fitter);

/** Sets the slot, as in trace.h; 0, the default, means lb_trace_default_slot_ns(), or for a fit of
 * packets the time of a few packets in a burst.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_slot_ns(lb_fitter *fitter, int64_t slot_ns);

/** Sets the bytes in a cell. 0, the default, means the mean packet size, or 1 for a binned trace. A
 * fit of packets ignores it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_cell_bytes(lb_fitter *fitter, int64_t bytes);

/** Sets an MMPP's phases: 2, 4, 8, 16 or 32. 0, the default, doubles them while that helps.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_phases(lb_fitter *fitter, size_t phases);

/** Sets the progress callback; NULL removes it.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_progress(lb_fitter *fitter, lb_progress_fn progress, void *user);

/** For a fit of packets, sets the overhead of the queue that the source will feed, from 0, the
 * default, to 65535 bytes. The source's rates count it with each packet.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_overhead(lb_fitter *fitter, int64_t bytes);

/** Sets the bits a second of the port at which losses are compared. 0, the default, means twice the
 * trace's mean rate, or halfway from the mean to lb_trace_peak_rate() if that is less.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_port_rate(lb_fitter *fitter, double rate);

/** Sets the time for simulating the source in all comparisons; the default is 10. 0 leaves them
 * out.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_fitter_set_max_seconds(lb_fitter *fitter, double seconds);

/** What lb_fitter_set_slot_ns() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fitter_slot_ns(const lb_fitter *fitter);

/** What lb_fitter_set_cell_bytes() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fitter_cell_bytes(const lb_fitter *fitter);

/** What lb_fitter_set_phases() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_fitter_phases(const lb_fitter *fitter);

/** What lb_fitter_set_overhead() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fitter_overhead(const lb_fitter *fitter);

/** What lb_fitter_set_port_rate() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fitter_port_rate(const lb_fitter *fitter);

/** What lb_fitter_set_max_seconds() set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fitter_max_seconds(const lb_fitter *fitter);

/** The progress callback, or NULL. Its argument goes to `user`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_progress_fn lb_fitter_progress(const lb_fitter *fitter, void **user);

/** Fits lb_fit_copies() equal on-off sources. Each emits at most a cell in a slot, so they suit a
 * slot of about one cell time on the link.
 * @own free with lb_fit_free(). @errors INVALID, TOO_LARGE, NO_ANSWER (under 64 slots, or no
 * variation), CANCELLED, NO_MEMORY. @threads shared. @cost O(packets + slots). */
LB_API lb_status lb_fitter_onoff(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out);

/** Fits a slotted MMPP: a Poisson stream plus independent interrupted ones, each of which doubles
 * the phases. It also follows the trace's skewness.
 * @own free with lb_fit_free(). @errors as lb_fitter_onoff(). @threads shared.
 * @cost O(packets + slots). */
LB_API lb_status lb_fitter_mmpp(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out);

/** Fits lb_source_new_packet_mmpp() to a trace of packets, by the method of lb_fitter_mmpp(). It
 * suits the traffic of many senders.
 * @own free with lb_fit_free(). @errors as lb_fitter_onoff(); INVALID also for a binned trace.
 * @threads shared. @cost O(packets + slots), and up to lb_fitter_max_seconds(). */
LB_API lb_status lb_fitter_packet_mmpp(const lb_fitter *fitter, const lb_trace *trace,
                                       lb_fit **out);

/** Fits lb_fit_copies() equal copies of lb_source_new_packet_onoff(), taken as fluids. It suits a
 * few senders of paced bursts.
 * @own free with lb_fit_free(). @errors as lb_fitter_packet_mmpp(). @threads shared.
 * @cost as lb_fitter_packet_mmpp(). */
LB_API lb_status lb_fitter_packet_onoff(const lb_fitter *fitter, const lb_trace *trace,
                                        lb_fit **out);

/** Frees a fit, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_fit_free(lb_fit *fit);

/** The fitted source; NULL for a NULL fit.
 * @own valid as long as the fit. @errors none. @threads shared. @cost constant. */
LB_API const lb_source *lb_fit_source(const lb_fit *fit);

/** How many copies of the source make up the trace, for lb_model_add_source(); 1 for an MMPP.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fit_copies(const lb_fit *fit);

/** The slot that was used; 0 if it is unknown.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fit_slot_ns(const lb_fit *fit);

/** The bytes in a cell.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fit_cell_bytes(const lb_fit *fit);

/** The trace's mean cells per slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_trace_rate(const lb_fit *fit);

/** The mean cells per slot of all copies of the source.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_model_rate(const lb_fit *fit);

/** The number of time scales compared. The longest fits 16 times or more into the trace.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_fit_scale_count(const lb_fit *fit);

/** A time scale, in slots; 0 past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fit_scale_slots(const lb_fit *fit, size_t scale);

/** The variance of the trace's cells over a time scale; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_trace_variance(const lb_fit *fit, size_t scale);

/** The variance of the cells of all copies of the source over a time scale; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_model_variance(const lb_fit *fit, size_t scale);

/** The largest factor between the two variances at any time scale: 1 is a perfect match. A
 * variance counts as no less than a thousandth of the trace's in one slot, so this is finite.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_worst_factor(const lb_fit *fit);

/** The number of buffers at which losses were compared: 3 for a fit of packets, unless the trace
 * loses too little to tell so many apart. They lose from a few percent of it down to a few hundred
 * packets.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_fit_comparison_count(const lb_fit *fit);

/** The bits a second of the port in those comparisons; NaN if none was tried.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_fit_port_rate(const lb_fit *fit);

/** The buffer of a comparison, in bytes, the smallest first; 0 past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_fit_buffer_bytes(const lb_fit *fit, size_t comparison);

/** The loss ratio of the trace, played once through that buffer; NULL past the last.
 * @own valid as long as the fit. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_fit_trace_loss(const lb_fit *fit, size_t comparison);

/** The loss ratio of all copies of the source there, simulated to 5% unless it is exact; NULL past
 * the last.
 * @own valid as long as the fit. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_fit_model_loss(const lb_fit *fit, size_t comparison);

/** The number of warnings: a poor match of variances or of losses, or a trace too short for its own
 * memory. The trace's own warnings are not repeated.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_fit_warning_count(const lb_fit *fit);

/** What a warning is about; LB_WARN_NONE past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_warning lb_fit_warning_code(const lb_fit *fit, size_t index);

/** A warning's text; empty past the last.
 * @own valid as long as the fit. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_fit_warning_text(const lb_fit *fit, size_t index);

LB_END_DECLS

#endif
