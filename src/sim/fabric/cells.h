/* The cells in a network, and the rule that moves them through a slot. */
#ifndef LBI_CELLS_H
#define LBI_CELLS_H

#include "sim/fabric/network.h"

typedef struct {
    double time; /* In (0, 1], within the slot. */
    uint32_t sender, leg;
} lbi_arrival;

/* What the hot spot did; whoever reads it clears it. */
typedef struct {
    double episodes, slots_above, content;
} lbi_cell_gauge;

typedef struct {
    bool in_episode; /* The hot spot has lost a cell since it was last empty. */
    bool spilled;    /* A ring was too small for a stable buffer, and cells were dropped. */
} lbi_flags;

typedef struct {
    const lbi_network *net;
    int64_t level;        /* Of a tail. */
    bool ignores_content; /* The gauge need only count episodes. */

    /* The state, in one block, but for the rings. */
    void *block;
    size_t block_bytes;
    lbi_flags *flags;
    int64_t *contents;
    int64_t *phases; /* By clock: the slots so far times its cells, modulo its slots. */
    bool *shut;      /* By buffer: its ring filled, and has not yet half emptied. */
    uint32_t *rings, *heads;

    double *offered, *lost; /* By buffer; whoever reads them clears them. */
    lbi_cell_gauge gauge;
    int64_t work;     /* In steps of some ten nanoseconds. */
    uint32_t crowded; /* A station whose inbox was too small, or LBI_NOWHERE. */

    lbi_arrival *inboxes;
    uint32_t *inbox_counts;
    int64_t *arrivals; /* By buffer; scratch, left at 0. */
    int64_t *ticks;    /* By clock, in this slot. */
} lbi_cells;

lb_status lbi_cells_init(lbi_cells *cells, const lbi_network *net, lbi_arena *arena);

/* Empties the buffers, but for those overloaded ones that can start full. */
void lbi_cells_reset(lbi_cells *cells);

/* Moves the clocks on, and nothing else. */
void lbi_cells_wait(lbi_cells *cells, int64_t slots);

/* Runs one slot, in which emitted[k] cells come by inlet k. */
void lbi_cells_step(lbi_cells *cells, const int64_t *emitted);

/* Runs up to `slots` slots with the same emissions, as far as no cell passes from one station to
 * another, and returns how many; maybe 0. */
int64_t lbi_cells_skip(lbi_cells *cells, const int64_t *emitted, int64_t slots);

/* As lbi_cells_step() for each of `slots` slots, whose emissions are `pitch` apart. It is faster,
 * and only for a network that is a priority queue. */
void lbi_cells_run_priority(lbi_cells *cells, const int64_t *emitted, size_t pitch, size_t slots);

/* The same from the total of each inlet and the last few slots, if nothing can be lost in these
 * slots and the hot spot cannot empty. If they might, it does nothing and returns false. */
bool lbi_cells_leap_priority(lbi_cells *cells, const int64_t *emitted, size_t pitch, size_t slots,
                             const int64_t *totals);

size_t lbi_cells_saved_bytes(const lbi_cells *cells);
void lbi_cells_save(const lbi_cells *cells, char *to);
void lbi_cells_restore(lbi_cells *cells, const char *from);

/* What stands in for a content without end. */
#define LBI_BRIM (INT64_C(1) << 55)

static inline int64_t lbi_room_of(const lbi_buffer *buffer) {
    return buffer->capacity < LBI_BRIM ? buffer->capacity : LBI_BRIM;
}

static inline int64_t lbi_least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* Notes the end of a slot, or of several alike, in which the hot spot lost cells or not. */
static inline void lbi_cells_note(lbi_cells *cells, bool lost, int64_t content, double slots) {
    if (lost)
        cells->gauge.episodes +=
            content ? !cells->flags->in_episode : slots - cells->flags->in_episode;
    cells->flags->in_episode = (cells->flags->in_episode | lost) & (content > 0);
    cells->gauge.slots_above += content > cells->level ? slots : 0;
    cells->gauge.content += (double)content * slots;
}

#endif
