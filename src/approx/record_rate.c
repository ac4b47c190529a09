#include "approx/record_rate.h"

#include "approx/gaussian.h"

/* Under the tilt, the last k slots of the worst window exceed their service by about a normal
 * variable of variance v(k) and mean s v(k) / 2. Its positive part over k is at least c, and
 * comes near c at the k that averages out the noise but not yet the phases. */
lb_status lbi_record_rate(const lbi_overflow *event, const lbi_scale_probe *point, double *rate) {
    *rate = 1 / point->tilt;
    for (int64_t k = 1; k <= point->slots; k *= 2) {
        lbi_spread part;
        LBI_TRY(lbi_traffic_spread(event->traffic, k, &part));
        double deviation = sqrt(part.variance);
        double excess = deviation * lbi_exp(lbi_normal_log_excess(-point->tilt * deviation / 2));
        if (excess > 0)
            *rate = lbi_min(*rate, excess / (double)k);
    }
    return LB_OK;
}
