#include "exact/cost.h"

#include "exact/censoring.h"

#define STEP_SECONDS 1e-6 /* What a step or a join takes, however small. */
#define FRESH_BYTE_SECONDS 3e-10
#define MOST_BYTES 6e10 /* Keeps every index and count within its type. */
#define LARGEST 1e60    /* Sizes stop growing here, so that their cubes stay finite. */

/* C(count + phases - 1, count) */
static double multisets(double count, double phases) {
    double ways = 1, terms = lbi_min(count, phases - 1), rest = lbi_max(count, phases - 1);
    for (int k = 1; k <= terms && ways < LARGEST; k++)
        ways = round(ways * (rest + k) / k);
    return ways;
}

void lbi_size_traffic(lbi_lane *lane) {
    double width = lbi_min(lane->reach.total, LARGEST) + 1, cells = 0, operations = 0;
    lane->phases = lane->steps = 1;
    for (const lbi_group *g = lane->groups; g < lane->groups + lane->count; g++) {
        double count = (double)g->count, one = (double)lbi_live_phases(g->source);
        double most = lbi_min(lbi_most_cells(g->source), width - 1);
        double moves = (double)g->source->edge_count * (most + 1), phases = multisets(count, one);
        double own_width = lbi_min(width, count * most + 1);
        /* A source with few edges for its phases leaves most pairs of states unjoined. */
        double degree = pow((double)g->source->edge_count / one, count);
        double steps = phases * lbi_min(phases, degree) * own_width * (one > 1 ? 0.5 : 1);
        if (count > 1)
            operations += one > 1
                              ? steps * (1 + count / one) * moves / one / 4
                              : own_width * own_width * (most + 1 < width ? 2 : 1.5 * log2(count));
        operations += 20 * moves + (g > lane->groups ? lane->steps * steps : 0);
        lane->steps *=
            steps / own_width * lbi_min(width, cells + own_width) / lbi_min(width, cells + 1);
        lane->steps = lbi_min(lane->steps, LARGEST);
        lane->phases = lbi_min(lane->phases * phases, LARGEST);
        cells += own_width - 1;
        operations += lane->phases * lane->phases * lbi_min(width, cells + 1) / 4;
    }
    lane->build_seconds = operations * LBI_XREAL_SECONDS;
}

double lbi_levels_per_step(lbi_band band) {
    double states = lbi_min(band.rows, band.down * band.phases) < 48 ? 8 : 48;
    return lbi_max(1, floor(states / band.phases));
}

static double step_entries(lbi_band band) {
    double levels = lbi_levels_per_step(band);
    return (levels * band.phases + band.rows) * (levels + band.down) * band.phases;
}

double lbi_sweep_seconds(lbi_band band, double levels) {
    double together = lbi_levels_per_step(band), n = together * band.phases;
    double products = n * (n * n + (n + band.rows) * (band.down * band.phases + 8));
    double extended =
        n * (lbi_min(n * n, 64) + 2 * LBI_ACCUMULATOR) + band.rows * 2 * LBI_ACCUMULATOR;
    double step = STEP_SECONDS + products * LBI_BLOCK_SECONDS + extended * LBI_XREAL_SECONDS +
                  2 * step_entries(band) * LBI_COPY_SECONDS;
    return step * ceil(levels / together);
}

static double reduction_states(lbi_band band) {
    return lbi_max(band.up, band.down) * band.phases;
}

static double reduction_bytes(lbi_band band) {
    return 19 * 16 * reduction_states(band) * (reduction_states(band) + LBI_ACCUMULATOR);
}

static double reduction_seconds(lbi_band band, double levels, double uses) {
    double n = reduction_states(band), width = lbi_max(band.up, band.down);
    double join = 5 * STEP_SECONDS + 10 * n * n * n * LBI_BLOCK_SECONDS +
                  n * (64 + 30 * (n + LBI_ACCUMULATOR)) * LBI_XREAL_SECONDS;
    return join * (1.5 * log2(levels / width) / uses + 0.5) + lbi_sweep_seconds(band, width / 2);
}

bool lbi_reduction_pays(lbi_band band, double levels, double uses, double max_bytes) {
    return levels >= 2 * lbi_max(band.up, band.down) && reduction_bytes(band) < max_bytes / 2 &&
           reduction_seconds(band, levels, uses) < lbi_sweep_seconds(band, levels);
}

static void add_descent(lbi_cost *cost, lbi_band band, double levels, double max_bytes,
                        bool *reduces) {
    double edge = lbi_min(levels, band.up + band.down);
    bool pays = lbi_reduction_pays(band, levels - edge, 1, max_bytes);
    cost->seconds += pays
                         ? lbi_sweep_seconds(band, edge) + reduction_seconds(band, levels - edge, 1)
                         : lbi_sweep_seconds(band, levels);
    cost->bytes += pays && !*reduces ? reduction_bytes(band) : 0;
    *reduces |= pays;
}

/* Building the walk, and the room for a sweep, in extended numbers. */
static lbi_cost fixed_cost(const lbi_shape *shape, double levels) {
    lbi_band band = shape->band;
    const lbi_lane *level = &shape->lanes[shape->level];
    double n = lbi_levels_per_step(band) * band.phases;
    lbi_cost cost = {.states = levels * band.phases};
    cost.bytes =
        1e5 + 2 * sizeof(lbi_step) * shape->steps +
        16 * (2 * step_entries(band) + n * (2 * n + band.down * band.phases) +
              2 * (n + band.rows) * LBI_ACCUMULATOR + 2 * band.phases * level->reach.total) +
        8 * band.up * band.phases;
    for (const lbi_lane *lane = shape->lanes; lane < shape->lanes + shape->lane_count; lane++) {
        cost.seconds += lane->build_seconds;
        cost.bytes += 32 * lane->steps + 48 * lane->phases * lane->reach.total;
    }
    /* The steps are laid out afresh at each level from which a full queue is one service away. */
    double brim = lbi_min(levels, (double)shape->bucket.drain) + 2 * lbi_levels_per_step(band);
    double cut = lbi_min(band.up, level->reach.total * lbi_min(levels, (double)shape->increment));
    cost.seconds += 2e-5 + shape->steps * (4 + 2 * brim + cut / 3) * LBI_XREAL_SECONDS +
                    cost.bytes / 2 * FRESH_BYTE_SECONDS;
    return cost;
}

lbi_cost lbi_averages_cost(const lbi_shape *shape, double asked, double max_bytes) {
    double below = lbi_level_is_hot(shape) && asked < (double)shape->top ? asked + 1 : 0;
    double above =
        shape->top == LBI_ENDLESS ? shape->margin + shape->band.up : (double)shape->top + 1 - below;
    lbi_cost cost = fixed_cost(shape, above + below);
    bool reduces = false;
    add_descent(&cost, shape->band, above, max_bytes, &reduces);
    add_descent(&cost, shape->band, below, max_bytes, &reduces);
    return cost;
}

lbi_cost lbi_substitution_cost(const lbi_shape *shape, double levels) {
    lbi_band band = shape->band;
    lbi_cost cost = fixed_cost(shape, levels);
    double n = lbi_levels_per_step(band) * band.phases;
    double kept = levels * (16 * band.phases * (n + band.rows) + 96);
    cost.bytes += kept;
    cost.seconds += 1.5 * lbi_sweep_seconds(band, levels) + 2 * kept * FRESH_BYTE_SECONDS;
    return cost;
}

lb_status lbi_cost_check(lbi_cost cost, lbi_limits limits) {
    double most_bytes = lbi_min(limits.max_bytes, lbi_min(MOST_BYTES, (double)(SIZE_MAX / 2)));
    if (cost.seconds <= limits.max_seconds && cost.bytes <= most_bytes)
        return LB_OK;
    if (!(cost.states < LARGEST && cost.seconds < LARGEST))
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the chain, of %.3g states or more, is too large for any exact solution; "
                        "use the simulator",
                        lbi_min(cost.states, LARGEST));
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "the chain has %.3g states and would take about %.3g s and %.3g MB, past the "
                    "limits of %.3g s and %.3g MB; raise them, or use the simulator",
                    cost.states, cost.seconds, cost.bytes / 1e6, limits.max_seconds,
                    most_bytes / 1e6);
}
