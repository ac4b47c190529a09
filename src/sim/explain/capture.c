/* The overflows of one capture, by replay. Each runs from the empty queue to the first loss of a
 * busy period, so there are as many as episodes. They make one way. */
#include "sim/explain/explanation.h"
#include "source/packet/packet.h"

#define POINTS 64
#define POLLED_PACKETS 65536

typedef struct {
    size_t first, last; /* Packets; the last is lost. */
    double bits, held;  /* Sent after the first, and held before the last. */
} overflow;

typedef struct {
    const lbi_job *job;
    const struct lbi_packet_source *capture;
    const lbi_packet_layout *layout;
    lbi_packet_rule *rule;
    size_t next;
    lbi_gauge gauge;
    lbi_rng unused;
} replay;

static void restart(replay *r) {
    r->rule->ops->reset(r->rule, 0);
    r->next = 0;
    r->gauge = (lbi_gauge){0};
}

static double held(const replay *r) {
    return (double)r->rule->ops->held(r->rule, NULL);
}

static lb_status run_until(replay *r, int64_t time) {
    return r->rule->ops->take(r->rule, NULL, 0, time, &r->unused, &r->gauge);
}

static lb_status offer_next(replay *r, double *bits) {
    if (r->next % POLLED_PACKETS == 0)
        LBI_TRY(lbi_job_poll(r->job));
    lbi_packet packet = {r->capture->times[r->next], 0, r->capture->lengths[r->next]};
    *bits += 8 * lbi_max(0, (double)(packet.size + r->layout->framing.overhead));
    r->next++;
    return r->rule->ops->take(r->rule, &packet, 1, packet.time, &r->unused, &r->gauge);
}

static lb_status next_overflow(replay *r, overflow *o, bool *found) {
    double episodes = r->gauge.episodes;
    *o = (overflow){.first = r->next};
    for (*found = false; !*found && r->next < r->capture->length;) {
        LBI_TRY(run_until(r, r->capture->times[r->next]));
        o->held = held(r);
        if (o->held == 0)
            *o = (overflow){.first = r->next};
        o->last = r->next;
        LBI_TRY(offer_next(r, &o->bits));
        o->bits = o->last == o->first ? 0 : o->bits;
        *found = r->gauge.episodes > episodes;
    }
    return LB_OK;
}

static double seconds_of(const replay *r, const overflow *o) {
    return (double)(r->capture->times[o->last] - r->capture->times[o->first]) / LBI_PS_PER_SECOND;
}

static lb_status find_means(replay *r, lb_explanation *e) {
    double seconds = 0, bits = 0, cells = 0;
    overflow o;
    restart(r);
    for (bool found = true; found;) {
        LBI_TRY(next_overflow(r, &o, &found));
        e->paths += found;
        seconds += found ? seconds_of(r, &o) : 0;
        bits += found ? o.bits : 0;
        cells += found ? o.held : 0;
    }
    if (e->paths == 0)
        return lbi_nothing_to_explain();
    if (seconds == 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no overflow builds: what comes at one instant is more than the empty "
                        "queue takes; give it more room, or use a capture with finer times");
    e->ways->weight = 1;
    e->ways->duration = seconds / e->paths;
    e->ways->means[0] = bits / seconds;
    e->ways->means[1 + e->hot] = cells / e->paths;
    return LB_OK;
}

/* The one whose duration is nearest to the mean. */
static lb_status find_typical(replay *r, double mean, overflow *typical) {
    double least = INFINITY;
    overflow o;
    restart(r);
    for (bool found = true; found;) {
        LBI_TRY(next_overflow(r, &o, &found));
        if (found && seconds_of(r, &o) > 0 && fabs(seconds_of(r, &o) - mean) < least) {
            least = fabs(seconds_of(r, &o) - mean);
            *typical = o;
        }
    }
    return LB_OK;
}

/* A step holds a few packets, or its rate would only show their edges. */
static lb_status trace_out(replay *r, const overflow *o, lb_explanation *e) {
    lbi_overflow *typical = &e->ways->typical;
    const int64_t *times = r->capture->times;
    size_t steps = (size_t)lbi_min(POINTS, ceil((double)(o->last - o->first) / 4));
    double span = (double)(times[o->last] - times[o->first]), bits = 0;
    LBI_ALLOC(&e->arena, typical->rows, (steps + 1) * lbi_row_length(e));
    typical->count = steps + 1;
    typical->step = span / LBI_PS_PER_SECOND / (double)steps;
    typical->rows[0] = e->flows->mean;
    for (restart(r); r->next <= o->first;)
        LBI_TRY(offer_next(r, &bits));
    typical->rows[1 + e->hot] = held(r);
    for (size_t step = 1; step <= steps; step++) {
        double *row = typical->rows + step * lbi_row_length(e);
        int64_t end = times[o->last] - (int64_t)(span * (double)(steps - step) / (double)steps);
        for (bits = 0; r->next <= o->last && times[r->next] <= end;)
            LBI_TRY(offer_next(r, &bits));
        LBI_TRY(run_until(r, end));
        row[0] = bits / typical->step;
        row[1 + e->hot] = held(r);
    }
    return LB_OK;
}

static lb_status explain(replay *r, lb_explanation *e) {
    overflow typical = {0};
    LBI_ALLOC(&e->arena, e->ways->means, lbi_row_length(e));
    LBI_TRY(find_means(r, e));
    LBI_TRY(find_typical(r, e->ways->duration, &typical));
    e->way_count = 1;
    e->is_exact = true;
    return trace_out(r, &typical, e);
}

lb_status lbi_replay_overflows(const lbi_job *job, const lbi_packet_layout *layout,
                               lb_explanation *explanation) {
    replay r = {job, layout->flows->source->packets, .layout = layout};
    lbi_rng_seed(&r.unused, 0, 0);
    LBI_TRY(lbi_packet_rule_new(job->model, layout, job->question, &r.rule));
    lb_status status = explain(&r, explanation);
    lbi_packet_rule_free(r.rule);
    return status;
}
