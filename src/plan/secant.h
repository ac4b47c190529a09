/* Where to probe next: by the secant through the logarithms, guarded by doubling and bisection. */
#ifndef LBI_SECANT_H
#define LBI_SECANT_H

#include "plan/bracket.h"

/* The line through the probes nearest the target. */
typedef struct {
    const lbi_probe *anchor; /* The nearest; NULL if none has a gap. */
    double crossing;         /* The value at which the target is just met; NaN if unknown. */
    double run;              /* The change of value for a factor of e; NaN unless it is sure. */
} lbi_secant;

lb_status lbi_secant_of(const lbi_bracket *bracket, lbi_secant *secant);

/* The indices that move the answer by one standard error of a deciding run; at least 1. */
int64_t lbi_secant_stride(const lbi_bracket *bracket, const lbi_secant *secant);

/* At least `stride` inside the bracket. */
int64_t lbi_secant_next(const lbi_bracket *bracket, const lbi_secant *secant, int64_t stride);

#endif
