/* The D/M/1/K queue, as the dual of M/D/1. */
#include "exact/continuous/mg1.h"

/* The free places of D/M/1/K are an M/D/1/(K + 1) queue while its server is busy: services make
 * them, and arrivals take them away at even intervals. */
lb_status lbi_dm1_law(double services, int64_t capacity, lbi_watch *watch, lbi_arena *arena,
                      lbi_station_law *law) {
    lb_service *interval;
    LBI_TRY(lb_service_new_deterministic(&interval, 1));
    lbi_mg1 places = {services, interval, interval, &(double){1}, 1, capacity + 1, false};
    lbi_station_law dual;
    lb_status status = lbi_mg1_law(&places, 0, watch, arena, &dual);
    lb_service_free(interval);
    LBI_TRY(status);
    size_t length = (size_t)capacity + 1;
    for (size_t view = LB_VIEW_TIME; view <= LB_VIEW_ARRIVALS; view++) {
        lbi_series *seen = &law->views[view];
        LBI_TRY(lbi_series_new(seen, length, arena));
        for (size_t n = 0; n < length; n++)
            seen->terms[n] =
                dual.views[LB_VIEW_TIME].terms[length - n - (view == LB_VIEW_ARRIVALS)];
        lbi_series_scale(*seen, lbi_xdiv(LBI_XONE, lbi_series_sum(*seen)));
    }
    return LB_OK;
}
