/* Takes back a device that cannot save its state: all that it was told since its reset is kept, and
 * told again. */
#ifndef LBI_PACKET_JOURNAL_H
#define LBI_PACKET_JOURNAL_H

#include "sim/packet_device/driver.h"

/* Starts as {0}. A place in it is the count of its entries. */
typedef struct {
    lb_packets entries;
    bool is_full; /* It has missed some, which matters only if a place is asked for. */
} lbi_packet_journal;

void lbi_packet_journal_start(lbi_packet_journal *journal, uint64_t seed);
void lbi_packet_journal_free(lbi_packet_journal *journal);

lb_status lbi_packet_journal_offer(lbi_packet_journal *journal, lbi_arrival arrival);
lb_status lbi_packet_journal_advance(lbi_packet_journal *journal, int64_t time);
lb_status lbi_packet_journal_reseed(lbi_packet_journal *journal, uint64_t seed);

lb_status lbi_packet_journal_place(const lbi_packet_journal *journal, size_t *place);

/* Forgets what follows the place. The driver's listener hears nothing of the replay. */
lb_status lbi_packet_journal_return(lbi_packet_journal *journal, size_t place,
                                    lbi_packet_driver *driver);

#endif
