/* What periodic and trace sources share: one period of cells that repeats. */
#ifndef LBI_CYCLIC_H
#define LBI_CYCLIC_H

#include "source/source.h"

#include <leakybucket/periodic.h>

typedef struct {
    int64_t period, total;
    int64_t most; /* Cells in the fullest slot. A periodic source has them in each on slot. */
    int64_t on;   /* Of a periodic source. */
    const int64_t *sums; /* Of a trace, the cells before each slot up to `period`; else NULL. */
} lbi_cycle;

/* NULL for a source of any other family. */
static inline const lbi_cycle *lbi_cycle_of(const lb_source *source) {
    lb_source_type type = source->ops->type;
    return type == LB_SOURCE_PERIODIC || type == LB_SOURCE_TRACE ? source->data : NULL;
}

/* The cells before a slot from 0 to the period. */
static inline int64_t lbi_cycle_before(const lbi_cycle *cycle, int64_t slot) {
    return cycle->sums ? cycle->sums[slot] : cycle->most * (slot < cycle->on ? slot : cycle->on);
}

static inline int64_t lbi_cycle_cells(const lbi_cycle *cycle, int64_t slot) {
    return lbi_cycle_before(cycle, slot + 1) - lbi_cycle_before(cycle, slot);
}

/* log E[e^(tilt cells)] over so many slots of a periodic source, for a tilt above 0. */
double lbi_periodic_log_mgf(const lbi_cycle *cycle, double tilt, int64_t slots);

/* The same periodic source with a phase for each slot, however long its period. */
lb_status lbi_periodic_with_phases(const lb_source *periodic, lb_source **out);

/* The least common multiple; INT64_MAX if that overflows or `period` is INT64_MAX already. */
int64_t lbi_common_period(int64_t period, int64_t other);

/* Makes a copy of `cycle` the source's data; sets its period, mean, peak and stationary law. */
lb_status lbi_cycle_install(lb_source *source, lbi_cycle cycle);

/* The `perron` and `twisted` operations. No tilt changes a cycle. */
lb_status lbi_cycle_perron(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                           double *log_left);
lb_status lbi_cycle_twisted(const lb_source *source, double tilt, lb_source **out);

#endif
