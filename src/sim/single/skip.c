#include "sim/single/skip.h"

#include "source/counts.h"

#include <string.h>

#define MOST_LOOPS 0x1p52 /* Put off at one time. */
#define LAST_SLOT (INT64_C(1) << 61)
enum { ONE_BLOCK = 12 }; /* Up to so many phases, one scan beats two. */

/* The copies in a phase that have had their candidate in the present slot. */
struct lbi_frozen {
    uint64_t serial;
    int64_t copies;
};

typedef struct {
    int64_t copies, loops; /* Not yet drawn: loops + copies x (slots - settled). */
} account;

typedef struct {
    int64_t floor, barrier, last;
    double checkpoint;
} bounds;

static size_t shift_for(size_t phases) {
    size_t shift = 0;
    while (((size_t)1 << (phases > ONE_BLOCK ? 2 * shift + 1 : shift)) < phases)
        shift++;
    return shift;
}

static size_t blocks_for(size_t phases) {
    return phases ? ((phases - 1) >> shift_for(phases)) + 1 : 0;
}

size_t lbi_skip_words(const lbi_skip_law *law, size_t loops) {
    return sizeof(lbi_skip_state) / 8 + law->phase_count + blocks_for(law->phase_count) + 2 * loops;
}

lb_status lbi_skipper_init(lbi_skipper *k, const lbi_skip_law *law, size_t loops,
                           const lbi_kernels *kernels, lbi_arena *arena) {
    *k = (lbi_skipper){.law = law,
                       .kernels = kernels,
                       .words = lbi_skip_words(law, loops),
                       .blocks = blocks_for(law->phase_count),
                       .shift = shift_for(law->phase_count)};
    LBI_ALLOC(arena, k->counts, law->phase_count);
    LBI_ALLOC(arena, k->frozen, law->phase_count);
    return lbi_schedule_init(&k->schedule, law, arena);
}

void lbi_skipper_seed(lbi_skipper *k, lbi_rng *rng) {
    lbi_lanes_seed(&k->lanes, rng);
    k->clocks_left = 0;
    k->abandoned = false;
}

static inline int64_t *block_rates(const lbi_skipper *k, lbi_skip_state *s) {
    return s->copies + k->law->phase_count;
}

static inline account *accounts(const lbi_skipper *k, lbi_skip_state *s) {
    return (account *)(block_rates(k, s) + k->blocks);
}

static inline void add_copies(const lbi_skipper *k, lbi_skip_state *s, size_t at, int64_t copies) {
    const lbi_skip_phase *phase = &k->law->phases[at];
    s->copies[at] += copies;
    s->rate += copies * phase->rate;
    block_rates(k, s)[at >> k->shift] += copies * phase->rate;
    accounts(k, s)[phase->loop].copies += copies;
    s->drift += (double)copies * phase->mean;
    s->variance += (double)copies * phase->variance;
    s->rise += (double)copies * phase->most;
}

static inline void pass(lbi_skip_state *s, int64_t slots) {
    s->slots += slots;
    s->centre += (double)slots * s->drift;
    s->spread += (double)slots * s->variance;
}

/* Draws the loops that were put off. */
static inline void settle(const lbi_skipper *k, lbi_skip_state *s, lbi_rng *rng) {
    const lbi_skip_law *law = k->law;
    int64_t slots = s->slots - s->settled, cells = 0;
    account *a = accounts(k, s);
    for (const lbi_iid_sum *loop = law->loops; loop < law->loops + law->loop_count; loop++, a++) {
        int64_t loops = a->loops + a->copies * slots;
        cells += loop->length == 1 ? loops * loop->first : lbi_iid_sum_draw(loop, loops, rng);
        a->loops = 0;
    }
    if (law->periodic_count)
        cells += lbi_schedule_cells(&k->schedule, s->slots) -
                 lbi_schedule_cells(&k->schedule, s->settled);
    s->height += cells * law->passage->increment - slots * law->passage->drain;
    s->settled = s->slots;
    s->centre = (double)s->height;
    s->spread = 0;
}

/* The phase of a candidate, in proportion to the rates. No branch depends on the draw. */
static inline size_t pick_phase(const lbi_skipper *k, lbi_skip_state *s, lbi_rng *rng) {
    int64_t target = (int64_t)(lbi_rng_uniform(rng) * (double)s->rate), sum = 0, below = 0;
    size_t at = 0, count = k->law->phase_count;
    target -= target >= s->rate ? target - s->rate + 1 : 0;
    for (size_t block = 0; block + 1 < k->blocks; block++) {
        sum += block_rates(k, s)[block];
        at += sum <= target;
        below = sum <= target ? sum : below;
    }
    at <<= k->shift;
    size_t end = at + ((size_t)1 << k->shift) < count ? at + ((size_t)1 << k->shift) : count;
    for (size_t i = at; i + 1 < end; i++) {
        below += s->copies[i] * k->law->phases[i].rate;
        at += below <= target;
    }
    return at;
}

/* Each move is weighted by the generating function of the slots to go from where it leads. */
static const lbi_move *thin(const lbi_skip_law *law, const lbi_skip_phase *phase, int64_t slot,
                            lbi_rng *rng) {
    double h[LBI_SKIP_PHASES], total = 0;
    lbi_skip_backward(&law->groups[phase->group], law->horizon.slots - slot, h);
    const lbi_move *move = phase->changes, *loop = move + phase->change_count;
    for (const lbi_move *each = move; each <= loop; each++)
        total += each->p * h[each->to];
    for (double u = lbi_rng_uniform(rng) * phase->candidacy * total; move < loop; move++)
        if ((u -= move->p * h[move->to]) < 0)
            break;
    return move;
}

/* A candidate in the latest slot. A copy has at most one, so it is then frozen for that slot. */
static inline void change(lbi_skipper *k, lbi_skip_state *s, bool is_first, lbi_rng *rng) {
    const lbi_skip_law *law = k->law;
    size_t from = pick_phase(k, s, rng);
    if (!is_first && k->frozen[from].serial == k->serial &&
        lbi_rng_uniform(rng) * (double)s->copies[from] < (double)k->frozen[from].copies)
        return;
    const lbi_skip_phase *phase = &law->phases[from];
    const lbi_move *move = law->columns
                               ? phase->changes + lbi_alias_draw(law->columns + (from << law->bits),
                                                                 law->bits, lbi_rng_bits(rng))
                               : thin(law, phase, s->slots, rng);
    size_t to = phase->first + move->to;
    struct lbi_frozen *frozen = &k->frozen[to];
    *frozen = (struct lbi_frozen){k->serial, frozen->serial == k->serial ? frozen->copies + 1 : 1};
    if (move->cells < 0)
        return;
    int64_t work = move->cells * law->passage->increment, slots = s->slots - s->settled;
    s->height += work;
    s->centre += (double)work - phase->mean;
    accounts(k, s)[phase->loop].loops += slots - 1;
    accounts(k, s)[law->phases[to].loop].loops -= slots;
    add_copies(k, s, from, -1);
    add_copies(k, s, to, 1);
}

/* The slots in which a walk cannot close a gap: by the most that a slot moves, or by the root of
 * drift n + sqrt(2 LBI_UNSEEN_DEPTH variance n) + slack = gap. */
static inline double slots_short_of(double gap, double slack, double drift, double variance,
                                    double most) {
    double sure = most > 0 ? gap / most : INFINITY, room = gap - slack,
           square = 2 * LBI_UNSEEN_DEPTH * variance;
    if (room <= 0)
        return sure;
    double discriminant = square + 4 * drift * room;
    if (discriminant <= 0)
        return INFINITY;
    return lbi_max(sure,
                   4 * room * room / (square + discriminant + 2 * sqrt(square * discriminant)));
}

static inline bool is_clear(double gap, double slack, double spread) {
    return (gap > slack) & ((gap - slack) * (gap - slack) >= 2 * LBI_UNSEEN_DEPTH * spread);
}

/* Takes `hold` slots without a change in steps that only their last slot can end. False if one did.
 */
static bool creep(lbi_skipper *k, lbi_skip_state *s, bounds b, double slack, int64_t hold,
                  lbi_block *block) {
    double longest =
        MOST_LOOPS / (k->law->copies + (double)k->law->passage->drain + fabs(s->drift));
    double variance = lbi_max(s->variance, 0);
    if (s->slots > s->settled)
        settle(k, s, &block->rng);
    while (s->height > b.floor && s->height < b.barrier) {
        if (!hold)
            return true;
        double above = (double)(b.barrier - s->height) - 0.5,
               below = (double)(s->height - b.floor) - 0.5;
        double slots = lbi_min((double)hold - 1, longest);
        if (!is_clear(above - slots * lbi_max(s->drift, 0), slack, slots * variance))
            slots = lbi_min(slots, slots_short_of(above, slack, s->drift, variance, s->rise));
        if (!is_clear(below + slots * lbi_min(s->drift, 0), slack, slots * variance))
            slots = lbi_min(slots, slots_short_of(below, slack, -s->drift, variance,
                                                  (double)k->law->passage->drain));
        s->slots += (int64_t)slots + 1;
        hold -= (int64_t)slots + 1;
        settle(k, s, &block->rng);
        if (lbi_should_stop(&k->until_poll, k->law->loop_count, block)) {
            k->abandoned = true;
            break;
        }
    }
    return false;
}

static inline double next_clock(lbi_skipper *k) {
    if (!k->clocks_left) {
        k->kernels->exponentials(&k->lanes, k->clocks, LBI_SKIP_CLOCKS);
        k->clocks_left = LBI_SKIP_CLOCKS;
    }
    return k->clocks[--k->clocks_left];
}

/* `clock` is the time of the next candidate from the end of the latest slot. Stopping forgets it,
 * as no stop depends on how far ahead it lies. */
static bool run(lbi_skipper *k, lbi_skip_state *s, bounds b, lbi_block *block) {
    const lbi_skip_law *law = k->law;
    double slack = LBI_UNSEEN_DEPTH * law->bernstein +
                   (double)law->passage->increment * k->schedule.range + 0.5;
    double longest = MOST_LOOPS / (law->copies + (double)law->passage->drain);
    for (double clock = 0;;) {
        clock += next_clock(k) * law->slots_per_rate / ((double)s->rate + 1e-30);
        bool is_first = clock >= 0;
        if (is_first) {
            if (s->centre >= b.checkpoint)
                return true;
            bool is_last = clock >= (double)(b.last - s->slots);
            int64_t hold = is_last ? b.last - s->slots : (int64_t)clock;
            double end = s->centre + (double)hold * s->drift;
            double gap = lbi_min((double)b.barrier - lbi_max(s->centre, end),
                                 lbi_min(s->centre, end) - (double)b.floor);
            if (is_clear(gap, slack, s->spread + (double)hold * s->variance) &&
                (double)(s->slots - s->settled + hold) < longest)
                pass(s, hold);
            else if (!creep(k, s, b, slack, hold, block))
                return s->height >= b.barrier;
            if (is_last)
                return false;
            pass(s, 1);
            clock = (clock - (double)hold) - 1;
            k->serial++;
        }
        change(k, s, is_first, &block->rng);
        if (lbi_should_stop(&k->until_poll, 0, block)) {
            k->abandoned = true;
            return false;
        }
    }
}

static void draw_phases(lbi_skipper *k, const lbi_skip_group *g, lbi_rng *rng) {
    uint32_t *counts = k->counts + g->first;
    if (!g->away.tables) {
        lbi_counts_start(g->start, g->group->source->phases, g->group->count, rng, counts);
        return;
    }
    counts[1] = (uint32_t)lbi_iid_sum_draw(&g->away, g->group->count, rng);
    counts[0] = (uint32_t)g->group->count - counts[1];
}

void lbi_skip_place(lbi_skipper *k, const lbi_skip_law *law, const uint32_t *counts, int64_t height,
                    lbi_skip_state *s) {
    const lbi_passage *p = law->passage;
    k->law = law;
    memset(s, 0, k->words * sizeof *s->copies);
    s->height = height;
    s->centre = (double)height;
    s->drift = (double)p->increment * k->schedule.mean - (double)p->drain;
    s->rise = (double)p->increment * k->schedule.most - (double)p->drain;
    for (size_t at = 0; at < law->phase_count; at++)
        add_copies(k, s, at, counts[at]);
}

void lbi_skip_begin(lbi_skipper *k, const lbi_skip_law *law, lbi_block *block, lbi_skip_state *s) {
    for (size_t g = 0; g < law->group_count; g++)
        draw_phases(k, &law->groups[g], &block->rng);
    lbi_schedule_begin(&k->schedule, law, &block->rng);
    lbi_skip_place(k, law, k->counts, 0, s);
    run(k, s, (bounds){-4 * LBI_FAR, 4 * LBI_FAR, 1, INFINITY}, block);
    settle(k, s, &block->rng);
    k->until_poll -= (int64_t)(k->words + law->periodic_count * LBI_OPENING_SLOTS);
    block->slots++;
}

static bool has_fallen(const lbi_skip_state *s, int64_t floor) {
    return s->slots == s->settled && s->height <= floor;
}

/* Takes a walk through the slots for which its schedule holds, and completes that if it lasts. */
static bool survives_opening(lbi_skipper *k, lbi_skip_state *s, bounds b, lbi_block *block) {
    b.last = b.last < LBI_OPENING_SLOTS ? b.last : LBI_OPENING_SLOTS;
    run(k, s, b, block);
    if (has_fallen(s, b.floor) || k->abandoned)
        return false;
    double most = k->schedule.most;
    lbi_schedule_complete(&k->schedule, &block->rng);
    s->rise += (double)k->law->passage->increment * (k->schedule.most - most);
    k->until_poll -= (int64_t)k->law->periodic->group->source->phases;
    return true;
}

bool lbi_skip_to(lbi_skipper *k, int64_t floor, int64_t barrier, double checkpoint,
                 lbi_block *block, lbi_skip_state *s) {
    int64_t start = s->slots, last = k->law->horizon.slots;
    bounds b = {floor, barrier, last < LAST_SLOT ? last : LAST_SLOT, checkpoint};
    bool arrived = !has_fallen(s, b.floor) &&
                   (k->schedule.is_complete || survives_opening(k, s, b, block)) &&
                   run(k, s, b, block);
    block->slots += (double)(s->slots - start);
    return arrived;
}
