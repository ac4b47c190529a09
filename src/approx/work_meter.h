/* Counts the work of one answer, and polls the caller as it goes. */
#ifndef LBI_WORK_METER_H
#define LBI_WORK_METER_H

#include "core/watch.h"

/* Work is in steps of about a nanosecond. */
#define LBI_SEARCH_WORK 4e9 /* A search settles for what it has proved by then. */
#define LBI_WINDOW_WORK 6e7 /* One window of a Markov source, which cannot be cancelled. */

typedef struct {
    lbi_watch *watch;
    double work, next_poll;
} lbi_work_meter;

static inline lb_status lbi_work_meter_add(lbi_work_meter *meter, double work) {
    meter->work += work;
    if (meter->work < meter->next_poll)
        return LB_OK;
    meter->next_poll = meter->work + 2e5;
    return lbi_watch_poll(meter->watch, meter->work / LBI_SEARCH_WORK, NULL);
}

#endif
