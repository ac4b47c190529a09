/* Reports the progress of a reading to the host. */
#include "io/scenario.h"

#include <errno.h>
#include <time.h>

enum { REPORT_MS = 20 };

int32_t lbi_scenario_progress(void *reading, double fraction, const lb_result *so_far) {
    const lbi_reading *r = reading;
    if (!r->options.progress)
        return 0;
    int cause = errno;
    locale_t ours = uselocale(r->host_locale);
    int32_t verdict;
    LBI_CALL_HOST(verdict = r->options.progress(r->options.user, fraction, so_far));
    uselocale(ours);
    errno = cause;
    return verdict;
}

lb_status lbi_scenario_poll(lbi_reading *reading, double fraction) {
    struct timespec time;
    if (!reading->options.progress || clock_gettime(CLOCK_MONOTONIC, &time))
        return LB_OK;
    double now = (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
    if (now < reading->next_poll)
        return LB_OK;
    reading->next_poll = now + 1e-3 * REPORT_MS;
    if (lbi_scenario_progress(reading, fraction, NULL))
        return LBI_FAIL(LB_ERR_CANCELLED, "the progress callback cancelled the reading");
    return LB_OK;
}
