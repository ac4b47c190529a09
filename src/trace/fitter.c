/* The options of a fit, and its course: measure, fit, judge. */
#include "core/logmath.h"
#include "trace/fit.h"

#include <stdlib.h>

enum { FEWEST_SLOTS = 64, GROWTH_OCTAVES = 4 };
#define POOR_FACTOR 1.5
#define STEEP_GROWTH 2.5 /* Of the variance per slot over those octaves; H is then over 2/3. */

lb_status lb_fitter_new(lb_fitter **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? LB_OK : LBI_NO_MEMORY();
}

void lb_fitter_free(lb_fitter *fitter) {
    free(fitter);
}

lb_status lb_fitter_set_slot_ns(lb_fitter *fitter, int64_t slot_ns) {
    LBI_REQUIRE(fitter);
    LBI_TRY(lbi_check_integer("slot_ns", slot_ns, 0, LBI_TRACE_MAX_TOTAL));
    fitter->slot_ns = slot_ns;
    return LB_OK;
}

lb_status lb_fitter_set_cell_bytes(lb_fitter *fitter, int64_t bytes) {
    LBI_REQUIRE(fitter);
    LBI_TRY(lbi_check_integer("the cell's size", bytes, 0, LBI_TRACE_MAX_TOTAL));
    fitter->cell_bytes = bytes;
    return LB_OK;
}

lb_status lb_fitter_set_phases(lb_fitter *fitter, size_t phases) {
    LBI_REQUIRE(fitter);
    if (phases == 1 || phases > LB_FIT_MAX_PHASES || (phases & (phases - 1)))
        return LBI_FAIL(LB_ERR_INVALID, "phases is %zu; give 2, 4, 8, 16 or 32", phases);
    fitter->phases = phases;
    return LB_OK;
}

lb_status lb_fitter_set_progress(lb_fitter *fitter, lb_progress_fn progress, void *user) {
    LBI_REQUIRE(fitter);
    fitter->progress = progress;
    fitter->user = user;
    return LB_OK;
}

static int64_t default_cell_bytes(const lb_trace *trace) {
    int64_t packets = (int64_t)lb_trace_packet_count(trace);
    return packets && trace->bytes > packets ? (trace->bytes + packets / 2) / packets : 1;
}

static lb_status measure(lb_fit *fit, const lb_fitter *fitter, const lb_trace *trace,
                         lbi_watch *watch) {
    lbi_slots slots;
    LBI_TRY(lbi_slots_start(&slots, trace, fitter->slot_ns));
    if (slots.whole_count < FEWEST_SLOTS)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the trace fills %zu slots, and a fit needs %d; give a longer trace or a "
                        "shorter slot",
                        slots.whole_count, FEWEST_SLOTS);
    fit->slot_ns = slots.slot_ns;
    fit->cell_bytes = fitter->cell_bytes ? fitter->cell_bytes : default_cell_bytes(trace);
    LBI_TRY(lbi_scales_measure(&fit->trace, &slots, fit->cell_bytes, watch));
    if (fit->trace.at[0].variance <= 0)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "every slot holds %.0f cells of %" PRId64 " bytes, so there is nothing "
                        "random to fit; use a periodic source, or give a smaller cell",
                        fit->trace.mean, fit->cell_bytes);
    return LB_OK;
}

static char *add_warning(lb_fit *fit, lb_warning code) {
    fit->warnings[fit->warning_count].code = code;
    return fit->warnings[fit->warning_count++].text;
}

static const char *remedy_for(const lb_fit *fit, bool too_high) {
    bool onoff = lb_source_get_type(fit->source) == LB_SOURCE_ONOFF;
    if (too_high)
        return onoff ? "fit an MMPP, or use the trace itself as the source"
                     : "try more phases or a smaller cell, or use the trace itself as the source";
    return onoff ? "try a shorter slot or a larger cell, or fit an MMPP" : "try more phases";
}

/* A misfit counts if it is large, and beyond the noise of the trace's own variance. */
static void warn_of_misfit(lb_fit *fit) {
    double worst = 0;
    size_t scale = 0;
    for (size_t j = 0; j < fit->trace.count; j++) {
        double misfit = lbi_log_misfit(&fit->trace, j, fit->variance[j]);
        double noise = 3 * sqrt(2 / fit->trace.at[j].windows);
        if (fabs(misfit) > lbi_max(fabs(worst), noise)) {
            worst = misfit;
            scale = j;
        }
    }
    if (fabs(worst) > lbi_log(POOR_FACTOR))
        lbi_format(
            add_warning(fit, LB_WARN_OUT_OF_RANGE), sizeof fit->warnings->text,
            "over %zu slot%s the fit's variance is %.3g times the trace's, so its loss may be "
            "far too %s; %s",
            (size_t)1 << scale, scale ? "s" : "", lbi_exp(worst), worst > 0 ? "high" : "low",
            remedy_for(fit, worst > 0));
}

static void warn_of_long_memory(lb_fit *fit) {
    size_t last = fit->trace.count - 1;
    size_t octaves = last < GROWTH_OCTAVES ? last : GROWTH_OCTAVES;
    double limit = ldexp(STEEP_GROWTH, (int)octaves);
    if (fit->trace.at[last].variance > limit * fit->trace.at[last - octaves].variance)
        snprintf(add_warning(fit, LB_WARN_SHORT_TRACE), sizeof fit->warnings->text,
                 "the trace is still correlated over %" PRId64
                 " slots, the longest scale that it can "
                 "show; the fit may understate the loss of a buffer that takes so long to fill",
                 lb_fit_scale_slots(fit, last));
}

static lb_status run(const lb_fitter *fitter, const lb_trace *trace, lb_source_type type,
                     lb_fit **out) {
    LBI_CLEAR(out);
    LBI_REQUIRE(fitter);
    lb_fit *fit = calloc(1, sizeof *fit);
    if (!fit)
        return LBI_NO_MEMORY();
    lbi_watch watch = {.progress = fitter->progress, .user = fitter->user};
    lb_status status = measure(fit, fitter, trace, &watch);
    if (status == LB_OK)
        status = type == LB_SOURCE_ONOFF ? lbi_fit_onoff(fit, &watch)
                                         : lbi_fit_mmpp(fit, fitter->phases, &watch);
    if (status != LB_OK) {
        lb_fit_free(fit);
        return status;
    }
    warn_of_misfit(fit);
    warn_of_long_memory(fit);
    *out = fit;
    return LB_OK;
}

lb_status lb_fitter_onoff(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out) {
    LBI_HOLD_FENV();
    return run(fitter, trace, LB_SOURCE_ONOFF, out);
}

lb_status lb_fitter_mmpp(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out) {
    LBI_HOLD_FENV();
    return run(fitter, trace, LB_SOURCE_MMPP, out);
}
