/* Weighted by 1 / R, the engine's paths are plain ones. Each is noted at its first loss since it
 * was last at its usual height, and belongs to the way of the one flow that surged in that stretch,
 * or else of the law under which it is likeliest. Ways that come out alike are joined.
 */
#include "sim/explain/explanation.h"

#include <stdlib.h>
#include <string.h>

#define ENOUGH_PATHS 300.0
#define FEWEST_PATHS 10.0
#define LEAST_SHARE 0.01
#define SOLE_SHARE 0.9   /* Of all that the flows sent above their means. */
#define ALIKE_RATES 0.5  /* Gaps between two ways: over the first one's surge, */
#define ALIKE_CELLS 0.25 /* and over the cells that it holds. */
#define MOST_POINTS 256
#define MOST_NUMBERS 2e7 /* Of history: 160 MB. */
#define PLAIN_STRIDES 32 /* In the time that it takes to fill, where the plan has no stride. */

/* One stride of the path so far. The traffic's statistics follow it, and then each queue's cells.
 */
typedef struct {
    size_t start;  /* The last stride that ended at the usual height. */
    bool has_lost; /* Since then. */
    size_t zone;
    double numbers[];
} record;

typedef struct {
    lb_explanation *explanation;
    const lbi_plan *plan;
    char *records; /* The trunk's since its last start, and then the branch's. */
    size_t record_bytes, room, trunk;
    double *sums, *row; /* Scratch: the statistics of an overflow, and its means. */
    int64_t *cells;
    double segment, total, squares; /* Of the overflows' weights. */
} follower;

static record *record_at(const follower *f, size_t index) {
    return (record *)(f->records + index * f->record_bytes);
}

static const lbi_traffic *traffic_of(const follower *f) {
    return f->plan->system->traffic;
}

static double unit_of_time(const follower *f) {
    return traffic_of(f)->has_packets ? 1e-12 : 1;
}

/* Sets the statistics of the strides after `from` and up to `to`, and their row. */
static void summarize(follower *f, size_t from, size_t to, double *row) {
    const lbi_traffic *traffic = traffic_of(f);
    double time = (double)(to - from) * (double)f->plan->stride * unit_of_time(f);
    memset(f->sums, 0, traffic->statistic_count * sizeof *f->sums);
    for (size_t i = from + 1; i <= to; i++)
        for (size_t k = 0; k < traffic->statistic_count; k++)
            f->sums[k] += record_at(f, i)->numbers[k];
    for (size_t flow = 0; flow < traffic->flow_count; flow++)
        row[flow] =
            to == from ? f->explanation->flows[flow].mean
                       : f->sums[traffic->flows[flow].load] * (traffic->has_packets ? 8 : 1) / time;
    memcpy(row + traffic->flow_count, record_at(f, to)->numbers + traffic->statistic_count,
           f->explanation->queue_count * sizeof *row);
}

static size_t likeliest_law(const follower *f, size_t from, size_t to) {
    size_t best = 0;
    double highest = -INFINITY;
    for (size_t k = 1; k < f->plan->law_count; k++) {
        double ratio = 0;
        for (size_t i = from + 1; i <= to; i++)
            ratio += lbi_law_log_ratio(&f->plan->laws[k], record_at(f, i)->zone,
                                       record_at(f, i)->numbers);
        best = ratio > highest ? k : best;
        highest = lbi_max(highest, ratio);
    }
    return best;
}

static size_t sole_flows(const lb_explanation *e) {
    return e->flow_count <= LBI_MOST_SOLE_FLOWS ? e->flow_count : 0;
}

/* The row must be that of the stretch. */
static size_t way_of(const follower *f, size_t from, size_t to) {
    const lb_explanation *e = f->explanation;
    double surge = 0;
    for (size_t flow = 0; flow < e->flow_count; flow++)
        surge += lbi_max(f->row[flow] - e->flows[flow].mean, 0);
    for (size_t flow = 0; flow < sole_flows(e); flow++)
        if (f->row[flow] - e->flows[flow].mean > SOLE_SHARE * surge)
            return f->plan->law_count + flow;
    return likeliest_law(f, from, to);
}

/* The relative gap in duration, and the gaps in rates and in cells, each over their total. */
static double misfit(const lb_explanation *e, const lbi_explained_way *way, const double *row,
                     double duration) {
    double gaps[2] = {0}, totals[2] = {1e-300, 1e-300};
    for (size_t i = 0; i < lbi_row_length(e); i++) {
        gaps[i >= e->flow_count] += fabs(row[i] - way->means[i]);
        totals[i >= e->flow_count] += way->means[i];
    }
    return fabs(duration / way->duration - 1) + gaps[0] / totals[0] + gaps[1] / totals[1];
}

static void keep(follower *f, size_t start, size_t end, lbi_overflow *overflow) {
    size_t strides = 1 + (end - start - 1) / (MOST_POINTS - 2),
           count = 1 + (end - start - 1) / strides;
    size_t length = lbi_row_length(f->explanation);
    overflow->count = count + 1;
    overflow->step = (double)strides * (double)f->plan->stride * unit_of_time(f);
    summarize(f, start, start, overflow->rows);
    for (size_t point = 1; point <= count; point++) {
        size_t to = end - (count - point) * strides;
        summarize(f, point == 1 ? start : to - strides, to, overflow->rows + point * length);
    }
}

/* Rates are weighted by time too, so that a rate times the duration is a mean amount. Returns the
 * share of the way that is new. */
static double add_to_way(const lb_explanation *e, lbi_explained_way *way, const double *row,
                         double duration, double weight) {
    way->weight += weight;
    double pull = weight / way->weight;
    way->duration += pull * (duration - way->duration);
    for (size_t i = 0; i < lbi_row_length(e); i++)
        way->means[i] +=
            pull * (i < e->flow_count ? duration / way->duration : 1) * (row[i] - way->means[i]);
    return pull;
}

static void note_overflow(follower *f, size_t start, size_t end, double weight) {
    lb_explanation *e = f->explanation;
    double duration = (double)(end - start) * (double)f->plan->stride * unit_of_time(f);
    summarize(f, start, end, f->row);
    lbi_explained_way *way = &e->ways[way_of(f, start, end)];
    f->segment += weight;
    double pull = add_to_way(e, way, f->row, duration, weight);
    /* The means move, so an early fit is believed less and less. */
    double own = misfit(e, way, f->row, duration);
    way->typical.misfit += 4 * pull;
    if (way->typical.count && own >= way->typical.misfit)
        return;
    keep(f, start, end, &way->typical);
    way->typical.misfit = own;
}

static lb_status make_room(follower *f, size_t index) {
    if (index < f->room)
        return LB_OK;
    if ((double)index * (double)f->record_bytes > MOST_NUMBERS / 2 * sizeof(double))
        return LBI_FAIL(LB_ERR_TOO_LARGE, "an overflow builds for too long to be followed; use a "
                                          "smaller queue, or a load further from 1");
    char *records = realloc(f->records, 2 * (index + 8) * f->record_bytes);
    if (!records)
        return LBI_NO_MEMORY();
    f->records = records;
    f->room = 2 * (index + 8);
    return LB_OK;
}

static void write_record(follower *f, const lbi_path *path, size_t index) {
    const lbi_system *system = f->plan->system;
    size_t count = system->traffic->statistic_count;
    record *r = record_at(f, index);
    *r = (record){index, false, path->zone};
    memcpy(r->numbers, path->statistics, count * sizeof *r->numbers);
    system->ops->contents(path->instance, f->cells);
    for (size_t queue = 0; queue < system->queue_count; queue++)
        r->numbers[count + queue] = (double)f->cells[queue];
}

static void on_stride(void *context, lbi_path *path, double log_weight) {
    follower *f = context;
    size_t depth = path->particle.depth, index = f->trunk + (depth ? depth - 1 : 0);
    if ((path->status = make_room(f, index)) != LB_OK)
        return;
    write_record(f, path, index);
    record *r = record_at(f, index), before = *record_at(f, index - 1);
    double lost = path->reading.sums[0];
    bool is_usual = path->reading.height <= f->plan->usual_height;
    /* An early drop counts for its chance, and the overflow goes on until one is certain. */
    if (lost > 0 && !before.has_lost)
        note_overflow(f, before.start, index,
                      lbi_min(lost, 1) * lbi_exp(log_weight - f->plan->log_scales[0]));
    if (!is_usual)
        *r = (record){before.start, before.has_lost || lost >= 1, path->zone};
    if (depth)
        return;
    f->trunk = index + 1;
    /* Only the trunk's last start, and what has followed it up to a loss, is ever read again. */
    if (is_usual || r->has_lost) {
        memmove(f->records, r, f->record_bytes);
        record_at(f, 0)->start = 0;
        f->trunk = 1;
    }
}

static void on_backtrack(void *context, size_t depth) {
    (void)context;
    (void)depth;
}

/* A plain plan, cut into strides. Its chains start empty and count from there. */
static void stride_plainly(lbi_plan *plan) {
    const lbi_system *system = plan->system;
    plan->law_count = plan->rungs = 1;
    plan->laws[0].born = plan->laws[0].enters = plan->log_heavy[0] = plan->log_heavy[1] = 1;
    plan->log_light = -1;
    plan->log_scales[0] = 0;
    plan->stride = lbi_ticks(system, lbi_min(system->top / system->service, (double)plan->warm_up) /
                                         PLAIN_STRIDES);
    plan->gap = 1 + plan->warm_up / plan->stride;
    plan->segments = 8;
    plan->warm_up = plan->density_warm_up = 0;
}

static lb_status follow(follower *f, lbi_pilot *pilot) {
    lbi_path *path = pilot->path;
    const lbi_observer observer = {on_stride, on_backtrack, f};
    double give_up_at = lbi_now() + 0.8 * (pilot->job->deadline - lbi_now());
    LBI_TRY(make_room(f, 0));
    for (int64_t i = 0; f->explanation->paths < ENOUGH_PATHS && lbi_now() < give_up_at; i++) {
        if (i % f->plan->segments == 0) {
            lbi_path_start(path);
            lbi_chain_warm_up(path, f->plan->warm_up);
            LBI_TRY(path->status);
            write_record(f, path, 0);
            f->trunk = 1;
        }
        f->segment = 0;
        lbi_chain_segment(path, &observer, NULL);
        LBI_TRY(path->status);
        f->total += f->segment;
        f->squares += f->segment * f->segment;
        f->explanation->paths = f->squares > 0 ? f->total / f->squares * f->total : 0;
    }
    return LB_OK;
}

static int heavier_first(const void *left, const void *right) {
    const lbi_explained_way *a = left, *b = right;
    return (a->weight < b->weight) - (a->weight > b->weight);
}

static bool are_alike(const lb_explanation *e, const double *a, const double *b) {
    double gaps[2] = {0}, sizes[2] = {0};
    for (size_t i = 0; i < lbi_row_length(e); i++) {
        bool is_cells = i >= e->flow_count;
        gaps[is_cells] += fabs(a[i] - b[i]);
        sizes[is_cells] += is_cells ? a[i] : fabs(a[i] - e->flows[i].mean);
    }
    return gaps[0] <= ALIKE_RATES * sizes[0] && gaps[1] <= ALIKE_CELLS * sizes[1];
}

static void join_and_sort(lb_explanation *e, size_t count) {
    qsort(e->ways, count, sizeof *e->ways, heavier_first);
    for (lbi_explained_way *way = e->ways + 1; way < e->ways + count; way++)
        for (lbi_explained_way *into = e->ways; into < way && way->weight > 0; into++)
            if (into->weight > 0 && are_alike(e, into->means, way->means)) {
                add_to_way(e, into, way->means, way->duration, way->weight);
                way->weight = 0;
            }
    qsort(e->ways, count, sizeof *e->ways, heavier_first);
}

lb_status lbi_follow_overflows(lbi_pilot *pilot, void *explanation) {
    lb_explanation *e = explanation;
    lbi_plan *plan = pilot->plan;
    size_t numbers = plan->system->traffic->statistic_count, length = lbi_row_length(e);
    follower f = {e, plan,
                  .record_bytes = sizeof(record) + (numbers + e->queue_count) * sizeof(double)};
    lbi_path_seed_pilot(pilot->path, LBI_FOLLOWING_STREAM);
    if (!plan->law_count)
        stride_plainly(plan);
    LBI_ALLOC(pilot->job->arena, f.sums, numbers);
    LBI_ALLOC(pilot->job->arena, f.row, length);
    LBI_ALLOC(pilot->job->arena, f.cells, e->queue_count);
    size_t count = plan->law_count + sole_flows(e);
    for (size_t k = 0; k < count; k++) {
        LBI_ALLOC(&e->arena, e->ways[k].means, length);
        LBI_ALLOC(&e->arena, e->ways[k].typical.rows, MOST_POINTS * length);
    }
    lb_status status = follow(&f, pilot);
    free(f.records);
    LBI_TRY(status);
    if (!(e->paths >= FEWEST_PATHS))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "too few overflows were seen to explain them, and there "
                        "may be none; allow more time, or ask for the loss first");
    join_and_sort(e, count);
    for (size_t k = 0; k < count; k++) {
        e->ways[k].weight /= f.total;
        e->way_count += k == 0 || e->ways[k].weight >= LEAST_SHARE;
    }
    return LB_OK;
}
