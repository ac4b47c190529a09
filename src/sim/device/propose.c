#include "sim/device/propose.h"

lb_status lbi_device_propose(const lbi_setup *setup, lbi_ways *ways) {
    const lb_model *model = setup->job->model;
    double *worths;
    LBI_ALLOC(setup->job->arena, worths, model->group_count);
    if (setup->tilts)
        LBI_TRY(lbi_ways_add(ways, setup->tilts));
    for (size_t f = 0; f < model->group_count; f++)
        worths[f] = lbi_group_competes(model, &model->groups[f]);
    LBI_TRY(lbi_ways_add_balanced(ways, worths, ways->system->service));
    return setup->device->metering ? LB_OK
                                   : lbi_ways_add_unknown(ways, worths, ways->system->service);
}
