/* The inside of a fitter and of a fit. */
#ifndef LBI_FIT_H
#define LBI_FIT_H

#include "trace/scales.h"

#include <leakybucket/fit.h>

struct lb_fitter {
    int64_t slot_ns, cell_bytes;
    size_t phases;
    int64_t overhead;
    double port_rate, max_seconds;
    lb_progress_fn progress;
    void *user;
};

#define LBI_COMPARISONS 3

struct lb_fit {
    lb_source *source;
    int64_t copies;
    int64_t slot_ns, cell_bytes;
    lbi_scales trace;
    double variance[LBI_MAX_SCALES]; /* Of the model. */
    double model_rate;
    double port_rate;
    size_t comparison_count;
    struct {
        int64_t buffer_bytes;
        lb_result *trace_loss, *model_loss;
    } comparisons[LBI_COMPARISONS];
    size_t warning_count;
    struct {
        lb_warning code;
        char text[256];
    } warnings[3];
};

/* Each kind of warning may come once. */
LBI_PRINTF(3) void lbi_fit_warn(lb_fit *fit, lb_warning code, const char *format, ...);

/* Each sets the source, the copies and the variances, from the trace's moments. */
lb_status lbi_fit_onoff(lb_fit *fit, lbi_watch *watch);
lb_status lbi_fit_mmpp(lb_fit *fit, size_t phases, lbi_watch *watch);
lb_status lbi_fit_packets(lb_fit *fit, lb_source_type type, const lb_fitter *fitter,
                          const lb_trace *trace, lbi_watch *watch);

/* The finest time scale for a fit of packets. */
int64_t lbi_packet_slot_ns(const lb_trace *trace);

/* Adds the comparisons of loss to a fit of packets. */
lb_status lbi_fit_compare(lb_fit *fit, const lb_fitter *fitter, const lb_trace *trace,
                          lbi_watch *watch);

#endif
