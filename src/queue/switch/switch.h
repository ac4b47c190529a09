/* The inside of a switch. It is a queue, whose nodes hold the ports' names, rates and limits. */
#ifndef LBI_SWITCH_H
#define LBI_SWITCH_H

#include "queue/packet_rule.h"

#include <leakybucket/switch.h>

#define LBI_LEAST_ALPHA 1e-6
#define LBI_MOST_ALPHA 1e6
#define LBI_LEAST_WEIGHT 1e-3
#define LBI_MOST_WEIGHT 1e6

/* Ports that are alike: a group, or one port. */
typedef struct {
    char name[LB_MAX_NAME + 1]; /* Empty for one port. */
    size_t first, count;
    double shaper_rate;
    int64_t shaper_burst;
    lbi_queue_facts queues[]; /* But for their ports and limits. */
} lbi_port_group;

typedef struct {
    int64_t cell, overhead, quantum;
    size_t group_count;
    lbi_port_group **groups; /* In the order of their ports. */
} lbi_switch_data;

struct lb_switch {
    lb_queue queue;
};

static inline lbi_switch_data *lbi_switch_data_of(const lb_queue *queue) {
    return queue->data;
}

/* The group of a port that exists. */
lbi_port_group *lbi_group_of_port(const lb_queue *queue, size_t port);

/* The operation `find_ports`. */
lb_status lbi_switch_find_ports(const lb_queue *queue, const char *field, const char *name,
                                size_t *first, size_t *count);

void lbi_group_set_rate(lb_queue *queue, const lbi_port_group *group, double rate);
void lbi_group_set_limit(lb_queue *queue, const lbi_port_group *group, size_t traffic_class,
                         int64_t cells);

/* The bits a second that a port can keep up. */
double lbi_port_drain(const lb_queue *queue, size_t port);

/* That it has ports, and a pool if any queue has an alpha. */
lb_status lbi_switch_check(const lb_queue *queue);

/* The operations `framing` and `lay_out`. */
lbi_framing lbi_switch_framing(const lb_queue *queue);
lb_status lbi_switch_lay_out(const lb_queue *queue, lbi_arena *arena, lbi_packet_layout *layout);

#endif
