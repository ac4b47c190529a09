/* Tunes a plan in rounds. Weighted by its events, a round's paths are a sample of the plain paths
 * to the event, each with a hidden sequence of laws; so refitting the laws and the chances to them
 * is a step of the EM algorithm (Dempster, Laird and Rubin, 1977). The tail of the height, as far
 * as it is known, says where to split. */
#include "sim/engine/round.h"

#define MOST_ROUNDS 10
#define TRUSTED_SIZE                                                                               \
    25.0            /* Effective events from which a round's lessons are taken as they are.        \
                     */
#define SMOOTH 0.08 /* Effective events a segment that leave little to tune. */
/* Branches take this many times the trunk's work. More would start them from like states. */
#define EFFORT 6.0
#define EFFORT_IN_A_LIFE 2.0 /* A long life needs its trunk in any case. */
/* A life costs at most this many plain ones, so that a run has time for several. */
#define DEAREST_LIFE 8.0
/* Its bad ages take at most this many. More branches there would start from like states. */
#define BAD_AGES_WORK 5.0
/* Of the births, spread over the laws as the search rated them: a round may see none of the events
 * of a way that makes up a tenth. */
#define DEFENSIVE_SHARE 0.25
#define NOTABLE_SHARE 0.02
/* A piece of a stride is at least this long, and this dear. Shorter ones gain no more. */
#define PIECE_NATS 0.2
#define PIECE_WORK 4.0
#define MOST_PIECES 8.0
#define NEGLIGIBLE_SHARE 0.004
/* A segment may take as long as this many branches before it stops making copies. */
#define PILOT_PATIENCE 100
#define FINAL_PATIENCE 3000
#define PRIOR_PATHS                                                                                \
    4.0 /* The weight of the first guess at the chances, against a round's paths.                  \
         */

typedef struct {
    lbi_pilot *pilot;
    lbi_plan *plan;
    lbi_round round;
    double log_tails[LBI_RUNGS + 1];
    /* From 0.1 where the laws fit well, to 1. It scales the effort spent on what they miss. */
    double caution;
    double splitting;      /* Split paths for each branch that is born. */
    double thrift;         /* Up to 1: cuts those where restoring a state is dear. */
    double evidence;       /* Effective events so far. */
    double ordinary_share; /* Of the events, outside the windows with a bad age. */
    double bad_effort;     /* Up to 1: cuts the births and splits at those. */
    double climb_time;     /* The ticks to the event, by the likeliest way. */
    double pace;           /* The laws' typical divergence. */
    /* By law, as learnt: shares of births and of entries, and the rate of leaving a tick. */
    double born[LBI_MOST_LAWS], enters[LBI_MOST_LAWS], leaving[LBI_MOST_LAWS];
} tuner;

static double effort(const tuner *t) {
    return t->plan->system->lifetime ? EFFORT_IN_A_LIFE : EFFORT;
}

static void normalize(double *shares, size_t count) {
    double total = 1e-300;
    for (size_t k = 0; k < count; k++)
        total += shares[k];
    for (size_t k = 0; k < count; k++)
        shares[k] /= total;
}

/* The geometric mean; with no twisted law, one nat in the time that it takes to fill. */
static double typical_divergence(const tuner *t) {
    const lbi_plan *plan = t->plan;
    double sum = 0, total = 0;
    for (size_t k = 1; k < plan->law_count; k++) {
        double share = plan->laws[k].is_prelude ? 0 : t->born[k] + t->enters[k];
        sum += share * lbi_log(plan->laws[k].divergence);
        total += share;
    }
    return total > 0 ? lbi_exp(sum / total) : plan->system->service / plan->system->top;
}

/* A stride of D nats moves the log density by D +- sqrt(2 D). What it does after an event is noise
 * in the event's weight, so strides that may reach one are read in pieces. */
static void set_pieces(const tuner *t) {
    lbi_plan *plan = t->plan;
    double nats = (double)plan->stride * t->pace;
    double pieces =
        lbi_min(nats / PIECE_NATS, (double)plan->stride * plan->work_per_tick / PIECE_WORK);
    plan->pieces = plan->law_count > 1 ? (int64_t)lbi_min(pieces, MOST_PIECES) : 1;
    plan->near_height = 1 - lbi_max((nats + sqrt(2 * nats)) / lbi_max(t->pilot->nats, 3),
                                    2 * (double)plan->stride / t->climb_time);
}

/* The ticks that cost as much to run as one stride does to weigh. */
static double weighing_ticks(const lbi_plan *plan) {
    return (double)(8 + plan->law_count) / plan->work_per_tick;
}

/* A stride is short enough that the density changes little in one. So does the height, or else
 * splitting would be blind to a quick overflow that no law explains. It need not be so short that
 * weighing it costs more than running it, unless the density would then move by over a nat. */
static void set_stride(tuner *t) {
    lbi_plan *plan = t->plan;
    const lbi_system *system = plan->system;
    double filling = system->top / system->service / (plan->law_count > 1 ? 5 : 10);
    double overhead = 4 * weighing_ticks(plan);
    double shortest = lbi_clamp(overhead, 0.02 / t->pace, (1.5 - 0.7 * t->caution) / t->pace);
    if (plan->law_count == 1)
        shortest = 0;
    double stride = lbi_max(shortest, lbi_min(filling, 0.5 / t->pace));
    for (size_t k = 1; k < plan->law_count; k++)
        if (t->born[k] > NOTABLE_SHARE)
            stride = lbi_min(stride, 3 / plan->laws[k].divergence);
    plan->stride = lbi_ticks(system, stride);
    set_pieces(t);
    plan->density_warm_up = lbi_ticks(system, lbi_max(12 / t->pace, 8 * (double)plan->stride));
}

/* Whatever was learnt, a branch changes law with some chance on its way, and some are plain. */
static void set_chances(tuner *t) {
    lbi_plan *plan = t->plan;
    size_t count = plan->law_count;
    double born[LBI_MOST_LAWS], enters[LBI_MOST_LAWS], rated[LBI_MOST_LAWS];
    double changes = 0.1 + 0.4 * t->caution, nats = lbi_max(t->pilot->nats, 3);
    double slowest = lbi_max(t->pace / 20, lbi_least_pace(plan));
    for (size_t k = 0; k < count; k++)
        rated[k] = k ? plan->laws[k].least_share : 0;
    normalize(rated, count);
    for (size_t k = 0; k < count; k++) {
        born[k] =
            k ? t->born[k] + DEFENSIVE_SHARE * rated[k] : t->born[k] + 0.03 + 0.07 * t->caution;
        /* As in any stratified sample, a share goes as 1 over the root of the cost. */
        born[k] *= k ? sqrt(lbi_clamp(plan->laws[k].divergence / t->pace, 0.1, 100)) : 1;
        enters[k] = t->enters[k] + (k ? DEFENSIVE_SHARE * rated[k] : 0.3);
    }
    normalize(born, count);
    normalize(enters, count);
    for (size_t k = 0; k < count; k++) {
        lbi_mixed_law *law = &plan->laws[k];
        double least = changes * lbi_max(law->divergence, slowest) / nats;
        double rate = k ? lbi_max(least, t->leaving[k]) : t->pace / 2;
        rate = law->is_prelude ? law->divergence : rate;
        law->born = born[k];
        law->enters = enters[k];
        law->leaves = -lbi_expm1(-lbi_min(rate * (double)plan->stride, 1));
    }
}

/* A replicate's warm-up is a minor cost, unless offsets that only a new one draws may matter. */
static void set_lengths(const tuner *t, double patience) {
    lbi_plan *plan = t->plan;
    const lbi_system *system = plan->system;
    double strides = t->pilot->branch_time / (double)plan->stride;
    double warm_up = lbi_max((double)plan->warm_up, (double)plan->density_warm_up);
    plan->gap = (int64_t)ceil(strides / effort(t));
    double segment = (double)plan->gap * (double)plan->stride;
    double window =
        (system->traffic->is_frozen || system->replays ? 1 : 12) * warm_up / (1 + effort(t));
    plan->segments = (int64_t)lbi_clamp(window / segment, 1, 96);
    plan->bad_rate = lbi_max(t->bad_effort, 1 / (double)plan->gap);
    plan->most_strides = (int64_t)(patience * (strides + 10));
    /* Ordinary windows are measured as often as they matter, and for at least a plain life's work.
     * A stall that comes after so many cells, and not slots, is at other ages in each life. */
    double dearness = (1 + effort(t)) * (1 + weighing_ticks(plan) / (double)plan->stride);
    if (system->bad_ages)
        plan->skipped = 1 / lbi_max(t->ordinary_share, 1 / dearness) - 1;
}

/* With weights in proportion to the tail, each of its nats holds as many paths, however poor the
 * laws. */
static void set_splitting(const tuner *t) {
    lbi_plan *plan = t->plan;
    double born = t->pilot->branch_time / ((double)plan->gap * (double)plan->stride);
    double paths = plan->law_count > 1 ? t->splitting * born : 4 * effort(t);
    paths *= t->thrift * t->bad_effort;
    double log_paths = lbi_log(paths / lbi_max(t->pilot->nats, 3));
    for (size_t rung = 0; rung <= plan->rungs; rung++) {
        /* A split path ends only by being too light, so at the usual heights any weight must be. */
        double least = t->log_tails[rung] > -LBI_LN2 ? 2 * LBI_LN2 : plan->log_light + 1;
        plan->log_heavy[rung] = lbi_max(t->log_tails[rung] - log_paths, least);
    }
}

/* Where few segments make up the tail it is likely too low, so it is also extrapolated. The event
 * may not need the heights at all. They matter only if the top is about as likely as it, so the
 * tail is taken to fall no faster than to that: a slope too steep would split without end. */
static void learn_tails(tuner *t) {
    const lbi_round *round = &t->round;
    size_t rungs = t->plan->rungs, known = 0;
    double *tails = t->log_tails, strides = round->ticks / (double)t->plan->stride;
    double slope = (tails[rungs] - tails[0]) / (double)rungs;
    for (size_t rung = 0; rung <= rungs; rung++) {
        tails[rung] = rung ? lbi_min(round->tails[rung].sum - lbi_log(strides), 0) : 0;
        known = known + 1 == rung && lbi_effective_size(round->tails[rung]) >= 5 ? rung : known;
    }
    size_t from = known - (known + 2) / 3;
    if (known)
        slope = (tails[known] - tails[from]) / (double)(known - from);
    double log_event = round->log_weight - lbi_log((double)t->plan->gap);
    if (known < rungs && lbi_effective_size(round->events) >= 5)
        slope = lbi_max(slope, (log_event - tails[known]) / (double)(rungs - known));
    for (size_t rung = known + 1; rung <= rungs; rung++)
        tails[rung] = lbi_min(tails[rung - 1], lbi_max(tails[rung], tails[rung - 1] + slope));
}

/* Effective events for each segment that matters; or less if some rung on the way up is much worse
 * known, as an unforeseen way to overflow may slip from view there. */
static double fit(const tuner *t) {
    double size = lbi_effective_size(t->round.events);
    for (size_t rung = 1; 5 * rung <= 4 * t->plan->rungs; rung++)
        if (isfinite(t->round.tails[rung].sum))
            size = lbi_min(size, 6 * lbi_effective_size(t->round.tails[rung]));
    double bad = t->round.bad_segments;
    return size / (bad + t->ordinary_share * (t->round.segments - bad));
}

static void learn_weights(tuner *t) {
    lbi_plan *plan = t->plan;
    lbi_pilot *pilot = t->pilot;
    const lbi_round *round = &t->round;
    double size = lbi_effective_size(round->events);
    double afforded =
        (plan->law_count > 1 ? 3 : 12 * effort(t)) * (round->work - round->split_work);
    t->thrift = lbi_min(1, t->thrift * lbi_clamp(afforded / (round->split_work + 1), 0.1, 2));
    t->ordinary_share = size > 0 ? lbi_exp(round->ordinary.sum - round->events.sum) : 1;
    t->caution = lbi_clamp(SMOOTH * SMOOTH / (fit(t) * fit(t) + 1e-9), 0.1, 1);
    t->splitting = 0.6 * lbi_clamp(sqrt(SMOOTH / 2 / (fit(t) + 1e-9)), 1, 2) * t->caution;
    learn_tails(t);
    double log_top = t->log_tails[plan->rungs];
    double log_scale = size > 0 ? round->events.sum - lbi_log(round->segments) : log_top;
    if (round->births > 0)
        pilot->branch_time = lbi_max(round->strides - round->split_strides, round->births) /
                             round->births * (double)plan->stride;
    pilot->branch_work = round->work / round->segments;
    double plain_work = plan->work_per_tick * (double)plan->gap * (double)plan->stride;
    if (plan->system->lifetime && !plan->system->bad_ages)
        plan->skipped = lbi_max(0, pilot->branch_work / plain_work / DEAREST_LIFE - 1);
    if (round->bad_work > 0) {
        double lived = plan->work_per_tick * round->ticks * (1 + plan->skipped);
        t->bad_effort = lbi_clamp(t->bad_effort * BAD_AGES_WORK * lived / round->bad_work, 0.02, 1);
    }
    pilot->nats = lbi_max(3, size >= 5 ? -round->log_weight : -lbi_min(log_top, log_scale));
    plan->log_scales[0] = plan->log_scales[1] = lbi_min(log_scale, 0);
    /* A light path still matters if it goes on losing for the whole of a long burst. */
    double bursts = lbi_longest_memory(plan->system->traffic) / (double)plan->stride;
    if (size >= 5)
        plan->log_light = round->log_weight - 1.4 - t->caution - lbi_log1p(t->caution * bursts) / 2;
    else
        plan->log_light = lbi_min(log_top - lbi_log((double)plan->gap), plan->log_light) - 4;
    plan->log_light = lbi_min(plan->log_light, -3);
}

static lb_status learn_laws(tuner *t) {
    lbi_plan *plan = t->plan;
    const lbi_traffic *traffic = plan->system->traffic;
    double size = lbi_effective_size(t->round.events), born = 1e-300, entered = 1e-300;
    double trust = size / (size + PRIOR_PATHS + t->evidence / 2);
    t->evidence += size;
    for (size_t k = 0; k < plan->law_count; k++) {
        born += t->round.laws[k].born;
        entered += t->round.laws[k].entered;
    }
    double trust_in_entries = size * entered / (size * entered + PRIOR_PATHS * born);
    for (size_t k = 0; k < plan->law_count; k++) {
        lbi_law_record *record = &t->round.laws[k];
        lbi_mixed_law *law = &plan->laws[k];
        double visits = record->born + record->entered;
        t->born[k] += trust * (record->born / born - t->born[k]);
        t->enters[k] += trust_in_entries * (record->entered / entered - t->enters[k]);
        if (!k || law->is_prelude)
            continue;
        if (record->log_ratio > 10)
            law->divergence = record->log_ratio / record->ticks;
        if (!(record->squares > 0))
            continue;
        double paths = visits * visits / record->squares;
        bool has_moved;
        t->leaving[k] =
            record->left / (record->strides * (double)plan->stride) * paths / (paths + PRIOR_PATHS);
        for (size_t i = 0; i < LBI_ZONES * traffic->statistic_count; i++)
            record->statistics[i] /= visits;
        if (paths >= PRIOR_PATHS && law->divergence > lbi_least_pace(plan))
            LBI_TRY(lbi_fit_tilts(t->pilot->job, traffic, record->statistics, paths, law->tilts,
                                  &has_moved));
    }
    return LB_OK;
}

static void drop_law(tuner *t, size_t k) {
    size_t last = --t->plan->law_count;
    t->plan->laws[k] = t->plan->laws[last];
    t->born[k] = t->born[last];
    t->enters[k] = t->enters[last];
    t->leaving[k] = t->leaving[last];
}

static void drop_negligible_laws(tuner *t) {
    for (size_t k = t->plan->law_count; k-- > 1 && t->plan->law_count > 2;)
        if (!t->plan->laws[k].is_prelude && t->plan->laws[k].born < NEGLIGIBLE_SHARE &&
            t->plan->laws[k].enters < 10 * NEGLIGIBLE_SHARE)
            drop_law(t, k);
}

static lb_status apply(tuner *t, double patience, lbi_arena *arena) {
    lbi_plan *plan = t->plan;
    for (size_t k = plan->law_count; k-- > 1;) {
        lb_status status = lbi_law_build(plan->system->traffic, arena, &plan->laws[k]);
        if (status != LB_OK && !lbi_too_steep(status))
            return status;
        if (status != LB_OK)
            drop_law(t, k);
    }
    t->pace = lbi_max(typical_divergence(t), lbi_least_pace(plan));
    set_stride(t);
    set_chances(t);
    set_lengths(t, patience);
    set_splitting(t);
    return LB_OK;
}

static void first_guess(tuner *t) {
    lbi_plan *plan = t->plan;
    size_t levels = plan->system->levels;
    double nats = t->pilot->nats;
    plan->rungs = levels && levels < LBI_RUNGS ? levels : LBI_RUNGS;
    t->caution = t->splitting = t->thrift = t->bad_effort = 1;
    t->climb_time = t->pilot->branch_time;
    for (size_t k = 1; k < plan->law_count; k++)
        t->born[k] = plan->laws[k].least_share * plan->laws[k].least_share;
    normalize(t->born, plan->law_count);
    for (size_t k = 1; k < plan->law_count; k++)
        t->enters[k] = t->born[k] / 2;
    plan->log_scales[0] = plan->log_scales[1] = -nats;
    plan->log_light = -nats - 8;
    for (size_t rung = 0; rung <= plan->rungs; rung++)
        t->log_tails[rung] = -nats * (double)rung / (double)plan->rungs;
}

static lb_status run_round(tuner *t, uint64_t index) {
    lbi_arena arena = {0};
    lb_status status = apply(t, PILOT_PATIENCE, &arena);
    /* The first guess at the tail is too rough to split on. */
    for (size_t rung = 0; index == 0 && rung <= t->plan->rungs; rung++)
        t->plan->log_heavy[rung] = 1;
    double segment = (double)t->plan->gap * (double)t->plan->stride;
    t->round.least_segments = 100 + 10 * (double)t->plan->law_count;
    if (t->plan->system->bad_ages)
        t->round.least_ticks = t->plan->system->survey / (1 + t->plan->skipped);
    else if (index > 0)
        t->round.least_segments += t->plan->system->survey / segment / (1 + t->plan->skipped);
    t->round.most_segments = lbi_max(t->round.most_segments, t->round.least_segments);
    if (status == LB_OK)
        status = lbi_run_round(t->pilot, LBI_ROUND_STREAM + index, &arena, &t->round);
    if (status == LB_OK) {
        learn_weights(t);
        status = learn_laws(t);
    }
    lbi_arena_free(&arena);
    return status;
}

/* Whether a long plain run saw far more than the branches foretell, or they fit too poorly to beat
 * it. An event that they make rarer than 1 in 50 such runs was not seen by luck. */
static bool plain_is_better(const tuner *t, double size) {
    const lbi_system *system = t->plan->system;
    double foretold = lbi_exp(t->round.events.sum) / t->round.ticks * system->seen_ticks;
    double episodes = system->seen_episodes;
    if (!(episodes > 0))
        return false;
    return foretold < system->seen_sum * (episodes < 4 ? 0.02 : 0.2) ||
           (episodes >= 4 && size < TRUSTED_SIZE);
}

/* Where the laws fit poorly, or a plain life saw the event, a plain run gets the last round's work,
 * if they foretell that it has a chance. It wins with more effective events, and they have no
 * weights to doubt. */
static bool plain_wins_a_round(const tuner *t, double size) {
    const lbi_plan *plan = t->plan;
    double ticks = t->round.work / plan->work_per_tick;
    double foretold = lbi_exp(t->round.events.sum) / t->round.ticks * ticks;
    bool is_doubtful = fit(t) <= SMOOTH / 4 || plan->system->seen_episodes > 0;
    if (!is_doubtful || foretold < size / 4 || t->pilot->is_cut_short)
        return false;
    return lbi_plain_effective_size(t->pilot, ticks) > lbi_max(size, TRUSTED_SIZE / 4);
}

lb_status lbi_tune_mixture(lbi_pilot *pilot) {
    tuner *t;
    LBI_ALLOC(pilot->job->arena, t, 1);
    *t = (tuner){.pilot = pilot,
                 .plan = pilot->plan,
                 .round = {.most_segments = 600, .enough_size = 2 * TRUSTED_SIZE}};
    first_guess(t);
    double size = 0;
    for (uint64_t index = 0, good = 0; index < MOST_ROUNDS && good < 4; index++) {
        LBI_TRY(run_round(t, index));
        size = lbi_effective_size(t->round.events);
        good += size >= TRUSTED_SIZE ? 1 + (fit(t) > SMOOTH) : 0;
        bool is_fair = index > 1 ? size >= TRUSTED_SIZE / 2 : index > 0 && size >= TRUSTED_SIZE;
        good += is_fair && lbi_pilot_is_dear(pilot) ? 2 : 0;
        t->round.most_segments *= size < TRUSTED_SIZE ? 1.5 : 1;
        if (size >= TRUSTED_SIZE)
            drop_negligible_laws(t);
        if (pilot->is_cut_short)
            break;
    }
    pilot->is_smooth = fit(t) > SMOOTH && !t->plan->system->traffic->is_frozen;
    bool is_beaten = size > 0 && plain_wins_a_round(t, size);
    if (is_beaten)
        pilot->why_plain = "as that does better here than any twist that was found";
    if (size == 0 || is_beaten || plain_is_better(t, size)) {
        t->plan->law_count = 0;
        return LB_OK;
    }
    LBI_TRY(apply(t, FINAL_PATIENCE, pilot->job->arena));
    if (!pilot->is_cut_short)
        lbi_find_density_warm_up(pilot);
    set_lengths(t, FINAL_PATIENCE);
    if (pilot->is_cut_short)
        lbi_result_warn(pilot->draft, LB_WARN_TILT,
                        "the time cut short the search for a tilt, so the interval may be too "
                        "narrow and the run may not repeat; allow more time");
    else if (size < TRUSTED_SIZE / 2)
        lbi_result_warn(pilot->draft, LB_WARN_TILT,
                        "no tilt was found that makes the event common, so the interval may be too "
                        "narrow; check it against plain simulation with smaller buffers");
    return LB_OK;
}
