/* Chooses how to answer a question about a switch or a policer. */
#include "sim/answer.h"
#include "sim/packet/system.h"
#include "sim/replay/packets.h"

lb_status lbi_prepare_packets(const lbi_job *job, void *context, lbi_estimator *estimator) {
    (void)context;
    const lb_model *model = job->model;
    const lbi_packet_layout *layout;
    lbi_measure measure = job->question.measure;
    lbi_packet_system *system;
    lbi_traffic *traffic;
    bool is_settled;
    LBI_TRY(lbi_check_stable(model));
    LBI_TRY(lbi_packet_layout_new(model, job->arena, &layout));
    LBI_TRY(lbi_replay_packets(job, layout, estimator, &is_settled));
    if (is_settled)
        return LB_OK;
    LBI_ALLOC(job->arena, system, 1);
    LBI_TRY(lbi_packet_traffic_new(job, layout, false, &traffic));
    LBI_TRY(lbi_packet_traffic_defer_sizes(job, traffic));
    LBI_TRY(lbi_packet_system_init(system, job, layout, traffic));
    double *details = estimator->draft.details;
    details[LB_DETAIL_PACKETS] = 0;
    if (measure == LBI_LOSS)
        details[LB_DETAIL_BYTE_LOSS_RATIO] = 0;
    if (measure == LBI_LOSS && !layout->holds_packets)
        details[LB_DETAIL_YELLOW_SHARE] = 0;
    return lbi_prepare_system(job, &system->system, estimator);
}
