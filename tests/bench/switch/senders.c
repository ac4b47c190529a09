/* The sources of the event-driven simulation. Each copy has its next event in the heap. */
#include "parts.h"

static int64_t exponential(heap_switch *s, double mean_ps) {
    return (int64_t)(-log(uniform(s)) * mean_ps + 0.5);
}

static uint32_t draw_size(heap_switch *s, const law *l) {
    if (l->geometric > 0)
        return 1 + (uint32_t)(-log(uniform(s)) * l->geometric);
    size_t k = 0;
    for (double u = l->size_count > 1 ? uniform(s) : 0; k + 1 < l->size_count && u > l->shares[k];
         k++)
        u -= l->shares[k];
    return (uint32_t)l->sizes[k];
}

static int32_t add_sender(heap_switch *s, sender new_one) {
    int32_t who = s->first_free;
    if (who >= 0) {
        s->first_free = s->senders[who].next_free;
    } else {
        if (s->sender_count == s->sender_room)
            s->senders =
                resized(s->senders, s->sender_room = 2 * s->sender_count + 16, sizeof new_one);
        who = (int32_t)s->sender_count++;
    }
    s->senders[who] = new_one;
    return who;
}

static void send_after(heap_switch *s, int32_t who, int64_t wait) {
    sender *from = &s->senders[who];
    from->size = draw_size(s, from->law);
    schedule(s, s->now + wait + wire_time(s, from->size, from->law->ps_per_byte), who);
}

static void start_trains(heap_switch *s, int32_t who) {
    sender train = s->senders[who];
    const law *l = train.law;
    train.left = (int32_t)l->packets;
    for (int k = 0; k < (int)l->senders; k++)
        send_after(s, add_sender(s, train), (int64_t)(uniform(s) * l->jitter));
    schedule(s, s->now + (l->type == LB_SOURCE_INCAST ? exponential(s, l->gap) : llround(l->gap)),
             who);
}

/* Races the phase's packet against its moves, until a packet wins. */
static int64_t modulated_gap(heap_switch *s, sender *from) {
    const law *l = from->law;
    for (int64_t wait = 0;;) {
        const double *row = l->generator + from->phase * l->phases;
        double total = l->rates[from->phase] - row[from->phase], u = uniform(s) * total;
        wait += exponential(s, 1e12 / total);
        size_t to = 0;
        for (; to < l->phases; to++)
            if (to != from->phase && (u -= row[to]) < 0)
                break;
        if (to == l->phases)
            return wait;
        from->phase = to;
    }
}

void continue_sender(heap_switch *s, int32_t who) {
    sender *from = &s->senders[who];
    const law *l = from->law;
    if (from->left > 0 && --from->left == 0) {
        from->next_free = s->first_free;
        s->first_free = who;
    } else if (from->left > 0) {
        send_after(s, who, 0);
    } else if (l->type == LB_SOURCE_PACKET_ONOFF) {
        send_after(s, who, !from->size || uniform(s) < l->end_chance ? exponential(s, l->gap) : 0);
    } else if (l->type == LB_SOURCE_PACKET_POISSON) {
        send_after(s, who, exponential(s, l->gap));
    } else if (l->type == LB_SOURCE_PACKET_MMPP) {
        send_after(s, who, modulated_gap(s, from));
    } else {
        start_trains(s, who);
    }
}

/* Returns how many values there are. */
static size_t get(const lb_source *source, lb_param param, double *values, size_t room) {
    size_t length = lb_source_param_length(source, param);
    if (length && lb_source_param(source, param, values, room) != LB_OK)
        abort();
    return length;
}

static double scalar(const lb_source *source, lb_param param, double otherwise) {
    get(source, param, &otherwise, 1);
    return otherwise;
}

static law law_of(const lb_source *source, double overhead) {
    law l = {.type = lb_source_get_type(source)};
    double size = scalar(source, LB_PARAM_GEOMETRIC, 0);
    l.geometric = size > 0 ? -1 / log1p(-1 / size) : 0;
    l.size_count = get(source, LB_PARAM_SIZES, l.sizes, MOST_SIZES);
    get(source, LB_PARAM_WEIGHTS, l.shares, MOST_SIZES);
    for (size_t k = 0; k < l.size_count; k++)
        size += l.sizes[k] * l.shares[k];
    double bits = 8 * (size + overhead), mean = scalar(source, LB_PARAM_MEAN, NAN);
    double peak = scalar(source, LB_PARAM_PEAK, INFINITY);
    l.ps_per_byte = 8e12 / peak;
    l.end_chance = size / scalar(source, LB_PARAM_BURST, size);
    l.gap =
        1e12 * scalar(source, LB_PARAM_PERIOD,
                      scalar(source, LB_PARAM_EVERY, bits / l.end_chance * (1 / mean - 1 / peak)));
    l.jitter = 1e12 * scalar(source, LB_PARAM_JITTER, 0);
    l.senders = scalar(source, LB_PARAM_SENDERS, 1);
    l.packets = scalar(source, LB_PARAM_PACKETS, 1);
    l.phases = get(source, LB_PARAM_RATES, l.rates, MOST_PHASES);
    get(source, LB_PARAM_GENERATOR, l.generator, sizeof l.generator / sizeof *l.generator);
    for (size_t i = 0; i < l.phases; i++)
        l.rates[i] /= bits;
    return l;
}

void start_sources(heap_switch *s) {
    const lb_model *model = s->model;
    s->laws = resized(NULL, lb_model_source_count(model), sizeof *s->laws);
    for (size_t i = 0; i < lb_model_source_count(model); i++) {
        law *l = &s->laws[i];
        *l = law_of(lb_model_source(model, i), (double)s->overhead);
        port *first = &s->ports[lb_model_port(model, i)];
        for (port *p = first; p < first + lb_model_port_count(model, i); p++)
            for (int64_t k = 0; k < lb_model_count(model, i); k++) {
                sender copy = {l, p, &p->queues[lb_model_class(model, i)], .left = -1};
                bool has_trains =
                    l->type == LB_SOURCE_PACKET_PERIODIC || l->type == LB_SOURCE_INCAST;
                schedule(s, has_trains ? (int64_t)(uniform(s) * l->gap) : 0, add_sender(s, copy));
            }
    }
}
