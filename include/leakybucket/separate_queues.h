/** @file
 * Hajjar's (1999) approximation of a shaper fed by Poisson sources. It solves the token pool as a
 * D/M/1/K queue and the packet buffer as an M/G/1 queue, and joins the two. It can be far off; the
 * exact method takes the same models. */
#ifndef LEAKYBUCKET_SEPARATE_QUEUES_H
#define LEAKYBUCKET_SEPARATE_QUEUES_H

#include <leakybucket/model.h>
#include <leakybucket/result.h>

LB_BEGIN_DECLS

/** How the packet buffer is modelled. Later releases may add values. */
typedef enum lb_variant {
    LB_VARIANT_AUTO = 0,         /**< The first of the next three that takes the model. */
    LB_VARIANT_UNBOUNDED = 1,    /**< M/D/1: single packets and an unbounded buffer. */
    LB_VARIANT_FINITE = 2,       /**< M/D/1/K: single packets and a finite buffer. */
    LB_VARIANT_BATCH = 3,        /**< Batch arrivals, with any buffer. */
    LB_VARIANT_FIRST_SERVICE = 4 /**< The first packet waits for part of a token interval. */
} lb_variant;

/** Approximates packets lost over packets offered.
 * @own free with lb_result_free(). @errors INVALID, UNSTABLE, UNSUPPORTED, TOO_LARGE, NUMERIC,
 * NO_MEMORY. @threads shared. @cost O(pool + capacity), each at most #LB_MAX_STATION_LEVEL. */
LB_API lb_status lb_separate_queues_loss(const lb_model *model, lb_variant variant,
                                         lb_result **out);

/** Approximates the mean number of waiting packets, and as LB_DETAIL_MEAN_WAIT their mean wait.
 * @own free with lb_result_free(). @errors as lb_separate_queues_loss(). @threads shared.
 * @cost as lb_separate_queues_loss(). */
LB_API lb_status lb_separate_queues_mean(const lb_model *model, lb_variant variant,
                                         lb_result **out);

/** Approximates the probability that more than `level` packets wait.
 * @own free with lb_result_free(). @errors as lb_separate_queues_loss(). @threads shared.
 * @cost as lb_separate_queues_loss(), with the level for an unbounded capacity. */
LB_API lb_status lb_separate_queues_tail(const lb_model *model, lb_variant variant, double level,
                                         lb_result **out);

/** A variant's name, such as "first-service"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_variant_name(lb_variant variant);

/** The variant with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_variant_parse(const char *name, lb_variant *out);

LB_END_DECLS

#endif
