/* The loss of each queue, from a run of its own, and their mean by the packets offered. The runs
 * are independent, so each side of the interval adds in squares (Zou and Donner, 2008). */
#include "sim/estimator.h"
#include "sim/packet_device/device.h"

/* A queue's warnings are passed on if it may add this share of the total, or are of the device. */
#define TELLING_SHARE 0.01

typedef struct {
    size_t port, traffic_class;
    double share; /* Of the packets offered. */
    lb_result *loss;
} part;

typedef struct {
    const lb_sim *sim;
    lb_model *model; /* A copy, whose hot spot moves. */
    part *parts;
    size_t count, busy;
} survey;

static lb_status list_queues(survey *s, lbi_arena *arena) {
    const lb_queue *queue = s->model->queue;
    double total = 0;
    for (size_t port = 0; port < queue->node_count; port++)
        s->count += queue->nodes[port].classes;
    LBI_ALLOC(arena, s->parts, s->count);
    part *p = s->parts;
    for (size_t port = 0; port < queue->node_count; port++)
        for (size_t c = 0; c < queue->nodes[port].classes; c++, p++) {
            *p = (part){port, c, lbi_traffic_into(s->model, port, c).packets, NULL};
            total += p->share;
            s->busy += p->share > 0;
        }
    for (p = s->parts; p < s->parts + s->count; p++)
        p->share /= total;
    return LB_OK;
}

typedef struct {
    const survey *survey;
    size_t done;
} progress;

/* A queue's running estimate is not the answer, so it is held back. */
static int32_t report(void *context, double fraction, const lb_result *so_far) {
    (void)so_far;
    const progress *p = context;
    const lb_sim *sim = p->survey->sim;
    return sim->progress(sim->user, ((double)p->done + fraction) / (double)p->survey->busy, NULL);
}

static lb_status run_each(survey *s, const lb_packet_device *device) {
    double deadline = lbi_now() + s->sim->max_seconds;
    progress so_far = {s, 0};
    for (part *p = s->parts; p < s->parts + s->count; p++) {
        if (!(p->share > 0))
            continue;
        lb_sim options = *s->sim;
        options.seed = lbi_mix(s->sim->seed) + so_far.done;
        options.max_seconds = lbi_max(deadline - lbi_now(), 1e-3) / (double)(s->busy - so_far.done);
        options.progress = s->sim->progress ? report : NULL;
        options.user = &so_far;
        s->model->hot_node = p->port;
        s->model->hot_class = p->traffic_class;
        lb_status status = lb_sim_packet_device_loss(&options, s->model, device, &p->loss);
        if (status != LB_OK)
            return LBI_FAIL(status, "port %zu, class %zu: %s", p->port, p->traffic_class,
                            lb_last_error());
        so_far.done++;
    }
    return LB_OK;
}

static double log_part(const part *p, double log_value) {
    return lbi_log(p->share) + log_value;
}

/* A bound counts as 0, with its interval. */
static double log_estimate(const part *p) {
    return p->loss->kind == LB_KIND_BOUND ? -INFINITY : log_part(p, p->loss->log_value);
}

static void add_up(const survey *s, lb_result *all) {
    double log_sum = -INFINITY, log_high = -INFINITY, errors = 0, below = 0, above = 0;
    const part *p, *end = s->parts + s->count;
    for (p = s->parts; p < end; p++)
        if (p->loss) {
            log_sum = lbi_log_add(log_sum, log_estimate(p));
            log_high = lbi_log_add(log_high, log_part(p, p->loss->log_high));
        }
    if (log_sum == -INFINITY) {
        all->kind = LB_KIND_BOUND;
        lbi_result_set_log(all, log_high);
        all->log_low = -INFINITY;
        all->log_high = log_high;
        all->rel_error = NAN;
        return;
    }
    for (p = s->parts; p < end; p++) {
        if (!p->loss)
            continue;
        double own = lbi_exp(log_estimate(p) - log_sum);
        errors = hypot(errors, own > 0 ? own * p->loss->rel_error : 0);
        below = hypot(below, own - lbi_exp(log_part(p, p->loss->log_low) - log_sum));
        above = hypot(above, lbi_exp(log_part(p, p->loss->log_high) - log_sum) - own);
    }
    lbi_result_set_log(all, log_sum);
    all->rel_error = errors;
    all->log_low = below < 1 ? log_sum + lbi_log1p(-below) : -INFINITY;
    all->log_high = lbi_min(log_sum + lbi_log1p(above), 0);
}

static void pass_on(const part *p, lb_result *all) {
    static const lb_detail summed[] = {LB_DETAIL_PACKETS, LB_DETAIL_REPLICATES, LB_DETAIL_BLOCKS};
    static const lb_detail averaged[] = {LB_DETAIL_YELLOW_SHARE, LB_DETAIL_UNSEEN_RATIO};
    const lb_result *own = p->loss;
    double *details = all->details;
    bool tells = log_part(p, own->log_high) > all->log_value + lbi_log(TELLING_SHARE);
    for (size_t i = 0; i < own->warning_count; i++) {
        lb_warning code = own->warnings[i].code;
        if ((tells || code == LB_WARN_DEVICE || code == LB_WARN_DEVICE_STATE ||
             code == LB_WARN_TILT) &&
            !lbi_result_warns(all, code))
            lbi_result_warn(all, code, "port %zu, class %zu: %s", p->port, p->traffic_class,
                            own->warnings[i].text);
    }
    for (size_t i = 0; i < sizeof summed / sizeof *summed; i++)
        details[summed[i]] = fmax(details[summed[i]], 0) + own->details[summed[i]];
    for (size_t i = 0; i < sizeof averaged / sizeof *averaged; i++)
        details[averaged[i]] =
            fmax(details[averaged[i]], 0) + p->share * fmax(own->details[averaged[i]], 0);
    details[LB_DETAIL_DEVICE_AGE] =
        fmin(details[LB_DETAIL_DEVICE_AGE], own->details[LB_DETAIL_DEVICE_AGE]);
    all->stop = own->stop > all->stop ? own->stop : all->stop;
    all->method = own->method == LB_METHOD_TWIST ? LB_METHOD_TWIST : all->method;
}

static lb_status combine(const survey *s, lb_result **out) {
    LBI_TRY(lbi_result_new(out, LB_KIND_ESTIMATE, LB_METHOD_CRUDE));
    lb_result *all = *out;
    add_up(s, all);
    for (const part *p = s->parts; p < s->parts + s->count; p++)
        if (p->loss)
            pass_on(p, all);
    all->details[LB_DETAIL_CONFIDENCE] = s->sim->confidence;
    all->details[LB_DETAIL_LOG10_CI_LOW] = all->log_low / LBI_LN10;
    all->details[LB_DETAIL_LOG10_CI_HIGH] = all->log_high / LBI_LN10;
    lbi_result_explain(all, "The mean, by packets offered, of a run for each of %zu queue%s.",
                       s->busy, s->busy == 1 ? "" : "s");
    return LB_OK;
}

static lb_status estimate(survey *s, const lb_packet_device *device, bool has_each, size_t count,
                          lbi_arena *arena, lb_result **all) {
    if (lbi_queue_traffic(s->model->queue) != LBI_PACKETS)
        return lb_sim_packet_device_loss(s->sim, s->model, device, all); /* It refuses. */
    if (s->sim->shard)
        return LBI_FAIL(LB_ERR_UNSUPPORTED, "a shard holds one answer; ask for each queue alone");
    LBI_TRY(list_queues(s, arena));
    if (has_each && count != s->count)
        return LBI_FAIL(LB_ERR_INVALID, "count is %zu; give %zu, the model's number of queues",
                        count, s->count);
    if (!s->busy)
        return lb_sim_packet_device_loss(s->sim, s->model, device, all);
    LBI_TRY(run_each(s, device));
    return combine(s, all);
}

lb_status lb_sim_packet_device_losses(const lb_sim *sim, const lb_model *model,
                                      const lb_packet_device *device, lb_result **each,
                                      size_t count, lb_result **all) {
    LBI_HOLD_FENV();
    for (size_t q = 0; each && q < count; q++)
        each[q] = NULL;
    LBI_CLEAR(all);
    LBI_REQUIRE(sim);
    LBI_REQUIRE(device);
    LBI_TRY(lb_model_check(model));
    survey s = {.sim = sim};
    lbi_arena arena = {0};
    LBI_TRY(lb_model_new_copy(&s.model, model));
    lb_status status = estimate(&s, device, each != NULL, count, &arena, all);
    for (size_t q = 0; s.parts && q < s.count; q++)
        if (status == LB_OK && each)
            each[q] = s.parts[q].loss;
        else
            lb_result_free(s.parts[q].loss);
    lbi_arena_free(&arena);
    lb_model_free(s.model);
    return status;
}
