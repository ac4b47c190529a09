/* Making service laws. */
#include "exact/continuous/service.h"

#include "source/matrix.h"

#include <stdlib.h>
#include <string.h>

#define SHORTEST_MEAN 1e-100
#define LONGEST_TIME 1e100
#define MOST_STAGES 1000000000

lb_status lbi_service_new(lb_service **out, const lbi_service_part *parts, size_t count,
                          double fastest_rate) {
    double total = 0, mean = 0, mean_square = 0;
    for (const lbi_service_part *p = parts; p < parts + count; p++) {
        total += p->probability;
        mean += p->probability * p->mean;
        mean_square += p->probability * p->mean * p->mean * (p->stages > 0 ? 1 + 1 / p->stages : 1);
    }
    LBI_TRY(lbi_check_real("the mean service time", mean / total, SHORTEST_MEAN, LONGEST_TIME));
    lb_service *service = malloc(sizeof *service + count * sizeof *parts);
    if (!service)
        return LBI_NO_MEMORY();
    *service = (lb_service){mean / total, mean_square / total, fastest_rate, 0};
    for (const lbi_service_part *p = parts; p < parts + count; p++)
        if (p->probability > 0)
            service->parts[service->count++] =
                (lbi_service_part){p->probability / total, p->mean, p->stages};
    *out = service;
    return LB_OK;
}

lb_status lb_service_new_deterministic(lb_service **out, double time) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_real("time", time, SHORTEST_MEAN, LONGEST_TIME));
    return lbi_service_new(out, &(lbi_service_part){1, time, 0}, 1, INFINITY);
}

lb_status lb_service_new_exponential(lb_service **out, double mean) {
    LBI_HOLD_FENV();
    return lb_service_new_erlang(out, mean, 1);
}

lb_status lb_service_new_erlang(lb_service **out, double mean, int64_t stages) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_real("mean", mean, SHORTEST_MEAN, LONGEST_TIME));
    LBI_TRY(lbi_check_integer("stages", stages, 1, MOST_STAGES));
    return lbi_service_new(out, &(lbi_service_part){1, mean, (double)stages}, 1, INFINITY);
}

static lb_status check_probabilities(const double *probabilities, size_t length, lbi_arena *arena) {
    LBI_REQUIRE(probabilities);
    LBI_TRY(lbi_check_size("length", length, 1, LB_MAX_SERVICE_PARTS));
    double *copy;
    LBI_ALLOC(arena, copy, length);
    memcpy(copy, probabilities, length * sizeof *copy);
    return lbi_normalize_law("probabilities", copy, length, 1, 1);
}

static lb_status table(lb_service **out, const double *times, const double *probabilities,
                       size_t length, lbi_arena *arena) {
    LBI_TRY(check_probabilities(probabilities, length, arena));
    lbi_service_part *parts;
    LBI_ALLOC(arena, parts, length);
    for (size_t k = 0; k < length; k++) {
        if (!(times[k] >= 0 && times[k] <= LONGEST_TIME))
            return LBI_FAIL(LB_ERR_INVALID, "times[%zu] is %.15g; give a number from 0 to %g", k,
                            times[k], LONGEST_TIME);
        parts[k] = (lbi_service_part){probabilities[k], times[k], 0};
    }
    return lbi_service_new(out, parts, length, INFINITY);
}

lb_status lb_service_new_table(lb_service **out, const double *times, const double *probabilities,
                               size_t length) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(times);
    lbi_arena arena = {0};
    lb_status status = table(out, times, probabilities, length, &arena);
    lbi_arena_free(&arena);
    return status;
}

static lb_status mixture(lb_service **out, const lb_service *const *laws,
                         const double *probabilities, size_t length, lbi_arena *arena) {
    LBI_TRY(check_probabilities(probabilities, length, arena));
    size_t count = 0;
    double fastest_rate = INFINITY;
    for (size_t k = 0; k < length; k++) {
        if (!laws[k])
            return LBI_FAIL(LB_ERR_INVALID, "laws[%zu] is NULL; pass a service law", k);
        count += laws[k]->count;
        fastest_rate = lbi_min(fastest_rate, laws[k]->fastest_rate);
        LBI_TRY(lbi_check_size("the number of parts in the laws", count, 1, LB_MAX_SERVICE_PARTS));
    }
    lbi_service_part *parts;
    LBI_ALLOC(arena, parts, count);
    for (size_t k = 0, next = 0; k < length; k++)
        for (size_t i = 0; i < laws[k]->count; i++, next++) {
            parts[next] = laws[k]->parts[i];
            parts[next].probability *= probabilities[k];
        }
    return lbi_service_new(out, parts, count, fastest_rate);
}

lb_status lb_service_new_mixture(lb_service **out, const lb_service *const *laws,
                                 const double *probabilities, size_t length) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(laws);
    lbi_arena arena = {0};
    lb_status status = mixture(out, laws, probabilities, length, &arena);
    lbi_arena_free(&arena);
    return status;
}

void lb_service_free(lb_service *service) {
    free(service);
}

double lb_service_mean(const lb_service *service) {
    return service ? service->mean : NAN;
}
