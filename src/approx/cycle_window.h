/* The cells of a periodic or trace source in a window that starts at a uniformly random slot. */
#ifndef LBI_CYCLE_WINDOW_H
#define LBI_CYCLE_WINDOW_H

#include "approx/work_meter.h"
#include "source/cyclic.h"

/* The log moment generating function at a tilt, and its first two derivatives. */
typedef struct {
    double log_mgf, mean, variance;
} lbi_cumulants;

/* Whole periods add a constant, so only the rest of a window varies. */
typedef struct {
    const lbi_cycle *cycle;
    int64_t slots, rest;
    int64_t least, most; /* Cells in the rest. */
    double whole;        /* Cells in the whole periods. */
    double *tables;
    double support; /* The effective number of windows under the latest tilt. */
} lbi_cycle_window;

lb_status lbi_cycle_window_init(lbi_cycle_window *window, const lbi_cycle *cycle, lbi_arena *arena);

/* The other calls are about the length set here. */
lb_status lbi_cycle_window_resize(lbi_cycle_window *window, int64_t slots, lbi_work_meter *meter);

/* The tilt is 0 or more. */
lb_status lbi_cycle_window_cumulants(lbi_cycle_window *window, double tilt, lbi_work_meter *meter,
                                     lbi_cumulants *out);

/* It needs no lbi_cycle_window_resize(). */
lb_status lbi_cycle_window_variance(lbi_cycle_window *window, int64_t slots, lbi_work_meter *meter,
                                    double *out);

#endif
