#include "sim/packet_device/comparison.h"

#include <stdlib.h>
#include <string.h>

/* The count of early drops is tested after every packet, so it may stray by this many standard
 * deviations, and its square over 3 more (Bernstein's inequality): once in some 1e9 lives. */
#define WRED_DEVIATIONS 7.0
/* Departures that are kept for a device which has reported none yet, and may never. */
#define PATIENCE 4096

typedef struct lbi_compared_queue {
    /* The departures that one side has made and the other has not, from `first` on. */
    lb_packets unmatched;
    size_t first;
    bool device_leads;
    double early_drops, least_expected, most_expected;
} compared_queue;

static bool has_departures(const lbi_comparison *c) {
    return c->driver->report.departures > 0;
}

static void find(lbi_comparison *c, lbi_finding finding) {
    if (c->finding.kind == LB_DIFFERENCE_NONE)
        c->finding = finding;
}

static void find_departure(lbi_comparison *c, size_t queue, lbi_arrival other) {
    const compared_queue *q = &c->queues[queue];
    lbi_arrival own = q->unmatched.items[q->first];
    lbi_arrival device = q->device_leads ? own : other, nominal = q->device_leads ? other : own;
    find(c, (lbi_finding){LB_DIFFERENCE_DEPARTURE,
                          queue,
                          {0},
                          device.time,
                          nominal.time,
                          device.size,
                          nominal.size});
}

static lb_status match(lbi_comparison *c, const lbi_notice *notice, bool is_devices) {
    compared_queue *q = &c->queues[notice->queue];
    lbi_arrival departure = {.time = notice->time, .size = notice->size};
    if (!q->unmatched.count)
        q->device_leads = is_devices;
    if (q->device_leads == is_devices)
        return lbi_packets_append(&q->unmatched, departure);
    const lbi_arrival *earlier = &q->unmatched.items[q->first];
    if (earlier->size != notice->size || llabs(earlier->time - notice->time) > c->time_tolerance)
        find_departure(c, notice->queue, departure);
    if (2 * ++q->first >= q->unmatched.count) {
        q->unmatched.count -= q->first;
        memmove(q->unmatched.items, earlier + 1, q->unmatched.count * sizeof *earlier);
        q->first = 0;
    }
    return LB_OK;
}

static lb_status hear_device(void *context, const lbi_notice *notice) {
    lbi_comparison *c = context;
    if (notice->is_drop)
        find(c, (lbi_finding){.kind = LB_DIFFERENCE_LATER_DROP, .queue = notice->queue});
    return !notice->is_drop && c->reference->ops->cells ? match(c, notice, true) : LB_OK;
}

static lb_status hear_reference(void *context, const lbi_notice *notice) {
    lbi_comparison *c = context;
    bool may_report = has_departures(c) || c->queues[notice->queue].unmatched.count < PATIENCE;
    return may_report ? match(c, notice, false) : LB_OK;
}

lb_status lbi_comparison_open(lbi_comparison *c, lbi_packet_driver *driver, const lb_model *model,
                              lbi_arena *arena) {
    const lbi_packet_layout *layout = driver->report.layout;
    lbi_reference common = {NULL, layout, driver->device->cell_tolerance, {hear_reference, c}};
    const lb_switch *sw = lb_queue_switch(model->queue);
    *c = (lbi_comparison){.driver = driver,
                          .time_tolerance = lbi_picoseconds(driver->device->time_tolerance)};
    LBI_ALLOC(arena, c->queues, layout->queue_count);
    if (!sw)
        return lbi_policer_reference(lb_queue_policer(model->queue), common, arena, &c->reference);
    return lbi_switch_reference(sw, common, arena, &c->reference);
}

void lbi_comparison_close(lbi_comparison *c) {
    if (!c->reference)
        return;
    for (size_t q = 0; q < c->reference->layout->queue_count; q++)
        free(c->queues[q].unmatched.items);
    if (c->reference->ops->release)
        c->reference->ops->release(c->reference);
    c->reference = NULL;
}

lb_status lbi_comparison_reset(lbi_comparison *c, uint64_t seed) {
    for (size_t q = 0; q < c->reference->layout->queue_count; q++) {
        c->queues[q] = (compared_queue){.unmatched = c->queues[q].unmatched};
        c->queues[q].unmatched.count = 0;
    }
    c->finding = (lbi_finding){0};
    c->driver->report.listener = (lbi_listener){hear_device, c};
    c->reference->listener = (lbi_listener){hear_reference, c};
    LBI_TRY(c->reference->ops->reset(c->reference));
    return lbi_packet_driver_reset(c->driver, seed);
}

static void check_early_drops(lbi_comparison *c, size_t queue, const lbi_ruling *ruling,
                              int32_t verdict) {
    compared_queue *q = &c->queues[queue];
    q->early_drops += verdict == LB_VERDICT_DROP;
    q->least_expected += ruling->least_chance;
    q->most_expected += ruling->most_chance;
    double nearest = lbi_max(q->least_expected, lbi_min(q->early_drops, q->most_expected));
    if (fabs(q->early_drops - nearest) > WRED_DEVIATIONS * (sqrt(nearest) + WRED_DEVIATIONS / 3))
        find(c, (lbi_finding){.kind = LB_DIFFERENCE_WRED,
                              .queue = queue,
                              .device = (int64_t)q->early_drops,
                              .nominal = (int64_t)round(nearest)});
}

static lb_status check_contents(lbi_comparison *c, size_t queue, const lbi_arrival *arrival) {
    int64_t held, nominal = c->reference->ops->cells(c->reference, arrival);
    LBI_TRY(lbi_packet_driver_contents(c->driver, queue, &held));
    if (llabs(held - nominal) > c->reference->tolerance)
        find(c, (lbi_finding){.kind = LB_DIFFERENCE_CONTENTS,
                              .queue = queue,
                              .device = held,
                              .nominal = nominal});
    return LB_OK;
}

static lb_status compare(lbi_comparison *c, const lbi_arrival *arrival, int32_t verdict) {
    lbi_reference *reference = c->reference;
    size_t queue = lbi_queue_of_arrival(reference->layout, arrival);
    const compared_queue *q = &c->queues[queue];
    lbi_ruling ruling;
    LBI_TRY(reference->ops->rule(reference, arrival, &ruling));
    if (has_departures(c) && q->unmatched.count &&
        arrival->time - q->unmatched.items[q->first].time > c->time_tolerance)
        find_departure(c, queue, (lbi_arrival){.time = -1});
    /* A switch has no colours, so its device may mark what it likes. */
    if (reference->ops->cells && verdict == LB_VERDICT_YELLOW)
        verdict = LB_VERDICT_PASS;
    if (!(ruling.allowed >> verdict & 1)) {
        find(c, (lbi_finding){.kind = LB_DIFFERENCE_VERDICT,
                              .queue = queue,
                              .device = verdict,
                              .nominal = ruling.verdict});
        return LB_OK;
    }
    if (ruling.most_chance > 0)
        check_early_drops(c, queue, &ruling, verdict);
    LBI_TRY(reference->ops->follow(reference, arrival, verdict));
    bool has_contents = reference->ops->cells && c->driver->device->contents;
    return has_contents ? check_contents(c, queue, arrival) : LB_OK;
}

lb_status lbi_comparison_offer(lbi_comparison *c, const lbi_arrival *arrival, int32_t *verdict) {
    LBI_TRY(lbi_packet_driver_offer(c->driver, arrival, verdict));
    LBI_TRY(compare(c, arrival, *verdict));
    if (c->finding.kind != LB_DIFFERENCE_NONE)
        c->finding.arrival = *arrival;
    return LB_OK;
}

lb_status lbi_comparison_replay(lbi_comparison *c, const lb_packets *packets, size_t *length) {
    LBI_TRY(lbi_comparison_reset(c, packets->seed));
    for (*length = 0; *length < packets->count && c->finding.kind == LB_DIFFERENCE_NONE; ++*length)
        LBI_TRY(lbi_comparison_offer(c, &packets->items[*length], &(int32_t){0}));
    return LB_OK;
}

static lb_status reset_alone(void *context) {
    lbi_reference *reference = context;
    reference->listener = (lbi_listener){0};
    return reference->ops->reset(reference);
}

static lb_status offer_alone(void *context, const lbi_arrival *arrival, int32_t *verdict,
                             int64_t *later_drops) {
    (void)later_drops;
    lbi_reference *reference = context;
    lbi_ruling ruling;
    LBI_TRY(reference->ops->rule(reference, arrival, &ruling));
    *verdict = ruling.verdict;
    return reference->ops->follow(reference, arrival, *verdict);
}

lbi_subject lbi_reference_subject(lbi_reference *reference) {
    return (lbi_subject){reset_alone, offer_alone, reference};
}
