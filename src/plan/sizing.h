/* The inside of a sizing. */
#ifndef LBI_SIZING_H
#define LBI_SIZING_H

#include "plan/field.h"
#include "plan/solver.h"

struct lb_sizing {
    double value, neighbour;
    double boldest;  /* The furthest value that the simulated intervals leave possible. */
    bool is_settled; /* The search ended by itself, beside a conclusive miss. */
    lb_result *result, *neighbour_result;
    size_t evaluations;
    char explanation[LBI_ERROR_LENGTH];
};

lb_status lbi_size(lbi_inquiry *inquiry, const lbi_family *family, double target, lb_sizing **out);

#endif
