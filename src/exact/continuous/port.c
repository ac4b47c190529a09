#include "exact/continuous/port.h"

#include "exact/continuous/methods.h"
#include "exact/continuous/mg1.h"
#include "queue/switch/admission.h"

typedef struct {
    lbi_arena arena;
    lb_service *service;
    lbi_mg1 queue;
    int64_t cells; /* Of each packet. */
    double top;
} port;

static lb_status refuse(const char *reason) {
    return LBI_FAIL(LB_ERR_UNSUPPORTED,
                    "the exact solver takes packets only where they form an M/G/1/K queue, but %s; "
                    "use the simulator",
                    reason);
}

static lb_status check_flow(const lbi_packet_layout *layout, size_t flow, int64_t *cells) {
    const lb_source *source = layout->flows[flow].source;
    if (layout->queue_of[flow] != layout->hot)
        return refuse("other queues share the port or the pool");
    if (source->ops->type != LB_SOURCE_PACKET_POISSON)
        return refuse("a source is not packet-poisson");
    if (!lb_source_size_law(source)->count)
        return refuse("sizes are geometric");
    int64_t own = lbi_cells_of(&layout->framing, lbi_smallest_packet(source));
    if (own != lbi_cells_of(&layout->framing, lbi_largest_packet(source)) ||
        (*cells && own != *cells))
        return refuse("packets take different numbers of cells");
    *cells = own;
    return LB_OK;
}

/* The most packets that the queue admits, with the pool to itself. */
static int64_t places(const lbi_packet_layout *layout, int64_t cells) {
    const lbi_queue_facts *queue = &layout->queues[layout->hot];
    if (queue->limit == LB_UNBOUNDED && layout->pool == LB_UNBOUNDED)
        return LB_UNBOUNDED;
    int64_t low = 0, high = 2 * LB_MAX_CAPACITY / cells + 1;
    while (low < high) {
        int64_t middle = low + (high - low) / 2, held = middle * cells;
        if (lbi_admission(queue, held, layout->pool - lbi_shared_use(queue, held), cells) ==
            LB_ADMITTED)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static lb_status mix_services(const lb_model *model, const lbi_packet_layout *layout, size_t count,
                              port *p) {
    double seconds_per_byte = 8 / lbi_hot_node(model)->rate;
    lbi_service_part *parts;
    LBI_ALLOC(&p->arena, parts, count);
    lbi_service_part *part = parts;
    for (size_t i = 0; i < layout->flow_count; i++) {
        const lb_size_law *sizes = lb_source_size_law(layout->flows[i].source);
        for (size_t k = 0; layout->queue_of[i] == layout->hot && k < sizes->count; k++)
            *part++ = (lbi_service_part){
                layout->flows[i].nominal->rates[LBI_STAT_PACKETS] * sizes->shares[k],
                (double)(sizes->sizes[k] + layout->framing.overhead) * seconds_per_byte, 0};
    }
    return lbi_service_new(&p->service, parts, count, INFINITY);
}

static lb_status describe(const lb_model *model, lbi_question question, port *p) {
    static const double single = 1;
    const lbi_packet_layout *layout;
    LBI_TRY(lbi_packet_layout_new(model, &p->arena, &layout));
    if (!layout->holds_packets)
        return refuse("a policer is none");
    if (question.measure == LBI_EPISODES || question.measure == LBI_DELAY_TAIL)
        return refuse("it gives neither episodes nor the tail of the delay");
    if (layout->ports[model->hot_node].shaper_rate > 0 ||
        layout->queues[layout->hot].wred_max != LB_UNBOUNDED)
        return refuse("the port has a shaper or WRED");
    size_t sizes = 0;
    for (size_t i = 0; i < layout->flow_count; i++)
        if (lbi_group_competes(model, &model->groups[i])) {
            LBI_TRY(check_flow(layout, i, &p->cells));
            sizes += lb_source_size_law(layout->flows[i].source)->count;
        }
    int64_t capacity = p->cells ? places(layout, p->cells) : 0;
    if (!capacity)
        return refuse("the queue has no room for even one packet");
    LBI_TRY(lbi_check_stable(model));
    LBI_TRY(mix_services(model, layout, sizes, p));
    p->queue =
        (lbi_mg1){lbi_offered_packets(model), p->service, p->service, &single, 1, capacity, false};
    p->top = capacity != LB_UNBOUNDED       ? (double)capacity
             : question.measure == LBI_TAIL ? floor(question.level / (double)p->cells) + 1
                                            : 0;
    return LB_OK;
}

static lb_status cost_of(const port *p, lbi_cost *cost) {
    double work = 0;
    lb_status status = p->top > 0 ? lbi_mg1_work(&p->queue, p->top, &work) : LB_OK;
    *cost = (lbi_cost){LBI_SECONDS_PER_PRODUCT * work, LBI_BYTES_PER_LEVEL * p->top, p->top + 1};
    return status == LB_ERR_INVALID ? refuse("its size or load is past that solver's range")
                                    : status;
}

static void release(port *p) {
    lb_service_free(p->service);
    lbi_arena_free(&p->arena);
}

lb_status lbi_port_cost(const lb_model *model, lbi_question question, lbi_cost *cost) {
    port p = {0};
    lb_status status = describe(model, question, &p);
    if (status == LB_OK)
        status = cost_of(&p, cost);
    release(&p);
    return status;
}

/* Pollaczek and Khinchine. */
static lbi_xreal unbounded_value(const port *p, lbi_measure measure) {
    double load = lbi_mg1_load(&p->queue);
    double wait = p->queue.rate * p->service->mean_square / (2 * (1 - load));
    return lbi_x(measure == LBI_WAIT   ? wait
                 : measure == LBI_MEAN ? (load + p->queue.rate * wait) * (double)p->cells
                                       : 0);
}

static lbi_xreal value_of(const port *p, const lbi_station_law *law, lbi_question question) {
    lbi_series seen = law->views[LB_VIEW_ARRIVALS], held = law->views[LB_VIEW_TIME];
    if (question.measure == LBI_LOSS)
        return seen.terms[seen.length - 1];
    if (question.measure == LBI_TAIL)
        return lbi_law_tail(held, question.level / (double)p->cells);
    if (question.measure == LBI_MEAN)
        return lbi_xmul(lbi_law_mean(held), lbi_x((double)p->cells));
    /* Little's law, for those that wait. */
    lbi_xreal admitted = lbi_series_sum(lbi_series_head(seen, seen.length - 1));
    return lbi_xdiv(lbi_law_mean((lbi_series){held.terms + 1, held.length - 1}),
                    lbi_xmul(admitted, lbi_x(p->queue.rate)));
}

static lb_status solve(port *p, lbi_question question, lbi_limits limits, lb_result **out) {
    lbi_cost cost;
    LBI_TRY(cost_of(p, &cost));
    LBI_TRY(lbi_check_continuous_cost(cost, limits));
    lbi_xreal value;
    if (p->top > 0) {
        lbi_station_law law;
        LBI_TRY(lbi_mg1_law(&p->queue, p->top, limits.watch, &p->arena, &law));
        value = value_of(p, &law, question);
    } else {
        value = unbounded_value(p, question.measure);
    }
    LBI_TRY(lbi_result_new(out, LB_KIND_EXACT, LB_METHOD_EXACT));
    (*out)->value = lbi_xdouble(value);
    (*out)->log_value = lbi_xlog(value);
    if (question.measure == LBI_LOSS) /* Loss does not depend on a packet's size. */
        (*out)->details[LB_DETAIL_BYTE_LOSS_RATIO] = (*out)->value;
    if (p->queue.capacity == LB_UNBOUNDED)
        lbi_result_explain(*out, "Solved the port as an M/G/1 queue.");
    else
        lbi_result_explain(*out, "Solved the port as an M/G/1/K queue of %" PRId64 " packets.",
                           p->queue.capacity);
    return LB_OK;
}

lb_status lbi_port_answer(const lb_model *model, lbi_question question, lbi_limits limits,
                          lb_result **out) {
    port p = {0};
    lb_status status = describe(model, question, &p);
    if (status == LB_OK)
        status = solve(&p, question, limits, out);
    release(&p);
    return status;
}
