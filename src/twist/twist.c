#include "twist/twist.h"

#include "twist/packet_decay.h"

#include <stdlib.h>

/* A source that feeds a group of ports is twisted at all of them, if the hot one is among them. */
static lb_status twist_packets(lb_twist *twist, const lb_model *model) {
    lbi_packet_tilt tilt;
    LBI_TRY(lbi_packet_tilt_at(model, twist->tilt, &tilt));
    for (size_t source = 0; source < lb_model_source_count(model); source++) {
        size_t ports;
        lbi_group *groups = lbi_source_groups(twist->twisted, source, &ports);
        if (model->hot_node - groups->node >= ports)
            continue;
        lb_source *twin;
        LBI_TRY(lbi_packet_twin(groups->source, lbi_model_framing(model), tilt, &twin));
        twist->source_tilts[source] = tilt.per_byte + tilt.per_packet;
        while (ports--) {
            lb_source_free(groups[ports].source);
            groups[ports].source = lbi_source_retain(twin);
        }
        lb_source_free(twin);
    }
    return LB_OK;
}

static lb_status fill(lb_twist *twist, const lb_model *model) {
    LBI_TRY(lb_model_new_copy(&twist->plain, model));
    LBI_TRY(lb_model_new_copy(&twist->twisted, model));
    if (lbi_queue_traffic(model->queue) == LBI_PACKETS)
        return twist_packets(twist, model);
    for (size_t i = 0; i < model->group_count; i++) {
        lbi_group *group = &twist->twisted->groups[i];
        if (lbi_group_competes(model, group))
            twist->source_tilts[i] = twist->tilt * (double)model->queue->increment;
        lb_source *twin;
        LBI_TRY(lb_source_new_twisted(&twin, group->source, twist->source_tilts[i]));
        lb_source_free(group->source);
        group->source = twin;
    }
    return LB_OK;
}

lb_status lb_twist_new_at(lb_twist **out, const lb_model *model, double tilt) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_TRY(lb_model_check(model));
    lb_twist *twist = calloc(1, sizeof *twist + model->group_count * sizeof(double));
    if (!twist)
        return LBI_NO_MEMORY();
    twist->tilt = tilt;
    lb_status status = fill(twist, model);
    if (status == LB_OK)
        *out = twist;
    else
        lb_twist_free(twist);
    return status;
}

lb_status lb_twist_new(lb_twist **out, const lb_model *model) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    double decay_rate;
    LBI_TRY(lb_model_decay_rate(model, &decay_rate));
    return lb_twist_new_at(out, model, decay_rate);
}

void lb_twist_free(lb_twist *twist) {
    if (!twist)
        return;
    lb_model_free(twist->plain);
    lb_model_free(twist->twisted);
    free(twist);
}

double lb_twist_tilt(const lb_twist *twist) {
    return twist ? twist->tilt : NAN;
}

double lb_twist_source_tilt(const lb_twist *twist, size_t source) {
    return twist && source < lb_model_source_count(twist->plain) ? twist->source_tilts[source]
                                                                 : NAN;
}

const lb_model *lb_twist_model(const lb_twist *twist) {
    return twist ? twist->twisted : NULL;
}
