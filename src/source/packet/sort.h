/* Puts the packets of a stretch in time order. */
#ifndef LBI_PACKET_SORT_H
#define LBI_PACKET_SORT_H

#include "source/packet/packet.h"

/* Packets of equal time keep their order. Their times lie from `first` to `last`. The result is in
 * `packets` or in `spare`, which has as much room; `counts` has room for 2 `count` + 1. */
lbi_packet *lbi_sort_packets(lbi_packet *packets, size_t count, int64_t first, int64_t last,
                             lbi_packet *spare, uint32_t *counts);

#endif
