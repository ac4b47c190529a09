/* The one source of the kernels. Each instruction set includes it with its KERNELS, WIDTH and
 * TARGET. The inner loops run over walks, which are independent, so their loads overlap. */
#include "sim/kernels/vector.h"
#include "sim/kernels/walk.h"

#include <stdbool.h>

INLINE generator load_generator(const lbi_lanes *lanes, size_t lane) {
    return (generator){load(lanes->random[0] + lane), load(lanes->random[1] + lane),
                       load(lanes->random[2] + lane), load(lanes->random[3] + lane)};
}

INLINE void store_generator(lbi_lanes *lanes, size_t lane, generator g) {
    store(lanes->random[0] + lane, g.a);
    store(lanes->random[1] + lane, g.b);
    store(lanes->random[2] + lane, g.c);
    store(lanes->random[3] + lane, g.d);
}

INLINE size_t padded_count(const lbi_lanes *lanes) {
    return (lanes->count + LBI_LANES - 1) / LBI_LANES * LBI_LANES;
}

INLINE words is_moving(const lbi_walk *walk, words height) {
    return negative(((uint64_t)walk->floor - height) & (height - (uint64_t)walk->barrier));
}

/* The outcome is in the low 16 bits, as from lbi_alias_draw(). */
INLINE words outcome_of(const uint64_t *columns, words index, words random) {
    words column = gather(columns, index);
    return choose(negative((random & 0xFFFFFFFFU) - (column >> 32)), column, column >> 16);
}

INLINE words column_of(unsigned bits, words state, words random) {
    return state << bits | random >> (64 - bits);
}

INLINE words draw(const uint64_t *columns, unsigned bits, words state, generator *g) {
    words random = random_bits(g);
    return outcome_of(columns, column_of(bits, state, random), random);
}

INLINE words work_of(const lbi_walk *walk, words cells) {
    return (walk->increment == 1 ? cells : cells * (uint64_t)walk->increment) -
           (uint64_t)walk->drain;
}

INLINE double step_parts(const lbi_walk *given, lbi_lanes *lanes, size_t steps, size_t parts,
                         bool strides) {
    const lbi_walk walk = *given;
    int64_t *heights = lanes->heights;
    uint64_t *states = lanes->states, slots = 0;
    size_t count = padded_count(lanes);
    uint64_t more_slots = (uint64_t)walk.stride - 1, more_drain = more_slots * (uint64_t)walk.drain;
    for (size_t lane = 0; lane < LBI_LANES; lane += WIDTH) {
        generator g = load_generator(lanes, lane);
        words moves = {0};
        for (size_t step = 0; step < steps; step++)
            for (size_t i = lane; i < count; i += LBI_LANES) {
                words height = load(heights + i), state = load(states + i), next = {0}, cells = {0};
                words far = strides ? negative(((uint64_t)walk.stride_floor - height) &
                                               (height - (uint64_t)walk.stride_top))
                                    : next;
                _Pragma("GCC unroll 3") for (size_t p = 0; p < parts; p++) {
                    words random = random_bits(&g), own = state >> 8 * p & 255;
                    words index = column_of(walk.bits[p], own, random);
                    if (strides)
                        index = choose(far,
                                       walk.stride_columns[p] +
                                           column_of(walk.stride_bits[p], own, random),
                                       index);
                    words outcome = outcome_of(walk.columns[p], index, random);
                    next |= (outcome >> 8 & 255) << 8 * p;
                    cells += outcome & 255;
                }
                words moving = is_moving(&walk, height);
                store(heights + i,
                      height + (moving & (work_of(&walk, cells) - (far & more_drain))));
                store(states + i, choose(moving, next, state));
                moves += moving & (1 + (far & more_slots));
            }
        store_generator(lanes, lane, g);
        for (int k = 0; k < WIDTH; k++)
            slots += moves[k];
    }
    return (double)slots;
}

static TARGET double step(const lbi_walk *walk, lbi_lanes *lanes, size_t steps) {
    switch (walk->parts) {
    case 1: return step_parts(walk, lanes, steps, 1, false);
    case 2: return step_parts(walk, lanes, steps, 2, false);
    default: return step_parts(walk, lanes, steps, walk->parts, false);
    }
}

static TARGET double stride(const lbi_walk *walk, lbi_lanes *lanes, size_t steps) {
    switch (walk->parts) {
    case 1: return step_parts(walk, lanes, steps, 1, true);
    case 2: return step_parts(walk, lanes, steps, 2, true);
    default: return step_parts(walk, lanes, steps, walk->parts, true);
    }
}

/* The slots of drift that bring a walk to the floor or the barrier, up to the longest jump. */
INLINE reals slots_to_stop(const lbi_walk *walk, reals height, reals drift) {
    reals zero = {0}, speed = (reals)((words)drift << 1 >> 1);
    reals gap = choose_real((words)(drift > zero), (double)walk->barrier - height,
                            height - (double)walk->floor);
    reals slots = smaller(gap / speed, zero + walk->longest_jump);
    return zero - round_down(zero - slots);
}

static TARGET double jump(const lbi_walk *given, lbi_lanes *lanes, size_t steps) {
    const lbi_walk walk = *given;
    int64_t *heights = lanes->heights;
    uint64_t *states = lanes->states, slots = 0;
    size_t count = padded_count(lanes);
    for (size_t lane = 0; lane < LBI_LANES; lane += WIDTH) {
        generator g = load_generator(lanes, lane);
        words passed = {0};
        for (size_t round = 0; round < steps; round++)
            for (size_t i = lane; i < count; i += LBI_LANES) {
                words height = load(heights + i), state = load(states + i);
                words moving = is_moving(&walk, height);
                reals drift = (reals)gather(walk.hold_drift, state);
                reals hold = (reals)gather(walk.hold_scale, state) * random_exponential(&g);
                reals most = slots_to_stop(&walk, to_reals(height), drift);
                /* A hold that reaches a barrier ends there, with no move after it. */
                words moves = moving & (words)(hold < most);
                hold = round_down(smaller(hold, most));
                words outcome = draw(walk.columns[0], walk.bits[0], state, &g);
                height += moving & to_words(hold * drift);
                if (walk.held)
                    store(walk.held + i, height);
                store(heights + i, height + (moves & work_of(&walk, outcome & 255)));
                store(states + i, choose(moves, outcome >> 8 & 255, state));
                passed += (moving & to_words(hold)) - moves;
            }
        store_generator(lanes, lane, g);
        for (int k = 0; k < WIDTH; k++)
            slots += passed[k];
    }
    return (double)slots;
}

static TARGET void exponentials(lbi_lanes *lanes, double *out, size_t count) {
    for (size_t lane = 0; lane < LBI_LANES; lane += WIDTH) {
        generator g = load_generator(lanes, lane);
        for (size_t i = lane; i < count; i += LBI_LANES)
            store(out + i, (words)random_exponential(&g));
        store_generator(lanes, lane, g);
    }
}

const lbi_kernels KERNELS = {step, stride, jump, exponentials};
