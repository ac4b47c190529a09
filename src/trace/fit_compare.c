/* Matching moments need not give matching losses. So the trace and the fitted source are both sent
 * through a port, at buffers where the trace loses enough to be measured. */
#include "core/logmath.h"
#include "trace/fit.h"

#include <leakybucket/packet.h>
#include <leakybucket/solver.h>
#include <leakybucket/switch.h>

enum { CANDIDATES = 48, POLLED_PACKETS = 1 << 16 };

#define HIGHEST_LOSS 0.03
#define LOWEST_LOSS 1e-4 /* Which even plain simulation reaches in a second. */
#define FEWEST_LOST 300  /* Packets; they go in a few bursts, so fewer say little. */
#define REL_ERROR 0.05
#define POOR_LOSS_FACTOR 3

typedef struct {
    lb_fit *fit;
    const lb_fitter *fitter;
    const lb_trace *trace;
    lbi_watch *watch;
} comparison;

static lb_status choose_rate(const comparison *c) {
    double peak, mean = lb_trace_mean_rate(c->trace);
    LBI_TRY(lb_trace_peak_rate(c->trace, 0, &peak));
    double with_overhead =
        1 + (double)c->fitter->overhead * (double)c->trace->length / (double)c->trace->bytes;
    double rate = round(8 * lbi_min(2 * mean, (mean + peak) / 2) * with_overhead);
    c->fit->port_rate = c->fitter->port_rate > 0
                            ? c->fitter->port_rate
                            : lbi_min(lbi_max(rate, LB_MIN_LINE_RATE), LB_MAX_LINE_RATE);
    return LB_OK;
}

/* Lindley's recursion for the work in many buffers at once: near enough to choose among them. */
static lb_status count_losses(const comparison *c, const double *buffers, double *lost) {
    const lb_trace *trace = c->trace;
    double work[CANDIDATES] = {0}, bytes_per_ns = c->fit->port_rate / 8 / LBI_NS_PER_SECOND;
    for (size_t i = 0; i < trace->length; i++) {
        double sent = i ? bytes_per_ns * (double)lbi_trace_gap(trace, i) : 0;
        double size = (double)(trace->sizes[i] + c->fitter->overhead);
        for (size_t k = 0; k < CANDIDATES; k++) {
            double left = work[k] > sent ? work[k] - sent : 0, drops = left + size > buffers[k];
            work[k] = left + size * (1 - drops);
            lost[k] += drops;
        }
        if (i % POLLED_PACKETS == 0)
            LBI_TRY(lbi_watch_poll(c->watch, (double)i / (double)trace->length, NULL));
    }
    return LB_OK;
}

/* From two of the largest packets up to the buffer that loses nothing; false if that leaves none.
 */
static bool spread_candidates(const comparison *c, double *buffers) {
    double work = 0, most = 0, least = 0, bytes_per_ns = c->fit->port_rate / 8 / LBI_NS_PER_SECOND;
    for (size_t i = 0; i < c->trace->length; i++) {
        double size = (double)(c->trace->sizes[i] + c->fitter->overhead);
        work =
            lbi_max(0, work - (i ? bytes_per_ns * (double)lbi_trace_gap(c->trace, i) : 0)) + size;
        most = lbi_max(most, work);
        least = lbi_max(least, 2 * size);
    }
    for (size_t k = 0; k < CANDIDATES; k++)
        buffers[k] = round(least * lbi_exp(lbi_log(most / least) * (double)k / CANDIDATES));
    return most > least;
}

static lb_status choose_buffers(const comparison *c, size_t *count) {
    double buffers[CANDIDATES], lost[CANDIDATES] = {0}, packets = (double)c->trace->length;
    if (!spread_candidates(c, buffers))
        return LB_OK;
    LBI_TRY(count_losses(c, buffers, lost));
    double highest = lbi_min(HIGHEST_LOSS * packets, lost[0]);
    double lowest = lbi_min(lbi_max(LOWEST_LOSS * packets, FEWEST_LOST), highest / 10);
    for (size_t k = 0; *count < LBI_COMPARISONS && k < CANDIDATES && lost[k] > 0; k++) {
        double wanted =
            highest * lbi_exp(lbi_log(lowest / highest) * (double)*count / (LBI_COMPARISONS - 1));
        bool is_needed =
            k + LBI_COMPARISONS - *count >= CANDIDATES || lost[k + LBI_COMPARISONS - *count] == 0;
        if (is_needed || lost[k] * lost[k + 1] <= wanted * wanted) /* No farther than the next. */
            c->fit->comparisons[(*count)++].buffer_bytes = (int64_t)buffers[k];
    }
    return LB_OK;
}

static lb_status build_port(const comparison *c, int64_t buffer_bytes, lb_switch *sw,
                            lb_queue **out) {
    LBI_TRY(lb_switch_set_overhead(sw, c->fitter->overhead));
    LBI_TRY(lb_switch_add_port(sw, "port", c->fit->port_rate, 1));
    LBI_TRY(lb_switch_set_limit(sw, "port", 0, buffer_bytes));
    return lb_queue_new_switch(out, sw);
}

static lb_status find_loss(const comparison *c, const lb_solver *solver, int64_t buffer_bytes,
                           const lb_source *source, int64_t copies, lb_result **out) {
    lb_switch *sw;
    lb_queue *port = NULL;
    lb_model *model = NULL;
    LBI_TRY(lb_switch_new(&sw));
    lb_status status = build_port(c, buffer_bytes, sw, &port);
    if (status == LB_OK)
        status = lb_model_new(&model, port);
    if (status == LB_OK)
        status = lb_model_add_source(model, source, copies);
    if (status == LB_OK)
        status = lb_solver_loss(solver, model, out);
    lb_model_free(model);
    lb_queue_free(port);
    lb_switch_free(sw);
    return status;
}

static lb_status find_losses(const comparison *c, size_t count, const lb_source *replay,
                             lb_solver *solver, lb_sim *sim) {
    lb_fit *fit = c->fit;
    LBI_TRY(lb_solver_set_progress(solver, c->fitter->progress, c->fitter->user));
    for (size_t i = 0; i < count; i++)
        LBI_TRY(find_loss(c, solver, fit->comparisons[i].buffer_bytes, replay, 1,
                          &fit->comparisons[i].trace_loss));
    LBI_TRY(lb_sim_set_rel_error(sim, REL_ERROR));
    LBI_TRY(lb_sim_set_progress(sim, c->fitter->progress, c->fitter->user));
    LBI_TRY(lb_solver_set_sim(solver, sim));
    LBI_TRY(lb_solver_set_time_limit(solver, c->fitter->max_seconds / (double)count));
    for (size_t i = 0; i < count; fit->comparison_count = ++i)
        LBI_TRY(find_loss(c, solver, fit->comparisons[i].buffer_bytes, fit->source, fit->copies,
                          &fit->comparisons[i].model_loss));
    return LB_OK;
}

static lb_status compare_at(const comparison *c, size_t count) {
    lb_source *replay;
    lb_solver *solver = NULL;
    lb_sim *sim = NULL;
    LBI_TRY(lb_source_new_packet_capture(&replay, c->trace));
    lb_status status = lb_solver_new(&solver);
    if (status == LB_OK)
        status = lb_sim_new(&sim);
    if (status == LB_OK)
        status = find_losses(c, count, replay, solver, sim);
    lb_sim_free(sim);
    lb_solver_free(solver);
    lb_source_free(replay);
    return status;
}

static void warn_of_poor_match(lb_fit *fit) {
    double worst = 1;
    int64_t where = 0;
    for (size_t i = 0; i < fit->comparison_count; i++) {
        double factor = lb_result_value(fit->comparisons[i].model_loss) /
                        lb_result_value(fit->comparisons[i].trace_loss);
        if (lbi_max(factor, 1 / factor) > lbi_max(worst, 1 / worst)) {
            worst = factor;
            where = fit->comparisons[i].buffer_bytes;
        }
    }
    if (lbi_max(worst, 1 / worst) > POOR_LOSS_FACTOR)
        lbi_fit_warn(
            fit, LB_WARN_OUT_OF_RANGE,
            "with a buffer of %" PRId64
            " B the fit loses %.2g times as much as the trace, and larger buffers may differ more; "
            "try the other packet model, or use the trace itself as the source",
            where, worst);
}

lb_status lbi_fit_compare(lb_fit *fit, const lb_fitter *fitter, const lb_trace *trace,
                          lbi_watch *watch) {
    const comparison c = {fit, fitter, trace, watch};
    size_t count = 0;
    LBI_TRY(choose_rate(&c));
    LBI_TRY(choose_buffers(&c, &count));
    lb_status status = count ? compare_at(&c, count) : LB_OK;
    if (status == LB_ERR_NO_MEMORY || status == LB_ERR_CANCELLED)
        return status;
    if (status != LB_OK)
        lbi_fit_warn(fit, LB_WARN_OUT_OF_RANGE, "not all losses could be compared: %s",
                     lb_last_error());
    else if (!count)
        lbi_fit_warn(fit, LB_WARN_OUT_OF_RANGE,
                     "at %.4g bit/s the trace needs no buffer beyond two packets, so no losses "
                     "were compared; give a slower port",
                     fit->port_rate);
    else
        warn_of_poor_match(fit);
    return LB_OK;
}
