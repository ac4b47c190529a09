#include "plan/domain.h"

#include "plan/solver.h"
#include "queue/bucket.h"
#include "source/fluid.h"
#include "source/packet/flow.h"
#include "twist/decay.h"

#include <leakybucket/switch.h>
#include <leakybucket/twist.h>

#define USUAL_GROWTH 8.0     /* No more, as large models are dear. */
#define STEEPEST_TILT 50.0   /* Per cell. Past it, a slot's effective bandwidth is its peak. */
#define LEAST_DRAIN 1e-3     /* Of the mean work, unless the target allows less. */
#define SHARE_RANGE 1024.0   /* An alpha or a weight this many times larger gains 0.1% at most. */
#define USUAL_BURST_BITS 5e5 /* 64 kB: where packets start, with nothing else known. */
#define NEGLIGIBLE 1e-9      /* A real value this far below the traffic's own scale counts as 0. */

static bool source_competes(const lb_model *model, size_t source) {
    size_t count;
    const lbi_group *groups = lbi_source_groups(model, source, &count);
    while (count && !lbi_group_competes(model, &groups[count - 1]))
        count--;
    return count > 0;
}

static lb_status check_sense(const lbi_family *f) {
    const lb_model *model = f->model;
    bool is_loss = f->question.measure == LBI_LOSS;
    bool sizes_memory =
        lbi_has_packets(model) ? lbi_field_is_room(f->field) : lbi_field_is_size(f->field);
    if (sizes_memory && !is_loss)
        return LBI_FAIL(LB_ERR_INVALID,
                        "a larger %s only raises the tail; vary the level to find how much room "
                        "the traffic needs, or give a target for the loss",
                        lb_field_name(f->field));
    if (!sizes_memory && is_loss && lbi_hot_is_unbounded(model))
        return LBI_FAIL(LB_ERR_INVALID,
                        "the queue is unbounded and loses nothing, whatever the %s; give a target "
                        "for the tail%s",
                        lb_field_name(f->field),
                        model->queue->ops->size_name ? ", or make it finite" : "");
    if (lbi_field_is_traffic(f->field) && !source_competes(model, f->source))
        return LBI_FAIL(LB_ERR_INVALID,
                        "sources[%zu] does not compete for the hot spot's service; vary another "
                        "source, or ask about a buffer that this one feeds",
                        f->source);
    return LB_OK;
}

/* Along a route less may arrive than was sent, and of packets the large ones are lost first. */
static lb_status check_overload(const lbi_domain *d) {
    const lb_model *model = d->family->model;
    double load =
        lbi_offered_rate(model) * (double)model->queue->increment / lbi_hot_node(model)->rate;
    if (d->family->question.measure != LBI_LOSS || !lbi_field_is_room(d->family->field) ||
        model->queue->ops->has_routes || lbi_has_packets(model) || load <= 1 ||
        1 - 1 / load <= d->target)
        return LB_OK;
    return LBI_FAIL(LB_ERR_NO_ANSWER,
                    "no %s meets the target of %g: at a load of %.6g, at least %.3g of the "
                    "traffic is lost; serve faster, or send less",
                    lb_field_name(d->family->field), d->target, load, 1 - 1 / load);
}

/* The content that the traffic must build up, apart from the field's own. */
static double fixed_room(const lbi_family *f) {
    if (lbi_has_packets(f->model))
        return 0;
    double pool = f->field == LB_FIELD_POOL ? 0 : (double)f->model->queue->pool;
    if (lbi_field_is_size(f->field) || f->field == LB_FIELD_LEVEL)
        return pool;
    return pool + (f->question.measure == LBI_TAIL ? f->question.level
                                                   : (double)lbi_hot_capacity(f->model));
}

/* In the unit of the service, which for a policer may be packets a second. */
static double mean_of(const lb_model *model, const lb_source *source) {
    return lb_policer_per_packet(lb_queue_policer(model->queue)) ? lbi_packet_rate(source, 0)
                                                                 : source->mean;
}

/* The service or the count at which the effective bandwidth at `tilt` just fits. */
static lb_status balance(const lbi_family *f, double tilt, double *value) {
    const lb_model *model = f->model;
    double others = 0, own = 0, increment = (double)model->queue->increment;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++) {
        double bandwidth = mean_of(model, g->source);
        if (!lbi_group_competes(model, g) || (lbi_has_packets(model) && g->node != model->hot_node))
            continue;
        if (tilt > 0)
            LBI_TRY(lb_source_effective_bandwidth(g->source, tilt, &bandwidth));
        if (f->field == LB_FIELD_COUNT && g->origin == f->source)
            own = bandwidth;
        else
            others += (double)g->count * bandwidth;
    }
    if (f->field != LB_FIELD_COUNT)
        *value = increment * others;
    else
        *value = own > 0 ? (lbi_hot_node(model)->rate / increment - others) / own : NAN;
    return LB_OK;
}

lb_status lbi_domain_asymptote(const lbi_domain *d, double log_value, double *value) {
    const lbi_family *f = d->family;
    double room = fixed_room(f), at_mean = 0, found = NAN;
    *value = d->decay > 0 ? -log_value / d->decay - room : NAN;
    if (!(lbi_field_is_drain(f->field) || f->field == LB_FIELD_COUNT) || log_value >= 0 ||
        room <= 0 || isinf(log_value))
        return LB_OK;
    double tilt = -log_value / room * (double)f->model->queue->increment;
    if (lbi_queue_traffic(f->model->queue) != LBI_FLUID)
        tilt = lbi_min(tilt, STEEPEST_TILT);
    LBI_TRY(balance(f, 0, &at_mean));
    lb_status status = balance(f, tilt, &found);
    /* The long-run bandwidth of a trace is its mean, which says nothing of its bursts. */
    if (status == LB_OK && isfinite(found) && fabs(found - at_mean) > 1e-9 * fabs(at_mean))
        *value = found;
    return lbi_is_fatal(status) ? status : LB_OK;
}

/* A queue that empties in every slot gains nothing from more service. */
static double most_useful_service(const lb_model *model) {
    if (!lbi_is_slotted_server(model->queue))
        return INFINITY;
    lbi_bucket own = lbi_hot_bucket(model);
    double content = (double)(own.limit + own.increment);
    for (size_t c = 0; c < model->hot_class; c++)
        content += (double)lbi_hot_node(model)->capacities[c];
    return content;
}

static double present_value(const lbi_family *f) {
    return lbi_queue_field_of(f->model->queue, f->field)->get(f->model);
}

static lb_status frame_drain(lbi_domain *d, lbi_range range) {
    const lbi_family *f = d->family;
    LBI_TRY(balance(f, 0, &d->origin));
    double work = d->origin > 0 ? d->origin : 1, least = range.least;
    double most = lbi_min(lbi_min(range.most, most_useful_service(f->model)), work * 1e100);
    if (!range.whole)
        least = lbi_min(lbi_max(least, work * lbi_min(LEAST_DRAIN, (1 - d->target) / 2)), most);
    d->grid = lbi_grid_of(range.whole, 1, least, most, false);
    d->open_ended = !range.whole;
    d->start = lbi_has_packets(f->model) && present_value(f) > work ? present_value(f) : 2 * work;
    return LB_OK;
}

/* An alpha or a weight. Too much of it can harm too, so the steps are small. */
static void frame_share(lbi_domain *d, lbi_range range) {
    double present = present_value(d->family);
    d->start = present > 0 && isfinite(present) ? present : 1;
    d->growth = 2;
    d->grid = lbi_grid_of(range.whole, 1, lbi_max(range.least, lbi_min(d->start, 1) / SHARE_RANGE),
                          lbi_min(range.most, lbi_max(d->start, 1) * SHARE_RANGE), false);
    d->open_ended = !range.whole;
}

static lb_status frame_count(lbi_domain *d, lbi_range range) {
    const lb_model *model = d->family->model;
    bool alone = true;
    for (const lbi_group *g = model->groups; g < model->groups + model->group_count; g++)
        alone &= g->origin == d->family->source || !lbi_feeds_hot_spot(model, g);
    LBI_TRY(balance(d->family, 0, &d->saturation));
    d->start = d->saturation > 2 ? d->saturation / 2 : 1;
    d->grid = lbi_grid_of(true, -1, alone, range.most, false);
    return LB_OK;
}

static void frame_regulator(lbi_domain *d) {
    const lb_source *source = lb_model_source(d->family->model, d->family->source);
    const lbi_fluid *fluid = lbi_fluid_of(source);
    if (d->family->field == LB_FIELD_REGULATOR_RATE) {
        double least = lbi_max(source->mean * (1 + 1e-4), LB_MIN_FLUID_RATE);
        d->grid = lbi_grid_of(false, -1, least, fluid->peak, false);
        d->start = (source->mean + fluid->peak) / 2;
        return;
    }
    /* The pool is empty about e^(-pool / scale) of the time, so at `most` it never matters. */
    bool holds_back = lbi_fluid_is_regulated(fluid) && !lbi_fluid_is_steady(fluid);
    double scale = holds_back ? 1 / lbi_fluid_deficit_decay(fluid) : 1;
    double most =
        lbi_min(-20 * (lbi_max(d->log_target, -LBI_MAX_TILT) - 1) * scale, LB_MAX_FLUID_RATE);
    d->grid = lbi_grid_of(false, -1, NEGLIGIBLE * scale, most, true);
    d->open_ended = true;
    d->start = scale;
}

static void frame_delay(lbi_domain *d, lbi_range range) {
    d->start = USUAL_BURST_BITS / lbi_hot_node(d->family->model)->rate;
    d->grid = lbi_grid_of(false, 1, NEGLIGIBLE * d->start, range.most, true);
}

/* Where to start without a decay rate: at the largest burst, or else with a few cells. */
static double first_room(const lbi_family *f) {
    if (!lbi_has_packets(f->model)) {
        double burst = lbi_burst_work(f->model);
        return burst > 0 && burst < LB_MAX_CAPACITY ? burst : 8;
    }
    double present = f->field == LB_FIELD_LEVEL ? 0 : present_value(f);
    return present > 0 && isfinite(present) ? present : sqrt(USUAL_BURST_BITS);
}

static lb_status frame_room(lbi_domain *d, lbi_range range) {
    const lbi_family *f = d->family;
    lb_status status = lb_model_decay_rate(f->model, &d->decay);
    if (lbi_is_fatal(status))
        return status;
    bool has_top = f->field == LB_FIELD_LEVEL && !lbi_hot_is_unbounded(f->model);
    if (d->decay > 0 && d->target == 0 && !has_top)
        return LBI_FAIL(LB_ERR_NO_ANSWER,
                        "no %s meets the target of 0, as this traffic is random and can fill any "
                        "queue; give a target such as 1e-9",
                        lb_field_name(f->field));
    d->start = d->decay > 0 ? 1 / d->decay : first_room(f);
    if (has_top)
        range.most = lbi_min(range.most, (double)lbi_hot_capacity(f->model) +
                                             (double)f->model->queue->increment);
    d->grid = lbi_grid_of(range.whole, 1, range.whole ? range.least : NEGLIGIBLE * d->start,
                          range.most, true);
    return LB_OK;
}

static lb_status frame(lbi_domain *d) {
    lb_field field = d->family->field;
    lbi_range range = lbi_family_range(d->family);
    if (field == LB_FIELD_ALPHA || field == LB_FIELD_WEIGHT)
        frame_share(d, range);
    else if (lbi_field_is_drain(field))
        return frame_drain(d, range);
    else if (field == LB_FIELD_COUNT)
        return frame_count(d, range);
    else if (lbi_field_is_traffic(field))
        frame_regulator(d);
    else if (d->family->question.measure == LBI_DELAY_TAIL)
        frame_delay(d, range);
    else
        return frame_room(d, range);
    return LB_OK;
}

lb_status lbi_domain_init(lbi_domain *d, const lbi_family *family, double target) {
    if (!(target >= 0 && target < 1))
        return LBI_FAIL(LB_ERR_INVALID,
                        "target is %.15g; give a probability from 0 to below 1, such as 1e-9",
                        target);
    *d = (lbi_domain){
        .family = family, .target = target, .log_target = lbi_log(target), .growth = USUAL_GROWTH};
    LBI_TRY(lbi_family_check(family));
    LBI_TRY(check_sense(family));
    LBI_TRY(check_overload(d));
    LBI_TRY(frame(d));
    double asymptote;
    LBI_TRY(lbi_domain_asymptote(d, d->log_target, &asymptote));
    d->start = isfinite(asymptote) ? asymptote : d->start;
    return LB_OK;
}
