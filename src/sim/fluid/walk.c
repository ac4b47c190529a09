/* Drawing a walk. */
#include "sim/fluid/walk.h"

#include <stdlib.h>

lb_status lbi_fluid_walk_new(const lbi_fluid_traffic *traffic, const void *plan, size_t cells,
                             lbi_arena *arena, lbi_fluid_walk **walk) {
    lbi_fluid_walk *w;
    LBI_ALLOC(arena, w, 1);
    LBI_ALLOC(arena, w->importance, traffic->count);
    LBI_ALLOC(arena, w->on, traffic->count);
    LBI_ALLOC(arena, w->regulators, traffic->regulators);
    LBI_ALLOC(arena, w->cumulative, 2 * (cells + 1));
    w->traffic = traffic;
    w->plan = plan;
    *walk = w;
    return LB_OK;
}

void lbi_fluid_walk_end(void *walk) {
    free(((lbi_fluid_walk *)walk)->changes);
}

bool lbi_fluid_walk_poll_due(lbi_fluid_walk *walk) {
    if (walk->work < walk->next_poll)
        return false;
    walk->next_poll = walk->work + LBI_FLUID_BLOCK_WORK;
    return true;
}

size_t lbi_draw_index(const double *cumulative, size_t count, lbi_rng *rng) {
    double target = lbi_rng_uniform(rng) * cumulative[count - 1];
    size_t low = 0, high = count - 1;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (cumulative[middle] >= target)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Returns the total weight of the row. */
static double start_regulators(const lbi_motion *m, const lbi_importance_step *s,
                               double *cumulative, lbi_regulator *regulators, lbi_rng *rng) {
    const lbi_deficit_grid *grid = s->grid;
    double total = 0, inside = lbi_expm1(-m->decay * grid->width);
    for (size_t i = 0; i <= grid->cells; i++) {
        cumulative[2 * i] = total += grid->shares[i].other * s->before[i].other;
        cumulative[2 * i + 1] = total += grid->shares[i].filling * s->before[i].filling;
    }
    for (lbi_regulator *r = regulators; r < regulators + m->count; r++) {
        size_t index = lbi_draw_index(cumulative, 2 * (grid->cells + 1), rng), place = index / 2;
        *r = (lbi_regulator){0, lbi_rng_exponential(rng), LBI_IDLE};
        if (!place)
            continue;
        double u = lbi_rng_uniform(rng) * (place < grid->cells ? inside : -1);
        r->deficit = (double)(place - 1) * grid->width - lbi_log1p(u) / m->decay;
        r->phase = index % 2 ? LBI_FILLING : LBI_DRAINING;
    }
    return total;
}

double lbi_fluid_walk_start(lbi_fluid_walk *walk, lbi_rng *rng) {
    double log_totals = 0;
    lbi_regulator *next = walk->regulators;
    for (size_t g = 0; g < walk->traffic->count; g++) {
        const lbi_motion *m = &walk->traffic->motions[g];
        const lbi_importance_step *s = &walk->importance[g];
        double on = s->grid->shares->filling * s->before->filling;
        double total = on + s->grid->shares->other * s->before->other;
        if (m->regulated) {
            total = start_regulators(m, s, walk->cumulative, next, rng);
            next += m->count;
        } else {
            walk->on[g] = lbi_rng_binomial(rng, m->count, on / total);
        }
        log_totals += (double)m->count * lbi_log(total);
        walk->work += 2 + (double)s->grid->cells / 8;
    }
    walk->work += 2 * (double)walk->traffic->regulators;
    return log_totals - lbi_fluid_walk_log_importance(walk);
}

static void record(lbi_fluid_walk *walk, lbi_change change) {
    if (walk->change_count == walk->change_room) {
        size_t room = 2 * walk->change_room + 256;
        lbi_change *grown =
            walk->out_of_memory ? NULL : realloc(walk->changes, room * sizeof *grown);
        walk->out_of_memory = !grown;
        if (!grown)
            return;
        walk->changes = grown;
        walk->change_room = room;
    }
    walk->changes[walk->change_count++] = change;
}

static void step_group(lbi_fluid_walk *walk, size_t g, lbi_rng *rng) {
    const lbi_motion *m = &walk->traffic->motions[g];
    const lbi_importance_step *s = &walk->importance[g];
    double rise = (s->before->filling + s->after->filling) / (s->before->other + s->after->other);
    double fall = 1 / rise, up = m->leave[LBI_IDLE] * rise, down = m->leave[LBI_FILLING] * fall;
    double off_hazard = up - m->leave[LBI_IDLE], on_hazard = down - m->leave[LBI_FILLING];
    double on = (double)walk->on[g], count = (double)m->count, time = 0;
    walk->rate += on * m->fluid.peak;
    walk->hazard += (count - on) * off_hazard + on * on_hazard;
    for (;;) {
        double ups = (count - on) * up, total = ups + on * down;
        double wait = rng->clock / total;
        if (time + wait >= walk->span) {
            rng->clock = lbi_max(rng->clock - (walk->span - time) * total, 0);
            break;
        }
        time += wait;
        lbi_rng_wind_clock(rng);
        double sign = lbi_rng_uniform(rng) < ups / total ? 1 : -1;
        on += sign;
        record(walk, (lbi_change){time, sign * m->fluid.peak, sign * (on_hazard - off_hazard),
                                  sign > 0 ? rise : fall});
    }
    walk->on[g] = (int64_t)on;
}

/* What holds for a regulator until its next change. */
typedef struct {
    double output, boost, jump_rate, hazard;
    double edge; /* The deficit at which its output or phase changes without a jump. */
} stretch;

static inline stretch stretch_of(const lbi_motion *m, const lbi_importance_step *s,
                                 const lbi_regulator *r, double time_left) {
    double pool = m->fluid.pool, leave = m->leave[r->phase];
    bool filling = r->phase == LBI_FILLING, dry = filling ? r->deficit >= pool : r->deficit > pool;
    double midway = r->deficit + m->speed[r->phase] * time_left / 2;
    size_t i = r->phase == LBI_IDLE ? 0 : lbi_deficit_grid_place(s->grid, midway);
    double fillings = s->before[i].filling + s->after[i].filling;
    double others = s->before[i].other + s->after[i].other;
    double boost = (filling ? others : fillings) / (filling ? fillings : others);
    return (stretch){dry ? m->fluid.rate : m->output[r->phase], boost, leave * boost,
                     leave * boost - leave, filling == dry ? (filling ? INFINITY : 0) : pool};
}

static void step_regulator(lbi_fluid_walk *walk, const lbi_motion *m, const lbi_importance_step *s,
                           lbi_regulator *r, lbi_rng *rng) {
    double left = walk->span;
    stretch now = stretch_of(m, s, r, left);
    walk->rate += now.output;
    walk->hazard += now.hazard;
    for (;;) {
        double speed = m->speed[r->phase], to_jump = r->clock / now.jump_rate, boost = 1;
        double to_edge = r->phase == LBI_IDLE ? INFINITY : (now.edge - r->deficit) / speed;
        double taken = lbi_min(lbi_min(to_jump, to_edge), left);
        r->deficit = lbi_max(r->deficit + speed * taken, 0);
        r->clock = lbi_max(r->clock - now.jump_rate * taken, 0);
        if (taken == left)
            return;
        left -= taken;
        if (to_jump < to_edge) {
            boost = now.boost;
            r->phase = r->phase == LBI_FILLING ? LBI_DRAINING : LBI_FILLING;
            r->clock = lbi_rng_exponential(rng);
        } else {
            r->deficit = now.edge;
            r->phase = now.edge == 0 ? LBI_IDLE : r->phase;
        }
        stretch next = stretch_of(m, s, r, left);
        record(walk, (lbi_change){walk->span - left, next.output - now.output,
                                  next.hazard - now.hazard, boost});
        now = next;
    }
}

lb_status lbi_fluid_walk_step(lbi_fluid_walk *walk, double span, lbi_rng *rng) {
    walk->span = span;
    walk->rate = walk->hazard = 0;
    walk->change_count = 0;
    lbi_regulator *next = walk->regulators;
    for (size_t g = 0; g < walk->traffic->count; g++) {
        const lbi_motion *m = &walk->traffic->motions[g];
        if (!m->regulated)
            step_group(walk, g, rng);
        for (int64_t i = 0; m->regulated && i < m->count; i++)
            step_regulator(walk, m, &walk->importance[g], next++, rng);
    }
    walk->work +=
        (double)(walk->change_count + walk->traffic->count) + (double)walk->traffic->regulators / 2;
    return walk->out_of_memory ? LBI_NO_MEMORY() : LB_OK;
}
