#include "sim/replay/playback.h"

#include "source/packet/generator.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH = 1024, BATCHES_PER_POLL = 64 };
#define CYCLE_WORK 2e7       /* Packets, or a third of a second, before the search is given up. */
#define BYTES_PER_WORK 128.0 /* Saving and comparing this many costs as much as a packet. */

lb_status lbi_play_once(const lb_source *trace, lbi_packet_rule *rule, lbi_rng *rng,
                        lbi_playback_poll poll, void *context, lbi_playback *out) {
    const struct lbi_packet_source *own = trace->packets;
    lbi_packet batch[BATCH];
    *out = (lbi_playback){.seconds = (double)own->times[own->length - 1] / LBI_PS_PER_SECOND};
    rule->ops->reset(rule, 0);
    for (size_t first = 0, count; first < own->length; first += count) {
        if (first / BATCH % BATCHES_PER_POLL == 0)
            LBI_TRY(poll(context));
        count = own->length - first < BATCH ? own->length - first : BATCH;
        for (size_t i = 0; i < count; i++)
            batch[i] = (lbi_packet){own->times[first + i], 0, own->lengths[first + i]};
        LBI_TRY(rule->ops->take(rule, batch, count, batch[count - 1].time, rng, &out->gauge));
    }
    lbi_gauge at_end = out->gauge;
    int64_t held = INT64_MAX, before;
    do {
        before = held;
        rule->ops->rebase(rule);
        LBI_TRY(rule->ops->take(rule, NULL, 0, LB_MAX_TIME_PS, rng, &out->gauge));
        held = rule->ops->held(rule, NULL);
    } while (held && held < before);
    out->gauge.seconds_above = at_end.seconds_above;
    out->gauge.cell_seconds = at_end.cell_seconds;
    return LB_OK;
}

typedef struct {
    const lbi_job *job;
    const lbi_flow *flow;
    const lbi_packet_law **laws;
    double *statistics;
    lbi_generator *generator;
    lbi_packet_rule *rule;
    lbi_rng rng;
    double packets; /* In a period. */
    double work, polled;
    char *states; /* The one that should recur, and room for another. */
    size_t size;
} player;

static lb_status play_for(player *p, int64_t span, lbi_gauge *gauge) {
    const lbi_packet *packets;
    size_t count;
    LBI_TRY(
        lbi_generator_draw(p->generator, p->laws, span, &p->rng, p->statistics, &packets, &count));
    LBI_TRY(p->rule->ops->take(p->rule, packets, count, span, &p->rng, gauge));
    lbi_generator_rebase(p->generator);
    p->rule->ops->rebase(p->rule);
    p->work += (double)count + 8 * (double)p->job->model->group_count;
    if (p->work < p->polled + BATCH * BATCHES_PER_POLL)
        return LB_OK;
    p->polled = p->work;
    return lbi_job_poll(p->job);
}

/* In steps of about a batch: several periods, or a part of one. */
static lb_status play_periods(player *p, int64_t periods, lbi_playback *seen) {
    int64_t period = p->flow->period, longest = LB_MAX_TIME_PS / period;
    int64_t step =
        (int64_t)lbi_min(ceil((double)period * BATCH / p->packets), (double)LB_MAX_TIME_PS);
    seen->seconds += (double)periods * (double)period / LBI_PS_PER_SECOND;
    for (; periods > 0; periods -= longest)
        for (int64_t left = (periods < longest ? periods : longest) * period; left > 0;
             left -= step)
            LBI_TRY(play_for(p, left < step ? left : step, &seen->gauge));
    return LB_OK;
}

static lb_status remember(player *p) {
    p->size = p->rule->ops->size(p->rule);
    free(p->states);
    p->states = malloc(2 * p->size);
    if (!p->states)
        return LBI_NO_MEMORY();
    p->rule->ops->save(p->rule, p->states);
    return LB_OK;
}

static bool has_recurred(player *p) {
    if (p->rule->ops->size(p->rule) != p->size)
        return false;
    p->rule->ops->save(p->rule, p->states + p->size);
    p->work += (double)p->size / BYTES_PER_WORK;
    return memcmp(p->states, p->states + p->size, p->size) == 0;
}

/* Brent's (1980) search for a cycle: compare with a state that is renewed at doubling intervals.
 * A large state is compared only once in so many periods. */
static lb_status find_cycle(player *p, lbi_playback *seen) {
    LBI_TRY(lbi_generator_start(p->generator, &p->rng));
    double most = lbi_max(CYCLE_WORK, 4 * p->packets);
    for (int64_t periods = 1; p->work < most; periods *= 2) {
        LBI_TRY(remember(p));
        int64_t stride = (int64_t)ceil((double)p->size / BYTES_PER_WORK / p->packets);
        *seen = (lbi_playback){0};
        for (int64_t done = 0; done < periods && p->work < most; done += stride) {
            LBI_TRY(play_periods(p, stride, seen));
            if (has_recurred(p))
                return LB_OK;
        }
    }
    seen->seconds = 0;
    return LB_OK;
}

lb_status lbi_play_cycle(const lbi_job *job, const lbi_packet_layout *layout, size_t flow,
                         lbi_packet_rule *rule, lbi_playback *out) {
    player p = {job, &layout->flows[flow], .rule = rule};
    p.packets = p.flow->nominal->rates[LBI_STAT_PACKETS] * p.flow->rarest;
    LBI_ALLOC(job->arena, p.laws, layout->flow_count);
    LBI_ALLOC(job->arena, p.statistics, lbi_statistic_count(layout->flows, layout->flow_count));
    p.laws[flow] = p.flow->nominal;
    lbi_rng_seed(&p.rng, 0, LBI_PILOT_STREAM); /* An exact answer is the same for every seed. */
    LBI_TRY(lbi_generator_new(&p.generator, layout->flows, layout->flow_count));
    lb_status status = find_cycle(&p, out);
    lbi_generator_free(p.generator);
    free(p.states);
    return status;
}
