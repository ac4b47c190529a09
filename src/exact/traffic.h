/* Many sources as one sparse D-BMAP, in extended numbers. */
#ifndef LBI_EXACT_TRAFFIC_H
#define LBI_EXACT_TRAFFIC_H

#include "exact/dense.h"

#define LBI_STEEPEST_PIECE 690.0 /* A tilt that leaves room below LBI_MAX_TILT. */

typedef struct {
    uint32_t from, to;
    int32_t cells;
    int32_t taken; /* In a walk: the service that higher classes use. */
    lbi_xreal p;
} lbi_step;

typedef struct {
    lbi_step *steps; /* Those of one phase lie together. */
    size_t count, room;
    struct {
        size_t first, end;
    } * rows;
    size_t phases;
    size_t most_cells;
    lbi_xreal *law; /* The stationary law of the phases. */
} lbi_sparse_dbmap;

/* How many cells a slot are followed; more are too rare to show in any answer. */
typedef struct {
    double total;
    double open; /* Of the sources whose laws are cut short. */
} lbi_reach;

/* No steps as yet, and room for about `expected`. */
lb_status lbi_dbmap_new(lbi_work *work, size_t phases, double expected, lbi_sparse_dbmap *out);
lb_status lbi_dbmap_append(lbi_work *work, lbi_sparse_dbmap *traffic, lbi_step step);

/* Appends the row of one phase from table[to x width + cells], and clears the table. */
lb_status lbi_dbmap_append_row(lbi_work *work, lbi_sparse_dbmap *traffic, size_t from,
                               lbi_xreal *table, size_t width);

/* One source, without its phases of probability 0. An endless law stops at `most` cells. */
lb_status lbi_dbmap_of_source(lbi_work *work, const lb_source *source, size_t most,
                              lbi_sparse_dbmap *out);

/* `count` copies of a source of several phases, lumped into counts per phase. */
lb_status lbi_dbmap_lump(lbi_work *work, const lbi_sparse_dbmap *one, size_t count, size_t most,
                         lbi_sparse_dbmap *out);

lb_status lbi_dbmap_of_groups(lbi_work *work, const lbi_group *groups, size_t count,
                              lbi_reach reach, lbi_sparse_dbmap *out);

/* The phases of positive probability, and the most cells in a slot, which may be infinite. */
size_t lbi_live_phases(const lb_source *source);
double lbi_most_cells(const lb_source *source);

typedef struct {
    double served, held; /* The cells that the queue serves in a slot, and that fill it. */
    double rarity;       /* Minus the log probability of the model's rarest joint phase. */
} lbi_demand;

lb_status lbi_reach_of(const lbi_group *groups, size_t count, lbi_demand demand, lbi_reach *out);

/* Sets logs[i] to the log moment generating function of one slot in phase i; `logs` has room for
 * the phases and then the edges. False if that is out of range, or if memory ran out, which sets
 * `starved` for good. */
bool lbi_slot_log_mgf(const lb_source *source, double tilt, double *logs, bool *starved);

#endif
