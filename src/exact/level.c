/* Sizes the lanes of a shape, and picks as its level the one that is cheapest to solve by. */
#include "exact/cost.h"
#include "twist/decay.h"

#define MARGIN_DEPTH                                                                               \
    55 /* A tail falls by e^-39 to LBI_NEGLIGIBLE; the rest is for its prefactor. */
#define UNKNOWN_SCALE 8 /* Stands in for the inverse of a decay rate that does not exist. */

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static int64_t excess(int64_t a, int64_t b) {
    return a > b ? a - b : 0;
}

/* The groups of a lane and of all above it. */
static size_t groups_through(const lbi_shape *shape, size_t lane) {
    return (size_t)(shape->lanes[lane].groups - shape->lanes[0].groups) + shape->lanes[lane].count;
}

static double rarity_of(const lbi_shape *shape) {
    double rarity = 0;
    for (size_t k = 0; k < groups_through(shape, shape->lane_count - 1); k++) {
        const lbi_group *g = &shape->lanes[0].groups[k];
        double rarest = 1;
        for (size_t i = 0; i < g->source->phases; i++)
            if (g->source->stationary[i] > 0)
                rarest = lbi_min(rarest, g->source->stationary[i]);
        rarity -= (double)g->count * log(rarest);
    }
    return rarity;
}

/* The rise in content over which an unbounded lane's tail falls by a factor of e. */
static lb_status tail_scale(const lbi_shape *shape, size_t lane, double *scale) {
    double rate = 1.0 / UNKNOWN_SCALE;
    lb_status status = lbi_decay_rate(shape->lanes[0].groups, groups_through(shape, lane),
                                      (double)shape->increment, lbi_mean_service(shape), &rate);
    *scale = lbi_min(1 / rate, 1e15);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status;
}

static lb_status size_lanes(lbi_shape *shape) {
    double rarity = rarity_of(shape), increment = (double)shape->increment;
    int64_t service = shape->service - (shape->shortfall > 0);
    for (lbi_lane *lane = shape->lanes; lane < shape->lanes + shape->lane_count; lane++) {
        lbi_demand demand = {lbi_min(lbi_mean_service(shape), (double)lane->capacity) / increment,
                             (double)lane->capacity / increment, rarity};
        LBI_TRY(lbi_reach_of(lane->groups, lane->count, demand, &lane->reach));
        lbi_size_traffic(lane);
        bool empties = lane->reach.total * increment <= (double)service;
        lane->least_service = service;
        lane->top = empties                         ? 0
                    : lane->capacity == LBI_ENDLESS ? LBI_ENDLESS
                                                    : excess(lane->capacity, service);
        service = empties ? service - least(lane->capacity, (int64_t)lane->reach.total)
                          : excess(service, lane->capacity);
    }
    return LB_OK;
}

static void set_level(lbi_shape *shape, size_t level) {
    const lbi_lane *lane = &shape->lanes[level];
    shape->level = level;
    shape->top = lane->top;
    bool hot = lbi_level_is_hot(shape);
    int64_t drain = hot ? least(shape->service, lane->capacity) : shape->service;
    shape->bucket = (lbi_bucket){lane->capacity - shape->increment, shape->increment, drain};
    double phases = shape->steps = (double)shape->cycle * (shape->episodes ? 2 : 1);
    for (size_t c = 0; c < shape->lane_count; c++) {
        phases *= shape->lanes[c].phases * (double)lbi_lane_contents(shape, c);
        shape->steps *= shape->lanes[c].steps * (double)lbi_lane_contents(shape, c);
    }
    double rise = lane->reach.total * (double)shape->increment - (double)lane->least_service;
    double up = lbi_max(1, lbi_min(rise, (double)lane->top));
    double down = lbi_max(1, (double)(hot ? least(drain, lane->top) : drain));
    /* Only the phases with many sources on can jump far. */
    double share = lane->reach.open > 0 || lane->phases == 1 || up < rise / 2 ? 1 : 0.5;
    shape->band = (lbi_band){phases, up, down, share * phases * up};
}

static void pick_cheapest_level(lbi_shape *shape) {
    size_t best = shape->lane_count - 1;
    double fastest = INFINITY;
    for (size_t level = shape->lane_count; level-- > 0;) {
        set_level(shape, level);
        double seconds = lbi_averages_cost(shape, -1, INFINITY).seconds;
        best = seconds < fastest ? level : best;
        fastest = seconds < fastest ? seconds : fastest;
    }
    set_level(shape, best);
}

lb_status lbi_shape_settle(lbi_shape *shape, double depth) {
    size_t level = SIZE_MAX;
    double scale = 0;
    for (size_t c = shape->lane_count; c-- > 0;) {
        if (shape->lanes[c].capacity != LBI_ENDLESS)
            continue;
        if (level == SIZE_MAX) {
            level = c;
            continue;
        }
        LBI_TRY(tail_scale(shape, c, &scale));
        shape->lanes[c].capacity = shape->service + (int64_t)ceil(depth * lbi_max(scale, 0.25));
    }
    LBI_TRY(size_lanes(shape));
    if (level == SIZE_MAX) {
        pick_cheapest_level(shape);
        return LB_OK;
    }
    set_level(shape, level);
    LBI_TRY(tail_scale(shape, level, &scale));
    shape->margin = MARGIN_DEPTH * scale + 2 * shape->band.up;
    return LB_OK;
}
