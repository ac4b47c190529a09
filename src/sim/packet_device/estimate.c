/* The loss of a packet device: audits it, hands it to the engine, and says how far that can be
 * trusted. */
#include "sim/packet_device/outcome.h"
#include "sim/packet_device/system.h"

#define VISIBLE_EPISODES 4 /* In one life: a few hundred lives then give 10%. */

static const char *reason_for_plain(const lbi_job *job, const lbi_packet_audit *audit) {
    if (job->sim->method == LB_METHOD_CRUDE)
        return "as asked";
    if (!audit->restores_well && audit->episodes >= VISIBLE_EPISODES)
        return "as the device's state cannot be taken back";
    return NULL;
}

static void warn_of_state(const lbi_packet_device_system *d, lb_result *draft) {
    const lbi_packet_audit *audit = &d->audit;
    bool is_taken_back = draft->method != LB_METHOD_CRUDE;
    if (audit->resets_badly)
        lbi_result_warn(draft, LB_WARN_DEVICE_STATE,
                        "the device answers the same packets differently after each reset; make "
                        "the reset clear all of its state, and draw any random numbers from its "
                        "seed");
    else if (lbi_packet_device_state_bytes(d->device) && !audit->restores_well)
        lbi_result_warn(draft, LB_WARN_DEVICE_STATE,
                        "a restore is incomplete: the device then answers the same packets "
                        "differently, so its saved states were not used; name or save all that it "
                        "remembers, with its clock, counters and random generator");
    else if (!audit->restores_well && !audit->forgets && (is_taken_back || d->system.replays))
        lbi_result_warn(
            draft, LB_WARN_DEVICE_STATE,
            "the value is that of a device just reset, and an older one acts otherwise; "
            "name the memory that holds its state, or give it a save and a restore");
}

static void describe(const lbi_packet_device_system *d, lb_result *draft) {
    const lbi_packet_audit *audit = &d->audit;
    double age = (double)audit->age / LBI_PS_PER_SECOND;
    if (audit->finding.kind != LB_DIFFERENCE_NONE) {
        char clause[160];
        lbi_describe_finding(&audit->finding, clause, sizeof clause);
        lbi_result_warn(draft, LB_WARN_DEVICE,
                        "the device strays from its nominal model: it %s; the value is the "
                        "device's own, and a conformance run shows where they part",
                        clause);
    }
    warn_of_state(d, draft);
    if (audit->is_cut)
        lbi_result_warn(draft, LB_WARN_NOT_CONVERGED,
                        "the time allowed the device an age of only %.3g s, so a slower timer "
                        "would go unseen; allow more time, or set its lifetime",
                        age);
    if (d->system.replays && draft->method != LB_METHOD_CRUDE)
        lbi_result_explain(draft, "Each was replayed from a reset, for want of a saved state.");
    draft->details[LB_DETAIL_DEVICE_AGE] = age;
    draft->details[LB_DETAIL_UNSEEN_RATIO] = 0;
}

static lb_status audit(const lbi_job *job, lbi_packet_device_system *d, bool *has_traffic) {
    lbi_packet_bed bed;
    lb_status status = lbi_packet_bed_open(&bed, job, d->device);
    d->layout = bed.layout;
    *has_traffic = status == LB_OK && lbi_offered_packets(job->model) > 0;
    if (*has_traffic)
        status = lbi_audit_packet_device(&bed, &d->audit);
    lbi_packet_bed_close(&bed);
    return status;
}

static lb_status prepare(const lbi_job *job, void *device, lbi_estimator *estimator) {
    double *details = estimator->draft.details;
    lbi_packet_device_system *d;
    bool has_traffic;
    LBI_ALLOC(job->arena, d, 1);
    d->device = device;
    LBI_TRY(audit(job, d, &has_traffic));
    if (!has_traffic) {
        lbi_estimator_zero(estimator, "No packet is ever sent to the hot spot.");
        return LB_OK;
    }
    LBI_TRY(lbi_packet_device_system_init(d, job, reason_for_plain(job, &d->audit)));
    details[LB_DETAIL_PACKETS] = details[LB_DETAIL_BYTE_LOSS_RATIO] = 0;
    details[LB_DETAIL_YELLOW_SHARE] = 0;
    LBI_TRY(lbi_prepare_system(job, &d->system, estimator));
    describe(d, &estimator->draft);
    return LB_OK;
}

lb_status lb_sim_packet_device_loss(const lb_sim *sim, const lb_model *model,
                                    const lb_packet_device *device, lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sim);
    LBI_REQUIRE(device);
    lb_sim options = *sim;
    options.threads = device->create ? sim->threads : 1;
    return lbi_simulate(&options, model, (lbi_question){LBI_LOSS, 0}, prepare, (void *)device, out,
                        1);
}
