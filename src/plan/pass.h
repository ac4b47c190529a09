/* Answers at many values of a field from one solution, or from one set of paths. */
#ifndef LBI_PASS_H
#define LBI_PASS_H

#include "plan/answer.h"
#include "plan/field.h"

typedef struct {
    lbi_inquiry *inquiry;
    const lbi_family *family;
    const double *values; /* Valid, finite and strictly rising. */
    size_t count;
    lb_result **results; /* Start as NULL. After a failure, the caller frees any that are not. */
} lbi_pass;

/* Whether the family is of a kind that a pass may serve. Either can still be UNSUPPORTED. */
bool lbi_pass_may_solve(const lbi_family *family);
bool lbi_pass_may_simulate(const lb_solver *solver, const lbi_family *family);

/* The least value that a simulated pass takes. */
double lbi_pass_least_value(const lbi_family *family);

lb_status lbi_family_appraise(lbi_inquiry *inquiry, const lbi_family *family, double value,
                              lbi_appraisal *appraisal);

/* The appraisal is that of the last value. */
lb_status lbi_pass_solve(const lbi_pass *pass, const lbi_appraisal *appraisal);
lb_status lbi_pass_simulate(const lbi_pass *pass, const lbi_appraisal *appraisal,
                            lbi_effort effort);

#endif
