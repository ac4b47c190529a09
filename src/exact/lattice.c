#include "exact/lattice.h"

#include "exact/censoring.h"
#include "queue/priority.h"

enum { HOT_LOST, HOT_ADMITTED, HOT_COLUMNS };

/* A phase is, from its least part to its greatest: the sources, the place in the service's cycle,
 * the contents, the mark. */
static void read_contents(const lbi_lattice *walk, size_t phase, int64_t *contents) {
    int64_t rest = (int64_t)(phase % walk->unmarked / walk->sources);
    for (size_t c = 0; c < walk->shape->lane_count; c++) {
        contents[c] = rest % lbi_lane_contents(walk->shape, c);
        rest /= lbi_lane_contents(walk->shape, c);
    }
}

static size_t phase_of(const lbi_lattice *walk, size_t sources, const int64_t *contents,
                       bool marked) {
    int64_t index = 0;
    for (size_t c = walk->shape->lane_count; c-- > 0;)
        index = index * lbi_lane_contents(walk->shape, c) + contents[c];
    return sources + walk->sources * (size_t)index + (marked ? walk->unmarked : 0);
}

/* One slot of every lane but the level's, which takes all the service that reaches it. Returns that
 * service. */
static int64_t step_others(const lbi_shape *shape, int64_t service, const int64_t *cells,
                           int64_t *contents, int64_t *lost) {
    int64_t capacities[LB_MAX_CLASSES];
    for (size_t c = 0; c < shape->lane_count; c++)
        capacities[c] = c == shape->level ? LBI_ENDLESS : shape->lanes[c].capacity;
    lbi_node node = {.cells = service, .capacities = capacities};
    contents[shape->level] = service;
    lbi_priority_step(&node, shape->lane_count, cells, contents, lost);
    int64_t served = service - contents[shape->level];
    contents[shape->level] = 0;
    return served;
}

static lb_status add_step(lbi_work *work, lbi_lattice *walk, const lbi_sparse_dbmap *lanes,
                          size_t from, const size_t *picks) {
    const lbi_shape *shape = walk->shape;
    int64_t cells[LB_MAX_CLASSES] = {0}, contents[LB_MAX_CLASSES], lost[LB_MAX_CLASSES];
    size_t cycle = (size_t)shape->cycle, hot = shape->lane_count - 1;
    /* The place counts the shortfall that is owed, in parts of a cell. */
    size_t owed = from % walk->sources / (walk->sources / cycle) + (size_t)shape->shortfall;
    size_t sources = owed % cycle;
    lbi_step step = {.from = (uint32_t)from, .p = LBI_XONE};
    for (size_t c = shape->lane_count; c-- > 0;) {
        const lbi_step *pick = &lanes[c].steps[picks[c]];
        sources = sources * lanes[c].phases + pick->to;
        step.p = lbi_xmul(step.p, pick->p);
        cells[c] = c == shape->level ? 0 : pick->cells;
    }
    read_contents(walk, from, contents);
    int64_t service = step_others(shape, shape->service - (owed >= cycle), cells, contents, lost);
    step.cells = lanes[shape->level].steps[picks[shape->level]].cells;
    step.taken = service < shape->bucket.drain ? (int32_t)(shape->bucket.drain - service) : 0;
    bool marked = from >= walk->unmarked || (shape->episodes && lost[hot] > 0);
    step.to = (uint32_t)phase_of(walk, sources, contents, marked);
    lbi_increase(walk->hot, from, HOT_LOST, lbi_xmul(step.p, lbi_x((double)lost[hot])));
    lbi_increase(walk->hot, from, HOT_ADMITTED,
                 lbi_xmul(step.p, lbi_x((double)(cells[hot] - lost[hot]))));
    LBI_TRY(lbi_work_spend(work, 20 * LBI_XREAL_SECONDS));
    return lbi_dbmap_append(work, &walk->moves, step);
}

/* Every way to pick one step of each lane's traffic. */
static lb_status add_row(lbi_work *work, lbi_lattice *walk, const lbi_sparse_dbmap *lanes,
                         size_t from) {
    size_t count = walk->shape->lane_count, phases[LB_MAX_CLASSES], picks[LB_MAX_CLASSES];
    size_t rest = from % walk->sources;
    lbi_xreal law = lbi_x(1 / (double)walk->shape->cycle);
    for (size_t c = 0; c < count; rest /= lanes[c++].phases) {
        phases[c] = rest % lanes[c].phases;
        picks[c] = lanes[c].rows[phases[c]].first;
        law = lbi_xmul(law, lanes[c].law[phases[c]]);
    }
    walk->moves.law[from] = law;
    for (size_t c = 0; c < count;) {
        LBI_TRY(add_step(work, walk, lanes, from, picks));
        for (c = 0; c < count && ++picks[c] == lanes[c].rows[phases[c]].end; c++)
            picks[c] = lanes[c].rows[phases[c]].first;
    }
    return LB_OK;
}

static lb_status join_lanes(lbi_work *work, lbi_lattice *walk, const lbi_sparse_dbmap *lanes) {
    size_t phases = walk->unmarked * (walk->shape->episodes ? 2 : 1);
    LBI_TRY(lbi_dbmap_new(work, phases, 2 * walk->shape->steps, &walk->moves));
    LBI_TRY(lbi_dense_new_extended(work, phases, HOT_COLUMNS, &walk->hot));
    for (size_t from = 0; from < phases; from++)
        LBI_TRY(add_row(work, walk, lanes, from));
    return LB_OK;
}

/* E (A - k)+ and E min(A, k) are both sums of the tail of A. */
static lb_status tabulate_cells(lbi_work *work, lbi_lattice *walk) {
    const lbi_sparse_dbmap *moves = &walk->moves;
    size_t most = moves->most_cells;
    LBI_TRY(lbi_dense_new_extended(work, moves->phases, most + 1, &walk->lost));
    LBI_TRY(lbi_dense_new_extended(work, moves->phases, most + 1, &walk->admitted));
    for (size_t i = 0; i < moves->phases; i++) {
        for (size_t k = moves->rows[i].first; k < moves->rows[i].end; k++)
            if (moves->steps[k].cells)
                lbi_increase(walk->admitted, i, (size_t)moves->steps[k].cells, moves->steps[k].p);
        lbi_xreal tail = LBI_XZERO;
        for (size_t k = most; k > 0; k--) {
            tail = lbi_xadd(tail, lbi_get(walk->admitted, i, k));
            lbi_set(walk->admitted, i, k, tail);
            lbi_set(walk->lost, i, k - 1, lbi_xadd(lbi_get(walk->lost, i, k), tail));
        }
        for (size_t k = 1; k <= most; k++)
            lbi_increase(walk->admitted, i, k, lbi_get(walk->admitted, i, k - 1));
        size_t operations = moves->rows[i].end - moves->rows[i].first + 3 * most;
        LBI_TRY(lbi_work_spend(work, (double)operations * LBI_XREAL_SECONDS));
    }
    return LB_OK;
}

lb_status lbi_lattice_new(lbi_work *work, const lbi_shape *shape, lbi_lattice *walk) {
    *walk = (lbi_lattice){
        .shape = shape, .sources = (size_t)shape->cycle, .unmarked = (size_t)shape->cycle};
    lbi_sparse_dbmap *lanes;
    LBI_ALLOC(&work->arena, lanes, shape->lane_count);
    for (size_t c = 0; c < shape->lane_count; c++) {
        const lbi_lane *lane = &shape->lanes[c];
        LBI_TRY(lbi_dbmap_of_groups(work, lane->groups, lane->count, lane->reach, &lanes[c]));
        walk->sources *= lanes[c].phases;
        walk->unmarked *= lanes[c].phases * (size_t)lbi_lane_contents(shape, c);
    }
    if (shape->lane_count == 1 && !shape->episodes && shape->cycle == 1)
        walk->moves = lanes[0];
    else
        LBI_TRY(join_lanes(work, walk, lanes));
    return tabulate_cells(work, walk);
}

size_t lbi_lattice_land(const lbi_lattice *walk, size_t phase, int64_t spare, bool *ends_episode) {
    const lbi_shape *shape = walk->shape;
    int64_t contents[LB_MAX_CLASSES];
    read_contents(walk, phase, contents);
    for (size_t c = shape->level + 1; c < shape->lane_count; c++) {
        int64_t served = contents[c] < spare ? contents[c] : spare;
        contents[c] -= served;
        spare -= served;
    }
    bool marked = phase >= walk->unmarked;
    /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): there is a lane. */
    *ends_episode = marked && contents[shape->lane_count - 1] == 0;
    return phase_of(walk, phase % walk->sources, contents, marked && !*ends_episode);
}

int64_t lbi_lattice_content(const lbi_lattice *walk, int64_t level, size_t phase) {
    if (lbi_level_is_hot(walk->shape))
        return level;
    size_t contents = (size_t)lbi_lane_contents(walk->shape, walk->shape->lane_count - 1);
    return (int64_t)(phase % walk->unmarked / (walk->unmarked / contents));
}

void lbi_lattice_earn(const lbi_lattice *walk, int64_t limit, lbi_content_range asked,
                      int64_t level, lbi_dense accumulator) {
    int64_t room = level > limit ? 0 : (limit - level) / walk->shape->increment + 1;
    size_t fit = room < (int64_t)walk->moves.most_cells ? (size_t)room : walk->moves.most_cells;
    bool own = lbi_level_is_hot(walk->shape);
    for (size_t i = 0; i < walk->moves.phases; i++) {
        int64_t content = lbi_lattice_content(walk, level, i);
        lbi_xreal spilled = lbi_get(walk->lost, i, fit);
        lbi_increase(accumulator, i, LBI_SLOTS, LBI_XONE);
        if (walk->shape->top == LBI_ENDLESS)
            lbi_increase(accumulator, i, LBI_SPILLED, spilled);
        lbi_increase(accumulator, i, LBI_LOST, own ? spilled : lbi_get(walk->hot, i, HOT_LOST));
        lbi_increase(accumulator, i, LBI_ADMITTED,
                     own ? lbi_get(walk->admitted, i, fit) : lbi_get(walk->hot, i, HOT_ADMITTED));
        lbi_increase(accumulator, i, LBI_CONTENT, lbi_x((double)content));
        if (content >= asked.first && content <= asked.last)
            lbi_increase(accumulator, i, LBI_ASKED, LBI_XONE);
    }
}
