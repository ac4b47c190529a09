#include "sim/fluid/methods.h"

lb_status lbi_fluid_report_tilt(const lbi_job *job, double tilt, lbi_estimator *estimator) {
    double *tilts;
    LBI_ALLOC(job->arena, tilts, job->model->group_count);
    for (size_t i = 0; i < job->model->group_count; i++)
        tilts[i] = lbi_min(tilt, lb_source_fluid_critical_tilt(job->model->groups[i].source));
    estimator->tilts = tilts;
    estimator->draft.method = LB_METHOD_TWIST;
    estimator->least_effective_size = LBI_FLUID_EFFECTIVE_SIZE;
    return LB_OK;
}
