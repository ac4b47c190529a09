/* The laws of slotted traffic, as its generator reads them. */
#ifndef LBI_SLOTTED_LAW_H
#define LBI_SLOTTED_LAW_H

#include "sim/engine/slotted.h"
#include "sim/engine/slotted_fill.h"

/* A flow's statistics are its cells, then the change in its count of copies in each phase, then the
 * slots that its copies spent in each. */
static inline size_t lbi_slotted_statistics(size_t phases) {
    return 1 + 2 * phases;
}

typedef struct {
    lbi_chain *chains; /* By flow. */
    lbi_stay **stays;  /* By flow and phase. */
    bool is_quiet;     /* Most slots repeat the last. */
} lbi_slotted_law;

typedef struct {
    lbi_traffic traffic;
    const lbi_job *job;
    lbi_slot_layout layout;
    size_t phases, most_phases; /* Of all flows, and of one. */
    double *scratch;
} lbi_slotted;

/* The generator's part of lbi_traffic_ops. */
lb_status lbi_slotted_open(const lbi_traffic *traffic, lbi_arena *arena, void **out);
lb_status lbi_slotted_start(void *state, int64_t now, lbi_rng *rng);
lb_status lbi_slotted_draw(void *state, const void *law, lbi_rng *rng, double *statistics,
                           lbi_batch *batch);
size_t lbi_slotted_saved_bytes(const void *state);
void lbi_slotted_save(const void *state, void *to);
lb_status lbi_slotted_restore(void *state, const void *from);

#endif
