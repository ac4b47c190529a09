/** @file
 * How big, how fast, how many: the value of one field at which a model just meets a target.
 *
 * A field of the queue is that of the hot spot. A field of a source is that of the source whose
 * index is `source`; the other fields ignore `source`. */
#ifndef LEAKYBUCKET_SIZING_H
#define LEAKYBUCKET_SIZING_H

#include <leakybucket/solver.h>

LB_BEGIN_DECLS

#define LB_SIZING_DIGITS 6 /**< The significant digits to which a real-valued field is sized. */

/** What varies, and which end of it sizing seeks. Values are consecutive; later releases may add.
 */
typedef enum lb_field {
    LB_FIELD_CAPACITY = 0,       /**< Smallest: buffer, priority queue, fabric, shaper. */
    LB_FIELD_LIMIT = 1,          /**< Smallest: bucket; switch, in cells. */
    LB_FIELD_POOL = 2,           /**< Smallest: shaper; switch, in cells. */
    LB_FIELD_SERVICE = 3,        /**< Smallest: buffer, priority queue, fluid buffer. */
    LB_FIELD_LEAK = 4,           /**< Smallest: bucket. */
    LB_FIELD_NODE_RATE = 5,      /**< Smallest: fabric, buffer, priority; port, in bit/s. */
    LB_FIELD_TOKEN_RATE = 6,     /**< Smallest: shaper. */
    LB_FIELD_COUNT = 7,          /**< Largest: the copies of any source. */
    LB_FIELD_REGULATOR_RATE = 8, /**< Largest, as more lets more through: regulated source. */
    LB_FIELD_REGULATOR_POOL = 9, /**< Largest, likewise: regulated source. */
    LB_FIELD_LEVEL = 10,         /**< Smallest: the level of a tail, which is no part of a model. */
    LB_FIELD_ALPHA = 11,         /**< Smallest: switch. */
    LB_FIELD_WEIGHT = 12,        /**< Smallest: switch. */
    LB_FIELD_CBS = 13,           /**< Smallest: policer, in bytes. */
    LB_FIELD_CIR = 14            /**< Smallest: policer, in bits a second. */
} lb_field;

/** A value that meets a target, and the evidence. It never changes once returned. */
typedef struct lb_sizing lb_sizing;

/** A field's name in a scenario: "capacity", "limit", "pool", "service", "leak", "rate",
 * "token_rate", "count", "regulator.rate", "regulator.pool", "level", "alpha", "weight", "cbs" or
 * "cir". NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_field_name(lb_field field);

/** The field with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_field_parse(const char *name, lb_field *out);

/** 1 if the field can vary in a model of this queue, else 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_model_has_field(const lb_model *model, lb_field field);

/** 1 if the field takes only whole numbers in this model, else 0. A level counts as whole
 * everywhere but in a fluid buffer.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_model_field_is_whole(const lb_model *model, lb_field field);

/** The present value of a field; infinite if it is unbounded. The error for a field that the model
 * lacks lists those that it has.
 * @own nothing. @errors INVALID. @threads shared. @cost constant. */
LB_API lb_status lb_model_field(const lb_model *model, lb_field field, size_t source, double *out);

/** Copies a model and changes one field. An infinite capacity or limit is unbounded. A count of 0
 * leaves the source out, so that those after it move up.
 * @own free with lb_model_free(). @errors INVALID, UNSTABLE (a regulator too slow for its source),
 * NO_MEMORY. @threads shared. @cost O(nodes + sources). */
LB_API lb_status lb_model_new_varied(lb_model **out, const lb_model *model, lb_field field,
                                     size_t source, double value);

/** Finds the value of a field at which the loss ratio is at most `target`, from 0 to below 1. A
 * simulated ratio meets the target only if the upper end of a sound interval does.
 * @own free with lb_sizing_free(). @errors NO_ANSWER (no value meets the target, or none could be
 * shown to; the text says why), and those of lb_solver_loss(). @threads shared.
 * @cost 2 to 5 times lb_solver_loss() from a decay rate, and some tens of times without. */
LB_API lb_status lb_solver_size_loss(const lb_solver *solver, const lb_model *model, lb_field field,
                                     size_t source, double target, lb_sizing **out);

/** The same, for the probability that the content exceeds `level`. LB_FIELD_LEVEL ignores `level`.
 * A capacity or limit is refused, since a larger one only raises the tail.
 * @own free with lb_sizing_free(). @errors as lb_solver_size_loss(). @threads shared.
 * @cost as lb_solver_size_loss(). */
LB_API lb_status lb_solver_size_tail(const lb_solver *solver, const lb_model *model, lb_field field,
                                     size_t source, double level, double target, lb_sizing **out);

/** The same, for lb_solver_delay_tail(). LB_FIELD_LEVEL varies the time, and ignores `seconds`.
 * @own free with lb_sizing_free(). @errors as lb_solver_size_loss(). @threads shared.
 * @cost as lb_solver_size_loss(). */
LB_API lb_status lb_solver_size_delay(const lb_solver *solver, const lb_model *model,
                                      lb_field field, size_t source, double seconds, double target,
                                      lb_sizing **out);

/** Frees a sizing and its results, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_sizing_free(lb_sizing *sizing);

/** The value found. A count is 0 if the other sources meet the target only without this one.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sizing_value(const lb_sizing *sizing);

/** The furthest value that may still meet the target, for all that the search showed. The best
 * value lies between this and lb_sizing_value().
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sizing_boldest(const lb_sizing *sizing);

/** 1 if time or sound answers ran out while those two were still over 10% apart, else 0. The value
 * then meets the target, but may be far from the best.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_sizing_is_wide(const lb_sizing *sizing);

/** The loss ratio or tail at that value. Its warnings include those about the search, such as that
 * a better value may exist.
 * @own valid as long as the sizing. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_sizing_result(const lb_sizing *sizing);

/** The nearest value tried that does not meet the target; NaN if the field goes no further.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sizing_neighbour(const lb_sizing *sizing);

/** The loss ratio or tail at the neighbour; NULL if it has none, as when the queue is unstable
 * there. The explanation then says why.
 * @own valid as long as the sizing. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_sizing_neighbour_result(const lb_sizing *sizing);

/** The distance to the neighbour, or 0 without one: 1 for a whole number, or a unit in the last of
 * #LB_SIZING_DIGITS digits. It is more where a simulation cannot tell such close values apart.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_sizing_resolution(const lb_sizing *sizing);

/** How many solutions and simulation runs the search took.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_sizing_evaluation_count(const lb_sizing *sizing);

/** A few sentences on what was found, and how.
 * @own valid as long as the sizing. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_sizing_explanation(const lb_sizing *sizing);

LB_END_DECLS

#endif
