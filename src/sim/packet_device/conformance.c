#include "sim/packet_device/bed.h"
#include "sim/packet_device/outcome.h"
#include "sim/packet_device/shrink.h"
#include "sim/witness/witness.h"

#define TRIP_LIFE ((size_t)1 << 20) /* Packets between resets: long, so that counters may wrap. */
#define SHRINK_BUDGET 2e6
#define FINE_WINDOW 65536 /* Gives a rate to well within the 0.01% that is printed. */
#define FLOOD_FILLS 256.0
#define FRUITLESS_TRIPS (3 * LBI_SURGE_SCOPES) /* In a row, after which a queue is passed over. */

typedef struct {
    const lb_packet_device *device;
    int64_t overflows, plain_packets;
    const lb_packets *given;
    lbi_packet_bed bed;
    lb_packet_conformance *outcome;
} run;

static bool has_differed(const run *r) {
    return r->bed.comparison.finding.kind != LB_DIFFERENCE_NONE;
}

/* The queues that have traffic and can lose it, the hot spot first. */
static lb_status list_targets(run *r, lbi_target **targets, size_t *count) {
    const lbi_packet_layout *layout = r->bed.layout;
    LBI_ALLOC(r->bed.job->arena, *targets, layout->queue_count);
    *count = 0;
    for (size_t i = 0; i < layout->queue_count; i++) {
        size_t queue = (layout->hot + i) % layout->queue_count;
        if (!(lbi_queue_packet_rate(layout, queue) > 0))
            continue;
        (*targets)[*count] = lbi_specified_target(layout, queue);
        *count += (*targets)[*count].is_known;
    }
    if (*count)
        return LB_OK;
    return LBI_FAIL(LB_ERR_UNSUPPORTED, "the model loses nothing, so there is no overflow to "
                                        "compare; give a queue with traffic a limit, or a pool");
}

static lb_status run_trips(run *r) {
    lbi_packet_bed *bed = &r->bed;
    lbi_target *targets;
    size_t count, fruitless = 0;
    LBI_TRY(list_targets(r, &targets, &count));
    LBI_TRY(lbi_packet_bed_reset(bed));
    for (size_t trip = 0; r->outcome->overflow_count < r->overflows && !has_differed(r); trip++) {
        bool has_lost;
        if (bed->journal.count > TRIP_LIFE || lbi_packet_bed_is_spent(bed))
            LBI_TRY(lbi_packet_bed_reset(bed));
        LBI_TRY(lbi_packet_bed_trip(bed, &targets[trip % count],
                                    (trip / count + trip % count) % LBI_SURGE_SCOPES, &has_lost));
        r->outcome->overflow_count += has_lost;
        fruitless = has_lost ? 0 : fruitless + 1;
        if (fruitless >= FRUITLESS_TRIPS * count && !has_differed(r))
            return LBI_FAIL(LB_ERR_NO_ANSWER,
                            "the device agreed with its model, but after %" PRId64 " overflows the "
                            "sources could cause no more; give them higher peaks, or ask for 0",
                            r->outcome->overflow_count);
    }
    return LB_OK;
}

static lb_status run_plain(run *r) {
    lbi_packet_bed *bed = &r->bed;
    for (int64_t end = bed->sent + r->plain_packets; bed->sent < end && !has_differed(r);) {
        LBI_TRY(lbi_packet_bed_reset(bed));
        LBI_TRY(lbi_packet_bed_send(bed, end - bed->sent, 0));
    }
    return LB_OK;
}

static lb_status shows_the_same(void *context, const lb_packets *packets, size_t *length) {
    run *r = context;
    LBI_TRY(lbi_comparison_replay(&r->bed.comparison, packets, length));
    if (r->bed.comparison.finding.kind == r->outcome->finding.kind)
        r->outcome->finding = r->bed.comparison.finding;
    else
        *length = 0;
    return LB_OK;
}

/* A count of early drops is left whole: shrinking would pick out bad luck. */
static lb_status shrink(run *r) {
    lb_packet_conformance *o = r->outcome;
    size_t length;
    LBI_TRY(shows_the_same(r, &o->packets, &length));
    o->is_fleeting = length == 0;
    o->packets.count = length ? length : o->packets.count;
    if (o->is_fleeting || o->finding.kind == LB_DIFFERENCE_WRED)
        return LB_OK;
    return lbi_shrink(&o->packets, shows_the_same, r, SHRINK_BUDGET);
}

static lb_status measure_traits(run *r) {
    lb_packet_conformance *o = r->outcome;
    lbi_packet_bed *bed = &r->bed;
    size_t queue = o->finding.queue;
    double nominal[LBI_TRAITS], device[LBI_TRAITS];
    double fills = FLOOD_FILLS * lbi_specified_target(bed->layout, queue).packets;
    int64_t most = (int64_t)lbi_min(FINE_WINDOW + fills, LBI_LONGEST_JOURNAL);
    LBI_TRY(lbi_flood(lbi_reference_subject(bed->comparison.reference), bed->layout, queue,
                      FINE_WINDOW, most, nominal));
    LBI_TRY(
        lbi_flood(lbi_device_subject(&bed->driver), bed->layout, queue, FINE_WINDOW, most, device));
    for (size_t k = 0; k < LBI_TRAITS; k++) {
        o->nominal[k] = nominal[k];
        o->device[k] = device[k];
    }
    return LB_OK;
}

static lb_status replay_given(run *r) {
    lbi_packet_bed *bed = &r->bed;
    const lb_packets *given = r->given;
    size_t length;
    for (const lbi_arrival *a = given->items; a != given->items + given->count; a++)
        if (!lbi_layout_has(bed->layout, a->port, a->traffic_class) || a->size > LB_MAX_PACKET_SIZE)
            return LBI_FAIL(LB_ERR_INVALID,
                            "the model cannot take packet %zu, of %" PRIu32 " B for port %" PRIu32
                            ", class %" PRIu32 "; use the model that the sequence was made for",
                            (size_t)(a - given->items), a->size, a->port, a->traffic_class);
    LBI_TRY(lbi_comparison_replay(&bed->comparison, given, &length));
    bed->sent = (int64_t)length;
    bed->journal.seed = given->seed;
    for (size_t i = 0; i < length && has_differed(r); i++)
        LBI_TRY(lbi_packets_append(&bed->journal, given->items[i]));
    return LB_OK;
}

static lb_status look_for_difference(run *r) {
    if (r->given)
        return replay_given(r);
    lb_status status = r->overflows ? run_trips(r) : LB_OK;
    if (status == LB_OK)
        status = run_plain(r);
    if (status != LB_ERR_NO_ANSWER || lbi_now() < r->bed.job->deadline)
        return status;
    return LBI_FAIL(status,
                    "the time ran out after %" PRId64 " packets and %" PRId64 " overflows, with no "
                    "difference; allow more time, or ask for fewer",
                    r->bed.sent, r->outcome->overflow_count);
}

/* A difference that was found stands, even if there is no time to explain it. */
static lb_status explain_difference(run *r) {
    r->outcome->finding = r->bed.comparison.finding;
    r->outcome->packets = r->bed.journal;
    r->bed.journal = (lb_packets){0};
    lb_status status = r->given ? LB_OK : shrink(r);
    if (status == LB_OK)
        status = measure_traits(r);
    return status == LB_ERR_NO_ANSWER ? LB_OK : status;
}

static lb_status compare(run *r, const lbi_job *job) {
    LBI_TRY(lbi_packet_bed_open(&r->bed, job, r->device));
    LBI_TRY(lbi_packet_bed_compare(&r->bed));
    LBI_TRY(lbi_outcome_new(&r->outcome));
    LBI_TRY(look_for_difference(r));
    r->outcome->packet_count = r->bed.sent;
    if (has_differed(r))
        LBI_TRY(explain_difference(r));
    lbi_describe_outcome(r->outcome, job->model, r->bed.layout, 8.0 / FINE_WINDOW);
    return LB_OK;
}

static lb_status compare_and_close(const lbi_job *job, void *context) {
    run *r = context;
    lb_status status = compare(r, job);
    lbi_packet_bed_close(&r->bed);
    return status;
}

static lb_status answer(const lb_sim *sim, const lb_model *model, run r,
                        lb_packet_conformance **out) {
    lb_status status = lbi_with_job(sim, model, compare_and_close, &r);
    if (status == LB_OK)
        *out = r.outcome;
    else
        lb_packet_conformance_free(r.outcome);
    return status;
}

lb_status lb_sim_packet_conformance(const lb_sim *sim, const lb_model *model,
                                    const lb_packet_device *device, int64_t overflows,
                                    int64_t plain_packets, lb_packet_conformance **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(device);
    LBI_TRY(lbi_check_integer("overflows", overflows, 0, LB_MAX_CAPACITY));
    LBI_TRY(lbi_check_integer("plain_packets", plain_packets, !overflows, LB_MAX_CAPACITY));
    return answer(sim, model,
                  (run){.device = device, .overflows = overflows, .plain_packets = plain_packets},
                  out);
}

lb_status lb_packet_device_compare(const lb_packet_device *device, const lb_model *model,
                                   const lb_packets *packets, lb_packet_conformance **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(device);
    LBI_REQUIRE(packets);
    if (!packets->count)
        return LBI_FAIL(LB_ERR_INVALID, "the sequence has no packets; add one");
    return answer(&(lb_sim){.max_seconds = INFINITY}, model,
                  (run){.device = device, .given = packets}, out);
}
