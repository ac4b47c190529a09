#include "sim/packet_device/toy.h"

#include "core/error.h"

#include <math.h>
#include <stdlib.h>

static int64_t cells_of(const toy *t, uint32_t size) {
    return t->spec.cell ? (size + t->spec.cell - 1) / t->spec.cell : 1;
}

int32_t toy_reseed(void *instance, uint64_t seed) {
    ((toy *)instance)->random = seed;
    return 0;
}

int32_t toy_reset(void *instance, uint64_t seed) {
    toy *t = instance;
    *t = (toy){.spec = t->spec, .random = t->spec.wred_max ? seed : 0};
    return 0;
}

static double uniform(toy *t) {
    t->random = t->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(t->random >> 11) * 0x1p-53;
}

static void start(const toy *t, toy_port *p, int64_t time) {
    p->sending = p->queues[0].count == 0;
    const toy_queue *q = &p->queues[p->sending];
    if (t->spec.timer && time % t->spec.timer >= t->spec.timer - t->spec.stall)
        time += t->spec.timer - time % t->spec.timer;
    p->done_at = q->count ? time + (int64_t)(q->sizes[q->head] * (8e12 / t->spec.rate) + 0.5) : 0;
}

int32_t toy_advance(void *instance, int64_t time, lb_packet_report *report) {
    toy *t = instance;
    for (size_t port = 0; port < t->spec.ports; port++)
        for (toy_port *p = &t->ports[port]; p->done_at && p->done_at <= time;) {
            toy_queue *q = &p->queues[p->sending];
            uint32_t size = q->sizes[q->head];
            if (!t->spec.is_mute)
                lb_packet_report_departure(report, p->done_at, port, p->sending, size);
            q->head = (q->head + 1) % TOY_RING;
            q->count--;
            q->cells -= cells_of(t, size);
            t->used -= cells_of(t, size);
            start(t, p, p->done_at);
        }
    return 0;
}

static bool overflows(const toy *t, const toy_queue *q, int64_t limit, int64_t cells) {
    const toy_spec *s = &t->spec;
    int64_t free_cells = s->pool - t->used;
    return (limit && q->cells + cells > limit) || (s->pool && cells > free_cells) ||
           (s->alpha > 0 && (double)(q->cells + cells) > s->alpha * (double)free_cells);
}

static bool drops_early(toy *t, size_t port, const toy_queue *q) {
    const toy_spec *s = &t->spec;
    t->averages[port] += s->weight * ((double)q->cells - t->averages[port]);
    if (s->weight > 0 && t->averages[port] > s->most_average)
        return true;
    if (!s->wred_max || q->cells <= s->wred_min)
        return false;
    return q->cells >= s->wred_max || uniform(t) * (double)(s->wred_max - s->wred_min) <
                                          s->wred_chance * (double)(q->cells - s->wred_min);
}

int32_t toy_offer(void *instance, int64_t time, size_t source, size_t port, size_t traffic_class,
                  uint32_t size, lb_packet_report *report, int32_t *verdict) {
    (void)source;
    toy *t = instance;
    toy_port *p = &t->ports[port];
    toy_queue *q = &p->queues[traffic_class];
    int64_t cells = cells_of(t, size);
    toy_advance(t, time, report);
    bool is_lost = overflows(t, q, t->spec.limits[port][traffic_class], cells);
    if (is_lost && t->spec.misses_full_mark)
        is_lost = ++t->overflows % t->spec.misses_full_mark != 0;
    is_lost |= drops_early(t, port, q) || q->count == TOY_RING;
    *verdict = is_lost && !t->spec.drops_from_back ? LB_VERDICT_DROP : LB_VERDICT_PASS;
    if (is_lost && t->spec.drops_from_back)
        lb_packet_report_drop(report, port, traffic_class, size);
    if (is_lost)
        return 0;
    q->sizes[(q->head + q->count++) % TOY_RING] = (uint16_t)size;
    q->cells += cells;
    t->used += cells;
    if (!p->done_at)
        start(t, p, time);
    return 0;
}

int32_t toy_contents(void *instance, size_t port, size_t traffic_class, int64_t *cells) {
    *cells = ((const toy *)instance)->ports[port].queues[traffic_class].cells;
    return 0;
}

int32_t toy_create(void *spec, void **instance) {
    toy *t = calloc(1, sizeof *t);
    *instance = t;
    if (t)
        t->spec = *(const toy_spec *)spec;
    return !t;
}

void toy_destroy(void *spec, void *instance) {
    (void)spec;
    free(instance);
}

static lb_status describe(const toy_spec *s, lb_switch *sw) {
    LBI_TRY(lb_switch_set_cell(sw, s->cell));
    LBI_TRY(lb_switch_set_pool(sw, s->pool ? s->pool : LB_UNBOUNDED));
    for (size_t port = 0; port < s->ports; port++) {
        const char name[] = {(char)('0' + port), 0};
        LBI_TRY(lb_switch_add_port(sw, name, s->rate, s->classes));
        for (size_t c = 0; c < s->classes; c++) {
            if (s->limits[port][c])
                LBI_TRY(lb_switch_set_limit(sw, name, c, s->limits[port][c]));
            if (s->alpha > 0)
                LBI_TRY(lb_switch_set_alpha(sw, name, c, s->alpha));
            if (s->wred_max)
                LBI_TRY(lb_switch_set_wred(sw, name, c, s->wred_min, s->wred_max, s->wred_chance));
        }
    }
    return LB_OK;
}

lb_status toy_model(const toy_spec *spec, lb_model **out) {
    lb_switch *sw;
    lb_queue *queue = NULL;
    LBI_TRY(lb_switch_new(&sw));
    lb_status status = describe(spec, sw);
    if (status == LB_OK)
        status = lb_queue_new_switch(&queue, sw);
    if (status == LB_OK)
        status = lb_model_new(out, queue);
    lb_queue_free(queue);
    lb_switch_free(sw);
    return status;
}

lb_status toy_feed(lb_model *model, lb_source *source, int64_t count, size_t port,
                   size_t traffic_class) {
    size_t index = lb_model_source_count(model);
    const lb_queue *queue = lb_model_queue(model);
    lb_status status = lb_model_add_source(model, source, count);
    lb_source_free(source);
    LBI_TRY(status);
    if (!lb_queue_switch(queue))
        return LB_OK;
    LBI_TRY(lb_model_set_port(model, index, lb_queue_node_name(queue, port)));
    return lb_model_set_class(model, index, traffic_class);
}
