#include "sim/fluid/motion.h"

#include "numeric/solve.h"

#define MOST_REGULATORS 100000

lbi_motion lbi_motion_of(lbi_fluid f, int64_t count, lbi_direction direction) {
    double on = lbi_fluid_on_share(&f);
    lbi_motion m = {.fluid = f,
                    .count = count,
                    .regulated = lbi_fluid_is_regulated(&f),
                    .share = {f.off_rate / (f.on_rate + f.off_rate), on},
                    .leave = {f.on_rate, f.off_rate},
                    .output = {0, f.peak}};
    if (!m.regulated)
        return m;
    double surplus = f.peak - f.rate, odds = surplus / f.rate;
    bool forward = direction == LBI_FORWARD;
    lbi_fluid_phase sending = forward ? LBI_FILLING : LBI_DRAINING;
    lbi_fluid_phase silent = forward ? LBI_DRAINING : LBI_FILLING;
    m.decay = lbi_fluid_deficit_decay(&f);
    m.share[LBI_IDLE] = 1 - on * f.peak / f.rate;
    m.share[sending] = on;
    m.share[silent] = on * odds;
    m.leave[sending] = forward ? f.off_rate : f.on_rate * odds;
    m.leave[silent] = forward ? f.on_rate : f.off_rate / odds;
    m.speed[sending] = forward ? surplus : -surplus;
    m.speed[silent] = forward ? -f.rate : f.rate;
    m.output[sending] = f.peak;
    m.output[silent] = 0;
    return m;
}

lb_status lbi_fluid_traffic_init(lbi_fluid_traffic *traffic, const lbi_fluid_mix *mix,
                                 lbi_direction direction, lbi_arena *arena) {
    *traffic = (lbi_fluid_traffic){.mix = *mix, .count = mix->count};
    LBI_ALLOC(arena, traffic->motions, mix->count);
    double regulators = 0;
    for (size_t g = 0; g < mix->count; g++) {
        lbi_motion *m = &traffic->motions[g];
        *m = lbi_motion_of(mix->groups[g].fluid, mix->groups[g].count, direction);
        traffic->sources += (double)m->count;
        traffic->jump_rate +=
            2 * (double)m->count * lbi_fluid_on_share(&m->fluid) * m->fluid.off_rate;
        regulators += m->regulated ? (double)m->count : 0;
    }
    if (regulators > MOST_REGULATORS)
        return LBI_FAIL(LB_ERR_TOO_LARGE,
                        "the model has %.0f regulated sources, and the simulator takes %d; lower "
                        "the count, or use the cde approximation",
                        regulators, MOST_REGULATORS);
    traffic->regulators = (size_t)regulators;
    return LB_OK;
}

typedef struct {
    const lbi_fluid_traffic *traffic;
    double level, log_chance;
} chernoff;

/* A regulator's output is at most its input plus its backlog, and at most its tokens. The tilt goes
 * to the first bound as far as the critical tilt, and the rest to the second. */
static lb_status span_at(void *context, double log_tilt, double *span) {
    const chernoff *c = context;
    double tilt = lbi_exp(log_tilt), fall = tilt * c->traffic->mix.threshold;
    double height = -c->log_chance - tilt * c->level;
    for (const lbi_motion *m = c->traffic->motions; m < c->traffic->motions + c->traffic->count;
         m++) {
        const lbi_fluid *f = &m->fluid;
        double first = lbi_min(tilt, lbi_fluid_critical_tilt(f)), count = (double)m->count;
        fall -= count * (lbi_fluid_input_log_mgf(f, first) + (tilt - first) * f->rate);
        if (!m->regulated)
            continue;
        double backlogged = (1 - m->share[LBI_IDLE]) * lbi_exp(-m->decay * f->pool);
        height +=
            count * (lbi_log1p(backlogged * first / (m->decay - first)) + (tilt - first) * f->pool);
    }
    *span = fall > 0 ? lbi_max(height, 0) / fall : INFINITY;
    return LB_OK;
}

lb_status lbi_fluid_traffic_memory(const lbi_fluid_traffic *traffic, double decay_rate,
                                   double level, double log_chance, double *span) {
    double guess = decay_rate / 2, most = decay_rate;
    if (isinf(decay_rate)) {
        guess = traffic->jump_rate / traffic->mix.service;
        most = guess * 1e12;
    }
    lbi_search search = {lbi_log(guess) - 30, lbi_log(most), lbi_log(guess), 0.3, 0};
    lbi_point best;
    LBI_TRY(lbi_minimize(span_at, &(chernoff){traffic, level, log_chance}, search, &best));
    *span = best.value;
    return LB_OK;
}
