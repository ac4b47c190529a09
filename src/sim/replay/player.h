/* Plays multiplexed traffic into a buffer or bucket, in independent replicates. */
#ifndef LBI_PLAYER_H
#define LBI_PLAYER_H

#include "sim/replay/multiplex.h"
#include "sim/single/monitor.h"

typedef struct {
    lbi_lineup lineup;
    lbi_measure measure;
    /* Either end of the likely contents, the likelier first. They are the same if the warm-up is
     * sure to end in the steady state. */
    lbi_monitor starts[2];
    int64_t warm_up, length;
    int64_t passes;     /* In a replicate; they share the offsets within strands. */
    int64_t replicates; /* In a block. */
} lbi_replay_plan;

typedef struct {
    const lbi_replay_plan *plan;
    lbi_multiplex traffic;
    lbi_monitor queues[2];
    double offered;
    double doubt; /* How the two queues' scores differ. */
} lbi_player;

/* An estimator's `worker_new` and `run_block`. */
lb_status lbi_player_new(const void *plan, lbi_arena *arena, void **player);
lb_status lbi_player_run_block(void *player, lbi_block *block);

/* The measure is score over base. */
typedef struct {
    double score, base, lost, doubt;
} lbi_replay_counts;

lb_status lbi_player_replicate(lbi_player *player, lbi_replay_counts *counts);

/* The slots until the two queues meet in a fresh replicate, or about `most` if they do not. */
lb_status lbi_player_meeting_time(lbi_player *player, int64_t most, int64_t *slots);

#endif
