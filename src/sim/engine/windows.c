#include "sim/engine/windows.h"

/* The density is tracked in whole strides, which take this much longer than its warm-up. */
static int64_t overshoot(const lbi_plan *plan) {
    return (plan->stride - plan->density_warm_up % plan->stride) % plan->stride;
}

static int64_t warm_up(const lbi_plan *plan) {
    int64_t longer = plan->warm_up > plan->density_warm_up ? plan->warm_up : plan->density_warm_up;
    return longer + overshoot(plan);
}

int64_t lbi_windows_start(lbi_path *path) {
    lbi_path_start(path);
    return warm_up(path->plan) + (int64_t)(lbi_rng_uniform(&path->rng) * lbi_window(path->plan));
}

static bool has_bad_age(const lbi_system *system, int64_t from, int64_t until) {
    until = until < system->lifetime ? until : system->lifetime;
    for (int64_t span = from / system->age_span; span * system->age_span < until; span++)
        if (system->bad_ages[span])
            return true;
    return false;
}

bool lbi_windows_try(lbi_path *path, int64_t from, double chance) {
    const lbi_plan *plan = path->plan;
    bool is_bad = has_bad_age(plan->system, from, from + (int64_t)lbi_window(plan));
    double odds = is_bad ? 1 : 1 + plan->skipped;
    if (!(lbi_rng_uniform(&path->rng) * odds < chance))
        return false;
    int64_t ticks = from - path->particle.now;
    if (ticks >= warm_up(plan))
        lbi_chain_warm_up(path, ticks - overshoot(plan));
    else /* It is still warm from the last one. */
        lbi_chain_track(path, ticks);
    path->is_in_bad_window = is_bad;
    path->particle.multiplicity = odds / (1 + plan->skipped);
    return true;
}
