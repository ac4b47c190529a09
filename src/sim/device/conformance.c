/* Compares a device with its nominal queue, slot by slot. The device is reset only when the record
 * of its arrivals grows long, so that faults which build up over many overflows show too. */
#include "sim/device/setup.h"
#include "sim/witness/witness.h"

#include <stdlib.h>
#include <string.h>

#define LONG_RECORD (1 << 20) /* Slots times sources. */
#define MOST_SLOTS_AT_THE_TOP 64
/* The last overflow lasts as long as this many climbs, for drops from a standing queue. To stand
 * for four is about as rare as to overflow. */
#define STANDING 32

struct lb_conformance {
    int64_t slots, age;
    lbi_report device, nominal;
    lb_arrivals *arrivals;
    char text[256];
};

typedef struct {
    const lb_device *device;
    int64_t overflows;
    lbi_test_bed *bed;
    lb_arrivals *witness, *record;
    size_t busy_since; /* The slot of the record that last found both empty. */
    lb_conformance *outcome;
} comparison;

static lb_status compare_slot(comparison *c) {
    if (lbi_harness_is_empty(&c->bed->harness))
        c->busy_since = c->record->slots;
    LBI_TRY(lbi_arrivals_append(c->record, c->bed->cells));
    c->outcome->slots++;
    if ((int64_t)c->record->slots > c->outcome->age)
        c->outcome->age = (int64_t)c->record->slots;
    return lbi_test_bed_offer(c->bed);
}

static void copy_slot(lbi_test_bed *bed, const lb_arrivals *arrivals, size_t slot) {
    bed->total = 0;
    for (size_t i = 0; i < arrivals->sources; i++)
        bed->total += bed->cells[i] = lb_arrivals_slot(arrivals, slot)[i];
}

/* Up to `slots` slots of a law, until the two differ or the nominal queue gets to the top or, if
 * the law is plain, to the bottom. */
static lb_status compare_until_end(comparison *c, size_t law, size_t slots) {
    lbi_test_bed *bed = c->bed;
    while (slots-- && !bed->harness.has_strayed &&
           (law == LBI_PLAIN ? !lbi_harness_is_empty(&bed->harness) : !bed->harness.nominal_lost)) {
        lbi_test_bed_draw(bed, law);
        LBI_TRY(compare_slot(c));
    }
    return LB_OK;
}

static lb_status compare_drain(comparison *c) {
    lbi_test_bed_draw_nothing(c->bed);
    while (!c->bed->harness.has_strayed && !lbi_harness_is_empty(&c->bed->harness))
        LBI_TRY(compare_slot(c));
    return LB_OK;
}

/* Where the twist is slow to overflow the queue, or there is none, the witness does it. The
 * twist then goes on for `stay` slots. */
static lb_status compare_overflow(comparison *c, size_t stay) {
    lbi_test_bed *bed = c->bed;
    size_t patience = 8 * c->witness->slots + 256, share = LB_MAX_ARRIVALS / 4 / c->record->sources;
    patience = patience < share ? patience : share;
    lbi_sampler_start(bed->setup->sampler, LBI_TWISTED, &bed->rng, bed->phases);
    bed->harness.nominal_lost = 0;
    LBI_TRY(compare_until_end(c, LBI_TWISTED, patience));
    if (!bed->harness.nominal_lost) {
        LBI_TRY(compare_drain(c));
        for (size_t slot = 0; slot < c->witness->slots && !bed->harness.has_strayed; slot++) {
            copy_slot(bed, c->witness, slot);
            LBI_TRY(compare_slot(c));
        }
    }
    while (stay-- && !bed->harness.has_strayed) {
        lbi_test_bed_draw(bed, LBI_TWISTED);
        LBI_TRY(compare_slot(c));
    }
    LBI_TRY(compare_until_end(c, LBI_PLAIN, patience));
    return compare_drain(c);
}

/* Keeps the last busy period alone, if after a reset it ends in the very same difference. */
static lb_status shorten(comparison *c) {
    lbi_test_bed *bed = c->bed;
    lb_arrivals *record = c->record;
    size_t slot = c->busy_since;
    bed->harness.has_strayed = false;
    LBI_TRY(lbi_harness_reset(&bed->harness, record->seed));
    for (; slot < record->slots && !bed->harness.has_strayed; slot++) {
        copy_slot(bed, record, slot);
        LBI_TRY(lbi_test_bed_offer(bed));
    }
    if (!bed->harness.has_strayed || slot < record->slots ||
        bed->harness.device_said.lost != c->outcome->device.lost ||
        bed->harness.device_said.occupancy != c->outcome->device.occupancy)
        return LB_OK;
    const int64_t *first = lb_arrivals_slot(record, c->busy_since);
    record->slots -= c->busy_since;
    memmove(record->cells, first, record->slots * record->sources * sizeof *first);
    return LB_OK;
}

static lb_status report_difference(comparison *c) {
    lb_conformance *o = c->outcome;
    o->device = c->bed->harness.device_said;
    o->nominal = c->bed->harness.nominal_said;
    LBI_TRY(shorten(c));
    o->arrivals = c->record;
    c->record = NULL;
    snprintf(o->text, sizeof o->text,
             "In slot %zu after a reset the device lost %" PRId64 " and held %" PRId64
             ", where the nominal queue lost %" PRId64 " and held %" PRId64 ".",
             o->arrivals->slots - 1, o->device.lost, o->device.occupancy, o->nominal.lost,
             o->nominal.occupancy);
    return LB_OK;
}

static lb_status restart(comparison *c) {
    c->record->slots = 0;
    c->record->seed = lbi_rng_bits(&c->bed->rng);
    return lbi_harness_reset(&c->bed->harness, c->record->seed);
}

/* As much of a lifetime as the record holds and the time allows, with room for an overflow. */
static lb_status compare_long_life(comparison *c) {
    lbi_test_bed *bed = c->bed;
    double give_up_at = lbi_now() + (bed->setup->job->deadline - lbi_now()) / 4;
    size_t room = LB_MAX_ARRIVALS / 2 / c->record->sources;
    if (c->record->slots * c->record->sources > LONG_RECORD)
        LBI_TRY(restart(c));
    lbi_sampler_start(bed->setup->sampler, LBI_PLAIN, &bed->rng, bed->phases);
    for (size_t slot = 1; slot <= (size_t)bed->setup->lifetime && c->record->slots < room; slot++) {
        lbi_test_bed_draw(bed, LBI_PLAIN);
        LBI_TRY(compare_slot(c));
        if (bed->harness.has_strayed || (slot % 256 == 0 && lbi_now() > give_up_at))
            return LB_OK;
    }
    size_t stay = STANDING * c->witness->slots;
    return c->witness->slots < room / 16 ? compare_overflow(c, stay < room / 8 ? stay : room / 8)
                                         : compare_drain(c);
}

static lb_status compare_all(comparison *c) {
    const lbi_harness *harness = &c->bed->harness;
    for (int64_t round = 0; round < c->overflows && !harness->has_strayed; round++) {
        if (round == 0 || c->record->slots * c->record->sources > LONG_RECORD)
            LBI_TRY(restart(c));
        LBI_TRY(compare_overflow(c, lbi_rng_below(&c->bed->rng, MOST_SLOTS_AT_THE_TOP)));
    }
    if (!harness->has_strayed)
        LBI_TRY(compare_long_life(c));
    if (harness->has_strayed)
        return report_difference(c);
    snprintf(c->outcome->text, sizeof c->outcome->text,
             "The device agreed with the nominal queue in all %" PRId64 " slots of %" PRId64
             " overflows and a plain stretch, up to an age of %" PRId64 " slots.",
             c->outcome->slots, c->overflows, c->outcome->age);
    return LB_OK;
}

static lb_status run(const lbi_job *job, void *context) {
    comparison *c = context;
    lbi_setup *setup;
    LBI_ALLOC(job->arena, setup, 1);
    LBI_ALLOC(job->arena, c->bed, 1);
    LBI_TRY(lbi_setup_init(setup, job, c->device));
    LBI_TRY(lbi_find_witness(job, &setup->nominal, &c->witness));
    LBI_TRY(lbi_arrivals_new(&c->record, job->model, 0));
    LBI_TRY(lbi_test_bed_open(c->bed, setup));
    c->bed->harness.nominal = &setup->nominal;
    lbi_rng_seed(&c->bed->rng, job->sim->seed, 1);
    lb_status status = compare_all(c);
    lbi_driver_close(&c->bed->harness.driver);
    if (status != LB_ERR_NO_ANSWER)
        return status;
    return LBI_FAIL(status,
                    "the time ran out after %" PRId64 " slots, in which the device agreed; allow "
                    "more time, or ask for fewer overflows",
                    c->outcome->slots);
}

lb_status lb_sim_conformance(const lb_sim *sim, const lb_model *model, const lb_device *device,
                             int64_t overflows, lb_conformance **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lbi_check_integer("overflows", overflows, 1, INT64_MAX));
    comparison c = {device, overflows, .outcome = calloc(1, sizeof *c.outcome)};
    if (!c.outcome)
        return LBI_NO_MEMORY();
    lb_status status = lbi_with_job(sim, model, run, &c);
    lb_arrivals_free(c.witness);
    lb_arrivals_free(c.record);
    if (status == LB_OK)
        *out = c.outcome;
    else
        lb_conformance_free(c.outcome);
    return status;
}

void lb_conformance_free(lb_conformance *conformance) {
    if (conformance)
        lb_arrivals_free(conformance->arrivals);
    free(conformance);
}

int32_t lb_conformance_passed(const lb_conformance *conformance) {
    return conformance && !conformance->arrivals;
}

const char *lb_conformance_text(const lb_conformance *conformance) {
    return conformance ? conformance->text : "";
}

int64_t lb_conformance_slot_count(const lb_conformance *conformance) {
    return conformance ? conformance->slots : 0;
}

int64_t lb_conformance_age(const lb_conformance *conformance) {
    return conformance ? conformance->age : 0;
}

const lb_arrivals *lb_conformance_arrivals(const lb_conformance *conformance) {
    return conformance ? conformance->arrivals : NULL;
}

int64_t lb_conformance_device_lost(const lb_conformance *conformance) {
    return conformance ? conformance->device.lost : 0;
}

int64_t lb_conformance_nominal_lost(const lb_conformance *conformance) {
    return conformance ? conformance->nominal.lost : 0;
}

int64_t lb_conformance_device_occupancy(const lb_conformance *conformance) {
    return conformance ? conformance->device.occupancy : 0;
}

int64_t lb_conformance_nominal_occupancy(const lb_conformance *conformance) {
    return conformance ? conformance->nominal.occupancy : 0;
}
