/** @file
 * Compares a packet device with the switch or policer of a model, packet by packet.
 *
 * Verdicts are compared, and contents and departures if the device shows them. The model follows
 * each verdict that the tolerance or WRED allows, so that the two do not drift apart. A difference
 * is an answer, not an error. */
#ifndef LEAKYBUCKET_PACKET_CONFORMANCE_H
#define LEAKYBUCKET_PACKET_CONFORMANCE_H

#include <leakybucket/packet_device.h>

LB_BEGIN_DECLS

/** The outcome of a comparison. It never changes once returned. */
typedef struct lb_packet_conformance lb_packet_conformance;

/** What differed first. Later releases may add values. */
typedef enum lb_difference {
    LB_DIFFERENCE_NONE = 0,       /**< Nothing. */
    LB_DIFFERENCE_VERDICT = 1,    /**< A packet's verdict. */
    LB_DIFFERENCE_CONTENTS = 2,   /**< What its queue then held. */
    LB_DIFFERENCE_DEPARTURE = 3,  /**< The time or size of a departure. */
    LB_DIFFERENCE_LATER_DROP = 4, /**< The device dropped a packet that it had passed. */
    LB_DIFFERENCE_WRED = 5        /**< WRED dropped too many or too few, beyond all chance. */
} lb_difference;

/** What a flood of one queue shows, from a reset. Later releases may add values. */
typedef enum lb_trait {
    LB_TRAIT_RATE = 0,       /**< The bits a second that go on passing, with overhead; packets a
                                  second for a policer that counts those. */
    LB_TRAIT_BURST = 1,      /**< The cells or tokens that pass at one instant: a queue's limit. */
    LB_TRAIT_GREEN_RATE = 2, /**< The rate that passes unmarked. */
    LB_TRAIT_GREEN_BURST = 3 /**< The burst that passes unmarked. */
} lb_trait;

/** Drives the queues in turn through overflow and back, `overflows` times in all, and then sends
 * `plain_packets` of plain traffic. It stops at the first difference, shrinks the packets that show
 * it, and measures the traits of that queue. Of `sim`, only the seed, time limit and progress
 * count.
 * @own free with lb_packet_conformance_free(). @errors INVALID, UNSUPPORTED (also for a model that
 * never loses), NO_ANSWER (no overflow was reached, or the time ran out), CALLBACK, CANCELLED,
 * TOO_LARGE, NO_MEMORY. @threads shared, with a factory. @cost O(packets), and some millions of
 * packets more on a difference. */
LB_API lb_status lb_sim_packet_conformance(const lb_sim *sim, const lb_model *model,
                                           const lb_packet_device *device, int64_t overflows,
                                           int64_t plain_packets, lb_packet_conformance **out);

/** Compares them on a given sequence, such as one kept as a regression test. It is not shrunk.
 * @own free with lb_packet_conformance_free(). @errors INVALID (also if the model lacks a packet's
 * queue), UNSUPPORTED, CALLBACK, TOO_LARGE, NO_MEMORY. @threads shared, with a factory.
 * @cost O(packets), and a flood on a difference. */
LB_API lb_status lb_packet_device_compare(const lb_packet_device *device, const lb_model *model,
                                          const lb_packets *packets, lb_packet_conformance **out);

/** Frees an outcome, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_packet_conformance_free(lb_packet_conformance *conformance);

/** 1 if nothing differed, else 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_packet_conformance_passed(const lb_packet_conformance *conformance);

/** What differed.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_difference lb_packet_conformance_difference(const lb_packet_conformance *conformance);

/** The outcome in a few sentences, fit for a failing test's message.
 * @own valid as long as the outcome. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_packet_conformance_text(const lb_packet_conformance *conformance);

/** The packets that were compared.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_packet_conformance_packet_count(const lb_packet_conformance *conformance);

/** The overflows that were reached.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_packet_conformance_overflow_count(const lb_packet_conformance *conformance);

/** Packets from a reset, whose last is the first to show the difference; NULL if there is none.
 * @own valid as long as the outcome. @errors none. @threads shared. @cost constant. */
LB_API const lb_packets *lb_packet_conformance_packets(const lb_packet_conformance *conformance);

/** What the device seems to have at the queue that differed. NaN if nothing differed, or if the
 * flood met no such bound.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_packet_conformance_device_trait(const lb_packet_conformance *conformance,
                                                 lb_trait trait);

/** What the same flood shows of the model.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_packet_conformance_nominal_trait(const lb_packet_conformance *conformance,
                                                  lb_trait trait);

LB_END_DECLS

#endif
