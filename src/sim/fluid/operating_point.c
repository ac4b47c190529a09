/* One operating point: its steps, its grids and its tilt. */
#include "sim/fluid/operating_points.h"

#include "numeric/solve.h"

#define SWEEP_WORK 4e6  /* In cells times steps. */
#define SEARCH_WORK 4e8 /* The same over a whole search: about a second. */
enum { LEAST_STEPS = 8, LEAST_CELLS = 32, MOST_CELLS = 320 };

/* The errors of the sources' importance functions add up, so more sources need finer ones. */
static double fineness(const lbi_fluid_traffic *traffic) {
    return lbi_min(0.7, 3 / sqrt(traffic->sources));
}

double lbi_operating_point_step(const lbi_fluid_traffic *traffic, lbi_operating_point point) {
    double pace = 0;
    for (const lbi_motion *m = traffic->motions; m < traffic->motions + traffic->count; m++) {
        double peak = m->fluid.pool > 0 ? m->fluid.peak : m->fluid.rate;
        /* Backwards, a deficit that builds quickly stands for a long burst to come. */
        if (m->regulated)
            peak *= lbi_max(1, m->speed[LBI_FILLING] / -m->speed[LBI_DRAINING] / 1.5);
        pace = lbi_max(pace, lbi_motion_pace(m) + point.tilt * peak);
    }
    return lbi_min(fineness(traffic) / pace, point.span / LEAST_STEPS);
}

double lbi_operating_point_most_steps(const lbi_fluid_traffic *traffic) {
    double work = 0;
    for (size_t g = 0; g < traffic->count; g++)
        work += traffic->motions[g].regulated ? MOST_CELLS : 12;
    return lbi_max(floor(SWEEP_WORK / work), LEAST_STEPS);
}

lb_status lbi_operating_point_check_length(const lbi_fluid_traffic *traffic,
                                           lbi_operating_point point, double span) {
    const double most_coarsening = 3;
    if (span <= most_coarsening * lbi_operating_point_step(traffic, point) *
                    lbi_operating_point_most_steps(traffic))
        return LB_OK;
    return LBI_FAIL(LB_ERR_TOO_LARGE,
                    "overflow takes a time of %.3g, too long for a twist; use a lower level", span);
}

/* How high a twisted deficit gets, and in `burst` how far it moves in one phase. */
static double reach_of(const lbi_motion *m, lbi_operating_point point, double *burst) {
    lbi_fluid f = m->fluid;
    double surplus = f.peak - f.rate, critical = lbi_fluid_critical_tilt(&f);
    double ratio = lbi_fluid_perron_ratio(&f, lbi_min(point.tilt, critical));
    f.on_rate *= ratio;
    f.off_rate /= ratio;
    *burst = surplus / f.off_rate;
    double variance = 2 * *burst * *burst * f.off_rate * lbi_fluid_on_share(&f);
    double wander = lbi_min(4 * (*burst + sqrt(variance * point.span)), 1.5 * surplus * point.span);
    double decay = lbi_fluid_deficit_decay(&f);
    double reach = lbi_min(f.pool + wander, surplus * point.span + 20 / m->decay);
    return point.tilt < critical && decay > 0 ? lbi_min(reach, 20 / decay) : reach;
}

lb_status lbi_operating_point_grids(const lbi_fluid_traffic *traffic, lbi_operating_point point,
                                    lbi_arena *arena, lbi_deficit_grid **grids) {
    LBI_ALLOC(arena, *grids, traffic->count);
    for (size_t g = 0; g < traffic->count; g++) {
        const lbi_motion *m = &traffic->motions[g];
        double burst = 1, reach = m->regulated ? reach_of(m, point, &burst) : 0;
        double sending = lbi_min(point.span, 1 / (point.tilt * m->fluid.peak));
        double width =
            fineness(traffic) / 3 * lbi_min(burst, (m->fluid.peak - m->fluid.rate) * sending);
        double cells = m->regulated ? lbi_max(LEAST_CELLS, lbi_min(reach / width, MOST_CELLS)) : 0;
        LBI_TRY(lbi_deficit_grid_init(&(*grids)[g], m, reach, (size_t)cells, arena));
    }
    return LB_OK;
}

typedef struct {
    const lbi_fluid_task *task;
    const lbi_deficit_grid *grids;
    double span;
    size_t steps;
    double *work;
} trial;

static lb_status log_bound(void *context, double log_tilt, double *value) {
    const trial *t = context;
    const lbi_fluid_traffic *traffic = &t->task->traffic;
    lbi_arena *arena = t->task->job->arena, mark = *arena;
    double tilt = lbi_exp(log_tilt);
    *value = -tilt * (t->task->level + traffic->mix.threshold * t->span);
    for (size_t g = 0; g < traffic->count; g++) {
        const lbi_motion *m = &traffic->motions[g];
        size_t steps = m->regulated ? t->steps : 1;
        *t->work += (double)(steps * (t->grids[g].cells + 12));
        if (*t->work > SEARCH_WORK)
            return LBI_FAIL(LB_ERR_TOO_LARGE,
                            "the search for a twist is too long; use a lower level");
        lbi_backward_pass sweep;
        LBI_TRY(lbi_backward_pass_init(&sweep, m, &t->grids[g], tilt, t->span / (double)steps,
                                       t->task->job));
        while (steps--)
            LBI_TRY(lbi_backward_pass_advance(&sweep));
        *value += (double)m->count * sweep.log_mgf;
        lbi_arena_rewind(arena, mark);
    }
    return LB_OK;
}

/* The guess also sets the grids, so a search that ends far from it is done again. */
lb_status lbi_operating_point_settle(const lbi_fluid_task *task, double negligible, double *work,
                                     lbi_operating_point *point) {
    const double most_move = 1.5;
    lbi_arena *arena = task->job->arena, mark = *arena;
    double most_steps = lbi_operating_point_most_steps(&task->traffic), moved = INFINITY;
    for (int round = 0; round < 6 && moved > 0.9; round++) {
        lbi_deficit_grid *grids;
        LBI_TRY(lbi_operating_point_grids(&task->traffic, *point, arena, &grids));
        double steps = lbi_min(ceil(point->span / lbi_operating_point_step(&task->traffic, *point)),
                               most_steps);
        double guess = lbi_log(point->tilt);
        lbi_search search = {guess - 4 * most_move, guess + most_move, guess, 0.1, 0.05};
        trial t = {task, grids, point->span, (size_t)steps, work};
        lbi_point least = {guess, INFINITY};
        if (round == 0 && negligible > -INFINITY)
            LBI_TRY(log_bound(&t, guess, &least.value));
        if (least.value >= negligible)
            LBI_TRY(lbi_minimize(log_bound, &t, search, &least));
        lbi_arena_rewind(arena, mark);
        *point = (lbi_operating_point){point->span, lbi_exp(least.x), least.value};
        moved = steps == most_steps && least.x > guess ? 0 : fabs(least.x - guess);
    }
    return LB_OK;
}
