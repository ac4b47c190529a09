/* The loss of a device: audits it, hands it to the engine, and says how far that can be trusted. */
#include "sim/device/system.h"
#include "sim/single/forecast.h"

#define LEAST_PATIENCE 1e6
#define LONGEST_TRIP 1e10
#define VISIBLE_EPISODES 4 /* In one life: a few hundred lives then give 10%. */

static lb_status find_patience(const lbi_setup *setup, int64_t *patience) {
    const lbi_nominal *n = &setup->nominal;
    bool is_compared = !setup->device->tilts && lbi_nominal_is_finite(n);
    double barrier = (double)n->barrier, drain = (double)n->rule.drain, slots = 0;
    if (is_compared && setup->tilts) {
        lbi_forecast forecast;
        LBI_TRY(lbi_forecast_init(&forecast, setup->job, &n->passage, n->barrier));
        slots = (double)forecast.best.slots;
    } else if (is_compared && n->is_overloaded) {
        slots = barrier / lbi_max((lb_model_load(n->model) - 1) * drain, 1 / barrier);
    }
    slots = is_compared ? lbi_max(slots, barrier / drain) : 0;
    if (is_compared && lbi_max(barrier / drain, setup->tilts ? slots : 0) > LONGEST_TRIP)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "one trip to overflow and back takes some %.2g slots, and the limit is %g; "
                        "use a smaller queue or larger cells",
                        slots, LONGEST_TRIP);
    *patience = setup->device->patience
                    ? setup->device->patience
                    : (int64_t)lbi_max(LEAST_PATIENCE, lbi_min(100 * slots, 1e15));
    return LB_OK;
}

static bool can_be_taken_back(const lbi_audit *audit) {
    return audit->restores_well || audit->forgets;
}

static const char *reason_for_plain(const lbi_device_system *d) {
    const lbi_audit *audit = &d->audit;
    if (d->setup.job->sim->method == LB_METHOD_CRUDE)
        return "as asked";
    if (audit->longest_busy > audit->age / 8 && audit->episodes > 0)
        return "as the device does not keep up with its traffic";
    if (!can_be_taken_back(audit) && audit->episodes >= VISIBLE_EPISODES)
        return "as the device's state cannot be taken back";
    return NULL;
}

static void warn_of_state(const lbi_device_system *d, lb_result *draft) {
    const lbi_audit *audit = &d->audit;
    bool saves = d->setup.device->save;
    if (audit->resets_badly)
        lbi_result_warn(draft, LB_WARN_DEVICE,
                        "the device answers the same traffic differently after each reset; make "
                        "the reset clear all of its state, and draw any random numbers from its "
                        "seed");
    else if (saves && !audit->restores_well)
        lbi_result_warn(draft, LB_WARN_DEVICE,
                        "the device answers the same traffic differently after a restore, so its "
                        "saved states were not used; save all that it remembers");
    else if (!can_be_taken_back(audit) && draft->method != LB_METHOD_CRUDE)
        lbi_result_warn(draft, LB_WARN_DEVICE,
                        "the device remembers things while empty; give it a save and a restore "
                        "with lb_device_set_state()");
    if (audit->resets_badly || (!can_be_taken_back(audit) && !d->system.why_plain))
        lbi_result_warn(draft, LB_WARN_DEVICE_STATE, "the value is not to be trusted: %s",
                        audit->resets_badly
                            ? "one run of the device leaves its mark on the next"
                            : "it is that of a device just reset, and an older one acts otherwise");
}

static void describe(const lbi_device_system *d, lb_result *draft) {
    const lbi_audit *audit = &d->audit;
    const lb_device *device = d->setup.device;
    if (audit->has_strayed && !lbi_is_meter_of(device, d->setup.job->model->queue))
        lbi_result_warn(
            draft, LB_WARN_DEVICE,
            "the device strays from its nominal model: in one slot it lost %" PRId64
            " and held %" PRId64 ", where the model lost %" PRId64 " and held %" PRId64
            "; the value is the device's own, and a conformance run shows where they part",
            audit->device_said.lost, audit->device_said.occupancy, audit->nominal_said.lost,
            audit->nominal_said.occupancy);
    warn_of_state(d, draft);
    if (audit->is_cut)
        lbi_result_warn(draft, LB_WARN_NOT_CONVERGED,
                        "the time allowed the device an age of only %" PRId64 " slots, so a slower "
                        "timer would go unseen; allow more time, or set its lifetime",
                        audit->age);
    if (d->system.replays && draft->method != LB_METHOD_CRUDE)
        lbi_result_explain(draft, "Each was replayed from a reset, for want of a saved state.");
    draft->details[LB_DETAIL_DEVICE_AGE] = (double)audit->age;
    draft->details[LB_DETAIL_UNSEEN_RATIO] = 0;
    if (!device->tilts && d->setup.tilts)
        draft->details[LB_DETAIL_DECAY_RATE] =
            d->setup.nominal.passage.decay * (double)lbi_hot_node(d->setup.job->model)->slots;
}

static lb_status prepare(const lbi_job *job, void *device, lbi_estimator *estimator) {
    lbi_device_system *d;
    int64_t patience;
    LBI_ALLOC(job->arena, d, 1);
    LBI_TRY(lbi_setup_init(&d->setup, job, device));
    if (!(lbi_offered_rate(job->model) > 0)) {
        lbi_estimator_zero(estimator, "No cell is offered, so none is lost.");
        return LB_OK;
    }
    LBI_TRY(find_patience(&d->setup, &patience));
    LBI_TRY(lbi_audit_device(&d->setup, patience, &d->audit));
    LBI_TRY(lbi_device_system_init(d, reason_for_plain(d)));
    LBI_TRY(lbi_prepare_system(job, &d->system, estimator));
    describe(d, &estimator->draft);
    return LB_OK;
}

lb_status lb_sim_device_loss(const lb_sim *sim, const lb_model *model, const lb_device *device,
                             lb_result **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(sim);
    LBI_REQUIRE(device);
    lb_sim options = *sim;
    options.threads = device->create ? sim->threads : 1;
    return lbi_simulate(&options, model, (lbi_question){LBI_LOSS, 0}, prepare, (void *)device, out,
                        1);
}
