/* Writing a walk's steps into the sheet of a sweep. */
#include "exact/sweep.h"

/* The row of a state below the cut, in a step of so many states. */
static size_t row_in_step(const lbi_sweep *sweep, size_t states, size_t state) {
    return state < states ? state : states + sweep->row_of[state - states];
}

/* A step out of a level that does not rise. What falls past the last column is at level 0 or below
 * in any case. */
static void lay_leaving(const lbi_sweep *s, lbi_dense moves, size_t distance,
                        const lbi_step *step) {
    lbi_bucket admit = {s->limit, s->walk->shape->increment, 0};
    int64_t level = s->cut - 1 - (int64_t)distance, held = level;
    bool loses = lbi_bucket_step(admit, step->cells, &held) > 0;
    int64_t fall = level - held + s->walk->shape->bucket.drain - step->taken;
    if (fall < 0)
        return;
    size_t m = s->phases, first = (distance + (size_t)fall) * m;
    first = first < moves.columns ? first : moves.columns - m;
    lbi_increase(moves, distance * m + step->from, first + lbi_lattice_target(s->walk, step, loses),
                 step->p);
}

/* A step that rises into a level. One that fills the queue does so from every level that is near
 * enough. Returns the entries written. */
static size_t lay_rising(const lbi_sweep *s, lbi_dense moves, size_t levels, size_t distance,
                         const lbi_step *step) {
    int64_t increment = s->walk->shape->increment;
    int64_t service = s->walk->shape->bucket.drain - step->taken;
    int64_t held = s->cut - 1 - (int64_t)distance + service;
    if (held > s->limit + increment)
        return 0;
    size_t m = s->phases, laid = 0, states = levels * m, end = levels + s->up;
    size_t kept = distance * m + step->to,
           marked = distance * m + lbi_lattice_target(s->walk, step, true);
    lbi_step move = *step;
    for (int64_t cells = held > s->limit ? service / increment + 1 : step->cells;
         cells <= step->cells; cells++, laid++) {
        int64_t rise = cells * increment - service;
        if (rise <= 0 || distance + (size_t)rise >= end)
            break;
        size_t from = row_in_step(s, states, (distance + (size_t)rise) * m + move.from);
        lbi_increase(moves, from, cells < move.cells ? marked : kept, move.p);
    }
    return laid;
}

static lb_status lay_steps(const lbi_sweep *s, lbi_dense moves, size_t levels, bool rising) {
    const lbi_sparse_dbmap *all = &s->walk->moves;
    for (size_t distance = 0; distance < levels; distance++)
        for (size_t i = 0; i < s->phases; i++) {
            size_t laid = 0;
            for (size_t k = all->rows[i].first; k < all->rows[i].end; k++) {
                lay_leaving(s, moves, distance, &all->steps[k]);
                laid += 1 + (rising ? lay_rising(s, moves, levels, distance, &all->steps[k]) : 0);
            }
            LBI_TRY(lbi_work_spend(s->work, (double)laid * LBI_XREAL_SECONDS));
        }
    return LB_OK;
}

/* Whether no step into or out of the next levels can fill the queue. */
static bool is_regular(const lbi_sweep *s) {
    return s->cut - 1 + s->walk->shape->bucket.drain <= s->limit;
}

static void lay_rewards(const lbi_sweep *s, size_t levels, lbi_dense accumulator) {
    for (size_t distance = 0; distance < levels; distance++)
        lbi_lattice_earn(s->walk, s->limit, s->asked, s->cut - 1 - (int64_t)distance,
                         lbi_rows(accumulator, distance * s->phases, s->phases));
}

static lb_status clear_rows(lbi_sweep *s, lbi_sheet sheet, const lbi_dense *pattern, size_t first,
                            size_t end) {
    lbi_dense moves = lbi_rows(sheet.moves, first, end - first);
    LBI_TRY(pattern ? lbi_dense_copy(s->work, moves, lbi_rows(*pattern, first, moves.rows))
                    : lbi_dense_clear(s->work, moves));
    return lbi_dense_clear(s->work, lbi_rows(sheet.accumulator, first, moves.rows));
}

/* Moves a run of the front's rows to row `to`, adding the pattern in the same pass. */
static lb_status shift_run(lbi_sweep *s, lbi_sheet sheet, const lbi_dense *pattern, size_t row,
                           size_t run, size_t to) {
    size_t exits = s->front.moves.columns, states = sheet.moves.columns - exits;
    lbi_dense from = lbi_rows(s->front.moves, row, run);
    lbi_dense left = lbi_part(sheet.moves, to, 0, run, exits);
    lbi_dense right = lbi_part(sheet.moves, to, exits, run, states);
    LBI_TRY(pattern ? lbi_dense_sum(s->work, left, from, lbi_rows(*pattern, to, run))
                    : lbi_dense_copy(s->work, left, from));
    bool is_blank = !pattern || (to >= states && exits >= states);
    LBI_TRY(is_blank ? lbi_dense_clear(s->work, right)
                     : lbi_dense_copy(s->work, right, lbi_part(*pattern, to, exits, run, states)));
    return lbi_dense_copy(s->work, lbi_rows(sheet.accumulator, to, run),
                          lbi_rows(s->front.accumulator, row, run));
}

/* The front goes up and to the left, to where a step of so many states has its rows and columns. */
static lb_status shift_front(lbi_sweep *s, lbi_sheet sheet, const lbi_dense *pattern,
                             size_t states) {
    size_t done = 0;
    for (size_t row = 0, run; row < s->rows; row += run) {
        size_t to = row_in_step(s, states, s->state_of[row]);
        for (run = 1; row + run < s->rows; run++)
            if (row_in_step(s, states, s->state_of[row + run]) != to + run)
                break;
        LBI_TRY(clear_rows(s, sheet, pattern, done, to));
        LBI_TRY(shift_run(s, sheet, pattern, row, run, to));
        done = to + run;
    }
    return clear_rows(s, sheet, pattern, done, sheet.moves.rows);
}

lb_status lbi_lay_levels(lbi_sweep *s, size_t levels, lbi_sheet sheet) {
    bool repeats = levels == s->together && is_regular(s);
    if (repeats && !s->pattern.digits) {
        LBI_TRY(lbi_dense_new(s->work, sheet.moves.rows, sheet.moves.columns, &s->pattern));
        LBI_TRY(lay_steps(s, s->pattern, levels, true));
    }
    LBI_TRY(shift_front(s, sheet, repeats ? &s->pattern : NULL, levels * s->phases));
    lay_rewards(s, levels, sheet.accumulator);
    return repeats ? LB_OK : lay_steps(s, sheet.moves, levels, true);
}

lb_status lbi_lay_bottom(lbi_sweep *s, lbi_sheet sheet) {
    LBI_TRY(clear_rows(s, sheet, NULL, 0, s->phases));
    for (size_t row = 0; row < s->rows && s->state_of[row] < s->phases; row++) {
        LBI_TRY(lbi_dense_copy(
            s->work, lbi_part(sheet.moves, s->state_of[row], 0, 1, s->front.moves.columns),
            lbi_rows(s->front.moves, row, 1)));
        LBI_TRY(lbi_dense_copy(s->work, lbi_rows(sheet.accumulator, s->state_of[row], 1),
                               lbi_rows(s->front.accumulator, row, 1)));
    }
    lay_rewards(s, 1, sheet.accumulator);
    return s->pattern.digits ? lbi_dense_add(s->work, sheet.moves, s->pattern)
                             : lay_steps(s, sheet.moves, 1, false);
}
