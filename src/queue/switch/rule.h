/* The rule of a shared-buffer switch: admission, scheduling and shaping.
 *
 * Departures are lazy. A port is brought up to date only when a packet comes to it, so the pool's
 * use may be overstated. That can only refuse a packet, and then all ports catch up first. */
#ifndef LBI_SWITCH_RULE_H
#define LBI_SWITCH_RULE_H

#include "queue/switch/admission.h"
#include "queue/switch/switch.h"

#define LBI_NEVER INT64_MAX
#define LBI_NO_QUEUE UINT8_MAX

/* These two are saved as they are, so they have no padding. */
typedef struct {
    int64_t cells, bytes;
    double deficit;
    uint32_t count, waiting; /* Packets held, and those of them that have yet to start. */
} lbi_queue_state;

typedef struct {
    int64_t next;      /* When the chosen packet starts, or has been sent; or LBI_NEVER. */
    int64_t full_at;   /* When the shaper's bucket is full; or when a plain queue is empty. */
    uint64_t strict;   /* A bit for each strict queue in which a packet waits. */
    uint16_t chosen;   /* The class whose first packet that is. */
    uint16_t sending;  /* Whether it has started. */
    uint16_t in_round; /* The length of `round`. */
    uint16_t granted;  /* Whether the first of the round has had its quantum. */
} lbi_port_state;

typedef struct {
    lbi_queue_state now;
    /* A ring of the packets' sizes, and if the queue is stamped, of their arrival times or tags. */
    uint32_t *sizes;
    uint64_t *stamps;
    uint32_t head, room; /* The room is 0 or a power of two. */
    struct lbi_switch_port *port;
    lbi_queue_facts facts;
    double gain;       /* Its weight times the quantum. */
    double pool_share; /* Of the free pool, that it may fill: alpha / (1 + alpha). */
    uint8_t traffic_class;
    bool is_hot, is_stamped;
    bool is_plain; /* It is its port's only queue, with no shaper, and is not timed. */
    bool is_timed; /* The question needs to know when its content changes. */
} lbi_switch_queue;

typedef struct lbi_switch_port {
    lbi_port_state now;
    lbi_switch_queue *queues;
    double ps_per_byte, shaper_ps_per_byte;
    int64_t largest; /* The largest size that can pass the shaper. */
    int64_t depth;   /* The picoseconds in which its bucket fills. */
    uint8_t round[LB_MAX_CLASSES];
} lbi_switch_port;

typedef struct {
    lbi_packet_rule base;
    const lbi_packet_layout *layout;
    lbi_framing framing;
    lbi_question question;
    int64_t pool;
    int64_t level;      /* Of a tail: cells or picoseconds. */
    int64_t hot_packet; /* The cells of a large packet at the hot spot. */
    lbi_switch_port *ports;
    lbi_switch_queue *queues, **queue_of;
    size_t queue_count; /* As in the layout, which may be gone when the rule is released. */

    int64_t time, shared;
    int64_t in_episode;
    int64_t timed_to; /* The gauge's integrals run up to here. */
    lbi_rng *rng;     /* For sizes that are drawn late. */
    lbi_gauge *gauge;
} lbi_switch_rule;

/* The operation `take`. */
lb_status lbi_switch_take(lbi_packet_rule *rule, const lbi_packet *packets, size_t count,
                          int64_t until, lbi_rng *rng, lbi_gauge *gauge);

/* Offers one packet, at the switch's time, to a queue that is not the hot spot. */
lb_status lbi_switch_offer(lbi_switch_rule *sw, lbi_switch_queue *queue, uint32_t size,
                           uint64_t stamp, lbi_rng *rng, lb_admission *out);

/* Starts or ends the port's chosen packet, whichever is next. */
void lbi_switch_step(lbi_switch_rule *sw, lbi_switch_port *port);

/* Runs every port up to and at `time`, which becomes the switch's. */
void lbi_switch_run(lbi_switch_rule *sw, int64_t time);

/* Makes room in the ring for `count` packets. */
lb_status lbi_switch_reserve(lbi_switch_queue *queue, size_t count);

#endif
