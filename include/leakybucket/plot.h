/** @file
 * Pictures as SVG: panels one above another, over one horizontal axis. In libleakybucket-io.
 *
 * An axis with a dimension takes bytes, bytes a second or seconds, and shows them in fitting units.
 */
#ifndef LEAKYBUCKET_PLOT_H
#define LEAKYBUCKET_PLOT_H

#include <leakybucket/curve.h>
#include <leakybucket/explain.h>
#include <leakybucket/scenario.h>

LB_BEGIN_DECLS

#define LB_MAX_PANELS 8  /**< The most panels of a plot. */
#define LB_MAX_SERIES 64 /**< The most lines, curves and levels of a panel. */

/** A picture that is being put together. */
typedef struct lb_plot lb_plot;

/** How an axis is divided. Later releases may add values. */
typedef enum lb_scale {
    LB_SCALE_LINEAR = 0, /**< Evenly. */
    LB_SCALE_WHOLE = 1,  /**< Evenly, with ticks at whole numbers. */
    LB_SCALE_LOG = 2     /**< By factors. A vertical 0 is marked at the foot. */
} lb_scale;

/** A plot with this title and horizontal axis, as yet without panels.
 * @own free with lb_plot_free(). @errors INVALID, NO_MEMORY. @threads any. @cost constant. */
LB_API lb_status lb_plot_new(lb_plot **out, const char *title, const char *label,
                             lb_dimension dimension, lb_scale scale);

/** A typical overflow of one way, against time: what the fullest queues hold, and what the sources
 * that surge most send. `model` is the one explained. `scenario` gives names, and may be NULL.
 * @own free with lb_plot_free(). @errors INVALID, NO_MEMORY. @threads shared.
 * @cost O(points (queues + flows)). */
LB_API lb_status lb_plot_new_overflow(lb_plot **out, const lb_explanation *explanation, size_t way,
                                      const lb_model *model, const lb_scenario *scenario);

/** Frees a plot, or does nothing with NULL.
 * @own ends the handle. @errors none. @threads exclusive. @cost O(series). */
LB_API void lb_plot_free(lb_plot *plot);

/** Adds a panel with this vertical axis. What is added next goes into it.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_plot_add_panel(lb_plot *plot, const char *label, lb_dimension dimension,
                                   lb_scale scale);

/** Adds a line through points. A point that its axes cannot show, such as NaN, leaves a gap.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(count). */
LB_API lb_status lb_plot_add_line(lb_plot *plot, const char *name, const double *x, const double *y,
                                  size_t count);

/** Adds a curve's results, named for their method, with intervals, bounds and warnings marked. Its
 * values are multiplied by `unit`, such as the bytes of a cell.
 * @own nothing. @errors INVALID, NO_MEMORY. @threads exclusive. @cost O(points). */
LB_API lb_status lb_plot_add_curve(lb_plot *plot, const lb_curve *curve, double unit);

/** Adds a horizontal line, such as a target or a limit. Its key gives the name and the value.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_plot_add_level(lb_plot *plot, const char *name, double y);

/** Writes the picture, whole or not at all, as output_file.h describes.
 * @own nothing. @errors INVALID, IO, NO_MEMORY. @threads shared. @cost O(points). */
LB_API lb_status lb_plot_write_svg(const lb_plot *plot, const char *path);

LB_END_DECLS

#endif
