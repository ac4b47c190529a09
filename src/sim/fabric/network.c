/* Lays out stations, buffers, legs and flows. */
#include "sim/fabric/network.h"

#include "queue/fabric.h"

/* The rings share this many cells, and the inboxes a quarter as many; each has its least. */
#define SHARED_ROOM ((size_t)1 << 22)
#define LEAST_RING 8192
#define MOST_RING ((size_t)1 << 20)
#define LEAST_INBOX 256
#define MOST_INBOX 65536.0
#define MOST_HOPS ((size_t)1 << 20)
#define LOOK_BACK 64 /* For a like clock or flow, so that the search stays linear. */

typedef struct {
    const lbi_job *job;
    lbi_network *net;
    lbi_route *paths;
    uint64_t *classes;    /* By node: those that carry traffic, as bits. */
    uint32_t *station_of; /* By node. */
} builder;

static uint32_t clock_for(lbi_network *net, const lbi_node *node) {
    uint32_t index = (uint32_t)net->clock_count;
    for (uint32_t i = index > LOOK_BACK ? index - LOOK_BACK : 0; i < index; i++)
        if (net->clocks[i].cells == node->cells && net->clocks[i].slots == node->slots)
            return i;
    net->fractional |= node->slots > 1;
    net->clocks[net->clock_count++] = (lbi_clock){
        node->cells, node->slots, node->cells / node->slots, node->cells % node->slots, node->rate};
    return index;
}

static void add_station(builder *b, uint32_t index) {
    lbi_network *net = b->net;
    const lbi_node *node = &net->model->queue->nodes[index];
    uint32_t own = b->station_of[index] = (uint32_t)net->station_count++;
    lbi_station *station = &net->stations[own];
    *station = (lbi_station){
        .node = index, .clock = clock_for(net, node), .first = (uint32_t)net->buffer_count};
    for (size_t c = 0; c < node->classes; c++)
        if (b->classes[index] >> c & 1)
            net->buffers[net->buffer_count++] = (lbi_buffer){.capacity = node->capacities[c],
                                                             .station = own,
                                                             .traffic_class = (uint32_t)c,
                                                             .leg = LBI_NOWHERE,
                                                             .inlet = LBI_NOWHERE,
                                                             .passed = 1};
    station->end = (uint32_t)net->buffer_count;
}

static uint32_t leg_for(builder *b, uint32_t node, size_t traffic_class, uint32_t next) {
    lbi_network *net = b->net;
    uint32_t index = net->stations[b->station_of[node]].first;
    for (size_t c = 0; c < traffic_class; c++)
        index += b->classes[node] >> c & 1;
    lbi_buffer *buffer = &net->buffers[index];
    for (uint32_t leg = buffer->leg; leg != LBI_NOWHERE; leg = net->legs[leg].sibling)
        if (net->legs[leg].next == next)
            return leg;
    net->legs[net->leg_count] = (lbi_leg){index, next, buffer->leg};
    return buffer->leg = (uint32_t)net->leg_count++;
}

static void add_flow(builder *b, size_t g) {
    lbi_network *net = b->net;
    const lbi_group *group = &net->model->groups[g];
    const lbi_route *path = &b->paths[g];
    lbi_inflow flow = {.source = group->source,
                       .count = group->count,
                       .most_cells = path->most_cells,
                       .group = g,
                       .leg = LBI_NOWHERE,
                       .sender = path->sender,
                       .role = LBI_CROSS};
    for (size_t hop = path->hops; hop-- > 0;)
        flow.leg = leg_for(b, path->nodes[hop], group->traffic_class, flow.leg);
    flow.buffer = net->legs[flow.leg].buffer;
    if (path->nodes[path->hops - 1] == net->model->hot_node)
        flow.role = group->traffic_class == net->model->hot_class ? LBI_OWN : LBI_ABOVE;
    /* Only neighbours in a buffer's order share an inlet, so that the order is kept. */
    uint32_t *last = &net->buffers[flow.buffer].inlet;
    bool shares =
        flow.sender == LBI_NOWHERE && *last != LBI_NOWHERE && net->inlets[*last].leg == flow.leg;
    flow.inlet = shares ? *last : (uint32_t)net->inlet_count;
    if (!shares)
        net->inlets[net->inlet_count++] = flow;
    if (flow.sender == LBI_NOWHERE)
        *last = flow.inlet;
    net->flows[net->flow_count++] = flow;
    net->hands_on |= flow.sender != LBI_NOWHERE;
}

static void size_rings(lbi_network *net) {
    size_t mixed = 0, most = MOST_RING;
    for (size_t i = 0; i < net->buffer_count; i++)
        mixed += net->legs[net->buffers[i].leg].sibling != LBI_NOWHERE;
    while (most > LEAST_RING && most * mixed > SHARED_ROOM)
        most /= 2;
    for (lbi_buffer *buffer = net->buffers; buffer <= lbi_hot_buffer(net); buffer++) {
        if (net->legs[buffer->leg].sibling == LBI_NOWHERE)
            continue;
        buffer->ring = 1;
        while (buffer->ring < most && (int64_t)buffer->ring < buffer->capacity)
            buffer->ring *= 2;
        buffer->ring_at = net->ring_cells;
        net->ring_cells += buffer->ring;
    }
}

static lbi_station *station_at(const lbi_network *net, uint32_t leg) {
    return &net->stations[net->buffers[net->legs[leg].buffer].station];
}

static void size_inboxes(lbi_network *net) {
    for (const lbi_leg *leg = net->legs; leg < net->legs + net->leg_count; leg++)
        if (leg->next != LBI_NOWHERE) {
            lbi_station *to = station_at(net, leg->next);
            double ticks = ceil(lbi_clock_of(net, &net->buffers[leg->buffer])->rate);
            to->inbox_room = (size_t)lbi_min((double)to->inbox_room + ticks, MOST_INBOX);
        }
    size_t most = LEAST_INBOX + SHARED_ROOM / 4 / net->station_count;
    for (lbi_station *s = net->stations; s < net->stations + net->station_count; s++)
        s->inbox_room = s->inbox_room < most ? s->inbox_room : most;
    for (const lbi_inflow *flow = net->flows; flow < net->flows + net->flow_count; flow++)
        station_at(net, flow->leg)->inbox_room += flow->sender != LBI_NOWHERE;
    for (lbi_station *s = net->stations; s < net->stations + net->station_count; s++) {
        s->inbox_at = net->inbox_room;
        net->inbox_room += s->inbox_room;
    }
}

static lb_status allocate(builder *b) {
    lbi_network *net = b->net;
    lbi_arena *arena = b->job->arena;
    size_t hops = 0, nodes = net->model->queue->node_count;
    LBI_ALLOC(arena, b->classes, nodes);
    LBI_ALLOC(arena, b->station_of, nodes);
    for (size_t g = 0; g < net->model->group_count; g++)
        for (size_t hop = 0; hop < b->paths[g].hops; hop++, hops++)
            b->classes[b->paths[g].nodes[hop]] |= UINT64_C(1)
                                                  << net->model->groups[g].traffic_class;
    if (hops > MOST_HOPS)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the routes that affect the hot spot have %zu hops, and the limit is %zu; "
                        "give sources that share a route once, with a count",
                        hops, MOST_HOPS);
    LBI_ALLOC(arena, net->flows, net->model->group_count);
    LBI_ALLOC(arena, net->inlets, net->model->group_count);
    LBI_ALLOC(arena, net->legs, hops);
    LBI_ALLOC(arena, net->buffers, hops);
    LBI_ALLOC(arena, net->stations, nodes);
    LBI_ALLOC(arena, net->clocks, nodes);
    return LB_OK;
}

lb_status lbi_network_build(const lbi_job *job, bool bypass, lbi_network *net) {
    const lb_model *model = job->model;
    builder b = {.job = job, .net = net};
    uint32_t *order;
    *net = (lbi_network){.model = model, .own_rate = lbi_offered_rate(model)};
    if (net->own_rate == 0)
        return LB_OK;
    LBI_ALLOC(job->arena, b.paths, model->group_count);
    LBI_ALLOC(job->arena, order, model->queue->node_count);
    LBI_TRY(lbi_trim_routes(job, bypass, b.paths));
    LBI_TRY(lbi_fabric_order(model, order));
    LBI_TRY(allocate(&b));
    for (size_t i = 0; i < model->queue->node_count; i++)
        if (b.classes[order[i]])
            add_station(&b, order[i]);
    for (size_t g = 0; g < model->group_count; g++) {
        if (b.paths[g].hops)
            add_flow(&b, g);
        LBI_TRY(lbi_job_poll(job));
    }
    size_rings(net);
    size_inboxes(net);
    return lbi_network_bound(job, net);
}

static lbi_inflow *find_like(const lbi_network *net, size_t kept, const lbi_inflow *flow) {
    for (size_t f = kept > LOOK_BACK ? kept - LOOK_BACK : 0; f < kept; f++) {
        lbi_inflow *other = &net->flows[f];
        if (other->inlet == flow->inlet && other->count + flow->count <= LB_MAX_COUNT &&
            lbi_same_source(other->source, flow->source))
            return other;
    }
    return NULL;
}

void lbi_network_lump(lbi_network *net, size_t *leaders) {
    size_t kept = 0;
    for (size_t g = 0; g < net->model->group_count; g++)
        leaders[g] = g;
    for (size_t f = 0; f < net->flow_count; f++) {
        lbi_inflow flow = net->flows[f], *like = find_like(net, kept, &flow);
        if (!like) {
            net->flows[kept++] = flow;
            continue;
        }
        like->count += flow.count;
        like->most_cells += flow.most_cells;
        leaders[flow.group] = like->group;
    }
    net->flow_count = kept;
}
