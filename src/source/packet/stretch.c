#include "source/packet/stretch.h"

#include <stdlib.h>

static size_t room_for(size_t count) {
    size_t room = 8;
    while (room < count)
        room *= 2;
    return room;
}

lb_status lbi_reserve_packets(lbi_stretch *stretch, size_t count) {
    if (count <= stretch->room)
        return LB_OK;
    if (count > LBI_MOST_DRAWN)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "more than %zu packets arrive in one step; take shorter steps, or use "
                        "smaller bursts or a smaller tilt",
                        LBI_MOST_DRAWN);
    lbi_packet *packets = realloc(stretch->packets, room_for(count) * sizeof *packets);
    if (!packets)
        return LBI_NO_MEMORY();
    stretch->packets = packets;
    stretch->room = room_for(count);
    return LB_OK;
}

lb_status lbi_reserve_senders(lbi_flow_state *state, size_t count) {
    if (count <= state->room)
        return LB_OK;
    if (count > LBI_MOST_DRAWN)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "more than %zu senders of one source are active at once; use fewer, or a "
                        "smaller tilt",
                        LBI_MOST_DRAWN);
    lbi_sender *senders = realloc(state->senders, room_for(count) * sizeof *senders);
    if (!senders)
        return LBI_NO_MEMORY();
    state->senders = senders;
    state->room = room_for(count);
    return LB_OK;
}
