/* The density R of plan.h along one history, and the splitting and roulette that follow from it. */
#ifndef LBI_DENSITY_H
#define LBI_DENSITY_H

#include "sim/engine/plan.h"

typedef struct {
    double log;     /* Of R. */
    double clones;  /* Copies of the trunk that its last split made; they start as branches. */
    int64_t splits; /* Doublings, less the halvings since. */
    /* The shares of R, which sum to 1: the trunk's, and that of the branches in each law. */
    double trunk, parts[LBI_MOST_LAWS];
} lbi_density;

/* As if no branch had been born yet. */
void lbi_density_start(const lbi_plan *plan, lbi_density *density);

/* Takes in a stride that started at `from` in this zone, near the event or not, with these
 * statistics. */
void lbi_density_update(const lbi_plan *plan, int64_t from, size_t zone, bool is_near,
                        const double *statistics, lbi_density *density);

/* Decides what becomes of the paths with this history, at this height, and allows for it. Above 0,
 * each is doubled that many times. Below 0, each branch survives with a chance of 2 to that. */
int lbi_density_control(const lbi_plan *plan, double height, lbi_density *density);

static inline bool lbi_is_bad_age(const lbi_system *system, int64_t now) {
    return system->bad_ages && now < system->lifetime && system->bad_ages[now / system->age_span];
}

/* The chance of a birth before the stride that starts at this tick. */
static inline double lbi_birth_rate(const lbi_plan *plan, int64_t now) {
    if (plan->law_count < 2)
        return 0;
    return lbi_is_bad_age(plan->system, now) ? plan->bad_rate : 1 / (double)plan->gap;
}

/* Whether a branch that leaves this law ends. A split one is ended by its height instead. */
static inline bool lbi_leaving_ends(size_t law, const lbi_density *density) {
    return law == 0 && density->splits == 0;
}

#endif
