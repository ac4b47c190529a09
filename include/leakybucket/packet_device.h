/** @file
 * The caller's own code as a device that takes packets and a clock.
 *
 * A device runs against a model of packets. The sources give the traffic, and the switch or policer
 * says what the device is meant to be; lb_model_new_traffic() says nothing. An estimate is always
 * of the device itself. Times are picoseconds since the last reset, and sizes are bytes without
 * overhead. Callbacks and instances follow the rules of device.h. */
#ifndef LEAKYBUCKET_PACKET_DEVICE_H
#define LEAKYBUCKET_PACKET_DEVICE_H

#include <leakybucket/device.h>
#include <leakybucket/packet_sequence.h>

LB_BEGIN_DECLS

#define LB_MAX_DEVICE_REGIONS 64 /**< The most calls of lb_packet_device_add_memory(). */

/** How to drive the caller's code. Runs only read it. */
typedef struct lb_packet_device lb_packet_device;

/** Where a callback tells of packets that it passed earlier. Valid during that callback only. */
typedef struct lb_packet_report lb_packet_report;

/** What becomes of a packet on arrival. The values are those of lb_colour. */
typedef enum lb_verdict {
    LB_VERDICT_PASS = 0,   /**< It is queued, or green. */
    LB_VERDICT_YELLOW = 1, /**< It passes, but is marked. */
    LB_VERDICT_DROP = 2    /**< It is dropped, or red. */
} lb_verdict;

/** Runs the device up to `time_ps`, which never steps back, and offers it one packet. It must set
 * `*verdict` to an lb_verdict; `report` may be ignored. */
typedef int32_t (*lb_packet_offer_fn)(void *instance, int64_t time_ps, size_t source, size_t port,
                                      size_t traffic_class, uint32_t size, lb_packet_report *report,
                                      int32_t *verdict);

/** Runs the device up to `time_ps` with no packet, as the next offer would have done. */
typedef int32_t (*lb_packet_advance_fn)(void *instance, int64_t time_ps, lb_packet_report *report);

/** Sets `*cells` to what a queue holds, in the model's cells, with the packet being sent. For a
 * policer that is the tokens which it lacks, and is not compared. It must not change the device. */
typedef int32_t (*lb_packet_contents_fn)(void *instance, size_t port, size_t traffic_class,
                                         int64_t *cells);

/** Sets `*nearness` to how near a queue is to a loss: 0 if far, and 1 where losses begin. It must
 * not change the device. */
typedef int32_t (*lb_packet_nearness_fn)(void *instance, size_t port, size_t traffic_class,
                                         double *nearness);

/** Gives the device's random generator a new seed, and changes nothing else. */
typedef int32_t (*lb_packet_reseed_fn)(void *instance, uint64_t seed);

/** Reports that a packet of this queue, which passed on arrival, is now dropped. A wrong report
 * fails the run once the callback returns.
 * @own nothing. @errors none. @threads the callback's. @cost constant. */
LB_API void lb_packet_report_drop(lb_packet_report *report, size_t port, size_t traffic_class,
                                  uint32_t size);

/** Reports that the last byte of a queue's oldest packet was sent at `time_ps`. Report every
 * departure up to the callback's time, or none ever.
 * @own nothing. @errors none. @threads the callback's. @cost constant. */
LB_API void lb_packet_report_departure(lb_packet_report *report, int64_t time_ps, size_t port,
                                       size_t traffic_class, uint32_t size);

/** A model that specifies nothing: it has `ports` ports, called port.0, port.1 and so on, each with
 * `classes` queues of no limit, counted in bytes. Add sources as to any switch.
 * @own free with lb_model_free(). @errors INVALID, NO_MEMORY. @threads any. @cost O(queues). */
LB_API lb_status lb_model_new_traffic(lb_model **out, size_t ports, size_t classes);

/** A device. Its one instance is NULL until it is given another, or a factory. Until it is told how
 * to save its state, it is taken back by a reset and a replay of all packets since.
 * @own free with lb_packet_device_free(). @errors INVALID, NO_MEMORY. @threads any.
 * @cost constant. */
LB_API lb_status lb_packet_device_new(lb_packet_device **out, lb_device_reset_fn reset,
                                      lb_packet_offer_fn offer);

/** A colour-blind meter as a device, on any number of threads. `clock_hz` is the profile's, up to
 * 1e12, and a packet costs its size plus `overhead`. Its instances and states cannot be set.
 * @own free with lb_packet_device_free(). @errors INVALID, NO_MEMORY. @threads shared.
 * @cost constant. */
LB_API lb_status lb_packet_device_new_meter(lb_packet_device **out, const lb_meter_profile *profile,
                                            uint64_t clock_hz, int64_t overhead);

/** Frees a device, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_packet_device_free(lb_packet_device *device);

/** As lb_device_set_instance().
 * @own `instance` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_instance(lb_packet_device *device, void *instance);

/** As lb_device_set_factory().
 * @own `user` stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_factory(lb_packet_device *device, lb_device_create_fn create,
                                              lb_device_destroy_fn destroy, void *user);

/** Says that the first `size` bytes of each instance hold state. They are saved, and later copied
 * back in place, so pointers stay good if what they point to is named too. 0 undoes this.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_instance_size(lb_packet_device *device, size_t size);

/** Names more memory that holds state, such as a global or a ring. Not for use with a factory.
 * @own the memory stays the caller's. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_add_memory(lb_packet_device *device, void *start, size_t size);

/** Saves state, beyond any named memory, in `size` bytes. Unlike those of a slotted device, the
 * callbacks may come at any moment, and several states may be kept at once. A size of 0 with NULL
 * callbacks undoes this.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_state(lb_packet_device *device, size_t size,
                                            lb_device_save_fn save, lb_device_restore_fn restore);

/** Lets time pass between packets, so that contents and nearness are up to date. NULL undoes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_advance(lb_packet_device *device,
                                              lb_packet_advance_fn advance);

/** Shows what each queue holds: conformance compares it, and an estimate is guided by it. NULL
 * undoes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_contents(lb_packet_device *device,
                                               lb_packet_contents_fn contents);

/** Guides an estimate where losses do not follow from the contents. A poor guide costs time, and
 * adds no bias. NULL undoes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_nearness(lb_packet_device *device,
                                               lb_packet_nearness_fn nearness);

/** For a device that draws random numbers: it is called after each restore, so that the copies of a
 * path go different ways. NULL undoes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_reseed(lb_packet_device *device, lb_packet_reseed_fn reseed);

/** What conformance lets pass: a verdict that `cells` more or fewer in the queue, or tokens in a
 * bucket, would explain; contents as far off; and a departure that is off by up to `seconds`. Both
 * start at 0.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_tolerance(lb_packet_device *device, int64_t cells,
                                                double seconds);

/** The least time of plain traffic between a reset and the first packet that counts. Set it to
 * several times the device's memory if that is longer than its way down from full to empty.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_warm_up(lb_packet_device *device, double seconds);

/** The least time between resets in an estimate; set it to several periods of the slowest timer.
 * With 0, the default, it is that of 262,144 packets, or short if the device must be replayed.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_packet_device_set_lifetime(lb_packet_device *device, double seconds);

/** Names the device, say by its revision. Shards with different tags refuse to merge.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost linear in the text. */
LB_API lb_status lb_packet_device_set_tag(lb_packet_device *device, const char *tag);

/** The one instance; NULL with a factory.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API void *lb_packet_device_instance(const lb_packet_device *device);

/** The factory's `create`, or NULL; and its other two arguments, where those outputs are not NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_device_create_fn lb_packet_device_factory(const lb_packet_device *device,
                                                    lb_device_destroy_fn *destroy, void **user);

/** The bytes of an instance that hold state.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_packet_device_instance_size(const lb_packet_device *device);

/** The start of a piece of named memory, or NULL past the last. `size` may be NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API void *lb_packet_device_memory(const lb_packet_device *device, size_t index, size_t *size);

/** The bytes that the callbacks save; and those callbacks, where the outputs are not NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_packet_device_state(const lb_packet_device *device, lb_device_save_fn *save,
                                     lb_device_restore_fn *restore);

/** The callback that lets time pass, or NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_packet_advance_fn lb_packet_device_advance(const lb_packet_device *device);

/** The callback for contents, or NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_packet_contents_fn lb_packet_device_contents(const lb_packet_device *device);

/** The callback for nearness, or NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_packet_nearness_fn lb_packet_device_nearness(const lb_packet_device *device);

/** The callback for a new seed, or NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_packet_reseed_fn lb_packet_device_reseed(const lb_packet_device *device);

/** The tolerance in cells; and that in seconds, unless that output is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_packet_device_tolerance(const lb_packet_device *device, double *seconds);

/** The least warm-up.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_packet_device_warm_up(const lb_packet_device *device);

/** The lifetime, as it was set.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_packet_device_lifetime(const lb_packet_device *device);

/** The tag; empty without one.
 * @own valid until it is set again. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_packet_device_tag(const lb_packet_device *device);

/** Resets an instance with the sequence's seed and offers it each packet. Sets an lb_verdict for
 * each, and the packets lost in all, on arrival or later; either output may be NULL.
 * @own nothing. @errors INVALID, CALLBACK, NO_MEMORY. @threads shared, with a factory.
 * @cost O(packets). */
LB_API lb_status lb_packet_device_replay(const lb_packet_device *device, const lb_packets *packets,
                                         uint8_t *verdicts, int64_t *lost);

/** Estimates the packets that the device loses at the model's hot spot, on arrival or later, over
 * those offered there.
 * @own free with lb_result_free(). @errors as lb_sim_loss(), and CALLBACK, NO_DROP.
 * @threads shared, with a factory. @cost some 10 / rel_error^2 trips to overflow and back. */
LB_API lb_status lb_sim_packet_device_loss(const lb_sim *sim, const lb_model *model,
                                           const lb_packet_device *device, lb_result **out);

/** Estimates the loss of every queue, and `*all`, that of all packets together. The queues share
 * the time limit. `each` is NULL, or has `count` entries, one for each class of each port in order;
 * that of a queue without traffic is set to NULL.
 * @own free each with lb_result_free(). @errors as lb_sim_packet_device_loss(), and UNSUPPORTED
 * with a shard. @threads shared, with a factory. @cost that of one queue, for each. */
LB_API lb_status lb_sim_packet_device_losses(const lb_sim *sim, const lb_model *model,
                                             const lb_packet_device *device, lb_result **each,
                                             size_t count, lb_result **all);

/** Finds a short sequence that takes the device from a reset to a loss at the hot spot, on its last
 * packet and no sooner. Of `sim`, only the seed, time limit and progress count.
 * @own free with lb_packets_free(). @errors INVALID, UNSUPPORTED, NO_ANSWER (none was found),
 * CALLBACK, CANCELLED, TOO_LARGE, NO_MEMORY. @threads shared, with a factory.
 * @cost some tens of trips to overflow. */
LB_API lb_status lb_sim_packet_device_witness(const lb_sim *sim, const lb_model *model,
                                              const lb_packet_device *device, lb_packets **out);

LB_END_DECLS

#endif
