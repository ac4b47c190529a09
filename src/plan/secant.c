#include "plan/secant.h"

#include <stdlib.h>

#define ROUNDING 1e-11 /* Of an exact answer, in logarithms. */
#define LAST_CHANCE_NATS 0.5
enum { DOUBLINGS = 2 }; /* Steps out from the start before they grow by the domain's factor. */

/* A deciding run passes only by its margin. With 0.7 standard errors more, three in four do; the
 * last chance must not miss, so it aims lower still. */
static double shortfall(const lbi_bracket *b, const lbi_probe *probe) {
    double spare = 0.7 * b->noise + (b->is_last_chance ? LAST_CHANCE_NATS : 0);
    return probe->gap + (probe->noise > 0 ? b->margin + spare : 0);
}

static double distance(const lbi_bracket *b, const lbi_probe *probe) {
    return fabs(shortfall(b, probe)) + probe->noise;
}

/* Whether the two differ by more than noise, and in the way that they should. */
static bool shows_slope(const lbi_probe *p, const lbi_probe *q) {
    double fall = (p->gap - q->gap) * (p->index < q->index ? 1 : -1);
    return p->index != q->index && fall > LBI_CLEAR_ERRORS * (p->noise + q->noise) + ROUNDING;
}

/* With a partner, only among those that show a slope with it. */
static const lbi_probe *nearest(const lbi_bracket *b, const lbi_probe *partner) {
    const lbi_probe *best = NULL;
    for (const lbi_probe *p = b->probes; p < b->probes + b->count; p++) {
        if (isnan(p->gap) || (partner && !shows_slope(partner, p)))
            continue;
        if (!best || distance(b, p) <= distance(b, best))
            best = p;
    }
    return best;
}

lb_status lbi_secant_of(const lbi_bracket *b, lbi_secant *secant) {
    const lbi_domain *d = &b->domain;
    const lbi_probe *a = nearest(b, NULL), *other = a ? nearest(b, a) : NULL;
    *secant = (lbi_secant){a, NAN, NAN};
    if (!a)
        return LB_OK;
    double gap = shortfall(b, a);
    if (other) {
        double run = (other->value - a->value) / (a->gap - other->gap);
        *secant = (lbi_secant){a, a->value + gap * run, fabs(run)};
        return LB_OK;
    }
    double from, to;
    LBI_TRY(lbi_domain_asymptote(d, d->log_target, &from));
    LBI_TRY(lbi_domain_asymptote(d, d->log_target - gap, &to));
    *secant = (lbi_secant){a, a->value + (to - from), b->follows_decay ? 1 / d->decay : NAN};
    return LB_OK;
}

int64_t lbi_secant_stride(const lbi_bracket *b, const lbi_secant *secant) {
    if (!b->deciding || isnan(secant->run) || !(secant->anchor->noise > 0))
        return 1;
    const lbi_grid *grid = &b->domain.grid;
    double value = secant->anchor->value, step = b->noise * secant->run;
    int64_t up = llabs(lbi_grid_index(grid, value + step) - secant->anchor->index),
            down = llabs(lbi_grid_index(grid, lbi_max(value - step, value / 2)) -
                         secant->anchor->index);
    int64_t stride = up > down ? up : down;
    return stride > 1 ? stride : 1;
}

static int64_t clamp(int64_t x, int64_t low, int64_t high) {
    return x < low ? low : x > high ? high : x;
}

static int64_t middle(const lbi_bracket *b) {
    double x = b->below->value, y = b->above->value;
    if (b->domain.grid.whole && lbi_max(x, y) > b->domain.growth * (lbi_min(x, y) + 1))
        return lbi_grid_index(&b->domain.grid, sqrt((x + 1) * (y + 1)));
    return b->below->index + (b->above->index - b->below->index) / 2;
}

static int64_t interpolate(const lbi_bracket *b, const lbi_secant *secant, int64_t stride) {
    int64_t low = b->below->index, high = b->above->index, index = middle(b);
    if (isfinite(secant->crossing)) {
        int64_t crossing = lbi_grid_index(&b->domain.grid, secant->crossing);
        bool inside = crossing > low - 2 * stride && crossing < high + 2 * stride;
        /* A secant that creeps, as along a flat step, is made to take ever longer strides. */
        if (inside && b->stalled && crossing < index)
            index = clamp(low + 2 * b->last_step, crossing, index);
        else if (inside && b->stalled)
            index = clamp(high - 2 * b->last_step, index, crossing);
        else if (inside)
            index = crossing;
    }
    return clamp(index, low + stride, high - stride);
}

/* The index of the probe's value times or over `factor`, in the direction `way`. */
static int64_t scaled_index(const lbi_bracket *b, const lbi_probe *from, int way, double factor) {
    const lbi_grid *grid = &b->domain.grid;
    double origin = b->domain.origin;
    if (b->count <= DOUBLINGS && from->value > origin && origin > 0) {
        double excess = from->value - origin;
        return lbi_grid_index(grid, origin + (way > 0 ? excess * factor : excess / factor));
    }
    if (way * grid->sign < 0)
        return lbi_grid_index(grid, from->value / factor);
    double from_zero = grid->whole ? factor : lbi_max(b->domain.start, 1e-280);
    return lbi_grid_index(grid, from->value > 0 ? from->value * factor : from_zero);
}

/* Such a run is no reason to leave its neighbourhood. */
static bool lacked_time(const lbi_probe *probe) {
    return !probe->rough && !isnan(probe->gap) && probe->result->stop == LB_STOP_TIME;
}

static int64_t extrapolate(const lbi_bracket *b, const lbi_secant *secant, int64_t stride) {
    const lbi_grid *grid = &b->domain.grid;
    const lbi_probe *from = b->below ? b->below : b->above;
    int way = b->below ? 1 : -1;
    double factor = b->count <= DOUBLINGS && !from->reason ? 2 : b->domain.growth;
    int64_t step = way * (scaled_index(b, from, way, factor) - from->index);
    if (isfinite(secant->crossing) && (lbi_probe_is_conclusive(b, from) || lacked_time(from))) {
        int64_t most = way * (scaled_index(b, from, way, b->domain.growth) - from->index);
        step = way * (lbi_grid_index(grid, secant->crossing) - from->index);
        step = clamp(step, b->stalled && 2 * b->last_step < most ? 2 * b->last_step : 0, most);
        if (b->stalled && 2 * b->last_step >= most)
            step = most;
    }
    return clamp(from->index + way * (step > stride ? step : stride), grid->first, grid->last);
}

int64_t lbi_secant_next(const lbi_bracket *b, const lbi_secant *secant, int64_t stride) {
    if (b->below && b->above)
        return interpolate(b, secant, stride);
    if (b->below || b->above)
        return extrapolate(b, secant, stride);
    return lbi_grid_index(&b->domain.grid, b->domain.start);
}
