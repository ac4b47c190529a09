/* Round ticks for an axis. */
#ifndef LBI_AXIS_H
#define LBI_AXIS_H

#include <stdbool.h>
#include <stddef.h>

enum { LBI_MOST_TICKS = 16 };

/* On a logarithmic axis every position is a logarithm to base 10. */
typedef struct {
    double low, high;
    double ticks[LBI_MOST_TICKS];
    size_t tick_count;
} lbi_axis;

/* Ticks are at least `least_step` apart. */
lbi_axis lbi_linear_axis(double low, double high, double least_step);

/* With `widen`, it starts and ends on a tick. */
lbi_axis lbi_log_axis(double low, double high, bool widen);

#endif
