/* The exact solvers in continuous time, one for each kind of model. */
#ifndef LBI_CONTINUOUS_METHODS_H
#define LBI_CONTINUOUS_METHODS_H

#include "exact/answer.h"
#include "exact/distribution.h"

/* Both take a checked, stable model, and an arena for scratch. On failure, `*out` may be left for
 * the caller to free. */
typedef struct {
    const char *explanation;
    lb_status (*cost)(const lb_model *model, lbi_arena *arena, lbi_cost *cost);
    lb_status (*solve)(const lb_model *model, lbi_limits limits, lbi_arena *arena,
                       lb_distribution **out);
} lbi_continuous_method;

/* TOO_LARGE if the cost is past the limits. */
static inline lb_status lbi_check_continuous_cost(lbi_cost cost, lbi_limits limits) {
    if (cost.seconds > limits.max_seconds || cost.bytes > limits.max_bytes)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the exact solution has %.0f states and needs about %.3g s and %.3g MB, "
                        "past the limits of %.3g s and %.3g MB; raise them, or use the simulator",
                        cost.states, cost.seconds, cost.bytes / 1e6, limits.max_seconds,
                        limits.max_bytes / 1e6);
    return LB_OK;
}

extern const lbi_continuous_method lbi_fluid_method, lbi_poisson_shaper_method,
    lbi_modulated_shaper_method;

#endif
