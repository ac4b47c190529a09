/* What a switch or a policer does with packets, behind one interface. */
#ifndef LBI_PACKET_RULE_H
#define LBI_PACKET_RULE_H

#include "core/question.h"
#include "numeric/random.h"
#include "queue/model.h"
#include "source/packet/flow.h"

typedef struct {
    size_t port;
    int64_t limit, reserved;    /* Cells; the limit may be LB_UNBOUNDED. */
    double alpha;               /* May be infinite. */
    double weight;              /* 0 for a strict queue: those go first, in their order. */
    int64_t wred_min, wred_max; /* LB_UNBOUNDED without WRED. */
    double wred_probability;
} lbi_queue_facts;

typedef struct {
    size_t first_queue, queues;
    double rate, shaper_rate; /* Bits a second; the second is 0 without a shaper. */
    int64_t shaper_burst;
    double drain; /* The bytes a second, with overhead, that it can keep up. */
} lbi_port_facts;

/* A queue laid flat. A policer is one port with one queue: its cells are the tokens that it lacks,
 * its limit is those that keep a packet from being red, and they come back at `drain`. */
typedef struct {
    lbi_framing framing;
    int64_t pool, quantum; /* The pool may be LB_UNBOUNDED. */
    bool holds_packets;    /* If not, only loss and episodes can be asked. */
    bool drains_packets;   /* `drain` is in packets a second. */
    size_t port_count, queue_count;
    lbi_port_facts *ports;
    lbi_queue_facts *queues;

    /* The rest is of the model. A flow is a group; lbi_group_competes() tells which matter. */
    size_t hot; /* A queue. */
    size_t flow_count;
    const lbi_flow *flows;
    uint32_t *queue_of, *source_of; /* By flow; the second is as the caller numbers them. */
} lbi_packet_layout;

/* What has happened at the hot spot. Bytes are without overhead. */
typedef struct {
    double offered, offered_bytes;
    double lost, lost_bytes; /* WRED adds its probability, whichever way the draw falls. */
    double yellow;
    double episodes;       /* Losses that were the first of their busy period. */
    double admitted;       /* Counted on arrival. */
    double late;           /* Of LBI_DELAY_TAIL, counted as each starts to be sent. */
    double seconds_above;  /* Of LBI_TAIL, whose level is in cells. */
    double cell_seconds;   /* Of LBI_MEAN: the integral of the cells held. */
    double waited_seconds; /* Of LBI_WAIT: the integral of the packets that have yet to start. */
    double most_cells;     /* Of LBI_TAIL and LBI_MEAN; a maximum, not a sum. */
    double longest_delay;  /* Of LBI_DELAY_TAIL; a maximum, in seconds. */
} lbi_gauge;

/* One thread's. Each kind's state begins with this. After a failure, reset or restore it. */
typedef struct {
    const struct lbi_packet_rule_ops *ops;
    lbi_late_sizes late_sizes; /* If any packet has LBI_LATE_SIZE, set it for every `take`. */
} lbi_packet_rule;

typedef struct lbi_packet_rule_ops {
    lbi_framing (*framing)(const lb_queue *queue);
    /* The largest size that the hot spot admits when all is empty; may be LB_UNBOUNDED. */
    int64_t (*largest_admitted)(const lb_model *model);
    /* Sets all of the layout that is not of the model. */
    lb_status (*lay_out)(const lb_queue *queue, lbi_arena *arena, lbi_packet_layout *layout);
    /* Empty, at time 0. The layout must last for as long as it is used, short of release(). */
    lb_status (*create)(const lb_queue *queue, const lbi_packet_layout *layout,
                        lbi_question question, lbi_packet_rule **out);
    void (*release)(lbi_packet_rule *rule);

    /* Empties it, and fills its buckets. */
    void (*reset)(lbi_packet_rule *rule, int64_t now);
    /* Takes packets in time order, none before the present, and runs on to `until`. It adds to
     * the gauge. Only WRED uses `rng`. TOO_LARGE past LB_MAX_HELD. */
    lb_status (*take)(lbi_packet_rule *rule, const lbi_packet *packets, size_t count, int64_t until,
                      lbi_rng *rng, lbi_gauge *gauge);
    /* Calls the present time 0. */
    void (*rebase)(lbi_packet_rule *rule);

    /* The bytes that the present state takes, a multiple of 8: about 40 for each port and queue
     * and 4 for each packet held (12 at the hot spot, for LBI_DELAY_TAIL). The time is part of it.
     * Just after a rebase, states that will act alike have equal bytes. */
    size_t (*size)(const lbi_packet_rule *rule);
    void (*save)(const lbi_packet_rule *rule, void *buffer);
    lb_status (*restore)(lbi_packet_rule *rule, const void *buffer);

    /* How near the hot spot is to what the question counts: 0 if all is empty, and 1 where that
     * begins. For a loss it is the nearest of the limit, the pool, the dynamic threshold and WRED's
     * `min`, each linear in the cells held; for a tail, cells over the level; for a delay, what a
     * packet that came now could expect, over the level. A mean or a wait is taken as a loss. */
    double (*margin)(const lbi_packet_rule *rule);
    /* Optional. Counts now the packets that are certain to be late, and not again when they start,
     * so that what arrives while they wait adds no noise to their weight. */
    void (*foresee)(lbi_packet_rule *rule, lbi_gauge *gauge);
    /* The cells of all queues together; unless it is NULL, `cells` gets those of each. */
    int64_t (*held)(const lbi_packet_rule *rule, int64_t *cells);
} lbi_packet_rule_ops;

/* For a margin. */
static inline double lbi_share_used(double used, double room) {
    return used < room ? used / room : 1;
}

/* The rest take a checked model of packets. */

/* It lasts as long as the arena and the model, and threads may share it. */
lb_status lbi_packet_layout_new(const lb_model *model, lbi_arena *arena,
                                const lbi_packet_layout **out);

/* UNSUPPORTED if the queue has no such measure. */
lb_status lbi_packet_rule_new(const lb_model *model, const lbi_packet_layout *layout,
                              lbi_question question, lbi_packet_rule **out);

static inline void lbi_packet_rule_free(lbi_packet_rule *rule) {
    if (rule)
        rule->ops->release(rule);
}

static inline lbi_framing lbi_model_framing(const lb_model *model) {
    return model->queue->ops->packet_rule->framing(model->queue);
}

/* What is sent to one queue in a second. The bits are with overhead. */
typedef struct {
    double packets, bits;
} lbi_packet_traffic;

lbi_packet_traffic lbi_traffic_into(const lb_model *model, size_t port, size_t traffic_class);

static inline double lbi_offered_packets(const lb_model *model) {
    return lbi_traffic_into(model, model->hot_node, model->hot_class).packets;
}

/* The part of a check that concerns the sources and the overhead. */
lb_status lbi_check_packet_sources(const lb_model *model);

/* Warns if the hot spot can never admit some source's packets: most often a unit was left out. */
void lbi_warn_of_oversize(const lb_model *model, lb_result *result);

/* Whether the model is one copy of a trace, which is played once from empty. */
bool lbi_plays_once(const lb_model *model);

#endif
