/* The course of a fit: measure, fit, judge. */
#include "core/logmath.h"
#include "trace/chain.h"
#include "trace/fit.h"

#include <stdlib.h>

enum { FEWEST_SLOTS = 64, GROWTH_OCTAVES = 4 };
#define POOR_FACTOR 1.5
#define STEEP_GROWTH 2.5 /* Of the variance per slot over those octaves; H is then over 2/3. */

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

static const char *remedy_for(const lb_fit *fit, bool too_high) {
    switch (lb_source_get_type(fit->source)) {
    case LB_SOURCE_ONOFF:
        return too_high ? "fit an MMPP, or use the trace itself as the source"
                        : "try a shorter slot or a larger cell, or fit an MMPP";
    case LB_SOURCE_MMPP:
        return too_high ? "try more phases or a smaller cell, or use the trace itself as the source"
                        : "try more phases";
    case LB_SOURCE_PACKET_ONOFF: return "fit packet-mmpp, or use the trace itself as the source";
    default: return "fit packet-onoff, or use the trace itself as the source";
    }
}

typedef struct {
    char text[48];
} span;

/* A packet source has no slots, so its scales are times. */
static span show_scale(const lb_fit *fit, size_t scale, bool slotted) {
    span s;
    int64_t slots = lb_fit_scale_slots(fit, scale);
    if (slotted)
        lbi_format(s.text, sizeof s.text, "%" PRId64 " slot%s", slots, scale ? "s" : "");
    else
        lbi_format(s.text, sizeof s.text, "%.3g s",
                   (double)slots * (double)fit->slot_ns / LBI_NS_PER_SECOND);
    return s;
}

/* A misfit counts if it is large, and beyond the noise of the trace's own variance. */
static void warn_of_misfit(lb_fit *fit, bool slotted) {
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
        lbi_fit_warn(
            fit, LB_WARN_OUT_OF_RANGE,
            "over %s the fit's variance is %.3g times the trace's, so for a buffer that takes so "
            "long to fill its loss may be far too %s; %s",
            show_scale(fit, scale, slotted).text, lbi_exp(worst), worst > 0 ? "high" : "low",
            remedy_for(fit, worst > 0));
}

static void warn_of_long_memory(lb_fit *fit, bool slotted) {
    size_t last = fit->trace.count - 1;
    size_t octaves = last < GROWTH_OCTAVES ? last : GROWTH_OCTAVES;
    double limit = ldexp(STEEP_GROWTH, (int)octaves);
    if (fit->trace.at[last].variance > limit * fit->trace.at[last - octaves].variance)
        lbi_fit_warn(fit, LB_WARN_SHORT_TRACE,
                     "the trace is still correlated over %s, the longest scale that it can "
                     "show; the fit may understate the loss of a buffer that takes so long to fill",
                     show_scale(fit, last, slotted).text);
}

static lb_status fit_slots(lb_fit *fit, lb_source_type type, const lb_fitter *fitter,
                           const lb_trace *trace, lbi_watch *watch) {
    LBI_TRY(measure(fit, fitter, trace, watch));
    LBI_TRY(type == LB_SOURCE_ONOFF ? lbi_fit_onoff(fit, watch)
                                    : lbi_fit_mmpp(fit, fitter->phases, watch));
    fit->model_rate = (double)fit->copies * lb_source_mean_rate(fit->source);
    return LB_OK;
}

static lb_status fit_packets(lb_fit *fit, lb_source_type type, const lb_fitter *fitter,
                             const lb_trace *trace, lbi_watch *watch) {
    if (!trace->sizes)
        return LBI_FAIL(
            LB_ERR_INVALID,
            "the trace has totals, and no packets to take sizes from; fit mmpp or onoff");
    lb_fitter in_bytes = *fitter;
    in_bytes.cell_bytes = 1;
    in_bytes.slot_ns = fitter->slot_ns ? fitter->slot_ns : lbi_packet_slot_ns(trace);
    LBI_TRY(measure(fit, &in_bytes, trace, watch));
    LBI_TRY(lbi_fit_packets(fit, type, fitter, trace, watch));
    return fitter->max_seconds > 0 ? lbi_fit_compare(fit, fitter, trace, watch) : LB_OK;
}

static lb_status run(const lb_fitter *fitter, const lb_trace *trace, lb_source_type type,
                     lb_fit **out) {
    LBI_CLEAR(out);
    LBI_REQUIRE(fitter);
    LBI_REQUIRE(trace);
    lb_fit *fit = calloc(1, sizeof *fit);
    if (!fit)
        return LBI_NO_MEMORY();
    fit->port_rate = NAN;
    lbi_watch watch = {.progress = fitter->progress, .user = fitter->user};
    bool slotted = type == LB_SOURCE_ONOFF || type == LB_SOURCE_MMPP;
    lb_status status = (slotted ? fit_slots : fit_packets)(fit, type, fitter, trace, &watch);
    if (status != LB_OK) {
        lb_fit_free(fit);
        return status;
    }
    warn_of_misfit(fit, slotted);
    warn_of_long_memory(fit, slotted);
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

lb_status lb_fitter_packet_mmpp(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out) {
    LBI_HOLD_FENV();
    return run(fitter, trace, LB_SOURCE_PACKET_MMPP, out);
}

lb_status lb_fitter_packet_onoff(const lb_fitter *fitter, const lb_trace *trace, lb_fit **out) {
    LBI_HOLD_FENV();
    return run(fitter, trace, LB_SOURCE_PACKET_ONOFF, out);
}
