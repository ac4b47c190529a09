/* One answer by the solver's method. All take a checked model and question. */
#ifndef LBI_PLAN_ANSWER_H
#define LBI_PLAN_ANSWER_H

#include "plan/solver.h"

/* What an exact solution would take, and what the solver's method makes of that. */
typedef struct {
    bool chosen; /* It is the first thing to try. */
    bool fits;   /* The method is auto or exact, and its limits allow it. */
    bool is_unstable;
    lbi_cost cost;
    char reason[200]; /* Why auto chooses it or not, as a clause. */
} lbi_appraisal;

lb_status lbi_appraise(lbi_inquiry *inquiry, const lb_model *model, lbi_question question,
                       lbi_appraisal *appraisal);

/* If the method is auto, starts the explanation with the result's method and the reason for it. */
void lbi_explain_choice(const lb_solver *solver, const char *reason, lb_result *result);

/* Whether no warning casts doubt on the result's interval. */
bool lbi_is_sound(const lb_result *result);

static inline bool lbi_is_simulated(const lb_result *result) {
    return result->kind == LB_KIND_ESTIMATE || result->kind == LB_KIND_BOUND;
}

static inline bool lbi_may_simulate(const lb_solver *solver) {
    return solver->method == LB_METHOD_AUTO || solver->method == LB_METHOD_TWIST ||
           solver->method == LB_METHOD_CRUDE;
}

/* The result has its link's figures. */
lb_status lbi_answer(lbi_inquiry *inquiry, const lb_model *model, lbi_question question,
                     lbi_effort effort, lb_result **out);

lb_status lbi_exact_distribution(lbi_inquiry *inquiry, const lb_model *model,
                                 lb_distribution **out);

/* Starts an exact result that is read from a pass over many values. */
void lbi_exact_draft(lb_result *draft, const lb_solver *solver, const lb_model *model,
                     const lbi_appraisal *appraisal, const char *how);

#endif
