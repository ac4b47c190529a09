/* A system is whatever takes traffic and has state: a priority queue, a fabric, a switch, a policer
 * or a device. It knows nothing of tilts, weights or replicates. */
#ifndef LBI_SYSTEM_H
#define LBI_SYSTEM_H

#include "sim/engine/traffic.h"

#define LBI_SYSTEM_OUTPUTS 3
#define LBI_POLL_EVERY 32768 /* Steps of work. */

/* What a system did since it was last read, and where it stands. The answer is the long-run ratio
 * of sums[0] to bases[0]. For episodes, sums[1] is what was lost; for the loss of packets, the
 * other two may be the bytes lost and the yellow packets. */
typedef struct {
    double sums[LBI_SYSTEM_OUTPUTS], bases[LBI_SYSTEM_OUTPUTS];
    /* How near the event is, from 0 to 1. Paths are split on it, so a poor one costs time, and
     * never biases. It must follow from the state that save() keeps. */
    double height;
    /* Where a known base rate is only near the truth: what corrects bases[0], with little noise. */
    double surplus;
    double work;     /* In steps of some ten nanoseconds. */
    bool is_doubted; /* The state is only near the true one. */
} lbi_reading;

/* Who is asked whether to go on: the block if there is one, else the job. */
typedef struct {
    const lbi_job *job;
    lbi_block *block;
} lbi_poller;

/* An abandoned block shows as LB_ERR_CANCELLED. It costs a reading of the clock. */
static inline lb_status lbi_poll(const lbi_poller *poller) {
    if (poller->block)
        return lbi_block_abandoned(poller->block) ? LB_ERR_CANCELLED : LB_OK;
    return poller->job ? lbi_job_poll(poller->job) : LB_OK;
}

typedef struct lbi_system lbi_system;
typedef struct lbi_ways lbi_ways;

typedef struct {
    /* An instance belongs to one thread, and one thread has one at a time. The engine polls between
     * batches; a system that may be slow polls too. If open() fails, close() is not called. */
    lb_status (*open)(const lbi_system *system, const lbi_poller *poller, lbi_arena *arena,
                      void **instance);
    void (*close)(void *instance); /* NULL if the arena holds all. */
    /* Empty at the tick `now`, with no trace of the past. Saved states are void. */
    lb_status (*reset)(void *instance, int64_t now, lbi_rng *rng);
    /* `is_final` if no saved state will be restored any more. */
    lb_status (*take)(void *instance, const lbi_batch *batch, bool is_final, lbi_rng *rng);
    /* Fills a reading that starts as {0}, and clears the sums and the work. */
    void (*read)(void *instance, lbi_reading *reading);
    /* All that it holds, in any unit; a warm-up has to build this up. */
    double (*backlog)(const void *instance);

    /* States are saved after a read, in memory aligned for doubles, and form a stack: once one is
     * restored, none saved after it is. One may be restored many times. */
    size_t (*saved_bytes)(const void *instance);
    lb_status (*save)(void *instance, void *to);
    lb_status (*restore)(void *instance, const void *from, lbi_rng *rng);

    /* Adds the ways in which the event may come about (ways.h), the likeliest first. None needs to
     * be right: the engine tries and tunes each. */
    lb_status (*propose)(const lbi_system *system, lbi_ways *ways);
    /* Optional: the contents of each of `queue_count` queues. */
    void (*contents)(const void *instance, int64_t *cells);
} lbi_system_ops;

struct lbi_system {
    const lbi_system_ops *ops;
    const lbi_traffic *traffic;
    size_t outputs, queue_count;
    /* The mean of each base a tick, if that is known; else 0, and it is measured. */
    double base_rates[LBI_SYSTEM_OUTPUTS];
    double top;       /* The load that takes the height from 0 to 1, */
    double service;   /* and the load a tick that the hot spot can serve. */
    double most;      /* A bound on the answer. */
    size_t levels;    /* How many heights above 0 there are, if they are few; else 0. */
    double settling;  /* Ticks in which it fills or empties from any state; may be infinite. */
    int64_t warm_up;  /* The least, in ticks. */
    int64_t lifetime; /* Ticks between resets, if age may matter; else 0. */
    double survey;    /* Ticks that a pilot must see, to meet what happens only with age. */
    /* Unless it is NULL: for each span of `age_span` ticks since the reset, whether the system was
     * seen to do badly at that age. Branches are born far more often there. */
    const bool *bad_ages;
    int64_t age_span;
    bool is_one_sample; /* The branches of one life share their random numbers. */
    bool replays; /* Restoring costs as much as all since the reset, so chains are kept short. */
    /* If it has been run plainly for long: the ticks, their sums[0], and the episodes in that. */
    double seen_ticks, seen_sum, seen_episodes;
    /* Why it is to be simulated plainly, as in "as the hot spot is overloaded"; or NULL. */
    const char *why_plain;
    uint64_t salt; /* Whatever sets it apart beyond the model, so that shards refuse to merge. */
};

/* Plans the simulation of a system, which must live as long as the job's arena, and makes the
 * estimator run it. */
lb_status lbi_prepare_system(const lbi_job *job, const lbi_system *system,
                             lbi_estimator *estimator);

#endif
