#include "sim/packet_device/sequence.h"

#include <stdlib.h>

lb_status lb_packets_new(lb_packets **out) {
    LBI_CLEAR(out);
    *out = calloc(1, sizeof **out);
    return *out ? LB_OK : LBI_NO_MEMORY();
}

void lb_packets_free(lb_packets *packets) {
    if (packets)
        free(packets->items);
    free(packets);
}

lb_status lbi_packets_append(lb_packets *packets, lbi_arrival arrival) {
    if (packets->count == LB_MAX_PACKETS)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the sequence passes %d packets; use a smaller queue or a shorter file",
                        LB_MAX_PACKETS);
    if (packets->count == packets->room) {
        size_t room = packets->room ? 2 * packets->room : 64;
        lbi_arrival *items = realloc(packets->items, room * sizeof *items);
        if (!items)
            return LBI_NO_MEMORY();
        packets->items = items;
        packets->room = room;
    }
    packets->items[packets->count++] = arrival;
    return LB_OK;
}

lb_status lb_packets_add(lb_packets *packets, int64_t time_ps, size_t source, size_t port,
                         size_t traffic_class, uint32_t size) {
    LBI_REQUIRE(packets);
    int64_t last = packets->count ? packets->items[packets->count - 1].time : 0;
    LBI_TRY(lbi_check_integer("time_ps", time_ps, last, LB_MAX_TIME_PS));
    LBI_TRY(lbi_check_size("source", source, 0, LB_MAX_SOURCES - 1));
    LBI_TRY(lbi_check_size("port", port, 0, LB_MAX_PORTS - 1));
    LBI_TRY(lbi_check_size("class", traffic_class, 0, LB_MAX_CLASSES - 1));
    LBI_TRY(lbi_check_size("size", size, 1, UINT32_MAX));
    return lbi_packets_append(packets, (lbi_arrival){time_ps, (uint32_t)source, (uint32_t)port,
                                                     (uint32_t)traffic_class, size});
}

lb_status lb_packets_set_seed(lb_packets *packets, uint64_t seed) {
    LBI_REQUIRE(packets);
    packets->seed = seed;
    return LB_OK;
}

uint64_t lb_packets_seed(const lb_packets *packets) {
    return packets ? packets->seed : 0;
}

size_t lb_packets_count(const lb_packets *packets) {
    return packets ? packets->count : 0;
}

lb_status lb_packets_get(const lb_packets *packets, size_t index, int64_t *time_ps, size_t *source,
                         size_t *port, size_t *traffic_class, uint32_t *size) {
    LBI_REQUIRE(packets);
    if (index >= packets->count)
        return LBI_FAIL(LB_ERR_INVALID, "index is %zu; give one below the count, %zu", index,
                        packets->count);
    const lbi_arrival *a = &packets->items[index];
    if (time_ps)
        *time_ps = a->time;
    if (source)
        *source = a->source;
    if (port)
        *port = a->port;
    if (traffic_class)
        *traffic_class = a->traffic_class;
    if (size)
        *size = a->size;
    return LB_OK;
}
