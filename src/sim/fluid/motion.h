/* A fluid source as a Markov process, forwards or backwards in time.
 *
 * Behind a regulator the state is a phase and a deficit: the fluid waiting plus the tokens missing.
 * The deficit is 0 while idle, rises while filling and falls while draining. Forwards, filling is
 * on; backwards it is off, and the stationary law gives the rates. A source with no regulator is
 * idle while off and filling while on, in both directions. */
#ifndef LBI_FLUID_MOTION_H
#define LBI_FLUID_MOTION_H

#include "queue/fluid.h"

typedef enum { LBI_IDLE, LBI_FILLING, LBI_DRAINING, LBI_FLUID_PHASES } lbi_fluid_phase;

typedef struct {
    lbi_fluid fluid;
    int64_t count;
    bool regulated;
    double share[LBI_FLUID_PHASES];  /* Of the time. */
    double leave[LBI_FLUID_PHASES];  /* The rate of jumping out of a phase. */
    double speed[LBI_FLUID_PHASES];  /* Of the deficit. */
    double output[LBI_FLUID_PHASES]; /* While the pool has tokens. */
    double decay;                    /* The deficit is exponential, unless idle. */
} lbi_motion;

static inline double lbi_motion_pace(const lbi_motion *m) {
    return m->leave[LBI_IDLE] + m->leave[LBI_FILLING] + m->leave[LBI_DRAINING];
}

/* All the sources of a model, in one direction. */
typedef struct {
    lbi_fluid_mix mix;
    lbi_motion *motions;
    size_t count, regulators;
    double sources;
    double jump_rate; /* Changes of phase in unit time, on average. */
} lbi_fluid_traffic;

lbi_motion lbi_motion_of(lbi_fluid fluid, int64_t count, lbi_direction direction);

lb_status lbi_fluid_traffic_init(lbi_fluid_traffic *traffic, const lbi_fluid_mix *mix,
                                 lbi_direction direction, lbi_arena *arena);

/* A time after which the arrivals have a chance below e^log_chance of being `level` ahead of the
 * service, by Chernoff's bound. `decay_rate` is infinite if there is none. */
lb_status lbi_fluid_traffic_memory(const lbi_fluid_traffic *traffic, double decay_rate,
                                   double level, double log_chance, double *span);

#endif
