#include "sim/engine/path.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/* Follows each saved state, which is the particle, the generator and the system. */
typedef struct {
    size_t start, generator_at, system_at, copies;
} footer;

lb_status lbi_path_open(const lbi_plan *plan, const lbi_job *job, lbi_arena *arena,
                        lbi_path **out) {
    const lbi_system *system = plan->system;
    const lbi_traffic *traffic = system->traffic;
    lbi_path *path;
    LBI_ALLOC(arena, path, 1);
    path->plan = plan;
    path->poller.job = job;
    LBI_ALLOC(arena, path->statistics, traffic->statistic_count);
    LBI_TRY(traffic->ops->open(traffic, arena, &path->generator));
    lb_status status = system->ops->open(system, &path->poller, arena, &path->instance);
    if (status != LB_OK && traffic->ops->close)
        traffic->ops->close(path->generator);
    *out = path;
    return status;
}

void lbi_path_close(lbi_path *path) {
    const lbi_system *system = path->plan->system;
    if (system->ops->close)
        system->ops->close(path->instance);
    if (system->traffic->ops->close)
        system->traffic->ops->close(path->generator);
    free(path->stack);
}

void lbi_path_seed(lbi_path *path, lbi_rng rng) {
    lbi_rng_seed(&path->system_rng, lbi_rng_bits(&rng), 0);
    path->rng = rng;
    path->stack_bytes = 0;
    path->status = LB_OK;
}

void lbi_path_seed_pilot(lbi_path *path, uint64_t stream) {
    lbi_rng rng;
    lb_status status = path->status;
    lbi_rng_seed(&rng, path->poller.job->sim->seed, LBI_PILOT_STREAM + stream);
    lbi_path_seed(path, rng);
    path->status = status;
}

void lbi_path_reset_system(lbi_path *path) {
    path->particle.zone = 0;
    path->particle.height = 0;
    if (path->status == LB_OK)
        path->status =
            path->plan->system->ops->reset(path->instance, path->particle.now, &path->system_rng);
}

void lbi_path_restart_traffic(lbi_path *path) {
    if (path->status == LB_OK)
        path->status = path->plan->system->traffic->ops->start(path->generator, path->particle.now,
                                                               &path->rng);
}

void lbi_path_start(lbi_path *path) {
    path->particle.now = 0;
    lbi_path_restart_traffic(path);
    lbi_path_reset_system(path);
}

static lb_status advance(lbi_path *path, const lbi_mixed_law *law, int64_t until,
                         double *statistics) {
    const lbi_system *system = path->plan->system;
    const lbi_traffic *traffic = system->traffic;
    if ((double)until > traffic->longest)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "one run would outlast the simulator's clock, as the traffic is too slow "
                        "for this queue; use faster sources or a smaller queue");
    const void *sampler = law->zones[path->zone = path->particle.zone].sampler;
    sampler = sampler ? sampler : traffic->plain;
    while (path->particle.now < until) {
        lbi_batch batch = {.from = path->particle.now, .until = until};
        LBI_TRY(traffic->ops->draw(path->generator, sampler, &path->rng, statistics, &batch));
        if (path->tap)
            LBI_TRY(path->tap(path->tap_context, &batch));
        LBI_TRY(system->ops->take(path->instance, &batch, !path->stack_bytes, &path->system_rng));
        path->particle.now = batch.until;
        path->spent +=
            (double)(traffic->has_packets ? (int64_t)batch.count : batch.until - batch.from);
        path->work += (double)batch.work;
        if (path->work > path->next_poll) {
            path->next_poll = path->work + LBI_POLL_EVERY;
            LBI_TRY(lbi_poll(&path->poller));
        }
    }
    return LB_OK;
}

static void advance_and_read(lbi_path *path, const lbi_mixed_law *law, int64_t ticks,
                             double *statistics) {
    path->reading = (lbi_reading){0};
    if (path->status == LB_OK)
        path->status = advance(path, law, path->particle.now + ticks, statistics);
    if (path->status == LB_OK)
        path->plan->system->ops->read(path->instance, &path->reading);
    path->work += path->reading.work;
    path->particle.height = path->reading.height;
    path->particle.zone = lbi_zone_of(path->plan, path->reading.height);
}

void lbi_path_run(lbi_path *path, const lbi_mixed_law *law, int64_t ticks) {
    advance_and_read(path, law, ticks, NULL);
}

void lbi_path_stride(lbi_path *path, const lbi_mixed_law *law, int64_t ticks) {
    size_t count = path->plan->system->traffic->statistic_count;
    memset(path->statistics, 0, count * sizeof *path->statistics);
    advance_and_read(path, law, ticks, path->statistics);
}

void lbi_path_lengthen_stride(lbi_path *path, const lbi_mixed_law *law, int64_t ticks) {
    path->particle.zone = path->zone;
    advance_and_read(path, law, ticks, path->statistics);
}

static size_t aligned(size_t bytes) {
    return (bytes + _Alignof(max_align_t) - 1) / _Alignof(max_align_t) * _Alignof(max_align_t);
}

static size_t particle_bytes(const lbi_path *path) {
    return offsetof(lbi_particle, density.parts) + path->plan->law_count * sizeof(double);
}

static lb_status push(lbi_path *path, size_t copies) {
    const lbi_system *system = path->plan->system;
    const lbi_traffic_ops *traffic = system->traffic->ops;
    footer last = {.start = path->stack_bytes, .copies = copies};
    last.generator_at = last.start + aligned(particle_bytes(path));
    last.system_at = last.generator_at + aligned(traffic->saved_bytes(path->generator));
    size_t end = last.system_at + aligned(system->ops->saved_bytes(path->instance) + sizeof last);
    if (end > path->stack_room) {
        char *stack = realloc(path->stack, 2 * end);
        if (!stack)
            return LBI_NO_MEMORY();
        path->stack = stack;
        path->stack_room = 2 * end;
    }
    memcpy(path->stack + last.start, &path->particle, particle_bytes(path));
    traffic->save(path->generator, path->stack + last.generator_at);
    LBI_TRY(system->ops->save(path->instance, path->stack + last.system_at));
    memcpy(path->stack + end - sizeof last, &last, sizeof last);
    path->stack_bytes = end;
    path->work += (double)(end - last.start) / 64;
    return LB_OK;
}

void lbi_path_push(lbi_path *path, size_t copies) {
    if (path->status == LB_OK)
        path->status = push(path, copies);
}

void lbi_path_pop(lbi_path *path) {
    if (path->status != LB_OK)
        return;
    const lbi_system *system = path->plan->system;
    footer last;
    char *end = path->stack + path->stack_bytes - sizeof last;
    memcpy(&last, end, sizeof last);
    memcpy(&path->particle, path->stack + last.start, particle_bytes(path));
    path->status = system->traffic->ops->restore(path->generator, path->stack + last.generator_at);
    if (path->status == LB_OK)
        path->status =
            system->ops->restore(path->instance, path->stack + last.system_at, &path->system_rng);
    if (--last.copies)
        memcpy(end, &last, sizeof last);
    else
        path->stack_bytes = last.start;
}
