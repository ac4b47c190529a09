#include "sim/engine/round.h"

#include "sim/engine/windows.h"

#include <stdlib.h>
#include <string.h>

#define PATIENCE 4       /* Splitting may make a round this many times as long. */
#define PLAIN_PARTS 512  /* Far more than a round has effective events. */
#define WIDEST_LOG 300.0 /* A guess at the scale may be far off; squares must stay in range. */

/* The strides from the trunk to the present path. Each is followed by its statistics. */
typedef struct {
    double credit; /* The events in it and in all that has followed it so far. */
    size_t law, zone;
} stride_record;

typedef struct {
    lbi_round *round;
    lbi_path *path;
    char *strides;
    size_t stride_bytes, depth, room;
    /* Of the present segment. */
    double log_events, rungs[LBI_RUNGS + 1], entered[LBI_MOST_LAWS];
} recorder;

static stride_record *stride_at(const recorder *r, size_t depth) {
    return (stride_record *)(r->strides + (depth - 1) * r->stride_bytes);
}

static void record_stride(recorder *r, double credit) {
    lbi_path *path = r->path;
    size_t law = path->particle.law, depth = path->particle.depth;
    if (depth > r->room) {
        char *strides = realloc(r->strides, 2 * depth * r->stride_bytes);
        if (!strides) {
            path->status = LBI_NO_MEMORY();
            return;
        }
        r->strides = strides;
        r->room = 2 * depth;
    }
    stride_record *stride = stride_at(r, r->depth = depth);
    *stride = (stride_record){credit, law, path->zone};
    if (path->was_plain) { /* It says nothing of its law's tilts. */
        memset(stride + 1, 0, r->stride_bytes - sizeof *stride);
        return;
    }
    memcpy(stride + 1, path->statistics, r->stride_bytes - sizeof *stride);
    r->round->laws[law].log_ratio +=
        lbi_law_log_ratio(&path->plan->laws[law], path->zone, path->statistics);
    r->round->laws[law].ticks += (double)path->plan->stride;
}

static void on_stride(void *context, lbi_path *path, double log_weight) {
    recorder *r = context;
    const lbi_plan *plan = path->plan;
    double events = path->reading.sums[plan->event], credit = 0;
    double *rung = &r->rungs[(size_t)(lbi_clamp(path->reading.height, 0, 1) * (double)plan->rungs)];
    *rung = lbi_log_add(*rung, log_weight);
    if (events > 0) {
        double added = log_weight + lbi_log(events);
        r->log_events = lbi_log_add(r->log_events, added);
        double pull = lbi_exp(added - lbi_log_add(r->round->events.sum, r->log_events));
        r->round->log_weight += pull * (-path->particle.density.log - r->round->log_weight);
        credit = lbi_exp(lbi_clamp(added - plan->log_scales[0], -WIDEST_LOG, WIDEST_LOG));
    }
    if (path->particle.depth)
        record_stride(r, credit);
}

/* A stride is done once all that followed it is, and hands its credit to the one before. */
static void on_backtrack(void *context, size_t depth) {
    recorder *r = context;
    size_t count = r->path->plan->system->traffic->statistic_count;
    for (; r->depth > depth; r->depth--) {
        const stride_record *stride = stride_at(r, r->depth);
        stride_record *before = r->depth > 1 ? stride_at(r, r->depth - 1) : NULL;
        lbi_law_record *law = &r->round->laws[stride->law];
        double credit = stride->credit;
        if (credit == 0)
            continue;
        for (size_t k = 0; k < count; k++)
            law->statistics[stride->zone * count + k] += credit * ((const double *)(stride + 1))[k];
        law->strides += credit;
        if (!before || before->law != stride->law) {
            r->entered[stride->law] += credit;
            *(before ? &law->entered : &law->born) += credit;
        }
        if (before) {
            before->credit += credit;
            r->round->laws[before->law].left += before->law != stride->law ? credit : 0;
        }
    }
}

static void add(lbi_log_sums *sums, double value) {
    if (!isfinite(value))
        return;
    sums->sum = lbi_log_add(sums->sum, value);
    sums->squares = lbi_log_add(sums->squares, 2 * value);
}

static void run_segment(recorder *r) {
    lbi_round *round = r->round;
    const lbi_plan *plan = r->path->plan;
    double work = r->path->work, tail = -INFINITY;
    r->log_events = -INFINITY;
    for (size_t rung = 0; rung <= plan->rungs; rung++)
        r->rungs[rung] = -INFINITY;
    memset(r->entered, 0, sizeof r->entered);
    lbi_yield yield = lbi_chain_segment(r->path, &(lbi_observer){on_stride, on_backtrack, r}, NULL);
    round->segments++;
    round->bad_segments += r->path->is_in_bad_window;
    round->ticks += r->path->particle.multiplicity * (double)plan->gap * (double)plan->stride;
    round->births += yield.births;
    round->strides += yield.strides;
    round->split_strides += yield.split_strides;
    round->split_work += yield.split_work;
    round->work += r->path->work - work;
    round->bad_work += r->path->is_in_bad_window ? r->path->work - work : 0;
    add(&round->events, r->log_events);
    if (!r->path->is_in_bad_window)
        add(&round->ordinary, r->log_events);
    for (size_t rung = plan->rungs + 1; rung-- > 0;)
        add(&round->tails[rung], tail = lbi_log_add(tail, r->rungs[rung]));
    for (size_t k = 0; k < plan->law_count; k++)
        round->laws[k].squares += r->entered[k] * r->entered[k];
}

static bool is_over(lbi_pilot *pilot, const lbi_round *round) {
    const lbi_plan *plan = pilot->plan;
    double usual = (double)plan->gap + pilot->branch_time / (double)plan->stride;
    if (round->segments < 8)
        return false;
    if (lbi_pilot_is_late(pilot))
        return true;
    if (round->ticks < round->least_ticks)
        return false;
    return round->segments >= round->most_segments ||
           round->strides > PATIENCE * usual * round->most_segments ||
           round->split_work > PATIENCE * round->most_segments / round->segments *
                                   (round->work - round->split_work) ||
           (round->segments >= round->least_segments &&
            lbi_effective_size(round->events) >=
                round->enough_size / (1 + lbi_pilot_is_dear(pilot)));
}

/* Goes on from the end of the last window. Bad ages are known only within a lifetime. */
static void find_window(lbi_path *path, bool is_first) {
    for (int64_t from = path->particle.now;; from += (int64_t)lbi_window(path->plan)) {
        if (is_first || from >= path->plan->system->lifetime)
            from = lbi_windows_start(path);
        is_first = false;
        if (lbi_windows_try(path, from, 1))
            return;
    }
}

lb_status lbi_run_round(lbi_pilot *pilot, uint64_t stream, lbi_arena *arena, lbi_round *round) {
    const lbi_plan *plan = pilot->plan;
    lbi_path *path = pilot->path;
    size_t count = plan->system->traffic->statistic_count;
    const lbi_log_sums none = {-INFINITY, -INFINITY};
    *round = (lbi_round){round->least_segments, round->most_segments, round->enough_size,
                         round->least_ticks,    .events = none,       .ordinary = none};
    for (size_t rung = 0; rung <= LBI_RUNGS; rung++)
        round->tails[rung] = none;
    for (size_t k = 0; k < plan->law_count; k++)
        LBI_ALLOC(arena, round->laws[k].statistics, LBI_ZONES * count);
    recorder r = {round, path, .stride_bytes = sizeof(stride_record) + count * sizeof(double)};
    int64_t skipped = (int64_t)(plan->skipped * lbi_window(plan));
    lbi_path_seed_pilot(path, stream);
    for (int64_t i = 0; path->status == LB_OK && !is_over(pilot, round); i++) {
        if (i % plan->segments == 0 && plan->system->bad_ages) {
            find_window(path, i == 0);
        } else if (i % plan->segments == 0) {
            if (i == 0 || !plan->system->lifetime)
                lbi_path_start(path);
            lbi_chain_warm_up(path, plan->warm_up + skipped);
        }
        run_segment(&r);
    }
    free(r.strides);
    return path->status;
}

double lbi_plain_effective_size(lbi_pilot *pilot, double ticks) {
    const lbi_plan *plan = pilot->plan;
    lbi_path *path = pilot->path;
    lbi_log_sums events = {-INFINITY, -INFINITY};
    /* The parts are as good as independent once each is as long as a warm-up. */
    int64_t part = lbi_ticks(plan->system, lbi_max(ticks / PLAIN_PARTS, (double)plan->warm_up));
    lbi_path_seed_pilot(path, LBI_SURVEY_STREAM);
    lbi_path_start(path);
    for (int i = 0; i < PLAIN_PARTS && (double)i * (double)part < ticks; i++) {
        lbi_path_run(path, plan->laws, part);
        if (path->reading.sums[plan->event] > 0)
            add(&events, lbi_log(path->reading.sums[plan->event]));
    }
    return lbi_effective_size(events);
}
