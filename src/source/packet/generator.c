#include "source/packet/generator.h"

#include "source/packet/family.h"
#include "source/packet/flat.h"
#include "source/packet/sort.h"

#include <stdlib.h>

#define MOST_STATISTICS (LBI_COMMON_STATS + 2 * LB_MAX_PACKET_PHASES + 1)

struct lbi_generator {
    const lbi_flow *flows;
    size_t flow_count, phases;
    int64_t now;
    lbi_stretch stretch;
    lbi_packet *spare; /* For sorting; its counts follow. */
    size_t spare_room;
    lbi_flow_state states[]; /* Then the copies in each phase, of all flows. */
};

static int64_t *phases_of(const lbi_generator *generator) {
    return generator->states[0].in_phase;
}

lb_status lbi_generator_new(lbi_generator **out, const lbi_flow *flows, size_t count) {
    size_t phases = 0;
    for (size_t i = 0; i < count; i++)
        phases += flows[i].source->phases;
    lbi_generator *g = calloc(1, sizeof *g + count * sizeof *g->states + phases * sizeof(int64_t));
    *out = g;
    if (!g)
        return LBI_NO_MEMORY();
    g->flows = flows;
    g->flow_count = count;
    g->stretch.framing = flows->framing;
    for (size_t i = 0; i < count; i++) {
        g->states[i].in_phase = (int64_t *)(g->states + count) + g->phases;
        g->phases += flows[i].source->phases;
    }
    return LB_OK;
}

void lbi_generator_free(lbi_generator *generator) {
    if (!generator)
        return;
    for (size_t i = 0; i < generator->flow_count; i++)
        free(generator->states[i].senders);
    free(generator->stretch.packets);
    free(generator->spare);
    free(generator);
}

lb_status lbi_generator_start(lbi_generator *generator, lbi_rng *rng) {
    lbi_stretch *stretch = &generator->stretch;
    double unused[MOST_STATISTICS] = {0};
    lb_status status = LB_OK;
    generator->now = 0;
    stretch->rng = *rng;
    stretch->statistics = unused;
    for (size_t i = 0; i < generator->flow_count && status == LB_OK; i++) {
        const lbi_flow *flow = &generator->flows[i];
        stretch->law = flow->nominal;
        stretch->count = generator->states[i].count = 0;
        status = lbi_family_of(flow->source)->start(flow, &generator->states[i], stretch);
    }
    stretch->statistics = NULL;
    *rng = stretch->rng;
    return status;
}

static lb_status draw_flow(const lbi_flow *flow, lbi_flow_state *state, lbi_stretch *stretch) {
    stretch->drawn = stretch->bytes = stretch->cells = 0;
    LBI_TRY(lbi_family_of(flow->source)->draw(flow, state, stretch));
    if (!stretch->drawn)
        return LB_OK;
    stretch->statistics[LBI_STAT_PACKETS] += (double)stretch->drawn;
    stretch->statistics[LBI_STAT_BYTES] +=
        (double)(stretch->bytes + stretch->drawn * stretch->framing.overhead);
    stretch->statistics[LBI_STAT_CELLS] += (double)stretch->cells;
    return LB_OK;
}

static lb_status sort(lbi_generator *g, const lbi_packet **out) {
    const lbi_stretch *stretch = &g->stretch;
    if (g->spare_room < stretch->room) {
        free(g->spare);
        g->spare = malloc(stretch->room * (sizeof *g->spare + 3 * sizeof(uint32_t)));
        g->spare_room = g->spare ? stretch->room : 0;
        if (!g->spare)
            return LBI_NO_MEMORY();
    }
    *out = stretch->count < 2
               ? stretch->packets
               : lbi_sort_packets(stretch->packets, stretch->count, stretch->from, stretch->until,
                                  g->spare, (uint32_t *)(g->spare + g->spare_room));
    return LB_OK;
}

lb_status lbi_generator_draw(lbi_generator *generator, const lbi_packet_law *const *laws,
                             int64_t until, lbi_rng *rng, double *statistics,
                             const lbi_packet **packets, size_t *count) {
    lbi_stretch *stretch = &generator->stretch;
    stretch->from = generator->now;
    stretch->until = generator->now = until;
    stretch->span = (double)(until - stretch->from);
    stretch->count = 0;
    stretch->rng = *rng;
    for (size_t i = 0; i < generator->flow_count; i++) {
        const lbi_flow *flow = &generator->flows[i];
        stretch->flow = (uint32_t)i;
        stretch->law = laws ? laws[i] : flow->nominal;
        stretch->statistics = statistics + flow->first_statistic;
        if (stretch->law)
            LBI_TRY(draw_flow(flow, &generator->states[i], stretch));
        else
            generator->states[i].count = 0; /* So that a rebase finds no stale time. */
    }
    *rng = stretch->rng;
    *count = stretch->count;
    return sort(generator, packets);
}

int64_t lbi_generator_time(const lbi_generator *generator) {
    return generator->now;
}

void lbi_generator_rebase(lbi_generator *generator) {
    for (size_t i = 0; i < generator->flow_count; i++)
        for (size_t k = 0; k < generator->states[i].count; k++)
            generator->states[i].senders[k].time -= generator->now;
    generator->now = 0;
}

size_t lbi_generator_size(const lbi_generator *generator) {
    size_t senders = 0;
    for (size_t i = 0; i < generator->flow_count; i++)
        senders += generator->states[i].count;
    return (1 + generator->phases + generator->flow_count) * sizeof(int64_t) +
           senders * sizeof(lbi_sender);
}

void lbi_generator_save(const lbi_generator *generator, void *buffer) {
    char *at = lbi_put(buffer, &generator->now, sizeof generator->now);
    at = lbi_put(at, phases_of(generator), generator->phases * sizeof(int64_t));
    for (size_t i = 0; i < generator->flow_count; i++) {
        const lbi_flow_state *state = &generator->states[i];
        uint64_t count = state->count;
        at = lbi_put(at, &count, sizeof count);
        at = lbi_put(at, state->senders, state->count * sizeof *state->senders);
    }
}

lb_status lbi_generator_restore(lbi_generator *generator, const void *buffer) {
    const char *at = lbi_get(buffer, &generator->now, sizeof generator->now);
    at = lbi_get(at, phases_of(generator), generator->phases * sizeof(int64_t));
    for (size_t i = 0; i < generator->flow_count; i++) {
        lbi_flow_state *state = &generator->states[i];
        uint64_t count;
        at = lbi_get(at, &count, sizeof count);
        if (count > state->room)
            LBI_TRY(lbi_reserve_senders(state, (size_t)count));
        state->count = (size_t)count;
        at = lbi_get(at, state->senders, state->count * sizeof *state->senders);
    }
    return LB_OK;
}
