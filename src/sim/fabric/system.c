#include "sim/fabric/system.h"

#include "sim/engine/slotted.h"
#include "sim/fabric/propose.h"

#define FAR_FROM_EMPTY 256  /* All that a backlog needs to be, if it grows without end. */
#define SETTLING 80         /* Times the slots to serve a full buffer: a load within 1 / 80 of 1. */
#define QUIET_PRIORITY 0.03 /* Its slots take a few nanoseconds each, and a change 100. */

typedef struct {
    lbi_cells cells;
    const lbi_fabric_system *fabric;
    const lbi_poller *poller;
    int64_t slots, next_poll;
    double sent; /* Towards the hot spot. */
} instance;

static lb_status open_instance(const lbi_system *system, const lbi_poller *poller, lbi_arena *arena,
                               void **out) {
    const lbi_fabric_system *fabric = (const lbi_fabric_system *)system;
    instance *in;
    LBI_ALLOC(arena, in, 1);
    LBI_TRY(lbi_cells_init(&in->cells, &fabric->net, arena));
    in->cells.level = fabric->question.measure == LBI_TAIL ? (int64_t)fabric->question.level : 0;
    in->cells.ignores_content =
        fabric->question.measure != LBI_TAIL && fabric->question.measure != LBI_MEAN;
    in->fabric = fabric;
    in->poller = poller;
    *out = in;
    return LB_OK;
}

static lb_status reset(void *state, int64_t now, lbi_rng *rng) {
    (void)now;
    lbi_cells *cells = state;
    lbi_cells_reset(cells);
    /* All clocks count from the same instant, so their ticks coincide as they should. */
    for (size_t k = 0; k < cells->net->clock_count; k++)
        cells->phases[k] = 0;
    lbi_cells_wait(cells, (int64_t)(lbi_rng_bits(rng) >> 1));
    return LB_OK;
}

static lb_status take_row(instance *in, const int64_t *row) {
    lbi_cells *cells = &in->cells;
    const lbi_network *net = cells->net;
    for (int64_t left = row[0], done; left > 0; left -= done ? done : 1) {
        done = left > 1 ? lbi_cells_skip(cells, row + 1, left) : 0;
        if (!done && lbi_is_priority_queue(net))
            lbi_cells_run_priority(cells, row + 1, 1, 1);
        else if (!done)
            lbi_cells_step(cells, row + 1);
        if (cells->work > in->next_poll) {
            in->next_poll = cells->work + LBI_POLL_EVERY;
            LBI_TRY(lbi_poll(in->poller));
        }
    }
    return LB_OK;
}

static void count_sent(instance *in, const lbi_batch *batch) {
    const lbi_network *net = in->cells.net;
    for (size_t k = 0; k < net->inlet_count; k++)
        for (size_t i = 0; net->inlets[k].role == LBI_OWN && i < batch->count; i++) {
            const int64_t *row = lbi_slot_row(batch, net->inlet_count, i);
            in->sent += (double)row[0] * (double)row[1 + k];
        }
}

static lb_status take(void *state, const lbi_batch *batch, bool is_final, lbi_rng *rng) {
    (void)is_final;
    (void)rng;
    instance *in = state;
    lbi_cells *cells = &in->cells;
    const lbi_network *net = cells->net;
    size_t inlets = net->inlet_count;
    if (in->fabric->reached > 0)
        count_sent(in, batch);
    const int64_t *emitted = lbi_slot_row(batch, inlets, 0) + 1;
    if (!lbi_is_priority_queue(net) || !batch->totals)
        for (size_t i = 0; i < batch->count; i++)
            LBI_TRY(take_row(in, lbi_slot_row(batch, inlets, i)));
    else if (!lbi_cells_leap_priority(cells, emitted, 1 + inlets, batch->count, batch->totals))
        lbi_cells_run_priority(cells, emitted, 1 + inlets, batch->count);
    in->slots += batch->until - batch->from;
    if (cells->crowded == LBI_NOWHERE)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "more than %zu cells reach node \"%s\" from other nodes in one slot; use "
                    "larger cells or shorter slots",
                    net->stations[cells->crowded].inbox_room,
                    lbi_station_name(net, cells->crowded));
}

/* How far the buffers have come from their start; the overloaded ones start full if they can. */
static double backlog(const void *state) {
    const lbi_cells *cells = state;
    double sum = cells->flags->in_episode / 2.0;
    for (size_t b = 0; b < cells->net->buffer_count; b++) {
        const lbi_buffer *buffer = &cells->net->buffers[b];
        int64_t content = cells->contents[b];
        if (buffer->overloaded && buffer->capacity == LB_UNBOUNDED)
            content = lbi_least(content, FAR_FROM_EMPTY);
        else if (buffer->overloaded && !buffer->ring)
            content = buffer->capacity - content;
        sum += (double)content;
    }
    return sum;
}

static void read_instance(void *state, lbi_reading *reading) {
    instance *in = state;
    lbi_cells *cells = &in->cells;
    size_t hot = cells->net->buffer_count - 1;
    lbi_measure measure = in->fabric->question.measure;
    reading->sums[0] = measure == LBI_TAIL       ? cells->gauge.slots_above
                       : measure == LBI_MEAN     ? cells->gauge.content
                       : measure == LBI_EPISODES ? cells->gauge.episodes
                                                 : cells->lost[hot];
    reading->sums[1] = cells->lost[hot];
    reading->bases[0] = measure == LBI_LOSS ? cells->offered[hot] : (double)in->slots;
    reading->bases[1] = cells->offered[hot];
    if (in->fabric->reached > 0)
        reading->surplus = cells->offered[hot] - in->fabric->reached * in->sent;
    reading->height = (double)cells->contents[hot] / in->fabric->system.top;
    reading->work = (double)cells->work;
    reading->is_doubted = cells->flags->spilled;
    in->next_poll -= cells->work;
    cells->offered[hot] = cells->lost[hot] = in->sent = 0;
    cells->work = in->slots = 0;
    cells->gauge = (lbi_cell_gauge){0};
}

static void contents(const void *state, int64_t *out) {
    const lbi_cells *cells = state;
    for (size_t b = 0; b < cells->net->buffer_count; b++)
        out[b] = cells->contents[b];
}

static size_t saved_bytes(const void *state) {
    return lbi_cells_saved_bytes(state);
}

static lb_status save(void *state, void *to) {
    lbi_cells_save(state, to);
    return LB_OK;
}

static lb_status restore(void *state, const void *from, lbi_rng *rng) {
    (void)rng;
    lbi_cells_restore(state, from);
    return LB_OK;
}

static lb_status propose(const lbi_system *system, lbi_ways *ways) {
    return lbi_fabric_propose(&((const lbi_fabric_system *)system)->net, ways);
}

static const lbi_system_ops operations = {.open = open_instance,
                                          .reset = reset,
                                          .take = take,
                                          .read = read_instance,
                                          .backlog = backlog,
                                          .saved_bytes = saved_bytes,
                                          .save = save,
                                          .restore = restore,
                                          .propose = propose,
                                          .contents = contents};

static lb_status make_traffic(const lbi_network *net, const lbi_job *job, lbi_traffic **traffic) {
    lbi_slot_flow *flows;
    LBI_ALLOC(job->arena, flows, net->flow_count);
    for (size_t f = 0; f < net->flow_count; f++)
        flows[f] = (lbi_slot_flow){net->flows[f].group, net->flows[f].inlet, net->flows[f].count};
    lbi_slot_layout layout = {net->flow_count, net->inlet_count, flows,
                              lbi_is_priority_queue(net) ? QUIET_PRIORITY : LBI_QUIET};
    LBI_TRY(lbi_slotted_traffic_new(job, &layout, traffic));
    for (size_t f = 0; f < net->flow_count; f++)
        (*traffic)->flows[f].role = (size_t)net->flows[f].role + 3 * (size_t)net->flows[f].buffer;
    return LB_OK;
}

lb_status lbi_fabric_system_init(lbi_fabric_system *fabric, const lbi_job *job) {
    const lbi_network *net = &fabric->net;
    const lbi_buffer *hot = lbi_hot_buffer(net);
    lbi_measure measure = fabric->question.measure;
    double top = measure == LBI_TAIL ? floor(fabric->question.level) + 1 : (double)hot->capacity;
    lbi_traffic *traffic;
    LBI_TRY(make_traffic(net, job, &traffic));
    fabric->system = (lbi_system){.ops = &operations,
                                  .traffic = traffic,
                                  .outputs = measure == LBI_EPISODES ? 2 : 1,
                                  .queue_count = net->buffer_count,
                                  .base_rates = {measure == LBI_LOSS ? net->own_rate : 1},
                                  .top = top,
                                  .service = lbi_clock_of(net, hot)->rate,
                                  .most = measure == LBI_MEAN ? lbi_min(top, LB_MAX_CAPACITY) : 1,
                                  .levels = (size_t)lbi_min(top, 1e6)};
    for (const lbi_buffer *buffer = net->buffers; buffer <= hot; buffer++)
        fabric->system.settling += SETTLING * lbi_min(buffer->most_held, (double)buffer->capacity) /
                                   lbi_clock_of(net, buffer)->rate;
    return LB_OK;
}
