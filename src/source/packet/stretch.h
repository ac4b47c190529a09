/* What a family draws into: one flow's part of one stretch of time. */
#ifndef LBI_STRETCH_H
#define LBI_STRETCH_H

#include "source/packet/flow.h"

#define LBI_MOST_DRAWN ((size_t)1 << 24) /* Packets in one stretch, and senders in one flow. */

/* A packet in flight, which arrives at `time` and has `left` to follow it. A copy of a frozen
 * source is kept as one too: its period begins at `time`. */
typedef struct {
    int64_t time;
    uint32_t size, left;
} lbi_sender;

typedef struct {
    int64_t *in_phase; /* The copies in each phase of the source. */
    lbi_sender *senders;
    size_t count, room;
} lbi_flow_state;

typedef struct {
    int64_t from, until;
    double span; /* Their difference. */
    lbi_rng rng;
    lbi_framing framing;
    lbi_packet *packets;
    size_t count, room;

    uint32_t flow;
    const lbi_packet_law *law;
    double *statistics;          /* The flow's own. */
    int64_t drawn, bytes, cells; /* Sizes drawn, and not yet in the statistics. */
} lbi_stretch;

/* These make room for at least `count`. */
lb_status lbi_reserve_packets(lbi_stretch *stretch, size_t count);
lb_status lbi_reserve_senders(lbi_flow_state *state, size_t count);

static inline lb_status lbi_emit(lbi_stretch *stretch, int64_t time, uint32_t size) {
    if (stretch->count == stretch->room)
        LBI_TRY(lbi_reserve_packets(stretch, stretch->count + 1));
    stretch->packets[stretch->count++] = (lbi_packet){time, stretch->flow, size};
    return LB_OK;
}

static inline lb_status lbi_add_sender(lbi_flow_state *state, lbi_sender sender) {
    if (state->count == state->room)
        LBI_TRY(lbi_reserve_senders(state, state->count + 1));
    state->senders[state->count++] = sender;
    return LB_OK;
}

static inline uint32_t lbi_count_size(lbi_stretch *stretch, uint32_t size) {
    stretch->drawn++;
    stretch->bytes += size;
    stretch->cells += lbi_cells_of(&stretch->framing, size);
    return size;
}

static inline uint32_t lbi_next_size(lbi_stretch *stretch) {
    return lbi_count_size(stretch, lbi_draw_size(&stretch->law->sizes, &stretch->rng));
}

/* Puts the sender's next packet in flight, straight after its last. */
static inline void lbi_send_next(lbi_stretch *stretch, lbi_sender *sender, double ps_per_byte) {
    sender->size = lbi_next_size(stretch);
    sender->time += lbi_wire_time((double)(sender->size + stretch->framing.overhead), ps_per_byte);
}

/* Moves `*at`, in picoseconds from the start of the stretch, to the next event of a Poisson process
 * of `rate` a picosecond; or to `end`, returning false. Waits spend the generator's one exponential
 * clock, so one that sees no event draws nothing. */
static inline bool lbi_next_event(lbi_rng *rng, double rate, double end, double *at) {
    double hazard = rate * (end - *at);
    if (rng->clock >= hazard) {
        rng->clock -= hazard;
        *at = end;
        return false;
    }
    *at = lbi_min(*at + rng->clock / rate, end);
    lbi_rng_wind_clock(rng);
    return true;
}

/* The picosecond that ends after `at`. */
static inline int64_t lbi_time_at(const lbi_stretch *stretch, double at) {
    int64_t time = stretch->from + (int64_t)at + 1;
    return time < stretch->until ? time : stretch->until;
}

#endif
