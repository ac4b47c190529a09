/** @file
 * Queues for packets: a shared-buffer switch and a policer. Describe one with setters, then make an
 * lb_queue of it. Units are those of packet.h, and memory is counted in cells.
 *
 * A switch's setters name a port or a group of ports, whose members are always alike. Its getters
 * take a port's index, in the order added; past the last port or class they return NaN or -1.
 */
#ifndef LEAKYBUCKET_SWITCH_H
#define LEAKYBUCKET_SWITCH_H

#include <leakybucket/meter.h>
#include <leakybucket/packet.h>

LB_BEGIN_DECLS

#define LB_MAX_PORTS 1024     /**< The most ports; each has up to #LB_MAX_CLASSES queues. */
#define LB_MAX_OVERHEAD 65536 /**< The largest overhead of a packet, in bytes. */
#define LB_MAX_HELD 67108864  /**< The most packets that one queue can hold while it runs. */
#define LB_CELL_PACKET 0      /**< The cell size with which every packet takes one cell. */

/** The ports, queues and memory of a switch. */
typedef struct lb_switch lb_switch;

/** A switch that runs packet by packet: a golden model for a test harness. */
typedef struct lb_switch_state lb_switch_state;

/** A colour-blind meter that drops red packets. */
typedef struct lb_policer lb_policer;

/** What a switch does with a packet: the first reason that applies. Later releases may add. */
typedef enum lb_admission {
    LB_ADMITTED = 0,       /**< It is queued. */
    LB_LOST_SHAPER = 1,    /**< It is larger than the shaper's bucket. */
    LB_LOST_LIMIT = 2,     /**< The queue would pass its limit. */
    LB_LOST_POOL = 3,      /**< The pool lacks the cells. */
    LB_LOST_THRESHOLD = 4, /**< The queue's shared use would pass alpha times the free pool. */
    LB_LOST_WRED = 5       /**< It is dropped early. */
} lb_admission;

/** A switch without ports: cells of 1 byte, no overhead, an endless pool, a quantum of 1500 bytes.
 * @own free with lb_switch_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_switch_new(lb_switch **out);

/** Copies a switch.
 * @own free with lb_switch_free(). @errors INVALID, NO_MEMORY. @threads shared. @cost O(queues). */
LB_API lb_status lb_switch_new_copy(lb_switch **out, const lb_switch *sw);

/** Frees a switch, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(ports). */
LB_API void lb_switch_free(lb_switch *sw);

/** Sets the bytes of a cell, or #LB_CELL_PACKET. A packet holds its size in whole cells from its
 * arrival until its last byte is sent.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_switch_set_cell(lb_switch *sw, int64_t bytes);

/** Sets the bytes that every rate counts with each packet: 20 for Ethernet's preamble and gap.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_switch_set_overhead(lb_switch *sw, int64_t bytes);

/** Sets the cells that all queues share, or #LB_UNBOUNDED. Reserved cells come on top.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_switch_set_pool(lb_switch *sw, int64_t cells);

/** Sets the bytes that a queue of weight 1 may send in a round.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_switch_set_quantum(lb_switch *sw, int64_t bytes);

/** Adds a port with `classes` queues, which have no limits and are served in strict order.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(ports + classes). */
LB_API lb_status lb_switch_add_port(lb_switch *sw, const char *name, double rate, size_t classes);

/** Adds a group of `count` such ports, called NAME.0, NAME.1 and so on.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(count (ports + classes)).
 */
LB_API lb_status lb_switch_add_port_group(lb_switch *sw, const char *name, size_t count,
                                          double rate, size_t classes);

/** Changes a port's rate.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_rate(lb_switch *sw, const char *port, double rate);

/** Makes a port's packets wait for a token bucket of `burst` bytes, which starts full and fills
 * continuously. A `rate` of 0 removes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_shaper(lb_switch *sw, const char *port, double rate, int64_t burst);

/** Sets the most cells that a queue holds, or #LB_UNBOUNDED.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_limit(lb_switch *sw, const char *port, size_t traffic_class,
                                     int64_t cells);

/** Sets the cells that a queue fills before it uses the pool.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_reserved(lb_switch *sw, const char *port, size_t traffic_class,
                                        int64_t cells);

/** Keeps a queue's use of the pool within `alpha` times what is free (Choudhury and Hahne, 1998).
 * It lies from 1e-6 to 1e6, and needs a pool; infinity removes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_alpha(lb_switch *sw, const char *port, size_t traffic_class,
                                     double alpha);

/** Puts a queue in the port's deficit round robin (Shreedhar and Varghese, 1996), with a weight
 * from 1e-3 to 1e6. Queues of weight 0, the default, go before the round, class 0 first.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_weight(lb_switch *sw, const char *port, size_t traffic_class,
                                      double weight);

/** Drops a packet that finds h cells in the queue never for h up to `min`, always from `max` on,
 * and between them with `probability` (h - min) / (max - min). #LB_UNBOUNDED for both removes it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost O(ports). */
LB_API lb_status lb_switch_set_wred(lb_switch *sw, const char *port, size_t traffic_class,
                                    int64_t min, int64_t max, double probability);

/** The bytes of a cell, or #LB_CELL_PACKET.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_cell(const lb_switch *sw);

/** The overhead of a packet.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_overhead(const lb_switch *sw);

/** The shared cells, or #LB_UNBOUNDED.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_pool(const lb_switch *sw);

/** The quantum.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_quantum(const lb_switch *sw);

/** The number of ports, with each member of a group.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_switch_port_count(const lb_switch *sw);

/** A port's name; empty past the last.
 * @own valid until the switch changes. @errors none. @threads shared. @cost constant. */
LB_API const char *lb_switch_port_name(const lb_switch *sw, size_t port);

/** The name of a port's group; empty if it has none.
 * @own valid until the switch changes. @errors none. @threads shared. @cost O(log ports). */
LB_API const char *lb_switch_port_group(const lb_switch *sw, size_t port);

/** The ports that a name stands for: `*count` from `*first`.
 * @own nothing. @errors INVALID. @threads shared. @cost O(ports). */
LB_API lb_status lb_switch_find_ports(const lb_switch *sw, const char *name, size_t *first,
                                      size_t *count);

/** The number of a port's queues; 0 past the last port.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API size_t lb_switch_class_count(const lb_switch *sw, size_t port);

/** A port's rate.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_switch_rate(const lb_switch *sw, size_t port);

/** The rate of a port's shaper; 0 without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API double lb_switch_shaper_rate(const lb_switch *sw, size_t port);

/** The burst of a port's shaper; 0 without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API int64_t lb_switch_shaper_burst(const lb_switch *sw, size_t port);

/** A queue's limit, or #LB_UNBOUNDED.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_limit(const lb_switch *sw, size_t port, size_t traffic_class);

/** A queue's reserved cells.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API int64_t lb_switch_reserved(const lb_switch *sw, size_t port, size_t traffic_class);

/** A queue's alpha; infinite without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API double lb_switch_alpha(const lb_switch *sw, size_t port, size_t traffic_class);

/** A queue's weight; 0 if it is strict.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API double lb_switch_weight(const lb_switch *sw, size_t port, size_t traffic_class);

/** The `min` of a queue's WRED; #LB_UNBOUNDED without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API int64_t lb_switch_wred_min(const lb_switch *sw, size_t port, size_t traffic_class);

/** The `max` of a queue's WRED; #LB_UNBOUNDED without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API int64_t lb_switch_wred_max(const lb_switch *sw, size_t port, size_t traffic_class);

/** The `probability` of a queue's WRED; 0 without one.
 * @own nothing. @errors none. @threads shared. @cost O(log ports). */
LB_API double lb_switch_wred_probability(const lb_switch *sw, size_t port, size_t traffic_class);

/** The queue of a switch, for lb_model_new(). Its nodes are the ports.
 * @own free with lb_queue_free(). @errors INVALID (also without ports, or for an alpha without a
 * pool), NO_MEMORY. @threads shared. @cost O(queues). */
LB_API lb_status lb_queue_new_switch(lb_queue **out, const lb_switch *sw);

/** The switch that a queue was made of; NULL for any other queue.
 * @own valid as long as the queue. @errors none. @threads shared. @cost constant. */
LB_API const lb_switch *lb_queue_switch(const lb_queue *queue);

/** An empty switch at time 0. Only WRED uses the seed. Each packet's time on the wire is rounded to
 * a whole picosecond.
 * @own free with lb_switch_state_free(). @errors as lb_queue_new_switch(). @threads shared.
 * @cost O(queues). */
LB_API lb_status lb_switch_state_new(lb_switch_state **out, const lb_switch *sw, uint64_t seed);

/** Frees a state, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(queues). */
LB_API void lb_switch_state_free(lb_switch_state *state);

/** Offers a packet at `time_ps`, which never steps back. Whatever leaves up to and at that time
 * leaves first, unreported. `tag` is the caller's own, and comes back when the packet leaves.
 * @own nothing. @errors INVALID, TOO_LARGE (past #LB_MAX_HELD), NO_MEMORY. @threads exclusive.
 * @cost O(ports + departures). */
LB_API lb_status lb_switch_state_offer(lb_switch_state *state, int64_t time_ps, size_t port,
                                       size_t traffic_class, uint32_t size, uint64_t tag,
                                       lb_admission *out);

/** Runs until the next packet's last byte is sent, and returns 1 with that time as the state's.
 * Or, if none is by `until_ps`, it runs to then and returns 0. Any output may be NULL.
 * @own nothing. @errors none. @threads exclusive. @cost O(ports). */
LB_API int32_t lb_switch_state_depart(lb_switch_state *state, int64_t until_ps, size_t *port,
                                      size_t *traffic_class, uint32_t *size, uint64_t *tag);

/** The time up to which the switch has run.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_state_time_ps(const lb_switch_state *state);

/** The cells that a queue holds.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_state_cells(const lb_switch_state *state, size_t port,
                                     size_t traffic_class);

/** The packets that a queue holds, with the one being sent.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_state_packets(const lb_switch_state *state, size_t port,
                                       size_t traffic_class);

/** The cells of the pool that are in use.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_switch_state_shared_cells(const lb_switch_state *state);

/** "admitted", "shaper", "limit", "pool", "threshold" or "wred"; NULL for an unknown value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_admission_name(lb_admission admission);

/** The value with this name.
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_admission_parse(const char *name, lb_admission *out);

/** A policer with this meter, whose buckets are as yet of rate and depth 0.
 * @own free with lb_policer_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_policer_new(lb_policer **out, lb_meter_kind kind);

/** Frees a policer, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_policer_free(lb_policer *policer);

/** Sets bucket 0 (CIR and CBS) or bucket 1 (EIR and EBS, or PIR and PBS). The rate is kept to a
 * thousandth; that of an srTCM's bucket 1 is 0.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_bucket(lb_policer *policer, uint32_t bucket, double rate,
                                       int64_t burst);

/** Chooses the refill, as lb_meter_profile_set_refill() does and with its defaults.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_refill(lb_policer *policer, lb_meter_refill refill);

/** Chooses the contract of a dual GCRA, as lb_meter_profile_set_contract() does.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_contract(lb_policer *policer, lb_meter_contract contract);

/** Gives each bucket of a GCRA a tolerance (CDVT) of up to 1000 seconds.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_tolerance(lb_policer *policer, double seconds);

/** Sets the bytes that are added to each packet's size. It may be negative, to leave out a header.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_overhead(lb_policer *policer, int64_t bytes);

/** If not 0, every packet costs one token: rates are in packets a second and bursts in packets.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_policer_set_per_packet(lb_policer *policer, int32_t per_packet);

/** The policer's meter.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_kind lb_policer_kind(const lb_policer *policer);

/** A bucket's rate; NaN past bucket 1.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_policer_rate(const lb_policer *policer, uint32_t bucket);

/** A bucket's depth; -1 past bucket 1.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_policer_burst(const lb_policer *policer, uint32_t bucket);

/** The refill.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_refill lb_policer_refill(const lb_policer *policer);

/** The contract.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_contract lb_policer_contract(const lb_policer *policer);

/** The tolerance.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API double lb_policer_tolerance(const lb_policer *policer);

/** The overhead of a packet.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int64_t lb_policer_overhead(const lb_policer *policer);

/** 1 if tokens are packets, 0 if they are bytes.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API int32_t lb_policer_per_packet(const lb_policer *policer);

/** The queue of a policer, for lb_model_new(). It holds nothing, and loses the red packets.
 * @own free with lb_queue_free(). @errors INVALID (also if the meter refuses its buckets),
 * NO_MEMORY. @threads shared. @cost constant. */
LB_API lb_status lb_queue_new_policer(lb_queue **out, const lb_policer *policer);

/** The policer that a queue was made of; NULL for any other queue.
 * @own valid as long as the queue. @errors none. @threads shared. @cost constant. */
LB_API const lb_policer *lb_queue_policer(const lb_queue *queue);

LB_END_DECLS

#endif
