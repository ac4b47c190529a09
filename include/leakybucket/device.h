/** @file
 * The caller's own queue or policer, as a device under test.
 *
 * A device runs against a nominal model, whose sources give the traffic and whose buffer, bucket or
 * priority queue says what the device is meant to be. The estimate is of the device itself.
 *
 * A callback returns 0 to go on. Anything else ends the call with LB_ERR_CALLBACK, and with the
 * words that the callback gave lb_set_last_error(). Instances are made and destroyed on the calling
 * thread, and each is used by one thread at a time. */
#ifndef LEAKYBUCKET_DEVICE_H
#define LEAKYBUCKET_DEVICE_H

#include <leakybucket/meter.h>
#include <leakybucket/witness.h>

LB_BEGIN_DECLS

#define LB_MAX_DEVICE_STATE 1073741824 /**< The most bytes of a saved state. */

/** How to drive the caller's code. Runs only read it. */
typedef struct lb_device lb_device;

/** The outcome of a conformance run. It never changes once returned. */
typedef struct lb_conformance lb_conformance;

/** Makes an instance empty, with no trace of its past. A device that draws random numbers seeds
 * them with `seed`; any other ignores it. */
typedef int32_t (*lb_device_reset_fn)(void *instance, uint64_t seed);

/** Runs one slot: admits `cells[i]` cells from each of `sources` sources, then serves. Adds the
 * cells lost to `*lost`, which starts at 0, and sets `*occupancy` to the content that is left: the
 * cells of a buffer, or the units of a bucket. For a priority queue, `*lost` counts the hot spot's
 * class, and `*occupancy` that class and those above it. */
typedef int32_t (*lb_device_offer_fn)(void *instance, const int64_t *cells, size_t sources,
                                      int64_t *lost, int64_t *occupancy);

/** Sets `*instance` to a new instance, which is reset before it is used. */
typedef int32_t (*lb_device_create_fn)(void *user, void **instance);

/** Ends an instance. */
typedef void (*lb_device_destroy_fn)(void *user, void *instance);

/** Copies all that an empty instance remembers into `state`, which is aligned for any type. */
typedef int32_t (*lb_device_save_fn)(void *instance, void *state);

/** Takes an instance, which is empty again, back to the state that it last saved. */
typedef int32_t (*lb_device_restore_fn)(void *instance, const void *state);

/** The verdicts of a meter that count as lost. */
typedef enum lb_meter_loss {
    LB_METER_LOSS_YELLOW = 1,   /**< Yellow cells alone. */
    LB_METER_LOSS_RED = 2,      /**< Red cells alone. */
    LB_METER_LOSS_NOT_GREEN = 3 /**< Yellow and red cells. */
} lb_meter_loss;

/** A device. Its one instance is NULL until it is given another, or a factory.
 * @own free with lb_device_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_device_new(lb_device **out, lb_device_reset_fn reset, lb_device_offer_fn offer);

/** A colour-blind meter as a device, on any number of threads. Each cell is a packet of
 * `cell_bytes` tokens at the start of its slot, and a slot lasts `slot_ticks` ticks. Its instances
 * and states are the library's own, and cannot be set.
 * @own free with lb_device_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_device_new_meter(lb_device **out, const lb_meter_profile *profile,
                                     int64_t cell_bytes, int64_t slot_ticks, lb_meter_loss loss);

/** Frees a device, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_device_free(lb_device *device);

/** Gives the device one ready instance, in place of any factory. Runs then use one thread, and only
 * one may go on at a time.
 * @own `instance` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_instance(lb_device *device, void *instance);

/** Lets each thread of a run have an instance of its own. `destroy` may be NULL.
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_factory(lb_device *device, lb_device_create_fn create,
                                       lb_device_destroy_fn destroy, void *user);

/** For a device that remembers things while empty, such as an average or a clock's phase: how to
 * keep them in `size` bytes. Without them every path is replayed from a reset, which is slower and
 * cannot reach a slow timer. A size of 0 with NULL callbacks undoes this.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_state(lb_device *device, size_t size, lb_device_save_fn save,
                                     lb_device_restore_fn restore);

/** Twists each source by the caller's own tilt per cell, from -700 to 700; a single tilt serves all
 * sources. lb_model_decay_rate() is per unit of content, so for a bucket multiply it by the
 * increment. The search for tilts starts from these, and the device is not compared with the
 * model's queue. A length of 0 undoes this.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(length). */
LB_API lb_status lb_device_set_tilts(lb_device *device, const double *tilts, size_t length);

/** Names the device, say by its revision. Shards with different tags refuse to merge.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost linear in the text. */
LB_API lb_status lb_device_set_tag(lb_device *device, const char *tag);

/** The slots that the device may take to drop a cell under twisted traffic, or to drain. With 0,
 * the default, that is a million, or a hundred times what the nominal queue takes if that is more.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_patience(lb_device *device, int64_t slots);

/** The least number of plain slots between a reset and the first that counts. Set it to several
 * times the device's memory if that is longer than its way down from full to empty.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_warm_up(lb_device *device, int64_t slots);

/** The slots that the device lives between resets, in an estimate and in the plain stretch of a
 * conformance run. Set it to ten times the period of its slowest timer or more. With 0, the
 * default, it is 4,194,304, and an estimate lengthens that up to 16 times if the device fills
 * further late in its life. A tight limit on time or slots shortens it: see #LB_DETAIL_DEVICE_AGE.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_device_set_lifetime(lb_device *device, int64_t slots);

/** The lifetime, or its default.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_device_lifetime(const lb_device *device);

/** The patience as it was set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_device_patience(const lb_device *device);

/** The warm-up as it was set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_device_warm_up(const lb_device *device);

/** The tag; empty if there is none.
 * @own valid until the tag is set or the device freed. @errors none. @threads shared. @cost
 * constant. */
LB_API const char *lb_device_tag(const lb_device *device);

/** How many tilts the caller gave.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_device_tilt_count(const lb_device *device);

/** One of the caller's tilts, per cell; NaN past the last.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_device_tilt(const lb_device *device, size_t index);

/** The bytes of a saved state; 0 if the device has no save.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_device_state_size(const lb_device *device);

/** The one instance; NULL if the device has a factory.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API void *lb_device_instance(const lb_device *device);

/** Sets the parts of the caller's factory, or NULL for each if there is none. Any pointer may be
 * NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API void lb_device_factory(const lb_device *device, lb_device_create_fn *create,
                              lb_device_destroy_fn *destroy, void **user);

/** The nominal bucket of a device from lb_device_new_meter(). Where the verdict rests on two
 * buckets or on rounded tokens, it is the nearest single one, which still gives the twist.
 * @own free with lb_queue_free(). @errors INVALID, NO_ANSWER (the bucket never refills or never
 * holds a cell), NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_device_nominal_queue(const lb_device *device, lb_queue **out);

/** Resets an instance and offers it each slot of `arrivals`. Sets the cells lost in all, and the
 * last occupancy; either may be NULL. The seed is that of the run that made the arrivals.
 * @own nothing. @errors INVALID, CALLBACK, NO_MEMORY. @threads shared, with a factory.
 * @cost O(slots). */
LB_API lb_status lb_device_replay(const lb_device *device, const lb_arrivals *arrivals,
                                  int64_t *lost, int64_t *occupancy);

/** Estimates the cells that the device loses over the cells offered to the hot spot's class. Ask
 * lb_result_is_sound() whether to trust it; #LB_DETAIL_DEVICE_AGE and #LB_DETAIL_UNSEEN_RATIO say
 * how far it looked.
 * @own free with lb_result_free(). @errors as lb_sim_loss(), and CALLBACK, NO_DRAIN, NO_DROP.
 * @threads shared, with a factory. @cost a few lifetimes, and some 3 / rel_error^2 trips to
 * overflow. */
LB_API lb_status lb_sim_device_loss(const lb_sim *sim, const lb_model *model,
                                    const lb_device *device, lb_result **out);

/** Gives the device and the nominal queue the same twisted traffic, through overflow and back to
 * empty `overflows` times, then a lifetime of plain traffic and one more overflow. It stops at the
 * first slot where their reports differ. A difference is an answer, not an error. Of `sim`, only
 * the seed, time limit and progress count.
 * @own free with lb_conformance_free(). @errors as lb_sim_witness(), and CALLBACK.
 * @threads shared, with a factory. @cost `overflows` trips to overflow and back. */
LB_API lb_status lb_sim_conformance(const lb_sim *sim, const lb_model *model,
                                    const lb_device *device, int64_t overflows,
                                    lb_conformance **out);

/** Frees an outcome, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_conformance_free(lb_conformance *conformance);

/** 1 if the device agreed with the nominal queue in every slot, else 0.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_conformance_passed(const lb_conformance *conformance);

/** The outcome in a sentence, fit for a failing test's message.
 * @own valid as long as the outcome. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_conformance_text(const lb_conformance *conformance);

/** The slots that were compared.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_slot_count(const lb_conformance *conformance);

/** The most slots that the device ran without a reset.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_age(const lb_conformance *conformance);

/** Arrivals from a reset, whose last slot is the first where the two differ; NULL if they never do.
 * @own valid as long as the outcome. @errors none. @threads shared. @cost constant. */
LB_API const lb_arrivals *lb_conformance_arrivals(const lb_conformance *conformance);

/** The cells that the device lost in that slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_device_lost(const lb_conformance *conformance);

/** The cells that the nominal queue lost in that slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_nominal_lost(const lb_conformance *conformance);

/** The device's occupancy at the end of that slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_device_occupancy(const lb_conformance *conformance);

/** The nominal queue's occupancy at the end of that slot.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_conformance_nominal_occupancy(const lb_conformance *conformance);

LB_END_DECLS

#endif
