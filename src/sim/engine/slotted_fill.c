/* Between two changes of phase, the copies' loops are independent trials. Common ones are drawn 64
 * at a time, one in each bit of a word; rare ones by spending the generator's clock. */
#include "sim/engine/slotted_fill.h"

#define RARE 0.01 /* Below this hazard, a logarithm for each success is cheaper than the bits. */
/* Past either, lbi_counts_step() is cheaper: changes of phase a slot, and work a slot. */
#define MOST_HAZARD 0.3
#define MOST_WORK 10.0
#define STEP_WORK 3
#define RUN_WORK 1
#define CHANGE_WORK 4

static lbi_stay stay_in(const lbi_row *row, size_t phase) {
    lbi_stay stay = {.hazard = INFINITY};
    size_t others = 0;
    for (const lbi_move *move = row->moves; move < row->moves + row->count; move++) {
        if (move->to != phase) {
            stay.leaving += move->p;
        } else if (!stay.usual) {
            stay.usual = move;
        } else {
            stay.other = others++ ? NULL : move;
            stay.others += move->p;
        }
    }
    if (!stay.usual || stay.leaving >= 1)
        return stay;
    double chance = stay.others / (stay.others + stay.usual->p);
    stay.hazard = -lbi_log1p(-stay.leaving);
    stay.other_hazard = -lbi_log1p(-chance);
    stay.threshold = (uint64_t)(chance * 0x1p64);
    stay.work = stay.other_hazard < RARE ? 2 * chance : 0.03 + chance * (stay.other ? 0.1 : 1.5);
    return stay;
}

lb_status lbi_stays_new(const lbi_chain *chain, lbi_arena *arena, lbi_stay **out) {
    LBI_ALLOC(arena, *out, chain->phases);
    for (size_t phase = 0; phase < chain->phases; phase++)
        (*out)[phase] = stay_in(&chain->rows[phase], phase);
    return LB_OK;
}

/* One of the loops but the usual one, or else one of the moves that leave. */
static const lbi_move *pick(const lbi_filler *f, size_t phase, bool loops, lbi_rng *rng) {
    const lbi_row *row = &f->chain->rows[phase];
    const lbi_stay *stay = &f->stays[phase];
    const lbi_move *picked = stay->usual;
    double u = lbi_rng_uniform(rng) * (loops ? stay->others : stay->leaving);
    for (const lbi_move *move = row->moves; move < row->moves + row->count && u >= 0; move++)
        if ((move->to == phase) == loops && move != stay->usual)
            u -= (picked = move)->p;
    return picked;
}

/* Sets each bit of `open` with a chance of threshold / 2^64. Each compares a uniform of its own
 * with the threshold, digit by digit, until they differ (Knuth and Yao, 1976). */
static inline uint64_t draw_bits(uint64_t open, uint64_t threshold, lbi_rng *rng) {
    uint64_t below = 0;
    lbi_rng own = *rng;
    for (; open && threshold; threshold <<= 1) {
        uint64_t digit = 0 - (threshold >> 63), differs = open & lbi_rng_bits(&own);
        below |= differs & digit;
        open ^= differs;
    }
    *rng = own;
    return below;
}

/* How many of `trials` fail before the next success; all of them if there is none. */
static inline int64_t failures(int64_t trials, double hazard, lbi_rng *rng) {
    if ((double)trials * hazard <= rng->clock) {
        rng->clock -= (double)trials * hazard;
        return trials;
    }
    int64_t failed = (int64_t)(rng->clock / hazard);
    lbi_rng_wind_clock(rng);
    return failed < trials ? failed : trials - 1;
}

/* Adds the loops of some copies in a run of slots; returns their cells. */
static int64_t add_loops(const lbi_filler *f, size_t phase, int64_t copies, int64_t *column,
                         int64_t slots, lbi_rng *rng) {
    const lbi_stay *stay = &f->stays[phase];
    const lbi_move *other = stay->other;
    int64_t usual = stay->usual->cells, level = copies * usual, cells = level * slots;
    int64_t pitch = (int64_t)f->pitch, trials = copies * slots;
    for (int64_t slot = 0; level && slot < slots; slot++)
        column[slot * pitch] += level;
    if (stay->other_hazard < RARE) {
        for (int64_t at = 0; (at += failures(trials - at, stay->other_hazard, rng)) < trials;
             at++) {
            int64_t more = (other ? other : pick(f, phase, true, rng))->cells - usual;
            column[at / copies * pitch] += more;
            cells += more;
        }
        return cells;
    }
    for (int64_t first = 0; first < slots; first += 64, column += 64 * pitch) {
        uint64_t open = slots - first < 64 ? (UINT64_C(1) << (slots - first)) - 1 : UINT64_MAX;
        for (int64_t copy = 0; copy < copies; copy++)
            for (uint64_t bits = draw_bits(open, stay->threshold, rng); bits; bits &= bits - 1) {
                int64_t more = (other ? other : pick(f, phase, true, rng))->cells - usual;
                column[__builtin_ctzll(bits) * pitch] += more;
                cells += more;
            }
    }
    return cells;
}

/* Counts the copies that leave in one slot. The clock is known to run out in it. */
static void find_leavers(const lbi_filler *f, lbi_rng *rng) {
    for (size_t phase = 0; phase < f->chain->phases; phase++)
        for (int64_t left = f->counts[phase];
             left > 0 && (left -= failures(left, f->stays[phase].hazard, rng)) > 0; left--)
            f->leavers[phase]++;
}

/* Runs `slots` slots, in the last of which the leavers leave; returns the cells. */
static int64_t run(const lbi_filler *f, int64_t *column, int64_t slots, lbi_rng *rng) {
    int64_t cells = 0;
    for (size_t phase = 0; phase < f->chain->phases; phase++) {
        const lbi_stay *stay = &f->stays[phase];
        uint32_t leavers = f->leavers[phase], stayers = f->counts[phase] - leavers;
        if (!f->counts[phase] || (!stay->usual->cells && stay->others == 0))
            continue;
        if (stayers)
            cells += add_loops(f, phase, stayers, column, slots, rng);
        if (leavers)
            cells += add_loops(f, phase, leavers, column, slots - 1, rng);
    }
    return cells;
}

/* Returns the cells that they send as they go. */
static int64_t move_leavers(const lbi_filler *f, lbi_rng *rng) {
    int64_t cells = 0;
    for (size_t phase = 0; phase < f->chain->phases; phase++)
        for (; f->leavers[phase]; f->leavers[phase]--) {
            const lbi_move *move = pick(f, phase, false, rng);
            f->counts[phase]--;
            f->counts[move->to]++;
            cells += move->cells;
        }
    return cells;
}

int64_t lbi_fill(const lbi_filler *f, int64_t slots, lbi_rng *rng, double *work) {
    size_t phases = f->chain->phases;
    int64_t cells = 0, *column = f->column;
    for (int64_t done; slots > 0; slots -= done, column += (size_t)done * f->pitch) {
        double hazard = 0, loops = 0;
        for (size_t phase = 0; phase < phases; phase++) {
            hazard += f->counts[phase] ? f->counts[phase] * f->stays[phase].hazard : 0;
            loops += f->counts[phase] * f->stays[phase].work;
        }
        bool steps = hazard > MOST_HAZARD || loops > MOST_WORK;
        bool changes = !steps && (double)slots * hazard > rng->clock;
        done = steps     ? 1
               : changes ? 1 + (int64_t)lbi_min(rng->clock / hazard, (double)slots - 1)
                         : slots;
        for (size_t phase = 0; phase < phases; phase++)
            f->dwelt[phase] += f->counts[phase] * (double)done;
        int64_t last = 0;
        if (steps) {
            last = lbi_counts_step(f->chain, NULL, rng, f->counts, f->scratch);
            *work += STEP_WORK + (double)phases / 8;
        } else {
            rng->clock = lbi_max(0, rng->clock - (double)(done - changes) * hazard);
            if (changes)
                find_leavers(f, rng);
            cells += run(f, column, done, rng);
            last = changes ? move_leavers(f, rng) : 0;
            *work += (changes ? CHANGE_WORK : RUN_WORK) + loops * (double)done;
        }
        column[(size_t)(done - 1) * f->pitch] += last;
        cells += last;
    }
    return cells;
}
