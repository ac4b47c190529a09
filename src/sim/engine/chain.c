#include "sim/engine/chain.h"

#define MOST_STACK_BYTES ((size_t)16 << 20)

typedef struct {
    lbi_path *path;
    const lbi_observer *observer;
    lbi_tally *tallies;
    lbi_yield yield;
    double unwatched[LBI_SYSTEM_OUTPUTS];
} segment;

/* Takes the statistics so far of the stride that began at `from` into a density. */
static void weigh(lbi_path *path, int64_t from, lbi_density *density) {
    const lbi_plan *plan = path->plan;
    lbi_density_update(plan, from, path->zone, path->was_near, path->statistics, density);
    path->work +=
        (double)(4 + plan->law_count) + (double)plan->system->traffic->statistic_count / 8;
}

/* Begins a stride in this law, and returns the one that draws it. */
static size_t begin_stride(lbi_path *path, size_t law) {
    path->was_near = path->particle.height > path->plan->near_height;
    path->was_plain = law && path->was_near && lbi_rng_uniform(&path->rng) < LBI_PLAIN_SHARE;
    return path->was_plain ? 0 : law;
}

static void step(lbi_path *path, size_t law) {
    const lbi_plan *plan = path->plan;
    lbi_path_stride(path, &plan->laws[law], plan->stride);
    weigh(path, path->particle.now - plan->stride, &path->particle.density);
}

/* Adds the last reading to the yield. */
static void score(segment *s, double log_weight) {
    const lbi_plan *plan = s->path->plan;
    const lbi_reading *reading = &s->path->reading;
    double copies = s->path->particle.multiplicity;
    for (size_t k = 0; k < plan->system->outputs; k++) {
        if (reading->sums[k] == 0)
            continue;
        double sum = copies * lbi_exp(log_weight - plan->log_scales[k]) * reading->sums[k];
        s->yield.sums[k] += sum;
        s->unwatched[k] += sum;
        s->yield.doubted += k == 0 && reading->is_doubted ? sum : 0;
    }
}

/* Weighs each piece's events by the density at its own end. Leaves the reading of the whole stride,
 * and returns the log of the events' mean weight, or of the last weight if there were none. */
static double step_in_pieces(segment *s, size_t law) {
    lbi_path *path = s->path;
    const lbi_plan *plan = path->plan;
    lbi_reading whole = {0};
    int64_t from = path->particle.now;
    double log_events = -INFINITY;
    for (int64_t left = plan->pieces; left > 0; left--) {
        (left == plan->pieces ? lbi_path_stride : lbi_path_lengthen_stride)(
            path, &plan->laws[law], (from + plan->stride - path->particle.now) / left);
        const lbi_reading *piece = &path->reading;
        bool has_sums = false;
        for (size_t k = 0; k < plan->system->outputs; k++) {
            whole.sums[k] += piece->sums[k];
            whole.bases[k] += piece->bases[k];
            has_sums |= piece->sums[k] != 0;
        }
        whole.surplus += piece->surplus;
        if (!has_sums)
            continue;
        lbi_density so_far = path->particle.density;
        weigh(path, from, &so_far);
        score(s, -so_far.log);
        log_events = lbi_log_add(log_events, lbi_log(piece->sums[plan->event]) - so_far.log);
    }
    whole.height = path->reading.height;
    path->reading = whole;
    weigh(path, from, &path->particle.density);
    double events = whole.sums[plan->event];
    return events > 0 ? log_events - lbi_log(events) : -path->particle.density.log;
}

static void step_and_score(segment *s, size_t law) {
    lbi_path *path = s->path;
    const lbi_particle *p = &path->particle;
    double log_weight;
    law = begin_stride(path, law);
    if (path->plan->pieces > 1 && path->was_near) {
        log_weight = step_in_pieces(s, law);
    } else {
        step(path, law);
        score(s, log_weight = -p->density.log);
    }
    if (s->observer && path->status == LB_OK)
        s->observer->stride(s->observer->context, path,
                            p->multiplicity != 1 ? log_weight + lbi_log(p->multiplicity)
                                                 : log_weight);
}

static size_t draw_law(lbi_path *path, bool at_birth) {
    const lbi_plan *plan = path->plan;
    double u = lbi_rng_uniform(&path->rng);
    size_t law = plan->law_count - 1;
    while (law > 0 && (u -= at_birth ? plan->laws[law].born : plan->laws[law].enters) > 0)
        law--;
    return law;
}

/* False if the branch ends instead. */
static bool choose_law(lbi_path *path) {
    lbi_particle *p = &path->particle;
    if (p->depth == 0) {
        p->law = draw_law(path, true);
    } else if (lbi_rng_uniform(&path->rng) < path->plan->laws[p->law].leaves) {
        if (lbi_leaving_ends(p->law, &p->density))
            return false;
        p->law = draw_law(path, false);
    }
    return true;
}

static bool may_copy(const segment *s) {
    return s->yield.strides < (double)s->path->plan->most_strides &&
           s->path->stack_bytes < MOST_STACK_BYTES;
}

/* Splits or plays roulette; false if the branch ends. */
static bool survives(segment *s) {
    lbi_path *path = s->path;
    lbi_particle *p = &path->particle;
    /* Whatever the plan, no branch lives for ever. */
    if (p->depth % (size_t)(1 + path->plan->most_strides) == 0) {
        if (lbi_rng_bits(&path->rng) >> 63)
            return false;
        p->multiplicity *= 2;
    }
    int doublings = lbi_density_control(path->plan, path->reading.height, &p->density);
    if (doublings > 0 && may_copy(s))
        lbi_path_push(path, ((size_t)1 << doublings) - 1);
    else if (doublings > 0)
        p->multiplicity *= 1 << doublings;
    for (; doublings < 0; doublings++)
        if (p->multiplicity >= 2)
            p->multiplicity /= 2;
        else if (lbi_rng_bits(&path->rng) >> 63)
            return false;
    return true;
}

/* Grows a branch off the trunk, and all that is split from it; the trunk is left as it was. */
static void grow(segment *s, double multiplicity) {
    lbi_path *path = s->path;
    lbi_particle *p = &path->particle;
    lbi_path_push(path, 1);
    size_t trunk = path->stack_bytes;
    p->multiplicity *= multiplicity;
    do {
        for (bool lives = true; lives && path->status == LB_OK && choose_law(path);) {
            double work = path->work;
            p->depth++;
            step_and_score(s, p->law);
            s->yield.split_work += p->density.splits > 0 ? path->work - work : 0;
            s->yield.strides++;
            s->yield.split_strides += p->density.splits > 0;
            lives = survives(s);
        }
        lbi_path_pop(path);
        if (s->observer && path->status == LB_OK)
            s->observer->backtrack(s->observer->context, p->depth);
    } while (path->stack_bytes >= trunk && path->status == LB_OK);
}

static void step_trunk(segment *s) {
    lbi_path *path = s->path;
    step_and_score(s, 0);
    for (size_t k = 0; k < path->plan->system->outputs; k++)
        s->yield.bases[k] += path->reading.bases[k];
    s->yield.surplus += path->reading.surplus;
    lbi_density_control(path->plan, path->reading.height, &path->particle.density);
    for (int clones = (int)path->particle.density.clones, copies; clones > 0; clones -= copies) {
        copies = may_copy(s) ? 1 : clones;
        grow(s, copies);
    }
}

static void run_plain(segment *s) {
    const lbi_plan *plan = s->path->plan;
    const lbi_reading *reading = &s->path->reading;
    lbi_path_run(s->path, plan->laws, plan->stride);
    for (size_t k = 0; k < plan->system->outputs; k++) {
        s->yield.sums[k] = s->unwatched[k] = reading->sums[k];
        s->yield.bases[k] = reading->bases[k];
    }
    s->yield.doubted = reading->is_doubted ? reading->sums[0] : 0;
}

static void watch(segment *s) {
    for (size_t k = 0; s->tallies && k < s->path->plan->system->outputs; k++) {
        lbi_tally_watch(&s->tallies[k], s->unwatched[k]);
        s->unwatched[k] = 0;
    }
}

/* One birth, before a stride that is drawn at random: each then has the same chance. Bad ages
 * have their own rate. */
static void run_branching(segment *s) {
    lbi_path *path = s->path;
    int64_t gap = path->plan->gap, birth = (int64_t)lbi_rng_below(&path->rng, (uint64_t)gap);
    for (int64_t stride = 0; stride < gap && path->status == LB_OK; stride++) {
        double rate = lbi_birth_rate(path->plan, path->particle.now);
        bool is_bad = lbi_is_bad_age(path->plan->system, path->particle.now);
        if (rate > 0 && (is_bad ? lbi_rng_uniform(&path->rng) < rate : stride == birth)) {
            if (s->yield.births++ > 0)
                watch(s);
            grow(s, 1);
        }
        step_trunk(s);
    }
}

lbi_yield lbi_chain_segment(lbi_path *path, const lbi_observer *observer, lbi_tally *tallies) {
    segment s = {.path = path, .observer = observer, .tallies = tallies};
    if (path->plan->law_count)
        run_branching(&s);
    else
        run_plain(&s);
    watch(&s);
    return s.yield;
}

void lbi_chain_track(lbi_path *path, int64_t ticks) {
    for (; ticks > 0 && path->status == LB_OK; ticks -= path->plan->stride) {
        step(path, begin_stride(path, 0));
        lbi_density_control(path->plan, path->reading.height, &path->particle.density);
    }
}

void lbi_chain_warm_up(lbi_path *path, int64_t ticks) {
    const lbi_plan *plan = path->plan;
    int64_t tracked = plan->law_count ? plan->density_warm_up : 0;
    lbi_particle *p = &path->particle;
    lbi_path_restart_traffic(path);
    if (ticks > tracked)
        lbi_path_run(path, plan->laws, ticks - tracked);
    p->law = p->depth = 0;
    p->multiplicity = 1;
    lbi_density_start(plan, &p->density);
    lbi_chain_track(path, tracked);
}
