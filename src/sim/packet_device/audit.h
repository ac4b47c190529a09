/* What is learnt of a device before its loss is estimated. It lives one long life of plain traffic
 * beside its model, and another of one overflow after the next. It then gets the second again, and
 * is taken back as the engine would take it; whatever it answers differently, it had remembered. */
#ifndef LBI_PACKET_AUDIT_H
#define LBI_PACKET_AUDIT_H

#include "sim/packet_device/stalls.h"

typedef struct {
    lbi_target target;   /* The hot spot. */
    bool conforms;       /* The model can lose there, and the device never differed from it. */
    lbi_finding finding; /* If it did. */

    int64_t age;           /* Of the plain life, in picoseconds. */
    bool is_cut;           /* The time allowed no more. */
    double lost, episodes; /* At the hot spot, in that life. */
    lbi_stalls stalls;
    double nearness_step; /* Its root mean square change from one packet to the next. */

    bool resets_badly;  /* It answers the same packets differently after each reset. */
    bool restores_well; /* It can save its state, and that brings back all that matters. */
    bool saves_luck;    /* That includes random numbers which no reseed replaces. */
    /* Otherwise: whether it acts at any age as it does `memory` picoseconds after a reset. */
    bool forgets;
    int64_t memory;
} lbi_packet_audit;

/* NO_DROP if nothing makes it lose a packet, and it has no nearness to lead the way. */
lb_status lbi_audit_packet_device(lbi_packet_bed *bed, lbi_packet_audit *audit);

#endif
