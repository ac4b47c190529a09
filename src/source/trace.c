/* Recorded amounts, read as one period. */
#include "numeric/random.h"
#include "source/cyclic.h"

typedef struct {
    const int64_t *amounts;
    lbi_cycle cycle;
} recording;

static lb_status fill(lb_source *source, const void *arguments) {
    const recording *r = arguments;
    lbi_cycle cycle = r->cycle;
    int64_t *sums;
    LBI_ALLOC(&source->arena, sums, (size_t)cycle.period + 1);
    cycle.sums = sums;
    LBI_TRY(lbi_cycle_install(source, cycle));
    double highest = 0, lowest = 0;
    for (int64_t slot = 0; slot < cycle.period; slot++) {
        sums[slot + 1] = sums[slot] + r->amounts[slot];
        double ahead = (double)sums[slot + 1] - source->mean * (double)(slot + 1);
        highest = lbi_max(highest, ahead);
        lowest = lbi_min(lowest, ahead);
        source->digest = lbi_mix(source->digest + (uint64_t)r->amounts[slot] + 1);
    }
    source->burst = highest - lowest;
    return LB_OK;
}

static lb_status measure(const int64_t *amounts, lbi_cycle *cycle) {
    for (int64_t slot = 0; slot < cycle->period; slot++) {
        if (amounts[slot] < 0 || amounts[slot] > LB_MAX_SLOT_CELLS) {
            char name[40];
            snprintf(name, sizeof name, "amounts[%" PRId64 "]", slot);
            return lbi_check_integer(name, amounts[slot], 0, LB_MAX_SLOT_CELLS);
        }
        cycle->total += amounts[slot];
        cycle->most = amounts[slot] > cycle->most ? amounts[slot] : cycle->most;
        if (cycle->total > LB_MAX_PERIOD_CELLS)
            return LBI_FAIL(LB_ERR_INVALID,
                            "amounts sum to more than %" PRId64 " by slot %" PRId64
                            "; count in a larger unit",
                            LB_MAX_PERIOD_CELLS, slot);
    }
    return LB_OK;
}

lb_status lb_source_new_trace(lb_source **out, const int64_t *amounts, size_t slots) {
    LBI_HOLD_FENV();
    static const lbi_source_ops ops = {LB_SOURCE_TRACE, lbi_cycle_perron, lbi_cycle_twisted, NULL,
                                       NULL};
    LBI_CLEAR(out);
    LBI_REQUIRE(amounts);
    LBI_TRY(lbi_check_size("slots", slots, 1, LB_MAX_PERIOD));
    recording r = {amounts, {.period = (int64_t)slots}};
    LBI_TRY(measure(amounts, &r.cycle));
    return lbi_source_new(out, &ops, 1, fill, &r);
}
