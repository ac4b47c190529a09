#include "sim/engine/plan.h"

lb_status lbi_law_build(const lbi_traffic *traffic, lbi_arena *arena, lbi_mixed_law *law) {
    law->term_count = 0;
    law->sampler = traffic->plain;
    if (!law->tilts)
        return LB_OK;
    LBI_ALLOC(arena, law->coefficients, traffic->statistic_count);
    LBI_ALLOC(arena, law->statistics, traffic->statistic_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        const lbi_traffic_flow *flow = &traffic->flows[f];
        double *own = law->coefficients + flow->first;
        if (!lbi_is_tilted(law->tilts[f]))
            continue;
        LBI_TRY(traffic->ops->coefficients(traffic, f, law->tilts[f], own));
        for (size_t i = flow->first; i < flow->end; i++) {
            double coefficient = law->coefficients[i];
            if (!isfinite(coefficient))
                return LB_ERR_NUMERIC;
            law->coefficients[law->term_count] = coefficient;
            law->statistics[law->term_count] = (uint32_t)i;
            law->term_count += coefficient != 0;
        }
    }
    return traffic->ops->law(traffic, law->tilts, arena, &law->sampler);
}
