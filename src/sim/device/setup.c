#include "sim/device/setup.h"

#include <string.h>

lb_status lbi_setup_init(lbi_setup *s, const lbi_job *job, const lb_device *device) {
    LBI_REQUIRE(device);
    const lb_model *model = job->model;
    *s = (lbi_setup){.job = job, .device = device, .lifetime = lb_device_lifetime(device)};
    LBI_TRY(lbi_nominal_init(&s->nominal, job, "a device's nominal model"));
    LBI_TRY(lbi_device_tilts(device, model, job->arena, &s->tilts));
    double tilt = s->nominal.passage.decay * (double)s->nominal.passage.increment;
    if (!s->tilts && tilt > 0)
        LBI_TRY(lbi_nominal_tilts(&s->nominal, tilt, job->arena, &s->tilts));
    const lbi_law laws[] = {
        [LBI_TWISTED] = {s->tilts, LBI_FORWARD}, [LBI_PLAIN] = {NULL, LBI_FORWARD}};
    return lbi_sampler_new(model->groups, model->group_count, laws, 2, LBI_BY_GROUP, job->arena,
                           &s->sampler);
}

lb_status lbi_test_bed_open(lbi_test_bed *bed, const lbi_setup *setup) {
    const lbi_job *job = setup->job;
    *bed = (lbi_test_bed){.setup = setup, .poller = {job, NULL}};
    LBI_ALLOC(job->arena, bed->phases, lbi_sampler_words(setup->sampler));
    LBI_ALLOC(job->arena, bed->cells, job->model->group_count);
    return lbi_driver_open(&bed->harness.driver, setup->device, job->model->group_count,
                           &bed->poller);
}

void lbi_test_bed_draw_nothing(lbi_test_bed *bed) {
    memset(bed->cells, 0, bed->harness.driver.sources * sizeof *bed->cells);
    bed->total = 0;
}
