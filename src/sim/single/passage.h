/* Every rare event of a single queue starts with a first passage: the sum of increment x cells -
 * drain, over stationary traffic, reaches a barrier before it falls to a floor. A walker samples
 * such passages by importance sampling and reports each with its weight. */
#ifndef LBI_PASSAGE_H
#define LBI_PASSAGE_H

#include "sim/estimator.h"
#include "source/sampler.h"

/* A step of many slots hides a visit to the floor or the barrier less than once in e^this. The
 * bounds are loose by a further factor of 14, so a hundred steps bias an estimate by under 1e-6. */
#define LBI_UNSEEN_DEPTH 16.0

typedef struct {
    const lbi_group *groups;
    size_t group_count;
    lbi_direction direction;
    int64_t increment, drain, floor;
    const int64_t *barriers; /* Rising, and above 0. Only the vector walker takes more than one. */
    size_t barrier_count;
    /* Count the passages of the walk lowered by 0, 1, 2, ...: one for each cell that is lost. */
    bool by_cell;
    /* Otherwise the lowerings are 0 to offsets - 1: one for each place in the service's cycle. */
    int64_t offsets;
    double decay; /* Per unit of height; 0 if there is no twist. */
} lbi_passage;

/* The laws of a passage's sampler. Only cycles need more than the first. */
enum { LBI_TWISTED, LBI_PLAIN, LBI_PLAIN_BACK, LBI_TWISTED_BACK, LBI_CYCLE_LAWS };

typedef struct {
    int64_t height;
    double log_weight;
    double log_lowerings; /* The weight's further factor. */
    int64_t lowering;
    const uint32_t *first, *last; /* States of the sampler; `first` only if not by cell. */
} lbi_hit;

typedef struct {
    bool (*take)(void *context, lbi_block *block, const lbi_hit *hit); /* False to give up. */
    void *context;
    /* With several barriers the walker fills the tallies itself, with weights in units of
     * e^log_unit at the first, falling by the decay rate. */
    double log_unit;
} lbi_hit_sink;

typedef struct {
    const void *plan;
    size_t walks; /* In a block. */
    lb_status (*worker_new)(const void *plan, lbi_arena *arena, void **worker);
    void (*run_walks)(void *worker, lbi_block *block, lbi_hit_sink sink);
} lbi_walker;

/* How many lowerings count for a walk whose first slot rose to `rise`. */
static inline int64_t lbi_lowerings(const lbi_passage *passage, int64_t rise) {
    return !passage->by_cell ? passage->offsets : rise > 0 ? rise : 1;
}

/* A walk follows one of `rise` lowerings, drawn with probability
 * e^(-decay lowering) / e^lbi_log_lowerings(). */
static inline int64_t lbi_draw_lowering(double decay, int64_t rise, lbi_rng *rng) {
    if (rise == 1)
        return 0;
    double u = lbi_rng_uniform(rng) * lbi_expm1(-decay * (double)rise);
    int64_t lowering = (int64_t)(lbi_log1p(u) / -decay);
    return lowering < rise ? lowering : rise - 1;
}

static inline double lbi_lowerings_factor(double decay, int64_t rise) {
    return rise == 1 ? 1 : lbi_expm1(-decay * (double)rise) / lbi_expm1(-decay);
}

static inline double lbi_log_lowerings(double decay, int64_t rise) {
    return rise == 1 ? 0 : lbi_log(lbi_lowerings_factor(decay, rise));
}

/* The slots, up to `hold`, for which a walk between the floor and the barrier keeps this drift
 * before it reaches either. */
static inline int64_t lbi_slots_within(int64_t height, int64_t drift, int64_t floor,
                                       int64_t barrier, int64_t hold) {
    int64_t gap = drift > 0 ? barrier - height : height - floor, speed = drift > 0 ? drift : -drift;
    if ((double)hold * (double)speed < (double)gap)
        return hold;
    int64_t slots = (gap + speed - 1) / speed;
    return slots < hold ? slots : hold;
}

/* Counts work down, and asks the block now and then whether to give up. */
static inline bool lbi_should_stop(int64_t *until_poll, size_t work, lbi_block *block) {
    *until_poll -= (int64_t)work + 4;
    if (*until_poll > 0)
        return false;
    *until_poll = 1 << 17;
    return lbi_block_abandoned(block);
}

/* The twist by the decay rate, a walk at a time. `slots` is about how long a passage takes. */
lb_status lbi_walker_scalar(const lbi_job *job, const lbi_passage *passage,
                            const lbi_sampler *sampler, double slots, lbi_walker *out);

/* Enough walks for a block of about a millisecond, if one in ten makes `moves` moves. */
static inline size_t lbi_walks_per_block(double moves, double nanoseconds, double least) {
    return (size_t)lbi_max(least, lbi_min(1e6 / (nanoseconds * (moves / 10 + 4)), 4096)) / 8 * 8;
}

#endif
