/* Reading a walk's latest step. */
#include "sim/fluid/walk.h"

#include <stdlib.h>

enum { SHORT_LIST = 48 }; /* Up to here, insertion beats qsort. */

static int by_time(const void *left, const void *right) {
    double a = ((const lbi_change *)left)->time, b = ((const lbi_change *)right)->time;
    return (a > b) - (a < b);
}

void lbi_fluid_walk_sort(lbi_fluid_walk *walk) {
    lbi_change *changes = walk->changes;
    if (walk->change_count > SHORT_LIST) {
        qsort(changes, walk->change_count, sizeof *changes, by_time);
        return;
    }
    for (size_t i = 1; i < walk->change_count; i++) {
        lbi_change moved = changes[i];
        size_t j = i;
        for (; j > 0 && changes[j - 1].time > moved.time; j--)
            changes[j] = changes[j - 1];
        changes[j] = moved;
    }
}

static double first_crossing(lbi_fluid_walk *walk, double room) {
    lbi_fluid_walk_sort(walk);
    double slope = walk->rate - walk->traffic->mix.threshold, time = 0;
    for (size_t i = 0; i <= walk->change_count; i++) {
        double until = i < walk->change_count ? walk->changes[i].time : walk->span;
        if (slope * (until - time) > room)
            return time + room / slope;
        room -= slope * (until - time);
        time = until;
        slope += i < walk->change_count ? walk->changes[i].rate : 0;
    }
    return INFINITY;
}

double lbi_fluid_walk_crossing(lbi_fluid_walk *walk, double level, bool exactly, double *lead) {
    const lbi_fluid_mix *mix = &walk->traffic->mix;
    double room = lbi_max(level - *lead, 0);
    /* Without its falls the path is convex, so that it is highest at an end. */
    double gain = (walk->rate - mix->threshold) * walk->span, most = gain;
    for (size_t i = 0; i < walk->change_count; i++) {
        double part = walk->changes[i].rate * (walk->span - walk->changes[i].time);
        gain += part;
        most += lbi_max(part, 0);
    }
    *lead += gain;
    if (lbi_min(most, (mix->peak - mix->threshold) * walk->span) <= room)
        return INFINITY;
    return gain > room && !exactly ? walk->span : first_crossing(walk, room);
}

/* A product that takes a logarithm only when it would leave the range of a double. */
typedef struct {
    double factor, log_rest;
} product;

static inline void multiply(product *p, double factor) {
    p->factor *= factor;
    if (p->factor < 1e-100 || p->factor > 1e100)
        *p = (product){1, p->log_rest + lbi_log(p->factor)};
}

static double log_of(product p) {
    return p.factor == 1 ? p.log_rest : p.log_rest + lbi_log(p.factor);
}

double lbi_fluid_walk_log_ratio(const lbi_fluid_walk *walk, double until) {
    double hazard = walk->hazard * until;
    product boosts = {1, 0};
    for (size_t i = 0; i < walk->change_count; i++) {
        const lbi_change *c = &walk->changes[i];
        if (c->time > until)
            continue;
        hazard += c->hazard * (until - c->time);
        multiply(&boosts, c->boost);
    }
    return hazard - log_of(boosts);
}

double lbi_fluid_walk_log_importance(const lbi_fluid_walk *walk) {
    product values = {1, 0};
    const lbi_regulator *r = walk->regulators;
    for (size_t g = 0; g < walk->traffic->count; g++) {
        const lbi_motion *m = &walk->traffic->motions[g];
        const lbi_importance_step *s = &walk->importance[g];
        if (!m->regulated)
            values.log_rest += (double)walk->on[g] * lbi_log(s->before->filling) +
                               (double)(m->count - walk->on[g]) * lbi_log(s->before->other);
        for (int64_t i = 0; m->regulated && i < m->count; i++, r++) {
            lbi_pair p =
                s->before[r->phase == LBI_IDLE ? 0 : lbi_deficit_grid_place(s->grid, r->deficit)];
            multiply(&values, r->phase == LBI_FILLING ? p.filling : p.other);
        }
    }
    return log_of(values);
}
