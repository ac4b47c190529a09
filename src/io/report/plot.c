/* Putting a plot together. */
#include "io/report/plot.h"

#include <math.h>
#include <stdlib.h>

#define MOST_POINTS 10000000
#define LARGEST 1e150 /* So that no axis overflows. */

static lb_status set_label(lbi_axis_label *axis, const char *label, lb_dimension dimension,
                           lb_scale scale) {
    LBI_REQUIRE(label);
    LBI_TRY(lbi_check_integer("dimension", dimension, LB_DIMENSION_NONE, LB_DIMENSION_FREQUENCY));
    LBI_TRY(lbi_check_integer("scale", scale, LB_SCALE_LINEAR, LB_SCALE_LOG));
    *axis = (lbi_axis_label){.dimension = dimension, .scale = scale};
    snprintf(axis->text, sizeof axis->text, "%s", label);
    return LB_OK;
}

lb_status lb_plot_new(lb_plot **out, const char *title, const char *label, lb_dimension dimension,
                      lb_scale scale) {
    LBI_CLEAR(out);
    LBI_REQUIRE(title);
    lbi_axis_label x;
    LBI_TRY(set_label(&x, label, dimension, scale));
    *out = calloc(1, sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    (*out)->x = x;
    snprintf((*out)->title, sizeof(*out)->title, "%s", title);
    return LB_OK;
}

void lb_plot_free(lb_plot *plot) {
    for (size_t i = 0; plot && i < plot->count; i++)
        for (size_t k = 0; k < plot->panels[i].count; k++)
            free(plot->panels[i].series[k].points);
    free(plot);
}

lb_status lb_plot_add_panel(lb_plot *plot, const char *label, lb_dimension dimension,
                            lb_scale scale) {
    LBI_REQUIRE(plot);
    LBI_TRY(lbi_check_size("the number of panels", plot->count + 1, 1, LB_MAX_PANELS));
    LBI_TRY(set_label(&plot->panels[plot->count].y, label, dimension, scale));
    plot->count++;
    return LB_OK;
}

static lb_status add_series(lb_plot *plot, const char *name, size_t count, lbi_series **out) {
    LBI_REQUIRE(plot);
    LBI_REQUIRE(name);
    if (!plot->count)
        return LBI_FAIL(LB_ERR_INVALID, "the plot has no panel; call lb_plot_add_panel() first");
    lbi_panel *panel = &plot->panels[plot->count - 1];
    LBI_TRY(lbi_check_size("the number of series", panel->count + 1, 1, LB_MAX_SERIES));
    lbi_plot_point *points = count ? calloc(count, sizeof *points) : NULL;
    if (count && !points)
        return LBI_NO_MEMORY();
    *out = &panel->series[panel->count++];
    **out = (lbi_series){.points = points, .count = count};
    snprintf((*out)->name, sizeof(*out)->name, "%s", name);
    return LB_OK;
}

static double position(const lbi_axis_label *axis, double value) {
    if (!(fabs(value) <= LARGEST))
        return NAN;
    return axis->scale == LB_SCALE_LOG ? log10(value) : value;
}

static const lbi_axis_label *vertical(const lb_plot *plot) {
    return &plot->panels[plot->count - 1].y;
}

static lbi_plot_point point_at(const lb_plot *plot, double x, double y, lb_kind kind) {
    x = position(&plot->x, x);
    return (lbi_plot_point){x, isfinite(x) ? y : NAN, NAN, NAN, kind, false};
}

lb_status lb_plot_add_line(lb_plot *plot, const char *name, const double *x, const double *y,
                           size_t count) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(x);
    LBI_REQUIRE(y);
    LBI_TRY(lbi_check_size("count", count, 1, MOST_POINTS));
    lbi_series *line;
    LBI_TRY(add_series(plot, name, count, &line));
    for (size_t i = 0; i < count; i++)
        line->points[i] = point_at(plot, x[i], position(vertical(plot), y[i]), LB_KIND_EXACT);
    return LB_OK;
}

static void name_curve(const lb_curve *curve, lbi_series *series) {
    const lb_result *exact = NULL, *inexact = NULL;
    for (size_t i = 0; i < series->count; i++) {
        const lb_result *result = lb_curve_result(curve, i);
        if (result)
            *(lb_result_kind(result) == LB_KIND_EXACT ? &exact : &inexact) = result;
    }
    const char *method = lb_method_name(lb_result_method(inexact));
    if (lb_result_kind(inexact) == LB_KIND_APPROXIMATION)
        lbi_format(series->name, sizeof series->name, "%s (approximation)", method);
    else if (inexact)
        lbi_format(series->name, sizeof series->name, "%s%s (simulated, %g%% interval)",
                   exact ? "exact or " : "", method,
                   100 * lb_result_detail(inexact, LB_DETAIL_CONFIDENCE));
}

/* From the logarithm, which holds where the value underflows. */
static double height(const lb_plot *plot, double log10) {
    return vertical(plot)->scale == LB_SCALE_LOG ? log10 : pow(10, log10);
}

static int by_x(const void *left, const void *right) {
    double a = ((const lbi_plot_point *)left)->x, b = ((const lbi_plot_point *)right)->x;
    return isnan(a) || isnan(b) ? !isnan(b) - !isnan(a) : (a > b) - (a < b);
}

lb_status lb_plot_add_curve(lb_plot *plot, const lb_curve *curve, double unit) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(curve);
    LBI_TRY(lbi_check_positive("unit", unit));
    lbi_series *series;
    LBI_TRY(add_series(plot, "exact", lb_curve_count(curve), &series));
    name_curve(curve, series);
    for (size_t i = 0; i < series->count; i++) {
        const lb_result *result = lb_curve_result(curve, i);
        lbi_plot_point *at = &series->points[i];
        *at = point_at(plot, unit * lb_curve_value(curve, i), height(plot, lb_result_log10(result)),
                       lb_result_kind(result));
        at->low = height(plot, lb_result_detail(result, LB_DETAIL_LOG10_CI_LOW));
        at->high = height(plot, lb_result_detail(result, LB_DETAIL_LOG10_CI_HIGH));
        at->has_warning = lb_result_warning_count(result) > 0;
    }
    if (series->points)
        qsort(series->points, series->count, sizeof *series->points, by_x);
    return LB_OK;
}

lb_status lb_plot_add_level(lb_plot *plot, const char *name, double y) {
    LBI_HOLD_FENV();
    if (plot && plot->count && !isfinite(position(vertical(plot), y)))
        return LBI_FAIL(LB_ERR_INVALID, "y is %.15g; give a level that the axis can show", y);
    lbi_series *series;
    LBI_TRY(add_series(plot, name, 0, &series));
    series->level = position(vertical(plot), y);
    return LB_OK;
}
