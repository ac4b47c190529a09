/* A slotted MMPP: Poisson cells at a modulated rate. */
#include "trace/fit.h"
#include "trace/modulation.h"

#include <string.h>

lb_status lbi_fit_mmpp(lb_fit *fit, size_t phases, lbi_watch *watch) {
    lbi_modulation m;
    double rates[LB_FIT_MAX_PHASES] = {0}, transition[LB_FIT_MAX_PHASES * LB_FIT_MAX_PHASES] = {0};
    LBI_TRY(lbi_modulation_fit(&m, &fit->trace, (lbi_arrival_noise){1, 1, false}, phases, watch));
    memcpy(fit->variance, m.variances, sizeof fit->variance);
    fit->copies = 1;
    lbi_modulation_chain(&m, rates, transition);
    phases = (size_t)1 << m.streams;
    if (rates[phases - 1] > LB_MAX_POISSON_RATE)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the fit needs %.0f cells a slot; give a shorter slot or a larger cell",
                        rates[phases - 1]);
    return lb_source_new_mmpp(&fit->source, rates, transition, phases);
}
