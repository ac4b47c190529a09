/* The form and size of a model's chain, known before anything is built.
 *
 * The content of one class is the level. The phase holds all else: the sources, the place in the
 * cycle of a service that is a ratio, the contents of the other classes and, for episodes, whether
 * this busy period has lost a cell. */
#ifndef LBI_SHAPE_H
#define LBI_SHAPE_H

#include "exact/traffic.h"
#include "queue/bucket.h"

/* A class that has traffic, or a run of unbounded ones, which act as one on those below. */
typedef struct {
    const lbi_group *groups; /* Those of the next lane follow them. */
    size_t count;
    int64_t capacity;      /* LBI_ENDLESS if unbounded. */
    int64_t least_service; /* What the higher lanes always leave. */
    int64_t top;           /* The most that it holds at the end of a slot. */
    lbi_reach reach;
    double rate, phases, steps, build_seconds;
} lbi_lane;

/* How far one slot can move the level. */
typedef struct {
    double phases, up, down;
    double rows; /* The states below a cut that can step over it. */
} lbi_band;

typedef struct {
    lbi_lane lanes[LB_MAX_CLASSES]; /* The last is the one asked about. */
    size_t lane_count, level;
    int64_t service, increment, unit; /* Levels count content in this unit. */
    /* In `shortfall` of every `cycle` slots, evenly spread, the service is one less. */
    int64_t cycle, shortfall;
    bool episodes;
    /* The rest follow from the above, by lbi_shape_settle(). */
    lbi_bucket bucket; /* The rule of the level. */
    int64_t top;       /* LBI_ENDLESS if unbounded. */
    double margin;     /* If unbounded: how far up the levels are expected to matter. */
    double steps;
    lbi_band band;
} lbi_shape;

/* Sets the lanes and the other fields that precede the rule. */
lb_status lbi_shape_of(const lb_model *model, bool episodes, lbi_arena *arena, lbi_shape *shape);

/* Makes the lane before the last part of the last; both must be unbounded. */
void lbi_shape_merge_last(lbi_shape *shape);

size_t lbi_shape_endless_lanes(const lbi_shape *shape);

static inline double lbi_mean_service(const lbi_shape *shape) {
    return ((double)shape->service * (double)shape->cycle - (double)shape->shortfall) /
           (double)shape->cycle;
}

static inline bool lbi_level_is_hot(const lbi_shape *shape) {
    return shape->level + 1 == shape->lane_count;
}

/* How many contents a lane has in the phase. Below the level's lane, service comes only as the
 * level reaches 0, so a lane may be full. */
static inline int64_t lbi_lane_contents(const lbi_shape *shape, size_t lane) {
    const lbi_lane *l = &shape->lanes[lane];
    return lane == shape->level ? 1 : 1 + (lane < shape->level ? l->top : l->capacity);
}

#endif
