/* The inside of a plot. A position is a value, or on a logarithmic axis its logarithm to base 10.
 */
#ifndef LBI_PLOT_H
#define LBI_PLOT_H

#include "core/error.h"

#include <leakybucket/plot.h>

enum { LBI_LABEL_BYTES = 260, LBI_TITLE_BYTES = 1028 }; /* More than is shown, at 4 a character. */

typedef struct {
    double x, y, low,
        high; /* Positions. `y` is minus infinity for a marked 0, and NaN for a gap. */
    lb_kind kind;
    bool has_warning;
} lbi_plot_point;

typedef struct {
    char name[LBI_LABEL_BYTES];
    lbi_plot_point *points; /* NULL for a level. */
    size_t count;
    double level;
} lbi_series;

typedef struct {
    char text[LBI_LABEL_BYTES];
    lb_dimension dimension;
    lb_scale scale;
} lbi_axis_label;

typedef struct {
    lbi_axis_label y;
    lbi_series series[LB_MAX_SERIES];
    size_t count;
} lbi_panel;

struct lb_plot {
    char title[LBI_TITLE_BYTES];
    lbi_axis_label x;
    lbi_panel panels[LB_MAX_PANELS];
    size_t count;
};

#endif
