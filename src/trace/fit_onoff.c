/* N equal on-off sources. With m cells a slot in all, the variance in one slot is m (1 - m / N),
 * which gives N. The share of it that persists, and for how long, give p_cell and the memory. */
#include "core/logmath.h"
#include "trace/chain.h"
#include "trace/fit.h"
#include "trace/squares.h"

#include <string.h>

/* More variance than any N gives calls for endless copies, which no exact solver could take. */
#define MOST_COPIES 64
#define MOST_COPIES_PER_CELL 8
#define LARGEST_MEAN 1e5
#define SMALLEST_SHARE 1e-9

enum { LOG_SHARE, LOG_MEMORY, UNKNOWNS };

typedef struct {
    const lbi_scales *trace;
    double slot_variance;
    double model_error;
} onoff_problem;

static int64_t count_copies(const lbi_scales *trace) {
    double mean = trace->mean;
    double most = lbi_max(MOST_COPIES, ceil(MOST_COPIES_PER_CELL * mean));
    double shortfall = mean - trace->at[0].variance;
    double copies = shortfall > 0 ? lbi_min(round(mean * mean / shortfall), most) : most;
    return (int64_t)lbi_max(copies, floor(mean) + 1);
}

static void find_variances(const onoff_problem *problem, const double *x, double *variances) {
    double lasting = problem->slot_variance * lbi_exp(x[LOG_SHARE]);
    for (size_t j = 0; j < problem->trace->count; j++)
        variances[j] = ldexp(problem->slot_variance - lasting, (int)j);
    lbi_add_chain_variance(variances, problem->trace->count, lbi_exp(x[LOG_MEMORY]), lasting);
}

static void find_residuals(const void *context, const double *x, double *out) {
    const onoff_problem *problem = context;
    find_variances(problem, x, out);
    lbi_weigh_misfits(problem->trace, problem->model_error, out);
}

static lb_status search(onoff_problem *problem, lbi_watch *watch, double *best) {
    const lbi_squares squares = {.unknowns = UNKNOWNS,
                                 .residual_count = problem->trace->count,
                                 .residuals = find_residuals,
                                 .context = problem,
                                 .low = {lbi_log(SMALLEST_SHARE), 0},
                                 .high = {0, lbi_log_longest_memory(problem->trace)}};
    double least = INFINITY;
    for (size_t j = 1; j < problem->trace->count; j += 2) {
        LBI_TRY(lbi_watch_poll(watch, 1, NULL));
        double x[UNKNOWNS] = {-1, (double)j * LBI_LN2};
        double cost = lbi_squares_minimise(&squares, x);
        if (cost < least) {
            least = cost;
            memcpy(best, x, sizeof x);
        }
    }
    double close[UNKNOWNS] = {best[LOG_SHARE], best[LOG_MEMORY]};
    problem->model_error = LBI_CLOSE_MODEL_ERROR;
    if (lbi_squares_minimise(&squares, close) <
        LBI_NOISE_COST_PER_SCALE * (double)problem->trace->count)
        memcpy(best, close, sizeof close);
    return LB_OK;
}

lb_status lbi_fit_onoff(lb_fit *fit, lbi_watch *watch) {
    double mean = fit->trace.mean;
    if (mean > LARGEST_MEAN)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the trace has %.0f cells a slot, and an on-off source emits one; give a "
                        "shorter slot or a larger cell",
                        mean);
    fit->copies = count_copies(&fit->trace);
    double each = mean / (double)fit->copies;
    onoff_problem problem = {&fit->trace, mean * (1 - each), LBI_MODEL_ERROR};
    double x[UNKNOWNS] = {0};
    LBI_TRY(search(&problem, watch, x));
    find_variances(&problem, x, fit->variance);
    double excess = lbi_exp(x[LOG_SHARE]) * (1 - each); /* Of p_cell over a source's mean. */
    double p_cell = lbi_min(each + excess, 1);
    double leaving = lbi_exp(-x[LOG_MEMORY]) / (each + excess);
    return lb_source_new_onoff(&fit->source, lbi_min(each * leaving, 1),
                               lbi_min(excess * leaving, 1), p_cell);
}
