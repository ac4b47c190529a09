/* A question put in cells, and the families of formulas that answer it. */
#ifndef LBI_APPROX_PROBLEM_H
#define LBI_APPROX_PROBLEM_H

#include "approx/search.h"
#include "core/result.h"
#include "queue/model.h"

typedef struct {
    const lb_model *model;
    lb_method method;
    bool loss;        /* Else the tail. The level of a loss is the most that can be left waiting. */
    double increment; /* Content per cell. */
    lbi_overflow event; /* Its traffic is NULL for a fluid queue. */
    lb_result *result;
} lbi_problem;

/* Each sets the result's value, which may exceed 1, and its operating point. The load is below 1.
 */
lb_status lbi_approx_by_decay(const lbi_problem *problem);
lb_status lbi_approx_bufferless(const lbi_problem *problem);
lb_status lbi_approx_by_chernoff(const lbi_problem *problem);
lb_status lbi_approx_by_gaussian(const lbi_problem *problem);
lb_status lbi_approx_by_clumping(const lbi_problem *problem);

/* The log loss ratio of Gaussian cells with no buffer, at any load. */
lb_status lbi_gaussian_bufferless_loss(const lbi_overflow *event, double *log_loss);

/* Finds Chernoff's operating point, and warns where it is in doubt. If the exponent is infinite,
 * the result says so. */
lb_status lbi_chernoff_point(const lbi_problem *problem, lbi_scale_probe *point);

static inline void lbi_set_operating_point(const lbi_problem *problem, double tilt, double slots) {
    problem->result->details[LB_DETAIL_SPACE_SCALE] = tilt / problem->increment;
    problem->result->details[LB_DETAIL_TIME_SCALE] = slots;
}

/* Explains a value of 0. */
void lbi_note_unreachable(const lbi_problem *problem);

/* The checks below add warnings. */
void lbi_check_search(const lbi_problem *problem, const lbi_optimum *optimum);

/* Whether the traces hold enough windows like those that overflow at this point of Chernoff's. */
lb_status lbi_check_traces(const lbi_problem *problem, const lbi_scale_probe *point);

/* For formulas that give the chance of one window alone. */
void lbi_check_one_scale(const lbi_problem *problem, const lbi_scale_probe *point);

/* For formulas whose loss ratio is their tail times e^log_step. */
lb_status lbi_check_loss_step(const lbi_problem *problem, const lbi_scale_probe *point,
                              double log_step);

lb_status lbi_check_gaussian(const lbi_problem *problem, const lbi_scale_probe *point);

#endif
