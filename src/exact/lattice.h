/* A queue as a walk whose steps are the same at every level. A step adds cells to the level, as far
 * as they fit, and takes away the service that higher classes leave. A level below 0 stands for
 * service left over, until lbi_lattice_land() hands it to the lower classes. */
#ifndef LBI_LATTICE_H
#define LBI_LATTICE_H

#include "exact/shape.h"

/* The contents whose probability is asked; none if `first` is above `last`. */
typedef struct {
    int64_t first, last;
} lbi_content_range;

#define LBI_NO_RANGE ((lbi_content_range){1, 0})

typedef struct {
    const lbi_shape *shape;
    lbi_sparse_dbmap moves;   /* Its law holds for the first `sources` phases. */
    size_t sources, unmarked; /* The phases with all else empty, and those without a loss. */
    lbi_dense lost, admitted; /* Of the level's cells, by phase and by how many would fit. */
    lbi_dense hot;            /* Lost and admitted by phase, if another class is asked about. */
} lbi_lattice;

lb_status lbi_lattice_new(lbi_work *work, const lbi_shape *shape, lbi_lattice *walk);

/* The phase that a step leads to. */
static inline size_t lbi_lattice_target(const lbi_lattice *walk, const lbi_step *step, bool loses) {
    bool marks = loses && walk->shape->episodes && lbi_level_is_hot(walk->shape);
    return marks && step->to < walk->unmarked ? step->to + walk->unmarked : step->to;
}

/* The phase at level 0, after `spare` cells of service; and whether a loss episode ends so. */
size_t lbi_lattice_land(const lbi_lattice *walk, size_t phase, int64_t spare, bool *ends_episode);

/* The content of the class asked about. */
int64_t lbi_lattice_content(const lbi_lattice *walk, int64_t level, size_t phase);

/* Adds what one slot earns in each phase of a level to the first rows of an accumulator. */
void lbi_lattice_earn(const lbi_lattice *walk, int64_t limit, lbi_content_range asked,
                      int64_t level, lbi_dense accumulator);

#endif
