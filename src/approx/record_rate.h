/* How fast a queue that is overflowing sets new records: the c of clumping.c. */
#ifndef LBI_RECORD_RATE_H
#define LBI_RECORD_RATE_H

#include "approx/search.h"

/* The cells lost in a slot over the tail, at an operating point. */
lb_status lbi_record_rate(const lbi_overflow *event, const lbi_scale_probe *point, double *rate);

#endif
