/** @file
 * The loss ratio or the tail at many values of one field. Fields are as in sizing.h. */
#ifndef LEAKYBUCKET_CURVE_H
#define LEAKYBUCKET_CURVE_H

#include <leakybucket/sizing.h>

LB_BEGIN_DECLS

#define LB_MAX_CURVE_POINTS 10000 /**< The most points of a curve. */

/** Points, each with a result or the reason why it has none. It never changes once returned. */
typedef struct lb_curve lb_curve;

/** The loss ratio at each of `count` values of a field, in any order. A point without an answer,
 * such as an unstable one, keeps its status and reason; the call fails for that only if no point
 * has an answer.
 * @own free with lb_curve_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost about that of the largest point where one pass serves all, as over a buffer's capacity;
 * else one lb_solver_loss() a point. About 3 kB a point. */
LB_API lb_status lb_solver_curve_loss(const lb_solver *solver, const lb_model *model,
                                      lb_field field, size_t source, const double *values,
                                      size_t count, lb_curve **out);

/** The same, for the probability that the content exceeds `level`. With LB_FIELD_LEVEL the values
 * are the levels, and `level` is ignored.
 * @own free with lb_curve_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost as lb_solver_curve_loss(); one pass serves many levels. */
LB_API lb_status lb_solver_curve_tail(const lb_solver *solver, const lb_model *model,
                                      lb_field field, size_t source, double level,
                                      const double *values, size_t count, lb_curve **out);

/** The same, for lb_solver_delay_tail(). With LB_FIELD_LEVEL the values are the times.
 * @own free with lb_curve_free(). @errors as lb_solver_loss(). @threads shared.
 * @cost one lb_solver_delay_tail() a point. */
LB_API lb_status lb_solver_curve_delay(const lb_solver *solver, const lb_model *model,
                                       lb_field field, size_t source, double seconds,
                                       const double *values, size_t count, lb_curve **out);

/** Frees a curve and its results, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(points). */
LB_API void lb_curve_free(lb_curve *curve);

/** The number of points, which are in the order given.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_curve_count(const lb_curve *curve);

/** The field's value at a point; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_curve_value(const lb_curve *curve, size_t point);

/** The loss ratio or tail at a point; NULL if it has none, or past the last.
 * @own valid as long as the curve. @errors none. @threads shared. @cost constant. */
LB_API const lb_result *lb_curve_result(const lb_curve *curve, size_t point);

/** LB_OK, or how the question failed at a point; LB_ERR_INVALID past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_status lb_curve_status(const lb_curve *curve, size_t point);

/** Why a point has no result; empty if it has one, or past the last.
 * @own valid as long as the curve. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_curve_reason(const lb_curve *curve, size_t point);

LB_END_DECLS

#endif
