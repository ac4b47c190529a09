/* What is known of a sizing before anything is solved: the range, and where to start. */
#ifndef LBI_DOMAIN_H
#define LBI_DOMAIN_H

#include "plan/field.h"
#include "plan/grid.h"

typedef struct {
    const lbi_family *family;
    double target, log_target;
    double decay; /* Of the model, where the field leaves it alone; else 0. */
    double start;
    double growth;     /* The most factor of one step outwards. */
    double origin;     /* Of a drain: the mean work, from which the first steps are measured. */
    double saturation; /* Of a count: that at which the load is 1. */
    lbi_grid grid;
    bool open_ended; /* The grid's first index is no natural end of the field. */
} lbi_domain;

/* INVALID if the question makes no sense, and NO_ANSWER if the target is plainly out of reach. */
lb_status lbi_domain_init(lbi_domain *domain, const lbi_family *family, double target);

/* The value at which e^(-decay rate x room) is e^log_value; NaN if there is none. */
lb_status lbi_domain_asymptote(const lbi_domain *domain, double log_value, double *value);

#endif
