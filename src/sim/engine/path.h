/* One path of a system and its traffic, with a stack of saved states. */
#ifndef LBI_PATH_H
#define LBI_PATH_H

#include "sim/engine/density.h"

/* What a path is, beyond its traffic and system. */
typedef struct {
    int64_t now;
    double height;
    size_t law, zone;
    size_t depth;        /* Strides since it left the trunk. */
    double multiplicity; /* It counts as this many, as when there was no room for copies. */
    lbi_density density; /* Last, as only its laws in use are saved. */
} lbi_particle;

typedef struct {
    const lbi_plan *plan;
    lbi_poller poller;
    lbi_rng rng, system_rng; /* Apart, so that two states can be fed the same traffic. */
    void *generator, *instance;
    lbi_particle particle;

    double *statistics;  /* Of the last stride, */
    size_t zone;         /* the zone where it started, */
    bool was_near;       /* whether that was near the event, */
    bool was_plain;      /* and whether it was drawn plainly for that reason. */
    lbi_reading reading; /* Of the last stride or run. */
    double work, spent;  /* In all: steps of some ten nanoseconds; slots, or packets. */
    double next_poll;
    bool is_in_bad_window; /* See windows.h. */

    /* Unless it is NULL, it is shown each batch before the system is. */
    lb_status (*tap)(void *context, const lbi_batch *batch);
    void *tap_context;

    char *stack;
    size_t stack_bytes, stack_room;
    lb_status status; /* Once it is not LB_OK, nothing moves and results are void. */
} lbi_path;

/* If it fails there is nothing to close. */
lb_status lbi_path_open(const lbi_plan *plan, const lbi_job *job, lbi_arena *arena, lbi_path **out);
void lbi_path_close(lbi_path *path);

/* Seeds both generators from `rng`, and forgets any failure and saved states. */
void lbi_path_seed(lbi_path *path, lbi_rng rng);

/* The same, from one of the pilot's streams. */
void lbi_path_seed_pilot(lbi_path *path, uint64_t stream);

/* Empties the system at the present tick. */
void lbi_path_reset_system(lbi_path *path);

/* Draws the sources' phases afresh from their stationary law. */
void lbi_path_restart_traffic(lbi_path *path);

/* Both, at tick 0. */
void lbi_path_start(lbi_path *path);

/* Runs under a law and sets the reading. The density is left behind. */
void lbi_path_run(lbi_path *path, const lbi_mixed_law *law, int64_t ticks);

/* The same, and sets the statistics. */
void lbi_path_stride(lbi_path *path, const lbi_mixed_law *law, int64_t ticks);

/* Adds to the statistics of the last stride, in its zone. The reading is of these ticks alone. */
void lbi_path_lengthen_stride(lbi_path *path, const lbi_mixed_law *law, int64_t ticks);

/* Saves the state, to be taken back `copies` times. */
void lbi_path_push(lbi_path *path, size_t copies);
void lbi_path_pop(lbi_path *path);

#endif
