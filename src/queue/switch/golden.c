/* The switch's rule, packet by packet, for the caller's own tests. */
#include "core/names.h"
#include "core/parse_name.h"
#include "queue/switch/state.h"

#include <stdlib.h>

struct lb_switch_state {
    lbi_arena arena;
    lbi_packet_layout layout;
    lbi_switch_rule *sw;
    lbi_rng rng;
};

lb_status lb_switch_state_new(lb_switch_state **out, const lb_switch *sw, uint64_t seed) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sw);
    LBI_TRY(lbi_switch_check(&sw->queue));
    lb_switch_state *state = calloc(1, sizeof *state);
    if (!state)
        return LBI_NO_MEMORY();
    lbi_rng_seed(&state->rng, seed, 0);
    lbi_packet_rule *rule = NULL;
    lb_status status = lbi_switch_lay_out(&sw->queue, &state->arena, &state->layout);
    if (status == LB_OK)
        status = lbi_switch_rule_ops.create(&sw->queue, &state->layout, (lbi_question){0}, &rule);
    state->sw = (lbi_switch_rule *)rule;
    if (status == LB_OK)
        *out = state;
    else
        lb_switch_state_free(state);
    return status;
}

void lb_switch_state_free(lb_switch_state *state) {
    if (!state)
        return;
    lbi_packet_rule_free((lbi_packet_rule *)state->sw);
    lbi_arena_free(&state->arena);
    free(state);
}

lb_status lb_switch_state_offer(lb_switch_state *state, int64_t time_ps, size_t port,
                                size_t traffic_class, uint32_t size, uint64_t tag,
                                lb_admission *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(state);
    LBI_REQUIRE(out);
    lbi_switch_rule *sw = state->sw;
    LBI_TRY(lbi_check_integer("time_ps", time_ps, sw->time, LB_MAX_TIME_PS));
    LBI_TRY(lbi_check_size("port", port, 0, state->layout.port_count - 1));
    LBI_TRY(lbi_check_size("class", traffic_class, 0, state->layout.ports[port].queues - 1));
    LBI_TRY(lbi_check_integer("size", size, 1, LB_MAX_PACKET_SIZE));
    lbi_switch_run(sw, time_ps);
    return lbi_switch_offer(sw, &sw->ports[port].queues[traffic_class], size, tag, &state->rng,
                            out);
}

static lbi_switch_port *earliest_port(const lbi_switch_rule *sw) {
    lbi_switch_port *earliest = sw->ports;
    for (lbi_switch_port *port = sw->ports; port < sw->ports + sw->layout->port_count; port++)
        earliest = port->now.next < earliest->now.next ? port : earliest;
    return earliest;
}

int32_t lb_switch_state_depart(lb_switch_state *state, int64_t until_ps, size_t *port,
                               size_t *traffic_class, uint32_t *size, uint64_t *tag) {
    LBI_HOLD_FENV();
    if (!state)
        return 0;
    lbi_switch_rule *sw = state->sw;
    until_ps = until_ps < LB_MAX_TIME_PS ? until_ps : LB_MAX_TIME_PS;
    lbi_switch_port *next;
    while ((next = earliest_port(sw))->now.next <= until_ps && !next->now.sending)
        lbi_switch_step(sw, next);
    if (next->now.next > until_ps) {
        sw->time = until_ps > sw->time ? until_ps : sw->time;
        return 0;
    }
    const lbi_switch_queue *queue = &next->queues[next->now.chosen];
    if (port)
        *port = queue->facts.port;
    if (traffic_class)
        *traffic_class = queue->traffic_class;
    if (size)
        *size = queue->sizes[queue->head];
    if (tag)
        *tag = queue->stamps[queue->head];
    sw->time = next->now.next;
    lbi_switch_step(sw, next);
    return 1;
}

int64_t lb_switch_state_time_ps(const lb_switch_state *state) {
    return state ? state->sw->time : 0;
}

static lbi_queue_state queue_at(const lb_switch_state *state, size_t port, size_t traffic_class) {
    if (!state || port >= state->layout.port_count ||
        traffic_class >= state->layout.ports[port].queues)
        return (lbi_queue_state){0};
    return state->sw->ports[port].queues[traffic_class].now;
}

int64_t lb_switch_state_cells(const lb_switch_state *state, size_t port, size_t traffic_class) {
    return queue_at(state, port, traffic_class).cells;
}

int64_t lb_switch_state_packets(const lb_switch_state *state, size_t port, size_t traffic_class) {
    return queue_at(state, port, traffic_class).count;
}

int64_t lb_switch_state_shared_cells(const lb_switch_state *state) {
    return state ? state->sw->shared : 0;
}

static const char *const admission_names[] = {"admitted", "shaper",    "limit",
                                              "pool",     "threshold", "wred"};

const char *lb_admission_name(lb_admission admission) {
    return LBI_NAME(admission_names, admission);
}

lb_status lb_admission_parse(const char *name, lb_admission *out) {
    size_t index;
    LBI_REQUIRE(out);
    LBI_TRY(lbi_find_name(name, admission_names, LBI_LENGTH(admission_names), &index));
    *out = (lb_admission)index;
    return LB_OK;
}
