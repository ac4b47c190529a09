/* Ends the life of a plot. */
#ifndef CLI_PICTURE_H
#define CLI_PICTURE_H

#include "output.h"
#include "progress.h"

#include <leakybucket/plot.h>

/* Writes the plot, unless `status` says that it could not be put together, and frees it. */
static inline lb_status finish_plot(lb_plot *plot, lb_status status, const char *path) {
    clear_progress();
    if (!status)
        status = output_status(lb_plot_write_svg(plot, output_path(path)));
    lb_plot_free(plot);
    return status;
}

#endif
