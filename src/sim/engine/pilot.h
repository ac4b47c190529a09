/* The runs that make a plan. They use the pilot's streams, so they cannot bias the run itself. */
#ifndef LBI_PILOT_H
#define LBI_PILOT_H

#include "sim/engine/chain.h"

enum {
    LBI_SURVEY_STREAM = 64,
    LBI_WARM_UP_STREAM,
    LBI_SEARCH_STREAM,
    LBI_FOLLOWING_STREAM,
    LBI_ROUND_STREAM
};

typedef struct {
    const lbi_job *job;
    lbi_plan *plan;
    lbi_path *path;
    lb_result *draft;
    double give_up_at; /* On the clock of lbi_now(); past it, a pilot makes do and warns. */
    bool is_cut_short;
    const char *why_plain; /* If the plan has no laws. */

    double nats;        /* How rare the event is: minus the log of its paths' weight. */
    double branch_time; /* The ticks that a branch lives, unless it is split. */
    double branch_work; /* Of one segment. */
    bool is_smooth;     /* The laws fit well. */
} lbi_pilot;

static inline bool lbi_pilot_is_late(lbi_pilot *pilot) {
    return pilot->is_cut_short |= lbi_now() > pilot->give_up_at;
}

/* After some 0.3 s of work, a rough plan will do: the run itself may need little more. */
static inline bool lbi_pilot_is_dear(const lbi_pilot *pilot) {
    return pilot->path->work > 3e7;
}

/* The least divergence, in nats a tick, that is worth the name of a twist. A weaker law only waits,
 * while the system and the sources forget, for what plain traffic would bring anyway. It seems
 * cheap, as waiting costs no nats, and fitting would weaken it further. A random walk's own twist
 * has 4 nats in its time of relaxation. */
static inline double lbi_least_pace(const lbi_plan *plan) {
    return 0.2 / lbi_max((double)plan->warm_up, 6 * lbi_longest_memory(plan->system->traffic));
}

/* Makes a plan for the system, with any warnings in `draft`, and calls `use` while the pilot's path
 * is still open. */
lb_status lbi_with_pilot(const lbi_job *job, const lbi_system *system, lb_result *draft,
                         lb_status (*use)(lbi_pilot *pilot, void *context), void *context);

/* Measures the trunk's work a tick. */
double lbi_time_trunk(lbi_path *path);

/* The median height; or 0 for a queue that is mostly full, whose way up starts from empty. */
double lbi_usual_height(lbi_path *path);

/* Lengthens the warm-up until the system forgets its start; warns if it does not. */
void lbi_find_warm_up(lbi_pilot *pilot);

/* The same for the density, once the laws are final. */
void lbi_find_density_warm_up(lbi_pilot *pilot);

/* Tries and tunes the system's ways one by one. Those that may matter become the plan's laws, not
 * yet built; the nats and the branch time are a first guess. */
lb_status lbi_search_ways(lbi_pilot *pilot);

/* Tunes the mixture, splitting and roulette, and builds the laws. It leaves no law, not even the
 * plain one, if it never saw the event. */
lb_status lbi_tune_mixture(lbi_pilot *pilot);

/* Makes the estimator run the plan. */
void lbi_plan_blocks(lbi_pilot *pilot, lbi_estimator *estimator);

#endif
