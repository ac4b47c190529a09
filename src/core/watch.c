#include "core/watch.h"

#include <time.h>

#define REPORT_SECONDS 0.02

double lbi_now(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool lbi_watch_due(const lbi_watch *watch) {
    return watch && watch->progress && lbi_now() >= watch->next_report;
}

lb_status lbi_watch_poll(lbi_watch *watch, double fraction, const lb_result *so_far) {
    if (!watch || !lbi_watch_due(watch))
        return LB_OK;
    int32_t cancels;
    fraction = fraction > 1 ? 1 : fraction > 0 ? fraction : 0;
    LBI_CALL_HOST(cancels = watch->progress(watch->user, fraction, so_far));
    if (cancels)
        return LBI_FAIL(LB_ERR_CANCELLED, "cancelled by the progress callback");
    watch->next_report = lbi_now() + REPORT_SECONDS;
    return LB_OK;
}
