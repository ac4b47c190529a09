#include "exact/problem.h"

#include "exact/cost.h"

lbi_content_range lbi_levels_of(const lbi_shape *shape, lbi_content_range contents) {
    return (lbi_content_range){(contents.first + shape->unit - 1) / shape->unit,
                               contents.last / shape->unit};
}

lb_status lbi_solve(lbi_work *work, const lbi_shape *lanes, double depth, lbi_content_range asked,
                    lbi_xreal averages[LBI_REWARDS], double *states) {
    lbi_arena mark = work->arena;
    lbi_shape *shape;
    LBI_ALLOC(&work->arena, shape, 1);
    *shape = *lanes;
    LBI_TRY(lbi_shape_settle(shape, depth));
    asked = lbi_levels_of(shape, asked);
    lbi_cost cost = lbi_averages_cost(shape, (double)asked.first - 1, work->limits.max_bytes);
    LBI_TRY(lbi_cost_check(cost, work->limits));
    work->expected += cost.seconds;
    *states = cost.states;
    lbi_lattice walk;
    LBI_TRY(lbi_lattice_new(work, shape, &walk));
    LBI_TRY(lbi_averages(work, &walk, asked, averages));
    averages[LBI_CONTENT] = lbi_xmul(averages[LBI_CONTENT], lbi_x((double)shape->unit));
    lbi_arena_rewind(&work->arena, mark);
    return LB_OK;
}

/* The cells a slot that a finite lane admits. */
static lb_status admitted_by(lbi_work *work, const lbi_shape *lanes, size_t lane, double *rate) {
    lbi_shape *upper;
    LBI_ALLOC(&work->arena, upper, 1);
    *upper = *lanes;
    upper->lane_count = lane + 1;
    upper->episodes = false;
    lbi_xreal averages[LBI_REWARDS];
    double states;
    LBI_TRY(lbi_solve(work, upper, LBI_FIRST_DEPTH, LBI_NO_RANGE, averages, &states));
    *rate = exp(lbi_xlog(averages[LBI_ADMITTED]));
    return LB_OK;
}

lb_status lbi_check_lanes(lbi_work *work, const lbi_shape *lanes) {
    double rate = 0, served = lbi_mean_service(lanes) / (double)lanes->increment;
    size_t known = 0; /* The lanes whose losses `rate` leaves out. */
    for (size_t c = 0; c < lanes->lane_count; c++) {
        rate += lanes->lanes[c].rate;
        if (lanes->lanes[c].capacity != LBI_ENDLESS)
            continue;
        for (; known < c && lbi_saturates(rate / served); known++) {
            double admitted = lanes->lanes[known].rate;
            if (lanes->lanes[known].capacity != LBI_ENDLESS)
                LBI_TRY(admitted_by(work, lanes, known, &admitted));
            rate += admitted - lanes->lanes[known].rate;
        }
        if (lbi_saturates(rate / served))
            return LBI_FAIL(LB_ERR_UNSTABLE,
                            "the queue is unstable: class %zu is unbounded and its load, with what "
                            "the classes above it admit, is %.6g; bring the load below 1, or make "
                            "the capacity finite",
                            lanes->lanes[c].groups[lanes->lanes[c].count - 1].traffic_class,
                            rate / served);
    }
    return LB_OK;
}
