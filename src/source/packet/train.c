#include "source/packet/train.h"

lbi_train lbi_train_of(const lb_source *source) {
    bool is_paced = source->params[LB_PARAM_PEAK].length;
    return (lbi_train){(uint32_t)lbi_source_scalar(source, LB_PARAM_PACKETS),
                       is_paced ? lbi_ps_per_byte(lbi_source_scalar(source, LB_PARAM_PEAK)) : 0};
}

double lbi_train_seconds(const lbi_flow *flow) {
    lbi_train train = lbi_train_of(flow->source);
    return train.packets * lbi_wire_bytes(flow->source, flow->framing.overhead) *
           train.ps_per_byte / LBI_PS_PER_SECOND;
}

static lb_status run(lbi_train train, lbi_sender sender, lbi_flow_state *state,
                     lbi_stretch *stretch) {
    for (; sender.time <= stretch->until; sender.left--) {
        LBI_TRY(lbi_emit(stretch, sender.time, sender.size));
        if (!sender.left)
            return LB_OK;
        lbi_send_next(stretch, &sender, train.ps_per_byte);
    }
    return lbi_add_sender(state, sender);
}

lb_status lbi_train_start(lbi_train train, int64_t time, lbi_flow_state *state,
                          lbi_stretch *stretch) {
    lbi_sender sender = {.time = time, .left = train.packets - 1};
    lbi_send_next(stretch, &sender, train.ps_per_byte);
    return run(train, sender, state, stretch);
}

lb_status lbi_trains_continue(lbi_train train, size_t first, lbi_flow_state *state,
                              lbi_stretch *stretch) {
    size_t active = state->count;
    state->count = first;
    for (size_t i = first; i < active; i++)
        LBI_TRY(run(train, state->senders[i], state, stretch));
    return LB_OK;
}

lb_status lbi_trains_look_back(const lbi_flow *flow, double jitter, lbi_stretch *stretch) {
    const lb_size_law *sizes = lbi_sizes_of(flow->source);
    lbi_train train = lbi_train_of(flow->source);
    double n = train.packets;
    /* n geometric sizes pass n + sqrt(2 n x) + x means with a probability below e^-x; x is 50. */
    double bytes = sizes->count ? n * sizes->largest : (n + 10 * sqrt(n) + 50) * sizes->mean;
    double each = train.ps_per_byte, overhead = (double)flow->framing.overhead;
    double seconds = jitter + ((bytes + n * overhead) * each + n) / LBI_PS_PER_SECOND;
    if (seconds > 2 * LB_MAX_SECONDS ||
        seconds * flow->nominal->rates[LBI_STAT_PACKETS] > (double)LBI_MOST_DRAWN / 2)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "a source's trains of packets last up to %.3g s, which is too long to "
                        "start from; lower packets, jitter or count, or use packet-onoff",
                        seconds);
    stretch->until = 0;
    stretch->from = -1 - (int64_t)(seconds * LBI_PS_PER_SECOND);
    stretch->span = (double)-stretch->from;
    return LB_OK;
}
