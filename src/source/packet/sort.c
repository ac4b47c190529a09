/* A bucket sort by time, finished by insertion. It is linear where packets are spread out; a
 * crowded bucket is sorted again over its own span. */
#include "source/packet/sort.h"

#include <stdbool.h>
#include <string.h>

#define CROWD 16 /* Insertion moves a packet a quarter of this far, on average. */

static void insert_all(lbi_packet *packets, size_t count) {
    for (size_t i = 1; i < count; i++) {
        if (packets[i].time >= packets[i - 1].time)
            continue;
        lbi_packet packet = packets[i];
        size_t at = i;
        for (; at && packets[at - 1].time > packet.time; at--)
            packets[at] = packets[at - 1];
        packets[at] = packet;
    }
}

static bool is_sorted(const lbi_packet *packets, size_t count) {
    size_t i = 1;
    while (i < count && packets[i].time >= packets[i - 1].time)
        i++;
    return i >= count;
}

typedef struct {
    int64_t first;
    unsigned shift;
} buckets;

static size_t bucket_of(buckets b, int64_t time) {
    return (size_t)((time - b.first) >> b.shift);
}

/* Deals the packets into at most 2 `count` buckets, and tells whether one of them is crowded. */
static bool deal(const lbi_packet *from, size_t count, int64_t last, buckets *b, lbi_packet *to,
                 uint32_t *starts) {
    b->shift = 0;
    while (bucket_of(*b, last) >= 2 * count)
        b->shift++;
    buckets own = *b;
    size_t used = bucket_of(own, last) + 1;
    memset(starts, 0, used * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[bucket_of(own, from[i].time)]++;
    uint32_t sum = 0, seen = 0;
    for (size_t k = 0; k < used; k++) {
        uint32_t size = starts[k];
        starts[k] = sum;
        sum += size;
        seen |= size;
    }
    for (size_t i = 0; i < count; i++)
        to[starts[bucket_of(own, from[i].time)]++] = from[i];
    return seen >= CROWD;
}

/* Each level of the recursion divides the span by CROWD or more. */
static void spread_crowds(lbi_packet *packets, size_t count, buckets b, lbi_packet *spare,
                          uint32_t *counts) {
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        int64_t last = packets[begin].time;
        buckets inner = {.first = last};
        size_t bucket = bucket_of(b, last);
        for (; end < count && bucket_of(b, packets[end].time) == bucket; end++) {
            inner.first = packets[end].time < inner.first ? packets[end].time : inner.first;
            last = packets[end].time > last ? packets[end].time : last;
        }
        size_t size = end - begin;
        if (size < CROWD || is_sorted(packets + begin, size))
            continue;
        bool is_crowded = deal(packets + begin, size, last, &inner, spare, counts);
        memcpy(packets + begin, spare, size * sizeof *spare);
        if (is_crowded)
            spread_crowds(packets + begin, size, inner, spare, counts);
    }
}

lbi_packet *lbi_sort_packets(lbi_packet *packets, size_t count, int64_t first, int64_t last,
                             lbi_packet *spare, uint32_t *counts) {
    if (is_sorted(packets, count))
        return packets;
    buckets b = {.first = first};
    if (deal(packets, count, last, &b, spare, counts))
        spread_crowds(spare, count, b, packets, counts);
    insert_all(spare, count);
    return spare;
}
