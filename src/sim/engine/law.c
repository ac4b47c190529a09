#include "sim/engine/plan.h"

static lb_status build(const lbi_traffic *traffic, const lbi_flow_tilt *tilts, lbi_arena *arena,
                       lbi_zone_law *law) {
    law->term_count = 0;
    LBI_ALLOC(arena, law->coefficients, traffic->statistic_count);
    LBI_ALLOC(arena, law->statistics, traffic->statistic_count);
    for (size_t f = 0; f < traffic->flow_count; f++) {
        const lbi_traffic_flow *flow = &traffic->flows[f];
        double *own = law->coefficients + flow->first;
        if (!lbi_is_tilted(tilts[f]))
            continue;
        LBI_TRY(traffic->ops->coefficients(traffic, f, tilts[f], own));
        for (size_t i = flow->first; i < flow->end; i++) {
            double coefficient = law->coefficients[i];
            if (!isfinite(coefficient))
                return LB_ERR_NUMERIC;
            law->coefficients[law->term_count] = coefficient;
            law->statistics[law->term_count] = (uint32_t)i;
            law->term_count += coefficient != 0;
        }
    }
    return traffic->ops->law(traffic, tilts, arena, &law->sampler);
}

lb_status lbi_law_build(const lbi_traffic *traffic, lbi_arena *arena, lbi_mixed_law *law) {
    for (size_t zone = 0; zone < LBI_ZONES; zone++) {
        const lbi_flow_tilt *tilts = law->tilts + zone * traffic->flow_count;
        if (zone && lbi_same_tilts(traffic, tilts, tilts - traffic->flow_count))
            law->zones[zone] = law->zones[zone - 1];
        else
            LBI_TRY(build(traffic, tilts, arena, &law->zones[zone]));
    }
    return LB_OK;
}
