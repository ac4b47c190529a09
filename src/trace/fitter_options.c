/* The options of a fit. */
#include "trace/fit.h"

#include <leakybucket/packet.h>
#include <math.h>
#include <stdlib.h>

lb_status lb_fitter_new(lb_fitter **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    (*out)->max_seconds = 10;
    return LB_OK;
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

lb_status lb_fitter_set_overhead(lb_fitter *fitter, int64_t bytes) {
    LBI_REQUIRE(fitter);
    LBI_TRY(lbi_check_integer("the overhead", bytes, 0, UINT16_MAX));
    fitter->overhead = bytes;
    return LB_OK;
}

lb_status lb_fitter_set_port_rate(lb_fitter *fitter, double rate) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(fitter);
    if (rate != 0)
        LBI_TRY(lbi_check_real("the port's rate", rate, LB_MIN_LINE_RATE, LB_MAX_LINE_RATE));
    fitter->port_rate = rate;
    return LB_OK;
}

lb_status lb_fitter_set_max_seconds(lb_fitter *fitter, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(fitter);
    LBI_TRY(lbi_check_real("seconds", seconds, 0, 1e9));
    fitter->max_seconds = seconds;
    return LB_OK;
}

int64_t lb_fitter_slot_ns(const lb_fitter *fitter) {
    return fitter ? fitter->slot_ns : 0;
}

int64_t lb_fitter_cell_bytes(const lb_fitter *fitter) {
    return fitter ? fitter->cell_bytes : 0;
}

size_t lb_fitter_phases(const lb_fitter *fitter) {
    return fitter ? fitter->phases : 0;
}

int64_t lb_fitter_overhead(const lb_fitter *fitter) {
    return fitter ? fitter->overhead : 0;
}

double lb_fitter_port_rate(const lb_fitter *fitter) {
    return fitter ? fitter->port_rate : NAN;
}

double lb_fitter_max_seconds(const lb_fitter *fitter) {
    return fitter ? fitter->max_seconds : NAN;
}

lb_progress_fn lb_fitter_progress(const lb_fitter *fitter, void **user) {
    if (user)
        *user = fitter ? fitter->user : NULL;
    return fitter ? fitter->progress : NULL;
}
