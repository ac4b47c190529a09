#include "approx/occupancy.h"

#include "approx/answer.h"
#include "queue/bucket.h"

#include <string.h>

#define LOG_LEAST_TAIL (-12 * LBI_LN10)
#define MOST_LEVEL 1e15
#define TOLERANCE 0.02 /* In the log of the tail. */

typedef struct {
    lbi_occupancy *table;
    const lb_model *unbounded;
    lb_method method;
    lbi_watch *watch;
    bool settled[LBI_OCCUPANCY_POINTS]; /* The stretch that ends at this point. */
} builder;

static void gather_warnings(lb_result *summary, const lb_result *result, double level) {
    for (size_t i = 0; i < result->warning_count; i++)
        if (!lbi_result_warns(summary, result->warnings[i].code))
            lbi_result_warn(summary, result->warnings[i].code, "at level %.0f, %s", level,
                            result->warnings[i].text);
}

static lb_status insert(builder *b, size_t at, double level) {
    lbi_occupancy *table = b->table;
    lb_result *result;
    LBI_TRY(lbi_approx_answer(b->unbounded, (lbi_question){LBI_TAIL, level}, b->method, b->watch,
                              &result));
    size_t after = table->count++ - at;
    memmove(table->levels + at + 1, table->levels + at, after * sizeof *table->levels);
    memmove(table->log_tails + at + 1, table->log_tails + at, after * sizeof *table->log_tails);
    memmove(b->settled + at + 1, b->settled + at, after * sizeof *b->settled);
    table->levels[at] = level;
    table->log_tails[at] = result->log_value;
    if (level == 0)
        table->summary = *result;
    gather_warnings(&table->summary, result, level);
    lb_result_free(result);
    return LB_OK;
}

static lb_status reach_out(builder *b, double top) {
    lbi_occupancy *table = b->table;
    LBI_TRY(insert(b, 0, 0));
    /* The tail falls by a factor of e over about 1 / s. */
    double tilt = table->summary.details[LB_DETAIL_SPACE_SCALE];
    double level = tilt > 0 ? ceil(0.5 / tilt) : 1;
    while (table->log_tails[table->count - 1] > LOG_LEAST_TAIL &&
           table->levels[table->count - 1] < top) {
        LBI_TRY(insert(b, table->count, lbi_min(level, top)));
        level *= 2;
    }
    return LB_OK;
}

/* Halves the stretch that ends at `end`, and settles both halves if a line would have done. */
static lb_status halve(builder *b, size_t end) {
    const double *levels = b->table->levels, *log_tails = b->table->log_tails;
    double width = levels[end] - levels[end - 1], step = floor(width / 2);
    b->settled[end] = true;
    if (width <= lbi_max(1, levels[end] / 64) || log_tails[end - 1] < LOG_LEAST_TAIL)
        return LB_OK;
    double line = log_tails[end - 1] + (log_tails[end] - log_tails[end - 1]) * step / width;
    LBI_TRY(insert(b, end, levels[end - 1] + step));
    b->settled[end] = b->settled[end + 1] = fabs(log_tails[end] - line) <= 4 * TOLERANCE;
    return LB_OK;
}

static lb_status fill_table(builder *b, double top) {
    lbi_occupancy *table = b->table;
    LBI_TRY(reach_out(b, top));
    for (size_t before = 0; before < table->count;) {
        before = table->count;
        for (size_t end = before - 1; end > 0 && table->count < LBI_OCCUPANCY_POINTS; end--)
            if (!b->settled[end])
                LBI_TRY(halve(b, end));
    }
    for (size_t i = 1; i < table->count; i++)
        table->log_tails[i] = lbi_min(table->log_tails[i], table->log_tails[i - 1]);
    return LB_OK;
}

lbi_bucket lbi_least_slot(const lb_model *model) {
    lbi_bucket bucket = lbi_bucket_of(model->queue);
    bucket.drain = (int64_t)lbi_min((double)bucket.drain, lbi_hot_node(model)->rate);
    return bucket;
}

lb_status lbi_occupancy_build(lbi_occupancy *occupancy, const lb_model *model, lb_method method,
                              lbi_watch *watch) {
    lb_model unbounded = *model;
    LBI_TRY(lb_queue_new_copy(&unbounded.queue, model->queue));
    unbounded.queue->nodes->capacities[0] = LB_UNBOUNDED;
    lbi_bucket bucket = lbi_least_slot(model);
    occupancy->count = 0;
    builder b = {.table = occupancy, .unbounded = &unbounded, .method = method, .watch = watch};
    lb_status status = fill_table(&b, lbi_min((double)lbi_bucket_top(bucket), MOST_LEVEL));
    lb_queue_free(unbounded.queue);
    return status;
}

double lbi_occupancy_quantile(const lbi_occupancy *occupancy, double uniform) {
    const double *levels = occupancy->levels, *log_tails = occupancy->log_tails;
    if (uniform >= occupancy->summary.value)
        return 0;
    double log_uniform = lbi_log(uniform);
    size_t end = 1;
    while (end < occupancy->count && log_tails[end] > log_uniform)
        end++;
    if (end == occupancy->count)
        return levels[end - 1] + 1;
    double drop = log_uniform - log_tails[end - 1];
    double share =
        isinf(log_tails[end]) ? -lbi_expm1(drop) : drop / (log_tails[end] - log_tails[end - 1]);
    return levels[end - 1] + lbi_max(ceil(share * (levels[end] - levels[end - 1])), 1);
}
