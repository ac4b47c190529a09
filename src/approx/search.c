/* Branch and bound. Windows double until one proves that no longer window matters. Then every gap
 * between probes is halved, round by round, until a bound clears it or it is empty.
 *
 * The proof for longer windows: an exponent is at least I exactly when a margin is at most the
 * level. For Chernoff's the margin is the entropic value at risk, inf over s of (I + L_t(s)) / s,
 * less the service; for the Gaussian one it is sqrt(2 I v_t) less the spare service. Both are
 * subadditive in t, by the inequalities of Hoelder and Minkowski, as the traffic is stationary. So
 * if the margin of T slots is at most 0, that of k T + r slots is at most that of r. */
#include "approx/search.h"

#include <leakybucket/approx.h>

#define TOLERANCE 1e-10
enum { MOST_GAPS = 1 << 15, LEAST_PROBES = 250 };

typedef struct {
    lbi_scale_probe shorter, longer;
} gap;

typedef struct {
    lbi_arena arena;
    gap *items;
    size_t count;
} gap_list;

typedef struct {
    const lbi_overflow *event;
    const lbi_exponent *exponent;
    lbi_optimum found;
    double last_work;
    gap_list open, next;
} search;

/* An exponent this high cannot improve on the best. */
static double enough(const search *s) {
    const lbi_scale_probe *best = &s->found.best;
    if (isinf(best->exponent))
        return INFINITY;
    double size = best->tilt * lbi_overflow_target(s->event, best->slots);
    return best->exponent * (1 - TOLERANCE) -
           8 * lbi_traffic_noise(s->event->traffic, best->slots, size);
}

static lb_status probe(search *s, int64_t slots, const gap *near, lbi_scale_probe *out) {
    double guess =
        near && s->exponent->guess ? s->exponent->guess(&near->shorter, &near->longer) : 0;
    LBI_TRY(s->exponent->probe(s->event, slots, guess, s->found.best.exponent, out));
    if (!s->found.probes++ || out->exponent < s->found.best.exponent)
        s->found.best = *out;
    return LB_OK;
}

static lb_status reserve(gap_list *list, size_t room) {
    lbi_arena_free(&list->arena);
    *list = (gap_list){0};
    LBI_ALLOC(&list->arena, list->items, room);
    return LB_OK;
}

static lb_status find_horizon(search *s) {
    int64_t period = s->event->traffic->period;
    lbi_scale_probe last;
    LBI_TRY(reserve(&s->open, 64));
    LBI_TRY(probe(s, 1, NULL, &last));
    while (last.beyond < enough(s) && last.slots != period) {
        if ((double)last.slots > LB_MAX_TIME_SCALE)
            return LBI_FAIL(LB_ERR_NO_ANSWER,
                            "windows of more than %g slots may matter; lower the level or the "
                            "load, or use effective-bandwidth",
                            LB_MAX_TIME_SCALE);
        gap *added = &s->open.items[s->open.count++];
        *added = (gap){last, last};
        LBI_TRY(probe(s, 2 * last.slots < period ? 2 * last.slots : period, added, &last));
        added->longer = last;
    }
    return LB_OK;
}

static lb_status split(search *s, const gap *g, bool may_probe) {
    int64_t width = g->longer.slots - g->shorter.slots;
    double bound = INFINITY;
    if (width > 1)
        LBI_TRY(s->exponent->bound(s->event, &g->shorter, &g->longer, enough(s), &bound));
    if (bound >= enough(s))
        return LB_OK;
    if (!may_probe) {
        s->found.proved = lbi_min(s->found.proved, lbi_max(bound, 0));
        return LB_OK;
    }
    lbi_scale_probe middle;
    LBI_TRY(probe(s, g->shorter.slots + width / 2, g, &middle));
    s->next.items[s->next.count++] = (gap){g->shorter, middle};
    s->next.items[s->next.count++] = (gap){middle, g->longer};
    return LB_OK;
}

static lb_status refine(search *s) {
    bool may_probe = s->open.count <= MOST_GAPS && (s->event->traffic->meter.work < s->last_work ||
                                                    s->found.probes < LEAST_PROBES);
    LBI_TRY(reserve(&s->next, 2 * s->open.count));
    for (const gap *g = s->open.items; g < s->open.items + s->open.count; g++) {
        if (g->shorter.beyond >= enough(s))
            break;
        LBI_TRY(split(s, g, may_probe));
    }
    gap_list done = s->open;
    s->open = s->next;
    s->next = done;
    return LB_OK;
}

lb_status lbi_find_time_scale(const lbi_overflow *event, const lbi_exponent *exponent,
                              lbi_optimum *out) {
    search s = {.event = event,
                .exponent = exponent,
                .found = {.best.exponent = INFINITY, .proved = INFINITY},
                .last_work = event->traffic->meter.work + LBI_SEARCH_WORK};
    lb_status status = find_horizon(&s);
    while (status == LB_OK && s.open.count)
        status = refine(&s);
    lbi_arena_free(&s.open.arena);
    lbi_arena_free(&s.next.arena);
    s.found.proved = lbi_min(s.found.proved, s.found.best.exponent);
    *out = s.found;
    return status;
}
