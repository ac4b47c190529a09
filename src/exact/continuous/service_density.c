/* A density as a table of times, by adaptive Gauss-Legendre quadrature.
 *
 * The table must also integrate the density times any Poisson probability, a bump whose width is
 * the square root of its place. So the panels are even in the square root of time, and crowd
 * towards the longest time, where the high counts come from. */
#include "exact/continuous/service.h"

enum { NODES = 16, EVEN_PANELS = 64, END_PANELS = 10, MOST_DEPTH = 48 };
#define TOLERANCE 1e-12      /* Of a panel's mass, relative to itself. */
#define RESOLVED_COUNT 10000 /* The most arrivals in the longest time. */

typedef struct {
    lb_density_fn density;
    void *user;
    double longest;
    double nodes[NODES], weights[NODES];
    lbi_service_part *parts;
    size_t count;
} quadrature;

/* The roots of Legendre's polynomial by Newton's method, moved to the interval from 0 to 1. */
static void set_rule(quadrature *q) {
    for (int i = 0; i < NODES; i++) {
        double x = cos(LBI_PI * (i + 0.75) / (NODES + 0.5)), slope = 1;
        for (int round = 0; round < 6; round++) {
            double value = 1, before = 0;
            for (int n = 1; n <= NODES; n++) {
                double next = ((2 * n - 1) * x * value - (n - 1) * before) / n;
                before = value;
                value = next;
            }
            slope = NODES * (x * value - before) / (x * x - 1);
            x -= value / slope;
        }
        q->nodes[i] = (1 - x) / 2;
        q->weights[i] = 1 / ((1 - x * x) * slope * slope);
    }
}

static lb_status density_at(const quadrature *q, double time, double *value) {
    *value = NAN;
    lb_set_last_error("it gave no reason");
    int32_t code;
    LBI_CALL_HOST(code = q->density(q->user, time, value));
    if (code)
        return LBI_FAIL(LB_ERR_CALLBACK, "the density callback failed at time %.15g: %s", time,
                        lb_last_error());
    if (*value >= 0 && *value <= 1e200)
        return LB_OK;
    return LBI_FAIL(LB_ERR_CALLBACK,
                    "the density is %g at time %.15g; give a finite number from 0 up", *value,
                    time);
}

/* Writes a panel's nodes after the parts so far. Its ends are square roots of fractions. */
static lb_status sample(quadrature *q, double from, double to, double *mass) {
    *mass = 0;
    for (int i = 0; i < NODES; i++) {
        double root = from + (to - from) * q->nodes[i], time = root * root * q->longest, value;
        LBI_TRY(density_at(q, time, &value));
        value *= 2 * root * q->longest * (to - from) * q->weights[i];
        q->parts[q->count + (size_t)i] = (lbi_service_part){value, time, 0};
        *mass += value;
    }
    return LB_OK;
}

/* Whether the panel's own rule agrees with those of three parts. Thin outer ones notice a jump near
 * an end.
 */
static lb_status try_panel(quadrature *q, double from, double to, bool *good) {
    double cut = from + 0.02 * (to - from), far = to - 0.03 * (to - from), first, middle, last,
           whole;
    LBI_TRY(sample(q, from, cut, &first));
    LBI_TRY(sample(q, cut, far, &middle));
    LBI_TRY(sample(q, far, to, &last));
    LBI_TRY(sample(q, from, to, &whole));
    *good = fabs(first + middle + last - whole) <= TOLERANCE * whole + 1e-300;
    return LB_OK;
}

/* Covers an interval with panels, halving them where needed and doubling them again after. */
static lb_status cover(quadrature *q, double from, double to) {
    const uint64_t whole = UINT64_C(1) << MOST_DEPTH;
    double unit = (to - from) / (double)whole;
    for (uint64_t done = 0, width = whole; done < whole;) {
        if (q->count + NODES > LB_MAX_SERVICE_PARTS)
            return LBI_FAIL(
                LB_ERR_NUMERIC,
                "the density is too rough to integrate with %d points; smooth it, or give a table",
                LB_MAX_SERVICE_PARTS);
        bool good;
        LBI_TRY(
            try_panel(q, from + unit * (double)done, from + unit * (double)(done + width), &good));
        if (!good && width > 1 && unit * (double)width > 1e-13 * (from + unit * (double)done)) {
            width /= 2;
            continue;
        }
        q->count += NODES;
        done += width;
        width = done & (~done + 1);
    }
    return LB_OK;
}

static lb_status integrate(quadrature *q, lbi_arena *arena, lb_service **out) {
    LBI_ALLOC(arena, q->parts, LB_MAX_SERVICE_PARTS);
    set_rule(q);
    double from = 0, mass = 0;
    for (int i = 1; i <= EVEN_PANELS + END_PANELS; i++) {
        double to = i < EVEN_PANELS ? (double)i / EVEN_PANELS : (from + 1) / 2;
        to = i < EVEN_PANELS + END_PANELS ? to : 1;
        LBI_TRY(cover(q, from, to));
        from = to;
    }
    for (size_t i = 0; i < q->count; i++)
        mass += q->parts[i].probability;
    if (!(fabs(mass - 1) <= 1e-6))
        return LBI_FAIL(
            LB_ERR_INVALID,
            "the density integrates to %.9g from 0 to longest, %.15g; scale it to 1, or "
            "give a longest time that fits it",
            mass, q->longest);
    return lbi_service_new(out, q->parts, q->count, RESOLVED_COUNT / q->longest);
}

lb_status lb_service_new_density(lb_service **out, lb_density_fn density, void *user,
                                 double longest) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(density);
    LBI_TRY(lbi_check_real("longest", longest, 1e-100, 1e100));
    char earlier_error[LBI_ERROR_LENGTH];
    snprintf(earlier_error, sizeof earlier_error, "%s", lb_last_error());
    lbi_arena arena = {0};
    quadrature q = {.density = density, .user = user, .longest = longest};
    lb_status status = integrate(&q, &arena, out);
    lbi_arena_free(&arena);
    if (status == LB_OK)
        lb_set_last_error(earlier_error);
    return status;
}
