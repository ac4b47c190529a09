/* The wavelet estimator of Abry and Veitch (1998): the variance at t slots grows as t^(2H). */
#include "trace/scales.h"

#include <math.h>

enum { FIRST_SCALE = 2, FEWEST_SCALES = 3, FEWEST_SLOTS = 256 };

lb_status lb_trace_hurst(const lb_trace *trace, int64_t slot_ns, double *out) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(out);
    lbi_slots slots;
    LBI_TRY(lbi_slots_start(&slots, trace, slot_ns));
    lbi_scales scales;
    LBI_TRY(lbi_scales_measure(&scales, &slots, 1, NULL));
    if (scales.count < FIRST_SCALE + FEWEST_SCALES)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "the trace fills %zu slots, and a Hurst estimate needs %d; give a longer "
                        "trace or a shorter slot",
                        slots.whole_count, FEWEST_SLOTS);
    double total = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (size_t j = FIRST_SCALE; j < scales.count; j++) {
        if (scales.at[j].haar_variance <= 0)
            return LBI_FAIL(LB_ERR_NO_ANSWER,
                            "the trace does not vary over %zu slots, so it has no Hurst parameter",
                            (size_t)1 << j);
        double pairs = floor(scales.at[j].windows / 2);
        double weight = lbi_scale_weight(pairs, LBI_MODEL_ERROR);
        /* The log of a mean of n squares is too low by about 1 / n. */
        double height = (log(scales.at[j].haar_variance) + 1 / pairs) / log(2);
        total += weight;
        x += weight * (double)j;
        y += weight * height;
        xx += weight * (double)(j * j);
        xy += weight * (double)j * height;
    }
    *out = (total * xy - x * y) / (total * xx - x * x) / 2;
    return LB_OK;
}
