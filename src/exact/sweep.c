#include "exact/sweep.h"

#include "exact/cost.h"

static lb_status find_rows(lbi_sweep *s) {
    const lbi_sparse_dbmap *moves = &s->walk->moves;
    lbi_bucket bucket = s->walk->shape->bucket;
    int64_t *rises;
    LBI_ALLOC(&s->work->arena, rises, s->phases);
    LBI_ALLOC(&s->work->arena, s->row_of, s->up * s->phases);
    LBI_ALLOC(&s->work->arena, s->state_of, s->up * s->phases);
    for (const lbi_step *step = moves->steps; step < moves->steps + moves->count; step++) {
        int64_t rise = step->cells * bucket.increment + step->taken - bucket.drain;
        rises[step->from] = rise > rises[step->from] ? rise : rises[step->from];
    }
    for (size_t distance = 0; distance < s->up; distance++)
        for (size_t i = 0, state = distance * s->phases; i < s->phases; i++, state++) {
            bool crosses = rises[i] > (int64_t)distance;
            s->row_of[state] = crosses ? (uint32_t)s->rows : LBI_NO_ROW;
            if (crosses)
                s->state_of[s->rows++] = (uint32_t)state;
        }
    return LB_OK;
}

static lb_status new_sheet(lbi_work *work, size_t rows, size_t columns, lbi_sheet *out) {
    LBI_TRY(lbi_dense_new(work, rows, columns, &out->moves));
    return lbi_dense_new_extended(work, rows, LBI_ACCUMULATOR, &out->accumulator);
}

lb_status lbi_sweep_new(lbi_work *work, const lbi_lattice *walk, int64_t top,
                        lbi_content_range asked, lbi_sweep *s) {
    const lbi_shape *shape = walk->shape;
    *s = (lbi_sweep){.work = work,
                     .walk = walk,
                     .asked = asked,
                     .limit = shape->bucket.limit,
                     .cut = top + 1,
                     .phases = walk->moves.phases,
                     .up = (size_t)shape->band.up,
                     .down = (size_t)shape->band.down,
                     .together = (size_t)lbi_levels_per_step(shape->band),
                     .whole_front = shape->top == LBI_ENDLESS,
                     .uses = 1};
    if (shape->top == LBI_ENDLESS)
        s->limit = top + shape->lanes[shape->level].least_service - shape->increment;
    LBI_TRY(find_rows(s));
    size_t states = s->together * s->phases, exits = s->down * s->phases;
    LBI_TRY(new_sheet(work, states + s->rows, states + exits, &s->sheet));
    LBI_TRY(new_sheet(work, s->phases, states + exits, &s->bottom));
    s->front.moves = lbi_part(s->sheet.moves, states, states, s->rows, exits);
    s->front.accumulator = lbi_rows(s->sheet.accumulator, states, s->rows);
    return lbi_censoring_new(work, states, exits, &s->censoring);
}

lb_status lbi_sweep_step(lbi_sweep *s, size_t levels) {
    size_t states = levels * s->phases, exits = s->front.moves.columns;
    size_t skipped = s->together * s->phases - states;
    lbi_sheet sheet = {lbi_part(s->sheet.moves, skipped, skipped, states + s->rows, states + exits),
                       lbi_rows(s->sheet.accumulator, skipped, states + s->rows)};
    LBI_TRY(lbi_lay_levels(s, levels, sheet));
    s->visits = lbi_part(sheet.moves, 0, 0, states, states);
    s->entries = lbi_part(sheet.moves, states, 0, s->rows, states);
    LBI_TRY(lbi_censoring_solve(s->work, &s->censoring, s->visits,
                                lbi_part(sheet.moves, 0, states, states, exits),
                                lbi_rows(sheet.accumulator, 0, states)));
    s->cut -= (int64_t)levels;
    size_t rows = s->rows;
    while (!s->whole_front && rows && s->state_of[rows - 1] / s->phases >= (uint64_t)s->cut)
        rows--;
    lbi_dense entries = lbi_rows(s->entries, 0, rows);
    LBI_TRY(lbi_dense_add_product(s->work, lbi_rows(s->front.moves, 0, rows), entries,
                                  lbi_rows(s->censoring.exits, 0, states)));
    return lbi_dense_add_product(s->work, lbi_rows(s->front.accumulator, 0, rows), entries,
                                 lbi_rows(s->censoring.accumulator, 0, states));
}

static lb_status step_down_to(lbi_sweep *s, int64_t cut) {
    while (s->cut > cut) {
        int64_t left = s->cut - cut;
        LBI_TRY(lbi_sweep_step(s, left < (int64_t)s->together ? (size_t)left : s->together));
    }
    return LB_OK;
}

lb_status lbi_sweep_descend(lbi_sweep *s, int64_t cut) {
    lbi_bucket bucket = s->walk->shape->bucket;
    int64_t slot = (int64_t)s->walk->moves.most_cells * bucket.increment;
    int64_t clear = s->limit + 1 - (slot > bucket.drain ? slot : bucket.drain);
    /* Whole steps, which can reuse their pattern. */
    clear -= (clear - s->cut) % (int64_t)s->together + (int64_t)s->together;
    LBI_TRY(step_down_to(s, clear > cut ? clear : cut));
    bool bounded = s->asked.first <= s->asked.last && lbi_level_is_hot(s->walk->shape);
    int64_t stops[] = {bounded ? s->asked.last + 1 : cut, bounded ? s->asked.first : cut, cut};
    for (size_t k = 0; k < 3; k++) {
        if (stops[k] < cut || stops[k] >= s->cut)
            continue;
        LBI_TRY(lbi_sweep_reduce(s, stops[k]));
        LBI_TRY(step_down_to(s, stops[k]));
    }
    return LB_OK;
}

/* Moves each column to the phase of level 0 in which it lands. */
static lb_status land(lbi_sweep *s, lbi_dense moves, lbi_dense accumulator) {
    lbi_dense landed = lbi_part(s->censoring.spare, 0, 0, s->phases, s->phases);
    LBI_TRY(lbi_dense_clear(s->work, landed));
    for (size_t column = 0; column < moves.columns; column++) {
        bool ends_episode;
        size_t phase = lbi_lattice_land(s->walk, column % s->phases, (int64_t)(column / s->phases),
                                        &ends_episode);
        for (size_t i = 0; i < s->phases; i++) {
            lbi_increase(landed, i, phase, lbi_get(moves, i, column));
            if (ends_episode)
                lbi_increase(accumulator, i, LBI_ASKED, lbi_get(moves, i, column));
        }
        LBI_TRY(lbi_work_spend(s->work, (double)s->phases * LBI_XREAL_SECONDS));
    }
    return lbi_dense_copy(s->work, s->visits, landed);
}

lb_status lbi_sweep_close(lbi_sweep *s, lbi_xreal averages[LBI_REWARDS]) {
    lbi_sheet sheet = s->bottom;
    LBI_TRY(lbi_lay_bottom(s, sheet));
    s->visits = lbi_columns(sheet.moves, 0, s->phases);
    s->entries = lbi_rows(s->visits, 0, 0);
    LBI_TRY(land(s, sheet.moves, sheet.accumulator));
    LBI_TRY(lbi_censoring_solve(s->work, &s->censoring, s->visits, lbi_columns(s->visits, 0, 0),
                                sheet.accumulator));
    for (size_t r = 0; r < LBI_REWARDS; r++) {
        averages[r] = LBI_XZERO;
        for (size_t i = 0; i < s->walk->sources; i++)
            lbi_xaccumulate(&averages[r], s->walk->moves.law[i],
                            lbi_get(s->censoring.accumulator, i, LBI_AVERAGES + r));
    }
    return LB_OK;
}
