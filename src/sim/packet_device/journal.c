#include "sim/packet_device/journal.h"

#include <stdlib.h>

#define MOST_ENTRIES ((size_t)1 << 22) /* 96 MiB. */

/* The source of an entry that has no size, and so is no packet. */
enum { ADVANCE, RESEED };

void lbi_packet_journal_start(lbi_packet_journal *j, uint64_t seed) {
    j->entries.count = 0;
    j->entries.seed = seed;
    j->is_full = false;
}

void lbi_packet_journal_free(lbi_packet_journal *j) {
    free(j->entries.items);
}

lb_status lbi_packet_journal_offer(lbi_packet_journal *j, lbi_arrival arrival) {
    j->is_full |= j->entries.count == MOST_ENTRIES;
    return j->is_full ? LB_OK : lbi_packets_append(&j->entries, arrival);
}

lb_status lbi_packet_journal_advance(lbi_packet_journal *j, int64_t time) {
    return lbi_packet_journal_offer(j, (lbi_arrival){.time = time, .source = ADVANCE});
}

lb_status lbi_packet_journal_reseed(lbi_packet_journal *j, uint64_t seed) {
    return lbi_packet_journal_offer(j, (lbi_arrival){.time = (int64_t)seed, .source = RESEED});
}

lb_status lbi_packet_journal_place(const lbi_packet_journal *j, size_t *place) {
    *place = j->entries.count;
    if (!j->is_full)
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "to take the device back would replay over %zu packets each time; name the "
                    "memory that holds its state, or give it a save and a restore",
                    MOST_ENTRIES);
}

static lb_status replay(const lb_packets *entries, lbi_packet_driver *driver) {
    LBI_TRY(lbi_packet_driver_reset(driver, entries->seed));
    for (size_t i = 0; i < entries->count; i++) {
        const lbi_arrival *entry = &entries->items[i];
        if (entry->size)
            LBI_TRY(lbi_packet_driver_offer(driver, entry, &(int32_t){0}));
        else if (entry->source == ADVANCE)
            LBI_TRY(lbi_packet_driver_advance(driver, entry->time));
        else
            LBI_TRY(lbi_packet_driver_reseed(driver, (uint64_t)entry->time));
    }
    return LB_OK;
}

lb_status lbi_packet_journal_return(lbi_packet_journal *j, size_t place,
                                    lbi_packet_driver *driver) {
    if (place == j->entries.count && !j->is_full)
        return LB_OK;
    lbi_listener listener = driver->report.listener;
    driver->report.listener = (lbi_listener){0};
    j->entries.count = place;
    j->is_full = false;
    lb_status status = replay(&j->entries, driver);
    driver->report.listener = listener;
    return status;
}
