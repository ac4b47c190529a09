/* A shaper fed by Poisson batches. Its deficit is an M/D/1 queue whose services go on while it is
 * empty. */
#include "exact/continuous/batches.h"
#include "exact/continuous/deficit.h"
#include "exact/continuous/methods.h"

static lb_status deficit_queue(const lb_model *model, lbi_arena *arena, lbi_mg1 *queue) {
    LBI_TRY(lbi_shaper_batches(model, arena, queue));
    queue->capacity = lbi_deficit_capacity(model);
    queue->restless = true;
    return LB_OK;
}

/* The levels that are solved first. An unbounded queue's law is usually geometric well before. */
static double first_top(const lbi_mg1 *queue) {
    return queue->capacity == LB_UNBOUNDED ? 256 + 64 * (double)queue->batch_length
                                           : (double)queue->capacity;
}

static lb_status cost(const lb_model *model, lbi_arena *arena, lbi_cost *out) {
    lbi_mg1 queue;
    double work = 0;
    LBI_TRY(deficit_queue(model, arena, &queue));
    if (queue.rate > 0)
        LBI_TRY(lbi_mg1_work(&queue, first_top(&queue), &work));
    double levels = queue.rate > 0 ? first_top(&queue) + 1 : 1;
    *out = (lbi_cost){LBI_SECONDS_PER_PRODUCT * work, LBI_BYTES_PER_LEVEL * levels, levels};
    return LB_OK;
}

typedef struct {
    lbi_mg1 queue;
    lbi_watch *watch;
} task;

static lb_status deficit_law(void *context, size_t top, lbi_arena *arena, lbi_deficit *deficit) {
    const task *t = context;
    lbi_station_law laws;
    LBI_TRY(lbi_mg1_law(&t->queue, (double)top, t->watch, arena, &laws));
    lbi_xreal admitted = lbi_series_sum(lbi_series_head(laws.views[LB_VIEW_ARRIVALS], top));
    *deficit =
        (lbi_deficit){laws.views[LB_VIEW_TIME], lbi_xdouble(admitted) * lbi_mg1_load(&t->queue)};
    return LB_OK;
}

static lb_status solve(const lb_model *model, lbi_limits limits, lbi_arena *arena,
                       lb_distribution **out) {
    task t = {.watch = limits.watch};
    LBI_TRY(deficit_queue(model, arena, &t.queue));
    return lbi_shaper_waiting(model, deficit_law, &t, (size_t)first_top(&t.queue), arena, out);
}

const lbi_continuous_method lbi_poisson_shaper_method = {
    "Solved the shaper from its generating function, as an average over time.", cost, solve};
