/* Eliminating a walk's levels from the top down.
 *
 * All that remains of the levels from the cut upwards is the front: for each state that can step
 * over the cut, where it first comes back and what it earns until then. States are ordered by their
 * distance below the cut, and then by phase. The front does not depend on where the bottom is, so
 * one sweep serves every capacity. */
#ifndef LBI_SWEEP_H
#define LBI_SWEEP_H

#include "exact/censoring.h"
#include "exact/lattice.h"

#define LBI_NO_ROW UINT32_MAX

typedef struct {
    lbi_dense moves, accumulator;
} lbi_sheet;

typedef struct {
    lbi_work *work;
    const lbi_lattice *walk;
    lbi_content_range asked;
    int64_t limit, cut;
    size_t phases, up, down, together; /* `together` levels make a full step. */
    size_t rows;
    bool
        whole_front; /* Rows below level 0 are kept up too, as the front may serve at other cuts. */
    uint32_t *row_of, *state_of; /* Between the states below the cut and the front's rows. */
    lbi_sheet sheet, front;      /* The front is the lower right of the sheet. */
    lbi_sheet bottom;
    lbi_dense pattern; /* The moves of a full step away from the top, once known. */
    lbi_censoring censoring;
    /* Of the latest step: the visits among its states, and the ways in from the front's rows. */
    lbi_dense visits, entries;
    double uses; /* How often a descent of one length is expected; contents are wrong above 1. */
    struct lbi_reduction *reduction;
} lbi_sweep;

/* Starts above `top`, which for an unbounded walk is where cells are made to spill. */
lb_status lbi_sweep_new(lbi_work *work, const lbi_lattice *walk, int64_t top,
                        lbi_content_range asked, lbi_sweep *sweep);

/* Eliminates from 1 to `together` levels. */
lb_status lbi_sweep_step(lbi_sweep *sweep, size_t levels);

/* Moves the cut down to `cut` by steps and logarithmic reduction. */
lb_status lbi_sweep_descend(lbi_sweep *sweep, int64_t cut);

/* Takes the level below the cut as the bottom and gives the long-run average of each reward, from
 * an empty queue. The sweep can go on afterwards. */
lb_status lbi_sweep_close(lbi_sweep *sweep, lbi_xreal averages[LBI_REWARDS]);

/* Moves the cut towards `cut` by doubling, if that pays. No cell may be lost on the levels between,
 * and all or none of them must be asked about. */
lb_status lbi_sweep_reduce(lbi_sweep *sweep, int64_t cut);

/* Fill a sheet with the front and with the steps that touch the next levels, or leave the last. */
lb_status lbi_lay_levels(lbi_sweep *sweep, size_t levels, lbi_sheet sheet);
lb_status lbi_lay_bottom(lbi_sweep *sweep, lbi_sheet sheet);

#endif
