/* A witness of packets. Paths start from an empty switch under the engine's laws, and the likeliest
 * that loses a packet is kept: the one with the least likelihood ratio. */
#include "sim/engine/pilot.h"
#include "sim/packet/system.h"
#include "sim/packet_device/sequence.h"
#include "sim/witness/witness.h"

#include <stdlib.h>
#include <string.h>

#define ENOUGH_HITS 16
#define ENOUGH_PACKETS 2e6 /* Drawn in all, after which one hit will do. */
#define MOST_ATTEMPTS 2000
#define PATIENCE 8 /* Times the usual time to a loss. */

typedef struct {
    const lbi_packet_system *system;
    lbi_packet_rule *rule; /* For replays. */
    lbi_packet *path;
    size_t count, room;
    lb_packets *best;
    double best_cost;
} search;

static lb_status record(void *context, const lbi_batch *batch) {
    search *s = context;
    if (s->count + batch->count > s->room) {
        size_t room = 2 * (s->count + batch->count);
        lbi_packet *path = realloc(s->path, room * sizeof *path);
        if (!path)
            return LBI_NO_MEMORY();
        s->path = path;
        s->room = room;
    }
    if (batch->count)
        memcpy(s->path + s->count, batch->items, batch->count * sizeof *s->path);
    s->count += batch->count;
    return LB_OK;
}

/* Sets `*end` to one past the first packet from `first` on that is lost for certain, whatever WRED
 * draws, after a reset; or to 0. */
static lb_status replay(search *s, size_t first, lbi_rng *rng, size_t *end) {
    *end = 0;
    s->rule->ops->reset(s->rule, s->path[first].time);
    for (size_t i = first; i < s->count && !*end; i++) {
        lbi_gauge gauge = {0};
        LBI_TRY(s->rule->ops->take(s->rule, &s->path[i], 1, s->path[i].time, rng, &gauge));
        *end = gauge.lost >= 1 ? i + 1 : 0;
    }
    return LB_OK;
}

/* Keeps the shortest end of the path that still loses, as far as halving finds it. */
static lb_status keep(search *s, lbi_rng *rng, double cost) {
    size_t first = 0, end, later;
    LBI_TRY(replay(s, 0, rng, &end));
    if (!end)
        return LB_OK;
    s->count = end;
    for (size_t step = end / 2; step > 0; step /= 2) {
        LBI_TRY(replay(s, first + step, rng, &later));
        first += later ? step : 0;
        end = later ? later : end;
    }
    s->best->count = 0;
    s->best_cost = cost;
    for (size_t i = first; i < end; i++) {
        lbi_arrival arrival = lbi_arrival_of(s->system->layout, s->path[i]);
        arrival.time -= s->path[first].time;
        LBI_TRY(lbi_packets_append(s->best, arrival));
    }
    return LB_OK;
}

static bool has_wred(const search *s) {
    const lbi_packet_layout *layout = s->system->layout;
    return layout->queues[layout->hot].wred_probability > 0;
}

/* Returns the log likelihood ratio since its last minimum, or infinity if nothing was lost. The
 * laws aim at WRED's first drops, and a certain one lies further on. */
static double climb(search *s, lbi_pilot *pilot, const lbi_mixed_law *law) {
    const lbi_plan *plan = pilot->plan;
    lbi_path *path = pilot->path;
    double time = PATIENCE * lbi_max(pilot->branch_time, (double)plan->warm_up), cost = 0, lost = 0;
    int64_t stride = plan->law_count ? plan->stride : 1 + plan->warm_up / PATIENCE;
    double enough = has_wred(s) ? INFINITY : 1;
    time *= has_wred(s) ? PATIENCE : 1;
    s->count = 0;
    lbi_path_start(path);
    while (lost < enough && (double)path->particle.now < time && s->count < LB_MAX_PACKETS &&
           path->status == LB_OK) {
        lbi_path_stride(path, law, stride);
        cost = lbi_max(0, cost + lbi_law_log_ratio(law, path->zone, path->statistics));
        lost = path->reading.sums[0];
    }
    return lost >= 1 ? cost : INFINITY;
}

static lb_status try_laws(lbi_pilot *pilot, void *context) {
    search *s = context;
    const lbi_plan *plan = pilot->plan;
    lbi_path *path = pilot->path;
    lbi_path_seed_pilot(path, LBI_FOLLOWING_STREAM);
    path->tap = record;
    path->tap_context = s;
    path->spent = 0;
    for (size_t attempt = 0, hits = 0; attempt < MOST_ATTEMPTS && hits < ENOUGH_HITS; attempt++) {
        size_t law = plan->law_count > 1 ? 1 + attempt % (plan->law_count - 1) : 0;
        double cost = climb(s, pilot, &plan->laws[law]);
        LBI_TRY(path->status);
        hits += isfinite(cost);
        if (cost < s->best_cost)
            LBI_TRY(keep(s, &path->system_rng, cost));
        if (s->best->count && path->spent > ENOUGH_PACKETS)
            break;
    }
    if (s->best->count)
        return LB_OK;
    if (has_wred(s))
        return LBI_FAIL(
            LB_ERR_NO_ANSWER,
            "no way was found past WRED's early drops to a certain one; put a limit of a packet "
            "above its max in its place, and that witness loses under WRED too");
    return LBI_FAIL(LB_ERR_NO_ANSWER, "no way to a loss was found, and there may be none; ask for "
                                      "the loss first");
}

static lb_status find(const lbi_job *job, void *context) {
    search *s = context;
    const lb_model *model = job->model;
    lbi_packet_system *system;
    lb_result draft;
    if (lbi_queue_traffic(model->queue) != LBI_PACKETS)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the queue is a %s, which takes no packets; use lb_sim_witness()",
                        lbi_queue_name(model->queue));
    if (lbi_plays_once(model))
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "the model is one capture, which is its own witness; ask for its loss");
    if (lbi_hot_is_unbounded(model) || !(lbi_offered_packets(model) > 0))
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no loss is possible, as the hot spot is unbounded or has "
                        "no traffic; give it a limit and a source");
    LBI_TRY(lbi_packet_system_new(job, true, &system));
    s->system = system;
    LBI_TRY(lbi_packet_rule_new(model, system->layout, job->question, &s->rule));
    lbi_result_init(&draft, LB_KIND_ESTIMATE, LB_METHOD_TWIST);
    return lbi_with_pilot(job, &system->system, &draft, try_laws, s);
}

lb_status lb_sim_packet_witness(const lb_sim *sim, const lb_model *model, lb_packets **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sim);
    search s = {.best_cost = INFINITY};
    lb_sim options = *sim;
    options.method = LB_METHOD_AUTO;
    LBI_TRY(lb_packets_new(&s.best));
    s.best->seed = sim->seed;
    lb_status status = lbi_with_job(&options, model, find, &s);
    lbi_packet_rule_free(s.rule);
    free(s.path);
    if (status == LB_OK)
        *out = s.best;
    else
        lb_packets_free(s.best);
    return status;
}
