/** @file
 * Sources of traffic. In each slot a source emits cells according to its phase, then changes
 * phase. Matrices are stored row by row. */
#ifndef LEAKYBUCKET_SOURCE_H
#define LEAKYBUCKET_SOURCE_H

#include <leakybucket/status.h>

LB_BEGIN_DECLS

#define LB_MAX_PHASES 256       /**< The most phases of a source given by matrices. */
#define LB_MAX_SPACING 65536    /**< The largest spacing of a BIDIT source. */
#define LB_MAX_BATCH 65536      /**< The longest batch law or list of D-BMAP matrices. */
#define LB_MAX_POISSON_RATE 1e9 /**< The largest Poisson rate. */

#define LB_MAX_ONOFF_CELLS 1e6 /**< The largest `p_cell` of an on-off source. */

/** One stationary source. It never changes once made. */
typedef struct lb_source lb_source;

/** The family of a source. Later releases may add values. */
typedef enum lb_source_type {
    LB_SOURCE_NONE = 0,             /**< There is no source. */
    LB_SOURCE_ONOFF = 1,            /**< lb_source_new_onoff() */
    LB_SOURCE_BIDIT = 2,            /**< lb_source_new_bidit() */
    LB_SOURCE_BERNOULLI = 3,        /**< lb_source_new_bernoulli() */
    LB_SOURCE_POISSON = 4,          /**< lb_source_new_poisson() */
    LB_SOURCE_MMPP = 5,             /**< lb_source_new_mmpp() */
    LB_SOURCE_MMPP_CONTINUOUS = 6,  /**< lb_source_new_mmpp_continuous() */
    LB_SOURCE_DBMAP = 7,            /**< lb_source_new_dbmap() */
    LB_SOURCE_PERIODIC = 8,         /**< lb_source_new_periodic() */
    LB_SOURCE_TRACE = 9,            /**< lb_source_new_trace() */
    LB_SOURCE_FLUID = 10,           /**< lb_source_new_fluid() */
    LB_SOURCE_PACKET_POISSON = 11,  /**< lb_source_new_packet_poisson() */
    LB_SOURCE_PACKET_ONOFF = 12,    /**< lb_source_new_packet_onoff() */
    LB_SOURCE_PACKET_MMPP = 13,     /**< lb_source_new_packet_mmpp() */
    LB_SOURCE_PACKET_PERIODIC = 14, /**< lb_source_new_packet_periodic() */
    LB_SOURCE_INCAST = 15,          /**< lb_source_new_incast() */
    LB_SOURCE_PACKET_TRACE = 16     /**< lb_source_new_packet_trace() */
} lb_source_type;

/** A parameter of a source, named as in its constructor. Values are consecutive. */
typedef enum lb_param {
    LB_PARAM_P_ON = 0,            /**< On-off, BIDIT. */
    LB_PARAM_P_OFF = 1,           /**< On-off, BIDIT. */
    LB_PARAM_P_CELL = 2,          /**< On-off, BIDIT, Bernoulli. */
    LB_PARAM_SPACING = 3,         /**< BIDIT. */
    LB_PARAM_RATE = 4,            /**< Poisson. */
    LB_PARAM_BATCH = 5,           /**< Poisson; an array. */
    LB_PARAM_RATES = 6,           /**< MMPP; an array. */
    LB_PARAM_TRANSITION = 7,      /**< Slotted MMPP; a matrix. */
    LB_PARAM_GENERATOR = 8,       /**< Continuous MMPP; a matrix. */
    LB_PARAM_MATRICES = 9,        /**< D-BMAP; an array of matrices. */
    LB_PARAM_PERIOD = 10,         /**< Periodic, trace. */
    LB_PARAM_ON = 11,             /**< Periodic. */
    LB_PARAM_CELLS = 12,          /**< Periodic. */
    LB_PARAM_ON_RATE = 13,        /**< Fluid. */
    LB_PARAM_OFF_RATE = 14,       /**< Fluid. */
    LB_PARAM_PEAK = 15,           /**< Fluid, and paced packets. */
    LB_PARAM_REGULATOR_RATE = 16, /**< Regulated fluid. */
    LB_PARAM_REGULATOR_POOL = 17, /**< Regulated fluid. */
    LB_PARAM_MEAN = 18,           /**< Poisson and on-off packets. */
    LB_PARAM_BURST = 19,          /**< On-off packets. */
    LB_PARAM_PACKETS = 20,        /**< Periodic packets, incast. */
    LB_PARAM_EVERY = 21,          /**< Incast. */
    LB_PARAM_SENDERS = 22,        /**< Incast. */
    LB_PARAM_JITTER = 23,         /**< Incast. */
    LB_PARAM_SIZES = 24,          /**< Packets of listed sizes, and traces of packets; an array. */
    LB_PARAM_WEIGHTS = 25,        /**< Packets of listed sizes; an array. */
    LB_PARAM_GEOMETRIC = 26,      /**< Packets of geometric size: the mean. */
    LB_PARAM_TIMES = 27           /**< Traces of packets; an array, in seconds. */
} lb_param;

/** Phase 0 (off) turns on with `p_on`; phase 1 (on) emits a cell with `p_cell` and turns off with
 * `p_off`. A `p_cell` of n + f, above 1, emits n cells and one more with probability f.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_source_new_onoff(lb_source **out, double p_on, double p_off, double p_cell);

/** An on-off source that has a chance to emit only every `spacing` slots of a burst, and can turn
 * off only then. Phase 0 is off; phase 1 + k is on, k slots before the next chance.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(spacing). */
LB_API lb_status lb_source_new_bidit(lb_source **out, double p_on, double p_off, double p_cell,
                                     int64_t spacing);

/** One cell with probability `p_cell` in each slot.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_source_new_bernoulli(lb_source **out, double p_cell);

/** Poisson batches, `rate` per slot. `batch[k]` is the probability of k + 1 cells; NULL with a
 * length of 0 means single cells.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(length). */
LB_API lb_status lb_source_new_poisson(lb_source **out, double rate, const double *batch,
                                       size_t length);

/** Poisson(`rates[i]`) cells in phase i, then a step of the irreducible matrix `transition`.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(phases^3). */
LB_API lb_status lb_source_new_mmpp(lb_source **out, const double *rates, const double *transition,
                                    size_t phases);

/** A Markov-modulated Poisson process in continuous time, counted per slot.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(phases^3). */
LB_API lb_status lb_source_new_mmpp_continuous(lb_source **out, const double *rates,
                                               const double *generator, size_t phases);

/** `matrices[(a * phases + i) * phases + j]` is the probability of a cells and a move from i to j,
 * for a below `count`. The matrices may hold 2^22 numbers in all.
 * @own free with lb_source_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost O(count phases^2 + phases^3). */
LB_API lb_status lb_source_new_dbmap(lb_source **out, const double *matrices, size_t count,
                                     size_t phases);

/** Copies a source.
 * @own free with lb_source_free(). @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_source_new_copy(lb_source **out, const lb_source *source);

/** The source of the same family whose paths are those of `source` twisted by `tilt` per cell.
 * @own free with lb_source_free(). @errors INVALID, UNSUPPORTED, NUMERIC, NO_MEMORY.
 * @threads shared. @cost as lb_source_log_mgf(). */
LB_API lb_status lb_source_new_twisted(lb_source **out, const lb_source *source, double tilt);

/** Frees a source, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_source_free(lb_source *source);

/** The source's family.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_source_type lb_source_get_type(const lb_source *source);

/** The number of phases.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_source_phase_count(const lb_source *source);

/** Mean cells per slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_source_mean_rate(const lb_source *source);

/** The most cells per slot that the source can keep up for ever; it may be infinite.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_source_peak_rate(const lb_source *source);

/** How many numbers a parameter has: 0 if the source lacks it.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_source_param_length(const lb_source *source, lb_param param);

/** Copies a parameter into `values`, which has room for `length` numbers.
 * @own nothing. @errors INVALID. @threads shared. @cost O(length). */
LB_API lb_status lb_source_param(const lb_source *source, lb_param param, double *values,
                                 size_t length);

/** The long-run log moment generating function per slot, at `tilt` per cell.
 * @own nothing. @errors INVALID, NUMERIC, NO_MEMORY. @threads shared.
 * @cost O(phases^3) for matrices, else at most O(phases). */
LB_API lb_status lb_source_log_mgf(const lb_source *source, double tilt, double *out);

/** The log moment generating function over the tilt: the mean rate at 0, rising to the peak.
 * @own nothing. @errors INVALID, NUMERIC, NO_MEMORY. @threads shared.
 * @cost as lb_source_log_mgf(). */
LB_API lb_status lb_source_effective_bandwidth(const lb_source *source, double tilt, double *out);

/** The right Perron vector of a slotted Markov source at `tilt`, one number a phase, scaled to
 * mean 1 under the stationary law.
 * @own nothing. @errors INVALID, UNSUPPORTED, NUMERIC, NO_MEMORY. @threads shared.
 * @cost as lb_source_log_mgf(). */
LB_API lb_status lb_source_perron_vector(const lb_source *source, double tilt, double *vector,
                                         size_t length);

/** A family's name in a scenario, such as "onoff"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_source_type_name(lb_source_type type);

/** The family with this name; of the two called "mmpp", the slotted one.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_source_type_parse(const char *name, lb_source_type *out);

/** The parameter with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_param_parse(const char *name, lb_param *out);

/** A parameter's name, such as "p_on"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_param_name(lb_param param);

LB_END_DECLS

#endif
