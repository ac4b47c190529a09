/* Fits tilts to paths. Their mean log likelihood ratio is coefficients(tilt) . statistics, and the
 * tilt that maximizes it is the nearest to the law of those paths. It is raised by damped Newton
 * steps: first along a common scale, then for each set of flows that are alike. */
#include "sim/engine/plan.h"

#include <string.h>

#define NEWTON_STEPS 4
#define PROBE_NATS                                                                                 \
    0.02 /* Differences are taken where the objective bends by no more than this.                  \
          */
/* Were a tilt right already, fitting d numbers to n paths would gain a chi-squared with d degrees
 * of freedom over 2 n. A gain is believed beyond (d + this) / n, some 1 in 100. */
#define NOISE_NATS 2.5
/* Of m sets of flows, some would pass that by chance, and together spoil a good law. So beyond this
 * many, a gain must be larger by log (m / this), which is Bonferroni's correction; and by as much
 * again, as weighted paths give the gain a longer tail. */
#define FEW_SETS 4.0

typedef struct {
    const lbi_traffic *traffic;
    const double *statistics;
    lbi_flow_tilt *tilts;
    double *coefficients;
    size_t *members, count; /* The flows that move. */
    bool is_scale; /* Their tilts are multiplied by 1 + the first axis; else it is added. */
    double noise;  /* In nats, over all paths. */
    lb_status status;
} fit;

static lbi_flow_tilt moved(const fit *t, size_t flow, lbi_flow_tilt move) {
    if (t->is_scale)
        return lbi_scaled_tilt(t->tilts[flow], 1 + move.axes[0]);
    for (size_t axis = 0; axis < LBI_AXES; axis++)
        move.axes[axis] += t->tilts[flow].axes[axis];
    return move;
}

static bool are_alike(const fit *t, size_t a, size_t b) {
    const lbi_traffic_flow *flows = t->traffic->flows;
    return flows[a].source == flows[b].source && flows[a].role == flows[b].role &&
           flows[a].mean == flows[b].mean && lbi_same_tilt(t->tilts[a], t->tilts[b]);
}

static double objective(fit *t, lbi_flow_tilt move) {
    double sum = 0;
    for (size_t i = 0; i < t->count && t->status == LB_OK; i++) {
        size_t f = t->members[i];
        const lbi_traffic_flow *flow = &t->traffic->flows[f];
        if (i == 0 || !are_alike(t, f, t->members[i - 1])) {
            lb_status status =
                t->traffic->ops->coefficients(t->traffic, f, moved(t, f, move), t->coefficients);
            t->status = lbi_too_steep(status) ? LB_OK : status;
            if (status != LB_OK)
                return -INFINITY;
        }
        for (size_t k = flow->first; k < flow->end; k++)
            sum += t->coefficients[k - flow->first] * t->statistics[k];
    }
    return isfinite(sum) ? sum : -INFINITY;
}

/* The objective near a point, in units of one probing step along each axis that matters. */
typedef struct {
    size_t count, axes[LBI_AXES];
    double steps[LBI_AXES], ahead[LBI_AXES];
    double slopes[LBI_AXES], bends[LBI_AXES][LBI_AXES]; /* The second is minus the Hessian. */
} quadratic;

static lbi_flow_tilt shifted(lbi_flow_tilt at, size_t axis, double step) {
    at.axes[axis] += step;
    return at;
}

static void probe_axis(fit *t, lbi_flow_tilt at, double here, size_t axis, quadratic *q) {
    double step = 0.1 * (t->is_scale ? 1 : t->traffic->steps[axis]);
    for (int tries = 0; tries < 16 && step > 0; tries++) {
        double ahead = objective(t, shifted(at, axis, step));
        double behind = objective(t, shifted(at, axis, -step)), bend = 2 * here - ahead - behind;
        if (!(fabs(bend) <= PROBE_NATS)) {
            step *= isfinite(bend) ? lbi_max(0.02, 0.7 * sqrt(PROBE_NATS / fabs(bend))) : 0.1;
            continue;
        }
        if (fabs(bend) < 1e-10)
            return;
        size_t i = q->count++;
        q->axes[i] = axis;
        q->steps[i] = step;
        q->ahead[i] = ahead;
        q->slopes[i] = (ahead - behind) / 2;
        q->bends[i][i] = fabs(bend);
        return;
    }
}

static quadratic expand(fit *t, lbi_flow_tilt at, double here) {
    quadratic q = {0};
    for (size_t axis = 0; axis < (t->is_scale ? 1 : LBI_AXES); axis++)
        probe_axis(t, at, here, axis, &q);
    for (size_t i = 0; i < q.count; i++)
        for (size_t j = 0; j < i; j++) {
            lbi_flow_tilt corner =
                shifted(shifted(at, q.axes[i], q.steps[i]), q.axes[j], q.steps[j]);
            double bend = q.ahead[i] + q.ahead[j] - here - objective(t, corner);
            double most = sqrt(q.bends[i][i] * q.bends[j][j]);
            q.bends[i][j] = q.bends[j][i] = lbi_clamp(bend, -most, most);
        }
    return q;
}

/* Solves (bends + damping x their diagonal) move = slopes, as Marquardt (1963) does. */
static lbi_flow_tilt newton_step(quadratic q, double damping, lbi_flow_tilt at) {
    for (size_t i = 0; i < q.count; i++)
        q.bends[i][i] *= 1 + damping;
    for (size_t i = 0; i < q.count; i++)
        for (size_t row = 0; row < q.count; row++) {
            double factor = row == i ? 0 : q.bends[row][i] / q.bends[i][i];
            for (size_t j = 0; j < q.count; j++)
                q.bends[row][j] -= factor * q.bends[i][j];
            q.slopes[row] -= factor * q.slopes[i];
        }
    for (size_t i = 0; i < q.count; i++) {
        double move = q.slopes[i] / q.bends[i][i];
        at.axes[q.axes[i]] += isfinite(move) ? q.steps[i] * move : 0;
    }
    return at;
}

static bool improve(fit *t, double paths) {
    lbi_flow_tilt at = {{0}};
    double start = objective(t, at), best = start;
    size_t numbers = 0;
    for (int step = 0; step < NEWTON_STEPS && isfinite(start); step++) {
        quadratic q = expand(t, at, best);
        double before = best, damping = 0.01;
        numbers = q.count;
        for (int tries = 0; tries < 7 && q.count && best == before; tries++, damping *= 6) {
            lbi_flow_tilt next = newton_step(q, damping, at);
            double value = objective(t, next);
            at = value > best ? next : at;
            best = lbi_max(best, value);
        }
        if ((best - before) * paths < 0.5)
            break;
    }
    if (!((best - start) * paths > (double)numbers + t->noise))
        return false;
    for (size_t i = 0; i < t->count; i++)
        t->tilts[t->members[i]] = moved(t, t->members[i], at);
    return true;
}

/* Moves a set of flows that are alike, which starts at `first`, from those not done to the members.
 */
static void gather(fit *t, size_t first, bool *is_done) {
    t->count = 0;
    for (size_t f = first; f < t->traffic->flow_count; f++)
        if (!is_done[f] && are_alike(t, first, f))
            is_done[t->members[t->count++] = f] = true;
}

static double count_sets(fit *t, bool *is_done) {
    size_t flows = t->traffic->flow_count;
    double sets = 0;
    memset(is_done, 0, flows * sizeof *is_done);
    for (size_t first = 0; first < flows; first++)
        if (!is_done[first]) {
            gather(t, first, is_done);
            sets++;
        }
    return sets;
}

static lb_status fit_zone(const lbi_job *job, fit *t, double paths, bool *is_done,
                          bool *has_moved) {
    size_t flows = t->traffic->flow_count;
    double sets = count_sets(t, is_done);
    t->count = 0;
    t->is_scale = true;
    t->noise = NOISE_NATS;
    for (size_t f = 0; f < flows; f++) {
        is_done[f] = false;
        if (lbi_is_tilted(t->tilts[f]))
            t->members[t->count++] = f;
    }
    *has_moved |= t->count > 1 && improve(t, paths);
    t->is_scale = false;
    t->noise += 2 * lbi_log(lbi_max(1, sets / FEW_SETS));
    for (size_t first = 0; first < flows && t->status == LB_OK; first++) {
        if (is_done[first])
            continue;
        gather(t, first, is_done);
        *has_moved |= improve(t, paths);
        LBI_TRY(lbi_job_poll(job));
    }
    return t->status;
}

/* Zones that still have the same tilts are first fitted together, which takes fewer paths. */
static lb_status fit_zones(const lbi_job *job, fit t, double paths, lbi_arena *arena,
                           bool *has_moved) {
    size_t flows = t.traffic->flow_count, count = t.traffic->statistic_count;
    const double *statistics = t.statistics;
    lbi_flow_tilt *tilts = t.tilts;
    double *pooled;
    bool *is_done;
    LBI_ALLOC(arena, t.coefficients, count);
    LBI_ALLOC(arena, t.members, flows);
    LBI_ALLOC(arena, is_done, flows);
    LBI_ALLOC(arena, pooled, count);
    for (size_t first = 0, end; first < LBI_ZONES; first = end) {
        t.tilts = tilts + first * flows;
        t.statistics = pooled;
        memset(pooled, 0, count * sizeof *pooled);
        for (end = first;
             end < LBI_ZONES && lbi_same_tilts(t.traffic, t.tilts, tilts + end * flows); end++)
            for (size_t k = 0; k < count; k++)
                pooled[k] += statistics[end * count + k];
        if (end - first > 1)
            LBI_TRY(fit_zone(job, &t, paths, is_done, has_moved));
        for (size_t zone = first + 1; zone < end; zone++)
            memcpy(tilts + zone * flows, t.tilts, flows * sizeof *tilts);
    }
    for (size_t zone = 0; zone < LBI_ZONES; zone++) {
        t.tilts = tilts + zone * flows;
        t.statistics = statistics + zone * count;
        LBI_TRY(fit_zone(job, &t, paths, is_done, has_moved));
    }
    return LB_OK;
}

lb_status lbi_fit_tilts(const lbi_job *job, const lbi_traffic *traffic, const double *statistics,
                        double paths, lbi_flow_tilt *tilts, bool *has_moved) {
    fit t = {.traffic = traffic, .statistics = statistics, .tilts = tilts};
    lbi_arena arena = {0};
    *has_moved = false;
    lb_status status = fit_zones(job, t, paths, &arena, has_moved);
    lbi_arena_free(&arena);
    return status;
}
