/* The questions that take a single solution or run. */
#include "plan/answer.h"

static lb_status ask(const lb_solver *solver, const lb_model *model, lbi_question question,
                     lb_result **out) {
    LBI_CLEAR(out);
    lbi_inquiry inquiry;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, model, question));
    inquiry.shows_estimates = true;
    LBI_TRY(lbi_inquiry_step(&inquiry, 0, 1));
    return lbi_answer(&inquiry, model, question, lbi_inquiry_effort(&inquiry, 1), out);
}

lb_status lb_solver_loss(const lb_solver *solver, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return ask(solver, model, (lbi_question){LBI_LOSS, 0}, out);
}

lb_status lb_solver_tail(const lb_solver *solver, const lb_model *model, double level,
                         lb_result **out) {
    LBI_HOLD_FENV();
    return ask(solver, model, (lbi_question){LBI_TAIL, level}, out);
}

lb_status lb_solver_delay_tail(const lb_solver *solver, const lb_model *model, double seconds,
                               lb_result **out) {
    LBI_HOLD_FENV();
    return ask(solver, model, (lbi_question){LBI_DELAY_TAIL, seconds}, out);
}

lb_status lb_solver_episodes(const lb_solver *solver, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return ask(solver, model, (lbi_question){LBI_EPISODES, 0}, out);
}

lb_status lb_solver_mean(const lb_solver *solver, const lb_model *model, lb_result **out) {
    LBI_HOLD_FENV();
    return ask(solver, model, (lbi_question){LBI_MEAN, 0}, out);
}

lb_status lb_solver_distribution(const lb_solver *solver, const lb_model *model,
                                 lb_distribution **out) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    lbi_inquiry inquiry;
    LBI_TRY(lbi_inquiry_begin(&inquiry, solver, model, (lbi_question){LBI_MEAN, 0}));
    if (solver->method != LB_METHOD_AUTO && solver->method != LB_METHOD_EXACT)
        return LBI_FAIL(LB_ERR_UNSUPPORTED,
                        "method %s gives no whole distribution; use exact, or ask for a curve of "
                        "the tail against the level",
                        lb_method_name(solver->method));
    LBI_TRY(lbi_inquiry_step(&inquiry, 0, 1));
    return lbi_exact_distribution(&inquiry, model, out);
}
