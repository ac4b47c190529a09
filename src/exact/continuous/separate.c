/* Hajjar's (1999) separate-queues method. Time is in token intervals.
 *
 * With T the chance that arriving tokens find a D/M/1/B pool empty, and F the generating function
 * of the packet buffer on its own, the pool is empty with probability P = T / (F(0) + T - F(0) T),
 * and the waiting packets have the generating function 1 - P + P F(z). */
#include "exact/continuous/answer.h"
#include "exact/continuous/batches.h"

#include <leakybucket/separate_queues.h>

/* F(0), F's mean, and the mass that F puts on a full buffer, on the rest, and above the level. */
typedef struct {
    lbi_xreal empty, mean, full, not_full, tail;
    double least_full; /* However large the buffer. */
} packet_buffer;

typedef struct {
    const lb_model *model;
    lb_variant variant;
    lbi_question question;
    lbi_watch *watch;
    lbi_arena arena;
    lb_service *first;
} task;

static lb_status check_model(const task *t) {
    LBI_TRY(lb_model_check(t->model));
    size_t other = lbi_first_modulated(t->model);
    if (lbi_queue_traffic(t->model->queue) != LBI_BATCHES)
        return LBI_FAIL(
            LB_ERR_UNSUPPORTED,
            "the queue has type %s, but separate-queues needs a shaper; choose another method",
            lbi_queue_name(t->model->queue));
    if (other < t->model->group_count)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "sources[%zu] has type mmpp, but separate-queues needs poisson sources; "
                        "use the exact method",
                        other);
    if (t->question.measure == LBI_EPISODES)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "separate-queues gives no loss episodes; use the exact method");
    return lbi_check_stable(t->model);
}

static lb_status choose_variant(task *t, const lbi_mg1 *queue) {
    lb_variant natural = queue->capacity == LB_UNBOUNDED ? LB_VARIANT_UNBOUNDED : LB_VARIANT_FINITE;
    natural = queue->batch_length > 1 ? LB_VARIANT_BATCH : natural;
    t->variant = t->variant == LB_VARIANT_AUTO ? natural : t->variant;
    if (t->variant == natural || t->variant >= LB_VARIANT_BATCH)
        return LB_OK;
    return LBI_FAIL(LB_ERR_UNSUPPORTED, "variant is %s, which does not take this model; use %s",
                    lb_variant_name(t->variant), lb_variant_name(natural));
}

/* What is left of a token interval after its first arrival, given that it has one. */
static int32_t residual_density(void *rate, double time, double *density) {
    double r = *(const double *)rate;
    *density = r * lbi_exp(r * (time - 1)) / -lbi_expm1(-r);
    return 0;
}

/* 1 less the mean of that. */
static double mean_first_arrival(double rate) {
    return rate < 1e-2 ? 0.5 - rate / 12 * (1 - rate * rate / 60) : 1 / rate - 1 / lbi_expm1(rate);
}

/* The first three variants shorten every service by what the first of a busy period saves on
 * average, but keep the true load in F's scale and in its full buffer. */
static lb_status solve_buffer(task *t, lbi_mg1 queue, packet_buffer *f) {
    double load = lbi_mg1_load(&queue), saving = 0;
    if (t->variant == LB_VARIANT_FIRST_SERVICE) {
        LBI_TRY(lb_service_new_density(&t->first, residual_density, &queue.rate, 1));
        queue.first = t->first;
    } else {
        saving = lbi_max(1 - load, 0) * mean_first_arrival(load);
        LBI_TRY(lbi_fixed_service(1 - saving, &t->arena, &queue.service));
        queue.first = queue.service;
    }
    lbi_station_law laws;
    LBI_TRY(lbi_mg1_law(&queue, floor(t->question.level) + 1, t->watch, &t->arena, &laws));
    lbi_series law = laws.views[LB_VIEW_ARRIVALS], rest = lbi_series_head(law, law.length - 1);
    double gap = load * saving;
    if (queue.capacity == LB_UNBOUNDED) {
        lbi_xreal scale = lbi_x((1 - load) / (1 - load + gap));
        lbi_series_scale(law, scale);
        f->mean = lbi_xmul(scale, lbi_x(lbi_mg1_unbounded_mean(&queue, LB_VIEW_ARRIVALS)));
        f->not_full = LBI_XONE;
    } else {
        law.terms[rest.length] =
            lbi_xadd(law.terms[rest.length], lbi_xmul(lbi_series_sum(rest), lbi_x(gap)));
        lbi_series_scale(law, lbi_xdiv(LBI_XONE, lbi_series_sum(law)));
        f->mean = lbi_law_mean(law);
        f->full = law.terms[rest.length];
        f->not_full = lbi_series_sum(rest);
        f->least_full = gap / (1 + gap);
    }
    f->empty = law.terms[0];
    f->tail = lbi_law_tail(law, t->question.level);
    return LB_OK;
}

static void combine(const task *t, lbi_xreal pool_empty, const packet_buffer *f,
                    lb_result *result) {
    lbi_xreal busy = lbi_x(lbi_max(1 - lbi_xdouble(f->empty), 0));
    lbi_xreal empty = lbi_xdiv(pool_empty, lbi_xadd(f->empty, lbi_xmul(pool_empty, busy)));
    lbi_measure measure = t->question.measure;
    lbi_xreal value = lbi_xmul(empty, measure == LBI_LOSS   ? f->full
                                      : measure == LBI_TAIL ? f->tail
                                                            : f->mean);
    result->value = lbi_xdouble(value);
    result->log_value = lbi_xlog(value);
    double p = lbi_xdouble(empty), admitted = 1 - p + p * lbi_xdouble(f->not_full);
    if (measure == LBI_MEAN)
        result->details[LB_DETAIL_MEAN_WAIT] =
            result->value / (admitted * lbi_offered_rate(t->model));
    if (measure == LBI_LOSS && f->least_full > lbi_xdouble(f->full) / 2)
        lbi_result_warn(result, LB_WARN_OUT_OF_RANGE,
                        "most of this loss is a floor of the method that no capacity removes, so "
                        "the true loss may be far lower; use the exact method");
}

static lb_status solve(task *t, lb_result *result) {
    LBI_TRY(check_model(t));
    lbi_mg1 queue;
    LBI_TRY(lbi_shaper_batches(t->model, &t->arena, &queue));
    queue.capacity = lbi_hot_capacity(t->model);
    LBI_TRY(choose_variant(t, &queue));
    result->details[LB_DETAIL_LOAD] = lb_model_load(t->model);
    result->details[LB_DETAIL_OFFERED_RATE] = lbi_offered_rate(t->model);
    lbi_result_explain(result,
                       "Treated the token pool and the packet buffer as separate queues (Hajjar, "
                       "1999), in the %s variant.",
                       lb_variant_name(t->variant));
    if (queue.rate == 0)
        return LB_OK;
    if (queue.batch_length > 1 && t->model->queue->pool > 0)
        lbi_result_warn(result, LB_WARN_OUT_OF_RANGE,
                        "the method drains the pool by single packets, so with batches the true "
                        "value may be far higher; use the exact method");
    lbi_station_law pool;
    LBI_TRY(lbi_dm1_law(lbi_mg1_load(&queue), t->model->queue->pool, t->watch, &t->arena, &pool));
    packet_buffer f = {0};
    if (queue.capacity > 0)
        LBI_TRY(solve_buffer(t, queue, &f));
    else
        f.empty = f.full = LBI_XONE;
    combine(t, pool.views[LB_VIEW_ARRIVALS].terms[0], &f, result);
    return LB_OK;
}

static lb_status answer(task t, lb_result **out) {
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("variant", t.variant, LB_VARIANT_AUTO, LB_VARIANT_FIRST_SERVICE));
    LBI_TRY(lbi_question_check(t.question));
    t.question.level = t.question.measure == LBI_TAIL ? t.question.level : 0;
    lb_result result;
    lbi_result_init(&result, LB_KIND_APPROXIMATION, LB_METHOD_SEPARATE_QUEUES);
    lb_status status = solve(&t, &result);
    lb_service_free(t.first);
    lbi_arena_free(&t.arena);
    return status == LB_OK ? lb_result_new_copy(out, &result) : status;
}

lb_status lbi_separate_queues_answer(const lb_model *model, lbi_question question,
                                     lbi_limits limits, lb_result **out) {
    return answer((task){model, LB_VARIANT_AUTO, question, .watch = limits.watch}, out);
}

lb_status lb_separate_queues_loss(const lb_model *model, lb_variant variant, lb_result **out) {
    LBI_HOLD_FENV();
    return answer((task){model, variant, .question = {LBI_LOSS, 0}}, out);
}

lb_status lb_separate_queues_mean(const lb_model *model, lb_variant variant, lb_result **out) {
    LBI_HOLD_FENV();
    return answer((task){model, variant, .question = {LBI_MEAN, 0}}, out);
}

lb_status lb_separate_queues_tail(const lb_model *model, lb_variant variant, double level,
                                  lb_result **out) {
    LBI_HOLD_FENV();
    return answer((task){model, variant, .question = {LBI_TAIL, level}}, out);
}
