#include "sim/single/monitor.h"

static int64_t clamp(int64_t value, int64_t most) {
    return value < 0 ? 0 : value < most ? value : most;
}

/* Slots in which the content changes by `drift` each and meets neither end. */
static void drift_freely(lbi_monitor *monitor, int64_t drift, int64_t slots) {
    int64_t end = monitor->content + slots * drift,
            lowest = drift > 0 ? monitor->content + drift : end;
    int64_t speed = drift > 0 ? drift : -drift, below = 0;
    if (lowest <= monitor->level)
        below = speed && monitor->level < lowest + (slots - 1) * speed
                    ? (monitor->level - lowest) / speed + 1
                    : slots;
    monitor->slots_above += slots - clamp(below, slots);
    monitor->area += (double)slots * ((double)monitor->content + (double)drift + (double)end) / 2;
    monitor->content = end;
    lbi_monitor_record(monitor, 0);
}

void lbi_monitor_hold(lbi_monitor *monitor, int64_t cells, int64_t slots) {
    int64_t drift = cells * monitor->rule.increment - monitor->rule.drain;
    int64_t room = drift > 0 ? lbi_bucket_top(monitor->rule) - monitor->content : monitor->content;
    int64_t free = drift ? clamp(room / (drift > 0 ? drift : -drift), slots) : slots;
    if (free)
        drift_freely(monitor, drift, free);
    /* At an end the content soon repeats itself, at once unless a cell adds more than 1. */
    for (slots -= free; slots > 0; slots--) {
        lbi_monitor before = *monitor;
        lbi_monitor_step(monitor, cells);
        if (monitor->content == before.content && monitor->is_lossy == before.is_lossy) {
            double repeats = (double)(slots - 1);
            monitor->lost += repeats * (monitor->lost - before.lost);
            monitor->episodes += repeats * (monitor->episodes - before.episodes);
            monitor->area += repeats * (double)monitor->content;
            monitor->slots_above += monitor->content > monitor->level ? slots - 1 : 0;
            return;
        }
    }
}
