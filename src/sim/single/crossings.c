#include "sim/single/crossings.h"

#include "source/sampler_parts.h"

#include <string.h>

enum { STATES = 256, CACHED = 256, BUCKETS = 4096, MOST_NOTES = 1 << 16 };
#define HIGHEST_SWEPT 0x1p30 /* Remainders are taken in 32 bits. */

/* Of weights, or of the walks' own factors. */
typedef struct {
    double count, sum, squares;
} moments;

/* Where the holds of a state are noted: one column for each remainder of height over drift. */
typedef struct {
    uint32_t drift, column;
} holding;

typedef struct {
    double factor;
    uint32_t barrier, state; /* The next to pass, and the state before the jump. */
} mark;

struct lbi_crossings {
    const lbi_passage *passage;
    size_t parts;
    double by_state[LBI_WALK_PARTS][STATES];
    double by_overshoot[CACHED], by_rise[CACHED]; /* 0 until needed. */
    double scale;
    lbi_tally *tallies;

    holding holdings[STATES];
    size_t states, columns;
    moments *notes; /* By barrier, then column: the change from the barrier before. */
    int64_t *barriers, *held;
    uint16_t buckets[BUCKETS]; /* The barriers below each stretch of 2^shift heights. */
    unsigned shift;
    mark *marks;
    int64_t *targets; /* The height of each walk's next barrier. */
    uint32_t *passing;
};

static uint32_t column_count(double drift) {
    return (uint32_t)lbi_min(lbi_max(drift, 1), MOST_NOTES);
}

bool lbi_crossings_suits_sweep(const lbi_passage *p, const lbi_sampler *sampler,
                               const double *hold_drift, double moves) {
    if (!hold_drift || p->barrier_count < 2)
        return false;
    double last = (double)p->barriers[p->barrier_count - 1], columns = 0;
    for (size_t state = 0; state < sampler->parts->tables->states; state++)
        columns += column_count(hold_drift[state]);
    double moves_within = moves * (1 - (double)p->barriers[0] / last);
    return last < HIGHEST_SWEPT && columns * (double)p->barrier_count <= MOST_NOTES &&
           moves_within < 3 * (double)p->barrier_count;
}

static lb_status prepare_sweep(lbi_crossings *f, const double *hold_drift, size_t walks,
                               lbi_arena *arena) {
    size_t count = f->passage->barrier_count;
    for (size_t state = 0; state < f->states; state++) {
        f->holdings[state] = (holding){column_count(hold_drift[state]), (uint32_t)f->columns};
        f->columns += f->holdings[state].drift;
    }
    LBI_ALLOC(arena, f->notes, (count + 1) * f->columns);
    LBI_ALLOC(arena, f->held, walks + LBI_LANES);
    while ((f->barriers[count - 1] - f->barriers[0]) >> f->shift >= BUCKETS)
        f->shift++;
    for (size_t bucket = 1, k = 0; bucket < BUCKETS; bucket++) {
        while (f->barriers[k] <= f->barriers[0] + (int64_t)(bucket << f->shift))
            k++;
        f->buckets[bucket] = (uint16_t)k;
    }
    return LB_OK;
}

lb_status lbi_crossings_new(const lbi_passage *passage, const lbi_sampler *sampler,
                            const double *hold_drift, size_t walks, lbi_arena *arena,
                            lbi_crossings **out) {
    LBI_ALLOC(arena, *out, 1);
    lbi_crossings *f = *out;
    f->passage = passage;
    f->parts = sampler->part_count;
    f->states = sampler->parts->tables->states;
    for (size_t part = 0; part < f->parts; part++) {
        const lbi_table *table = sampler->parts[part].tables;
        for (size_t state = 0; state < table->states; state++)
            f->by_state[part][state] = lbi_exp(-table->log_perron[state]);
    }
    LBI_ALLOC(arena, f->barriers, passage->barrier_count + 1);
    LBI_ALLOC(arena, f->marks, walks);
    LBI_ALLOC(arena, f->targets, walks);
    LBI_ALLOC(arena, f->passing, walks + 1);
    memcpy(f->barriers, passage->barriers, passage->barrier_count * sizeof *f->barriers);
    f->barriers[passage->barrier_count] = INT64_MAX;
    return hold_drift ? prepare_sweep(f, hold_drift, walks, arena) : LB_OK;
}

void lbi_crossings_begin(lbi_crossings *f, double log_unit, lbi_tally *tallies) {
    f->scale = lbi_exp(-f->passage->decay * (double)f->passage->barriers[0] - log_unit);
    f->tallies = tallies;
}

static inline double overshoot_factor(lbi_crossings *f, int64_t overshoot) {
    if (overshoot < CACHED && f->by_overshoot[overshoot] > 0)
        return f->by_overshoot[overshoot];
    double factor = lbi_exp(-f->passage->decay * (double)overshoot);
    return overshoot < CACHED ? f->by_overshoot[overshoot] = factor : factor;
}

static inline double walk_factor(lbi_crossings *f, uint64_t rise) {
    if (rise == 1)
        return f->scale;
    if (rise < CACHED && f->by_rise[rise] > 0)
        return f->scale * f->by_rise[rise];
    double factor = lbi_lowerings_factor(f->passage->decay, (int64_t)rise);
    return f->scale * (rise < CACHED ? f->by_rise[rise] = factor : factor);
}

static void add(lbi_tally *tally, moments weights, double largest) {
    double *sums = tally->sums;
    lbi_tally_add_zeros(tally, weights.count);
    sums[LBI_EVENTS] += weights.count;
    sums[LBI_W] = sums[LBI_YD] = sums[LBI_Y] += weights.sum;
    sums[LBI_WW] = sums[LBI_YY] += weights.squares;
    tally->largest_weight = lbi_max(tally->largest_weight, largest);
}

void lbi_crossings_count(lbi_crossings *f, size_t barrier, const int64_t *heights,
                         const uint64_t *states, const uint64_t *rises, size_t count) {
    moments weights = {(double)count, 0, 0};
    int64_t level = f->passage->barriers[barrier];
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = walk_factor(f, rises[i]) * overshoot_factor(f, heights[i] - level);
        for (size_t part = 0; part < f->parts; part++)
            weight *= f->by_state[part][states[i] >> 8 * part & 255];
        weights.sum += weight;
        weights.squares += weight * weight;
        largest = lbi_max(largest, weight);
    }
    add(&f->tallies[barrier], weights, largest);
}

/* Counts the barriers that the walks passed in their last slot. */
static void note_slot(lbi_crossings *f, const lbi_lanes *lanes) {
    size_t count = 0;
    for (size_t i = 0, walks = lanes->count; i < walks; i++) {
        f->passing[count] = (uint32_t)i;
        count += lanes->heights[i] >= f->targets[i];
    }
    /* Those that passed several go round again, which spares a branch that cannot be predicted. */
    while (count) {
        size_t again = 0;
        for (size_t k = 0; k < count; k++) {
            uint32_t i = f->passing[k];
            mark *m = &f->marks[i];
            double weight = m->factor * overshoot_factor(f, lanes->heights[i] - f->targets[i]);
            for (size_t part = 0; part < f->parts; part++)
                weight *= f->by_state[part][lanes->states[i] >> 8 * part & 255];
            lbi_tally_watch(&f->tallies[m->barrier], weight);
            f->targets[i] = f->barriers[++m->barrier];
            f->passing[again] = i;
            again += lanes->heights[i] >= f->targets[i];
        }
        count = again;
    }
}

static void drop_stopped(lbi_crossings *f, lbi_lanes *lanes) {
    size_t kept = 0;
    for (size_t i = 0, count = lanes->count; i < count; i++) {
        int64_t height = lanes->heights[kept] = lanes->heights[i];
        int64_t target = f->targets[kept] = f->targets[i];
        lanes->states[kept] = lanes->states[i];
        f->marks[kept] = f->marks[i];
        kept += (height > f->passage->floor) & (target < INT64_MAX);
    }
    lanes->count = kept;
    for (; kept % LBI_LANES; kept++)
        lanes->heights[kept] = f->passage->floor;
}

bool lbi_crossings_stride(lbi_crossings *f, lbi_kernel_fn step, const lbi_walk *given,
                          lbi_lanes *lanes, const uint64_t *rises, lbi_block *block) {
    lbi_walk walk = *given;
    walk.barrier = f->barriers[f->passage->barrier_count - 1];
    for (size_t i = 0; i < lanes->count; i++) {
        f->marks[i] = (mark){walk_factor(f, rises[i]), 0, 0};
        f->targets[i] = f->barriers[0];
    }
    for (int64_t slot = 0, until_poll = 1 << 17; lanes->count; slot++) {
        note_slot(f, lanes);
        if (slot < 8 || slot % 8 == 0)
            drop_stopped(f, lanes);
        block->slots += step(&walk, lanes, 1);
        if (lbi_should_stop(&until_poll, lanes->count + LBI_LANES, block))
            return false;
    }
    for (lbi_tally *tally = f->tallies; tally < f->tallies + f->passage->barrier_count; tally++) {
        lbi_tally watched = *tally;
        *tally = (lbi_tally){0};
        add(tally, (moments){watched.sums[LBI_EVENTS], watched.sums[LBI_W], watched.sums[LBI_WW]},
            watched.largest_weight);
    }
    return true;
}

/* Counts the barriers that a walk has passed by a move, as opposed to a hold. */
static inline void note_move(lbi_crossings *f, mark *m, int64_t height) {
    for (; f->barriers[m->barrier] <= height; m->barrier++) {
        double weight = m->factor * f->by_state[0][m->state] *
                        overshoot_factor(f, height - f->barriers[m->barrier]);
        add(&f->tallies[m->barrier], (moments){1, weight, weight * weight}, weight);
    }
}

/* A hold that passes nothing has both ends at one barrier, where they cancel. */
static inline void note_hold(lbi_crossings *f, mark *m, int64_t height) {
    int64_t bucket = (height > f->barriers[0] ? height - f->barriers[0] : 0) >> f->shift;
    uint32_t end = f->buckets[bucket < BUCKETS ? bucket : BUCKETS - 1];
    end = end > m->barrier ? end : m->barrier;
    while (f->barriers[end] <= height)
        end++;
    holding h = f->holdings[m->state];
    moments *column = f->notes + h.column + (uint32_t)height % h.drift;
    moments *from = column + m->barrier * f->columns, *to = column + end * f->columns;
    double square = m->factor * m->factor;
    *from = (moments){from->count + 1, from->sum + m->factor, from->squares + square};
    *to = (moments){to->count - 1, to->sum - m->factor, to->squares - square};
    m->barrier = end;
}

/* Notes the last jump of each walk, if any, and drops those that have fallen or finished. */
static void note_jumps(lbi_crossings *f, lbi_lanes *lanes, bool jumped) {
    int64_t floor = f->passage->floor;
    size_t kept = 0, last = f->passage->barrier_count;
    for (size_t i = 0, count = lanes->count; i < count; i++) {
        int64_t height = lanes->heights[i];
        mark m = f->marks[i];
        if (jumped)
            note_hold(f, &m, f->held[i]);
        m.state = (uint32_t)lanes->states[i];
        note_move(f, &m, height);
        f->marks[kept] = m;
        lanes->heights[kept] = height;
        lanes->states[kept] = m.state;
        kept += (height > floor) & (m.barrier < last);
    }
    lanes->count = kept;
}

/* No walk's own factor is above `most`, which bounds the largest weight. */
static void sum_column(lbi_crossings *f, size_t state, uint32_t remainder, double most) {
    holding h = f->holdings[state];
    moments held = {0};
    for (size_t k = 0; k < f->passage->barrier_count; k++) {
        moments note = f->notes[k * f->columns + h.column + remainder];
        held = (moments){held.count + note.count, held.sum + note.sum, held.squares + note.squares};
        if (held.count == 0)
            continue;
        uint32_t overshoot = (remainder + h.drift - (uint32_t)f->barriers[k] % h.drift) % h.drift;
        double factor = f->by_state[0][state] * overshoot_factor(f, overshoot);
        add(&f->tallies[k],
            (moments){held.count, factor * held.sum, factor * factor * held.squares},
            factor * most);
    }
}

bool lbi_crossings_sweep(lbi_crossings *f, lbi_kernel_fn jump, const lbi_walk *given,
                         lbi_lanes *lanes, const uint64_t *rises, lbi_block *block) {
    size_t count = f->passage->barrier_count;
    lbi_walk walk = *given;
    walk.barrier = f->barriers[count - 1];
    walk.held = f->held;
    double most = 0;
    for (size_t i = 0; i < lanes->count; i++) {
        f->marks[i] = (mark){walk_factor(f, rises[i]), 0, 0};
        most = lbi_max(most, f->marks[i].factor);
    }
    memset(f->notes, 0, (count + 1) * f->columns * sizeof *f->notes);
    int64_t until_poll = 1 << 17;
    for (note_jumps(f, lanes, false); lanes->count; note_jumps(f, lanes, true)) {
        for (size_t i = lanes->count; i % LBI_LANES; i++)
            lanes->heights[i] = walk.floor;
        block->slots += jump(&walk, lanes, 1);
        if (lbi_should_stop(&until_poll, lanes->count + LBI_LANES, block))
            return false;
    }
    for (size_t state = 0; state < f->states; state++)
        for (uint32_t remainder = 0; remainder < f->holdings[state].drift; remainder++)
            sum_column(f, state, remainder, most);
    return true;
}
