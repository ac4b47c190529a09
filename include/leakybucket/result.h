/** @file
 * An answer, with what is known about its accuracy. */
#ifndef LEAKYBUCKET_RESULT_H
#define LEAKYBUCKET_RESULT_H

#include <leakybucket/status.h>

LB_BEGIN_DECLS

/** An answer. It never changes once returned. */
typedef struct lb_result lb_result;

/** How far a value can be trusted. */
typedef enum lb_kind {
    LB_KIND_NONE = 0,          /**< There is no result. */
    LB_KIND_EXACT = 1,         /**< Right but for rounding. */
    LB_KIND_ESTIMATE = 2,      /**< Simulated, with a standard error and an interval. */
    LB_KIND_APPROXIMATION = 3, /**< From a formula whose error is unknown. */
    LB_KIND_BOUND = 4          /**< The event was never seen: the value is the interval's end. */
} lb_kind;

/** A way to answer. Later releases may add values. */
typedef enum lb_method {
    LB_METHOD_AUTO = 0,                       /**< Exact if cheap, else twisted, else plain. */
    LB_METHOD_EXACT = 1,                      /**< Solve the Markov chain. */
    LB_METHOD_TWIST = 2,                      /**< Importance sampling. */
    LB_METHOD_CRUDE = 3,                      /**< Plain simulation. */
    LB_METHOD_SEPARATE_QUEUES = 4,            /**< Hajjar (1999), for a shaper. */
    LB_METHOD_EFFECTIVE_BANDWIDTH = 5,        /**< The decay rate alone. */
    LB_METHOD_CDE = 6,                        /**< Chernoff factor and dominant eigenvalue. */
    LB_METHOD_CHERNOFF = 7,                   /**< The many-sources exponent. */
    LB_METHOD_BAHADUR_RAO = 8,                /**< With a Gaussian prefactor. */
    LB_METHOD_BAHADUR_RAO_FULL = 9,           /**< With the true second derivative. */
    LB_METHOD_CENTRAL_LIMIT = 10,             /**< The Gaussian tail at the worst time scale. */
    LB_METHOD_CENTRAL_LIMIT_RESCALED = 11,    /**< The same, matched at level 0. */
    LB_METHOD_MODERATE = 12,                  /**< Moderate deviations. */
    LB_METHOD_MODERATE_RESCALED = 13,         /**< The same, matched at level 0. */
    LB_METHOD_MODERATE_REFINED = 14,          /**< Moderate deviations with a prefactor. */
    LB_METHOD_MODERATE_REFINED_RESCALED = 15, /**< The same, matched at level 0. */
    LB_METHOD_BUFFERLESS = 16,                /**< Chernoff's estimate with no buffer. */
    LB_METHOD_CLUMPING = 17                   /**< All time scales, in clumps (Aldous, 1989). */
} lb_method;

/** Why a simulation stopped. */
typedef enum lb_stop {
    LB_STOP_NONE = 0,      /**< Nothing was simulated, or the run is still going. */
    LB_STOP_REL_ERROR = 1, /**< It reached the requested relative error. */
    LB_STOP_TIME = 2,      /**< It ran out of time. */
    LB_STOP_BUDGET = 3     /**< It used up its blocks or slots. */
} lb_stop;

/** What a warning is about. Later releases may add values. */
typedef enum lb_warning {
    LB_WARN_NONE = 0,          /**< There is no such warning. */
    LB_WARN_NOT_CONVERGED = 1, /**< The run stopped short of the requested error. */
    LB_WARN_NO_EVENTS = 2,     /**< The event was never seen. */
    LB_WARN_WEIGHTS = 3,       /**< The weights cannot support the interval. */
    LB_WARN_TILT = 4,          /**< No tilt is known to suit this model. */
    LB_WARN_WARM_UP = 5,       /**< The simulated queue may remember how it started. */
    LB_WARN_SHORT_TRACE = 6,   /**< A trace is too short to support the answer. */
    LB_WARN_SMOOTH_TRACE = 7,  /**< A trace is too smooth to support the answer. */
    LB_WARN_OUT_OF_RANGE = 8,  /**< An approximation is used where it does not hold. */
    LB_WARN_ACCURACY = 9,      /**< Fewer digits than usual are right. */
    LB_WARN_INPUT = 10,        /**< Input was rounded, sorted, skipped or cut short. */
    LB_WARN_DEVICE = 11,       /**< A device strays from its nominal model; its value is sound. */
    LB_WARN_RARE_PHASE = 12,   /**< A source has a phase that the run is unlikely to have met. */
    LB_WARN_DEVICE_STATE = 13, /**< A device's state could not be taken back faithfully. */
    LB_WARN_MODEL = 14 /**< The value is the model's, but the model may not be what was meant. */
} lb_warning;

/** A further figure that some results carry. Values are consecutive; later releases may add. */
typedef enum lb_detail {
    LB_DETAIL_LOAD = 0,                      /**< Offered work over service, at the buffer asked. */
    LB_DETAIL_OFFERED_RATE = 1,              /**< Cells offered to that buffer per slot. */
    LB_DETAIL_DECAY_RATE = 2,                /**< Per unit of content. */
    LB_DETAIL_MEAN_WAIT = 3,                 /**< In slots, by Little's law. */
    LB_DETAIL_CELLS_PER_EPISODE = 4,         /**< Mean cells lost in a loss episode. */
    LB_DETAIL_CELLS_PER_EPISODE_ERROR = 5,   /**< Its standard error. */
    LB_DETAIL_SPACE_SCALE = 6,               /**< The s of an approximation's operating point. */
    LB_DETAIL_TIME_SCALE = 7,                /**< Its t, in slots. */
    LB_DETAIL_STATES = 8,                    /**< States of the chain that was solved. */
    LB_DETAIL_REPLICATES = 9,                /**< Independent replicates simulated. */
    LB_DETAIL_SLOTS = 10,                    /**< Slots simulated, skipped ones included. */
    LB_DETAIL_BLOCKS = 11,                   /**< Blocks of replicates simulated. */
    LB_DETAIL_EVENTS = 12,                   /**< Paths on which the event happened. */
    LB_DETAIL_EFFECTIVE_SAMPLE_SIZE = 13,    /**< Squared sum of weights over sum of squares. */
    LB_DETAIL_LARGEST_WEIGHT_SHARE = 14,     /**< The largest weight over the sum. */
    LB_DETAIL_CONFIDENCE = 15,               /**< The level of the interval. */
    LB_DETAIL_LOG10_CI_LOW = 16,             /**< Right where the interval underflows. */
    LB_DETAIL_LOG10_CI_HIGH = 17,            /**< Right where the interval underflows. */
    LB_DETAIL_BYTES = 18,                    /**< With a link: a content in bytes. */
    LB_DETAIL_DELAY_SECONDS = 19,            /**< With a link: the delay of that content. */
    LB_DETAIL_SECONDS_BETWEEN_LOSSES = 20,   /**< With a link: mean time per lost cell. */
    LB_DETAIL_SECONDS_BETWEEN_EPISODES = 21, /**< With a link: mean time per loss episode. */
    LB_DETAIL_DEVICE_AGE =
        22, /**< The longest run without a reset: slots, or seconds of packets. */
    LB_DETAIL_UNSEEN_RATIO = 23, /**< Losses with no sign in the contents may be missed below it. */
    LB_DETAIL_BYTE_LOSS_RATIO = 24, /**< Of packets: bytes lost over bytes offered. */
    LB_DETAIL_YELLOW_SHARE = 25,    /**< Of a policer: yellow packets over all packets. */
    LB_DETAIL_PACKETS = 26          /**< Packets simulated or replayed. */
} lb_detail;

/** Reports on a long call, on the calling thread, about every 20 ms. `fraction` is a guess from 0
 * to 1. `so_far` is the running estimate or NULL, and is valid during the callback only. Return 0
 * to go on; anything else ends the call with LB_ERR_CANCELLED. */
typedef int32_t (*lb_progress_fn)(void *user, double fraction, const lb_result *so_far);

/** Copies a result.
 * @own free with lb_result_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_result_new_copy(lb_result **out, const lb_result *result);

/** Frees a result, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_result_free(lb_result *result);

/** The value. It is 0 below the range of a double, where lb_result_log10() still holds.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_value(const lb_result *result);

/** The value's logarithm to base 10; minus infinity only if the value is truly 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_log10(const lb_result *result);

/** How far the value can be trusted.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_kind lb_result_kind(const lb_result *result);

/** The method that gave the value.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_method lb_result_method(const lb_result *result);

/** A sentence on how the value was found, and why in that way.
 * @own valid as long as the result. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_result_explanation(const lb_result *result);

/** The standard error: 0 if exact, NaN for an approximation.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_std_error(const lb_result *result);

/** The standard error over the value, right even where both underflow.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_rel_error(const lb_result *result);

/** The interval's lower end: the value itself if exact, NaN for an approximation.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_ci_low(const lb_result *result);

/** The interval's upper end: the value itself if exact, NaN for an approximation.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_ci_high(const lb_result *result);

/** Why the simulation stopped.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_stop lb_result_stop(const lb_result *result);

/** A further figure, or NaN if this result does not carry it.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_detail(const lb_result *result, lb_detail detail);

/** The number of tilts: one for each source of the model if it was twisted, else 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_result_tilt_count(const lb_result *result);

/** The tilt per cell of one source (the likeliest, in a mixture), or NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_result_tilt(const lb_result *result, size_t source);

/** The number of warnings. Do not rely on a value that has any without reading them.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_result_warning_count(const lb_result *result);

/** What a warning is about; LB_WARN_NONE past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_warning lb_result_warning_code(const lb_result *result, size_t index);

/** A warning's text; empty past the last.
 * @own valid as long as the result. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_result_warning_text(const lb_result *result, size_t index);

/** 1 if a test may rely on the value and its interval, else 0. It is 1 for an exact value or an
 * estimate with no warnings but LB_WARN_NOT_CONVERGED, LB_WARN_INPUT, LB_WARN_DEVICE and
 * LB_WARN_MODEL; it is 0 for an approximation or a bound.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_result_is_sound(const lb_result *result);

/** The name of a kind, such as "exact"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_kind_name(lb_kind kind);

/** The name of a method, such as "bahadur-rao"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_method_name(lb_method method);

/** The name of a reason to stop, such as "rel-error"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_stop_name(lb_stop stop);

/** The name of a warning, such as "weights"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_warning_name(lb_warning warning);

/** The name of a detail, such as "mean_wait"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_detail_name(lb_detail detail);

/** The kind with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_kind_parse(const char *name, lb_kind *out);

/** The method with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_method_parse(const char *name, lb_method *out);

/** The reason to stop with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_stop_parse(const char *name, lb_stop *out);

/** The warning with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_warning_parse(const char *name, lb_warning *out);

/** The detail with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_detail_parse(const char *name, lb_detail *out);

LB_END_DECLS

#endif
