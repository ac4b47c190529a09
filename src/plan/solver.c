/* The solver's options. */
#include "plan/solver.h"

#include <stdlib.h>

lb_status lb_solver_new_copy(lb_solver **out, const lb_solver *solver) {
    LBI_CLEAR(out);
    LBI_REQUIRE(solver);
    *out = malloc(sizeof **out);
    if (!*out)
        return LBI_NO_MEMORY();
    **out = *solver;
    return LB_OK;
}

lb_status lb_solver_new(lb_solver **out) {
    LBI_CLEAR(out);
    lb_sim *sim;
    LBI_TRY(lb_sim_new(&sim));
    lb_solver defaults = {.method = LB_METHOD_AUTO,
                          .max_seconds = 60,
                          .max_bytes = 0x1p31,
                          .time_limit = INFINITY,
                          .sim = *sim};
    lb_sim_free(sim);
    return lb_solver_new_copy(out, &defaults);
}

void lb_solver_free(lb_solver *solver) {
    free(solver);
}

lb_status lb_solver_set_method(lb_solver *solver, lb_method method) {
    LBI_REQUIRE(solver);
    if (!lb_method_name(method))
        return LBI_FAIL(LB_ERR_INVALID, "method is %d; give a value of lb_method", (int)method);
    solver->method = method;
    return LB_OK;
}

lb_status lb_solver_set_max_seconds(lb_solver *solver, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(solver);
    if (!(seconds > 0))
        return LBI_FAIL(LB_ERR_INVALID,
                        "the exact solver's max_seconds is %.15g; give a time above 0", seconds);
    solver->max_seconds = seconds;
    return LB_OK;
}

lb_status lb_solver_set_max_bytes(lb_solver *solver, int64_t bytes) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(solver);
    LBI_TRY(lbi_check_integer("max_bytes", bytes, 0, INT64_MAX));
    solver->max_bytes = bytes ? (double)bytes : INFINITY;
    return LB_OK;
}

lb_status lb_solver_set_sim(lb_solver *solver, const lb_sim *sim) {
    LBI_REQUIRE(solver);
    LBI_REQUIRE(sim);
    solver->sim = *sim;
    solver->sim.shard = NULL;
    return LB_OK;
}

lb_status lb_solver_set_progress(lb_solver *solver, lb_progress_fn progress, void *user) {
    LBI_REQUIRE(solver);
    solver->progress = progress;
    solver->user = user;
    return LB_OK;
}

lb_status lb_solver_set_time_limit(lb_solver *solver, double seconds) {
    LBI_HOLD_FENV();
    LBI_REQUIRE(solver);
    if (!(seconds > 0))
        return LBI_FAIL(LB_ERR_INVALID, "time_limit is %.15g; give a time above 0", seconds);
    solver->time_limit = seconds;
    return LB_OK;
}

lb_method lb_solver_method(const lb_solver *solver) {
    return solver ? solver->method : LB_METHOD_AUTO;
}

double lb_solver_max_seconds(const lb_solver *solver) {
    return solver ? solver->max_seconds : NAN;
}

double lb_solver_time_limit(const lb_solver *solver) {
    return solver ? solver->time_limit : NAN;
}

int64_t lb_solver_max_bytes(const lb_solver *solver) {
    LBI_HOLD_FENV();
    if (!solver || isinf(solver->max_bytes))
        return 0;
    return solver->max_bytes < 0x1p63 ? (int64_t)solver->max_bytes : INT64_MAX;
}

const lb_sim *lb_solver_sim(const lb_solver *solver) {
    return solver ? &solver->sim : NULL;
}

lb_progress_fn lb_solver_progress(const lb_solver *solver, void **user) {
    if (user)
        *user = solver ? solver->user : NULL;
    return solver ? solver->progress : NULL;
}
