#include "sim/packet_device/surge.h"

#include "sim/engine/traffic.h"

#define DRAWN_AT_ONCE 32 /* Few, so that a change of law soon shows. */
/* A gentle surge lingers at each level and a steep one jumps, so they meet different faults. */
#define LEAST_OVERLOAD 1.1
#define MOST_OVERLOAD 2.5
#define NEAR_PEAK 0.95  /* Of the way from the mean, which only an endless tilt would complete. */
#define LEAST_TILT 1e-9 /* Per packet. */
#define MOST_TILT 16.0
#define BISECTIONS 16

typedef struct {
    size_t queue;
    lbi_surge_scope scope;
    bool is_per_byte;
} choice;

double lbi_queue_packet_rate(const lbi_packet_layout *layout, size_t queue) {
    double rate = 0;
    for (size_t i = 0; i < layout->flow_count; i++)
        if (queue == SIZE_MAX || layout->queue_of[i] == queue)
            rate += layout->flows[i].nominal->rates[LBI_STAT_PACKETS];
    return rate;
}

double lbi_queue_mean(const lbi_packet_layout *layout, size_t queue, size_t statistic) {
    double sum = 0;
    for (size_t i = 0; i < layout->flow_count; i++)
        sum += layout->queue_of[i] == queue ? layout->flows[i].nominal->rates[statistic] : 0;
    return sum / lbi_queue_packet_rate(layout, queue);
}

static uint32_t nearest_size(const lb_source *source, double mean) {
    const struct lbi_packet_source *p = source->packets;
    const uint32_t *sizes = p->length ? p->lengths : p->sizes.sizes;
    size_t count = p->length ? p->length : p->sizes.count;
    uint32_t nearest = count ? sizes[0] : (uint32_t)lbi_max(round(mean), 1);
    for (size_t i = 1; i < count; i++)
        nearest = fabs(sizes[i] - mean) < fabs(nearest - mean) ? sizes[i] : nearest;
    return nearest;
}

lbi_arrival lbi_typical_packet(const lbi_packet_layout *layout, size_t queue) {
    double mean = lbi_queue_mean(layout, queue, LBI_STAT_BYTES) - (double)layout->framing.overhead;
    lbi_packet best = {0};
    for (uint32_t i = 0; i < layout->flow_count; i++) {
        uint32_t size =
            layout->queue_of[i] == queue ? nearest_size(layout->flows[i].source, mean) : 0;
        if (size && (!best.size || fabs(size - mean) < fabs(best.size - mean)))
            best = (lbi_packet){0, i, size};
    }
    return lbi_arrival_of(layout, best);
}

lb_status lbi_surge_open(lbi_surge *s, const lbi_packet_layout *layout, uint64_t seed,
                         lbi_arena *arena) {
    *s = (lbi_surge){.layout = layout};
    lbi_rng_seed(&s->rng, seed, 0);
    LBI_ALLOC(arena, s->laws, layout->flow_count);
    LBI_ALLOC(arena, s->statistics, lbi_statistic_count(layout->flows, layout->flow_count));
    return lbi_generator_new(&s->generator, layout->flows, layout->flow_count);
}

void lbi_surge_close(lbi_surge *s) {
    lbi_generator_free(s->generator);
    lbi_arena_free(&s->law_arena);
}

void lbi_surge_end(lbi_surge *s) {
    for (size_t i = 0; i < s->layout->flow_count; i++)
        s->laws[i] = s->layout->flows[i].nominal;
    s->packet_rate = lbi_queue_packet_rate(s->layout, SIZE_MAX);
    lbi_arena_rewind(&s->law_arena, (lbi_arena){0});
}

lb_status lbi_surge_restart(lbi_surge *s) {
    lbi_surge_end(s);
    s->left = 0;
    return lbi_generator_start(s->generator, &s->rng);
}

static bool is_within(const lbi_packet_layout *layout, size_t flow, size_t queue,
                      lbi_surge_scope scope) {
    size_t own = layout->queue_of[flow];
    return scope == LBI_SURGE_ALL || own == queue ||
           (scope == LBI_SURGE_PORT && layout->queues[own].port == layout->queues[queue].port);
}

/* The flows that the overload is measured on: other ports surge too, but do not count. */
static bool is_counted(const lbi_packet_layout *layout, size_t flow, choice c) {
    return is_within(layout, flow, c.queue, c.scope == LBI_SURGE_ALL ? LBI_SURGE_PORT : c.scope);
}

static double load_of(const lbi_packet_layout *layout, const lbi_packet_law *law) {
    return law->rates[layout->drains_packets ? LBI_STAT_PACKETS : LBI_STAT_BYTES];
}

/* Sets the laws for a tilt per mean packet, and their load: infinite if it is too steep. */
static lb_status twist(lbi_surge *s, choice c, double tilt, double *load) {
    const lbi_packet_layout *layout = s->layout;
    lbi_surge_end(s);
    *load = 0;
    for (size_t i = 0; i < layout->flow_count; i++) {
        const lbi_flow *flow = &layout->flows[i];
        const double *rates = flow->nominal->rates;
        lbi_packet_tilt own = {.per_packet = tilt};
        if (c.is_per_byte)
            own = (lbi_packet_tilt){.per_byte =
                                        tilt * rates[LBI_STAT_PACKETS] / rates[LBI_STAT_BYTES]};
        lb_status status = LB_OK;
        if (!flow->fixed && rates[LBI_STAT_PACKETS] > 0 && is_within(layout, i, c.queue, c.scope))
            status = lbi_packet_law_new(flow, own, &s->law_arena, &s->laws[i]);
        if (status != LB_OK) {
            lbi_surge_end(s);
            *load = INFINITY;
            return lbi_too_steep(status) ? LB_OK : status;
        }
        s->packet_rate += s->laws[i]->rates[LBI_STAT_PACKETS] - rates[LBI_STAT_PACKETS];
        *load += is_counted(layout, i, c) ? load_of(layout, s->laws[i]) : 0;
    }
    return LB_OK;
}

lb_status lbi_surge_begin(lbi_surge *s, size_t queue, lbi_surge_scope scope, double drain) {
    choice c = {queue, scope, lbi_rng_bits(&s->rng) & 1};
    double overload = LEAST_OVERLOAD + (MOST_OVERLOAD - LEAST_OVERLOAD) * lbi_rng_uniform(&s->rng);
    double mean, most, load, low = LEAST_TILT, high = MOST_TILT;
    LBI_TRY(twist(s, c, low, &mean));
    LBI_TRY(twist(s, c, high, &most));
    double target = lbi_min(overload * drain, mean + NEAR_PEAK * (most - mean));
    for (int i = 0; i < BISECTIONS; i++) {
        double tilt = sqrt(low * high);
        LBI_TRY(twist(s, c, tilt, &load));
        *(load < target ? &low : &high) = tilt;
    }
    return twist(s, c, low, &load);
}

lb_status lbi_surge_next(lbi_surge *s, lbi_arrival *arrival) {
    /* Doubling crosses a long silence in few draws. */
    for (double span = DRAWN_AT_ONCE * LBI_PS_PER_SECOND / s->packet_rate + 1; !s->left;
         span *= 2) {
        int64_t now = lbi_generator_time(s->generator);
        if (!(span < (double)(LB_MAX_TIME_PS - now)))
            return LBI_FAIL(LB_ERR_TOO_LARGE, "the packets would outlast the clock of 26 days; "
                                              "use faster sources or a smaller queue");
        LBI_TRY(lbi_generator_draw(s->generator, s->laws, now + (int64_t)span, &s->rng,
                                   s->statistics, &s->drawn, &s->left));
    }
    s->left--;
    *arrival = lbi_arrival_of(s->layout, *s->drawn++);
    return LB_OK;
}
