/* What sources that are given by matrices, or have one phase, share. */
#ifndef LBI_MATRIX_H
#define LBI_MATRIX_H

#include "source/source.h"

/* Checks that `count` numbers are probabilities that sum to 1 but for rounding, and rescales them.
 * They are `stride` apart in runs of `run`. */
lb_status lbi_normalize_law(const char *name, double *values, size_t count, size_t run,
                            size_t stride);

lb_status lbi_check_rates(const double *rates, size_t phases);

/* Sets the diagonal entry of a generator's row; the second first checks the row as given. */
void lbi_sum_to_zero(double *row, size_t phase, size_t phases);
lb_status lbi_check_generator_row(double *row, size_t phase, size_t phases, double most);

/* Refuses a reducible matrix; else sets the stationary law. */
lb_status lbi_set_stationary(lb_source *source, const char *name, const double *matrix);

/* An edge for each entry of `most_cells` that is not negative; then the peak rate and burst. */
lb_status lbi_set_edges(lb_source *source, const double *most_cells);

/* The `perron` operation of any source with a `transfer` and few phases. */
lb_status lbi_transfer_perron(const lb_source *source, double tilt, double *log_mgf,
                              double *log_right, double *log_left);

/* The `transfer` operation of a source with one phase. */
lb_status lbi_single_transfer(const lb_source *source, double tilt, double *weights,
                              double *row_log);

#endif
